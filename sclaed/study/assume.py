"""Gives a bare case assumed wind, offers, ramp rates and a forecast, in tables that the user can edit."""

from itertools import count, islice

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from sclaed.readers.additions import RAMP_PERCENT, STORAGE_KINDS, technology
from sclaed.readers.names import name_key, sites_of
from sclaed.readers.unit_table import units_frame
from sclaed.words import counted
from sclaed_core.arrays import Floats
from sclaed_core.errors import listing
from sclaed_core.grid.grid import Grid
from sclaed_core.grid.network import Network
from .inputs import load_grid, load_inputs
from .study import Study, new_study
from .unit_edits import table_file, with_units

_WIND_SHARE = 0.2  # of the case's load
_MOST_FARMS = 4
_OFFER_RANGE = (20.0, 60.0)  # $/MWh, for the largest unit and the smallest
_LOAD_SIGMA = 0.02
_KINDS_WITHOUT_RAMP_RATE = ("hydro", "external grid", "dispatchable load", *STORAGE_KINDS)


def _fill_units(grid: Grid, frame: pd.DataFrame) -> list[str]:
    """Fill in the kinds, offers and ramp rates that `frame` lacks, and return a note on each."""
    units = grid.units
    notes = []
    moves = (units.min_mw < units.max_mw) & ~units.renewable
    if (unknown := units.of_kind("") & moves).any():
        frame.loc[unknown, "kind"] = "thermal"
        notes.append(f"The kind 'thermal' for {counted(unknown.sum(), 'unit')} with no fuel.")
    if (unpriced := ~(np.array(units.curves, bool) | np.array(units.storage, bool) | units.renewable)).any():
        rank = frame["max_mw"][unpriced].rank(method="first", ascending=False) - 1
        frame.loc[unpriced, "offer"] = np.interp(rank, [0, max(len(rank) - 1, 1)], _OFFER_RANGE).round(2)
        notes.append(
            f"Offers for {counted(len(rank), 'unit')}, rising evenly from ${_OFFER_RANGE[0]:g}/MWh for the largest to "
            f"${_OFFER_RANGE[1]:g}/MWh for the smallest."
        )
    ramping = moves & (units.max_mw > 0) & ~units.of_kind(*_KINDS_WITHOUT_RAMP_RATE)
    if (unramped := ramping & np.isinf(units.ramp_mw_per_min)).any():
        chosen = frame[unramped]
        like = pd.Series(map(technology, chosen["kind"], chosen["max_mw"]), chosen.index)
        frame.loc[unramped, "ramp_mw_per_min"] = (like.map(RAMP_PERCENT) * chosen["max_mw"] / 100).round(6)
        rates = [
            f"{RAMP_PERCENT[str(k)]:g} for {counted(n, 'unit')} like its {k}" for k, n in like.value_counts().items()
        ]
        notes.append(
            f"RTS-GMLC's ramp rates, in % of capacity per minute, by fuel or else by size: {'; '.join(rates)}."
        )
    return notes


