"""Charts of one site's history: its actual values against its forecasts."""

import numpy as np
import pandas as pd

from . import style
from .style import NEUTRAL, SCENARIO, Figure

_STRETCHES = 1_000


def _thinned(values: pd.Series) -> pd.Series:
    """The values cut into short stretches, keeping only each stretch's lowest, highest and first missing value.

    A year then draws quickly, and no spike or gap is hidden.
    """
    stretch = np.arange(len(values)) * _STRETCHES // len(values)
    rows = pd.Series(values.to_numpy())
    known = rows.dropna().groupby(stretch[rows.notna()])
    gaps = rows.isna().groupby(stretch).idxmax()
    return values.iloc[np.unique(np.r_[known.idxmin(), known.idxmax(), gaps].astype(int))]


def actual_against_forecast(series: pd.DataFrame, name: str) -> Figure:
    """`series` is indexed by time. It has a column 'actual', and may have a column 'forecast'."""
    traces = []
    for role, colour, width in (("forecast", NEUTRAL, 2), ("actual", SCENARIO, 1.5)):
        if role in series:
            mw = _thinned(series[role])
            traces.append(
                style.line(mw.index, mw, role.capitalize(), colour, width=width, hovertemplate="%{y:,.1f} MW")
            )
    title = f"{style.plain(name)}: {' against '.join(series)}"
    return style.figure(traces, title, {"type": "date"}, {"title": "MW", "tickformat": ",~r"}, hovermode="x unified")


def error_histogram(series: pd.DataFrame) -> Figure:
    """The site's forecast errors. Without a forecast, each interval's forecast is the previous interval's actual."""
    if "forecast" in series:
        errors = series["actual"] - series["forecast"]
        title, axis = "Forecast errors", "Actual − forecast (MW)"
    else:
        errors = series["actual"].diff()
        title, axis = "Changes (no forecast)", "Change between intervals (MW)"
    bins = int(np.clip(np.sqrt(len(errors)), 9, 41))
    bar = style.histogram(errors.dropna(), bins, "", SCENARIO, hovertemplate="%{y:,} near %{x:,.1f} MW<extra></extra>")
    return style.figure([bar], title, axis, "Intervals", shapes=[style.marker_line(0)])
