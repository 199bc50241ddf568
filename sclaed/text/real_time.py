"""The four questions of real time, each answered in a sentence, and the tables behind them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sclaed import words
from sclaed.answers.sentences import estimate, guaranteed
from sclaed.runs.naming import METHOD_NAMES
from sclaed.runs.real_time import TWO_STAGE, Levels, RealTime
from sclaed.runs.reserve import NEED_SHARE, Draw, Reserve, bad_draws
from sclaed.runs.result import Result
from sclaed.runs.rolling import OWN
from sclaed.study.methods import DETERMINISTIC
from sclaed.words import CANNOT_BE_CORRECTED, NEEDS_CORRECTION, against
from sclaed_core.dispatch.problem import VIOLATION_MW
from sclaed_core.dispatch.redispatch import CAPACITY, RAMPS
from sclaed_core.errors import listing
from sclaed_core.risk.estimate import Redispatch

MOVED_MW = 0.05  # less is not shown as a move


def names(found: RealTime) -> dict[str, str]:
    """Each dispatch by its label. The paper's method goes by its algorithm."""
    return {label: METHOD_NAMES[result.point.method] for label, result in found.results.items()}


def sizes(found: RealTime) -> tuple[str, str | None]:
    """The two-stage dispatch's S and ε."""
    result = found.results[TWO_STAGE]
    return f"{result.scenario_count:,}", guaranteed(result)


def _subject(result: Result) -> str:
    name = METHOD_NAMES[result.point.method]
    return name if name[-1].isdigit() else f"{name.lower()} dispatch"


def _shown(result: Result) -> str:
    return _subject(result) + " (infeasible)" * bool(result.infeasibility)


def _opening(text: str) -> str:
    return text[:1].upper() + text[1:]


def power(mw: float) -> str:
    return f"{abs(mw):,.{1 if MOVED_MW <= abs(mw) < 10 else 0}f} MW"


def _checked(result: Result) -> Redispatch:
    assert result.redispatch, "real_time refuses a study with no draws to check"
    return result.redispatch


def _because(cause: str) -> str:
    return {RAMPS: "units cannot ramp further", CAPACITY: "units are at their limits"}.get(cause, f"{cause} is full")


def _lost(checked: Redispatch) -> str:
    spilled = f" and {words.energy(checked.spilled_mwh)} spilled" * (checked.spilled_mwh > 1e-9)
    return f"{words.energy(checked.unserved_mwh)} unserved{spilled}"


def nothing_fails(found: RealTime) -> bool:
    return not any(result.infeasibility or _checked(result).failures for result in found.results.values())


def matter_headline(found: RealTime) -> str:
    base, others = found.results[DETERMINISTIC.name], [found.results[label] for label in (TWO_STAGE, OWN)]
    checked = _checked(base)
    if base.infeasibility:
        return f"No risk level helps: no dispatch is feasible even at the forecast. {base.infeasibility.message}"
    if nothing_fails(found):
        paid = against(others[1].cost.binding - base.cost.binding)
        return (
            f"Not here: redispatch corrects all {checked.samples:,} draws, even after deterministic dispatch. "
            f"{_opening(_subject(others[1]))} pays {paid} that, and no draw leaves load unserved either way."
        )
    feasible = [result for result in others if not result.infeasibility]
    clear = any(_checked(result).interval[1] < checked.interval[0] for result in feasible)
    verdict = "Yes." if clear else "These draws cannot tell." if feasible else "No dispatch covers every scenario."
    first = (
        f"After deterministic dispatch {words.percent(checked.rate)} of errors {CANNOT_BE_CORRECTED}, leaving "
        f"{_lost(checked)} on average."
        if checked.failures
        else f"After deterministic dispatch all {checked.samples:,} draws can be corrected."
    )

    def outcome(result: Result, of: str) -> str:
        if result.infeasibility:
            return f"{_subject(result)} is infeasible"
        paid = against(result.cost.binding - base.cost.binding).replace(" than", "").replace(" as", " as deterministic")
        return f"{_subject(result)} pays {paid} and fails in {_checked(result).failures or 'none'}{of}"

    of = f" of {checked.samples:,} draws"
    two_stage, papers = outcome(others[0], of), outcome(others[1], of * bool(others[0].infeasibility))
    return f"{verdict} {first} {_opening(two_stage)}; {papers}."


def infeasible_notices(found: RealTime) -> list[str]:
    """For the cautious dispatches, where the deterministic one exists."""
    return [
        f"{_opening(_subject(result))} is shown as the dispatch that violates least, with no guarantee. "
        f"{result.infeasibility.message}"
        for result in found.results.values()
        if result.infeasibility and not found.results[DETERMINISTIC.name].infeasibility
    ]


