"""The report: one HTML file with the answer first, which opens offline and prints."""

from collections.abc import Iterable, Iterator
from html import escape
from importlib.resources import files

import pandas as pd
import tomli_w
from plotly.io import templates
from plotly.offline import get_plotlyjs

from sclaed.answers import sentences
from sclaed.answers.answer import Answer
from sclaed.answers.backtest import backtest_answer
from sclaed.answers.real_time import real_time_answer
from sclaed.charts import network, support, trade_off
from sclaed.charts.cases import cost_changes
from sclaed.charts.choices import LARGE_GRID
from sclaed.charts.frontier import frontier
from sclaed.charts.style import Figure
from sclaed.exports.markup import CASES_STYLE, LIST_STYLE, cases_table, cell, definition_list, list_table, marked
from sclaed.exports.report import report
from sclaed.runs import tables
from sclaed.runs.backtest import Backtest
from sclaed.runs.cases import Assessed, Compared, assess, beside_baseline
from sclaed.runs.real_time import real_time
from sclaed.runs.result import Result
from sclaed.study.study import Study
from sclaed.text import cases
from sclaed_core.errors import InputError
from sclaed_core.version import __version__

Parts = Iterator[str]


def _text(text: str | None, kind: str = "") -> str:
    return f'<p class="{kind}">{escape(text)}</p>' if text else ""


def _warnings(texts: Iterable[str | None]) -> str:
    return "".join(_text(text, "warning") for text in texts)


def _section(title: str, *parts: str) -> str:
    return f"<section><h2>{escape(title)}</h2>{''.join(parts)}</section>"


def _chart(figure: Figure, height: int = 330) -> str:
    figure.update_layout(template=templates["plotly_white"], height=height, font={"family": "system-ui, sans-serif"})
    drawn = figure.to_html(full_html=False, include_plotlyjs=False, config={"displaylogo": False})
    return f"<figure>{drawn}</figure>"


def _opening(kind: str, study: str, answer: str) -> str:
    return f"{_text(f'Sc-LAED · {kind}', 'kicker')}{_text(study, 'study')}<h1>{escape(answer)}</h1>"


def _closing(study: Study, notes: Iterable[str], listed: dict[str, pd.DataFrame]) -> Parts:
    if items := "".join(f"<li>{escape(note)}</li>" for note in dict.fromkeys(notes)):
        yield _section("Notes and assumptions", f"<ul>{items}</ul>")
    yield '<div class="appendix"><h2>All the numbers</h2>'
    for name, table in listed.items():
        yield f"<details><summary>{name.capitalize()}</summary>{list_table(table, None)}</details>"
    settings = escape(tomli_w.dumps(study.settings.to_dict()))
    yield f"<details><summary>Study</summary><pre>{settings}</pre></details></div>"
    yield _text(f"Made by Sc-LAED {__version__}, with seed {study.settings.uncertainty.seed}.", "small")


def _answered(answer: Answer) -> str:
    return _section(answer.question, _text(answer.sentence), *(_chart(chart.draw()) for chart in answer.charts))


def _risk_figures(result: Result) -> list[Figure]:
    if len(result.points) > 1:
        return [frontier(result), trade_off.violations(result)]
    by_support = result.point.method == "a-posteriori" and result.certificate
    return [support.risk_by_support(result)] if by_support else []


