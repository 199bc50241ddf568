"""Where a study's errors come from: its sites, and each interval's source of scenarios."""

from functools import cached_property, partial

import numpy as np

from sclaed.readers.placing import followed, site_kind
from sclaed.study.calendar import Calendar
from sclaed.study.history import HistorySource
from sclaed.study.interval import Source
from sclaed_core.arrays import Floats
from sclaed_core.grid.grid import Grid
from sclaed_core.grid.sites import load_buses
from sclaed_core.uncertainty.models import ModelSource
from sclaed_core.uncertainty.scenarios import TableSource

_MODEL_GROUPS = ("wind", "solar", "load")


class Sources:
    def __init__(self, calendar: Calendar, grid: Grid, scales: dict[str, float]) -> None:
        """`grid` and `scales`, by kind of site, are those after the what-if changes."""
        self._calendar, self._grid, inputs = calendar, grid, calendar.inputs
        given = inputs.history or inputs.errors
        self.tabled = [site for table in (given, inputs.holdout) if table for site in table.sites]
        self._modelled, self._added = ([], []) if given else self._model_sites()
        following = [
            site for table in (given, inputs.holdout) if given and table for site in followed(grid, table.sites)
        ]
        listed = [site for site in (*self._modelled, *self.tabled) if site not in self._added]
        self.sites = tuple(dict.fromkeys([*listed, *following, *self._added]))
        self._scale = np.array([scales.get(site_kind(grid, site), 1.0) for site in self.sites])

    def _model_sites(self) -> tuple[list[str], list[str]]:
        """The study's own, and the farms that a what-if adds.

        A tripped farm keeps its place, so that the others draw the same errors as before.
        """
        units, network = self._calendar.inputs.grid.units, self._grid.network
        own, now = (
            [site for site, farm in zip(u.ids, u.renewable, strict=True) if farm] for u in (units, self._grid.units)
        )
        areas = [a for a in np.unique(network.bus_areas) if network.load_mw[network.bus_areas == a].sum() > 0]
        loads = [f"area_{area}" for area in areas if self._calendar.settings.uncertainty.load_sigma]
        return own + loads, sorted(set(now) - set(own), key=now.index)

    def _aligned(self, sites: tuple[str, ...], values: Floats) -> Floats:
        """(..., a table's sites) values as (..., the system's sites), with what-if scales.

        An added farm with no column has its kind's errors, in proportion to capacity.
        """
        if sites == self.sites:
            return values if (self._scale == 1).all() else values * self._scale
        aligned, place = np.zeros((*values.shape[:-1], len(self.sites))), {s: p for p, s in enumerate(self.sites)}
        aligned[..., [place[site] for site in sites]] = values
        for site, weights in followed(self._grid, sites).items():
            aligned[..., place[site]] = values @ weights
        return aligned * self._scale

    @cached_property
    def _tables(self) -> list[Floats | None]:
        inputs = self._calendar.inputs
        return [
            self._aligned(table.sites, table.errors_mw) if table else None for table in (inputs.errors, inputs.holdout)
        ]

    def at(self, index: int, load: Floats, available: Floats) -> tuple[Source, Floats]:
        """The interval's source, and (T - 1, sites) values that are positive where there can be an error."""
        spec, sites, inputs = self._calendar.settings.uncertainty, self.sites, self._calendar.inputs
        if outlooks := self._calendar.outlooks:
            earlier, later = (outlooks.neighbours(index, way, spec.window, spec.thinning) for way in (-1, 1))
            aligned = partial(self._aligned, outlooks.history.sites)
            source = HistorySource(outlooks, index, earlier, later[: spec.samples], aligned)
            return source, np.tile(self._scale, (len(load) - 1, 1))
        errors, holdout = self._tables
        if inputs.errors and errors is not None:
            return TableSource(errors, holdout), self._aligned(inputs.errors.sites, inputs.errors.given * 1.0)
        deviation, group = np.zeros((len(load) - 1, len(sites))), np.zeros(len(sites), dtype=int)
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
