"""The `sclaed` command. Exit status: 0 solved, 2 bad input, 3 infeasible."""

import json
import os
import sys
from pathlib import Path
from typing import Annotated, Any

import typer
from threadpoolctl import threadpool_limits

from sclaed import words
from sclaed.answers.day import PER_INTERVAL, day_answer
from sclaed.answers.preview import preview
from sclaed.answers.sentences import interval_line
from sclaed.csv_file import csv_bytes
from sclaed.exports.html import answer_of
from sclaed.exports.saving import check_destination, day_json, json_text, save_result
from sclaed.exports.templates import save_templates
from sclaed.exports.terminal import text
from sclaed.readers.file import write_whole
from sclaed.runs.batch.sweep import run_sweep
from sclaed.runs.interval.result import Result, provenance
from sclaed.runs.interval.run import run
from sclaed.runs.real_time.comparison import real_time
from sclaed.runs.record import as_table
from sclaed.runs.rolling.backtest import run_backtest
from sclaed.runs.rolling.day import compare_day, day_record, run_day
from sclaed.runs.rolling.steps import Warnings, rivals
from sclaed.runs.totals import subtotals
from sclaed.runs.what_if.cases import beside_baseline, run_cases
from sclaed.study.archives import save_study
from sclaed.study.cases import holds_cases
from sclaed.study.methods import PAPERS_METHOD
from sclaed.study.timeline import Timeline
from sclaed_core import InputError, __version__, posterior_epsilon, prior_epsilon, two_sided_epsilon
from .arguments import cases_from, study_from, sweep_values, with_changes
from .launch import serve

BAD_INPUT, INFEASIBLE = 2, 3
_tenths_shown = 0  # a backtest advances by many steps at once

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)


def _destinations(context: typer.Context, paths: list[Path] | None) -> list[Path] | None:
    """Refuse a place that cannot take the result before the run, not after it."""
    for path in paths or ():
        check_destination(path, of_backtest=context.info_name == "backtest")
    return paths


Source = Annotated[str, typer.Argument(metavar="STUDY", help="A preset's name, a study file, cases or a network file.")]
Changes = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a study key. Repeatable.")
]
Count = Annotated[int | None, typer.Option(help="The number of scenarios S.")]
Seed = Annotated[int | None, typer.Option(help="The seed of the error model.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON instead of a summary.")]
Workers = Annotated[int | None, typer.Option(min=1, help="Local processes; by default one per usable processor.")]
Scheduler = Annotated[str | None, typer.Option(help="The address of a Dask scheduler to use instead.")]
Outputs = Annotated[
    list[Path] | None,
    typer.Option(
        "--out",
        callback=_destinations,
        help="Save as .json, an .html report, CSV in a folder, or a backtest as .zip. Repeatable.",
    ),
]


def _progress(done: int, total: int) -> None:
    global _tenths_shown
    if sys.stderr.isatty():
        print(f"\r{done:,} of {total:,}", end="\n" if done == total else "", file=sys.stderr, flush=True)
    elif 10 * done // total != _tenths_shown:
        _tenths_shown = 10 * done // total
        print(f"{done:,} of {total:,}", file=sys.stderr, flush=True)


