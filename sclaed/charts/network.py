"""The grid as a picture: lines by voltage and loading, buses and plants by price, and what a what-if changed.

A point that stands for a line or a plant carries `line_N` or the unit's label as Plotly customdata, so that a click can
identify it. No other point has customdata.
"""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import numpy as np

from sclaed import words
from sclaed.runs.interval.result import Result
from sclaed.runs.tables import held_constraints
from sclaed_core.arrays import Bools, Floats, Ints
from sclaed_core.grid.grid import Grid
from sclaed_core.grid.network import Network
from . import style
from .choices import loading_words, plant_representatives
from .geography import MOST_LABELLED_BUSES, Places, places
from .style import ALERT, FAILED, GUARANTEE, MEASURED, NEUTRAL, Figure, Trace

_MOST_BUS_DOTS = 50  # on a large grid, only the buses with the most unusual prices get a dot
_PRICE_GAP = 0.05  # $/MWh; a price this close to the median is not unusual
_CLICKABLE_LOADING = 0.5  # on a large grid, a line loaded to this share of its rating can always be clicked
_CHANGED_COLOUR = "#cc5fa7"
_STARTED_COLOUR = "#009e73"
# The colour and width of each voltage level, from the highest down.
_VOLTAGES = (("rgba(132,112,214,0.85)", 1.7), (style.faint(NEUTRAL, 0.8), 1.1), (style.faint(NEUTRAL, 0.45), 0.6))
# Each band of loading: its lower and upper end, label, colour and width.
_LOADINGS = ((0.7, 0.99, "70 to 99%", MEASURED, 1.7), (0.99, np.inf, "Full or over", ALERT, 3.0))
_PRICE_SCALE = [[0, "#4b57a8"], [0.5, "#27a594"], [1, "#e3d325"]]
_INVISIBLE_MARKER: dict[str, Any] = {"color": "rgba(0,0,0,0)", "size": 4, "maxdisplayed": 1}
_PLANT_MARKER = {
    "line": {"width": 0.7, "color": "rgba(17,22,29,0.7)"},
    "opacity": 0.92,
    "colorbar": {
        "title": {"text": "Marginal price ($/MWh)", "side": "right"},
        "thickness": 10,
        "len": 0.7,
        "outlinewidth": 0,
    },
}
_HOVER = "%{text}<br>%{hovertext}<extra></extra>"


def _xy(points: Floats) -> tuple[Floats, Floats]:
    x, y = points.reshape(-1, 2).T.astype(np.float32)
    return x, y


def _points(
    points: Floats, titles: Iterable[str], details: Iterable[str], name: str = "", colour: str = NEUTRAL, **look: Any
) -> Trace:
    """Points that show a title and a detail on hover. Plotly copies an array much faster than a list."""
    text, hovertext = (np.array(list(map(style.plain, texts)), dtype=str) for texts in (titles, details))
    return style.dots(*_xy(points), name, colour, text=text, hovertext=hovertext, hovertemplate=_HOVER, **look)


def _widths(mw: Any, among_mw: Any, widest: float) -> Floats:
    """Marker widths that make the area follow the MW. The largest of `among_mw` would get the widest."""
    return (widest * np.sqrt(np.abs(mw) / np.abs(among_mw).max(initial=1))).round(1)


def _segments(at: Places, lines: Bools, name: str, colour: str, **more: Any) -> Trace:
    return style.line(*_xy(at.segments[lines]), name, colour, hoverinfo="skip", **more)


@lru_cache(maxsize=6)
def _voltage_paths(at: Places, opened: tuple[int, ...]) -> list[style.Shape]:
    """One Plotly shape for all the lines of each voltage level.

    A browser draws a shape as a single element, whereas a trace would need an element for every line.
    """
    digits = 3 - int(np.log10(np.ptp(at.buses, axis=0).max() or 1))
    closed = ~np.isin(range(len(at.lines)), opened)
    shapes = []
    for rank, (name, (colour, width)) in enumerate(zip(at.voltages, _VOLTAGES, strict=False)):
        ends = np.unique(at.segments[closed & at.has_length & (at.voltage == rank), :2].round(digits), axis=0)
        path = "".join("M{},{}L{},{}".format(*row) for row in ends.reshape(-1, 4).tolist())
        look = {"color": colour, "width": width * at.thickness}
        shapes.append({"type": "path", "path": path, "layer": "below", "line": look, "name": name})
    return shapes


