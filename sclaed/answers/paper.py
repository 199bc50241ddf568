"""The sentences of the paper's figures that roll through time."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from sclaed import words
from sclaed.runs.day import Comparison
from sclaed.runs.paper import SIZES


def _span(values: pd.Series, write: Callable[[Any], str]) -> str:
    return "none" if values.isna().all() else " to ".join(dict.fromkeys(map(write, (values.min(), values.max()))))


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
    rows = day.intervals
    scenarios = _span(rows["scenarios"], "{:,.0f}".format)
    epsilon = _span(rows["epsilon"], words.at_most)
    above = (rows["rate"] > rows["epsilon"]).sum()
    return (
        f"With only {scenarios} scenarios the support stays at {_span(rows['support'], '{:.0f}'.format)}, which "
        f"certifies {epsilon}. Monte Carlo is above the bound in {above or 'none'} of the {len(rows)} intervals."
    )
