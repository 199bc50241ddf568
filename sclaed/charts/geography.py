"""Where the network picture puts things, and the land beneath them. Nothing here depends on a dispatch."""

import io
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sclaed.caching import shared
from sclaed.charts import style
from sclaed.charts.layout import schematic_layout
from sclaed.study.bundled import GRIDS, bundled_file
from sclaed_core.arrays import Floats
from sclaed_core.grid.grid import Grid
from sclaed_core.grid.network import Network

_layout = shared(schematic_layout, 6)
_CITIES = 4


@dataclass(frozen=True, eq=False)
class Places:
    """Points of the intact grid, with x and y on one scale."""

    buses: Floats  # (buses, 2)
    lines: Floats  # (lines, 2) where each is pointed at
    units: Floats  # (units, 2)
    schematic: bool
    outline: Floats  # (points, 2) of the land; empty where it is not known
    layout: dict[str, Any]  # the land and its cities, where they are known


def _fanned(points: Floats, step: float, first: int) -> Floats:
    """Points that coincide, spread on a small spiral so that each can be pointed at."""
    rank = pd.DataFrame(points).groupby([0, 1]).cumcount().to_numpy() + first
    offset = step * np.sqrt(rank) * np.exp(2.4j * rank - 4.4j)
    return points + np.c_[offset.real, offset.imag]


def _handles(network: Network, buses: Floats) -> Floats:
    """Each line's middle, or evenly along the way for circuits side by side."""
    start, end = np.sort([network.from_bus, network.to_bus], axis=0)
    twins = pd.Series(start).groupby([start, end])
    along = ((twins.cumcount() + 1) / (twins.transform("size") + 1)).to_numpy()[:, None]
    return buses[start] + along * (buses[end] - buses[start])


def _outline(grid: Grid) -> Floats:
    file = grid.name in GRIDS and bundled_file(grid.name, "outline.csv")
    return np.loadtxt(io.BytesIO(file.data), delimiter=",", skiprows=1) if file else np.empty((0, 2))


def _land(grid: Grid, buses: Floats, outline: Floats) -> dict[str, Any]:
    if not len(outline):
        return {}
    land = {
        "type": "path",
        "path": "M" + "L".join(f"{x:.3f},{y:.3f}" for x, y in outline.tolist()) + "Z",
        "layer": "below",
        "fillcolor": style.faint(style.NEUTRAL, 0.09),
        "line": {"color": style.faint(style.NEUTRAL, 0.55), "width": 1},
    }
    towns = pd.DataFrame(buses, columns=["x", "y"]).assign(load=grid.network.load_mw)
    towns = towns.groupby([name.rstrip(" 0123456789") for name in grid.network.place_names])
    largest = towns.agg({"x": "median", "y": "median", "load": "sum"}).nlargest(_CITIES, "load")
    font = {"size": 12, "weight": 600, "shadow": "auto"}
    return {
        "shapes": [land],
        "annotations": [
            {"x": x, "y": y, "text": style.plain(name), "showarrow": False, "yshift": 15, "font": font}
            for name, x, y, _ in largest.itertuples()
        ],
    }


def _places(grid: Grid, unchanged: Network) -> Places:
    network = grid.network
    schematic = network.schematic or network.coordinates is None
    points = _layout(unchanged) if network.coordinates is None else network.coordinates
    # A degree of longitude is shorter than one of latitude.
    squeeze = np.array([1 if schematic else np.cos(np.radians(points[:, 1].mean())), 1])
    points = points * squeeze
    spacing = (np.ptp(points, axis=0).max() or 1) / np.sqrt(max(network.bus_count, 25))
    buses = _fanned(points, 0.04 * spacing, 0)
    units = _fanned(buses[grid.units.bus], (0.2 if network.bus_count < 25 else 0.11) * spacing, 1)
    outline = _outline(grid) * squeeze
    return Places(buses, _handles(network, buses), units, schematic, outline, _land(grid, buses, outline))


places = shared(_places, 6)