def _line_points(network: Network, at: Places, flow: Floats, rating: Floats) -> Trace:
    """A point on each line to hover over or click. On a small grid it is an arrow in the direction of the flow.

    On a large grid the points are invisible, and lightly loaded low-voltage lines, which are the majority, get none.
    """
    if at.large:
        high_voltage = at.has_length & (at.voltage < 2)
        lightly_loaded = np.abs(flow) < _CLICKABLE_LOADING * rating
        lines = np.flatnonzero(high_voltage | ~lightly_loaded)
        marker = _INVISIBLE_MARKER
    else:
        lines = np.arange(network.line_count)
        heading = (at.segments[:, 1] - at.segments[:, 0]) * np.sign(np.nan_to_num(flow))[:, None]
        size = np.where(np.abs(flow) >= 0.5, 4 * at.thickness, 1)
        marker = {"angle": np.degrees(np.arctan2(*heading.T)).round(), "size": size, "opacity": 1}
    return _points(
        at.lines[lines],
        np.take(network.line_titles, lines),
        map(loading_words, flow[lines].tolist(), rating[lines].tolist()),
        symbol="triangle-up",
        marker=marker,
        customdata=np.char.add("line_", network.line_rows[lines].astype(str)),
    )


def _price_colours(lmp: Floats | None, buses: Ints) -> dict[str, Any]:
    if lmp is None:
        return {}
    # A few extreme prices behind congested lines would wash out all the others.
    low, high = np.percentile(lmp, [2, 98] if len(lmp) > 50 else [0, 100])
    return {"color": lmp[buses].astype(np.float32), "colorscale": _PRICE_SCALE, "cmin": low - 0.1, "cmax": high + 0.1}


def _buses(network: Network, at: Places, lmp: Floats | None) -> Trace:
    buses = np.arange(network.bus_count)
    if at.large:
        gap = np.zeros(0) if lmp is None else np.abs(lmp - np.median(lmp))
        buses = np.argsort(-gap, kind="stable")[: min(_MOST_BUS_DOTS, (gap > _PRICE_GAP).sum())]
    return _points(
        at.buses[buses],
        np.take(network.bus_titles, buses),
        ("" if lmp is None else f"{words.dollars(lmp[bus])}/MWh" for bus in buses),
        size=max(3.2 * at.thickness, 5),
        marker=_price_colours(lmp, buses),
        mode="markers+text" if network.bus_count <= MOST_LABELLED_BUSES else "markers",
        textposition="top center",
        cliponaxis=False,
    )


def _plants(grid: Grid, at: Places, output: Floats, lmp: Floats | None) -> Trace:
    """A diamond for each plant, whose area grows with the plant's output."""
    units = grid.units
    plants, of_unit, counts = np.unique(plant_representatives(grid), return_inverse=True, return_counts=True)
    power, capacity = np.bincount(of_unit, np.nan_to_num(output)), np.bincount(of_unit, units.max_mw)
    return _points(
        at.units[plants],
        map(grid.unit_title, plants),
        (
            f"{mw:z,.0f} of {size:,.0f} MW, in {words.counted(count, 'unit')}"
            for mw, size, count in zip(power, capacity, counts, strict=True)
        ),
        "Plant",
        symbol="diamond",
        size=4 * at.thickness + _widths(power, power, 11),
        marker=_PLANT_MARKER | {"showscale": lmp is not None} | _price_colours(lmp, units.bus[plants]),
        customdata=np.array(units.labels)[plants],
    )


