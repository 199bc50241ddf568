"""Cost against risk: every dispatch that a run offers, and a key that says what each series is."""

from typing import NamedTuple

import numpy as np

from sclaed import words
from sclaed.charts import style
from sclaed.charts.style import FAILED, GUARANTEE, METHOD_COLOURS, METHOD_SYMBOLS, SCENARIO, Figure, KeyEntry, Trace
from sclaed.charts.trade_off import bound_name, risk_words
from sclaed.runs.choice import deterministic_cost
from sclaed.runs.naming import METHOD_NAMES, certifies_redispatch
from sclaed.runs.result import Result
from sclaed.study.methods import BASELINES
from sclaed.words import CANNOT_BE_CORRECTED
from sclaed_core.methods.point import Point
from sclaed_core.risk.estimate import Redispatch, Validation

_FAR = "robust", "deterministic"  # these can lie so far off that the rest would be squeezed into a corner
_ARROWS = "↖↑↗", "← →", "↙↓↘"
_OTHERS = {
    "priced": ("◆", "Pays a price for each violation instead of discarding. Drawn at its bound."),
    "gaussian": ("■", "Assumes a bell curve. Measured, with no guarantee."),
    "robust": ("★", "Covers every site's worst error at once. Measured."),
    "deterministic": ("✖", "Trusts the forecast. Measured. An arrow marks a point beyond the frame."),
}


class _Spot(NamedTuple):
    number: int
    point: Point
    dollars: float


def _name(point: Point) -> str:
    if point.violation_price:
        return f"priced at {words.dollars(point.violation_price)}/MWh"
    return METHOD_NAMES[point.method] if point.discards is None else f"k = {point.discards}"


def _measured(found: Validation | Redispatch | None) -> list[float]:
    """Where it is drawn, if anywhere: a count of 0 at its upper limit."""
    return [found.rate or found.interval[1]] if found else []


def _certified(point: Point) -> list[float]:
    return [point.certificate.epsilon] if point.certificate else []


def _series(spots: list[_Spot], name: str, colour: str, symbol: str, size: int, measured: bool = False) -> Trace:
    found = [
        (spot, x) for spot in spots for x in (_measured(spot.point.validation) if measured else _certified(spot.point))
    ]
    none = [bool(measured and spot.point.validation and not spot.point.validation.rate) for spot, _ in found]
    return style.dots(
        np.array([x for _, x in found]),
        np.array([spot.dollars for spot, _ in found]),
        name,
        colour,
        ["triangle-left" if zero else symbol for zero in none] if any(none) else symbol,
        size,
        customdata=[spot.number for spot, _ in found],
        text=[
            f"{_name(spot.point)}: {'at most ' + words.at_most(x) if zero or not measured else words.percent(x)}"
            for (spot, x), zero in zip(found, none, strict=True)
        ],
        hovertemplate=f"%{{text}}<br>%{{y:$,.0f}}<extra>{name}</extra>",
    )


def _rival(spot: _Spot, across: list[float], up: list[float]) -> Trace:
    """One outside the frame sits at its edge, with an arrow and its own numbers."""
    method, found, inset = spot.point.method, spot.point.validation, 0.04 * (up[1] - up[0])
    assert found
    (rate,), name = _measured(found), METHOD_NAMES[method]
    x = min(max(rate, 10 ** (across[0] + 0.05)), 10 ** (across[1] - 0.05))
    y = min(max(spot.dollars, up[0] + inset), up[1] - inset)
    about = f"{words.dollars(spot.dollars)}, {words.percent(rate, 2) if found.rate else 'none seen'}"
    trace = style.dots([x], [y], name, METHOD_COLOURS[method], METHOD_SYMBOLS[method], 11, customdata=[spot.number])
    trace["hovertemplate"] = f"{name}, measured: {about}<extra></extra>"
    if arrow := _ARROWS[int(np.sign(y - spot.dollars)) + 1][int(np.sign(rate - x)) + 1].strip():
        side = "left" if np.log10(x) > np.mean(across) else "right"
        trace |= {"mode": "markers+text", "text": [f" {name} {arrow} {about} "], "textposition": f"middle {side}"}
    return trace


