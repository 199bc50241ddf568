"""A study's uncertain sites, and the source of each interval's scenarios."""

from functools import cached_property, partial
from itertools import chain, compress

import numpy as np

from sclaed.readers.placing import added_farm_weights, site_kind, site_size_mw
from sclaed_core.arrays import Floats
from sclaed_core.grid.grid import Grid
from sclaed_core.grid.sites import load_buses
from sclaed_core.uncertainty.models import ModelSource
from .calendar import Calendar
from .history import HistorySource
from .interval import Source, TableSource

_MODEL_GROUPS = ("wind", "solar", "load")


class Sources:
    def __init__(self, calendar: Calendar, grid: Grid, scales: dict[str, float]) -> None:
        """`grid` is the grid after the what-if changes, and `scales` gives the what-if factor for each kind of site."""
        self._inputs = inputs = calendar.inputs
        self._spec, self._look_aheads, self._grid = calendar.settings.uncertainty, calendar.look_aheads, grid
        given = inputs.history or inputs.errors
        tables = [table for table in (given, inputs.holdout) if table]
        self._modelled, self._added = ([], []) if given else self._model_sites()
        following = [site for table in tables for site in added_farm_weights(grid, table.sites)] if given else []
        listed = [site for site in chain(self._modelled, *(table.sites for table in tables)) if site not in self._added]
        self.sites = tuple(dict.fromkeys([*listed, *following, *self._added]))
        self._scale = np.array([scales.get(site_kind(grid, site), 1.0) for site in self.sites])

    def _model_sites(self) -> tuple[list[str], list[str]]:
        """The sites of the error model: the study's own sites, and the farms that a what-if adds.

        A tripped farm keeps its position, so that the other sites draw the same errors as without the trip.
        """
        grid = self._grid
        own, now = (list(compress(units.ids, units.renewable)) for units in (self._inputs.grid.units, grid.units))
        areas = (f"area_{area}" for area in np.unique(grid.network.bus_areas))
        loads = [area for area in areas if self._spec.load_sigma and site_size_mw(grid, area) > 0]
        return own + loads, [farm for farm in now if farm not in own]

    def _aligned(self, sites: tuple[str, ...], values: Floats) -> Floats:
        """Map values from (..., a table's sites) to (..., the system's sites), and apply the what-if scales.

        An added farm with no column takes the errors of the farms of its kind, in proportion to capacity.
        """
        if sites == self.sites:
            return values if (self._scale == 1).all() else values * self._scale
        aligned = np.zeros((*values.shape[:-1], len(self.sites)))
        place = {site: at for at, site in enumerate(self.sites)}
        aligned[..., [place[site] for site in sites]] = values
        for site, weights in added_farm_weights(self._grid, sites).items():
            aligned[..., place[site]] = values @ weights
        return aligned * self._scale

    @cached_property
    def _tables(self) -> list[Floats | None]:
        tables = self._inputs.errors, self._inputs.holdout
        return [self._aligned(table.sites, table.errors_mw) if table else None for table in tables]

    def at(self, index: int, load: Floats, available: Floats) -> tuple[Source, Floats]:
        """The interval's source, and (T - 1, sites) values that are positive where there can be an error."""
        spec, sites, inputs = self._spec, self.sites, self._inputs
        if look_aheads := self._look_aheads:
            earlier, later = (look_aheads.neighbours(index, way, spec.window, spec.thinning) for way in (-1, 1))
            aligned = partial(self._aligned, look_aheads.history.sites)
            source = HistorySource(look_aheads, index, earlier, later[: spec.samples], aligned)
            return source, np.tile(self._scale, (len(load) - 1, 1))
        errors, holdout = self._tables
        if inputs.errors and errors is not None:
            return TableSource(errors, holdout), self._aligned(inputs.errors.sites, inputs.errors.given * 1.0)
        deviation = np.zeros((len(load) - 1, len(sites)))
        group = np.zeros(len(sites), dtype=int)
        for place, site in (*enumerate(self._modelled), *enumerate(self._added, -len(self._added))):
            group[place] = _MODEL_GROUPS.index(site_kind(self._grid, site) or site_kind(inputs.grid, site))
            if site in self._grid.unit_positions:
                deviation[:, place] = spec.sigma * available[1:, self._grid.unit_positions[site]]
            elif site.startswith("area_"):
                deviation[:, place] = spec.load_sigma * np.abs(load[1:, load_buses(self._grid, site)].sum(axis=1))
        correlation = spec.correlation if spec.model == "correlated" else 0.0
        tail_dof = spec.tail_dof if spec.model == "heavy-tailed" else None
        model = ModelSource(
            deviation, group, correlation, tail_dof, spec.seed, (index,), spec.samples, holdout, len(self._added)
        )
        return model, deviation
