"""A backtest: what each method paid and lost, what it promised, and the worst that happened."""

import numpy as np
import pandas as pd

from sclaed.charts import style
from sclaed.charts.style import GUARANTEE, NEUTRAL, Figure
from sclaed.runs.record import promised_risk, rate_columns
from sclaed.runs.rolling.backtest import Backtest
from sclaed.study.methods import DETERMINISTIC, dial_words, method_name, method_of

_BESIDE = ["bottom right", "top left", "bottom left"]  # in turn, so that the labels of close points stay apart
_AROUND = 8  # steps drawn on each side of the worst


def _families(backtest: Backtest) -> dict[str, list[str]]:
    """Each method's labels, in the order of the numbers after its name."""
    families: dict[str, list[str]] = {}
    for label in sorted(backtest.totals.index, key=lambda label: float(label.partition(":")[2] or 0)):
        families.setdefault(label.partition(":")[0], []).append(label)
    return families


def worth(backtest: Backtest) -> Figure:
    """The whiskers are of each method's difference from deterministic dispatch."""
    totals, traces = backtest.totals, []
    y, place = style.dollar_axis("Paid above deterministic ($)", totals["binding_premium"])
    for name, labels in _families(backtest).items():
        rows, colour = totals.loc[labels], method_of(name).colour
        lost = rows["lost_mwh"]
        low, paid, high = place(rows[["above_low", "binding_premium", "above_high"]]).T
        avoided = totals.loc[DETERMINISTIC.name, "lost_mwh"] - lost
        whisker = {"color": style.faint(colour, 0.3), "width": 0, "thickness": 1.5}
        about: style.Trace = {
            "mode": "lines+markers+text",
            "marker": {"color": colour, "symbol": method_of(name).symbol, "size": 11},
            "error_x": whisker | {"array": avoided - rows["avoided_low"], "arrayminus": rows["avoided_high"] - avoided},
            "error_y": whisker | {"array": high - paid, "arrayminus": paid - low},
            "text": list(map(dial_words, labels)),
            "textposition": _BESIDE * len(labels),
            "textfont": {"color": colour},
            "customdata": rows["binding_premium"],
            "hovertemplate": "%{customdata:$,.0f} paid, %{x:,.1f} MWh lost",
            "cliponaxis": False,
        }
        traces.append(style.line(lost, paid, method_name(name), colour, **about))
    ends = totals.loc[DETERMINISTIC.name, "lost_mwh"] - totals[["avoided_low", "avoided_high"]].to_numpy()
    least, most = np.nanquantile(np.c_[ends, totals["lost_mwh"]], [0, 1])
    spare = 0.1 * (round(most - least, 3) or 1)  # for the labels
    x = {"title": "Load lost (MWh)", "range": [least - spare, most + spare]}
    return style.figure(traces, "Dollars paid against load lost", x, y)


def promises(backtest: Backtest) -> Figure:
    """Each promise beside the risk that it is about, in the steps that it covered and in all steps."""
    table = backtest.promises.reset_index()
    traces = [style.dots(table["covered_mean_promised"], table.index, "Promised", GUARANTEE, "line-ns", 18, edge=3)]
    for risk, rows in table.groupby("promise_about"):
        columns = rate_columns(f"covered_{risk}")
        traces += style.estimates(rows.index, rows, *style.RISKS[risk], 10, columns, horizontal=True)
    if len(unmet := table[table["infeasible"] > 0]):
        every = promised_risk(unmet, "{}_rate")
        traces.append(style.dots(every, unmet.index, "In all steps", NEUTRAL, "circle-open", 9))
    x = style.risk_axis("Share of steps", [[1], *(trace["x"] for trace in traces)])
    return style.figure(
        traces, "Promised against realised risk", x, style.rows_axis(table["label"].map(method_name), 3)
    )


def worst_event(backtest: Backtest) -> Figure:
    """Around the most load that any method lost in a step, or where none did, around the largest correction."""
    steps = backtest.records
    title, size = "Load lost (MW)", steps["lost_mwh"] * 60 / backtest.study.settings.system.interval_minutes
    if not size.any():
        title, size = "Correction needed (MW)", steps[["correction_short_mw", "correction_over_mw"]].max(axis=1)
    worst = steps.loc[size.idxmax()]
    near = steps.assign(size=size)[(steps["step"] - worst["step"]).abs() <= _AROUND]
    families, traces = _families(backtest), []
    for order, (name, labels) in enumerate(families.items()):
        width = 1 + len(families) - order  # methods often lose the same, and none may hide another
        for label in labels:
            rows, colour = near[near["label"] == label], method_of(name).colour
            about: style.Trace = {"width": width, "hovertext": method_name(label)}
            traces.append(style.line(rows["time"], rows["size"], method_name(name), colour, **about))
    # Left to itself, Plotly gives a single step an axis of milliseconds.
    first, last = pd.to_datetime(near["time"].iloc[[0, -1]]) + pd.to_timedelta([-5, 5], "min")
    x = {"type": "date", "range": [str(first), str(last)], "tickformat": "%H:%M<br>%-d %b"}
    return style.figure(traces, "The worst event, step by step", x, {"title": title, "rangemode": "tozero"})
