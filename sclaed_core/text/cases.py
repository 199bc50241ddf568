"""A what-if against its baseline, and cases side by side, in plain text."""

from typing import NamedTuple

import pandas as pd

from sclaed_core import words
from sclaed_core.dispatch.infeasible import Infeasibility
from sclaed_core.dispatch.problem import VIOLATION_MW
from sclaed_core.errors import listing
from sclaed_core.risk.estimate import Redispatch, Validation
from sclaed_core.runs.cases import Assessed, Compared
from sclaed_core.runs.result import Result
from sclaed_core.study.unused import EVENT_KEYS
from sclaed_core.text import sentences
from sclaed_core.text.changes import change_words, joined
from sclaed_core.text.tables import drivers_table

CHANGED, PAID, PLANNED, UNSERVED = "What changed", "Paid", "Planned", "Unserved energy"
NEEDS, CANNOT = sentences.NEEDS_CORRECTION.capitalize(), sentences.CANNOT_BE_CORRECTED.capitalize()
PRICE, HIGHEST, LIMITS = "Energy price", "Highest price", "Binding limits"
SUDDEN = "Sudden: the other units start from their dispatch without the event, and can move only as fast as they ramp."
PLANNED_OUTAGE = "Planned: the other units have had time to move, so this does not show that the grid survives a trip."
TWO_RISKS = {
    NEEDS: "With the forecast error, the schedule as written would fall short or overload a line. This is the "
    "paper's risk. It is not lost load, since units can often move in time.",
    CANNOT: "No redispatch within the units' ramps and the lines' limits meets the error, so load is shed or "
    "power is spilled.",
}
_BREACHES = {
    "short": "short",
    "redispatch": "short of room to redispatch",
    "surplus": "in surplus",
    "over": "over a line's rating",
    "ramp": "beyond a ramp",
}


class Cell(NamedTuple):
    value: str
    remark: str = ""


def _minutes(result: Result, intervals: int = 1) -> str:
    return f"{result.study.settings.system.interval_minutes * intervals:,g} minutes"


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
    if certified and (certificate := result.certificate) and certificate.says_something:
        remark += f"; guaranteed ≤ {words.at_most(certificate.epsilon)}"
    elif not count:
        remark += f", so below {words.at_most(found.interval[1], 2)}"
    return Cell(words.percent(found.rate) if count else "none seen", remark)


def _unserved(result: Result) -> Cell:
    short = result.infeasibility.short_mw * result.problem.hours if result.infeasibility else 0
    if short:
        return Cell(words.energy(short), "even at the forecast")
    if found := result.redispatch:
        return Cell(words.energy(found.unserved_mwh), "expected after errors")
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
            cells[label] = Cell("Infeasible", shortfall(result.infeasibility))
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
        cells[PRICE] = Cell(f"{words.dollars(prices.energy)}/MWh", f"lowest {words.dollars(prices.lmp.min())}")
        dearest = "at every bus" if prices.lmp.max() - prices.lmp.min() < 0.005 else f"at {where}"
        cells[HIGHEST] = Cell(f"{words.dollars(prices.lmp.max())}/MWh", dearest)
    return cells


def heading(label: str, result: Result) -> str:
    """A figure's label, which for dollars says how long they last."""
    spans = {PAID: 1, PLANNED: result.problem.horizon}
    return f"{label}, {_minutes(result, spans[label])}" if label in spans else label


def side_by_side(compared: Compared) -> pd.DataFrame:
    """A `Cell` for each figure and each case."""
    baseline, columns = compared.results[compared.baseline], {}
    for name, case in compared.assessed.items():
        own = name == compared.baseline
        phrases = joined(change_words(baseline.study, case.result.study), 6) or "nothing"
        cells = {CHANGED: Cell("", "The baseline" if own else phrases[0].upper() + phrases[1:])}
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
        return f" Every error in {found.samples:,} draws can {'still ' * bool(before)}be corrected."
    contrast = f", against {before.failures:,} of {before.samples:,}" if before else ""
    return f" The error {sentences.CANNOT_BE_CORRECTED} in {_failures(found)}{contrast}."


