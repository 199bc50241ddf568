"""Maps a table's sites to the grid's buses and units. An added farm with no column follows the other farms."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from sclaed_core.arrays import Floats
from sclaed_core.grid.grid import Grid
from sclaed_core.grid.sites import in_service, load_buses, load_shares


def site_kind(grid: Grid, site: str) -> str:
    """The unit's kind, or 'load' for a load. It is empty for a site that is not in service."""
    if site in grid.unit_positions:
        return grid.units.kinds[grid.unit_positions[site]]
    return "load" if in_service(grid, site) else ""


def site_size_mw(grid: Grid, site: str) -> float:
    """A unit's capacity, or a load's MW in the case. The site must be in service."""
    if site in grid.unit_positions:
        return grid.units.max_mw[grid.unit_positions[site]]
    return grid.network.load_mw[load_buses(grid, site)].sum()


def added_farm_weights(grid: Grid, sites: Sequence[str]) -> dict[str, Floats]:
    """For each added wind or solar farm that is not in `sites`, the weights on `sites` that give its MW.

    The farm produces the same share of its capacity as the farms of its kind in `sites`, tripped farms included.
    """
    units = grid.units
    fleet = grid.intact or grid
    ids = units.ids
    weights = {}
    for unit in np.flatnonzero(units.added & units.renewable):
        leads = np.array([site_kind(fleet, site) == units.kinds[unit] for site in sites], dtype=bool)
        capacity = sum(site_size_mw(fleet, site) for site in compress(sites, leads))
        if ids[unit] not in sites and capacity > 0:
            weights[ids[unit]] = leads * units.max_mw[unit] / capacity
    return weights


def following_notes(grid: Grid, sites: Sequence[str]) -> tuple[str, ...]:
    """A note for each added farm that is not in `sites`, on the forecast that `place_forecast` gives it."""
    units = grid.units
    following = added_farm_weights(grid, sites)
    farms = compress(zip(units.ids, units.names, units.kinds, strict=True), units.added & units.renewable)
    return tuple(
        f"{name} has no forecast of its own, so it has the same share of its capacity as the other {kind} farms."
        if site in following
        else f"{name} has no forecast, and no other {kind} farm has one, so its full capacity is always available."
        for site, name, kind in farms
        if site not in sites
    )


def place_forecast(grid: Grid, sites: Sequence[str], values_mw: Floats) -> tuple[Floats, Floats]:
    """The (T, buses) load and the (T, units) available output that a forecast gives.

    A bus or unit with no column keeps the case's value, except that an added farm follows the other farms.
    An area's or the system's total is shared among the buses whose load no more specific column has set.
    """
    load = np.tile(grid.network.load_mw, (len(values_mw), 1)).astype(float)
    available = np.tile(grid.units.max_mw, (len(values_mw), 1)).astype(float)
    settled = np.zeros(grid.network.bus_count, dtype=bool)
    for column in sorted(range(len(sites)), key=lambda i: (sites[i] == "load", sites[i].startswith("area"))):
        site = sites[column]
        if site in grid.unit_positions:
            available[:, grid.unit_positions[site]] = values_mw[:, column]
        elif in_service(grid, site):
            buses = load_buses(grid, site)
            free = buses[~settled[buses]]
            left = values_mw[:, column] - load[:, buses[settled[buses]]].sum(axis=1)
            load[:, free] = left[:, None] * load_shares(grid, site, free)
            settled[buses] = True
    for site, weights in added_farm_weights(grid, sites).items():
        available[:, grid.unit_positions[site]] = values_mw @ weights
    return load, available
