"""A rolling day, method by method."""

from typing import Any

import numpy as np
import pandas as pd

from sclaed_core import words
from sclaed_core.charts import style
from sclaed_core.charts.style import ALERT, GUARANTEE, METHOD_COLOURS, NEUTRAL, SCENARIO, Figure, Trace
from sclaed_core.runs.day import Comparison
from sclaed_core.text.sentences import METHOD_NAMES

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
_DASHES = ("solid", "dot", "dash")


def _time_axis(day: Comparison) -> dict[str, Any]:
    clock = [time.split()[-1] for time in day.generation.index]
    every = max(1, round(len(clock) / 6))
    return {"title": "Time of day", "tickvals": list(range(len(clock)))[::every], "ticktext": clock[::every]}


def _rows(day: Comparison, label: str) -> pd.DataFrame:
    return day.intervals[day.intervals["label"] == label]


def cost_by_method(day: Comparison, column: str, title: str, running_total: bool = False) -> Figure:
    """`column` is binding_premium or horizon_premium. Labels that name no method are scenario runs."""
    traces: list[Trace] = []
    dashes = iter(_DASHES)
    table = day.intervals[day.intervals["label"] != "deterministic"]
    table = table.assign(cost=table.groupby("label")[column].cumsum() if running_total else table[column])
    axis, place = style.dollar_axis("Above deterministic ($, log scale)", table["cost"])
    for label, rows in table.groupby("label", sort=False):
        colour, dash = METHOD_COLOURS.get(label, SCENARIO), "solid" if label in METHOD_COLOURS else next(dashes)
        text = [f"{time}: {words.dollars(cost)}" for time, cost in zip(rows["time"], rows["cost"], strict=True)]
        name = METHOD_NAMES.get(label, label)
        traces.append(
            style.line(rows["step"], place(rows["cost"]), name, colour, dash, 2, text=text, hovertemplate="%{text}")
        )
    if len(failed := table[table["status"] != "optimal"]):
        traces.append(style.dots(failed["step"], place(failed["cost"]), "Infeasible", ALERT, "x", 5, hoverinfo="skip"))
    return style.figure(traces, title, _time_axis(day), axis)


def risk_by_interval(day: Comparison, label: str, title: str = "Violation against the guarantee") -> Figure:
    rows = _rows(day, label)
    seen = rows.dropna(subset=["rate"])
    traces = [
        style.line(rows["step"], rows["epsilon"], "Guaranteed ε", GUARANTEE, shape="hvh"),
        *style.estimates(seen["step"], seen, "Validation (95% bars)", size=6),
    ]
    failed = [
        style.marker_line("x", step, style.faint(ALERT, 0.5), "solid")
        for step in rows["step"][rows["status"] != "optimal"]
    ]
    risks = [rows["epsilon"], style.drawn_rate(seen)[0] * 0.6, seen["rate_high"]]
    return style.figure(traces, title, _time_axis(day), style.risk_axis("Risk per interval", risks), shapes=failed)


def support_by_interval(day: Comparison, label: str) -> Figure:
    rows = _rows(day, label)
    axis = {"title": "Support scenarios ν", "dtick": max(1, int(np.nan_to_num(rows["support"].max())) // 5)}
    about = {"hovertext": rows["time"].tolist(), "hovertemplate": "%{hovertext}: %{y}<extra></extra>"}
    return style.figure(
        [style.bars(rows["step"], rows["support"], "", SCENARIO, **about)],
        "Size of the support",
        _time_axis(day),
        axis,
    )


def generation(day: Comparison) -> Figure:
    table, steps = day.generation, np.arange(len(day.generation))
    others = [kind for kind in table if kind not in _FUELS and kind != "curtailed"]
    colours = {kind: _OTHER_FUELS[place % len(_OTHER_FUELS)] for place, kind in enumerate(others)} | _FUELS
    stacked: Trace = {"width": 0.5, "stackgroup": "all", "hovertemplate": "%{y:,.0f} MW"}
    traces = [
        style.line(
            steps,
            table[kind],
            style.plain(kind.capitalize()),
            colour,
            fillcolor=style.faint(colour, 0.8),
            **stacked,
        )
        for kind, colour in colours.items()
        if kind in table
    ]
    hatched: Trace = {
        "fillcolor": "rgba(0,0,0,0)",
        "fillpattern": {"shape": "/", "fgcolor": NEUTRAL, "size": 5},
    }
    traces.append(style.line(steps, table["curtailed"], "Curtailed", NEUTRAL, **stacked, **hatched))
    return style.figure(traces, "Generation by fuel", _time_axis(day), "Output (MW)", hovermode="x unified")