def cautions(found: RealTime) -> list[str]:
    """One of each kind: the three dispatches mostly share theirs."""
    return list({text.kind: text for result in found.results.values() for text in result.warnings}.values())


def causes_sentence(found: RealTime) -> str:
    """Why the dispatch that fails most often does."""
    result = max(found.results.values(), key=lambda each: _checked(each).failures)
    if not (checked := _checked(result)).failures:
        return ""
    causes = listing([f"{count:,} because {_because(cause)}" for cause, count in checked.causes.items()], 3, "; ")
    if len(checked.causes) == 1:
        causes = _because(*checked.causes)
    return (
        f"{_opening(_subject(result))} fails in {words.counted(checked.failures, 'draw')}, by {power(checked.mean_mw)} "
        f"on average and {power(checked.worst_mw)} at worst: {causes}. The mean of all draws is {_lost(checked)}."
    )


def draws_note(found: RealTime) -> str:
    result = found.results[TWO_STAGE]
    checked, problem = _checked(result), result.problem
    counted = "".join({f", and corrections counted on {each.samples:,}" for each in found.corrections.values()})
    text = (
        f"A schedule {NEEDS_CORRECTION} when the error breaks it, which is the paper's violation. The error "
        f"{CANNOT_BE_CORRECTED} when no redispatch within the units' ramps and limits"
        f"{' and the line ratings' * problem.has_lines} serves the load"
        f"{f' in one of the {problem.horizon - 1} intervals ahead' * (problem.horizon > 2)}. Dollars are paid for the "
        f"binding {60 * problem.hours:g} minutes. Redispatch was checked on the same {checked.samples:,} draws for "
        f"all three, none of them trained on{counted}."
    )
    if none := [each for each in map(_checked, found.results.values()) if not each.failures]:
        text += f" No failure seen means a rate below {words.at_most(none[0].interval[1], 2)}, not zero."
    return text


def _guarantee(result: Result) -> str:
    if not (certificate := result.certificate) or not certificate.says_something:
        return "none"
    event = CANNOT_BE_CORRECTED if result.point.method == TWO_STAGE else NEEDS_CORRECTION
    sure = words.confidence(certificate.beta, certificate.choices)
    return f"{event} in at most {words.at_most(certificate.epsilon)}, with {sure} confidence"


def comparison(found: RealTime) -> pd.DataFrame:
    """`RealTime.table` as text: a row per measure, a column per dispatch."""
    columns = {}
    for label, result in found.results.items():
        checked, corrections = _checked(result), found.corrections.get(label)
        columns[names(found)[label] + " (infeasible)" * bool(result.infeasibility)] = {
            "Paid, binding interval": words.dollars(result.cost.binding),
            "Planned, whole horizon": words.dollars(result.cost.horizon),
            "Guarantee": _guarantee(result),
            NEEDS_CORRECTION.capitalize(): estimate(corrections) if corrections else "not measured",
            CANNOT_BE_CORRECTED.capitalize(): estimate(checked),
            "Unserved, on average": words.energy(checked.unserved_mwh),
            "Spilled, on average": words.energy(checked.spilled_mwh),
            "Worst failure": power(checked.worst_mw) if checked.failures else "none",
            "Causes": listing([f"{cause} ({count:,})" for cause, count in checked.causes.items()], 3, "; ") or "none",
        }
    return pd.DataFrame(columns).rename_axis("Measure")


@dataclass(frozen=True, eq=False)
class Worth:
    """The risk levels at one price of lost load."""

    table: pd.DataFrame  # Levels.expected, with name, certified, running_cost and tied
    price: float
    unseen_cost: float  # what failures too rare for these draws could add to the least, if it saw none


def worth(levels: Levels, price: float, named: Mapping[str, str] = METHOD_NAMES) -> Worth:
    """A dispatch is `tied` when the draws cannot tell it from the least.

    A count of 0 has no sampling error to show, so a least that never failed is charged its upper
    limit, at the mean size of the failures seen after the others, before it beats a dispatch that is no riskier.
    """
    table = levels.expected(price)
    least, losses = table[table["least"]].iloc[0], levels.unserved_mwh[levels.unserved_mwh > 0]
    unseen = float(price * least["failure_high"] * losses.mean()) if losses.size and not least["failures"] else 0.0
    running = table["binding_cost"] + table["redispatch_cost"]
    table = table.assign(
        name=[
            named[method] + (f", k = {discards:.0f}" if method == TWO_STAGE and pd.notna(discards) else "")
            for method, discards in zip(table["method"], table["discards"], strict=True)
        ],
        certified=(table["epsilon"].astype(float) < 1) & (table["doubt"].astype(float) < 1),
        running_cost=running - running.min(),
        tied=~table["least"] & (table["above_least"] <= table["error"] + unseen * (table["failures"] == 0) + 0.005),
    )
    table.loc[table["status"] != "optimal", "name"] += " (infeasible)"
    return Worth(table, price, unseen)