def change_headline(baseline: Result, result: Result, name: str) -> str:
    """The answer to a what-if. `name` is the baseline's."""
    phrases, base = change_words(baseline.study, result.study), f"the baseline, “{name}”"
    if not phrases:
        if result.infeasibility:
            return f"No dispatch meets every limit in {base}: it is {shortfall(result.infeasibility)}."
        paid = f"{words.dollars(result.cost.binding)} for these {_minutes(result)}"
        return f"This is {base}. It pays {paid}.{_risk_sentence(result, None)}"
    opening = f"With {joined(phrases)},"
    if result.infeasibility:
        neither = "is infeasible too" if baseline.infeasibility else "is feasible"
        return f"{opening} no dispatch meets every limit: {shortfall(result.infeasibility)}. T{base[1:]}, {neither}."
    if baseline.infeasibility:
        return (
            f"{opening} a dispatch exists, and pays {words.dollars(result.cost.binding)} for these {_minutes(result)}. "
            f"T{base[1:]}, has none: {shortfall(baseline.infeasibility)}.{_risk_sentence(result, None)}"
        )
    change = sentences.against(result.cost.binding - baseline.cost.binding)
    return f"{opening} these {_minutes(result)} cost {change} {base}.{_risk_sentence(result, baseline)}"


def cases_headline(compared: Compared) -> str:
    (name, baseline), *others = compared.results.items()
    if len(others) < 2:
        return change_headline(baseline, others[0][1] if others else baseline, name)
    feasible = sorted((result.cost.binding, label) for label, result in others if not result.infeasibility)
    ends = [*feasible[:1], *feasible[1:][-1:]]
    said = []
    if baseline.infeasibility:
        said.append(f"The baseline, “{name}”, is infeasible: {shortfall(baseline.infeasibility)}.")
        said += [f"The cheapest feasible case, “{label}”, pays {words.dollars(cost)}." for cost, label in ends[:1]]
    elif ends:
        which = ("the cheapest case, ", "the dearest, ") if len(ends) == 2 else ("",)
        costs = [
            f"{rank}“{label}”{',' * bool(rank)} {_pays(cost - baseline.cost.binding)}"
            for rank, (cost, label) in zip(which, ends, strict=True)
        ]
        said.append(f"Against the baseline, “{name}”, {' and '.join(costs)} for these {_minutes(baseline)}.")
    else:
        said.append(f"Only the baseline, “{name}”, is feasible.")
    said += [f"“{label}” is infeasible: {shortfall(r.infeasibility)}." for label, r in others if r.infeasibility]
    checked = {label: r.redispatch for label, r in compared.results.items() if r.redispatch and not r.infeasibility}
    if checked and checked[worst := max(checked, key=lambda label: checked[label].rate)].failures:
        said.append(f"Errors {sentences.CANNOT_BE_CORRECTED} most often in “{worst}”: {_failures(checked[worst])}.")
    return " ".join(said)


def _pays(amount: float) -> str:
    return f"pays {sentences.against(amount).rpartition(' ')[0]}"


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
    openings = tuple(opening for name in names for opening in (f"{name} is added:", f"Assumed for {name}:"))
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
        f"Here the new storage {doing}. One interval can mislead: it starts with {words.energy(start[new].sum())} that "
        "this run never bought, and values energy only at its own offer and bid. A whole day shows what it saves."
    )


def security_sentence(unsecured: Result, secured: Result) -> str:
    """What it costs to hold every rating after any one of the outages."""
    outages = secured.problem.system.outages
    count = words.counted(len(outages.lost) if outages else 0, "single outage")
    if unsecured.infeasibility:
        return f"No dispatch exists even without outages: {shortfall(unsecured.infeasibility)}."
    if broken := secured.infeasibility:
        worst = max(broken.breaches, key=lambda breach: breach.mw, default=None)
        where = f" The largest breach is {worst.mw:,.1f} MW: {worst.name}." if worst else ""
        return f"No dispatch is secure against {count}, so security has no price here.{where} {broken.remedy}"
    paid, planned = (getattr(secured.cost, key) - getattr(unsecured.cost, key) for key in ("binding", "horizon"))
    return (
        f"Secured against {count}, these {_minutes(secured)} cost {sentences.against(paid)} without. "
        f"The plan for {_minutes(secured, secured.problem.horizon)} costs {sentences.against(planned)} without."
    )


def scan_sentence(pairs: pd.DataFrame) -> str:
    """`pairs` is the outage table."""
    over = pairs[pairs["overloading_outages"] > 0]
    if over.empty:
        return "No single outage overloads a line in the binding interval. Those that split the grid are not scanned."
    worst = over.iloc[0]
    return (
        f"A single outage would overload {words.counted(len(over), 'line')} in the binding interval. The worst is "
        f"{worst['line']}, after losing {worst['after_losing']}: {worst['overload_mw']:,.1f} MW over its rating."
    )