def _shed(result: Result, at: Places) -> Trace:
    """A disc at each bus that sheds load, whose area grows with the MW."""
    buses = np.flatnonzero(result.shed_mw)
    mw = result.shed_mw.to_numpy()[buses]
    return _points(
        at.buses[buses],
        np.take(result.network.bus_titles, buses),
        (f"{words.power(each)} shed" for each in mw),
        "Load shed",
        style.faint(FAILED, 0.45),
        size=at.thickness * (4 + _widths(mw, result.problem.load_mw, 20)),
    )


def _marks(points: Floats, name: str, colour: str, symbol: str, size: float = 22) -> Trace:
    return style.dots(*_xy(points), name, colour, symbol, size, edge=2.5, hoverinfo="skip")


def _on_intact_grid(values: Floats, present: Bools) -> Floats:
    """The changed grid's values at their positions in the intact grid, with NaN for each open line or tripped unit."""
    spread = np.full(len(present), np.nan)
    spread[present] = values
    return spread


def network_picture(result: Result, unchanged: Network | None = None) -> Figure:
    """The grid in the binding interval. `unchanged` is the network before any what-if, whose layout is reused."""
    changed = result.grid
    grid = changed.intact or changed
    network = grid.network
    at = places(grid, unchanged or network)
    closed = np.isin(network.line_rows, changed.network.line_rows)
    running = np.isin(grid.units.rows, changed.units.rows)
    flow = _on_intact_grid(result.flow_mw[0], closed)
    rating = _on_intact_grid(changed.network.rating_mw, closed)
    loading = np.abs(flow) / rating
    lmp = result.marginal.lmp if result.marginal else None

    held = held_constraints(result).query("line >= 0")
    support = held.dropna(subset="scenario")["line"]
    needing = held["line"][held["limit"].isin(result.point.start_reasons)]

    buses = _buses(network, at, lmp)
    plants = _plants(grid, at, _on_intact_grid(result.point.dispatch_mw[0], running), lmp)
    dotted = "lines+markers"  # the markers show transformers, which have no length on a map
    lines = [
        _segments(at, (low <= loading) & (loading < high), name, colour, width=width * at.thickness, mode=dotted)
        for low, high, name, colour, width in _LOADINGS
    ]
    lines += [_segments(at, ~closed, "", _CHANGED_COLOUR, dash="dot", width=2), _line_points(network, at, flow, rating)]
    paths = _voltage_paths(at, tuple(np.flatnonzero(~closed)))
    # Plotly hovers on the smallest point under the pointer, and then on the last drawn. Each plant gets a small
    # invisible point, drawn last, so that a line's point does not take its clicks.
    centres = plants | {"name": "", "marker": _INVISIBLE_MARKER}
    traces = [
        *(style.line([None] * 2, None, path["name"], path["line"]["color"], width=2) for path in paths),
        _shed(result, at),
        *([buses, plants, *lines, centres] if at.large else [*lines, buses, plants]),
        _marks(at.lines[closed][support.unique()], "Set by the support", GUARANTEE, "circle-open"),
        _marks(at.lines[closed][needing.unique()], "Needs a start", _STARTED_COLOUR, "square-open", 28),
        _marks(at.units[running][result.point.starts], "Started or kept on", _STARTED_COLOUR, "triangle-up-open"),
        _marks(at.units[grid.units.added], "Added", _CHANGED_COLOUR, "diamond-open"),
        _marks(np.r_[at.lines[~closed], at.units[~running]], "Open or tripped", _CHANGED_COLOUR, "x-thin", 12),
    ]
    # With ranges given and margins that hold the legend and the scale, Plotly lays the picture out only once.
    hidden = {"visible": False, "automargin": False}
    return style.figure(
        traces,
        "The grid in the binding interval" + (" (schematic, not a map)" if at.schematic else ""),
        hidden | {"range": at.ranges[0]},
        hidden | {"range": at.ranges[1], "scaleanchor": "x"},
        dragmode="pan",
        uirevision=network.bus_count,
        legend={"orientation": "h", "y": 0, "yanchor": "top"},
        margin={"l": 4, "r": 90, "t": 34, "b": 64},
        shapes=[*at.land, *paths[::-1]],
        annotations=at.cities,
    )
