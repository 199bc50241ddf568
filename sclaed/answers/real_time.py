"""What happens when the error arrives, in four questions."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from sclaed import words
from sclaed.answers.answer import Answer, Chart, Table
from sclaed.charts import real_time as charts
from sclaed.charts.real_time import power
from sclaed.runs.interval.result import Result
from sclaed.runs.naming import METHOD_NAMES, study_words
from sclaed.runs.real_time.comparison import RESERVE, TWO_STAGE, Levels, RealTime
from sclaed.runs.real_time.room import MOVED_MW, NEED_SHARE, Draw, Room, bad_draws, one_draw, rooms
from sclaed.runs.rolling.steps import PAPERS_METHOD
from sclaed.study.methods import DETERMINISTIC
from sclaed.words import CANNOT_BE_CORRECTED, NEEDS_CORRECTION, Cell
from sclaed_core.dispatch.problem import VIOLATION_MW
from sclaed_core.dispatch.redispatch_check import CAPACITY, RAMPS
from sclaed_core.errors import listing
from sclaed_core.methods.point import ALGORITHM_1, ALGORITHM_2

WORTH = "Which risk level is worth it?"
_BECAUSE = {RAMPS: "units cannot ramp further", CAPACITY: "units are at their limits"}
_MEASURES = (
    *("binding_cost", "horizon_cost", "epsilon", "doubt", "rate", "rate_low", "rate_high"),
    *("failure_rate", "failure_low", "failure_high", "worst_failure_mw", "lost_mwh", "stranded_mw"),
)
_LEVEL_COLUMNS = ("name", "failures", "binding_cost", "redispatch_cost", "lost_load_cost", "above_least", "error")


def _name(result: Result) -> str:
    name = METHOD_NAMES[result.point.method]
    return f"{name} (infeasible)" if result.infeasibility else name


def _subject(result: Result) -> str:
    """A dispatch within a sentence."""
    name = _name(result)
    if result.point.method == RESERVE:
        return f"the {name.lower()}"
    return name if result.point.method in (ALGORITHM_1, ALGORITHM_2) else f"{name.lower()} dispatch"


def names(found: RealTime) -> dict[str, str]:
    return {label: _name(result) for label, result in found.results.items()}


def _because(cause: str) -> str:
    return _BECAUSE.get(cause, f"{cause} is full")


def _verdict(found: RealTime, table: pd.DataFrame, chosen: str) -> str:
    base = table.loc[DETERMINISTIC.name]
    draws = f"{base['redispatch_samples']:,} draws"
    if infeasibility := found.results[DETERMINISTIC.name].infeasibility:
        return f"No risk level helps: no dispatch is feasible even at the forecast. {infeasibility.message}"
    if found.nothing_fails:
        return f"Not here: redispatch corrects all {draws}, even after deterministic dispatch."
    label = next(
        (label for label in (chosen, TWO_STAGE, PAPERS_METHOD) if not found.results[label].infeasibility), None
    )
    if not label:
        return f"No dispatch covers every scenario, and the deterministic fails in {base['failures']:,} of {draws}."
    own = table.loc[label]
    verdict = "Yes" if own["failure_high"] < base["failure_low"] else "These draws cannot tell"
    return (
        f"{verdict}: {_subject(found.results[label])} pays {words.against(own['binding_premium'])} deterministic, "
        f"and fails in {own['failures']:,} of {draws} instead of {base['failures']:,}."
    )


def matter_answer(found: RealTime, chosen: str = TWO_STAGE) -> Answer:
    """The sentence is about the `chosen` dispatch, where it is feasible."""
    table, base = found.table, found.results[DETERMINISTIC.name]
    named = table.reset_index().set_axis(list(names(found).values()))
    figures, causes, warnings = {}, {}, found.warnings
    for (name, row), result in zip(named.iterrows(), found.results.values(), strict=True):
        paid = words.dollars(row["binding_cost"]) if result is base else words.signed(row["binding_premium"])
        remarks = [f"{words.energy(row['lost_mwh'])} lost"]
        if result.certificate and result.certificate.says_something:
            remarks.append(f"ε ≤ {words.at_most(row['epsilon'])}")
        if row["stranded_mw"] > 0:
            remarks.append(f"{power(row['stranded_mw'])} stranded")
        figures[name] = Cell(paid, ", ".join(remarks))
        if result.redispatch and result.redispatch.causes:
            counts = [f"{count:,} because {_because(cause)}" for cause, count in result.redispatch.causes.items()]
            causes[f"{name} fails"] = listing(counts, 3, "; ")
        if result.infeasibility and not base.infeasibility:
            warnings.append(f"{name} is the dispatch that violates least. {result.infeasibility.message}")
    result = found.results[TWO_STAGE]
    return Answer(
        "Does my risk level matter here?",
        _verdict(found, table, chosen),
        study_words(result.study),
        figures,
        warnings,
        [Chart(lambda: charts.two_risks(named))],
        [Table("real-time", named, "Each dispatch", _MEASURES, across=True)],
        causes,
        [
            f"Dollars are paid for the binding {60 * result.problem.hours:g} minutes, and compared with deterministic "
            "dispatch. Lost load is a mean over the draws, which are the same for every dispatch, and trained none.",
            f"A schedule {NEEDS_CORRECTION} when the error breaks it, which is the paper's violation. A draw fails, or "
            f"{CANNOT_BE_CORRECTED}, when in some interval ahead no redispatch within the enforced limits serves the "
            "load. Two-stage dispatch's ε is about that. No failure seen means a rate below its upper limit, not zero.",
            *result.notes,
        ],
        studies={"Study": result.study},
    )


def _level_name(found: RealTime, row: pd.Series) -> str:
    if row["method"] != TWO_STAGE:
        return _name(found.results[row["method"]])
    if row["certified"]:
        return f"Two-stage at ε = {words.at_most(row['epsilon'])}"
    infeasible = "" if row["status"] == "optimal" else " (infeasible)"
    return f"Two-stage with k = {row['discards'] or 0:.0f}{infeasible}"


def worth_answer(found: RealTime, levels: Levels, price: float) -> Answer:
    table = levels.judged(price)
    table["name"] = [_level_name(found, row) for _, row in table.iterrows()]
    base, rule, least = table.iloc[0], table.iloc[-1], table[table["least"]].iloc[0]
    sentence = f"{least['name']} costs least once lost load counts at {words.dollars(price)}/MWh"
    if not (base["least"] or base["tied"]):
        sentence += f": {words.dollars(base['above_least'])} ± {words.dollars(base['error'])} below deterministic"
    if ties := table["tied"].iloc[:-1].sum():
        sentence += f", but the draws cannot tell it from {words.counted(ties, 'other level')}"
    if found.nothing_fails and (base["least"] or base["tied"]):
        sentence = "None needs buying here: no draw loses load, and no dispatch is clearly cheaper than deterministic"
    notes = [
        "Expected cost is the binding cost, plus the look-ahead's cheapest redispatch, plus lost load at its price. "
        "Redispatch is priced in the worst draws and a sample of the rest. The error is the 95% error of the "
        "difference from the least, and is rough where few draws fail."
    ]
    if least.name == table.index[-2] and least["failures"]:
        notes.append("The least is the riskiest level tried, so a riskier one may cost less still.")
    if unseen := least["unseen_cost"]:
        notes.append(f"The least saw no failure, but rarer ones could add {words.dollars(unseen)}.")
    if len(path := table[(table["method"] == TWO_STAGE) & table["certified"]]):
        notes.append(f"Choosing a level spends β on each, leaving {words.confidence(path['doubt'].max())} confidence.")
    return Answer(
        WORTH,
        f"{sentence}.",
        figures={
            rule["name"]: Cell(
                words.signed(rule["above_least"]), f"± {words.dollars(rule['error'])}, against the least"
            )
        },
        charts=[Chart(lambda: charts.expected_cost(table), 340)] if table["above_least"].round(2).any() else [],
        tables=[Table("risk-levels", table, "Every risk level", _LEVEL_COLUMNS)],
        notes=notes,
    )


def room_answer(found: RealTime, by_label: Mapping[str, Room], label: str) -> Answer:
    room, result = by_label[label], found.results[label]
    need = float(np.quantile(room.net_error_mw, NEED_SHARE))
    sentence = (
        f"{words.capital(_subject(result))} leaves {power(room.up_mw)} of upward room, and covering "
        f"{words.percent(NEED_SHARE)} of errors takes {power(max(need, 0))}."
    )
    if room.up_mw <= -MOVED_MW:
        sentence = f"Even at the forecast, {_subject(result)} is {power(room.up_mw)} short in the next interval."
    named = {_name(found.results[each]): by_label[each] for each in by_label}
    figures, drawn = {}, [Chart(lambda: charts.room(named)), Chart(lambda: charts.room_by_unit(room))]
    if len(held := room.units[room.units["held_back_mw"] >= MOVED_MW]):
        figures["Held back now"] = Cell(power(held["held_back_mw"].sum()), f"on {words.counted(len(held), 'unit')}")
        drawn[1] = Chart(lambda: charts.held_back(room))
        if result.uplift is not None:
            figures["They forgo"] = Cell(words.dollars(held["uplift"].sum()), "at the marginal prices")
    if (stranded := result.point.undeliverable_mw) is not None and result.problem.has_lines:
        figures["Stranded"] = Cell(power(stranded), "of its room, behind lines")
    return Answer(
        "How much reserve, on which units, at what cost?",
        sentence,
        figures=figures,
        charts=drawn,
        tables=[Table("reserve", room.units.sort_values("up_mw", ascending=False), "Every unit's room", folded=True)],
        notes=[
            "Room is how far the units can move from the load at the forecast in the next interval, within their ramps "
            "and limits. Wind and solar rise only by what was curtailed. A scheduled surplus adds to the upward room "
            "and uses up downward room. A unit is held back when it is below its deterministic output.",
            "What a unit forgoes is its uplift: the most that it could earn now at the marginal price, less what it "
            "earns. Stranded room is the load that the lines alone would shed in the largest covered needs.",
        ],
    )


def draw_answer(draw: Draw, result: Result) -> Answer:
    side = "short of" if draw.net_error_mw >= 0 else "above"
    if draw.cause:
        sizes = {"of load is shed": draw.shed["shed_mw"].sum(), "is spilled": draw.units["spilled_mw"].sum()}
        lost = " and ".join(f"{power(mw)} {what}" for what, mw in sizes.items() if mw > VIOLATION_MW)
        outcome = f"{lost or f'a line stays {power(draw.failure_mw)} over its rating'} because {_because(draw.cause)}"
    else:
        outcome = "all load is served"
    drawn = [Chart(lambda: charts.waterfall(draw))]
    if len(draw.movers):
        drawn.append(Chart(lambda: charts.moves(draw)))
    tables = [Table("draw", draw.units, "Every unit in this draw", folded=True)]
    if len(draw.shed):
        tables.append(Table("shed", draw.shed, "Where load is shed", folded=True))
    return Answer(
        "What does a bad draw look like?",
        f"Draw {draw.row:,} is {power(draw.net_error_mw)} {side} the forecast in interval {draw.interval}, "
        f"and after {_subject(result)} {outcome}.",
        charts=drawn,
        tables=tables,
        notes=[
            "This is the cheapest redispatch that sheds and spills least, so some units also move to save money. "
            "Where no line decides where to shed, other buses would do as well."
        ],
    )


def real_time_answer(found: RealTime, levels: bool = True) -> Answer:
    """This solves, for the further questions. The risk levels take longest."""
    base = found.results[DETERMINISTIC.name]
    more = [room_answer(found, rooms(found), TWO_STAGE), draw_answer(one_draw(base, bad_draws(found)[0]), base)]
    if levels:
        more.insert(0, worth_answer(found, found.levels, base.study.settings.method.lost_load_price))
    return replace(matter_answer(found), more=more)
