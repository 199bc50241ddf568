"""Risk against the size of the support: the paper's Figure 2, with runs laid on it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from sclaed_core import words
from sclaed_core.charts import style
from sclaed_core.charts.style import GUARANTEE, MEASURED, NEUTRAL, Figure
from sclaed_core.risk.bounds import posterior_epsilon, prior_epsilon, two_sided_epsilon
from sclaed_core.runs.record import Record, result_record
from sclaed_core.runs.result import Result
from sclaed_core.text.sentences import validator

_SUPPORT = "Support scenarios ν"


def _sizes(most: int) -> list[int]:
    return np.unique(np.linspace(0, most, 45).round()).astype(int).tolist()


def risk_by_support(result: Result, redraws: Sequence[Record] = ()) -> Figure:
    """`redraws` are records of the same run with other seeds."""
    certificate = result.certificate
    assert certificate
    count, seen = certificate.scenarios, certificate.complexity
    beta = result.stages[-1].beta if result.stages else certificate.beta
    runs = pd.DataFrame([result_record(result), *redraws]).dropna(subset=["rate", "support"])
    own, others = runs[runs.index == 0], runs[runs.index > 0]
    sizes = sorted({*_sizes(min(count, max(2 * seen, 12, *(runs["support"] + 2)))), seen})
    curve = [posterior_epsilon(count, beta, size) for size in sizes]
    dimension = result.problem.dimension
    prior = prior_epsilon(count, certificate.beta, dimension)
    axis = style.risk_axis("Risk per interval", [curve, [prior], style.drawn_rate(runs)[0] * 0.6, [curve[0] / 8]])
    traces = [
        style.line(sizes, curve, "Guarantee ε(ν)", GUARANTEE),
        style.line(sizes, [prior] * len(sizes), f"A-priori bound, d = {dimension:,}", NEUTRAL, "dash", 2),
        style.dots(
            [seen],
            [certificate.epsilon],
            "",
            GUARANTEE,
            size=12,
            mode="markers+text",
            text=[f"ν = {seen}: {words.at_most(certificate.epsilon)}"],
            textposition="top right",
            hoverinfo="skip",
        ),
    ]
    if certificate.two_sided:
        low, high = np.array([two_sided_epsilon(count, beta, size) for size in sizes]).T
        traces.insert(0, style.band(sizes, low.clip(min=10 ** axis["range"][0]), high, "Two-sided bounds", GUARANTEE))
    if len(others):
        # Redraws with one support size would hide each other.
        rank = others.groupby("support").cumcount()
        offset = 0.012 * sizes[-1] * (rank // 2 + 1) * np.where(rank % 2, 1, -1)
        traces += style.estimates((others["support"] + offset).round(1), others, "Redraws", size=7, opacity=0.55)
    if len(own):
        traces += style.estimates(own["support"], own, f"{validator(result)}, this run", MEASURED, 13)
    return style.figure(
        traces, "Risk against the size of the support", _SUPPORT, axis, shapes=[style.marker_line("x", seen)]
    )


def bound_curve(count: int, beta: float, dimension: int, marked: int) -> Figure:
    sizes = sorted({*_sizes(dimension), *range(marked + 1)})
    prior, at_mark = prior_epsilon(count, beta, dimension), posterior_epsilon(count, beta, marked)
    traces = [
        style.line(
            sizes,
            [posterior_epsilon(count, beta, size) for size in sizes],
            "Guarantee ε(ν), from (11)",
            GUARANTEE,
        ),
        style.line(sizes, [prior] * len(sizes), f"A-priori bound (8): {prior:.4f}", NEUTRAL, "dash", 2),
        style.dots([marked], [at_mark], f"ν = {marked}: {at_mark:.4f}", GUARANTEE, size=12),
    ]
    axis = {"title": "Bound on the risk", "tickformat": ".0%", "hoverformat": ".2%", "rangemode": "tozero"}
    return style.figure(traces, f"The two bounds for S = {count:,} and d = {dimension:,}", _SUPPORT, axis)
