"""The pictures of the Learn page."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import betainc, betainccinv

from sclaed import words
from sclaed.lessons.calculator import Question, epsilon_for
from sclaed.lessons.experiments import Arrivals, Plane, Repeats
from sclaed.runs.interval.result import Result
from sclaed.runs.record import CORRECTION, rate_columns
from sclaed.study.methods import method_of
from sclaed.words import CANNOT_BE_CORRECTED
from sclaed_core.methods.point import Point
from . import style
from .style import ALERT, FAILED, GUARANTEE, MEASURED, NEUTRAL, SCENARIO, Figure
from .trade_off import surplus_mw

_BIN_MW = 5


def scenarios(result: Result, before: Point | None = None) -> Figure:
    """A bar for each scenario's net error, and a line at the margin that covers the scenarios that are kept."""
    errors = result.net_error_mw
    numbers = np.arange(1, len(errors) + 1)
    discarded = np.isin(numbers, result.certificate.discarded if result.certificate else ())
    ends = [0.5, len(errors) + 0.5]
    traces = [
        style.bars(numbers[~discarded], errors[~discarded], "Scenarios", style.faint(NEUTRAL, 0.7)),
        style.line(ends, surplus_mw(result.point), "The margin scheduled", SCENARIO),
        style.bars(numbers[discarded], errors[discarded], "Discarded", ALERT, width=0.9),  # else as wide as their gaps
    ]
    if before:
        traces.append(style.line(ends, surplus_mw(before), "The margin before", SCENARIO, "dot", 1.5))
    up = {"title": "Shortfall against the forecast (MW)", "hoverformat": ".1f"}
    return style.figure(traces, "What may happen in 15 minutes", "Scenario", up)


def plane(view: Plane) -> Figure:
    """Two units' outputs, with each scenario's two constraints as lines.

    Both constraints are lower bounds on the expensive unit's output, so the feasible region lies above every line.
    """
    x0, y0 = view.first_output_mw
    corner = np.linalg.solve(view.usage, view.allowed_mw.mean(axis=0))
    x = np.linspace(min(x0, corner[0]) - 40, max(x0, corner[0]) + 40, 201)
    bottom, top = min(y0, corner[1]) - 30, y0 + 35
    floors = (view.allowed_mw[:, :, None] - view.usage[:, :1] * x) / view.usage[:, 1:]  # (scenarios, 2, x)
    kept = np.array(view.kept) - 1
    outline = np.r_[x[0], x, x[-1]], np.r_[top + 200, floors[kept].max(axis=(0, 1)), top + 200]
    fill = style.faint(SCENARIO)
    traces = [style.line(*outline, "Feasible", SCENARIO, width=0, fill="toself", fillcolor=fill, hoverinfo="skip")]
    for scenario, constraint in np.ndindex(floors.shape[:2]):
        is_binding = scenario + 1 in view.support and scenario == kept[view.allowed_mw[kept, constraint].argmin()]
        if is_binding:
            look = "Support", GUARANTEE, "solid", 3.5
        elif scenario in kept:
            look = "Other scenarios", style.faint(NEUTRAL, 0.45), "solid", 1.0
        else:
            look = "Removed", ALERT, "dot", 1.5
        meaning = ("enough generation", "line within its rating")[constraint]
        hover = f"Scenario {scenario + 1}: {meaning}<extra></extra>"
        traces.append(style.line(x[::10], floors[scenario, constraint, ::10], *look, hovertemplate=hover))
    if len(view.kept) < len(floors):
        traces.append(style.dots(x0, y0, "Optimum before", NEUTRAL, "circle-open", 14, edge=2))
    traces.append(style.dots(view.output_mw[0], view.output_mw[1], "Cheapest dispatch", SCENARIO, size=16))
    return style.figure(
        traces,
        "Each scenario adds two constraints",
        {"title": "Cheap unit, $20/MWh (MW)", "range": [x[0], x[-1]]},
        {"title": "Expensive unit, $45/MWh (MW)", "range": [bottom, top], "showgrid": False},
    )


def risk_histogram(repeats: Repeats) -> Figure:
    """The trials' true risks, beside the Beta distribution that they should follow."""
    shape = repeats.discards + 1, repeats.scenarios - repeats.discards
    most = max(repeats.risks.max(), betainccinv(*shape, 0.001), 1.1 * repeats.epsilon)
    width = repeats.epsilon / max(1, round(40 * repeats.epsilon / most))  # so that no bar straddles epsilon
    edges = width * np.arange(np.ceil(most / width) + 1)
    expected = len(repeats.risks) * np.diff(betainc(*shape, edges.clip(max=1)))
    beyond = repeats.risks > repeats.epsilon
    traces = [
        style.histogram(repeats.risks[~beyond], edges, "Trials within ε", MEASURED),
        style.histogram(repeats.risks[beyond], edges, f"Beyond ε: {words.percent(repeats.share_beyond)}", ALERT),
        style.line(
            edges[1:] - width / 2, expected, f"Beta({shape[0]}, {shape[1]}) distribution", GUARANTEE, shape="spline"
        ),
        style.line(repeats.epsilon, [0, expected.max()], f"ε = {words.at_most(repeats.epsilon)}", GUARANTEE, "dash", 2),
    ]
    axis = {"title": "True risk of the dispatch", "tickformat": ".1~%", "hoverformat": ".2%"}
    return style.figure(traces, f"The same experiment, {len(repeats.risks):,} times", axis, "Trials")


