"""One site of a history: what happened against what was forecast."""

import numpy as np
import pandas as pd

from sclaed.charts import style
from sclaed.charts.style import NEUTRAL, SCENARIO, Figure

_STRETCHES = 1_000


def _outline(values: pd.Series) -> pd.Series:
    """The lowest, the highest and a gap of each stretch, so that a year draws quickly and hides no spike."""
    stretch = np.arange(len(values)) * _STRETCHES // len(values)
    rows = pd.Series(values.to_numpy())
    known = rows.dropna().groupby(stretch[rows.notna()])
    gaps = rows.isna().groupby(stretch).idxmax()
    return values.iloc[np.unique(np.r_[known.idxmin(), known.idxmax(), gaps].astype(int))]


def actual_against_forecast(series: pd.DataFrame, name: str) -> Figure:
    """`series` is by time, with 'actual' and perhaps 'forecast'."""
    traces = []
    for role, colour, width in (("forecast", NEUTRAL, 2), ("actual", SCENARIO, 1.5)):
        if role in series:
            mw = _outline(series[role])
            traces.append(
                style.line(mw.index, mw, role.capitalize(), colour, width=width, hovertemplate="%{y:,.1f} MW")
            )
    title = f"{style.plain(name)}: {' against '.join(series)}"
    return style.figure(traces, title, {"type": "date"}, {"title": "MW", "tickformat": ",~r"}, hovermode="x unified")


def misses(series: pd.DataFrame) -> Figure:
    """Without a forecast, each interval is forecast by the one before."""
    foreseen = "forecast" in series
    errors = series["actual"] - series["forecast"] if foreseen else series["actual"].diff()
    counts, edges = np.histogram(errors.dropna(), int(np.clip(np.sqrt(len(errors)), 9, 41)))
    hover = "%{y:,} near %{x:,.1f} MW<extra></extra>"
    bar = style.bars((edges[1:] + edges[:-1]) / 2, counts, "", SCENARIO, hovertemplate=hover)
    title, axis = ("Forecast errors", "Actual − forecast") if foreseen else ("No forecast: changes", "From one to next")
    return style.figure([bar], title, f"{axis} (MW)", "Intervals", bargap=0.08, shapes=[style.marker_line(0)])
