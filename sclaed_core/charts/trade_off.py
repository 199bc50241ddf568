"""Risk against cost: the frontier, the discard path and the errors behind them."""

import numpy as np
import pandas as pd

from sclaed_core import words
from sclaed_core.charts import style
from sclaed_core.charts.style import (
    GUARANTEE,
    MEASURED,
    METHOD_COLOURS,
    METHOD_SYMBOLS,
    NEUTRAL,
    SCENARIO,
    Figure,
    Trace,
)
from sclaed_core.methods.baselines import BASELINES
from sclaed_core.runs.result import Result
from sclaed_core.text.sentences import METHOD_NAMES, validator
from sclaed_core.text.tables import points_table

_DISCARDS = "Scenarios discarded k"


def _feasible(result: Result) -> pd.DataFrame:
    points = points_table(result)
    return points[points["status"] == "optimal"]


def _path(result: Result) -> pd.DataFrame:
    return _feasible(result).dropna(subset=["discards"])


def _chosen_k(result: Result) -> list[dict]:
    return [] if result.point.discards is None else [style.marker_line("x", result.point.discards)]


def frontier(result: Result) -> Figure:
    """Each point's `customdata` is its number, which `method.choose` takes."""
    points = _feasible(result)
    above = "premium" in points
    points = points.assign(y=points["premium"] if above else points["horizon_cost"] - points["horizon_cost"].min())
    rival = points["method"].isin(BASELINES)
    # The robust premium can be many times the rest, which a linear axis would flatten.
    top = 1.25 * points.loc[points["method"] != "robust", "y"].max()
    beyond = points["y"] > 1.3 * max(top, 1)
    traces = []
    for key, name, rows in (
        ("scenario", "Discarding", points.dropna(subset=["discards"])),
        ("priced", "Priced risk", points[points["method"] == "priced"]),
    ):
        colour, about = METHOD_COLOURS[key], {"customdata": rows.index.tolist(), "legendgroup": key}
        which = (
            [f"k = {k:.0f}" for k in rows["discards"]]
            if key == "scenario"
            else [f"${p:,.0f}/MWh" for p in rows["violation_price"]]
        )
        hover = "%{text}: %{y:$,.0f}<br>{kind} %{x:.3%}<extra></extra>"
        marker = {"color": colour, "symbol": METHOD_SYMBOLS[key], "size": 5 if len(rows) > 20 else 8}
        if len(rows):
            certified: Trace = {
                "mode": "lines+markers",
                "marker": marker,
                "hovertemplate": hover.replace("{kind}", "certified"),
            }
            traces.append(style.line(rows["epsilon"], rows["y"], name, colour, text=which, **certified, **about))
            rate, zero = style.drawn_rate(rows)
            symbols = np.where(zero, "triangle-down-open", METHOD_SYMBOLS[key] + "-open").tolist()
            measured: Trace = {
                "mode": "lines+markers",
                "marker": marker | {"symbol": symbols},
                "hovertemplate": hover.replace("{kind}", "measured"),
            }
            traces.append(style.line(rate, rows["y"], "", colour, "dot", 1, text=which, **measured, **about))
    for index, row in points[rival].dropna(subset=["rate"]).iterrows():
        name, (rate, zero) = row["method"], style.drawn_rate(points.loc[[index]])
        label = METHOD_NAMES[name] + (f" ↑ {words.dollars(row['y'])}" if beyond[index] else "")
        place = {"deterministic": "top left", "gaussian": "bottom left", "robust": "middle right"}[name]
        traces.append(
            style.dots(
                rate,
                [top if beyond[index] else row["y"]],
                "",
                METHOD_COLOURS[name],
                "triangle-down" if zero[0] else METHOD_SYMBOLS[name],
                11,
                mode="markers+text",
                text=[label],
                textposition=place,
                customdata=[index],
                hovertemplate=f"{words.dollars(row['y'])}, measured {'below ' * int(zero[0])}%{{x:.3%}}<extra></extra>",
            )
        )
    if result.chosen in points.index and not beyond[result.chosen]:
        row = points.loc[[result.chosen]]
        risk = row["epsilon"] if result.certificate else style.drawn_rate(row)[0]
        ring = {"marker": {"line": {"width": 2.5}}, "hoverinfo": "skip"}
        traces.append(style.dots(risk, row["y"], "Chosen", GUARANTEE, "circle-open", 17, **ring))
    missing = [point.method for point in result.points if point.method in BASELINES and point.infeasibility]
    risks = [points["epsilon"], style.drawn_rate(points)[0]]
    return style.figure(
        traces,
        f"Cost against risk ({' and '.join(missing)}: infeasible)" if missing else "Cost against risk",
        style.risk_axis("Risk per interval: certified (solid), measured (dotted)", risks),
        "Above deterministic ($)" if above else "Above the cheapest ($)",
    )


