"""A backtest: what each method promised, and what happened."""

import pandas as pd

from sclaed_core import words
from sclaed_core.charts import style
from sclaed_core.charts.style import GUARANTEE, METHOD_COLOURS, METHOD_SYMBOLS, NEUTRAL, SCENARIO, Figure
from sclaed_core.runs.backtest import Backtest
from sclaed_core.text.sentences import METHOD_NAMES


def _as_rates(tally: pd.DataFrame) -> pd.DataFrame:
    return tally[tally["steps"] > 0].rename(columns=lambda name: name.replace("realised", "rate"))


def promises(backtest: Backtest) -> Figure:
    rows = _as_rates(backtest.summary)
    names = [METHOD_NAMES[name] for name in rows.index]
    tick, aim = ({"marker": {"line": {"width": 3, "color": colour}}} for colour in (GUARANTEE, NEUTRAL))
    traces = [
        style.dots(
            names,
            rows["promised"],
            "Promised",
            GUARANTEE,
            "line-ew",
            34,
            **tick,
        ),
        style.dots(names, rows["aim_per_row"], "Aim for each row alone", NEUTRAL, "line-ew", 34, **aim),
        *style.estimates(names, rows, "Realised", size=11),
    ]
    risks = [rows["promised"], rows["aim_per_row"], style.drawn_rate(rows)[0] * 0.5, rows["rate_high"]]
    return style.figure(
        traces, "Promised against realised violations", "", style.risk_axis("Share of intervals", risks)
    )


def costs(backtest: Backtest) -> Figure:
    rows = backtest.summary.drop("deterministic").dropna(subset=["horizon_premium"])
    names, colours = (
        [METHOD_NAMES[name] for name in rows.index],
        [METHOD_COLOURS[name] for name in rows.index],
    )
    labels = {
        "text": [words.dollars(cost) for cost in rows["horizon_premium"]],
        "textposition": "outside",
        "cliponaxis": False,
    }
    bar = style.bars(names, rows["horizon_premium"], "", colours, hoverinfo="skip", **labels)
    return style.figure([bar], "What each method cost per horizon", "", "Above deterministic ($)")


def through_time(backtest: Backtest) -> Figure:
    steps = backtest.steps[backtest.steps["status"] == "optimal"]
    own = steps[steps["method"] == "scenario"]
    traces = [style.line(own["time"], own["promised"].cumsum(), "Scenario promise", GUARANTEE, "dash", 2)]
    for name, rows in steps[steps["method"] != "deterministic"].groupby("method", sort=False):
        count = rows["violated"].cumsum()
        traces.append(style.line(rows["time"], count, METHOD_NAMES[name], METHOD_COLOURS[name], width=2, shape="hv"))
    return style.figure(traces, "Violations as they came", {"type": "date"}, "Violations so far")


def sizes(backtest: Backtest) -> Figure:
    steps = backtest.steps[backtest.steps["violated"] & (backtest.steps["method"] != "deterministic")]
    traces = [
        style.dots(
            rows["time"],
            rows[["short_mw", "over_mw"]].max(axis=1),
            METHOD_NAMES[name],
            METHOD_COLOURS.get(name, SCENARIO),
            METHOD_SYMBOLS[name],
        )
        for name, rows in steps.groupby("method", sort=False)
    ]
    return style.figure(
        traces,
        "How bad each violation was",
        {"type": "date"},
        {"title": "Short or over (MW)", "rangemode": "tozero"},
    )
