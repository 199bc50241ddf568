"""A backtest: what each method paid and lost, what it promised, and the worst that happened."""

import numpy as np
import pandas as pd

from sclaed.runs.record import promised_risk, rate_columns
from sclaed.runs.rolling.backtest import Backtest
from sclaed.study.methods import dial_words, method_name, method_of
from . import style
from .style import GUARANTEE, NEUTRAL, Figure

# In pixels: the plot on a phone and on a small laptop, half a marker or a whole letter, and a line of text.
_PLOTS, _MARK, _LINE = ((290, 180), (760, 270)), 7, 15
_SIDES = {  # in order of preference, with each one's steps to the right and up
    f"{height} {side}": (right, up)
    for side, right in (("right", 1), ("left", -1))
    for height, up in (("top", 1), ("middle", 0), ("bottom", -1))
}
_AROUND = 8  # steps drawn on each side of the worst


def _clear_sides(x: pd.Series, y: pd.Series, texts: pd.Series) -> dict[str, str]:
    """For each label: a side of its point where it covers no point and no other label. One with no room is left out.

    `x` and `y` are in pixels.
    """
    taken = [(x[label], y[label], float(_MARK)) for label in x.index]  # each is a centre and half a width
    sides = {}
    for label, text in texts[texts != ""].items():
        half = _MARK * len(text) / 2
        for side, (right, up) in _SIDES.items():
            at_x, at_y = x[label] + right * (half + _MARK + 1), y[label] + up * _LINE
            if all(abs(at_x - a) >= half + other or abs(at_y - b) >= _LINE - 1 for a, b, other in taken):
                taken.append((at_x, at_y, half))
                sides[label] = side
                break
    return sides


def _range(values: pd.Series) -> list[float]:
    least, most = values.min(), values.max()
    spare = 0.1 * (round(most - least, 3) or 1)  # for the labels
    return [least - spare, most + spare]


def worth(backtest: Backtest) -> Figure:
    totals, best, price = backtest.totals, backtest.cheapest, backtest.study.settings.method.lost_load_price
    lost, paid = totals["lost_mwh"], totals["binding_premium"]
    x, y = _range(lost), _range(paid)
    texts = totals.sort_values("net_cost").index.to_series().map(dial_words)
    placings = (_clear_sides(lost * wide / np.ptp(x), paid * high / np.ptp(y), texts) for wide, high in _PLOTS)
    sides = max(placings, key=len)  # the phone's, unless that leaves out a label
    by_dial = sorted(totals.index, key=lambda label: float(label.partition(":")[2] or 0))
    traces = []
    for method, rows in totals.loc[by_dial].groupby(method_of, sort=False):
        labels = rows.index
        traces.append(
            style.dots(
                lost[labels],
                paid[labels],
                method.label,
                method.colour,
                method.symbol,
                11,
                mode="lines+markers+text",
                text=[texts[label] if label in sides else "" for label in labels],
                textposition=[sides.get(label, "top right") for label in labels],
                textfont={"color": method.colour},
                hovertext=list(map(method_name, labels)),
                hovertemplate="%{hovertext}<br>%{y:$,.0f} paid, %{x:,.1f} MWh lost<extra></extra>",
                cliponaxis=False,
            )
        )
    equal = paid[best] + price * (lost[best] - np.array(x))
    traces.append(style.line(x, equal, "Equal total cost", NEUTRAL, "dash", 1.5, hoverinfo="skip"))
    return style.figure(
        traces,
        "Dollars paid against load lost",
        {"title": "Load lost (MWh)", "range": x},
        {"title": "Paid above deterministic ($)", "range": y},
    )


def promises(backtest: Backtest) -> Figure:
    """Each promise beside the risk that it is about, in the steps that it covered and in all steps."""
    table = backtest.promises.reset_index()
    traces = [style.dots(table["covered_mean_promised"], table.index, "Promised", GUARANTEE, "line-ns", 18, edge=3)]
    for risk, rows in table.groupby("promise_about"):
        rates = rows[rate_columns(f"covered_{risk}")]
        traces += style.estimates(rows.index, rates, *style.RISKS[risk], horizontal=True)
    unmet = table[table["infeasible"] > 0]
    traces.append(style.dots(promised_risk(unmet, "{}_rate"), unmet.index, "In all steps", NEUTRAL, "circle-open", 9))
    x = style.risk_axis("Share of steps", traces, "x")
    return style.figure(
        traces, "Promised against realised risk", x, style.rows_axis(table["label"].map(method_name), 3)
    )


def worst_event(backtest: Backtest) -> Figure:
    """Around the most load that any method lost in a step, or where none did, around the largest correction."""
    steps = backtest.records
    title, size = "Load lost (MW)", steps["lost_mwh"] * 60 / backtest.study.settings.system.interval_minutes
    if not size.any():
        title, size = "Correction needed (MW)", steps[["correction_short_mw", "correction_over_mw"]].max(axis=1)
    worst = steps["step"][size.idxmax()]
    near = steps.assign(size=size)[(steps["step"] - worst).abs() <= _AROUND].groupby("label", sort=False)
    traces = []
    for order, (label, rows) in enumerate(near):
        method = method_of(label)
        width = 1.5 + 0.6 * (len(near) - order)  # methods often lose the same, and none may hide another
        traces.append(
            style.line(
                rows["time"], rows["size"], method.label, method.colour, width=width, hovertext=method_name(label)
            )
        )
    x = {"type": "category", "nticks": 4, "tickangle": 0}  # the steps may be minutes or days apart
    return style.figure(traces, "The worst event, step by step", x, {"title": title, "rangemode": "tozero"})
