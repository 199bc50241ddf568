"""Risk against the size of the support: the paper's Figure 2, with runs laid on it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from sclaed.charts import style
from sclaed.charts.style import GUARANTEE, NEUTRAL, Figure
from sclaed.charts.trade_off import bound_name, measured, measured_columns, path
from sclaed.runs.interval.result import Result
from sclaed.runs.record import Record
from sclaed.study.methods import METHODS
from sclaed_core.risk.bounds import posterior_epsilon, prior_epsilon


def _sizes(most: int) -> list[int]:
    """Closer together where the curve bends."""
    return np.unique((most * np.linspace(0, 1, 24) ** 2).round()).astype(int).tolist()


def risk_by_support(result: Result, redraws: Sequence[Record] = ()) -> Figure:
    """The bound that certified the run, with every measured dispatch. `redraws` are the same run on other seeds."""
    certificate = next(point.certificate for point in result.points if point.certificate)
    count = certificate.scenarios
    beta = result.stages[-1].beta if result.stages else certificate.beta
    beta *= (result.certificate or certificate).share or 1  # the curve of the chosen dispatch's number of starts
    own = path(result)
    runs = pd.concat([own, pd.DataFrame(redraws)], ignore_index=True) if redraws else own
    runs = runs[["support", *measured_columns(result)]].dropna(subset="support").astype(float)
    sizes = _sizes(min(count, int(max(certificate.complexity, 8, *runs["support"])) + 2))
    curve = [posterior_epsilon(count, beta, size) for size in sizes]
    if METHODS[result.point.method].keeps_line_limits:
        traces = [style.line(sizes, curve, f"{bound_name(result)} ε(ν)", GUARANTEE)]
    else:  # Algorithm 1's bound is (10) at d + k, which the first plot's legend names
        traces = [
            style.line(sizes, curve, "ε(ν)", GUARANTEE, "dash"),
            style.line(own["support"], own["epsilon"], "", GUARANTEE),
        ]
    # Redraws with one support would hide each other.
    aside = 0.01 * sizes[-1] * runs.groupby("support").cumcount() if redraws else 0
    traces += measured(result, runs["support"] + aside, runs)
    return style.panel(
        traces,
        "The ε(ν) curve",
        style.count_axis("Deciding scenarios ν", sizes),
        style.risk_axis("", [curve, traces[-1]["y"], own["epsilon"]]),
    )


def bound_curve(count: int, beta: float, dimension: int, marked: int) -> Figure:
    sizes = _sizes(dimension)
    curve = [posterior_epsilon(count, beta, size) for size in sizes]
    prior, at_mark = prior_epsilon(count, beta, dimension), posterior_epsilon(count, beta, marked)
    traces = [
        style.line(sizes, curve, "Guarantee ε(ν), from (11)", GUARANTEE),
        style.line(sizes, [prior] * len(sizes), f"A-priori bound (8): {prior:.4f}", NEUTRAL, "dash", 2),
        style.dots([marked], [at_mark], f"ν = {marked}: {at_mark:.4f}", GUARANTEE, size=12),
    ]
    axis = {"title": "Bound on the risk", "tickformat": ".0%", "hoverformat": ".2%", "rangemode": "tozero"}
    return style.figure(traces, f"The two bounds for S = {count:,} and d = {dimension:,}", "Support ν", axis)
