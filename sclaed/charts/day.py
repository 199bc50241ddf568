"""A rolling day, method by method."""

from typing import Any

import numpy as np
import pandas as pd

from sclaed import words
from sclaed.runs.record import certified, rate_columns
from sclaed.runs.rolling.day import DayComparison
from sclaed.study.methods import BY_LABEL, method_name, method_of
from . import style
from .style import GUARANTEE, NEUTRAL, SCENARIO, Figure, Trace

_STORES = ("#3b9fb6", "#a3a847", "#c49ac4", "#8c6f5a", "#b0b7c3")
_DASHES = ("solid", "dot", "dash")


def _time_axis(day: DayComparison) -> style.Axis:
    clock = [time.split()[-1] for time in day.generation.index]
    return style.labelled_axis(clock, max(1, round(len(clock) / 6))) | {"title": "Time of day"}


def rows_of(day: DayComparison, label: str) -> pd.DataFrame:
    return day.records[day.records["label"] == label]


def _lines(table: pd.DataFrame, y: Any, said: pd.Series) -> list[Trace]:
    """A line for each label. Labels that name no method are runs of the paper's method, and differ by their dashes."""
    traces, dashes = [], iter(_DASHES)
    for label, rows in table.assign(y=y, said=table["time"] + ": " + said).groupby("label", sort=False):
        dash = "solid" if label in BY_LABEL else next(dashes)
        name, colour = method_name(label), method_of(label).colour
        traces.append(
            style.line(rows["step"], rows["y"], name, colour, dash, 2, text=rows["said"], hovertemplate="%{text}")
        )
    return traces


def _infeasible(table: pd.DataFrame, y: Any) -> Trace:
    failed = table.assign(y=y).query("status != 'optimal'")
    return style.dots(failed["step"], failed["y"], "Infeasible", NEUTRAL, "x", hoverinfo="skip")


def cost_by_method(day: DayComparison, column: str, title: str, running_total: bool = False) -> Figure:
    """`column` is binding_premium or horizon_premium."""
    table = day.records[day.records["label"] != "deterministic"]
    cost = table.groupby("label")[column].cumsum() if running_total else table[column]
    axis, place = style.dollar_axis("Above deterministic ($, log scale)", cost)
    traces = [*_lines(table, place(cost), cost.map(words.dollars)), _infeasible(table, place(cost))]
    return style.figure(traces, title, _time_axis(day), axis)


def lost_by_method(day: DayComparison) -> Figure:
    lost = day.records.groupby("label")["lost_mwh"].cumsum()
    return style.figure(_lines(day.records, lost, lost.map(words.energy)), "Load lost so far", _time_axis(day), "MWh")


def risk_by_interval(day: DayComparison, label: str) -> Figure:
    """The risk that the method's certificate is about, against that certificate."""
    rows = rows_of(day, label)
    risk, feasible = rows["promise_about"].iloc[0], rows[rows["status"] == "optimal"]
    traces = [
        style.line(rows["step"], certified(rows), "Guaranteed ε", GUARANTEE, shape="hvh"),
        *style.estimates(feasible["step"], feasible[rate_columns(risk)], *style.RISKS[risk], 6),
    ]
    axis = style.risk_axis("Risk per interval, 95% bars", traces)
    traces.append(_infeasible(rows, 10 ** (axis["range"][1] - 0.07)))  # just inside the top edge
    return style.figure(traces, f"{method_name(label)}: risk against its guarantee", _time_axis(day), axis)


def support_by_interval(day: DayComparison, label: str) -> Figure:
    rows = rows_of(day, label)
    axis = {"title": "Scenarios in the support ν", "dtick": max(1, int(np.nan_to_num(rows["support"].max())) // 5)}
    bars = style.bars(rows["step"], rows["support"], "", SCENARIO, hoverinfo="y")
    return style.figure([bars], "Size of the support", _time_axis(day), axis)


def _layer(values: pd.Series, name: str, colour: str, **more: Any) -> Trace:
    """One of a stack of areas."""
    area = {"stackgroup": "all", "fillcolor": style.faint(colour, 0.7), "hovertemplate": "%{y:,.1f}"}
    return style.line(np.arange(len(values)), values, style.plain(name), colour, width=0.5) | area | more


def generation(day: DayComparison) -> Figure:
    table = day.generation
    fuels = style.fuel_colours(table.columns.drop("curtailed"))
    traces = [_layer(table[kind].clip(lower=0), kind.capitalize(), colour) for kind, colour in fuels.items()]
    if (charging := table.clip(upper=0).sum(axis=1)).min() < -1e-6:
        traces.append(_layer(charging, "Charging", _STORES[0], stackgroup="below"))
    traces.append(_layer(table["curtailed"], "Curtailed", NEUTRAL, fillpattern={"shape": "/"}))
    return style.figure(traces, "Generation by fuel", _time_axis(day), "Output (MW)", hovermode="x unified")


def stored_energy(day: DayComparison) -> Figure:
    """At the end of each interval. The smallest stores are summed, to keep the legend short."""
    table = day.stored_energy[day.stored_energy.max().sort_values(ascending=False).index]
    if len(table.columns) > len(_STORES):
        rest = table.iloc[:, len(_STORES) - 1 :]
        table = table.drop(columns=rest.columns).assign(**{f"{len(rest.columns)} others": rest.sum(axis=1)})
    traces = [_layer(table[store], store, colour) for store, colour in zip(table, _STORES, strict=False)]
    title = "State of charge, under the scenario method"
    return style.figure(traces, title, _time_axis(day), "Stored (MWh)", hovermode="x unified")
