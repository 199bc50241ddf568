"""A what-if against its baseline, and cases side by side, in plain text."""

import numpy as np
import pandas as pd

from sclaed import words
from sclaed.answers import sentences
from sclaed.runs.cases import Assessed, Compared, DayTotal
from sclaed.runs.fit import Span
from sclaed.runs.naming import study_line
from sclaed.runs.result import Result
from sclaed.runs.tables import drivers_table
from sclaed.study.cases import nearest_preset
from sclaed.study.study import Study
from sclaed.study.unused import EVENT_KEYS
from sclaed.text.changes import change_words, equipment_words, joined
from sclaed.words import Cell
from sclaed_core.dispatch.infeasible import Infeasibility
from sclaed_core.dispatch.problem import VIOLATION_MW
from sclaed_core.errors import listing
from sclaed_core.risk.estimate import Redispatch, Validation

CHANGED, PAID, PLANNED, UNSERVED = "What changed", "Paid", "Planned", "Unserved energy"
NEEDS, CANNOT = sentences.NEEDS_CORRECTION.capitalize(), sentences.CANNOT_BE_CORRECTED.capitalize()
MATTERS = "Does the risk level matter here?"
INFEASIBLE = "Infeasible"
PRICE, HIGHEST, LIMITS = "Mean price", "Highest price", "Binding limits"
SUDDEN = "Sudden: the other units start from their dispatch without the event, and can move only as fast as they ramp."
PLANNED_OUTAGE = "Planned: the other units have had time to move, so this does not show that the grid survives a trip."
TWO_RISKS = {
    NEEDS: "With the forecast error, the schedule as written would fall short or overload a line. This is the "
    "paper's risk. It is not lost load, since units can often move in time.",
    CANNOT: "No redispatch within the units' ramps and the lines' limits meets the error, so load is shed or "
    "power is spilled.",
}
_GRID_NAMES = {
    "texas": "Synthetic Texas grid",
    "teaching": "Teaching grid",
    "rts": "RTS-GMLC",
    "rts-committed": "RTS-GMLC",
}
_BREACHES = {
    "short": "short",
    "redispatch": "short of room to redispatch",
    "surplus": "in surplus",
    "over": "over a line's rating",
    "ramp": "beyond a ramp",
}


def _minutes(result: Result, intervals: int = 1) -> str:
    return f"{result.study.settings.system.interval_minutes * intervals:,g} minutes"


def study_words(study: Study, span: Span = "interval") -> str:
    case, nearest = study.settings.system.case, nearest_preset(study)
    assumed = ", an assumed stress case" * bool(nearest and nearest[0].endswith("-tight"))
    return study_line(_GRID_NAMES.get(case, case) + assumed, study, span)


def signed(amount: float) -> str:
    return "no change" if abs(amount) < 0.005 else "+" * (amount > 0) + words.dollars(amount)


def shortfall(broken: Infeasibility) -> str:
    """The first kind of breach that there is, at its worst, with the binding interval before the others."""
    if not broken.breaches:
        return "no schedule covers every scenario"
    kinds = list(_BREACHES)
    worst = min(broken.breaches, key=lambda breach: (breach.interval > 1, kinds.index(breach.kind), -breach.mw))
    size = f"{worst.mw:,.0f}" if worst.mw >= 10 else f"{worst.mw:.2g}"
    return f"{size} MW {_BREACHES[worst.kind]}" + " in the look-ahead" * (worst.interval > 1)


def _risk(found: Validation | Redispatch | None, result: Result, certified: bool) -> Cell:
    if not found:
        return Cell("no dispatch" if result.infeasibility else "not measured")
    count = found.failures if isinstance(found, Redispatch) else found.violations
    remark = f"{count:,} of {found.samples:,} draws"
    if certified and (epsilon := sentences.guaranteed(result)):
        remark += f"; guaranteed ≤ {epsilon}"
    elif not count:
        remark += f"; below {words.at_most(found.interval[1], 2)}"
    return Cell(words.percent(found.rate) if count else "none seen", remark)


