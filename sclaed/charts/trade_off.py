"""The discard path, and the errors behind it."""

import numpy as np
import pandas as pd

from sclaed.charts import style
from sclaed.charts.style import FAILED, GUARANTEE, MEASURED, NEUTRAL, SCENARIO, Figure, Trace
from sclaed.runs.naming import certifies_redispatch, validator
from sclaed.runs.result import Result
from sclaed.runs.tables import points_table
from sclaed.words import CANNOT_BE_CORRECTED, NEEDS_CORRECTION

_DISCARDS = "Scenarios discarded k"


def _path(result: Result) -> pd.DataFrame:
    points = points_table(result)
    return points[points["status"] == "optimal"].dropna(subset=["discards"])


def risk_words(result: Result) -> tuple[str, str]:
    """What the certificate is about, and the colour of its measurements."""
    if certifies_redispatch(result):
        return CANNOT_BE_CORRECTED.capitalize(), FAILED
    return NEEDS_CORRECTION.capitalize(), MEASURED


def bound_name(result: Result) -> str:
    certificates = [point.certificate for point in result.points if point.certificate]
    return "Guaranteed" if any(each.says_something for each in certificates) else "Bound that says nothing"


def risk_by_discards(result: Result) -> Figure:
    """It marks no choice, so that choosing another k need not draw it again."""
    path, (event, colour) = _path(result), risk_words(result)
    seen = path.dropna(subset=["rate"])
    rate = style.drawn_rate(seen)[0]
    axis = style.risk_axis(event, [path["epsilon"], rate, seen["rate_high"]])
    many = len(seen) > 12
    traces = [
        style.line(path["discards"], path["epsilon"], f"{bound_name(result)} ε<sub>k</sub>", GUARANTEE),
        *style.estimates(seen["discards"], seen, f"{validator(result)} (95% band)", colour, 5 if many else 8),
    ]
    if many:
        low = seen["rate_low"].clip(lower=10 ** axis["range"][0])
        traces.append(style.band(seen["discards"], low, seen["rate_high"], "", colour))
    return style.figure(traces, "Risk as scenarios are discarded", _DISCARDS, axis)


def savings(result: Result) -> Figure:
    path = _path(result)
    first = path.iloc[:1]
    horizon, binding = ((first[cost].sum() - path[cost]).round(2) + 0.0 for cost in ("horizon_cost", "binding_cost"))
    traces = [
        style.line(path["discards"], horizon, "Planned, over the horizon", SCENARIO),
        style.line(path["discards"], binding, "Paid, in the binding interval", NEUTRAL, "dash", 2),
    ]
    axis = {"title": "Saving ($)", "rangemode": "tozero", "hoverformat": "$,.2f"}
    return style.figure(traces, "Cost saved", _DISCARDS, axis)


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
        style.line([margin, margin], [0, peak], f"Margin {round(margin):,} MW", SCENARIO, hoverinfo="skip"),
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
