"""The numbers that a chart shows, as a table."""

import re
from html import unescape
from typing import Any

import numpy as np
import pandas as pd

from .style import Figure


def _without_markup(cell: Any) -> Any:
    return unescape(re.sub("<.*?>", "", cell)) if isinstance(cell, str) else cell


def _read(places: pd.Series, axis: dict[str, Any]) -> Any:
    """What each place along an axis stands for."""
    if "dollar_unit" in axis:
        return (axis["dollar_unit"] * np.sinh(places.astype(float))).round(2)
    if "labels" in axis:
        return places.astype(float).round().map(dict(enumerate(axis["labels"])))
    return places


def chart_table(figure: Figure) -> pd.DataFrame:
    """A row for each point. A trace's `meta` holds any true values that differ from those drawn, and further ones."""
    if not figure.data:
        return pd.DataFrame(columns=["series", "x", "y"])
    traces = []
    for trace in figure.data:
        columns = {name: trace[name] for name in ("x", "y", "text", "hovertext")} | (trace["meta"] or {})
        traces.append(pd.DataFrame({"series": trace["name"]} | columns))
    table = pd.concat(traces).dropna(subset=["x", "y"]).dropna(axis=1, how="all").drop_duplicates()
    for name in "xy":
        axis = figure.layout.to_plotly_json()[f"{name}axis"]
        table[name] = _read(table[name], axis)
        table = table.rename(columns={name: f"{name}: {axis['title']['text']}".rstrip(": ")})
    return table.map(_without_markup).rename(columns={"text": "label", "hovertext": "remark"})
