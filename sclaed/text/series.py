"""Days in plain text."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from sclaed import words
from sclaed.runs.naming import METHOD_NAMES
from sclaed.study.methods import DETERMINISTIC, METHODS
from sclaed.words import against

_TOTALS: dict[str, tuple[str, Callable[[Any], str]]] = {
    "day_cost": ("Paid", words.dollars),
    "paid": ("Paid", words.dollars),
    "above_deterministic": ("Above deterministic", words.dollars),
    "short_mwh": ("Short at the forecast", words.energy),
    "unserved_mwh": ("Unserved after errors", words.energy),
    "mean_violation_rate": ("Needs a correction", words.percent),
    "mean_failure_rate": ("Cannot be corrected", words.percent),
    "redispatch_samples": ("Draws per interval", "{:,.0f}".format),
    "failures": ("Could not be corrected", "{:,}".format),
    "all_steps": ("Steps", "{:,}".format),
    "all_violations": ("Needed a correction", "{:,}".format),
    "steps": ("Feasible steps", "{:,}".format),
    "promised": ("Promised per interval", words.at_most),
    "long_run_rate": ("Promised long-run rate", words.at_most),
    "aim_per_row": ("Aim per row", words.percent),
    "realised": ("Realised in feasible steps", words.percent),
    "realised_low": ("95% low", words.at_least),
    "realised_high": ("95% high", words.at_most),
    "horizon_premium": ("Planned premium, unpaid", words.dollars),
    "largest_epsilon": ("Largest ε", words.at_most),
    "worst_short_mw": ("Worst MW short", "{:,.0f}".format),
    "worst_over_mw": ("Worst MW over", "{:,.0f}".format),
    "infeasible": ("Infeasible", "{:,}".format),
}
_OF_CORRECTIONS = ("mean_violation_rate", "worst_short_mw", "worst_over_mw")


def _certifying_redispatch(totals: pd.DataFrame) -> list[str]:
    return [name for name in totals.index if name in METHODS and METHODS[name].certifies == "redispatch"]


def lost_mwh(totals: pd.DataFrame) -> pd.Series:
    """By method: load unserved at the forecast, and after the errors where that was checked."""
    return totals["lost_mwh"].round(9)


def readable(totals: pd.DataFrame) -> pd.DataFrame:
    """A day's or a backtest's totals by method, as text under plain headings."""
    if "mean_violation_rate" in totals:  # a dispatch that certifies redispatch is validated on failures alone
        others = ~totals.index.isin(_certifying_redispatch(totals))
        totals = totals.assign(**{key: totals[key].where(others) for key in _OF_CORRECTIONS})
    if "most_violations" in totals:
        promised, frequency = totals["promised"], totals["most_violations"].notna()
        totals = totals.assign(promised=promised.mask(frequency), long_run_rate=promised.where(frequency))
    columns = {
        heading: totals[key].map(write, na_action="ignore").astype(object).fillna("")
        for key, (heading, write) in _TOTALS.items()
        if key in totals and totals[key].notna().any()
    }
    return pd.DataFrame(columns).rename(index=METHOD_NAMES).rename_axis("Method")


def by_method(totals: pd.DataFrame) -> pd.DataFrame:
    """`readable`, with a column per method, which fits a screen."""
    return readable(totals).T.rename_axis(index="Measure", columns=None)


def paid_and_unserved(totals: pd.DataFrame, label: str, unserved: str) -> str:
    """Such as 'pays $5 more than deterministic dispatch, and left 0 MWh unserved against 2 MWh'."""
    own = totals.loc[label]
    text = f"pays {against(own['above_deterministic'])} deterministic dispatch"
    lost = lost_mwh(totals)[[label, DETERMINISTIC.name]].tolist()
    if pd.isna(own["unserved_mwh"]) and not any(lost):
        return text
    if not any(lost):
        return f"{text}, and neither {unserved} any load unserved"
    return f"{text}, and {unserved} {words.energy(lost[0])} unserved against {words.energy(lost[1])}"


def others_paid(totals: pd.DataFrame) -> str:
    lost = lost_mwh(totals)
    return "".join(
        f" {METHOD_NAMES[name]} dispatch pays {against(totals.loc[name, 'above_deterministic'])} deterministic"
        f"{f', with {words.energy(lost[name])} unserved' * bool(lost.any())}."
        for name in _certifying_redispatch(totals)
    )


def paid_metrics(totals: pd.DataFrame) -> dict[str, tuple[str, str | None]]:
    """By method: dollars paid above deterministic dispatch, which shows its whole cost, and the load unserved."""
    metrics, lost = {}, lost_mwh(totals)
    for name in sorted(totals.index, key=lambda name: name != DETERMINISTIC.name):
        row = totals.loc[name]
        above, whole = row["above_deterministic"], row["paid" if "paid" in totals else "day_cost"]
        paid = words.dollars(whole) if name == DETERMINISTIC.name else "+" * bool(above >= 0.005) + words.dollars(above)
        remarks = [f"{words.energy(lost[name])} unserved"] * bool(pd.notna(row["unserved_mwh"]) or lost[name])
        remarks += [f"{row['infeasible']:,.0f} infeasible"] * bool(row["infeasible"])
        metrics[METHOD_NAMES[name]] = paid, ", ".join(remarks) or None
    return metrics
