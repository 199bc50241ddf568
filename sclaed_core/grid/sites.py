"""Sites, the places that forecasts and errors refer to: gen_N, load_B, area_N and load."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from sclaed_core.arrays import Floats, Ints
from sclaed_core.errors import InputError
from .grid import Grid


def in_service(grid: Grid, site: str) -> bool:
    return not site.startswith("gen_") or site in grid.unit_positions


def load_buses(grid: Grid, site: str) -> Ints:
    kind, _, number = site.partition("_")
    if not number:
        return np.arange(grid.network.bus_count)
    return np.flatnonzero((grid.network.bus_areas if kind == "area" else grid.network.bus_numbers) == int(number))


def load_shares(grid: Grid, site: str, buses: Ints) -> Floats:
    if site.startswith("load_"):
        return np.ones(1)
    load = grid.network.load_mw[buses]
    if load.sum() <= 0:
        raise InputError(
            f"'{site}' is shared among buses in proportion to the case's load, but {grid.name} has no load left there. "
            "Give all of the load bus by bus."
        )
    return load / load.sum()


def site_injections(grid: Grid, sites: Sequence[str]) -> sparse.csr_array:
    """(sites, buses): the MW injected at each bus by 1 MW of error at each site, as in (2)."""
    matrix = sparse.lil_array((len(sites), grid.network.bus_count))
    for row, site in enumerate(sites):
        if site in grid.unit_positions:
            matrix[row, grid.units.bus[grid.unit_positions[site]]] = 1.0
        elif in_service(grid, site):
            buses = load_buses(grid, site)
            matrix[row, buses] = -load_shares(grid, site, buses)
    return matrix.tocsr()
