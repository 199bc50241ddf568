"""What happens when the error arrives, in four questions."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from sclaed import words
from sclaed.charts import real_time as charts
from sclaed.runs.interval.result import Result
from sclaed.runs.naming import study_words
from sclaed.runs.real_time.comparison import RealTime
from sclaed.runs.real_time.levels import Levels, shared_levels
from sclaed.runs.real_time.room import MOVED_MW, NEED_SHARE, Draw, Room, bad_draws, one_draw, rooms
from sclaed.study.methods import DETERMINISTIC, PAPERS_METHOD, RESERVE, method_name, method_of
from sclaed.words import CANNOT_BE_CORRECTED, NEEDS_CORRECTION, Cell, power
from sclaed_core.dispatch.problem import VIOLATION_MW
from sclaed_core.errors import listing
from sclaed_core.methods.point import TWO_STAGE
from .action import cause_words
from .answer import RISK_COLUMNS, Answer, Chart, Table

WORTH = "Which risk level is worth it?"
_MEASURES = f"binding_cost horizon_cost {RISK_COLUMNS} failure_short_mw failure_over_mw lost_mwh undeliverable_mw"
_LEVEL_COLUMNS = "name corrections failures binding_cost redispatch_cost lost_load_cost above_least error"


def _name(result: Result) -> str:
    name = method_name(result.point.method)
    return f"{name} (infeasible)" if result.infeasibility else name


def _subject(result: Result) -> str:
    """A dispatch within a sentence."""
    phrase = method_of(result.point.method).phrase
    return f"{phrase} (infeasible)" if result.infeasibility else phrase


def names(found: RealTime) -> dict[str, str]:
    return {label: _name(result) for label, result in found.results.items()}


def _verdict(found: RealTime, table: pd.DataFrame, chosen: str) -> str:
    base = table.loc[DETERMINISTIC.name]
    draws = f"{base['failure_draws']:,} draws"
    if infeasibility := found.results[DETERMINISTIC.name].infeasibility:
        return f"No risk level helps: no dispatch is feasible even at the forecast. {infeasibility.message}"
    if found.nothing_fails:
        return f"Nothing is at stake here: a redispatch corrects all {draws}, even after deterministic dispatch."
    label = next(
        (label for label in (chosen, TWO_STAGE, PAPERS_METHOD) if not found.results[label].infeasibility), None
    )
    if not label:
        return f"No dispatch covers every scenario, and the deterministic fails in {base['failures']:,} of {draws}."
    own = table.loc[label]
    if own["failure_high"] < base["failure_low"]:
        verdict = "Yes"
    elif own["failure_low"] > base["failure_high"]:
        verdict = "Yes, for the worse"
    else:
        verdict = "These draws cannot tell"
    return (
        f"{verdict}: {_subject(found.results[label])} pays {words.against(own['binding_premium'])} deterministic, "
        f"and fails in {own['failures']:,} of {draws} instead of {base['failures']:,}."
    )


def matter_answer(found: RealTime, chosen: str = TWO_STAGE) -> Answer:
    """The sentence is about the `chosen` dispatch, where it is feasible."""
    table, base = found.records, found.results[DETERMINISTIC.name]
    named = table.rename(index=names(found))
    figures, causes, warnings = {}, {}, found.warnings
    for (name, row), result in zip(named.iterrows(), found.results.values(), strict=True):
        paid = words.dollars(row["binding_cost"]) if result is base else words.signed(row["binding_premium"])
        remarks = [f"{words.energy(row['lost_mwh'])} lost"]
        if result.certificate and result.certificate.says_something:
            remarks.append(f"ε ≤ {words.at_most(row['epsilon'])}")
        if row["undeliverable_mw"] > 0:
            remarks.append(f"{power(row['undeliverable_mw'])} undeliverable")
        figures[name] = Cell(paid, ", ".join(remarks))
        if result.redispatch and result.redispatch.causes:
            counts = [f"{count:,} because {cause_words(cause)}" for cause, count in result.redispatch.causes.items()]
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
        [Table("real-time", named, "Each dispatch", _MEASURES, across=True, published=lambda: found.table)],
        causes,
        [
            f"Dollars are paid for the binding {60 * result.problem.hours:g} minutes, and compared with deterministic "
            "dispatch. Every dispatch meets the same draws, and was trained on none of them. Lost load is a mean over "
            "those draws.",
            f"A schedule {NEEDS_CORRECTION} when the error breaks it, which is the paper's violation. A draw fails, or "
            f"{CANNOT_BE_CORRECTED}, when no redispatch within the enforced limits serves the load in some look-ahead "
            "interval. Two-stage dispatch's ε bounds the rate of failures. Where no failure is seen, that rate is "
            "below the upper end of its interval, and is not zero.",
            *result.notes,
        ],
        studies={"Study": result.study},
    )


def _level_name(found: RealTime, row: pd.Series) -> str:
    if row["label"] != TWO_STAGE:
        return _name(found.results[row["label"]])
    if row["certified"]:
        return f"Two-stage at ε = {words.at_most(row['epsilon'])}"
    infeasible = "" if row["status"] == "optimal" else " (infeasible)"
    return f"Two-stage with k = {row['discards'] or 0:.0f}{infeasible}"


def worth_answer(found: RealTime, levels: Levels, price: float) -> Answer:
    table = levels.judged(price)
    table["name"] = [_level_name(found, row) for _, row in table.iterrows()]
    by_label = table.set_index("label")
    base, rule, least = by_label.loc[DETERMINISTIC.name], by_label.loc[RESERVE.name], table[table["least"]].iloc[0]
    two_stage = table[table["label"] == TWO_STAGE]
    base_is_dearer = not (base["least"] or base["too_close"])
    sentence = f"{least['name']} costs least once lost load counts at {words.dollars(price)}/MWh"
    if base_is_dearer:
        sentence += f": {words.dollars(base['above_least'])} ± {words.dollars(base['error'])} below deterministic"
    if close := by_label["too_close"].drop(RESERVE.name).sum():
        sentence += f", but the draws cannot tell it from {words.counted(close, 'other level')}"
    if found.nothing_fails and not base_is_dearer:
        sentence = "None needs buying here: no draw loses load, and no dispatch is clearly cheaper than deterministic"
    notes = [
        "Expected cost is the binding cost, plus the look-ahead's cheapest redispatch, plus lost load at its price. "
        "Redispatch is priced in the worst draws and in a sample of the rest. Each ± is the 95% error of a "
        "difference from the cheapest level, and is rough where few draws fail."
    ]
    if least.name == two_stage.index.max() and least["failures"]:
        notes.append("The cheapest is the riskiest level tried, so a riskier one may cost less still.")
    if unseen := least["unseen_cost"]:
        notes.append(
            f"The cheapest level saw no failure, but failures too rare to see could add {words.dollars(unseen)}."
        )
    if len(path := two_stage[two_stage["certified"]]):
        notes.append(f"Choosing a level spends β on each, leaving {words.confidence(path['doubt'].max())} confidence.")
    return Answer(
        WORTH,
        f"{sentence}.",
        figures={
            rule["name"]: Cell(
                words.signed(rule["above_least"]), f"± {words.dollars(rule['error'])}, against the cheapest level"
            )
        },
        charts=[Chart(lambda: charts.expected_cost(table), 340)] if table["above_least"].round(2).any() else [],
        tables=[Table("risk-levels", table, "Every risk level", _LEVEL_COLUMNS, published=lambda: levels.table(price))],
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
    if (undeliverable := result.point.undeliverable_mw) is not None and result.problem.has_lines:
        figures["Undeliverable"] = Cell(power(undeliverable), "of its room, behind lines")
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
            "earns. Undeliverable reserve is the load that the lines alone would force to be shed, in the largest "
            "errors that the reserve covers.",
        ],
    )


def draw_answer(draw: Draw, result: Result) -> Answer:
    side = "short of" if draw.net_error_mw >= 0 else "above"
    if draw.cause:
        sizes = {"of load is shed": draw.shed["shed_mw"].sum(), "is spilled": draw.units["spilled_mw"].sum()}
        lost = " and ".join(f"{power(mw)} {what}" for what, mw in sizes.items() if mw > VIOLATION_MW)
        outcome = (
            f"{lost or f'a line stays {power(draw.failure_mw)} over its rating'} because {cause_words(draw.cause)}"
        )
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
        f"Draw {draw.number:,} is {power(draw.net_error_mw)} {side} the forecast in interval {draw.interval}, "
        f"and after {_subject(result)} {outcome}.",
        charts=drawn,
        tables=tables,
        notes=[
            "This is the cheapest redispatch that sheds and spills least, so some units also move to save money. "
            "Where no line decides where to shed, other buses would do as well."
        ],
    )


def real_time_answer(found: RealTime, levels: bool = True) -> Answer:
    """All four answers. Finding the further ones takes solves, and the risk `levels` take longest."""
    base = found.results[DETERMINISTIC.name]
    more = [room_answer(found, rooms(found), TWO_STAGE), draw_answer(one_draw(base, bad_draws(found)[0]), base)]
    if levels:
        more.insert(0, worth_answer(found, shared_levels(found), base.settings.method.lost_load_price))
    return replace(matter_answer(found), more=more)
