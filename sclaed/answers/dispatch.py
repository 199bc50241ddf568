"""What does less risk cost? The answer for one run."""

from collections.abc import Callable
from functools import partial

from sclaed import words
from sclaed.answers import sentences
from sclaed.answers.answer import Answer, Chart, Table
from sclaed.charts import trade_off
from sclaed.charts.frontier import frontier
from sclaed.charts.network import network_picture
from sclaed.charts.style import Figure
from sclaed.charts.support import risk_by_support
from sclaed.runs import tables
from sclaed.runs.naming import certifies_redispatch, study_words
from sclaed.runs.result import Result
from sclaed.words import CANNOT_BE_CORRECTED, NEEDS_CORRECTION, Cell
from sclaed_core.errors import InputError, listing

FIGURES: dict[str, Callable[[Result], Figure]] = {
    "violations": trade_off.violations,
    "savings": trade_off.savings,
    "support": risk_by_support,
    "frontier": frontier,
    "map": network_picture,
}


def figure_names(result: Result) -> list[str]:
    """Those that have something to show."""
    names = []
    if any(point.certificate for point in result.points):
        names += ["violations", "savings", "support"] if result.default else ["violations", "support"]
        if len(result.points) > 1:
            names.append("frontier")
    return names


def named_figure(result: Result, name: str) -> Figure:
    if name not in FIGURES:
        raise InputError(f"There is no figure '{name}'. Ask for one of {listing(list(FIGURES))}.")
    if name == "support" and name not in figure_names(result):
        raise InputError("This run has no certificate, and so no ε(ν) curve.")
    return FIGURES[name](result)


def _figures(result: Result) -> dict[str, Cell]:
    if result.infeasibility:
        return {}
    cells = {}
    if result.validation and not certifies_redispatch(result):
        cells[words.capital(NEEDS_CORRECTION) if result.redispatch else "Measured risk"] = words.estimate(
            result.validation
        )
    if result.redispatch:
        cells[words.capital(CANNOT_BE_CORRECTED)] = words.estimate(result.redispatch)
    minutes = result.study.settings.system.interval_minutes
    cells["Paid now"] = Cell(words.dollars(result.cost.binding), f"for {minutes:g} minutes")
    cells["Planned"] = Cell(words.dollars(result.cost.horizon), f"for {minutes * result.problem.horizon:g} minutes")
    return cells


def dispatch_answer(result: Result) -> Answer:
    return Answer(
        "What does less risk cost?",
        sentences.headline(result),
        study_words(result.study),
        _figures(result),
        result.warnings,
        [Chart(partial(FIGURES[name], result), 360) for name in figure_names(result)],
        facts=sentences.facts(result),
        notes=result.notes,
        studies={"Value": result.study},
    )


def explanations(result: Result) -> list[Answer]:
    """What a report adds: the map with the limits that decide the dispatch, and every number."""
    charts = [Chart(partial(network_picture, result), 520)]
    if result.net_error_mw.size:
        charts.append(Chart(partial(trade_off.net_errors, result)))
    if result.infeasibility:
        asked = "What cannot be met?", "These limits are broken by the dispatch that violates least."
        limits = tables.breaches_table(result)
    else:
        asked = "Why this cost?", "These limits bind. Each one's price is what 1 MW of relief would save."
        limits = tables.drivers_table(result)
    listed = [Table("limits", limits, most=8), Table("storage", tables.storage_table(result), "Storage")]
    listed += [Table(name, table, folded=True) for name, table in tables.all_tables(result).items()]
    return [Answer(*asked, charts=charts, tables=listed)]
