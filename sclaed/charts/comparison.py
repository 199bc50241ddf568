"""Charts with a row for each method or unit, and the colours of fuels: what real time, a day and a backtest share."""

from collections.abc import Callable, Collection, Iterable
from typing import Any

import numpy as np
import pandas as pd

from sclaed.charts import style
from sclaed.charts.style import FAILED, GUARANTEE, MEASURED, METHOD_COLOURS, NEUTRAL, Figure, Trace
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


def rows_axis(names: Collection[str], least: int = 1) -> dict[str, Any]:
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


def two_risks(table: pd.DataFrame, title: str, axis: str) -> Figure:
    """A row per method. `promised` is drawn on the kind of risk that it is about: failure where `of_failure`."""
    rows, of_failure = np.arange(len(table)), table["of_failure"].to_numpy(bool)
    traces, reach = [], [[1.0], table["promised"]]
    for places, name, colour, columns in (
        (rows - _APART, NEEDS_CORRECTION, MEASURED, style.RATE),
        (rows + _APART, CANNOT_BE_CORRECTED, FAILED, style.FAILURE_RATE),
    ):
        known = table[columns[0]].notna().to_numpy()
        traces += style.estimates(places[known], table[known], name.capitalize(), colour, 10, columns, horizontal=True)
        reach.append(style.drawn_rate(table, columns)[0])
    tick: Trace = {"marker": {"line": {"width": 3, "color": GUARANTEE}}, "hovertemplate": "at most %{x:.3%}"}
    places = rows + np.where(of_failure, _APART, -_APART)
    traces.append(style.dots(table["promised"].astype(float), places, "Guaranteed ε", GUARANTEE, "line-ns", 13, **tick))
    return style.figure(traces, title, style.risk_axis(axis, reach), rows_axis(table["name"]) | {"showgrid": True})