def _version(asked: bool) -> None:
    if asked:
        print(__version__)
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Explore risk against cost in scenario-based look-ahead economic dispatch."""


@app.command("app")
def _app(
    port: Annotated[int | None, typer.Option(min=1, max=65535, help="By default the first free one from 8501.")] = None,
    host: Annotated[str, typer.Option(help="0.0.0.0 lets other machines in.")] = "localhost",
    browser: Annotated[bool, typer.Option(help="Open a browser tab.")] = True,
    warm: Annotated[bool, typer.Option(help="Solve the presets as it starts.")] = True,
) -> None:
    """Open the dashboard."""
    serve(host, port, browser, warm)


@app.command("run")
def _run(
    source: Source,
    scenarios: Count = None,
    seed: Seed = None,
    changes: Changes = None,
    as_json: Json = False,
    out: Outputs = None,
    compare: Annotated[
        bool, typer.Option("--compare", help="Compare four dispatches, and the risk levels, once the error arrives.")
    ] = False,
) -> None:
    """Dispatch one interval, certify the dispatch and validate it. A file of cases is run side by side."""
    found: Any
    if holds_cases(source) and not compare:
        found = run_cases(cases_from(source, changes, scenarios=scenarios, seed=seed))
    else:
        origin = study_from(source, None)
        study = with_changes(origin, changes, scenarios=scenarios, seed=seed)
        found = real_time(study) if compare else run(study)
    print(json_text(found) if as_json else text(answer_of(found)))
    for path in out or ():
        is_report = isinstance(found, Result) and path.suffix.lower() == ".html"
        compared = beside_baseline(found, origin) if is_report else None
        save_result(compared or found, path)
    results = [found] if isinstance(found, Result) else found.results.values()
    raise typer.Exit(INFEASIBLE if any(result.infeasibility for result in results) else 0)


@app.command("day")
def _day(
    source: Source,
    scenarios: Count = None,
    seed: Seed = None,
    changes: Changes = None,
    as_json: Json = False,
    compare: Annotated[bool, typer.Option("--compare", help="Total the rival methods too.")] = False,
) -> None:
    """Roll through the day, each interval starting from the last binding dispatch."""
    study = study_from(source, changes, scenarios=scenarios, seed=seed)
    if compare:
        day = compare_day(rivals(study), progress=_progress)
        print(day_json(study, day) if as_json else text(day_answer(day, study)))
        raise typer.Exit(INFEASIBLE if day.totals.loc[PAPERS_METHOD, "infeasible"] else 0)
    count, records, warnings = len(Timeline(study).day), [], Warnings()
    before = None
    for done, result in enumerate(run_day(study), 1):
        records.append(day_record(result, before))
        before = result
        if as_json:  # written as it comes, so that memory does not grow with the day
            opening = json.dumps(provenance(study))[:-1] + ', "intervals": [' if done == 1 else ","
            print(opening, json_text(result))
            _progress(done, count)
        else:
            print(interval_line(result), flush=True)
            warnings.collect(result)
    cost, infeasible, lost = subtotals(as_table(records), [])[["binding_cost", "infeasible", "lost_mwh"]].sum()
    closing = f"The day costs {words.dollars(cost)}, with {infeasible:.0f} of {count} intervals infeasible."
    if lost or study.settings.redispatch:
        closing += f" {words.energy(lost)} {'is expected to go' if study.settings.redispatch else 'goes'} unserved."
    print("]}" if as_json else "\n".join([closing, PER_INTERVAL, *warnings.cautions]))
    raise typer.Exit(INFEASIBLE if infeasible else 0)


@app.command("backtest")
def _backtest(
    source: Source,
    scenarios: Count = None,
    changes: Changes = None,
    as_json: Json = False,
    out: Outputs = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    journal: Annotated[Path | None, typer.Option(help="Keep finished work in this file, and resume from it.")] = None,
) -> None:
    """Walk through a history, and set what each method paid beside the load that it lost."""
    study = study_from(source, changes, scenarios=scenarios)
    backtest = run_backtest(study, _progress, workers=workers, scheduler=scheduler, journal=journal)
    print(json_text(backtest) if as_json else text(answer_of(backtest)))
    for path in out or ():
        save_result(backtest, path)


@app.command("sweep")
def _sweep(
    source: Source,
    over: Annotated[list[str], typer.Option(metavar="KEY=A,B,C", help="Values to run; A..B is a range. Repeatable.")],
    out: Annotated[Path, typer.Option(help="The CSV table to write.")] = Path("sweep.csv"),
    changes: Changes = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Run every combination of settings into one table. Run it again to resume."""
    values = sweep_values(over)
    journal = out.parent / f"{out.name}.journal"
    table = run_sweep(
        study_from(source, changes), values, workers=workers, scheduler=scheduler, journal=journal, progress=_progress
    )
    write_whole(out, csv_bytes(table))
    journal.unlink()
    print(
        f"Wrote {out}: {', '.join(f'{count:,} {status}' for status, count in table['status'].value_counts().items())}."
    )
    raise typer.Exit(BAD_INPUT if (table["status"] == "error").any() else 0)


@app.command("bounds")
def _bounds(
    scenarios: Annotated[int, typer.Option(help="S.")],
    beta: Annotated[float, typer.Option(help="The confidence parameter.")],
    dimension: Annotated[int | None, typer.Option(help="d, for (8) and (10).")] = None,
    discard: Annotated[int, typer.Option(help="k, for (10).")] = 0,
    support: Annotated[int | None, typer.Option(help="The observed support size, for (11).")] = None,
    as_json: Json = False,
) -> None:
    """Print the risk bound (8), (10) or (11)."""
    found: dict[str, Any]
    if dimension is not None and support is None:
        found = {"epsilon": prior_epsilon(scenarios, beta, dimension, discard), "rule": "(10)" if discard else "(8)"}
    elif support is not None and dimension is None and not discard:
        found = {"epsilon": posterior_epsilon(scenarios, beta, support), "rule": "(11)"}
        found["two_sided"] = two_sided_epsilon(scenarios, beta, support)
    else:
        raise InputError("Give either --dimension, with --discard if any, or --support.")
    text = f"ε ≤ {words.at_most(found['epsilon'])} with {words.confidence(beta)} confidence, by {found['rule']}"
    print(json.dumps(found | {"confidence": 1 - beta}) if as_json else f"{text}: {found['epsilon']:.10g}")


@app.command("inspect")
def _inspect(
    source: Source,
    changes: Changes = None,
    templates: Annotated[Path | None, typer.Option(help="Write table templates for this grid into a folder.")] = None,
    archive: Annotated[Path | None, typer.Option(help="Write the study with its data as one .zip.")] = None,
) -> None:
    """Show what was understood of a study's files, without solving."""
    study = study_from(source, changes)
    print(preview(study))
    if templates:
        save_templates(study, templates)
    if archive:
        save_study(study, archive)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]  # for consoles without ε
    try:
        with threadpool_limits(1):  # the products are small, so more BLAS threads only wait for each other
            app()
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT)
    except Exception as error:
        if os.environ.get("SCLAED_DEBUG"):
            raise
        sys.exit(f"Sc-LAED failed ({type(error).__name__}: {error}). Set SCLAED_DEBUG=1 to see where.")
