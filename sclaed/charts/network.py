"""The grid as a picture: lines by voltage and loading, buses and plants by price, and what a what-if changed.

A point that stands for a line or a plant has its `line_N` or a unit's label as customdata. No other point has any.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from sclaed import words
from sclaed.caching import shared
from sclaed.charts import style
from sclaed.charts.choices import loading_words, plant_leaders
from sclaed.charts.geography import LABELLED, Places, places
from sclaed.charts.style import ALERT, GUARANTEE, MEASURED, NEUTRAL, Figure, Trace
from sclaed.runs.interval.result import Result
from sclaed.runs.tables import support_lines
from sclaed_core.arrays import Bools, Floats, Ints
from sclaed_core.grid.grid import Grid
from sclaed_core.grid.network import Network

_DOTS = 50  # buses of a large grid, those with the most unusual prices
_PRICE_GAP = 0.05  # $/MWh from the median; less is not unusual
_HANDLED = 0.5  # of its rating
_CHANGED = "#cc5fa7"
# A class is one path, however many lines it has. Voltages go from the highest down: colour and width.
_VOLTAGES = (("rgba(132,112,214,0.85)", 1.7), (style.faint(NEUTRAL, 0.8), 1.1), (style.faint(NEUTRAL, 0.45), 0.6))
_LOADINGS = ((0.7, 0.99, "70 to 99%", MEASURED, 1.7), (0.99, np.inf, "Full or over", ALERT, 3.0))
_PRICE_SCALE = [[0, "#4b57a8"], [0.5, "#27a594"], [1, "#e3d325"]]
_UNSEEN: dict[str, Any] = {"color": "rgba(0,0,0,0)", "size": 4, "maxdisplayed": 1}
_HOVER = "%{text}<br>%{hovertext}<extra></extra>"


def _xy(points: Floats) -> tuple[Floats, Floats]:
    x, y = points.reshape(-1, 2).T.astype(np.float32)
    return x, y


def _plain(texts: Iterable[str]) -> Any:
    """As an array, which Plotly copies at once where it would walk a list."""
    return np.array([style.plain(text) for text in texts], dtype=str)


def _segments(at: Places, lines: Bools, name: str, colour: str, **more: Any) -> Trace:
    return style.line(*_xy(at.segments[lines]), name, colour, hoverinfo="skip", **more)


def _voltage_paths(at: Places, opened: tuple[int, ...]) -> list[dict[str, Any]]:
    """They are shapes, which a browser draws as one element each, where a trace takes one for every line."""
    digits = 3 - int(np.log10(np.ptp(at.buses, axis=0).max() or 1))
    drawn, shapes = at.apart.copy(), []
    drawn[list(opened)] = False
    for rank, (name, (colour, width)) in enumerate(zip(at.voltages, _VOLTAGES, strict=False)):
        ends = np.unique(at.segments[drawn & (at.voltage == rank), :2].round(digits), axis=0)
        path = "".join("M{},{}L{},{}".format(*row) for row in ends.reshape(-1, 4).tolist())
        look = {"color": colour, "width": width * at.thickness}
        shapes.append({"type": "path", "path": path, "layer": "below", "line": look, "name": name})
    return shapes


_voltages = shared(_voltage_paths, 8)


def _line_handles(network: Network, at: Places, flow: Floats, rating: Floats) -> Trace:
    """What the pointer finds. On a small grid it is an arrow along the flow.

    A large one draws nothing, and leaves out the lightly loaded lines of low voltage, which are most of them.
    """
    lines, marker = np.flatnonzero((at.apart & (at.voltage < 2)) | ~(np.abs(flow) < _HANDLED * rating)), _UNSEEN
    if not at.large:
        lines = np.arange(network.line_count)
        heading = (at.segments[:, 1] - at.segments[:, 0]) * np.sign(np.nan_to_num(flow))[:, None]
        size = np.where(np.abs(flow) >= 0.5, 4 * at.thickness, 1)
        marker = {"angle": np.degrees(np.arctan2(*heading.T)).round(), "size": size, "line": {"width": 0}, "opacity": 1}
    return style.dots(
        *_xy(at.lines[lines]),
        "",
        NEUTRAL,
        "triangle-up",
        marker=marker,
        customdata=np.char.add("line_", network.line_rows[lines].astype(str)),
        text=_plain(network.line_titles[line] for line in lines),
        hovertext=_plain(map(loading_words, flow[lines].tolist(), rating[lines].tolist())),
        hovertemplate=_HOVER,
    )


def _priced(lmp: Floats | None, buses: Ints) -> dict[str, Any]:
    if lmp is None:
        return {}
    # A few extreme prices behind congested lines would wash out all the others.
    low, high = np.percentile(lmp, [2, 98] if len(lmp) > 50 else [0, 100])
    return {"color": lmp[buses].astype(np.float32), "colorscale": _PRICE_SCALE, "cmin": low - 0.1, "cmax": high + 0.1}


def _buses(network: Network, at: Places, lmp: Floats | None) -> Trace:
    buses, price = np.arange(network.bus_count), "" if lmp is None else "<br>%{marker.color:$,.2f}/MWh"
    if at.large:
        gap = np.zeros(0) if lmp is None else np.abs(lmp - np.median(lmp))
        buses = np.argsort(-gap, kind="stable")[: min(_DOTS, (gap > _PRICE_GAP).sum())]
    return style.dots(
        *_xy(at.buses[buses]),
        "",
        NEUTRAL,
        size=max(3.2 * at.thickness, 5),
        edge=0,
        marker=_priced(lmp, buses),
        text=_plain(network.bus_titles[bus] for bus in buses),
        hovertemplate=f"%{{text}}{price}<extra></extra>",
        mode="markers+text" if network.bus_count <= LABELLED else "markers",
        textposition="top center",
        cliponaxis=False,
    )


def _plants(grid: Grid, at: Places, output: Floats, lmp: Floats | None) -> Trace:
    """A plant's area follows its output."""
    units = grid.units
    leaders, of_unit, counts = np.unique(plant_leaders(grid), return_inverse=True, return_counts=True)
    power, most = np.bincount(of_unit, np.nan_to_num(output)), np.bincount(of_unit, units.max_mw)
    bar = {"title": {"text": "Marginal price ($/MWh)", "side": "right"}, "thickness": 10, "len": 0.7, "outlinewidth": 0}
    marker = {"line": {"width": 0.7, "color": "rgba(17,22,29,0.7)"}, "opacity": 0.92}
    marker |= {"colorbar": bar, "showscale": lmp is not None}
    return style.dots(
        *_xy(at.units[leaders]),
        "Plant",
        NEUTRAL,
        "diamond",
        (4 * at.thickness + 11 * np.sqrt(np.abs(power) / max(np.abs(power).max(), 1))).round(1),
        marker=marker | _priced(lmp, units.bus[leaders]),
        customdata=np.array(units.labels)[leaders],
        text=_plain(map(grid.unit_title, leaders)),
        hovertext=[
            f"{mw:z,.0f} of {size:,.0f} MW, in {words.counted(count, 'unit')}"
            for mw, size, count in zip(power, most, counts, strict=True)
        ],
        hovertemplate=_HOVER,
    )


