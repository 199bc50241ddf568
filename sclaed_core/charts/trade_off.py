"""Risk against cost: the frontier, the discard path and the errors behind them."""

from typing import Any

import numpy as np
import pandas as pd

from sclaed_core import words
from sclaed_core.charts import style
from sclaed_core.charts.style import (
    FAILED,
    GUARANTEE,
    MEASURED,
    METHOD_COLOURS,
    METHOD_SYMBOLS,
    NEUTRAL,
    SCENARIO,
    Figure,
    KeyEntry,
    Trace,
)
from sclaed_core.methods.baselines import BASELINES
from sclaed_core.runs.result import Result
from sclaed_core.text.sentences import (
    CANNOT_BE_CORRECTED,
    METHOD_NAMES,
    NEEDS_CORRECTION,
    certifies_redispatch,
    validator,
)
from sclaed_core.text.tables import points_table

_DISCARDS = "Scenarios discarded k"
_ARROWS = "↖↑↗", "← →", "↙↓↘"
_OTHERS = {
    "priced": ("◆", "Pays a price for each violation instead of discarding. Drawn at its bound."),
    "gaussian": ("■", "Assumes a bell curve. Measured, with no guarantee."),
    "robust": ("★", "Covers every site's worst error at once. Measured."),
    "deterministic": ("✖", "Trusts the forecast. Measured. An arrow marks a point beyond the frame."),
}


def _feasible(result: Result) -> pd.DataFrame:
    points = points_table(result)
    return points[points["status"] == "optimal"]


def _path(result: Result) -> pd.DataFrame:
    return _feasible(result).dropna(subset=["discards"])


def risk_words(result: Result) -> tuple[str, str]:
    """What the certificate is about, and the colour of its measurements."""
    if certifies_redispatch(result):
        return CANNOT_BE_CORRECTED.capitalize(), FAILED
    return NEEDS_CORRECTION.capitalize(), MEASURED


def bound_name(result: Result) -> str:
    certificates = [point.certificate for point in result.points if point.certificate]
    return "Guaranteed" if any(each.says_something for each in certificates) else "Bound that says nothing"


def _heights(result: Result) -> pd.DataFrame:
    """The feasible points, with the dollars to draw as `y`."""
    points = _feasible(result)
    costs = points["horizon_cost"]
    return points.assign(y=(points["premium"] if "premium" in points else costs - costs.min()).round(2) + 0.0)


def _rival(row: Any, across: list[float], up: list[float]) -> Trace:
    """One outside the frame sits at its edge, with an arrow and its own numbers."""
    rate, name, inset = row.rate or row.rate_high, METHOD_NAMES[row.method], 0.04 * (up[1] - up[0])
    x = min(max(rate, 10 ** (across[0] + 0.05)), 10 ** (across[1] - 0.05))
    y = min(max(row.y, up[0] + inset), up[1] - inset)
    about = f"{words.dollars(row.y)}, {words.percent(rate, 2) if row.rate else 'none seen'}"
    arrow = _ARROWS[int(np.sign(y - row.y)) + 1][int(np.sign(rate - x)) + 1]
    label: Trace = {
        "mode": "markers+text",
        "text": [f" {name} {arrow} {about} "],
        "textposition": "middle left" if np.log10(x) > np.mean(across) else "middle right",
    }
    return style.dots(
        [x],
        [y],
        "" if arrow.strip() else name,
        METHOD_COLOURS[row.method],
        METHOD_SYMBOLS[row.method],
        11,
        customdata=[row.Index],
        hovertemplate=f"{name}, measured: {about}<extra></extra>",
        **(label if arrow.strip() else {}),
    )


def _chosen_name(result: Result) -> str:
    point = result.point
    if point.violation_price:
        return f"priced at {words.dollars(point.violation_price)}/MWh"
    return METHOD_NAMES[point.method] if point.discards is None else f"k = {point.discards}"


