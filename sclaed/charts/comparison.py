"""Charts with a row for each method or unit, and the colours of fuels: what real time, a day and a backtest share."""

from collections.abc import Collection, Iterable
from typing import Any

import numpy as np
import pandas as pd

from sclaed.charts import style
from sclaed.charts.style import FAILED, GUARANTEE, MEASURED, Figure, Trace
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


def rows_axis(names: Collection[str], least: int = 1) -> dict[str, Any]:
    """Rows from the top. With fewer than `least`, bars keep their thickness."""
    span = [max(len(names), least) - 0.5, -0.5]
    return {"tickvals": list(range(len(names))), "ticktext": list(names), "range": span, "showgrid": False}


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
