"""The grid as a picture: lines by voltage and loading, buses and plants by price, and what a what-if changed.

A point that stands for a line or a plant has its `line_N` or a unit's label as customdata. No other point has any.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from sclaed.caching import shared
from sclaed.charts import style
from sclaed.charts.choices import LARGE_GRID, plant_leaders
from sclaed.charts.geography import Places, places
from sclaed.charts.style import ALERT, GUARANTEE, MEASURED, NEUTRAL, Figure, Trace
from sclaed.runs.result import Result
from sclaed.runs.tables import support_lines
from sclaed_core.arrays import Bools, Floats, Ints
from sclaed_core.grid.grid import Grid
from sclaed_core.grid.network import Network

_DOTS = 80  # buses of a large grid, those with the most unusual prices
_PRICE_GAP = 0.05  # $/MWh from the median; less is not unusual
_LABELLED = 30
_CHANGED = "#cc5fa7"
# A class is one path, however many lines it has. Voltages go from the highest down: colour and width.
_VOLTAGES = (("rgba(132,112,214,0.85)", 1.7), (style.faint(NEUTRAL, 0.8), 1.1), (style.faint(NEUTRAL, 0.45), 0.6))
_LOADINGS = ((0.7, 0.99, "70 to 99%", MEASURED, 1.7), (0.99, np.inf, "Full or over", ALERT, 3.0))
_PRICE_SCALE = [[0, "#4b57a8"], [0.5, "#27a594"], [1, "#e3d325"]]
_UNSEEN: dict[str, Any] = {"color": "rgba(0,0,0,0)", "size": 4, "maxdisplayed": 1}
_HOVER = "%{text}<br>%{hovertext}<extra></extra>"


def _xy(points: Floats) -> tuple[Floats, Floats]:
    return points[..., 0].ravel().astype(np.float32), points[..., 1].ravel().astype(np.float32)


def _plain(texts: Iterable[str]) -> Any:
    """As an array, which Plotly copies at once where it would walk a list."""
    return np.array([style.plain(text) for text in texts], dtype=str)


def _segments(network: Network, at: Places, lines: Bools, name: str, colour: str, **more: Any) -> list[Trace]:
    gaps = np.full((int(lines.sum()), 2), np.nan)
    ends = np.stack([at.buses[network.from_bus[lines]], at.buses[network.to_bus[lines]], gaps], axis=1)
    return [style.line(*_xy(ends), name, colour, hoverinfo="skip", **more)] if lines.any() else []


def _voltage_paths(network: Network, at: Places, opened: tuple[int, ...], thickness: float) -> list[dict[str, Any]]:
    """The two highest levels and the rest, lowest first. A transformer goes with its lower side.

    They are shapes, which a browser draws as one element each, where a trace takes one for every line.
    """
    kv = np.minimum(network.voltages_kv[network.from_bus], network.voltages_kv[network.to_bus])
    levels, ends = np.unique(kv)[::-1], np.sort(np.c_[network.from_bus, network.to_bus])
    digits = 3 - int(np.log10(np.ptp(at.buses, axis=0).max() or 1))
    points = [f"{x},{y}" for x, y in at.buses.round(digits).tolist()]
    drawn = _apart(network)
    drawn[list(opened)] = False
    shapes: list[dict[str, Any]] = []
    for rank, (level, (colour, width)) in enumerate(zip(levels, _VOLTAGES[len(levels) == 1 :], strict=False)):
        rest = rank == len(_VOLTAGES) - 1 and len(levels) > len(_VOLTAGES)
        pairs = np.unique(ends[drawn & (kv <= level if rest else kv == level)], axis=0).tolist()
        path = {"type": "path", "path": "".join(f"M{points[a]}L{points[b]}" for a, b in pairs), "layer": "below"}
        name = f"{'≤ ' * rest}{level:g} kV" if level else "Line"
        look = {"line": {"color": colour, "width": width * thickness}, "name": name}
        shapes[:0] = [path | look] * bool(pairs)
    return shapes


_voltages = shared(_voltage_paths, 8)
_line_titles = shared(lambda network: _plain(network.line_titles), 6)


def _apart(network: Network) -> Bools:
    """The lines that have a length in the picture. On a large map, a transformer within a substation has none."""
    if network.bus_count <= LARGE_GRID or network.coordinates is None:
        return np.ones(network.line_count, dtype=bool)
    return (network.coordinates[network.from_bus] != network.coordinates[network.to_bus]).any(axis=1)


def _loadings(network: Network, at: Places, loading: Floats, thickness: float) -> list[Trace]:
    """The ends are dotted, since a transformer has no length on a map."""
    traces = []
    for low, high, name, colour, width in _LOADINGS:
        ends = {"mode": "lines+markers", "marker": {"color": colour, "size": 2 * width}}
        lines = (loading >= low) & (loading < high)
        traces += _segments(network, at, lines, name, colour, width=width * thickness, **ends)
    return traces


def _line_handles(network: Network, at: Places, flow: Floats, rating: Floats, thickness: float) -> Trace:
    """What the pointer finds. On a small grid it is an arrow along the flow, and on a large one nothing is drawn."""
    lines = np.flatnonzero(_apart(network) | ~(np.abs(flow) < _LOADINGS[0][0] * rating))
    states = [
        "open" if mw != mw else f"{mw / most:.0%} of {most:,.0f} MW" if most < np.inf else f"{mw:,.0f} MW"
        for mw, most in zip(np.abs(flow[lines]).tolist(), rating[lines].tolist(), strict=True)
    ]
    marker = _UNSEEN
    if network.bus_count <= LARGE_GRID:
        heading = (at.buses[network.to_bus] - at.buses[network.from_bus]) * np.where(flow < 0, -1, 1)[:, None]
        size = np.where(np.abs(flow) >= 0.5, 4 * thickness, 1)
        marker = {"angle": np.degrees(np.arctan2(*heading.T)).round(), "size": size, "line": {"width": 0}, "opacity": 1}
    return style.dots(
        *_xy(at.lines[lines]),
        "",
        NEUTRAL,
        "triangle-up",
        marker=marker,
        customdata=np.char.add("line_", network.line_rows[lines].astype(str)),
        text=_line_titles(network)[lines],
        hovertext=np.array(states, dtype=str),
        hovertemplate=_HOVER,
    )


def _priced(lmp: Floats | None, buses: Ints) -> dict[str, Any]:
    if lmp is None:
        return {}
    # A few extreme prices behind congested lines would wash out all the others.
    low, high = np.percentile(lmp, [2, 98] if len(lmp) > 50 else [0, 100])
    return {"color": lmp[buses].astype(np.float32), "colorscale": _PRICE_SCALE, "cmin": low - 0.1, "cmax": high + 0.1}


def _dotted(network: Network, lmp: Floats | None) -> Ints:
    if network.bus_count <= LARGE_GRID:
        return np.arange(network.bus_count)
    gap = np.zeros(0) if lmp is None else np.abs(lmp - np.median(lmp))
    return np.argsort(-gap, kind="stable")[: min(_DOTS, (gap > _PRICE_GAP).sum())]


def _buses(network: Network, at: Places, lmp: Floats | None, size: float) -> Trace:
    buses = _dotted(network, lmp)
    hover = "%{text}" + "<br>%{marker.color:$,.2f}/MWh" * (lmp is not None) + "<extra></extra>"
    more: Trace = {"text": _plain(network.bus_titles[bus] for bus in buses.tolist()), "hovertemplate": hover}
    if network.bus_count <= _LABELLED:
        more |= {"mode": "markers+text", "textposition": "top center", "cliponaxis": False}
    marker = {"line": {"width": 0}} | _priced(lmp, buses)
    return style.dots(*_xy(at.buses[buses]), "", NEUTRAL, size=size, marker=marker, **more)


def _plants(grid: Grid, at: Places, output: Floats, lmp: Floats | None, size: float) -> Trace:
    """A plant's area follows its output. `output` is NaN for a unit that is tripped."""
    units, plant = grid.units, plant_leaders(grid)
    leaders, of_unit, counts = np.unique(plant, return_inverse=True, return_counts=True)
    power, most, running = (
        np.bincount(of_unit, values) for values in (np.nan_to_num(output), units.max_mw, ~np.isnan(output))
    )
    marker = {"line": {"width": 0.7, "color": "rgba(17,22,29,0.7)"}, "opacity": 0.92} | _priced(lmp, units.bus[leaders])
    if lmp is not None:
        bar = {"title": {"text": "Price ($/MWh)", "side": "right"}, "thickness": 10, "len": 0.7, "outlinewidth": 0}
        marker["colorbar"] = bar
    return style.dots(
        *_xy(at.units[leaders]),
        "Plant",
        NEUTRAL,
        "diamond",
        (size + 11 * np.sqrt(np.abs(power) / max(np.abs(power).max(), 1))).round(1),
        marker=marker,
        customdata=np.array(units.labels)[leaders],
        text=_plain(
            grid.unit_title(unit) + f" and {count - 1} more" * (count > 1)
            for unit, count in zip(leaders.tolist(), counts.tolist(), strict=True)
        ),
        hovertext=[
            f"{round(mw):,} of {size:,.0f} MW" if on else "tripped"
            for mw, size, on in zip(power.tolist(), most.tolist(), running.tolist(), strict=True)
        ],
        hovertemplate=_HOVER,
    )


