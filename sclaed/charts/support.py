"""Risk against the size of the support: the paper's Figure 2, with runs laid on it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from sclaed.runs.interval.result import Result
from sclaed.runs.record import Record
from sclaed_core import posterior_epsilon, prior_epsilon
from . import style
from .style import GUARANTEE, NEUTRAL, Figure
from .trade_off import bound_name, measured, path


def _sizes(most: int) -> list[int]:
    """Closer together where the curve bends."""
    return np.unique((most * np.linspace(0, 1, 24) ** 2).round()).astype(int).tolist()


def risk_by_support(result: Result, redraws: Sequence[Record] = ()) -> Figure:
    """Bounds (8) and (11), with every dispatch's guarantee and measured risk. `redraws` are the run on other seeds.

    Each number of fast starts has its own share of β, and so its own curve.
    """
    # A frontier's priced dispatches come last, and are not drawn here.
    first, *others = (point.certificate for point in result.points if point.certificate)
    count, variables = first.scenarios, result.problem.variable_count
    beta = result.stages[-1].beta if result.stages else first.beta
    betas = sorted({beta * each.share for each in (first, *others[: result.default])} - {0}) or [beta]
    own = path(result)
    runs = pd.concat([own, pd.DataFrame(redraws)], ignore_index=True).dropna(subset="support")
    sizes = _sizes(min(count, int(max(first.complexity, 8, *runs["support"])) + 2))
    prior = prior_epsilon(count, betas[0], variables)
    curves = [[posterior_epsilon(count, each, size) for size in sizes] for each in betas]
    name = "ε(ν)" if len(betas) == 1 else "ε(ν), by number of starts"
    traces = [style.line(sizes, prior, f"A-priori bound (8): {variables:,} variables", NEUTRAL, "dash", 2)]
    traces += [style.line(sizes, curve, name, GUARANTEE, "dot", 1.5, showlegend=False) for curve in curves]
    for trace in traces[:2]:  # the legend has no room for these two, so their names stand on the lines
        text = [""] * (len(sizes) - 1) + [trace["name"]]
        trace.update(mode="lines+markers+text", text=text, textposition="top left", showlegend=False)
        trace["marker"]["opacity"] = 0  # an unseen marker lifts the name off its line
    traces.append(style.line(own["support"], own["epsilon"], bound_name(result), GUARANTEE))
    if len(betas) > 1:
        traces[-1]["mode"] = "markers"
    # Redraws with one support would hide each other.
    aside = 0.01 * sizes[-1] * runs.groupby("support").cumcount() if redraws else 0
    traces += measured(result, runs["support"] + aside, runs)
    return style.panel(
        traces, "The ε(ν) curve", style.count_axis("Deciding scenarios ν", sizes), style.risk_axis("", traces)
    )


def bound_curve(count: int, beta: float, dimension: int, marked: int) -> Figure:
    sizes = _sizes(dimension)
    curve = [posterior_epsilon(count, beta, size) for size in sizes]
    prior, at_mark = prior_epsilon(count, beta, dimension), posterior_epsilon(count, beta, marked)
    traces = [
        style.line(sizes, curve, "Guarantee ε(ν), from (11)", GUARANTEE),
        style.line(sizes, prior, f"A-priori bound (8): {prior:.4f}", NEUTRAL, "dash", 2),
        style.dots(marked, at_mark, f"ν = {marked}: {at_mark:.4f}", GUARANTEE, size=12),
    ]
    axis = {"title": "Bound on the risk", "tickformat": ".0%", "hoverformat": ".2%", "rangemode": "tozero"}
    return style.figure(traces, f"The two bounds for S = {count:,} and d = {dimension:,}", "Support ν", axis)
