"""One colour per meaning, and the parts that every chart shares.

The colours are Okabe and Ito's, which colour-blind readers tell apart, and hold on light and dark.
Traces are plain dictionaries: building Plotly's checked objects costs more than solving the dispatch.
A trace's "meta", and an axis's "labels" and "dollar_unit", let `values.py` read the true values back from a chart.
"""

from collections.abc import Callable, Collection, Iterable
from html import escape
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd

from sclaed import words
from sclaed.runs.record import CORRECTION, FAILURE
from sclaed.study.methods import BY_LABEL, PAPERS_METHOD

Trace = dict[str, Any]
Axis = dict[str, Any]
Shape = dict[str, Any]
Figure = Any  # Plotly's, which is slow to import and so waits for the first chart

GUARANTEE = "#2b83c6"
MEASURED = "#e69f00"
NEUTRAL = "#8a93a0"
ALERT = "#d55e00"
FAILED = "#d6204b"  # an error that cannot be corrected; MEASURED is one that needs a correction
SCENARIO = BY_LABEL[PAPERS_METHOD].colour
# The words and the colour of each risk.
RISKS = {
    CORRECTION: (words.NEEDS_CORRECTION.capitalize(), MEASURED),
    FAILURE: (words.CANNOT_BE_CORRECTED.capitalize(), FAILED),
}
_FUELS = {
    "nuclear": "#7d6bb0",
    "coal": "#6b6b6b",
    "hydro": "#3b6fb6",
    "gas": "#d98f6b",
    "oil": "#8c4a2f",
    "wind": "#63c5b5",
    "solar": "#f0d442",
}
_OTHER_FUELS = ("#b0b7c3", "#a3a847", "#c49ac4", "#7fa6a0")
# A count of 0 has a 95% upper limit of 3.7 in n. Drawn at this share of that limit, it lies below a count of 1.
_ZERO_SHARE = 1 / 8
_TITLE = {"font": {"size": 15}, "x": 0, "y": 1, "yanchor": "top", "pad": {"t": 6, "b": 6, "l": 2}}
_LEGEND = {"orientation": "h", "y": 1.01, "yanchor": "bottom", "traceorder": "normal"}


def faint(colour: str, opacity: float = 0.2) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def fuel_colours(kinds: Iterable[str]) -> dict[str, str]:
    """The given kinds, in the order in which they are stacked."""
    present = set(kinds)
    others = dict(zip(sorted(present - {*_FUELS}), cycle(_OTHER_FUELS)))
    return others | {kind: colour for kind, colour in _FUELS.items() if kind in present}


def plain(text: str) -> str:
    """Plotly reads tags and links in any text, so a user's names go through this."""
    return escape(text, quote=False)


def dots(
    x: Any, y: Any, name: str, colour: Any, symbol: Any = "circle", size: Any = 6, edge: float = 0, **more: Any
) -> Trace:
    """A single `x` or `y` holds for every mark. `edge` is the width of the outline, and `marker` adds to the look."""
    x, y = np.broadcast_arrays(np.atleast_1d(x), y)
    marker = {"color": colour, "symbol": symbol, "size": size, "line": {"color": colour, "width": edge}}
    marker |= more.pop("marker", {})
    return {"mode": "markers", "x": x, "y": y, "name": name, "marker": marker} | more


def line(x: Any, y: Any, name: str, colour: str, dash: str = "solid", width: float = 2.5, **more: Any) -> Trace:
    style = {"color": colour, "dash": dash, "width": width, "shape": more.pop("shape", "linear")}
    trace = dots(x, y, name, colour, line=style)
    return trace | {"mode": "lines" if len(trace["x"]) > 1 else "markers"} | more


def bars(x: Any, y: Any, name: str, colour: Any, **more: Any) -> Trace:
    return {"type": "bar", "x": np.asarray(x), "y": np.asarray(y), "name": name, "marker": {"color": colour}} | more


def histogram(values: Any, bins: Any, name: str, colour: str, **more: Any) -> Trace:
    """`bins` is their number, or their edges."""
    counts, edges = np.histogram(values, bins)
    return bars((edges[1:] + edges[:-1]) / 2, counts, name, colour, **more)


def drawn_rate(rate: Any, high: Any) -> Any:
    """Where to draw each estimate on a log axis, which has no place for a count of 0."""
    return np.where(rate == 0, _ZERO_SHARE * high, rate)


def estimates(
    at: Any,
    rates: pd.DataFrame,
    name: str,
    colour: str,
    size: float = 10,
    horizontal: bool = False,
    band: bool = False,
    **more: Any,
) -> list[Trace]:
    """`rates` has the three `rate_columns` of one risk. A count of 0 is a hollow triangle below its upper limit.

    With `band`, many close intervals are drawn as one shaded area.
    """
    rate, low, high = rates.to_numpy(float).T
    if np.isnan(rate).all():
        return []
    place = drawn_rate(rate, high)
    bottom = np.where(rate == 0, place, low)
    look: Trace = {"width": 1.5, "hoverinfo": "skip", "meta": {"x": None}}
    if band:
        intervals = np.r_[at, np.flip(at)], np.r_[bottom, np.flip(high)]
        look |= {"width": 0, "fill": "toself", "fillcolor": faint(colour, 0.25)}
    else:  # all the whiskers are one broken line, which the browser draws far faster than error bars
        intervals = np.repeat(at, 3), np.c_[bottom, high, np.nan * high].ravel()
    points = at, place
    if horizontal:
        intervals, points = intervals[::-1], points[::-1]
    symbols = np.where(rate == 0, "triangle-left-open" if horizontal else "triangle-down-open", "circle").tolist()
    said = [str(words.rate(*each)) if each[0] >= 0 else "" for each in rates.to_numpy(float)]
    true = {"x" if horizontal else "y": rate, "low": low, "high": high}
    return [
        dots(None, None, name, colour, size=size),  # the legend would take its symbol from the first point
        line(*intervals, name, faint(colour, 0.45), **look),
        dots(*points, name, colour, symbols, size, hovertext=said, hoverinfo="text", meta=true, **more),
    ]