def _level(row: pd.Series) -> str:
    if row["method"] == TWO_STAGE and row["certified"]:
        return f"two-stage dispatch at ε = {words.at_most(row['epsilon'])}"
    if row["method"] == OWN:
        return row["name"]
    return row["name"].lower().replace("deterministic", "deterministic dispatch").replace(", k", " dispatch with k")


def worth_headline(found: Worth) -> str:
    table = found.table
    least, tied, base = table[table["least"]].iloc[0], table[table["tied"]], table.iloc[0]
    price = f"{words.dollars(found.price)}/MWh"
    if not table["failures"].any() and not table["short_mwh"].any() and (base["least"] or base["tied"]):
        return "None needs buying here: no draw loses load, and no dispatch is clearly cheaper than the deterministic."
    text = f"At {price} of lost load, {_level(least)} has the lowest expected cost"
    if base["least"] or base["tied"]:
        text += "."
    else:
        text += f", {words.dollars(base['above_least'])} ± {words.dollars(base['error'])} below deterministic dispatch."
    if len(tied):
        *others, last = (_level(row).removeprefix("two-stage dispatch at ") for _, row in tied.iterrows())
        named = f"{', '.join(others)} or {last}" if others else last
        text += f" It is no clear minimum: these draws cannot tell it from {named}."
    elif len(table) > 1:
        text += " Every other level costs more, beyond sampling error."
    path = table[table["method"] == TWO_STAGE]
    if len(path) > 1 and least.name == path.index[-1] and least["failures"]:
        text += " It is the riskiest level tried, so a riskier one may cost less still."
    return text


def worth_note(found: Worth) -> str:
    table = found.table
    least, path = table[table["least"]].iloc[0], table[(table["method"] == TWO_STAGE) & table["certified"]]
    text = (
        "Expected cost is the binding cost, plus the look-ahead's cheapest redispatch, plus lost load at its price; "
        "spilling costs only its offers. "
        f"Lost load is counted on {least['redispatch_samples']:,} draws and redispatch priced on their tails and "
        "a sample of the rest, the same for every dispatch. Bars are the 95% sampling error of the "
        "difference from the least, and are rough where few draws fail."
    )
    if found.unseen_cost:
        text += (
            f" The least saw no failure, but up to {words.at_most(least['failure_high'], 2)} could go unseen: "
            f"{words.dollars(found.unseen_cost)} at the size of those seen elsewhere."
        )
    if len(path):
        text += (
            " Choosing k from this curve spends β on every k up to the last, so each ε holds with "
            f"{words.confidence(path['doubt'].max())} confidence."
        )
    return text


def worth_table(found: Worth) -> pd.DataFrame:
    table = found.table
    columns = {
        "Certified ε": [words.at_most(row.epsilon) if row.certified else "" for row in table.itertuples()],
        "Failures": table["failures"].map("{:,}".format),
        "Binding": table["binding_cost"].map(words.dollars),
        "Redispatch": table["redispatch_cost"].map(words.dollars),
        "Lost load": table["lost_load_cost"].map(words.dollars),
        "Above the least": table["above_least"].map(words.dollars),
        "Sampling error": "± " + table["error"].map(words.dollars),
    }
    return pd.DataFrame(columns).set_axis(pd.Index(table["name"], name="Dispatch"))


