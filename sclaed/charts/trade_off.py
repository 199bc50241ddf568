"""Risk and saving along the discard path, and the errors behind it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from sclaed import words
from sclaed.caching import shared
from sclaed.runs.interval.result import Result
from sclaed.runs.naming import validator
from sclaed.runs.record import Record, promise_about, rate_columns
from sclaed.runs.tables import point_records
from sclaed_core.methods.point import Point
from . import style
from .style import GUARANTEE, NEUTRAL, SCENARIO, Figure, Trace

_DISCARDS = "Scenarios discarded k"


def _records(result: Result) -> pd.DataFrame:
    """The feasible dispatches by their numbers, which `method.choose` takes. `support` is the count in the bound."""
    counts = [point.certificate and point.certificate.complexity for point in result.points]
    return point_records(result).assign(support=counts).loc[lambda rows: rows["status"] == "optimal"]


records = shared(_records, 2)  # every chart of a run reads them


def _path(result: Result) -> pd.DataFrame:
    """The dispatches along the discard path, or the only one that there is."""
    rows = records(result)
    if len(result.points) > 1:
        return rows.dropna(subset="discards")
    return rows.assign(discards=result.point.discards or 0)


path = shared(_path, 2)


def measured(result: Result, at: pd.Series, rows: pd.DataFrame, **more: Any) -> list[Trace]:
    """The estimates of the risk that the certificate is about, in that risk's colour."""
    risk = promise_about(result.point)
    _, colour = style.RISKS[risk]
    many = rows[f"{risk}_rate"].count() > 20
    return style.estimates(at, rows[rate_columns(risk)], validator(result), colour, 5 if many else 9, band=many, **more)


def bound_name(result: Result) -> str:
    guaranteed = any(point.certificate.says_something for point in result.points if point.certificate)
    return "Guaranteed" if guaranteed else "No guarantee"


def violations(result: Result, redraws: Sequence[Record] = ()) -> Figure:
    """Against k, or with `redraws` for each draw of the scenarios."""
    rows = pd.concat([path(result), pd.DataFrame(redraws)], ignore_index=True)
    at = rows.index if redraws else rows["discards"]
    traces = [style.line(at, rows["epsilon"], bound_name(result), GUARANTEE), *measured(result, at, rows)]
    return style.panel(
        traces,
        "Violation probability",
        style.count_axis("Redraw of the scenarios" if redraws else _DISCARDS, at),
        style.risk_axis("", traces),
    )


def saves(result: Result) -> bool:
    """Whether discarding saves at least a cent."""
    costs = [point.cost.horizon for point in result.points[: result.default + 1] if not point.infeasibility]
    return bool(costs) and costs[0] - min(costs) >= 0.005


def savings(result: Result) -> Figure:
    """With fast starts, the paid cost falls in steps, because a unit either starts or does not."""
    rows = path(result)
    costs = rows[["horizon_cost", "binding_cost"]].to_numpy()
    planned, paid = (costs[:1] - costs).T.round(2) + 0.0
    shape = "hv" if rows["starts"].any() else "linear"
    traces = [
        style.line(rows["discards"], planned, "Planned", SCENARIO),
        style.line(rows["discards"], paid, "Paid now", NEUTRAL, "dash", 2, shape=shape),
    ]
    axis = {"rangemode": "tozero", "tickformat": "$,~r", "hoverformat": "$,.2f"}
    across = style.count_axis(_DISCARDS, rows["discards"])
    return style.panel(traces, "Cost saved by discarding", across, axis)


def surplus_mw(point: Point) -> float:
    """Scheduled above the load, in the first look-ahead interval."""
    return float(point.solution.headroom_mw[1])


def net_errors(result: Result) -> Figure:
    """The first look-ahead interval's errors, with the generation scheduled above its load."""
    errors, certificate = result.net_error_mw, result.certificate
    out = np.array(certificate.discarded if certificate else (), dtype=int) - 1
    bars = style.histogram(errors, 60, words.counted(len(errors), "scenario"), style.faint(NEUTRAL, 0.55))
    margin, peak = surplus_mw(result.point), bars["y"].max()
    name = "Violated" if result.point.violation_price else "Discarded"
    hover = "scenario %{text}: %{x:,.1f} MW<extra></extra>"
    traces = [
        bars,
        style.line(margin, [0, peak], f"Margin {margin:z,.0f} MW", SCENARIO, hoverinfo="skip"),
        style.dots(errors[out], 0.2 * peak, name, style.ALERT, "line-ns-open", 14, text=out + 1, hovertemplate=hover),
    ]
    across = "Shortfall against the forecast, in the next interval (MW)"
    return style.figure(traces, "Scenarios and the margin", across, "Scenarios")
