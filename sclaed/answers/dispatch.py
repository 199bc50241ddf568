"""What does less risk cost? The answer for one run."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from sclaed import words
from sclaed.charts import style, trade_off
from sclaed.charts.frontier import frontier
from sclaed.charts.network import network_picture
from sclaed.charts.style import Figure
from sclaed.charts.support import risk_by_support
from sclaed.runs import tables
from sclaed.runs.interval.result import Result
from sclaed.runs.naming import study_words
from sclaed.words import CANNOT_BE_CORRECTED, NEEDS_CORRECTION, Cell
from sclaed_core.errors import InputError, listing
from . import action, sentences
from .answer import RISK_COLUMNS, Answer, Chart, Table

QUESTION = "What does less risk cost?"
FIGURES: dict[str, Callable[[Result], Figure]] = {
    "violations": trade_off.violations,
    "savings": trade_off.savings,
    "support": risk_by_support,
    "frontier": frontier,
    "map": network_picture,
}
_BY_POINT = f"method status discards violation_price binding_cost horizon_cost {RISK_COLUMNS} message"
_TITLES = {
    "drivers": "Limits that bind",
    "shed": "Load shed at each bus",
    "dispatch": "Dispatch and uplift",
    "marginal_prices": "Marginal prices",
}


def figure_names(result: Result) -> list[str]:
    """The names of the figures that have something to show."""
    names = []
    if any(point.certificate for point in result.points):
        names += ["violations", "savings", "support"] if trade_off.saves(result) else ["violations", "support"]
        if len(result.points) > 1:
            names.append("frontier")
    return names


def marks(result: Result) -> dict[str, float]:
    """Where the chosen dispatch lies along each figure's x axis."""
    point, found = result.point, {}
    if point.discards is not None:
        found = dict.fromkeys(("violations", "savings"), float(point.discards))
    if point.certificate:
        found |= {"support": point.certificate.complexity, "frontier": point.certificate.epsilon}
    elif point.validation and point.validation.rate:
        found["frontier"] = point.validation.rate
    return found


def named_figure(result: Result, name: str) -> Figure:
    if name not in FIGURES:
        raise InputError(f"There is no figure '{name}'. Ask for one of {listing(list(FIGURES))}.")
    if name == "support" and name not in figure_names(result):
        raise InputError("This run has no certificate, and so no ε(ν) curve.")
    figure = FIGURES[name](result)
    if (at := marks(result).get(name)) is not None:
        figure.layout["shapes"] = [style.chosen_bar(at)]
    return figure


def key_figures(result: Result) -> dict[str, Cell]:
    if result.infeasibility:
        return action.shortage_figures(result)
    cells = {}
    if corrections := result.point.corrections:
        label = words.capital(NEEDS_CORRECTION) if result.redispatch else "Measured risk"
        cells[label] = words.estimate(corrections)
    if result.redispatch:
        cells[words.capital(CANNOT_BE_CORRECTED)] = words.estimate(result.redispatch)
    minutes = result.settings.system.interval_minutes
    stores = ", with stores' own bids and offers" if len(result.problem.stored_mwh) else ""
    cells["Paid now"] = Cell(words.dollars(result.cost.binding), action.paid_for(result) + stores)
    cells["Planned"] = Cell(words.dollars(result.cost.horizon), f"for {minutes * result.problem.horizon:g} minutes")
    return cells


def dispatch_answer(result: Result) -> Answer:
    return Answer(
        QUESTION,
        sentences.headline(result),
        study_words(result.study),
        key_figures(result),
        action.warnings(result),
        [Chart(partial(named_figure, result, name), 360) for name in figure_names(result)],
        action.action_tables(result),
        facts=sentences.facts(result),
        notes=result.notes,
        studies={"Value": result.study},
    )


def every_dispatch(result: Result, name: str = "points", title: str = "All dispatches") -> Table:
    records, published = partial(tables.point_records, result), partial(tables.points_table, result)
    return Table(name, records, title, _BY_POINT, folded=True, published=published)


def every_table(result: Result) -> list[Table]:
    """The tables of `save_result`, but with marginal prices and uplift in place of the paper's prices."""
    makers = tables.result_tables(result)
    del makers["prices"]
    if not result.infeasibility:
        makers["dispatch"] = lambda _: tables.dispatch_table(result).assign(uplift=result.uplift)
        makers["lines"] = partial(tables.lines_table, prices=result.marginal)
        makers["marginal_prices"] = partial(tables.prices_table, prices=result.marginal_prices)
    listed = {
        name: Table(name, partial(make, result), _TITLES.get(name, name.capitalize()), folded=True)
        for name, make in makers.items()
    }
    return list((listed | {"points": every_dispatch(result)}).values())


def limits_answer(result: Result) -> Answer:
    if result.infeasibility:
        sentence = (
            "Even the least-violation dispatch breaks these limits. From interval 2 on, each amount includes the "
            f"margin for errors. {result.infeasibility.relief}"
        )
        asked = "What cannot be met?", sentence.strip()
        limits = Table("breaches", tables.breaches_table(result), most=8)
    else:
        asked = "Why this cost?", "These limits bind. Each one's price is what 1 MW of relief would save."
        limits = Table("drivers", tables.drivers_table(result), most=8)
    return Answer(*asked, tables=[limits, Table("stores", tables.storage_table(result), "Storage")])


def explanation(result: Result) -> Answer:
    """What a report adds: the map with the limits that decide the dispatch, and every number."""
    limits, charts = limits_answer(result), [Chart(partial(network_picture, result), 520)]
    if result.net_error_mw.size:
        charts.append(Chart(partial(trade_off.net_errors, result)))
    return replace(limits, charts=charts, tables=[*limits.tables, *every_table(result)])