def _marks(points: Floats, name: str, colour: str, symbol: str, size: float) -> Trace:
    return style.dots(*_xy(points), name, colour, symbol, size, edge=2.5, hoverinfo="skip")


def _spread(values: Floats, present: Bools) -> Floats:
    """Values of the changed grid, in the places of the intact one, with NaN for what is out."""
    spread = np.full(len(present), np.nan)
    spread[present] = values
    return spread


def network_picture(result: Result, unchanged: Network | None = None) -> Figure:
    """`unchanged` is the network before any what-if, so that its computed layout is found again."""
    changed = result.grid
    grid = changed.intact or changed
    network, at = grid.network, places(grid, unchanged or grid.network)
    closed = np.isin(network.line_rows, changed.network.line_rows)
    running = np.isin(grid.units.rows, changed.units.rows)
    flow, rating = _spread(result.flow_mw[0], closed), _spread(changed.network.rating_mw, closed)
    loading, lmp = np.abs(flow) / rating, result.marginal.lmp if result.marginal else None

    buses = _buses(network, at, lmp)
    plants = _plants(grid, at, _spread(result.point.dispatch_mw[0], running), lmp)
    dotted = "lines+markers"  # since a transformer has no length on a map
    lines = [
        _segments(at, (low <= loading) & (loading < high), name, colour, width=width * at.thickness, mode=dotted)
        for low, high, name, colour, width in _LOADINGS
    ]
    lines += [_segments(at, ~closed, "", _CHANGED, dash="dot", width=2), _line_handles(network, at, flow, rating)]
    paths = _voltages(at, tuple(np.flatnonzero(~closed).tolist()))
    # Of the points under the pointer Plotly takes the smallest, then the last, so a plant needs such a point too.
    centres = plants | {"name": "", "marker": _UNSEEN}
    traces = [
        *(style.line([None] * 2, [None] * 2, path["name"], path["line"]["color"], width=2) for path in paths),
        *([buses, plants, *lines, centres] if at.large else [*lines, buses, plants]),
        _marks(at.lines[closed][support_lines(result)], "Set by the support", GUARANTEE, "circle-open", 20),
        _marks(at.units[grid.units.added], "Added", _CHANGED, "diamond-open", 22),
        _marks(np.r_[at.lines[~closed], at.units[~running]], "Open or tripped", _CHANGED, "x-thin", 12),
    ]
    for trace in traces:
        # A click selects a point, and Plotly would fade all the others.
        trace["unselected"] = {"marker": {"opacity": 1}, "textfont": {"color": NEUTRAL}}
    # With ranges given and margins that hold the legend and the scale, Plotly lays the picture out only once.
    hidden = {"visible": False, "automargin": False}
    return style.figure(
        [trace for trace in traces if len(trace["x"])],
        "The grid in the binding interval" + (" (schematic, not a map)" if at.schematic else ""),
        hidden | {"range": at.ranges[0]},
        hidden | {"range": at.ranges[1], "scaleanchor": "x"},
        clickmode="event+select",
        hovermode="closest",
        dragmode="pan",
        uirevision=network.bus_count,
        legend={"orientation": "h", "x": 0, "y": 0, "yanchor": "top", "font": {"size": 12}, "itemsizing": "trace"},
        margin={"l": 4, "r": 90, "t": 34, "b": 64},
        shapes=[*at.land, *paths[::-1]],
        annotations=at.cities,
    )
