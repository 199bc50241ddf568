"""Risk against the size of the support: the paper's Figure 2, with runs laid on it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from sclaed import words
from sclaed.charts import style
from sclaed.charts.style import GUARANTEE, NEUTRAL, Figure, KeyEntry, Trace
from sclaed.charts.trade_off import bound_name, risk_words
from sclaed.runs.naming import certifies_redispatch, validator
from sclaed.runs.record import Record, result_record
from sclaed.runs.result import Result
from sclaed.study.methods import METHODS
from sclaed_core.risk.bounds import posterior_epsilon, prior_epsilon, two_sided_epsilon

_SUPPORT = "Support scenarios ν"
_SERIES = {  # by a part of their names
    "ε(ν), from": ("━", "The fewer scenarios decide the dispatch, the less risk."),
    "A-priori": ("┅", "All that could be said before solving."),
    "Two-sided": ("▒", "Where the true risk lies, if no scenarios tie."),
    "this run": ("●", "Measured on fresh errors, with its 95% interval. ▼ is an upper limit, where none was seen."),
    "Redraws": ("∙", "The same run on other seeds."),
}


def _sizes(most: int) -> list[int]:
    return np.unique(np.linspace(0, most, 45).round()).astype(int).tolist()


def risk_by_support(result: Result, redraws: Sequence[Record] = (), legend: bool = True) -> Figure:
    """The bound that certified the run, against its count. `redraws` are the same run with other seeds."""
    certificate, problem = result.certificate, result.problem
    assert certificate
    count, seen, (event, colour) = certificate.scenarios, certificate.complexity, risk_words(result)
    beta = result.stages[-1].beta if result.stages else certificate.beta
    runs = pd.DataFrame([result_record(result) | {"support": seen}, *redraws]).dropna(subset=["rate", "support"])
    own, others = runs[runs.index == 0], runs[runs.index > 0]
    sizes = sorted({*_sizes(min(count, max(2 * seen, 12, *(runs["support"] + 2)))), seen})
    curve, bound = [posterior_epsilon(count, beta, size) for size in sizes], bound_name(result)
    dimension = problem.variable_count if certifies_redispatch(result) else problem.dimension
    if METHODS[result.point.method].line_rows:
        traces = [style.line(sizes, curve, f"{bound} ε(ν), from (11)", GUARANTEE)]
        if not certificate.discarded and not result.point.violation_price:
            prior = [prior_epsilon(count, certificate.beta, dimension)] * len(sizes)
            traces.append(style.line(sizes, prior, f"A-priori bound, d = {dimension:,}", NEUTRAL, "dash", 2))
    else:
        counts = [size for size in sizes if size >= dimension]
        prior = [prior_epsilon(count, beta, dimension, size - dimension) for size in counts]
        traces = [
            style.line(counts, prior, f"{bound}, from (10) at ν = d + k", GUARANTEE),
            style.line(sizes, curve, "ε(ν) from (11), as Algorithm 2 reads it", NEUTRAL, "dash", 2),
        ]
    axis = style.risk_axis(event, [*(trace["y"] for trace in traces), style.drawn_rate(runs)[0] * 0.6, [curve[0] / 8]])
    label: Trace = {"text": [f"ν = {seen}: {words.at_most(certificate.epsilon)}"], "textposition": "top left"}
    traces.append(
        style.dots(
            [seen], [certificate.epsilon], "", GUARANTEE, size=12, mode="markers+text", hoverinfo="skip", **label
        )
    )
    if certificate.two_sided:
        few = sizes[:: 1 + len(sizes) // 16] + sizes[-1:]
        low, high = np.array([two_sided_epsilon(count, beta, size) for size in few]).T
        traces.insert(0, style.band(few, low.clip(min=10 ** axis["range"][0]), high, "Two-sided bounds", GUARANTEE))
    if len(others):
        # Redraws with one support size would hide each other.
        rank = others.groupby("support").cumcount()
        offset = 0.012 * sizes[-1] * (rank // 2 + 1) * np.where(rank % 2, 1, -1)
        traces += style.estimates((others["support"] + offset).round(1), others, "Redraws", colour, 7, opacity=0.55)
    if len(own):
        traces += style.estimates(own["support"], own, f"{validator(result)}, this run", colour, 13)
    counted = "Scenarios counted ν: support and discarded" if certificate.discarded else _SUPPORT
    return style.figure(
        traces,
        "Risk against the size of the support",
        counted,
        axis,
        keyed=0 if legend else 6,
        shapes=[style.marker_line("x", seen)],
    )


def support_key(chart: Figure) -> list[KeyEntry]:
    """What each series of `risk_by_support` is."""
    return [
        KeyEntry(sign, trace["marker"]["color"], trace["name"], about)
        for start, (sign, about) in _SERIES.items()
        for trace in chart.data
        if trace["showlegend"] and start in trace["name"]
    ]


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