def _unserved(result: Result) -> Cell:
    if short := result.point.short_mwh:
        return Cell(words.energy(short), "even at the forecast")
    if found := result.redispatch:
        remark = "expected after errors" if found.failures else f"in {found.samples:,} draws"
        return Cell(words.energy(found.unserved_mwh), remark)
    return Cell("not measured")


def _limits(result: Result) -> Cell:
    drivers = drivers_table(result)
    lines = drivers.loc[drivers["kind"].isin(["line", "outage", "redispatch"]), "limit"].unique().tolist()
    ramps = drivers.loc[drivers["kind"] == "ramp", "limit"].nunique()
    counts = [words.counted(count, noun) for count, noun in ((len(lines), "limit"), (ramps, "ramp")) if count]
    if result.infeasibility:
        worst = sorted(result.infeasibility.breaches, key=lambda breach: -breach.mw)
        lines = list(dict.fromkeys(breach.name for breach in worst))
        counts = [f"{len(lines):,} broken"]
    return Cell(", ".join(counts) or "none", listing(lines, 2, "; "))


def figures(case: Assessed, baseline: Result | None = None) -> dict[str, Cell]:
    """A case's key figures. Dollars are compared only between feasible dispatches."""
    result, cells = case.result, {}
    for label, cost in ((PAID, "binding"), (PLANNED, "horizon")):
        if result.infeasibility:
            cells[label] = Cell(INFEASIBLE, shortfall(result.infeasibility))
        elif baseline and not baseline.infeasibility:
            change = getattr(result.cost, cost) - getattr(baseline.cost, cost)
            cells[label] = Cell(words.dollars(getattr(result.cost, cost)), signed(change))
        else:
            cells[label] = Cell(words.dollars(getattr(result.cost, cost)))
    two_stage = sentences.certifies_redispatch(result)
    cells[NEEDS] = _risk(case.corrections, result, not two_stage)
    cells[CANNOT] = _risk(result.redispatch, result, two_stage)
    cells[UNSERVED] = _unserved(result)
    cells[PRICE] = cells[HIGHEST] = Cell("none")
    if prices := result.pricing:
        where = result.problem.system.grid.network.bus_title(int(prices.lmp.argmax()))
        load = result.problem.load_mw[0].clip(min=0)
        mean = float(np.average(prices.lmp, weights=load if load.any() else None))
        cells[PRICE] = Cell(f"{words.dollars(mean)}/MWh", f"by load; lowest {words.dollars(prices.lmp.min())}")
        tied = prices.lmp > prices.lmp.max() - 0.005
        dearest = "at every bus" if tied.all() else f"at {tied.sum():,} buses" if tied.sum() > 1 else f"at {where}"
        cells[HIGHEST] = Cell(f"{words.dollars(prices.lmp.max())}/MWh", dearest)
    return cells


def heading(label: str, result: Result) -> str:
    """A figure's label, which for dollars says how long they last."""
    spans = {PAID: 1, PLANNED: result.problem.horizon}
    return f"{label}, {_minutes(result, spans[label])}" if label in spans else label


def beside(case: Assessed, baseline: Assessed) -> dict[str, tuple[str, str]]:
    """A what-if's figures, each with the baseline's value as its remark."""
    own, before = figures(case), figures(baseline)
    if case.result.study.identity != baseline.result.study.identity:
        own = {label: Cell(cell.value, f"baseline {before[label].value}") for label, cell in own.items()}
    else:
        own = {label: Cell(cell.value, cell.remark.rpartition("; ")[2]) for label, cell in own.items()}
    return {heading(label, case.result): cell for label, cell in own.items() if label != PLANNED}


def side_by_side(compared: Compared) -> pd.DataFrame:
    """A `Cell` for each figure and each case."""
    baseline, columns = compared.results[compared.baseline], {}
    for name, case in compared.assessed.items():
        own = name == compared.baseline
        phrases = joined(change_words(baseline.study, case.result.study), 6) or "nothing"
        if own:
            events = joined(list(equipment_words(baseline.study).values()), 6)
            phrases = "the baseline" + f", with {events}" * bool(events)
        cells = {CHANGED: Cell("", phrases[0].upper() + phrases[1:])}
        cells |= figures(case, None if own else baseline) | {LIMITS: _limits(case.result)}
        columns[name] = {heading(label, baseline): cell for label, cell in cells.items()}
    return pd.DataFrame(columns)


