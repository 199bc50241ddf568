"""Charts with a row for each method or unit, and the colours of fuels: what real time, a day and a backtest share."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from sclaed.charts import style
from sclaed.charts.style import FAILED, MEASURED, METHOD_COLOURS, NEUTRAL, Figure, Trace
from sclaed.words import CANNOT_BE_CORRECTED, NEEDS_CORRECTION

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
_NONE_SEEN = "None seen: a limit"
_APART = 0.17  # of a row, between its two kinds of risk


def fuel_colours(kinds: Iterable[str]) -> dict[str, str]:
    """The given kinds, in the order in which they are stacked."""
    present = set(kinds)
    others = {kind: _OTHER_FUELS[place % len(_OTHER_FUELS)] for place, kind in enumerate(sorted(present - {*_FUELS}))}
    return others | {kind: colour for kind, colour in _FUELS.items() if kind in present}


def if_empty(empty: bool, text: str) -> dict[str, Any]:
    """Layout that says why a chart shows nothing."""
    note = {"text": text, "xref": "paper", "yref": "paper", "x": 0.5, "y": 0.6, "showarrow": False}
    bare = {"xaxis": {"visible": False}, "yaxis": {"visible": False, "range": [1, 2]}, "showlegend": False}
    return bare | {"annotations": [note | {"font": {"size": 14, "color": NEUTRAL}}]} if empty else {}


def rows_axis(names: Sequence[str], least: int = 1) -> dict[str, Any]:
    """Rows from the top. With fewer than `least`, bars keep their thickness."""
    span = [max(len(names), least) - 0.5, -0.5]
    return {"tickvals": list(range(len(names))), "ticktext": list(names), "range": span, "showgrid": False}


def bars_by_method(table: pd.DataFrame, column: str, write: Callable[[float], str], title: str, axis: str) -> Figure:
    """`table` has a row per method, and its `name`. Every value is written beside its bar, right of zero."""
    values, rows = table[column].to_numpy(float), np.arange(len(table))
    values = np.where(np.abs(values) < 1e-7, 0, values)
    low, high = min(values.min(), 0), max(values.max(), 0)
    colours = [METHOD_COLOURS[method] for method in table.index]
    bar = style.bars(values, rows, "", colours, orientation="h", width=0.55, hoverinfo="skip")
    labels = {"mode": "text", "text": [f" {write(value)}" for value in values], "textposition": "middle right"}
    written = style.dots(values.clip(min=0), rows, "", NEUTRAL, hoverinfo="skip", cliponaxis=False, **labels)
    x = {"title": axis, "range": [low, high + 0.8 * (high - low or 1)], "zeroline": True, "zerolinecolor": NEUTRAL}
    x |= {"showticklabels": False, "showgrid": False}
    return style.figure([bar, written | {"textfont": {"size": 14}}], title, x, rows_axis(table["name"].tolist()))


def _rates(rows: Any, rates: pd.DataFrame, name: str, colour: str, symbol: str) -> list[Trace]:
    """`rates` has a rate and the ends of its interval. A count of 0 points left from its upper limit."""
    rate, low, high = rates.to_numpy(float).T
    seen, none = rate > 0, rate == 0
    reach = {"array": (high - rate)[seen], "arrayminus": (rate - low)[seen], "color": colour, "width": 0}
    about: Trace = {"customdata": np.column_stack([low, high])[seen], "error_x": reach}
    about["hovertemplate"] = "%{x:.3%} (%{customdata[0]:.3%} to %{customdata[1]:.3%})<extra></extra>"
    limit: Trace = {"hovertemplate": "none seen, so below %{x:.3%}<extra></extra>", "marker": {"line": {"width": 2}}}
    x, y = (rate[seen], rows[seen]) if seen.any() else (np.full(1, np.nan),) * 2  # the legend still names the colour
    return [
        style.dots(x, y, name, colour, symbol, 11, **about),
        style.dots(
            high[none],
            rows[none],
            _NONE_SEEN,
            colour,
            "triangle-left-open",
            10,
            **limit,
        ),
    ]


def two_risks(table: pd.DataFrame, title: str, axis: str) -> Figure:
    """A row per method. `promised` is drawn on the kind of risk that it is about: failure where `of_failure`."""
    rows = np.arange(len(table))
    corrections = table[["rate", "rate_low", "rate_high"]].astype(float)
    failures = table[["failure_rate", "failure_low", "failure_high"]].astype(float)
    promised, places = table["promised"].to_numpy(float), rows + np.where(table["of_failure"], _APART, -_APART)

    def ticks(about: Any, kind: str, colour: str) -> Trace:
        shown: Trace = {"marker": {"line": {"width": 3, "color": colour}}}
        shown["hovertemplate"] = "at most %{x:.3%}<extra></extra>"
        drawn = (promised > 0) & about
        return style.dots(promised[drawn], places[drawn], f"ε for {kind}", colour, "line-ns", 13, **shown)

    traces = [
        *_rates(rows - _APART, corrections, NEEDS_CORRECTION.capitalize(), MEASURED, "circle"),
        *_rates(rows + _APART, failures, CANNOT_BE_CORRECTED.capitalize(), FAILED, "diamond"),
        ticks(places < rows, "corrections", MEASURED),
        ticks(places > rows, "uncorrectable", FAILED),
    ]
    traces = sorted((trace for trace in traces if len(trace["x"])), key=lambda trace: trace["name"] == _NONE_SEEN)
    x = style.risk_axis(axis, [[1.0], *(trace["x"] * scale for trace in traces for scale in (0.6, 1))])
    stripes = [
        {"type": "rect", "xref": "paper", "x0": 0, "x1": 1, "y0": row - 0.42, "y1": row + 0.42, "layer": "below"}
        | {"fillcolor": style.faint(NEUTRAL, 0.09), "line": {"width": 0}}
        for row in rows.tolist()
    ]
    return style.figure(traces, title, x, rows_axis(table["name"].tolist()), shapes=stripes)