def dollar_axis(title: str, values: Any) -> tuple[Axis, Callable[[Any], Any]]:
    """An axis that is linear near 0 and logarithmic beyond, and a function that places dollars on it."""
    top = int(np.ceil(np.log10(max(np.nanmax(np.abs(values), initial=0), 1))))
    unit = 10.0 ** max(top - 3, 0)

    def place(amounts: Any) -> Any:
        return np.arcsinh(np.asarray(amounts, dtype=float) / unit)

    ticks = [0.0, *(sign * unit * 10**power for sign in (1, -1) for power in range(4))]
    labels = [f"{tick:,.0f}".replace("-", "−") for tick in ticks]
    return {
        "title": title,
        "tickvals": place(ticks),
        "ticktext": labels,
        "rangemode": "tozero",
        "dollar_unit": unit,
    }, place


def risk_axis(title: str, traces: list[Trace], along: str = "y") -> Axis:
    """A log axis in percent that spans the traces. A shaded band may run off it, as its lower edge can lie far down."""
    drawn = np.array([risk for trace in traces if "fill" not in trace for risk in trace[along]], dtype=float)
    seen = drawn[drawn > 0]
    low, high = np.log10([seen.min(), seen.max()]) if seen.size else (-4, 0)
    return {
        "title": title,
        "type": "log",
        "range": [low - 0.2, min(high + 0.2, 0.12)],
        "dtick": 1 if high - low > (3 if along == "y" else 1.5) else "D2",  # powers of ten, or also 2 and 5 times those
        "tickformat": "~p",
        "hoverformat": ".3%",
        "showgrid": True,
        "tickangle": 0,
    }


def count_axis(title: str, counts: Any) -> Axis:
    """Whole numbers only."""
    low, high = min(counts, default=0), max(counts, default=0)
    spare = max(0.04 * (high - low), 0.4)
    return {"title": title, "range": [low - spare, high + spare], "dtick": 1 if high - low < 8 else None}


def labelled_axis(labels: Iterable[str], every: int = 1) -> Axis:
    """The places 0, 1, 2 and so on stand for the labels."""
    labels = list(labels)
    ticks = {"tickvals": np.arange(0, len(labels), every), "ticktext": labels[::every], "tickangle": 0}
    return ticks | {"labels": labels, "range": [-0.5, len(labels) - 0.5]}


def rows_axis(names: Collection[str], least: int = 1) -> Axis:
    """Rows from the top. With fewer than `least`, bars keep their thickness."""
    return labelled_axis(names) | {"range": [max(len(names), least) - 0.5, -0.5], "showgrid": False}


def marker_line(x: float, colour: str = NEUTRAL, dash: str = "dot", width: float = 1.5) -> Shape:
    """A vertical line through the whole chart."""
    look = {"color": colour, "dash": dash, "width": width}
    return {"type": "line", "line": look, "x0": x, "x1": x, "y0": 0, "y1": 1, "yref": "paper"}


def chosen_bar(x: float) -> Shape:
    """The mark at the chosen dispatch."""
    return marker_line(x, faint(SCENARIO, 0.3), "solid", 7)


def _axis(axis: str | Axis) -> Axis:
    axis = {"title": axis} if isinstance(axis, str) else axis
    title = {"text": axis.get("title", ""), "standoff": 14, "font": {"size": 13}}
    return {"automargin": True, "zeroline": False} | axis | {"title": title}


def figure(traces: list[Trace], title: str, x: str | Axis, y: str | Axis, /, **layout: Any) -> Figure:
    """A trace without points is left out. The legend sits under the title, and pushes the plot down when it wraps."""
    from plotly import graph_objects

    traces = [trace for trace in traces if len(trace["x"])]
    named: set[str] = set()
    for trace in traces:  # traces of one name share one legend entry
        trace.setdefault("showlegend", bool(trace["name"]) and trace["name"] not in named)
        trace.setdefault("legendgroup", trace["name"])
        named.add(trace["name"])
    shared = {
        "title": _TITLE | {"text": title, "automargin": True},
        "xaxis": _axis(x),
        "yaxis": _axis(y),
        "legend": _LEGEND,
        "margin": {"l": 10, "r": 14, "t": 4, "b": 10},
        "showlegend": True,
        "barmode": "overlay",
        "bargap": 0.08,
        "template": {},
    }
    return graph_objects.Figure({"data": traces, "layout": shared | layout}, _validate=False)


def panel(traces: list[Trace], title: str, x: Axis, y: Axis) -> Figure:
    """A chart with fixed margins, which halve the browser's work. `x` must give its range."""
    fixed = {"automargin": False, "fixedrange": True}
    margin = {"l": 56, "r": 12, "t": 54, "b": 50, "autoexpand": False}
    legend = _LEGEND | {"xref": "container", "y": 1, "tracegroupgap": 0, "bgcolor": faint(NEUTRAL, 0)}
    return figure(traces, title, x | fixed, y | fixed, title=_TITLE | {"text": title}, legend=legend, margin=margin)
