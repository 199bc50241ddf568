"""Days and backtests in plain text."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from sclaed_core import words
from sclaed_core.errors import listing
from sclaed_core.runs.backtest import Backtest
from sclaed_core.runs.day import Comparison
from sclaed_core.runs.paper import SIZES
from sclaed_core.text.sentences import METHOD_NAMES, against, interval_text

PER_INTERVAL = "A guarantee holds for one interval, not for the day: over many intervals some violations are expected."
_TOTALS: dict[str, tuple[str, Callable[[Any], str]]] = {
    "day_cost": ("Total cost", words.dollars),
    "above_deterministic": ("Above deterministic", words.dollars),
    "steps": ("Steps", "{:,}".format),
    "violations": ("Violated", "{:,}".format),
    "promised": ("Promised", words.at_most),
    "aim_per_row": ("Aim per row", words.percent),
    "realised": ("Realised", words.percent),
    "realised_low": ("95% low", words.at_least),
    "realised_high": ("95% high", words.at_most),
    "horizon_premium": ("Premium per horizon", words.dollars),
    "largest_epsilon": ("Largest ε", words.at_most),
    "mean_violation_rate": ("Mean violation", words.percent),
    "worst_short_mw": ("Worst MW short", "{:,.0f}".format),
    "worst_over_mw": ("Worst MW over", "{:,.0f}".format),
    "infeasible": ("Infeasible", "{:,}".format),
}


def readable(totals: pd.DataFrame) -> pd.DataFrame:
    """A day's or a backtest's totals by method, as text under plain headings."""
    columns = {
        heading: totals[key].map(write, na_action="ignore").astype(object).fillna("")
        for key, (heading, write) in _TOTALS.items()
        if key in totals
    }
    return pd.DataFrame(columns).rename(index=METHOD_NAMES).rename_axis("Method")


def day_headline(day: Comparison) -> str:
    own, totals = day.intervals[day.intervals["label"] == "scenario"], day.totals.loc["scenario"]
    sentence = (
        f"Over {words.counted(len(own), 'interval')} the scenario method costs "
        f"{against(totals['above_deterministic'])} deterministic dispatch"
    )
    certified = own.dropna(subset=["epsilon"])
    if certified.empty:
        return f"{sentence}. No interval has a certificate."
    risk, sure = words.at_most(totals["largest_epsilon"]), words.confidence(certified["doubt"].max())
    sentence += f", at a risk of at most {risk} per interval, each with {sure} confidence"
    if len(certified) < len(own):
        sentence += f" in the {len(certified)} that have a certificate"
    if certified["rate"].isna().all():
        return f"{sentence}."
    above = (certified["rate"] > certified["epsilon"]).sum()
    return f"{sentence}. Validation was above the bound in {above or 'none'} of them."


def backtest_headline(backtest: Backtest) -> str:
    own, months = backtest.summary.loc["scenario"], backtest.by_month.xs("scenario", level="method")
    if not own["steps"]:
        return "The scenario method found no feasible dispatch at any step."
    promise = "promised nothing"
    if own["promised"] > 0:
        sure = words.confidence(backtest.steps.loc[backtest.steps["method"] == "scenario", "doubt"].max())
        promise = f"promised at most {words.at_most(own['promised'])} on average, each with {sure} confidence,"
    missed = months.index[months["missed"]].tolist()
    return (
        f"Over {words.counted(own['steps'], 'real interval')} the scenario method {promise} and was violated in "
        f"{words.percent(own['realised'])} ({interval_text(own['realised_low'], own['realised_high'])}). "
        + (f"It was above its promise in {listing(missed)}. " if missed else "")
        + (f"At {own['infeasible']:,} more it found no feasible dispatch." if own["infeasible"] else "")
    ).strip()


def _span(values: pd.Series, write: Callable[[Any], str]) -> str:
    return "none" if values.isna().all() else " to ".join(dict.fromkeys(map(write, (values.min(), values.max()))))


def day_sizes(day: Comparison) -> tuple[str, str]:
    """The ranges of S and of epsilon over the day."""
    own = day.intervals[day.intervals["label"] == "scenario"]
    return _span(own["scenarios"], "{:,.0f}".format), _span(own["epsilon"], words.at_most)


def day_remark(totals: pd.Series) -> str | None:
    if totals["infeasible"]:
        return f"{totals['infeasible']:.0f} intervals infeasible"
    return f"violated {words.percent(totals['mean_violation_rate'], 2)}" if totals["mean_violation_rate"] >= 0 else None


def peak_headline(peak: Comparison, cost: bool) -> str:
    totals, largest = peak.totals, list(SIZES)[-1]
    if cost:
        robust, scenario = (words.dollars(totals.loc[name, "above_deterministic"]) for name in ("robust", largest))
        return f"Over the peak, robust dispatch costs {robust} above deterministic, and {largest} costs {scenario}."
    rates = {name: words.percent(rate) for name, rate in totals["mean_violation_rate"].items()}
    return (
        f"Deterministic dispatch is violated in {rates['deterministic']} of draws and robust in {rates['robust']}. "
        f"The scenario method is violated in {' and '.join(f'{rates[label]} with {label}' for label in SIZES)}."
    )


def support_headline(day: Comparison) -> str:
    rows, (scenarios, epsilon) = day.intervals, day_sizes(day)
    above = (rows["rate"] > rows["epsilon"]).sum()
    return (
        f"With only {scenarios} scenarios the support stays at {_span(rows['support'], '{:.0f}'.format)}, which "
        f"certifies {epsilon}. Monte Carlo is above the bound in {above or 'none'} of the {len(rows)} intervals."
    )
