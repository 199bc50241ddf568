"""The grid as a picture: lines by voltage and loading, buses and plants by price, and what a what-if changed.

A point that stands for a line or a unit has its `line_N` or its label as customdata. No other point has any.
"""

from typing import Any

import numpy as np

from sclaed_core.arrays import Bools, Floats
from sclaed_core.charts import style
from sclaed_core.charts.geography import Places, places
from sclaed_core.charts.style import ALERT, GUARANTEE, MEASURED, NEUTRAL, Figure, Trace
from sclaed_core.grid.grid import Grid
from sclaed_core.grid.network import Network
from sclaed_core.runs.result import Result
from sclaed_core.text.tables import support_lines

_LARGE = 400  # buses; above this the picture is drawn with WebGL
_LABELLED = 30
_CHANGED = "#cc5fa7"
# A class is one trace, however many lines it has. Voltages go from the highest down: colour and width.
_VOLTAGES = (("rgba(132,112,214,0.85)", 1.7), (style.faint(NEUTRAL, 0.8), 1.1), (style.faint(NEUTRAL, 0.45), 0.6))
_LOADINGS = ((0.7, 0.99, "70 to 99%", MEASURED, 1.7), (0.99, np.inf, "Full or over", ALERT, 3.0))
_PRICE_SCALE = [[0, "#4b57a8"], [0.5, "#27a594"], [1, "#e3d325"]]
_HOVER = "%{text}<br>%{hovertext}<extra></extra>"


def _xy(points: Floats) -> tuple[Floats, Floats]:
    return points[..., 0].ravel().astype(np.float32), points[..., 1].ravel().astype(np.float32)


def _segments(network: Network, at: Places, lines: Bools, name: str, colour: str, **more: Any) -> list[Trace]:
    gaps = np.full((int(lines.sum()), 2), np.nan)
    ends = np.stack([at.buses[network.from_bus[lines]], at.buses[network.to_bus[lines]], gaps], axis=1)
    return [style.line(*_xy(ends), name, colour, hoverinfo="skip", **more)] if lines.any() else []


def _voltages(network: Network, at: Places, closed: Bools, thickness: float) -> list[Trace]:
    """The two highest levels and the rest, lowest first. A transformer goes with its lower side."""
    kv = np.minimum(network.voltages_kv[network.from_bus], network.voltages_kv[network.to_bus])
    levels = np.unique(kv)[::-1]
    traces: list[Trace] = []
    for rank, (level, (colour, width)) in enumerate(zip(levels, _VOLTAGES[len(levels) == 1 :], strict=False)):
        rest = rank == len(_VOLTAGES) - 1 and len(levels) > len(_VOLTAGES)
        name = f"{'≤ ' * rest}{level:g} kV" if level else "Line"
        lines = closed & (kv <= level if rest else kv == level)
        traces[:0] = _segments(network, at, lines, name, colour, width=width * thickness, legendrank=rank + 1)
    return traces


def _loadings(network: Network, at: Places, loading: Floats, thickness: float) -> list[Trace]:
    """The ends are dotted, since a transformer has no length on a map."""
    traces = []
    for low, high, name, colour, width in _LOADINGS:
        ends = {"mode": "lines+markers", "marker": {"color": colour, "size": 2 * width}}
        lines = (loading >= low) & (loading < high)
        traces += _segments(network, at, lines, name, colour, width=width * thickness, **ends)
    return traces


def _line_handles(network: Network, at: Places, flow: Floats, rating: Floats, thickness: float) -> Trace:
    """What the pointer finds. On a small grid it is an arrow along the flow."""
    states = [
        "open" if mw != mw else f"{mw:,.0f} MW" + (f", {mw / most:.0%} of {most:,.0f}" if most < np.inf else "")
        for mw, most in zip(np.abs(flow).tolist(), rating.tolist(), strict=True)
    ]
    marker: dict[str, Any] = {"color": "rgba(0,0,0,0)", "size": 4}
    if network.bus_count <= _LARGE:
        heading = (at.buses[network.to_bus] - at.buses[network.from_bus]) * np.where(flow < 0, -1, 1)[:, None]
        size = np.where(np.abs(flow) >= 0.5, 4 * thickness, 1)
        marker = {"angle": np.degrees(np.arctan2(*heading.T)).round(), "size": size, "line": {"width": 0}, "opacity": 1}
    return style.dots(
        *_xy(at.lines),
        "",
        NEUTRAL,
        "triangle-up",
        marker=marker,
        customdata=[f"line_{row}" for row in network.line_rows.tolist()],
        text=[style.plain(title) for title in network.line_titles],
        hovertext=states,
        hovertemplate=_HOVER,
    )


