"""The positions of buses, units and lines in the network picture, and the land beneath. None depends on a dispatch."""

import io

import numpy as np
import pandas as pd

from sclaed.caching import shared
from sclaed.study.bundled import GRIDS, bundled_file
from sclaed_core.arrays import Bools, Floats, Ints, frozen
from sclaed_core.grid.grid import Grid
from sclaed_core.grid.network import Network
from . import style
from .choices import LARGE_GRID
from .layout import schematic_layout

_layout = shared(schematic_layout, 6)
_CITIES = 4
MOST_LABELLED_BUSES = 30  # a map with at most this many buses shows every bus's name


@frozen
class Places:
    """The positions of the intact grid's parts, with x and y on the same scale."""

    buses: Floats  # (buses, 2)
    units: Floats  # (units, 2)
    lines: Floats  # (lines, 2) the point on each line to hover over or click
    segments: Floats  # (lines, 3, 2) each line's two ends, then a NaN that breaks the trace
    has_length: Bools  # (lines,) False for a transformer within a substation, on a large map
    voltage: Ints  # (lines,) position in `voltages`; a transformer takes its lower voltage
    voltages: list[str]  # labels for the two highest levels, and one label for the rest
    schematic: bool
    large: bool
    thickness: float
    ranges: list[list[float]]
    land: list[style.Shape]  # Plotly's shapes and annotations, where the land is known
    cities: list[style.Shape]


def _fanned_out(points: Floats, step: float, first: int) -> Floats:
    """The points, with any that coincide spread on a small spiral so that each can be clicked."""
    rank = pd.DataFrame(points).groupby([0, 1]).cumcount().to_numpy() + first
    offset = step * np.sqrt(rank) * np.exp(2.4j * rank - 4.4j)
    return points + np.c_[offset.real, offset.imag]


def _line_points(network: Network, buses: Floats) -> Floats:
    """The middle of each line. Parallel circuits get points evenly spaced along their common route."""
    start, end = np.sort([network.from_bus, network.to_bus], axis=0)
    parallel = pd.Series(start).groupby([start, end])
    along = ((parallel.cumcount() + 1) / (parallel.transform("size") + 1)).to_numpy()[:, None]
    return buses[start] + along * (buses[end] - buses[start])


def _voltage_levels(network: Network) -> tuple[Ints, list[str]]:
    kv = np.minimum(network.voltages_kv[network.from_bus], network.voltages_kv[network.to_bus])
    levels, rank = np.unique(-kv, return_inverse=True)
    names = [f"{-level:g} kV" if level else "Line" for level in levels]
    if len(names) > 3:
        names[2:] = [f"≤ {names[2]}"]
    return rank.clip(max=2), names


def _land(outline: Floats) -> style.Shape:
    return {
        "type": "path",
        "path": "M" + "L".join(f"{x:.3f},{y:.3f}" for x, y in outline.tolist()) + "Z",
        "layer": "below",
        "fillcolor": style.faint(style.NEUTRAL, 0.09),
        "line": {"color": style.faint(style.NEUTRAL, 0.55), "width": 1},
    }


def _cities(network: Network, buses: Floats) -> list[style.Shape]:
    """Labels for the towns with the most load."""
    towns = pd.DataFrame(buses, columns=["x", "y"]).assign(load=network.load_mw)
    towns = towns.groupby([name.rstrip(" 0123456789") for name in network.place_names])
    largest = towns.agg({"x": "median", "y": "median", "load": "sum"}).nlargest(_CITIES, "load")
    look = {"showarrow": False, "yshift": 15, "font": {"size": 12, "weight": 600, "shadow": "auto"}}
    return [{"x": x, "y": y, "text": style.plain(name)} | look for name, x, y, _ in largest.itertuples()]


def _places(grid: Grid, unchanged: Network) -> Places:
    network = grid.network
    count = network.bus_count
    schematic = network.schematic or network.coordinates is None
    large = count > LARGE_GRID
    points = _layout(unchanged) if network.coordinates is None else network.coordinates
    # A degree of longitude is shorter than one of latitude.
    squeeze = np.array([1 if schematic else np.cos(np.radians(points[:, 1].mean())), 1])
    points = points * squeeze
    spacing = (np.ptp(points, axis=0).max() or 1) / np.sqrt(max(count, 25))
    buses = _fanned_out(points, 0.04 * spacing, 0)
    units = _fanned_out(buses[grid.units.bus], (0.2 if count < 25 else 0.11) * spacing, 1)
    start, end = buses[network.from_bus], buses[network.to_bus]
    has_length = (points[network.from_bus] != points[network.to_bus]).any(axis=1) | (not large)

    in_view = np.r_[buses, units]
    margin = 0.07
    land = []
    cities = []
    if file := grid.name in GRIDS and bundled_file(grid.name, "outline.csv"):
        outline = np.loadtxt(io.BytesIO(file.data), delimiter=",", skiprows=1) * squeeze
        in_view = np.r_[in_view, outline]
        margin = 0.02
        land = [_land(outline)]
        cities = _cities(network, buses)
    margin *= np.ptp(in_view, axis=0).max() or 1
    return Places(
        buses,
        units,
        _line_points(network, buses),
        np.stack([start, end, start * np.nan], axis=1),
        has_length,
        *_voltage_levels(network),
        schematic,
        large,
        np.select([large, count <= MOST_LABELLED_BUSES], [1, 2.5], 1.5).item(),
        np.c_[in_view.min(axis=0) - margin, in_view.max(axis=0) + margin].tolist(),
        land,
        cities,
    )


places = shared(_places, 6)