def _farm_buses(network: Network) -> list[int]:
    """The buses for the wind farms: as many lines apart as possible, within the best-connected third."""
    ends = np.r_[network.from_bus, network.to_bus]
    ample = network.rating_mw[np.isfinite(network.rating_mw)].max(initial=1)
    strength = np.bincount(ends, np.tile(network.rating_mw.clip(max=ample), 2), network.bus_count)
    strong = np.argsort(-strength, kind="stable")[: max(network.bus_count // 3, 1)]
    graph = sparse.csr_array((np.ones(network.line_count), (network.from_bus, network.to_bus)), (len(strength),) * 2)
    buses = [int(strong[0])]
    while len(buses) < min(_MOST_FARMS, len(strong)):
        hops = dijkstra(graph, directed=False, indices=buses, unweighted=True, min_only=True)
        buses.append(int(strong[hops[strong].argmax()]))
    return buses


def _wind_farms(grid: Grid) -> tuple[pd.DataFrame, str]:
    """The rows of a units table that add the wind farms, and a note on them."""
    network = grid.network
    buses = _farm_buses(network)
    size = float(f"{_WIND_SHARE * network.load_mw.sum() / len(buses):.2g}")
    free = (name for number in count(1) if name_key(name := f"Assumed wind {number}") not in sites_of(grid))
    names = list(islice(free, len(buses)))
    farms = {"unit": names, "name": names, "kind": "wind", "offer": 0.0, "min_mw": 0.0, "max_mw": size}
    return pd.DataFrame(farms | {"bus": network.bus_numbers[buses]}), (
        f"{counted(len(buses), 'wind farm')} of {size:,g} MW, about {_WIND_SHARE:.0%} of the load in all, at "
        f"well-connected buses far apart: {listing([network.bus_titles[bus] for bus in buses])}."
    )


def _shapes(minutes: Floats) -> dict[str, Floats]:
    """(times, shapes) for load, wind and solar: the bundled Texas day, as shares of peak or capacity."""
    texas = load_inputs(new_study("texas"))
    assert texas.forecast
    day = pd.DataFrame(texas.forecast.values_mw, columns=list(texas.forecast.sites))
    units = texas.grid.units
    farms = pd.DataFrame({"kind": units.kinds, "mw": units.max_mw}, units.ids)
    farms["shape"] = (texas.grid.network.bus_areas[units.bus] - 1) % 4 * units.of_kind("wind")
    columns = {"load": [day["load"] / day["load"].max()]}
    for kind in ("wind", "solar"):
        groups = farms[farms["kind"] == kind].groupby("shape")
        columns[kind] = [day[group.index].sum(axis=1) / group["mw"].sum() for _, group in groups]
    return {
        kind: np.column_stack([np.interp(minutes, 15 * day.index, shape, period=1440) for shape in shapes])
        for kind, shapes in columns.items()
    }


def _day(study: Study) -> tuple[pd.DataFrame, list[str]]:
    """An assumed forecast for one day, and notes on it."""
    grid = load_grid(study)
    system = study.settings.system
    units = grid.units
    load = grid.network.load_mw.sum()
    shapes = _shapes(system.interval_minutes * np.arange(max(1440 // system.interval_minutes, system.horizon)))
    shape = shapes["load"][:, 0]
    notes = ["A day's load, shaped like the bundled Texas day, with the case's load as its peak."]
    # No unit stops, so the night must leave room for every minimum output.
    if (floor := min(1.1 * units.floor_mw.sum() / load, 1)) > shape.min():
        shape = 1 - (1 - shape) * (1 - floor) / max(1 - shape.min(), 1e-9)
        notes[0] += f" It falls only to {floor:.0%} of the peak, to stay above the units' minimum outputs."
    columns = {"load": load * shape}
    for kind in ("wind", "solar"):
        for number, unit in enumerate(np.flatnonzero(units.of_kind(kind))):
            columns[units.labels[unit]] = units.max_mw[unit] * shapes[kind][:, number % shapes[kind].shape[1]]
    if len(columns) > 1:
        notes.append("Each farm's forecast: its capacity times a shape from RTS-GMLC's windiest summer day.")
    return pd.DataFrame(columns).round(6), notes


def assume_missing(study: Study) -> tuple[Study, tuple[str, ...]]:
    """The study with its missing data assumed, and a sentence for each assumption.

    A study that lacks nothing is returned unchanged.
    """
    inputs = load_inputs(study)
    grid = inputs.grid
    frame = units_frame(grid)
    has_series = inputs.forecast or inputs.history
    has_load = grid.network.load_mw.sum() > 0
    uses_error_model = not (inputs.errors or inputs.history)
    notes = _fill_units(grid, frame)
    if has_load and uses_error_model and not has_series and not grid.units.of_kind("wind").any():
        farms, words = _wind_farms(grid)
        frame = pd.concat([frame, farms], ignore_index=True)
        notes = [words, *notes]
    if notes:
        study = with_units(study, frame, "assumed-units.csv")
    if has_load and not has_series:
        day, lines = _day(study)
        study = study.replace(forecast=table_file("assumed-forecast.csv", day, study))
        notes += lines
    if uses_error_model and not (load_grid(study).units.renewable.any() or study.settings.uncertainty.load_sigma):
        study = study.replace(load_sigma=_LOAD_SIGMA)
        notes.append(f"Load errors with a standard deviation of {_LOAD_SIGMA:.0%}, since there is no wind or solar.")
    return study, tuple(notes)