def _price_scale(lmp: Floats) -> dict[str, Any]:
    # A few extreme prices behind congested lines would wash out all the others.
    low, high = np.percentile(lmp, [2, 98] if len(lmp) > 50 else [0, 100])
    return {"colorscale": _PRICE_SCALE, "cmin": low - 0.1, "cmax": high + 0.1}


def _buses(network: Network, at: Places, lmp: Floats | None, size: float) -> Trace:
    marker: dict[str, Any] = {"line": {"width": 0}}
    if lmp is not None:
        bar = {"title": {"text": "Price ($/MWh)", "side": "right"}, "thickness": 10, "len": 0.7, "outlinewidth": 0}
        marker |= {"color": lmp.astype(np.float32), "colorbar": bar, **_price_scale(lmp)}
    price = "" if lmp is None else "<br>%{marker.color:$,.2f}/MWh"
    more: Trace = {"text": [style.plain(title) for title in network.bus_titles]}
    if network.bus_count <= _LABELLED:
        more |= {"mode": "markers+text", "textposition": "top center", "cliponaxis": False}
    return style.dots(
        *_xy(at.buses), "", NEUTRAL, size=size, marker=marker, hovertemplate=f"%{{text}}{price}<extra></extra>", **more
    )


def _plants(grid: Grid, at: Places, output: Floats, lmp: Floats | None, size: float) -> Trace:
    """A plant's area follows its output, which is NaN if it is tripped."""
    units, power = grid.units, np.abs(np.nan_to_num(output))
    marker: dict[str, Any] = {"line": {"width": 0.7, "color": "rgba(17,22,29,0.7)"}, "opacity": 0.92}
    if lmp is not None:
        marker |= {"color": lmp[units.bus].round(2).tolist(), **_price_scale(lmp)}
    return style.dots(
        *_xy(at.units),
        "Plant",
        NEUTRAL,
        "diamond",
        (size + 11 * np.sqrt(power / max(power.max(), 1))).round(1).tolist(),
        marker=marker,
        customdata=units.labels,
        text=[style.plain(grid.unit_title(unit)) for unit in range(len(units))],
        hovertext=[
            "tripped" if mw != mw else f"{round(mw):,} of {most:,.0f} MW"
            for mw, most in zip(output.tolist(), units.max_mw.tolist(), strict=True)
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
    large = network.bus_count > _LARGE
    thickness = 1 if large else 2.5 if network.bus_count <= _LABELLED else 1.5

    buses, plants = _buses(network, at, lmp, 3.2 * thickness), _plants(grid, at, output, lmp, 4 * thickness)
    lines = _loadings(network, at, np.abs(flow) / rating, thickness)
    lines += _segments(network, at, ~closed, "", _CHANGED, dash="dot", width=2)
    lines.append(_line_handles(network, at, flow, rating, thickness))
    traces = [
        *_voltages(network, at, closed, thickness),
        *([buses, plants, *lines] if large else [*lines, buses, plants]),
        *_marks(at.lines[closed][support_lines(result)], "Set by the support", GUARANTEE, "circle-open", 20),
        *_marks(at.units[grid.units.added], "Added", _CHANGED, "diamond-open", 22),
        *_marks(np.r_[at.lines[~closed], at.units[~running]], "Open or tripped", _CHANGED, "x-thin", 12),
    ]
    for trace in traces:
        # A click selects a point, and Plotly would fade all the others.
        trace["unselected"] = {"marker": {"opacity": 1}, "textfont": {"color": NEUTRAL}}
        # In WebGL the nearest centre takes the pointer, so a plant would lose it to the lines beneath.
        trace["type"] = "scattergl" if large and trace is not plants else "scatter"
    hidden = {"visible": False}
    return style.figure(
        traces,
        "The grid in the binding interval" + (" (schematic, not a map)" if at.schematic else ""),
        hidden,
        hidden | {"scaleanchor": "x"},
        hovermode="closest",
        dragmode="pan",
        uirevision=network.bus_count,
        legend={"orientation": "h", "x": 0, "y": 0, "yanchor": "top", "font": {"size": 12}, "itemsizing": "trace"},
        margin={"l": 4, "r": 4, "t": 34, "b": 4},
        **at.layout,
    )