def frontier(result: Result, legend: bool = True) -> Figure:
    """The frame fits the certified dispatches. Each point's `customdata` is its number, which `method.choose` takes."""
    points, (event, colour) = _heights(result), risk_words(result)
    points["drawn"], zero = style.drawn_rate(points)
    points["symbol"] = np.where(zero, "triangle-left", "circle")
    own = points[~points["method"].isin(BASELINES)]
    path, priced = own.dropna(subset=["discards"]), own[own["method"] == "priced"]
    seen, chosen = path.dropna(subset=["drawn"]), own[own.index == result.chosen]
    after = None if certifies_redispatch(result) or chosen.empty else result.redispatch
    failed = [after.rate or after.interval[1]] if after else []

    # These two can lie so far off that the rest would be squeezed into a corner.
    framed = points[~points["method"].isin(("robust", "deterministic"))] if len(own) else points
    across = style.risk_axis(f"{event}: share of intervals", [framed["epsilon"], framed["drawn"], failed])
    low, high = (framed["y"].min(), framed["y"].max()) if len(framed) else (0, 0)
    spare = 0.16 * max(high - low, 1)
    up = [low - spare, high + spare]

    def about(rows: pd.DataFrame, what: str) -> Trace:
        names = [
            f"k = {k:.0f}" if k == k and k is not None else f"${price:,.0f}/MWh"
            for k, price in zip(rows["discards"], rows["violation_price"], strict=True)
        ]
        hover = f"%{{text}}: %{{y:$,.0f}}<br>{what} %{{x:.3%}}<extra></extra>"
        return {"customdata": rows.index.tolist(), "text": names, "hovertemplate": hover}

    bound, size = bound_name(result), 5 if len(path) > 20 else 8
    marks: Trace = {"mode": "lines+markers", "marker": {"color": GUARANTEE, "size": size - 1}}
    traces = [
        style.dots(
            seen["drawn"], seen["y"], "Measured", colour, seen["symbol"].tolist(), size + 1, **about(seen, "measured")
        ),
        style.line(path["epsilon"], path["y"], bound, GUARANTEE, **about(path, bound.lower()), **marks),
        style.dots(
            priced["epsilon"],
            priced["y"],
            "Priced risk",
            METHOD_COLOURS["priced"],
            METHOD_SYMBOLS["priced"],
            9,
            **about(priced, bound.lower()),
        ),
        style.dots(
            failed,
            chosen["y"],
            CANNOT_BE_CORRECTED.capitalize(),
            FAILED,
            "circle" if after and after.failures else "triangle-left",
            11,
            hovertemplate=f"{'below ' * (not (after and after.failures))}%{{x:.3%}}<extra></extra>",
        ),
    ]
    rivals = points[points["method"].isin(BASELINES)].dropna(subset=["rate"])
    drawn = {row.Index: _rival(row, across["range"], up) for row in rivals.itertuples()}
    name = f"Chosen, {_chosen_name(result)}"
    ring: Trace = {"marker": {"line": {"width": 2.5}}, "hoverinfo": "skip"}
    if len(chosen):
        risks = chosen[["drawn", "epsilon"]].iloc[0].dropna().tolist()
        ring |= {"mode": "lines+markers", "line": {"dash": "dot", "width": 1.5, "color": SCENARIO}}
        traces.append(style.dots(risks, [chosen["y"].iloc[0]] * len(risks), name, SCENARIO, "circle-open", 16, **ring))
    elif rival := drawn.get(result.chosen):
        traces.append(style.dots(rival["x"], rival["y"], name, SCENARIO, "circle-open", 20, **ring))
    missing = [point.method for point in result.points if point.method in BASELINES and point.infeasibility]
    dollars = {"range": up, "tickformat": "$,.0f" if high - low > 5 else "$,.2f"}
    return style.figure(
        [trace for trace in (*traces, *drawn.values()) if len(trace["x"])],
        f"Cost against risk ({' and '.join(missing)}: infeasible)" if missing else "Cost against risk",
        across,
        dollars | {"title": f"Planned cost above {'deterministic' if 'premium' in points else 'the cheapest'}"},
        showlegend=legend,
    )


def frontier_key(result: Result) -> list[KeyEntry]:
    """What each series of `frontier` is."""
    methods, colour = {point.method for point in result.points if not point.infeasibility}, risk_words(result)[1]
    own = "Discarding more scenarios moves down the line: cheaper, and riskier."
    entries = [KeyEntry("━", GUARANTEE, bound_name(result), own if result.default else "The bound on the risk.")]
    if any(point.validation for point in result.points):
        which = "chosen dispatch" if certifies_redispatch(result) else "same dispatches"
        about = f"The {which} on fresh errors. ◀ is an upper limit, where none was seen."
        entries.append(KeyEntry("●", colour, "Measured", about))
    if result.redispatch and not certifies_redispatch(result):
        about = "How often no redispatch can mend the chosen dispatch."
        entries.append(KeyEntry("●", FAILED, CANNOT_BE_CORRECTED.capitalize(), about))
    entries.append(KeyEntry("◯", SCENARIO, f"Chosen, {_chosen_name(result)}", "Click a point to choose another."))
    return entries + [
        KeyEntry(sign, METHOD_COLOURS[name], METHOD_NAMES[name], about)
        for name, (sign, about) in _OTHERS.items()
        if name in methods
    ]


def risk_by_discards(result: Result) -> Figure:
    """It marks no choice, so that choosing another k need not draw it again."""
    path, (event, colour) = _path(result), risk_words(result)
    seen = path.dropna(subset=["rate"])
    rate = style.drawn_rate(seen)[0]
    axis = style.risk_axis(event, [path["epsilon"], rate, seen["rate_high"]])
    many = len(seen) > 12
    traces = [
        style.line(path["discards"], path["epsilon"], f"{bound_name(result)} ε<sub>k</sub>", GUARANTEE),
        *style.estimates(
            seen["discards"], seen, f"{validator(result)} (95% band)", colour, 5 if many else 8, whiskers=not many
        ),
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