def reserve_headline(room: Reserve, result: Result) -> str:
    share, held = words.percent(NEED_SHARE), room.units[room.units["held_back_mw"] >= MOVED_MW]
    needs = "but" if room.up_mw < room.need_up_mw else "and"
    if room.up_mw <= -MOVED_MW:
        text = f"Even at the forecast, {_subject(result)} is {power(room.up_mw)} short in the next interval."
    else:
        text = (
            f"{_opening(_shown(result))} leaves {power(room.up_mw)} of upward room, {needs} covering {share} of "
            f"errors takes {power(room.need_up_mw)}."
        )
    cost = against(room.units["held_back_cost"].sum())
    if len(held):
        kind = held.groupby("kind")["held_back_mw"].sum().idxmax()
        text += (
            f" It holds back {power(held['held_back_mw'].sum())} on {words.counted(len(held), 'unit')}"
            f"{'' if kind == 'other' else f', mostly {kind}'}, and pays {cost} deterministic dispatch."
        )
    elif result.point.method != DETERMINISTIC.name:
        text += " It holds no unit back from the deterministic dispatch."
    if room.stranded_mw:
        text += f" {power(room.stranded_mw)} of the room is stranded behind {room.stranded_behind}."
    elif result.problem.has_lines and room.stranded_mw == 0 and room.up_mw >= MOVED_MW:
        text += " None of the room is stranded behind a line."
    return text


def reserve_note(result: Result) -> str:
    stranded = (
        "Stranded room is what is left unused when errors like the worst 1% are scaled up until load is first shed."
        if result.problem.has_lines
        else "Line limits are off, so room stranded behind lines is not counted."
    )
    return (
        "Room is how far the units can move from the load at the forecast in the next interval, within their ramps "
        "and limits. Wind and solar rise only by what was curtailed. A scheduled surplus adds to the upward room and "
        f"uses up downward room. The need is read from {_checked(result).samples:,} draws. {stranded}"
    )


def draws_to_pick(found: RealTime) -> list[int]:
    """One list for all three, so that they meet the same draw: the deterministic dispatch's worst, then the others'."""
    others = (row for result in found.results.values() for row in _checked(result).worst_draws[:5])
    return list(dict.fromkeys([*bad_draws(found.results[DETERMINISTIC.name]), *others]))


def responses(draw: Draw) -> pd.Series:
    """The MW that meet the draw's net error, which they add up to: by fuel, then what was not chosen."""
    units = draw.units
    moves = (units["move_mw"] - units["error_mw"] + units["spilled_mw"]).groupby(units["kind"].str.capitalize()).sum()
    forced = pd.Series({"Spilled": -units["spilled_mw"].sum(), "Load shed": draw.shed["shed_mw"].sum()})
    surplus = pd.Series({"Scheduled surplus": draw.net_error_mw - moves.sum() - forced.sum()})
    parts = pd.concat([surplus, moves.sort_values(ascending=draw.net_error_mw < 0), forced])
    return parts[parts.abs() >= MOVED_MW]


def movers(draw: Draw) -> pd.DataFrame:
    """The units that were told to move, beyond what their own error did to them, the furthest first."""
    units = draw.units.assign(response_mw=draw.units["move_mw"] - draw.units["error_mw"])
    return units[units["response_mw"].abs() >= MOVED_MW].sort_values("response_mw", key=np.abs, ascending=False)


def draw_headline(draw: Draw, result: Result) -> str:
    when = f" in interval {draw.interval}" * (result.problem.horizon > 2)
    error = f"{power(draw.net_error_mw)} {'short of' if draw.net_error_mw >= 0 else 'above'} the forecast"
    moved, shed, spilled = movers(draw)["response_mw"], draw.shed["shed_mw"], draw.units["spilled_mw"].sum()
    moves = [
        f"{words.counted(len(part), 'unit')} {verb}{'s' * (len(part) == 1)} by {power(part.sum())}"
        for part, verb in ((moved[moved > 0], "rise"), (moved[moved < 0], "fall"))
        if len(part)
    ]
    surplus = responses(draw).get("Scheduled surplus", 0)
    spare = f"which had scheduled {power(surplus)} extra, " * bool(surplus > 0)
    text = (
        f"Draw {draw.row:,} leaves the grid {error}{when}. After {_shown(result)}, "
        f"{spare}{' and '.join(moves) or 'no unit moves'}"
    )
    if not draw.cause:
        return f"{text}, and all load is served."
    lost = [f"{power(shed.sum())} of load is shed"] * bool(len(shed))
    lost += [f"{power(spilled)} is spilled"] * bool(spilled > VIOLATION_MW)
    lost = lost or [f"a line stays {power(draw.failure_mw)} over its rating"]
    return f"{text}; {' and '.join(lost)} because {_because(draw.cause)}."


def draw_note(draw: Draw) -> str:
    text = "This is the cheapest redispatch that sheds and spills least, so some units also move to save money."
    if len(draw.shed):
        where = listing([f"{name}: {power(mw)}" for name, mw in draw.shed.itertuples(index=False)], 5, "; ")
        text += f" Shed at {where}."
        text += " Where no line decides the place, other buses would do as well." * (draw.cause in (RAMPS, CAPACITY))
    return text
