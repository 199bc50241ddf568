"""A backtest: what each method paid and promised, and what happened. Every step counts, feasible or not."""

from typing import Any

import pandas as pd

from sclaed import words
from sclaed.charts import style
from sclaed.charts.comparison import bars_by_method, if_empty, two_risks
from sclaed.charts.style import FAILED, GUARANTEE, MEASURED, METHOD_COLOURS, METHOD_SYMBOLS, Figure
from sclaed.runs.backtest import Backtest
from sclaed.runs.naming import METHOD_NAMES
from sclaed.study.methods import METHODS
from sclaed.text.series import lost_mwh
from sclaed.words import CANNOT_BE_CORRECTED, NEEDS_CORRECTION


def _summary(backtest: Backtest) -> pd.DataFrame:
    summary = backtest.summary
    return summary.assign(name=summary.index.map(METHOD_NAMES), lost_mwh=lost_mwh(summary))


def _certifies(label: str) -> str | None:
    return METHODS[label].certifies if label in METHODS else "schedule"


def time_axis(backtest: Backtest) -> dict[str, Any]:
    """It spans the steps, and at least an hour: left to itself, Plotly gives one point an axis of milliseconds."""
    times = pd.to_datetime(backtest.steps["time"].str[:16])
    first, last = times.min(), times.max()
    pad = max((last - first) * 0.02, pd.Timedelta(minutes=30))
    form = "%H:%M<br>%-d %b" if last - first < pd.Timedelta(days=4) else "%-d %b<br>%Y"
    return {
        "type": "date",
        "range": [str(first - pad), str(last + pad)],
        "tickformat": form,
        "hoverformat": "%Y-%m-%d %H:%M",
    }


def _count_axis(title: str, most: float) -> dict[str, Any]:
    return {"title": title, "range": [-0.04 * max(most, 1), 1.08 * max(most, 1)]} | ({"dtick": 1} if most < 6 else {})


def costs(backtest: Backtest) -> Figure:
    axis = "Binding intervals, above deterministic ($)"
    return bars_by_method(_summary(backtest), "above_deterministic", words.dollars, "What each method paid", axis)


def unserved(backtest: Backtest) -> Figure:
    axis = "After the errors that followed (MWh)"
    return bars_by_method(_summary(backtest), "lost_mwh", words.energy, "Load left unserved", axis)


def promises(backtest: Backtest) -> Figure:
    """A frequency has an allowance on top of its rate, so it is drawn apart, by `frequency`."""
    table = _summary(backtest).rename(columns=lambda name: name.replace("all_realised", "rate"))
    about = table.index.map(_certifies)
    promised = table["promised"].where((about != "frequency") & (table["promised"] < 1))
    table = table.assign(promised=promised, of_failure=about == "redispatch")
    return two_risks(table, "Promised against what followed", "Share of all steps")


def through_time(backtest: Backtest) -> Figure:
    """The methods that guard their schedule. The others need a correction in about half of all steps."""
    steps = backtest.steps
    own = steps[steps["method"] == "scenario"]
    promised = own["promised"].fillna(0).cumsum()
    traces = [style.line(own["time"], promised, "Scenario promise", GUARANTEE, "dash", 2)]
    for name, rows in steps.groupby("method", sort=False):
        if name != "deterministic" and _certifies(name) != "redispatch":
            count = rows["violated"].cumsum()
            traces.append(
                style.line(rows["time"], count, METHOD_NAMES[name], METHOD_COLOURS[name], width=2, shape="hv")
            )
    axis = _count_axis("Steps so far", max(trace["y"].max() for trace in traces))
    return style.figure(traces, "Corrections needed, as they came", time_axis(backtest), axis)


def sizes(backtest: Backtest) -> Figure:
    steps = backtest.steps[(backtest.steps["violated"] | backtest.steps["failed"])]
    steps = steps.assign(size_mw=steps[["short_mw", "over_mw"]].max(axis=1))
    guarded = (steps["method"] != "deterministic") & (steps["method"].map(_certifies) != "redispatch")
    steps = steps[guarded | steps["failed"]]
    traces = [
        style.dots(rows["time"], rows["size_mw"], METHOD_NAMES[name], METHOD_COLOURS[name], METHOD_SYMBOLS[name])
        for name, rows in steps.groupby("method", sort=False)
    ]
    if len(failed := steps[steps["failed"]]):
        ring = {"marker": {"line": {"width": 2}}, "hovertext": failed["cause"].map(style.plain).tolist()}
        name = CANNOT_BE_CORRECTED.capitalize()
        traces.append(style.dots(failed["time"], failed["size_mw"], name, FAILED, "diamond-open", 17, **ring))
    traces = [trace | {"cliponaxis": False} for trace in traces]
    axis = {"title": "Short or over (MW)", "rangemode": "tozero"}
    note = if_empty(steps.empty, "No cautious method needed one.")
    return style.figure(traces, "How large each correction was", time_axis(backtest), axis, **note)


def _adaptive(backtest: Backtest) -> pd.DataFrame:
    return backtest.steps.dropna(subset="most_violations")


def frequency(backtest: Backtest) -> Figure:
    rows = _adaptive(backtest)
    count, most, colour = rows["violated"].cumsum(), rows["most_violations"], METHOD_COLOURS["adaptive"]
    traces = [
        style.line(rows["time"], most, "Its bound, on any errors", GUARANTEE, width=2),
        style.line(rows["time"], rows["promised"].cumsum(), "Its long-run rate", GUARANTEE, "dot", 2),
        style.line(rows["time"], count, "Corrections needed", colour, shape="hv"),
    ]
    axis = _count_axis("Steps so far", max(most.max(), count.max()))
    return style.figure(traces, "The adaptive margin against its bound", time_axis(backtest), axis)


def margins(backtest: Backtest) -> Figure:
    steps, rows = backtest.steps, _adaptive(backtest)
    own, broken, hover = steps[steps["method"] == "scenario"], rows[rows["violated"]], "%{x}: %{y:,.0f} MW"
    traces = [
        style.line(
            each["time"], each["margin_mw"], METHOD_NAMES[name], METHOD_COLOURS[name], dash, 1.5, hovertemplate=hover
        )
        for name, each, dash in (("adaptive", rows, "solid"), ("scenario", own, "dot"))
    ]
    if len(broken):
        name = f"Adaptive {NEEDS_CORRECTION}"
        traces.append(style.dots(broken["time"], broken["margin_mw"], name, MEASURED, size=9, hovertemplate=hover))
    axis = {"title": "Margin on adequacy (MW)", "rangemode": "tozero"}
    return style.figure(traces, "The margin through time", time_axis(backtest), axis)