def _dispatch(result: Result) -> Parts:
    """One dispatch, from what drives it to its certificate."""
    large = result.problem.system.grid.network.bus_count > LARGE_GRID
    yield _chart(network.network_picture(result), 620 if large else 420)
    if result.infeasibility:
        yield _section("What cannot be met", list_table(tables.breaches_table(result)))
    if not (drivers := tables.drivers_table(result)).empty:
        yield _section(
            "Why this cost?", _text("The limits that bind, by what 1 MW of relief would save."), list_table(drivers)
        )
    if result.redispatch and result.redispatch.failures:
        said = _text(sentences.facts(result)["Redispatch"])
        causes = list_table(tables.failures_table(result)) * (len(result.redispatch.causes) > 1)
        yield _section("What cannot be corrected, and why", said, causes)
    if not (stored := tables.storage_table(result)).empty:
        yield _section("Storage", list_table(stored))
    pairs = tables.outage_table(result)
    yield _section("If a line is lost", _text(cases.scan_sentence(pairs, result)), list_table(pairs, 5))
    if result.redispatch and result.study.settings.redispatch:
        try:
            found = real_time_answer(real_time(result.study), levels=not large)
            yield from map(_answered, [found, *found.more])
        except InputError as error:
            yield _warnings([f"The methods could not be compared in real time. {error}"])
    yield _section(
        "The guarantee in full" if result.certificate else "This run", definition_list(sentences.facts(result))
    )
    yield from map(_chart, _risk_figures(result))
    if result.net_error_mw.size:
        yield _chart(trade_off.net_errors(result), 280)


def _one_result(case: Assessed) -> Parts:
    result = case.result
    yield _opening("Dispatch report", cases.study_words(result.study), cases.result_headline(result))
    yield _text(sentences.headline(result))
    tiles = (
        f"<div>{marked(cases.heading(label, result))}{cell(shown)}</div>"
        for label, shown in cases.figures(case).items()
    )
    yield f'<div class="tiles">{"".join(tiles)}</div>{definition_list(cases.TWO_RISKS)}{_warnings(result.warnings)}'
    yield from _dispatch(result)
    yield from _closing(result.study, result.notes, tables.all_tables(result))


def _about_case(baseline: Result, result: Result) -> str:
    said = (cases.event_note(result), *cases.added_notes(result), sentences.headline(result))
    return _text(" ".join(filter(None, said))) + _warnings([cases.storage_caution(baseline, result), *result.warnings])


def _compared(compared: Compared) -> Parts:
    baseline, *others = results = list(compared.results.values())
    kind = "Cases" if len(others) > 1 else "What-if report"
    yield _opening(
        kind, f"Baseline “{compared.baseline}”: {cases.study_words(baseline.study)}", cases.cases_headline(compared)
    )
    yield cases_table(cases.side_by_side(compared)) + definition_list(cases.TWO_RISKS)
    listed = tables.all_tables(compared)
    if len(others) > 1:
        if not baseline.infeasibility:
            yield _chart(cost_changes(compared), 110 + 36 * len(others))
        for name, result in compared.results.items():
            scan = "" if result.infeasibility else _text(cases.scan_sentence(tables.outage_table(result), result))
            yield _section(name, _about_case(baseline, result), scan)
    else:
        result = results[-1]
        yield _about_case(baseline, result)
        yield _warnings(f"In the baseline: {text}" for text in baseline.warnings if text not in result.warnings)
        moves = tables.change_table(baseline, result).query("change_mw != 0").drop(columns="kind")
        if not (moves.empty or result.infeasibility or baseline.infeasibility):
            yield _section("Who moves", list_table(moves.reset_index(drop=True), 6))
        yield from _dispatch(result)
        listed |= tables.all_tables(result)
    yield from _closing(baseline.study, (note for result in results for note in result.notes), listed)


def html_report(result: tables.Finished) -> str:
    """A result that trips, opens, derates or adds something is reported against the same study without that."""
    if isinstance(result, Result):
        compared = beside_baseline(result)
        parts = _compared(compared) if compared else _one_result(assess(result))
    elif isinstance(result, Compared):
        parts = _compared(result)
    elif isinstance(result, Backtest):
        return report(backtest_answer(result))
    else:
        return report(real_time_answer(result))
    style = (files("sclaed.exports") / "report.css").read_text(encoding="utf-8") + CASES_STYLE + LIST_STYLE
    return (
        '<!doctype html><html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">'
        f"<title>Sc-LAED report</title><style>{style}</style><script>{get_plotlyjs()}</script></head>"
        f"<body>{''.join(parts)}</body></html>"
    )