def frontier(result: Result, legend: bool = True) -> Figure:
    """The frame fits the certified dispatches. Each point's `customdata` is its number, which `method.choose` takes."""
    costs = {number: point.cost.horizon for number, point in enumerate(result.points) if not point.infeasibility}
    deterministic, (event, colour) = deterministic_cost(result.points), risk_words(result)
    base = min(costs.values(), default=0) if deterministic is None else deterministic
    spots = [_Spot(number, result.points[number], round(cost - base, 2) + 0.0) for number, cost in costs.items()]
    path = [spot for spot in spots if spot.point.discards is not None]
    priced = [spot for spot in spots if spot.point.violation_price]
    chosen = next((spot for spot in (*path, *priced) if spot.number == result.chosen), None)
    after = result.redispatch if chosen and not certifies_redispatch(result) else None

    framed = [spot for spot in spots if spot.point.method not in _FAR] or spots
    risks = [x for spot in framed for x in _certified(spot.point) + _measured(spot.point.validation)]
    across = style.risk_axis(f"{'Risk' if after else event}: share of intervals", [risks, _measured(after)])
    low, high = (end((spot.dollars for spot in framed), default=0) for end in (min, max))
    up = [low - 0.16 * max(high - low, 1), high + 0.16 * max(high - low, 1)]

    size = 4 if len(path) > 20 else 7
    traces = [
        _series(path, "Measured", colour, "circle", size + 2, measured=True),
        _series(path, bound_name(result), GUARANTEE, "circle", size)
        | {"mode": "lines+markers", "line": {"color": GUARANTEE, "width": 2.5}},
        _series(priced, "Priced risk", METHOD_COLOURS["priced"], METHOD_SYMBOLS["priced"], 9),
    ]
    if chosen and after:
        hover = f"{after.failures:,} of {after.samples:,} {CANNOT_BE_CORRECTED}<extra></extra>"
        name, symbol = CANNOT_BE_CORRECTED.capitalize(), "circle" if after.failures else "triangle-left"
        traces.append(style.dots(_measured(after), [chosen.dollars], name, FAILED, symbol, 11, hovertemplate=hover))
    rivals = {
        spot.number: _rival(spot, across["range"], up)
        for spot in spots
        if spot.point.method in BASELINES and spot.point.validation
    }
    ringed = rivals.get(result.chosen, {"x": [], "y": []})
    if chosen:
        ends = _measured(result.validation) + _certified(result.point)
        ringed = {"x": ends, "y": [chosen.dollars] * len(ends)}
    ring = style.dots(ringed["x"], ringed["y"], f"Chosen, {_name(result.point)}", SCENARIO, "circle-open", 17)
    ring["marker"]["line"] = {"width": 2.5}
    ring |= {"mode": "lines+markers", "line": {"dash": "dot", "width": 1.5, "color": SCENARIO}, "hoverinfo": "skip"}

    missing = [point.method for point in result.points if point.method in BASELINES and point.infeasibility]
    form = ",.0f" if high - low > 5 else ",.2f"
    above = f"Planned cost above {'the cheapest' if deterministic is None else 'deterministic'}"
    return style.figure(
        [trace for trace in (*traces, *rivals.values(), ring) if len(trace["x"])],
        f"Cost against risk ({' and '.join(missing)}: infeasible)" if missing else "Cost against risk",
        across,
        {"title": above, "range": up, "tickformat": f"${form}"},
        keyed=0 if legend else max(len(f"${end:{form}}") for end in up),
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
    entries.append(KeyEntry("◯", SCENARIO, f"Chosen, {_name(result.point)}", "Click a point to choose another."))
    return entries + [
        KeyEntry(sign, METHOD_COLOURS[name], METHOD_NAMES[name], about)
        for name, (sign, about) in _OTHERS.items()
        if name in methods
    ]
