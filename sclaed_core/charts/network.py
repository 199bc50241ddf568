"""The grid as a picture: lines by loading, buses by price, and the lines that the support sets."""

import numpy as np

from sclaed_core.arrays import Bools, Floats
from sclaed_core.caching import shared
from sclaed_core.charts import style
from sclaed_core.charts.style import ALERT, GUARANTEE, MEASURED, NEUTRAL, Figure, Trace
from sclaed_core.grid.layout import schematic_layout
from sclaed_core.grid.network import Network
from sclaed_core.runs.result import Result
from sclaed_core.text.tables import support_lines

_layout = shared(schematic_layout, 6)
_LARGE = 400  # buses; above this the picture is drawn with WebGL
_LABELLED = 30
# From which loading, the label, the colour and the width. A class is one trace, however many lines it has.
_LOADINGS = (
    (0.0, "Under 70%", style.faint(NEUTRAL, 0.45), 0.8),
    (0.7, "70 to 99%", MEASURED, 1.6),
    (0.99, "Full or over", ALERT, 3.0),
)


def _segments(network: Network, places: Floats, lines: Bools) -> tuple[Floats, Floats]:
    gaps = np.full((int(lines.sum()), 2), np.nan)
    ends = np.stack([places[network.from_bus[lines]], places[network.to_bus[lines]], gaps], axis=1)
    return ends[..., 0].ravel().astype(np.float32), ends[..., 1].ravel().astype(np.float32)


def _lines(result: Result, places: Floats, thickness: float) -> list[Trace]:
    network, flow = result.problem.system.grid.network, result.flow_mw[0]
    loading = np.abs(flow) / network.rating_mw
    traces = []
    classes = np.digitize(loading, [start for start, *_ in _LOADINGS]) - 1
    for place, (_, name, colour, width) in enumerate(_LOADINGS):
        segments = _segments(network, places, classes == place)
        traces.append(style.line(*segments, name, colour, width=width * thickness, hoverinfo="skip"))
    forward = flow >= 0
    source, sink = (
        np.where(forward, network.from_bus, network.to_bus),
        np.where(forward, network.to_bus, network.from_bus),
    )
    text = [
        f"line_{row}: {abs(mw):,.0f} MW from bus {start} to {end}<br>"
        + (f"{share:.0%} of {rating:,.0f} MW" if rating < np.inf else "no rating")
        for row, mw, start, end, share, rating in zip(
            *(
                values.tolist()
                for values in (
                    network.line_rows,
                    flow,
                    network.bus_numbers[source],
                    network.bus_numbers[sink],
                    loading,
                    network.rating_mw,
                )
            ),
            strict=True,
        )
    ]
    middles, heading = (places[source] + places[sink]) / 2, places[sink] - places[source]
    arrows = {"angle": np.degrees(np.arctan2(*heading.T))} if network.bus_count <= _LARGE else {"opacity": 0}
    about: Trace = {"marker": arrows, "text": text, "hoverinfo": "text"}
    return [
        *traces,
        style.dots(middles[:, 0], middles[:, 1], "", NEUTRAL, "triangle-up", 4 * thickness, **about),
    ]


def _support(result: Result, places: Floats) -> list[Trace]:
    """A short line would vanish under its buses, so each is ringed as well."""
    network, lines = result.problem.system.grid.network, support_lines(result)
    name, glow = "Set by the support", style.faint(GUARANTEE, 0.45)
    x, y = ((places[network.from_bus[lines]] + places[network.to_bus[lines]]) / 2).T
    segments = _segments(network, places, np.isin(np.arange(network.line_count), lines))
    rings = style.dots(x, y, name, GUARANTEE, "circle-open", 22, marker={"line": {"width": 2.5}}, hoverinfo="skip")
    return [rings, style.line(*segments, name, glow, width=10, hoverinfo="skip")] if lines else []


def _buses(result: Result, places: Floats, size: float) -> Trace:
    problem, prices = result.problem, result.pricing
    network = problem.system.grid.network
    output, load = problem.system.unit_buses @ result.point.solution.dispatch_mw[0], problem.load_mw[0]
    titles = [
        f"Bus {bus} {style.plain(name)}".strip()
        for bus, name in zip(network.bus_numbers, network.bus_names, strict=True)
    ]
    text = [
        f"{title}<br>generation {made:,.0f} MW, load {used:,.0f} MW"
        for title, made, used in zip(titles, output.tolist(), load.tolist(), strict=True)
    ]
    power = np.maximum(np.abs(output), np.abs(load))
    marker = {
        "size": (size * (1 + 2 * np.sqrt(power / max(power.max(), 1)))).round(1),
        "line": {"width": 0},
        "opacity": 0.95,
    }
    if prices:
        # A few extreme prices behind congested lines would wash out all the others.
        low, high = np.percentile(prices.lmp, [2, 98] if network.bus_count > 50 else [0, 100])
        bar = {
            "title": {"text": "Price ($/MWh)", "side": "right"},
            "thickness": 10,
            "len": 0.75,
            "outlinewidth": 0,
        }
        scale = [[0, "#4b57a8"], [0.5, "#27a594"], [1, "#e3d325"]]
        marker |= {
            "color": prices.lmp.round(2),
            "colorscale": scale,
            "cmin": low - 0.1,
            "cmax": high + 0.1,
            "colorbar": bar,
        }
        text = [f"{about}<br>${lmp:,.2f}/MWh" for about, lmp in zip(text, prices.lmp.tolist(), strict=True)]
    labels: Trace = (
        {"mode": "markers+text", "text": titles, "textposition": "top center", "cliponaxis": False}
        if network.bus_count <= _LABELLED
        else {}
    )
    return style.dots(
        places[:, 0], places[:, 1], "", NEUTRAL, marker=marker, hovertext=text, hoverinfo="text", **labels
    )


def network_picture(result: Result, unchanged: Network | None = None) -> Figure:
    """`unchanged` is the network before any line was opened, so that a computed layout holds still."""
    network = result.problem.system.grid.network
    schematic = network.schematic or network.coordinates is None
    places = _layout(unchanged or network) if network.coordinates is None else network.coordinates
    if not schematic:
        places = places * [np.cos(np.radians(places[:, 1].mean())), 1]
    large = network.bus_count > _LARGE
    thickness = 1 if large else 2.5 if network.bus_count <= _LABELLED else 1.6
    light, *loaded = _lines(result, places, thickness)
    buses, marked = _buses(result, places, 3.2 * thickness), [*_support(result, places), *loaded]
    traces = [light, buses, *marked] if large else [light, *marked, buses]
    traces = [trace | {"type": "scattergl"} for trace in traces] if large else traces
    title = "The grid in the binding interval" + (" (schematic, not a map)" if schematic else "")
    hidden = {"visible": False}
    return style.figure(
        traces,
        title,
        hidden,
        hidden | {"scaleanchor": "x"},
        hovermode="closest",
        dragmode="pan",
        uirevision=network.bus_count,
    )
