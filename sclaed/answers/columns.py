"""How every table's columns are headed and written for a person. A guarantee is never rounded in its favour."""

from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd

from sclaed import words
from sclaed.runs.naming import method_name

_UNITS = {"mw": "MW", "mwh": "MWh"}
# A column that is not here is headed by its own words.
HEADINGS = {
    "lmp": "Ex-post price ($/MWh)",
    "marginal_price": "Marginal price ($/MWh)",
    "stored_change_mwh": "Change in stored MWh",
    "baseline_marginal_price": "In the baseline",
    "loading_percent": "Loading (%)",
    "price_per_mwh": "Price ($/MWh)",
    "shadow_price": "Shadow price ($/MWh)",
    "epsilon": "Guaranteed ε",
    "doubt": "Confidence",
    "binding_cost": "Paid",
    "horizon_cost": "Planned",
    "day_cost": "Paid",
    "short_mwh": "Short at the forecast",
    "unserved_mwh": "Unserved after errors",
    "rate_low": "95% low",
    "rate_high": "95% high",
    "mean_violation_rate": "Needs a correction",
    "feasible_rate": "Needs a correction, in feasible intervals",
    "mean_failure_rate": "Cannot be corrected, in all intervals",
    "generator_cost": "Paid to generators",
    "redispatch_samples": "Draws redispatched",
    "failures": "Could not be corrected",
    "all_steps": "Steps",
    "all_violations": "Needed a correction",
    "steps": "Feasible steps",
    "promised": "Promised per interval",
    "realised": "Realised in feasible steps",
    "realised_low": "95% low",
    "realised_high": "95% high",
    "horizon_premium": "Planned premium, unpaid",
    "largest_epsilon": "Largest ε",
    "worst_short_mw": "Worst MW short",
    "worst_over_mw": "Worst MW over",
    "correction_rate": "Needs a correction",
    "failure_rate": "Cannot be corrected",
    "failure_low": "Its 95% low",
    "failure_high": "Its 95% high",
    "lost_mwh": "Load lost",
}
Writer = Callable[[Any], str]
# By a column's last word.
_SHARES: dict[str, Writer] = {
    "doubt": words.confidence,
    "epsilon": words.at_most,
    "promised": words.at_most,
    "high": words.at_most,
    "low": words.at_least,
    "rate": words.percent,
    "realised": words.percent,
    "row": words.percent,  # aim_per_row
}
_DOLLARS = ("cost", "paid", "premium", "deterministic", "uplift", "least", "error")
_ENERGY = ("short_mwh", "unserved_mwh", "spilled_mwh", "lost_mwh")


def heading(column: str) -> str:
    return HEADINGS.get(column) or words.capital(" ".join(_UNITS.get(word, word) for word in column.split("_")))


def _written(column: str, values: pd.Series, sortable: bool) -> pd.Series:
    values, last = values.infer_objects(), column.rpartition("_")[2]
    if values.dtype.kind not in "iuf":
        return values.fillna("")
    write = _SHARES.get(last)
    if not write:
        if sortable:
            return values.round(2) + 0  # adding 0 turns -0.0 into 0.0
        if last in _DOLLARS:
            write = words.dollars
        elif column in _ENERGY:
            write = words.energy
        elif last in ("bus", "scenario"):
            write = "{:.0f}".format
        else:
            write = ("{:z,.2f}" if (values % 1).any() else "{:z,.0f}").format
    return values.map(write, na_action="ignore").astype(object).fillna("")


def readable(table: pd.DataFrame, columns: Sequence[str] | None = None, sortable: bool = False) -> pd.DataFrame:
    """Text under plain headings. A `sortable` table keeps its numbers, except for shares."""
    if columns is not None:
        table = table[[column for column in columns if column in table and table[column].notna().any()]]
    if table.index.name in ("method", "label"):
        table = table.rename(index=method_name)
    table = table.drop(columns=["confidence"] if "doubt" in table else [], errors="ignore")
    shown = pd.DataFrame({name: _written(str(name), values, sortable) for name, values in table.items()}, table.index)
    headings = [heading(str(name)) for name in table]
    # A grid cannot hold two columns of one name.
    unique = [name if headings.count(text) > 1 else text for name, text in zip(table, headings, strict=True)]
    return shown.set_axis(unique, axis=1).rename_axis([name and heading(name) for name in table.index.names])