def _failures(found: Redispatch) -> str:
    return f"{found.failures:,} of {found.samples:,} draws"


def _risk_sentence(result: Result, baseline: Result | None) -> str:
    found, before = result.redispatch, baseline and baseline.redispatch
    if not found or result.infeasibility:
        return ""
    if not (found.failures or (before and before.failures)):
        return f" All {found.samples:,} draws of the forecast error can {'still ' * bool(before)}be corrected."
    contrast = f", against {before.failures:,} of {before.samples:,} in the baseline" if before else ""
    return f" The forecast error {sentences.CANNOT_BE_CORRECTED} in {_failures(found)}{contrast}."


def result_headline(result: Result) -> str:
    if result.infeasibility:
        return f"No dispatch meets every limit: {shortfall(result.infeasibility)}."
    return f"These {_minutes(result)} cost {words.dollars(result.cost.binding)}.{_risk_sentence(result, None)}"


def change_headline(baseline: Result, result: Result, name: str) -> str:
    """The answer to a what-if. `name` is the baseline's."""
    phrases, base = change_words(baseline.study, result.study), f"the baseline, “{name}”"
    if not phrases:
        return f"This is {base}. {result_headline(result)}"
    opening = f"With {joined(phrases)},"
    if result.infeasibility:
        neither = "is infeasible too" if baseline.infeasibility else "is feasible"
        return f"{opening} no dispatch meets every limit: {shortfall(result.infeasibility)}. T{base[1:]}, {neither}."
    if baseline.infeasibility:
        return (
            f"{opening} a dispatch exists, and pays {words.dollars(result.cost.binding)} for these {_minutes(result)}. "
            f"T{base[1:]}, has none: {shortfall(baseline.infeasibility)}.{_risk_sentence(result, None)}"
        )
    change = words.against(result.cost.binding - baseline.cost.binding)
    return f"{opening} these {_minutes(result)} cost {change} {base}.{_risk_sentence(result, baseline)}"


def cases_headline(compared: Compared) -> str:
    (name, baseline), *others = compared.results.items()
    if len(others) < 2:
        return change_headline(baseline, others[0][1] if others else baseline, name)
    feasible = sorted((result.cost.binding, label) for label, result in others if not result.infeasibility)
    base, said = f"the baseline, “{name}”", []
    if baseline.infeasibility:
        said.append(f"T{base[1:]}, is infeasible: {shortfall(baseline.infeasibility)}.")
        said += [f"“{label}” is the cheapest feasible case, at {words.dollars(cost)}." for cost, label in feasible[:1]]
    elif feasible:
        (least, cheapest), (most, dearest) = (
            (cost - baseline.cost.binding, label) for cost, label in (feasible[0], feasible[-1])
        )
        rank = ", the dearest case," * (most - least >= 0.005)
        said.append(f"In “{dearest}”{rank} these {_minutes(baseline)} cost {words.against(most)} {base}.")
        if rank:
            said.append(f"In “{cheapest}”, the cheapest, they cost {words.against(least).rpartition(' ')[0]}.")
        elif len(feasible) > 1:
            said.append("So they do in every other feasible case.")
    else:
        said.append(f"Only {base}, is feasible.")
    said += [f"“{label}” is infeasible: {shortfall(r.infeasibility)}." for label, r in others if r.infeasibility]
    checked = {label: r.redispatch for label, r in compared.results.items() if r.redispatch and not r.infeasibility}
    if checked and checked[worst := max(checked, key=lambda label: checked[label].rate)].failures:
        said.append(f"Errors {sentences.CANNOT_BE_CORRECTED} most often in “{worst}”: {_failures(checked[worst])}.")
    return " ".join(said)