def sample_sizes(solved: Question) -> Figure:
    counts = np.unique(np.geomspace(max(solved.scenarios / 30, 1), solved.scenarios * 30, 60).astype(int)).tolist()
    curves = {solved.bound: (GUARANTEE, "solid")}
    if solved.bound in ("(9)", "(10)"):
        curves["(8)"] = NEUTRAL, "dash"
    traces = []
    for bound, look in curves.items():
        risks = [epsilon_for(replace(solved, bound=bound, scenarios=count)) for count in counts]
        traces.append(style.line(counts, risks, f"Bound {bound}", *look))
    traces.append(style.dots(solved.scenarios, solved.epsilon, "Your answer", GUARANTEE, size=14))
    axis = {"title": "Scenarios S", "type": "log", "dtick": 1, "tickformat": ",d"}
    title = "Ten times the scenarios, a tenth of the risk"
    return style.figure(traces, title, axis, style.risk_axis("Guaranteed ε", traces))


def tails(runs: pd.DataFrame, epsilon: float) -> Figure:
    """Each method's measured risk under Gaussian and heavy-tailed errors, against the promised `epsilon`."""
    traces = [style.line([-0.5, 1.5], epsilon, f"Promised: {words.percent(epsilon)}", GUARANTEE, "dash", 2)]
    for method, name, aside in (("gaussian", "Gaussian method", -0.12), ("a-priori", "Scenario method", 0.12)):
        own = runs[runs["method"] == method]
        places = (own["model"] == "heavy-tailed") + aside
        traces += style.estimates(places, own[rate_columns(CORRECTION)], name, method_of(method).colour, 16)
    axis = style.labelled_axis(["Gaussian errors", "Heavy tails, same variance"]) | {"tickfont": {"size": 15}}
    return style.figure(traces, "Violations in 200,000 fresh draws", axis, style.risk_axis("Measured risk", traces))


def arrivals(view: Arrivals) -> Figure:
    """A histogram of the loads that may arrive, above a band that shows the schedule and how far units can ramp."""
    planned = view.planned_mw.sum()
    room = view.room_mw.sum()
    low, high = min(view.load_mw.min(), 230), max(view.load_mw.max(), planned + room, 370) + _BIN_MW
    edges = planned + _BIN_MW * np.arange(np.floor((low - planned) / _BIN_MW), np.ceil((high - planned) / _BIN_MW) + 1)
    classes = {
        "The schedule is enough": (~view.violated & ~view.failed, style.faint(NEUTRAL, 0.6)),
        "Corrected by ramping": (view.violated & ~view.failed, MEASURED),
        CANNOT_BE_CORRECTED.capitalize(): (view.failed, FAILED),
    }
    traces = [
        style.histogram(
            view.load_mw[which],
            edges,
            f"{name}: {words.percent(which.mean())}",
            colour,
            hovertemplate="%{y} draws near %{x:.0f} MW<extra></extra>",
        )
        for name, (which, colour) in classes.items()
    ]
    peak = np.histogram(view.load_mw, edges)[0].max()
    ruler = (
        (edges[0], planned, NEUTRAL, f"Scheduled<br><b>{planned:,.0f} MW</b>"),
        (planned, planned + room, MEASURED, f"{'Ramp<br>' if room >= 3 * _BIN_MW else ''}<b>+{room:,.0f}</b>"),
        (planned + room, edges[-1], FAILED, "Out of<br>reach"),
    )
    shapes = [
        {
            "type": "rect",
            "x0": start,
            "x1": end,
            "y0": -0.29 * peak,
            "y1": -0.03 * peak,
            "line": {"width": 0},
            "fillcolor": style.faint(colour, 0.28),
            "label": {"text": text if end - start >= _BIN_MW else ""},
        }
        for start, end, colour, text in ruler
    ]
    return style.figure(
        traces,
        f"{len(view.load_mw):,} loads that may arrive",
        {"title": "Load in the next interval (MW)", "range": [edges[0], edges[-1]]},
        {"title": "Draws", "range": [-0.3 * peak, 1.06 * peak], "showticklabels": False, "showgrid": False},
        barmode="stack",
        shapes=shapes,
    )