def risk_by_discards(result: Result) -> Figure:
    path = _path(result)
    seen = path.dropna(subset=["rate"])
    rate = style.drawn_rate(seen)[0]
    axis = style.risk_axis("Risk per interval", [path["epsilon"], rate, seen["rate_high"]])
    many = len(seen) > 12
    traces = [
        style.line(path["discards"], path["epsilon"], "Guaranteed ε<sub>k</sub>", GUARANTEE),
        *style.estimates(
            seen["discards"], seen, f"{validator(result)} (95% band)", size=5 if many else 8, whiskers=not many
        ),
    ]
    if many:
        low = seen["rate_low"].clip(lower=10 ** axis["range"][0])
        traces.append(style.band(seen["discards"], low, seen["rate_high"], "", MEASURED))
    return style.figure(traces, "Risk as scenarios are discarded", _DISCARDS, axis, shapes=_chosen_k(result))


def savings(result: Result) -> Figure:
    path = _path(result)
    first = path.iloc[:1]
    horizon, binding = ((first[cost].sum() - path[cost]).round(2) for cost in ("horizon_cost", "binding_cost"))
    traces = [
        style.line(path["discards"], horizon, "Whole horizon", SCENARIO),
        style.line(path["discards"], binding, "Binding interval (right axis)", NEUTRAL, "dash", 2, yaxis="y2"),
    ]
    # The headroom keeps the two curves, which often have one shape, from lying on each other.
    span = [min(1.1 * binding.min(), 0), max(2 * binding.max(), 1)]
    right = {"title": "Binding saving ($)", "range": span, "tickmode": "auto"}
    left = {"title": "Horizon saving ($)", "rangemode": "tozero"}
    return style.figure(traces, "Cost saved", _DISCARDS, left, yaxis2=right, shapes=_chosen_k(result))


def net_errors(result: Result) -> Figure:
    """The first look-ahead interval's errors, with the generation scheduled above its load."""
    errors, certificate = result.net_error_mw, result.certificate
    out = np.array(certificate.discarded if certificate else (), dtype=int) - 1
    counts, edges = np.histogram(errors, 60)
    removed, middles = np.histogram(errors[out], edges)[0], (edges[1:] + edges[:-1]) / 2
    margin, peak = float(result.point.solution.headroom_mw[1]), counts.max()
    marked = "Violated" if result.point.violation_price else "Discarded"
    traces = [
        style.bars(middles, counts - removed, "Kept", style.faint(NEUTRAL, 0.55)),
        style.bars(middles, removed, "", style.ALERT, hoverinfo="skip"),
        style.line([margin, margin], [0, peak], f"Margin {margin:,.0f} MW", SCENARIO, hoverinfo="skip"),
    ]
    if out.size:
        rug: Trace = {"text": out + 1, "hovertemplate": "scenario %{text}: %{x:,.1f} MW<extra></extra>"}
        traces.append(
            style.dots(errors[out], np.full(len(out), 0.2 * peak), marked, style.ALERT, "line-ns-open", 14, **rug)
        )
    return style.figure(
        traces,
        "Scenarios and the margin",
        "Net error in interval 2 (MW)",
        "Scenarios",
        barmode="stack",
        bargap=0.05,
    )