def day_sentence(baseline: DayTotal, case: DayTotal) -> str:
    """Energy that stores start with and do not put back is no saving, so it is named."""
    count = words.counted(case.intervals, "interval")
    if case.infeasible or baseline.infeasible:
        return (
            f"The dispatch is infeasible in {case.infeasible or 'none'} of the day's {count}, against "
            f"{baseline.infeasible or 'none'} in the baseline, so their dollars cannot be compared. At the forecast "
            f"{words.energy(case.short_mwh)} goes unserved, against {words.energy(baseline.short_mwh)}."
        )
    said = f"Over the day's {count}, this costs {words.against(case.paid - baseline.paid)} the baseline."
    if case.stored_mwh != baseline.stored_mwh:
        start, end = map(words.energy, case.stored_mwh)
        said += f" Storage starts the day with {start} and ends it with {end}, and is paid at its own offer and bid."
    return said


def event_note(result: Result) -> str | None:
    """Whether a trip, an opening or a derating is sudden or planned."""
    settings = result.study.settings
    return (SUDDEN if settings.what_if.sudden else PLANNED_OUTAGE) if any(map(settings.get, EVENT_KEYS)) else None


def added_notes(result: Result) -> list[str]:
    """What was assumed about the units that the what-if adds."""
    if not (count := len(result.study.settings.what_if.add_units)):
        return []
    grid = result.problem.system.grid
    names = (grid.intact or grid).units.labels[-count:]
    forms = ("{} is added:", "Assumed for {}:", "{} has no forecast")
    openings = tuple(form.format(name) for name in names for form in forms)
    return [note for note in result.notes if note.startswith(openings)]


def storage_caution(baseline: Result, result: Result) -> str | None:
    """For a store that the baseline lacks."""
    start = pd.Series(result.problem.stored_mwh, result.stored_energy.index)
    new = start.index.difference(baseline.stored_energy.index)
    if new.empty or result.infeasibility:
        return None
    output = result.dispatch.loc[new, 1].sum()
    if abs(output) <= VIOLATION_MW:
        doing = "stands idle"
    else:
        doing = f"{'gives' if output > 0 else 'takes'} {abs(output):,.0f} MW"
    return (
        f"Here the new storage {doing}. One interval can mislead, since the {words.energy(start[new].sum())} that it "
        "starts with can be spent without being bought. A whole day shows what it saves."
    )


def security_sentence(unsecured: Result, secured: Result) -> str:
    """What it costs to hold every rating after any one of the outages."""
    outages = secured.problem.system.outages
    count = words.counted(len(outages.lost) if outages else 0, "single outage")
    if unsecured.infeasibility:
        return f"No dispatch exists even without outages: {shortfall(unsecured.infeasibility)}."
    if broken := secured.infeasibility:
        worst = max(broken.breaches, key=lambda breach: breach.mw, default=None)
        where = f" The nearest still misses a limit by {worst.mw:,.1f} MW: {worst.name}." if worst else ""
        return f"No dispatch is secure against {count}, at any cost.{where} {broken.remedy}"
    paid, planned = (getattr(secured.cost, key) - getattr(unsecured.cost, key) for key in ("binding", "horizon"))
    return (
        f"Secured against {count}, these {_minutes(secured)} cost {words.against(paid)} without. "
        f"The plan for {_minutes(secured, secured.problem.horizon)} costs {words.against(planned)} without."
    )


def scan_sentence(pairs: pd.DataFrame, result: Result) -> str:
    """`pairs` is the result's outage table."""
    outages = result.problem.system.outages
    secured = words.counted(len(outages.lost), "outage") if outages else "any outage"
    state = f"This dispatch is {'' if outages else 'not '}secured against {secured}."
    if result.infeasibility:
        state = "This is the dispatch that violates least."
    over = pairs[pairs["overloading_outages"] > 0]
    if over.empty:
        return f"{state} No single outage overloads a line now. Those that split the grid are not scanned."
    worst = over.iloc[0]
    return (
        f"{state} Single outages would overload {words.counted(len(over), 'line')} now. The worst is "
        f"{worst['line']}, after losing {worst['after_losing']}: {worst['overload_mw']:,.1f} MW over its rating."
    )