def _marks(points: Floats, name: str, colour: str, symbol: str, size: float) -> list[Trace]:
    edge = {"line": {"width": 2.5, "color": colour}}
    return [style.dots(*_xy(points), name, colour, symbol, size, marker=edge, hoverinfo="skip")] if len(points) else []


def _spread(values: Floats, present: Bools) -> Floats:
    """Values of the changed grid, in the places of the intact one, with NaN for what is out."""
    spread = np.full(len(present), np.nan)
    spread[present] = values
    return spread


def _ranges(at: Places) -> list[list[float]]:
    points = np.r_[at.buses, at.units, at.outline]
    room = (0.02 if len(at.outline) else 0.07) * (np.ptp(points, axis=0).max() or 1)
    return np.c_[points.min(axis=0) - room, points.max(axis=0) + room].tolist()


def network_picture(result: Result, unchanged: Network | None = None) -> Figure:
    """`unchanged` is the network before any what-if, so that its computed layout is found again."""
    changed = result.problem.system.grid
    grid = changed.intact or changed
    network, at = grid.network, places(grid, unchanged or grid.network)
    closed, running = (
        np.isin(network.line_rows, changed.network.line_rows),
        np.isin(grid.units.rows, changed.units.rows),
    )
    flow, rating = _spread(result.flow_mw[0], closed), _spread(changed.network.rating_mw, closed)
    output, lmp = _spread(result.dispatch.to_numpy()[:, 0], running), result.pricing.lmp if result.pricing else None
    large = network.bus_count > LARGE_GRID
    thickness = 1 if large else 2.5 if network.bus_count <= _LABELLED else 1.5

    buses, plants = _buses(network, at, lmp, max(3.2 * thickness, 5)), _plants(grid, at, output, lmp, 4 * thickness)
    lines = _loadings(network, at, np.abs(flow) / rating, thickness)
    lines += _segments(network, at, ~closed, "", _CHANGED, dash="dot", width=2)
    lines.append(_line_handles(network, at, flow, rating, thickness))
    paths = _voltages(network, at, tuple(np.flatnonzero(~closed).tolist()), thickness)
    # Of the points under the pointer Plotly takes the smallest, then the last, so a plant needs such a point too.
    centres = plants | {"name": "", "marker": _UNSEEN}
    traces = [
        *(style.line([None] * 2, [None] * 2, path["name"], path["line"]["color"], width=2) for path in paths[::-1]),
        *([buses, plants, *lines, centres] if large else [*lines, buses, plants]),
        *_marks(at.lines[closed][support_lines(result)], "Set by the support", GUARANTEE, "circle-open", 20),
        *_marks(at.units[grid.units.added], "Added", _CHANGED, "diamond-open", 22),
        *_marks(np.r_[at.lines[~closed], at.units[~running]], "Open or tripped", _CHANGED, "x-thin", 12),
    ]
    for trace in traces:
        # A click selects a point, and Plotly would fade all the others.
        trace["unselected"] = {"marker": {"opacity": 1}, "textfont": {"color": NEUTRAL}}
    # With ranges given and margins that hold the legend and the scale, Plotly lays the picture out only once.
    hidden, (across, up) = {"visible": False, "automargin": False}, _ranges(at)
    return style.figure(
        traces,
        "The grid in the binding interval" + (" (schematic, not a map)" if at.schematic else ""),
        hidden | {"range": across},
        hidden | {"range": up, "scaleanchor": "x"},
        clickmode="event+select",
        hovermode="closest",
        dragmode="pan",
        uirevision=network.bus_count,
        legend={"orientation": "h", "x": 0, "y": 0, "yanchor": "top", "font": {"size": 12}, "itemsizing": "trace"},
        margin={"l": 4, "r": 90, "t": 34, "b": 64},
        **at.layout | {"shapes": [*at.layout.get("shapes", ()), *paths]},
    )
