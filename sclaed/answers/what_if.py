"""What if? One changed study against its baseline."""

import pandas as pd

from sclaed import words
from sclaed.runs.interval.result import Result
from sclaed.runs.published import published
from sclaed.runs.real_time.room import unit_names
from sclaed.runs.record import generation_mw, result_record
from sclaed.runs.what_if.cases import case_record
from sclaed.runs.what_if.changes import change_words, joined
from sclaed.words import Cell, power
from sclaed_core.dispatch.infeasible import Infeasibility
from . import action
from .answer import Answer, Table

TIMINGS = {
    True: "Sudden: the other units start from their dispatch without the event, and move only as fast as they ramp.",
    False: "Planned: the other units have had time to move, so this does not show that the grid survives a trip.",
}
_STORED = (
    "One interval can mislead about a new store, since the energy that it starts with can be spent without being "
    "bought. A whole day shows more."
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
        return f"{power(broken.short_mw)} short"
    if not broken.breaches:
        return "no schedule covers every scenario"
    worst = min(broken.breaches, key=lambda breach: (breach.interval, -breach.mw))
    text = f"{power(worst.mw)} {_BREACHES[worst.kind]}"
    return text if worst.interval == 1 else f"{text} in the look-ahead"


def comparable(result: Result, baseline: Result) -> bool:
    """Whether their costs may be subtracted. Shedding load is no saving, and another hour is no effect of a change."""
    return result.time == baseline.time and not (result.infeasibility or baseline.infeasibility)


def change(result: Result, baseline: Result) -> pd.Series:
    """The change in what generators are paid, and in the energy that is stored."""
    records = pd.DataFrame(map(result_record, (baseline, result)))
    return records[["generator_cost", "stored_change_mwh"]].diff().iloc[1]


def stored_words(mwh: float) -> str:
    if abs(mwh) < 0.005:
        return ""
    return f", with storage ending {words.energy(abs(mwh))} {'fuller' if mwh > 0 else 'emptier'}"


def verdict(result: Result, baseline: Result, called: str = "") -> str:
    """The end of a sentence on what generators cost. With `called`, the baseline's name, it compares the two."""
    text = f"these {result.settings.system.interval_minutes:g} minutes cost"
    if broken := result.infeasibility:
        text = action.shortage(broken) or f"no dispatch meets every limit: {shortfall(broken)}"
    elif called and comparable(result, baseline):
        dollars, mwh = change(result, baseline)
        text += f" {words.against(dollars)} {called}{stored_words(mwh)}"
    else:
        text += f" {words.dollars(result_record(result)['generator_cost'])}"
    if called and result.time != baseline.time:
        text += f"; {called} is at another time, so the two are not compared"
    elif called and baseline.infeasibility:
        text += f"; {called} is infeasible, {shortfall(baseline.infeasibility)}"
    return f"{action.led_by_starts(result, text)}."


def figures(result: Result) -> dict[str, Cell]:
    if result.infeasibility:
        return action.shortage_figures(result)
    record = case_record(result)
    cells = {"Paid to generators": Cell(words.dollars(record["generator_cost"]), action.paid_for(result))}
    risks = {words.NEEDS_CORRECTION: result.point.corrections, words.CANNOT_BE_CORRECTED: result.redispatch}
    for name, found in risks.items():
        cells[words.capital(name)] = words.estimate(found) if found else Cell("not measured")
    mean, highest = (words.dollars(record[f"{which}_marginal_price"]) for which in ("mean", "highest"))
    cells["Marginal price"] = Cell(f"{mean}/MWh", f"mean by load; highest {highest}")
    return cells | {"Uplift": Cell(words.dollars(record["uplift"]), "what units forgo at those prices")}


def what_if_answer(baseline: Result, result: Result, name: str) -> Answer:
    """`name` is the baseline's. The notes say what was assumed of new units."""
    settings, cells = result.settings, figures(result)
    if phrases := change_words(baseline.study, result.study):
        sentence = f"With {joined(phrases)}, {verdict(result, baseline, f'the baseline “{name}”')}"
        if comparable(result, baseline):
            before = figures(baseline)
            cells = {label: Cell(cell.value, f"baseline {before[label].value}") for label, cell in cells.items()}
    else:
        sentence = f"In the baseline “{name}”, {verdict(result, baseline)}"
    added = settings.what_if.add_units != baseline.settings.what_if.add_units
    notes = [note for note in result.notes if added and note not in baseline.notes]
    if not settings.system.fast_starts and any(unit.start_minutes is not None for unit in settings.what_if.add_units):
        notes.append("Fast starts are not allowed, so a new turbine is never off, and pays for no start.")
    if settings.what_if.has_events:
        notes.append(TIMINGS[settings.what_if.sudden])
    if result.marginal and abs(result.marginal.lmp).max() < 0.005 and generation_mw(result)["curtailed"] > 0.05:
        notes.append("One more MW costs nothing now, since wind or solar is curtailed while other units must run.")
    if len(result.stored_energy) > len(baseline.stored_energy):
        notes.append(_STORED)
    return Answer("What if?", sentence, figures=cells, warnings=action.warnings(result), notes=notes)


def _prices(result: Result) -> pd.DataFrame:
    """A run can lack the paper's prices, and an infeasible one has none at all."""
    prices = pd.DataFrame(result.prices, columns=["lmp", "energy", "congestion"])
    return prices.assign(marginal_price=result.marginal_prices).astype(float)


def moves(baseline: Result, result: Result, most: int | None = None) -> list[Table]:
    """Outputs and prices beside the baseline's, the largest change first. The paper's prices are in the CSV file."""
    units = unit_names(result).assign(changed_mw=result.dispatch[1])
    units = units.combine_first(unit_names(baseline).assign(baseline_mw=baseline.dispatch[1])).fillna(0)
    units = units.eval("change_mw = changed_mw - baseline_mw").assign(uplift=result.uplift).round(3)
    shown = "name baseline_mw changed_mw change_mw uplift"
    units = units.sort_values("change_mw", key=abs, ascending=False)
    listed = [Table("dispatch", units, "Who moves", shown, most=most)]
    if not result.infeasibility:
        buses = _prices(result).assign(name=result.network.bus_titles)
        buses = buses.join(_prices(baseline)[["lmp", "marginal_price"]].add_prefix("baseline_"))
        buses = buses.eval("change = lmp - baseline_lmp\nmarginal_change = marginal_price - baseline_marginal_price")
        buses = buses.round(2).sort_values(["marginal_change", "marginal_price"], key=abs, ascending=False)
        shown = "name marginal_price baseline_marginal_price marginal_change"
        listed.append(Table("prices", buses, "What one more MW costs", shown, most=most))
    return listed


def day_answer(totals: pd.DataFrame) -> Answer:
    """`totals` are those of the baseline's day and of the what-if's."""
    shown = ["generator_cost", "stored_change_mwh", "lost_mwh", "infeasible"]
    dollars, mwh, *_ = totals[shown].diff().iloc[1]
    sentence = f"Over the day, generators cost {words.against(dollars)} in the baseline{stored_words(mwh)}."
    if mwh < -0.005:
        sentence += " That energy was there at the start and was never bought, so what it displaced is no saving."
    if totals["infeasible"].any():
        sentence = "Some of the day's intervals have no dispatch, so its dollars cannot be compared."
    return Answer(
        "What does it save in a day?",
        sentence,
        tables=[Table("day", totals, columns=" ".join(shown), published=lambda: published(totals, "day totals"))],
    )
