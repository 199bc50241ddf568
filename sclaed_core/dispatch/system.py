"""What stays the same from one interval to the next."""

from functools import cached_property

import numpy as np
from scipy import sparse

from sclaed_core.arrays import Bools, Floats, Ints, frozen
from sclaed_core.errors import InputError
from sclaed_core.grid.flows import ROUNDING, DcFlows, balancing_shares
from sclaed_core.grid.grid import Grid
from sclaed_core.grid.offers import Offers
from sclaed_core.grid.outages import Outages, outage_rating
from sclaed_core.grid.sites import site_injections
from sclaed_core.size_limits import MAX_SENSITIVITIES

_SITES_PER_SOLVE = 64
NO_UNIT = -1


@frozen
class System:
    """Safe to share between threads. The monitored values are the generation shortfall, then each line's flow."""

    grid: Grid
    offers: Offers
    balancing: str  # "reference" or "distributed"
    flows: DcFlows
    limit_mw: Floats  # (lines,) ratings, or empty when (5d) is not enforced
    sites: tuple[str, ...]
    injections: sparse.csr_array  # (sites, buses) per MW of error
    exposure: Floats  # (monitored, sites) the change in each monitored value per MW of error
    outages: Outages | None  # the N-1 contingencies
    outage_limit_mw: Floats  # (lines,) ratings after an outage
    sometimes_off: tuple[int, ...]  # units that take no share of an imbalance

    def by_bus(self, output_mw: Floats) -> Floats:
        """(cases, buses) sums of (cases, units) outputs, by the incidence (3)."""
        buses = self.grid.network.bus_count
        return np.array([np.bincount(self.grid.units.bus, case, buses) for case in output_mw])

    @cached_property
    def site_units(self) -> Ints:
        """(sites,) the position of each site's unit; NO_UNIT for a load, or a unit that is out of service."""
        return np.array([self.grid.unit_positions.get(site, NO_UNIT) for site in self.sites], dtype=int)

    @cached_property
    def unit_sites(self) -> Ints:
        """The sites whose errors move a unit's available output."""
        return np.flatnonzero(self.site_units != NO_UNIT)

    @cached_property
    def unit_columns(self) -> Ints | slice:
        """`unit_sites`, as a slice if they are adjacent, since a slice of many scenarios is not copied."""
        sites = self.unit_sites
        return slice(sites[0], sites[-1] + 1) if len(sites) and np.ptp(sites) < len(sites) else sites

    @cached_property
    def load_sites(self) -> Ints:
        return np.flatnonzero(self.site_units == NO_UNIT)

    @cached_property
    def load_shares(self) -> sparse.csr_array:
        """(buses, load sites) injected per MW of error."""
        return self.injections[self.load_sites].T.tocsr()

    @cached_property
    def uncertain_units(self) -> Ints:
        """The unit at each of `unit_sites`."""
        return self.site_units[self.unit_sites]

    @cached_property
    def startable(self) -> Bools:
        return startable(self.grid, self.sites)

    @property
    def net_error(self) -> Floats:
        """(sites,) what 1 MW of error adds to the net error: 1 for a load, and -1 for a unit."""
        return self.exposure[0]

    @cached_property
    def stores(self) -> Ints:
        return self.grid.units.stores

    def storage(self, field: str) -> Floats:
        """(stores,) values of one of `Storage`'s fields."""
        return np.array([getattr(self.grid.units.storage[unit], field) for unit in self.stores], dtype=float)

    def monitored_mw(self, injection_mw: Floats, shifted: bool = True) -> Floats:
        """(cases, monitored) for (cases, buses) injections. `shifted` includes the flows that phase shifters drive."""
        shortfall = -injection_mw.sum(axis=1, keepdims=True)
        if not len(self.limit_mw):
            return shortfall
        return np.hstack([shortfall, self.flows.of(injection_mw) + shifted * self.flows.shift_flow_mw])


def startable(grid: Grid, sites: tuple[str, ...]) -> Bools:
    """(units,) those with a lead time. Units with errors, stores and others that can draw power are never started."""
    units = grid.units
    able = np.isfinite(units.start_minutes) & (units.min_mw >= 0) & ~np.isin(units.ids, sites)
    able[units.stores] = False
    return able


def build_system(
    grid: Grid,
    offers: Offers,
    sites: tuple[str, ...],
    balancing: str,
    line_limits: bool,
    outages: Outages | None = None,
    emergency_scale: float = 1,
    sometimes_off: tuple[int, ...] = (),
) -> System:
    """The units in `sometimes_off` are off in some interval, so they take no share of an imbalance."""
    network = grid.network
    flows = DcFlows(network, balancing_shares(grid, balancing, sometimes_off))
    ratings = network.rating_mw if line_limits else np.empty(0)
    if len(ratings) * len(sites) > MAX_SENSITIVITIES:
        raise InputError(
            f"{len(sites):,} sites with errors on {len(ratings):,} lines are over the limit of "
            f"{MAX_SENSITIVITIES:,} pairs. Group the load errors by area, or turn line limits off."
        )
    injections = site_injections(grid, sites)
    exposure = np.empty((1 + len(ratings), len(sites)))
    exposure[0] = -injections.sum(axis=1)
    for start in range(0, len(sites) if line_limits else 0, _SITES_PER_SOLVE):
        block = flows.of(injections[start : start + _SITES_PER_SOLVE].toarray()).T
        exposure[1:, start : start + _SITES_PER_SOLVE] = np.where(np.abs(block) < ROUNDING, 0.0, block)
    after_outage = outage_rating(network, emergency_scale)
    return System(
        grid, offers, balancing, flows, ratings, sites, injections, exposure, outages, after_outage, sometimes_off
    )
