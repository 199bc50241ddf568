"""What if? One changed study against its baseline."""

import numpy as np
import pandas as pd

from sclaed import words
from sclaed.answers.answer import Answer, Table
from sclaed.runs.cases import case_record
from sclaed.runs.changes import change_words, joined
from sclaed.runs.result import Result
from sclaed.study.unused import EVENT_KEYS
from sclaed.words import Cell
from sclaed_core.dispatch.infeasible import Infeasibility

TIMINGS = {
    True: "Sudden: the other units start from their dispatch without the event, and move only as fast as they ramp.",
    False: "Planned: the other units have had time to move, so this does not show that the grid survives a trip.",
}
_STORED = (
    "One interval can mislead about a new store, since the energy that it starts with can be spent without being "
    "bought. A whole day shows what it saves."
)
_BREACHES = {
    "short": "short",
    "redispatch": "short of room to redispatch",
    "surplus": "in surplus",
    "over": "over a line's rating",
    "ramp": "beyond a ramp",
}


def shortfall(broken: Infeasibility) -> str:
    """An infeasible run's one figure: the load that is not served, or else the earliest interval's worst breach."""
    if broken.short_mw:
        return f"{broken.short_mw:,.4g} MW short"
    if not broken.breaches:
        return "no schedule covers every scenario"
    worst = min(broken.breaches, key=lambda breach: (breach.interval, -breach.mw))
    text = f"{worst.mw:,.4g} MW {_BREACHES[worst.kind]}"
    return text if worst.interval == 1 else f"{text} in the look-ahead"


def verdict(result: Result, baseline: Result, called: str = "") -> str:
    """The end of a sentence on what `result` pays, against the baseline if that is `called` something."""
    if broken := result.infeasibility:
        return f"no dispatch meets every limit: {shortfall(broken)}. {broken.remedy}"
    text = f"these {result.study.settings.system.interval_minutes:g} minutes cost"
    if not called:
        return f"{text} {words.dollars(result.cost.binding)}."
    if baseline.infeasibility:
        return f"{text} {words.dollars(result.cost.binding)}; {called} has no dispatch."
    return f"{text} {words.against(result.cost.binding - baseline.cost.binding)} {called}."


def figures(result: Result) -> dict[str, Cell]:
    """A feasible case's."""
    record, minutes = case_record(result), result.study.settings.system.interval_minutes
    cells = {"Paid": Cell(words.dollars(result.cost.binding), f"for {minutes:g} minutes")}
    risks = {words.NEEDS_CORRECTION: result.point.corrections, words.CANNOT_BE_CORRECTED: result.redispatch}
    for name, found in risks.items():
        cells[words.capital(name)] = words.estimate(found) if found else Cell("not measured")
    mean, highest = (words.dollars(record[f"{which}_marginal_price"]) for which in ("mean", "highest"))
    cells["Marginal price"] = Cell(f"{mean}/MWh", f"mean by load; highest {highest}")
    return cells | {"Uplift": Cell(words.dollars(record["uplift"]), "what units forgo at those prices")}


def what_if_answer(baseline: Result, result: Result, name: str) -> Answer:
    """`name` is the baseline's. The notes are those that the change brings, such as what was assumed of a new unit."""
    settings, cells = result.study.settings, {} if result.infeasibility else figures(result)
    if phrases := change_words(baseline.study, result.study):
        sentence = f"With {joined(phrases)}, {verdict(result, baseline, f'the baseline “{name}”')}"
        if not baseline.infeasibility:
            before = figures(baseline)
            cells = {label: Cell(cell.value, f"baseline {before[label].value}") for label, cell in cells.items()}
    else:
        sentence = f"In the baseline “{name}”, {verdict(result, baseline)}"
    notes = [note for note in result.notes if note not in baseline.notes]
    if any(map(settings.get, EVENT_KEYS)):
        notes.append(TIMINGS[settings.what_if.sudden])
    if len(result.stored_energy) > len(baseline.stored_energy):
        notes.append(_STORED)
    return Answer("What if?", sentence, figures=cells, warnings=result.warnings, notes=notes)


def _beside(before: pd.DataFrame, after: pd.DataFrame, column: str, change: str) -> pd.DataFrame:
    """The largest change first. A unit that one of them lacks gives 0 there."""
    table = after.combine_first(before.drop(columns=column))[after.columns]
    table[f"baseline_{column}"] = before[column]
    table = table.fillna(0)
    table[change] = table[column] - table[f"baseline_{column}"]
    return table.round(3).sort_values(change, key=np.abs, ascending=False)


def _units(result: Result) -> pd.DataFrame:
    grid = result.problem.system.grid
    names = [grid.unit_title(unit) for unit in range(len(grid.units))]
    return pd.DataFrame({"name": names, "kind": grid.units.kinds, "mw": result.dispatch[1], "uplift": result.uplift})


def moves(baseline: Result, result: Result, most: int | None = None) -> list[Table]:
    """Each unit's output and each bus's price beside the baseline's. The paper's prices are in the CSV file."""
    units = _beside(_units(baseline), _units(result), "mw", "change_mw").rename(columns={"mw": "changed_mw"})
    shown = ["name", "baseline_mw", "changed_mw", "change_mw", "uplift"]
    listed = [Table("dispatch", units, "Who moves, in the binding interval", shown, most=most)]
    if result.marginal and result.prices is not None:
        buses = result.prices.assign(name=result.problem.system.grid.network.bus_titles, marginal=result.marginal.lmp)
        buses["baseline_lmp"] = baseline.pricing.lmp if baseline.pricing else np.nan
        buses["baseline_marginal"] = baseline.marginal.lmp if baseline.marginal else np.nan
        buses = buses.eval("change = lmp - baseline_lmp\nmarginal_change = marginal - baseline_marginal").round(2)
        buses = buses.sort_values(["marginal_change", "marginal"], key=np.abs, ascending=False)
        shown = ["name", "baseline_marginal", "marginal", "marginal_change"]
        listed.append(Table("prices", buses, "Marginal prices, in $/MWh", shown, most=most))
    return listed


def day_answer(totals: pd.DataFrame) -> Answer:
    """`totals` are those of the baseline's day and of the what-if's."""
    change = totals.iloc[1] - totals.iloc[0]
    sentence = f"Over the day, generators cost {words.against(change['generator_cost'])} in the baseline."
    if stored := round(change["stored_change_mwh"], 1):
        sentence += f" Storage ends it {words.energy(abs(stored))} {'fuller' if stored > 0 else 'emptier'}."
    if totals["infeasible"].any():
        sentence = "Some of the day's intervals have no dispatch, so its dollars cannot be compared."
    shown = ["generator_cost", "stored_change_mwh", "lost_mwh", "infeasible"]
    return Answer("What does it save in a day?", sentence, tables=[Table("day", totals, columns=shown)])
