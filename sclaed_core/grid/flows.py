"""DC power flow from one sparse factorisation. Only a small network forms its dense PTDF."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from sclaed_core.arrays import Floats, Ints
from sclaed_core.errors import InputError
from .factor import Factor
from .grid import Grid
from .network import Network

ROUNDING = 1e-11  # a smaller PTDF entry is rounding error, and is taken as 0
_CACHED_VALUES = 500_000
_DENSE_VALUES = 20_000  # up to this many PTDF entries, a dense product is quicker than a sparse solve


def balancing_shares(grid: Grid, balancing: str, sometimes_off: tuple[int, ...] = ()) -> Floats:
    """The share of any imbalance that each bus absorbs. Farms, stores and units `sometimes_off` take none."""
    shares = np.zeros(grid.network.bus_count)
    if balancing == "reference":
        shares[grid.network.reference] = 1.0
        return shares
    size_mw = np.where(grid.units.renewable, 0.0, grid.units.max_mw.clip(min=0))
    size_mw[[*grid.units.stores, *sometimes_off]] = 0
    np.add.at(shares, grid.units.bus, size_mw)
    if shares.sum() <= 0:
        throughout = " that runs through the whole horizon" if sometimes_off else ""
        raise InputError(
            f"{grid.name} has no unit other than wind and solar{throughout} to share an imbalance. "
            "Balance at the reference bus instead."
        )
    return shares / shares.sum()


def with_rows(cache: dict[int, Floats], lines: Ints, make: Callable[[Ints], Floats], most: int) -> dict[int, Floats]:
    """`cache` with a row for each of `lines`, emptied first if it would exceed `most` rows. Threads may share it."""
    new = [line for line in lines.tolist() if line not in cache]
    if new and len(cache) + len(new) > most:
        cache, new = {}, lines.tolist()
    return cache | dict(zip(new, make(np.array(new)), strict=True)) if new else cache


class DcFlows:
    """flow = b (angle_from - angle_to - shift) in MW, with the imbalance withdrawn by `shares`."""

    def __init__(self, network: Network, shares: Floats) -> None:
        lines = np.arange(network.line_count)
        incidence = sparse.csr_array(
            (np.repeat([1.0, -1.0], len(lines)), (np.tile(lines, 2), np.r_[network.from_bus, network.to_bus])),
            shape=(len(lines), network.bus_count),
        )
        self._shares = shares
        self._cache: dict[int, Floats] = {}
        self._free = np.delete(np.arange(network.bus_count), network.reference)
        self._angle_to_flow = (sparse.diags_array(network.susceptance) @ incidence)[:, self._free].tocsr()
        laplacian = (incidence[:, self._free].T @ self._angle_to_flow).tocsc()
        try:
            self._factor = Factor(laplacian)
        except RuntimeError as error:
            raise InputError(
                "The network's reactances cancel, so its flows are undefined. "
                "Check the branches with negative reactance."
            ) from error
        self._ptdf = self.ptdf_rows(lines) if len(lines) * network.bus_count <= _DENSE_VALUES else None
        shifted = network.susceptance * network.shift_rad
        self.shift_flow_mw: Floats = self.of((incidence.T @ shifted)[None, :])[0] - shifted

    def of(self, injection_mw: Floats) -> Floats:
        """PTDF times (cases, buses) injections: (cases, lines), without the phase shifters' part."""
        if self._ptdf is not None:
            return injection_mw @ self._ptdf.T
        balanced = injection_mw - injection_mw.sum(axis=1, keepdims=True) * self._shares
        return (self._angle_to_flow @ self._factor.solve(balanced[:, self._free].T)).T

    def ptdf_rows(self, lines: Ints) -> Floats:
        """(lines, buses): MW of flow per MW injected."""
        rows = np.zeros((len(lines), len(self._shares)))
        rows[:, self._free] = self._factor.solve(self._angle_to_flow[lines].toarray().T).T
        return rows - (rows @ self._shares)[:, None]

    def cached_rows(self, lines: Ints) -> list[Floats]:
        """As `ptdf_rows`, but cached, because the same few lines bind run after run."""
        self._cache = cache = with_rows(self._cache, lines, self.ptdf_rows, _CACHED_VALUES // len(self._shares))
        return [cache[line] for line in lines.tolist()]
