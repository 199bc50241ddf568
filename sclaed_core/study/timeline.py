"""From a study to its intervals: each one a problem, and a source of scenarios."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from sclaed_core.arrays import Floats
from sclaed_core.caching import shared
from sclaed_core.dispatch.problem import Problem, System, build_system
from sclaed_core.errors import listing
from sclaed_core.grid.sites import in_service, load_buses, place_forecast, site_kind
from sclaed_core.study.calendar import Calendar
from sclaed_core.study.study import Study
from sclaed_core.study.unused import unused_notes
from sclaed_core.study.what_if import changed_grid
from sclaed_core.uncertainty.history import HistorySource
from sclaed_core.uncertainty.models import ModelSource
from sclaed_core.uncertainty.scenarios import Moments, Scenarios, Source, TableSource
from sclaed_core.uncertainty.series import ErrorTable

_build_system = shared(build_system, 300 * 2**20, lambda system: 2**24 + system.exposure.nbytes)
_MODEL_GROUPS = ("wind", "solar", "load")


@dataclass(frozen=True, eq=False)
class Interval:
    """Every method that dispatches this interval trains and validates on the same scenarios."""

    label: str
    problem: Problem
    source: Source
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    _drawn: dict[tuple[str, int], Scenarios] = field(default_factory=dict)
    _moments: dict[int, Moments] = field(default_factory=dict)

    def training(self, count: int) -> Scenarios:
        if ("training", count) not in self._drawn:
            self._drawn.clear()
            self._drawn["training", count] = self.source.training(count)
        return self._drawn["training", count]

    def validation(self, training_count: int) -> Scenarios:
        if ("validation", training_count) not in self._drawn:
            self._drawn["validation", training_count] = self.source.validation(training_count)
        return self._drawn["validation", training_count]

    def moments(self, training_count: int) -> Moments:
        """An error model gives its true moments. A table or a history gives those of its training rows."""
        if training_count not in self._moments:
            known = self.source if isinstance(self.source, ModelSource) else self.training(training_count)
            self._moments[training_count] = known.moments()
        return self._moments[training_count]

    def starting_from(self, initial_mw: Floats | None) -> "Interval":
        return self if initial_mw is None else replace(self, problem=replace(self.problem, initial_mw=initial_mw))


class Timeline(Calendar):
    """A study's intervals, by their row in its forecast or history."""

    def __init__(self, study: Study) -> None:
        super().__init__(study)
        change = self.settings.what_if
        self.grid = changed_grid(self.inputs.grid, change)
        self._scales = {"load": change.load_scale, "wind": change.wind_scale, "solar": change.solar_scale}
        given = self.inputs.history or self.inputs.errors
        tabled = [site for table in (given, self.inputs.holdout) if table for site in table.sites]
        self.sites = tuple(dict.fromkeys(tabled if given else [*self._model_sites(), *tabled]))
        self.notes = self.inputs.notes + unused_notes(self.settings)
        listed = dict.fromkeys([*tabled, *(self.inputs.forecast.sites if self.inputs.forecast else ())])
        if idle := [site for site in listed if not in_service(self.grid, site)]:
            self.notes += (f"The columns for {listing(idle)} are not used, since those units are not running.",)

    @cached_property
    def system(self) -> System:
        system = self.settings.system
        return _build_system(self.grid, self.sites, system.balancing, self.settings.line_limits, system.offer_segments)

    def _model_sites(self) -> list[str]:
        """A tripped farm keeps its place, so that the others draw the same errors as before."""
        grid, network = self.inputs.grid, self.grid.network
        farms = [site for site, renewable in zip(grid.units.ids, grid.units.renewable, strict=True) if renewable]
        areas = [a for a in np.unique(network.bus_areas) if network.load_mw[network.bus_areas == a].sum() > 0]
        return farms + [f"area_{area}" for area in areas if self.settings.uncertainty.load_sigma]

    @cached_property
    def _site_scale(self) -> Floats:
        return np.array([self._scales.get(site_kind(self.grid, site), 1.0) for site in self.sites])

    def interval(self, index: int) -> Interval:
        system, units, notes = self.settings.system, self.grid.units, self.notes
        rows = index + np.arange(system.horizon)
        if self.outlooks:
            sites, values = self.outlooks.history.sites, self.outlooks.forecast(index)
        elif forecast := self.inputs.forecast:
            sites, values = forecast.sites, forecast.values_mw[np.minimum(rows, self.length - 1)]
            if rows[-1] >= self.length:
                notes += ("The look-ahead passes the forecast's end, so its last row is held.",)
        else:
            sites, values = (), np.empty((system.horizon, 0))
        load, available = place_forecast(self.grid, sites, values)
        load *= self._scales["load"]
        available *= [self._scales.get(kind, 1.0) for kind in units.kinds]
        if drop := self.settings.what_if.wind_drop:
            available[np.ix_(rows > self.start, units.of_kind("wind"))] *= 1 - drop

        source, uncertain = self._source(index, load, available)
        problem = Problem(
            system=self.system,
            hours=system.interval_minutes / 60,
            load_mw=load + self.grid.network.fixed_load_mw,
            min_mw=np.minimum(units.floor_mw, available),
            max_mw=available,
            ramp_mw=np.where(units.renewable, np.inf, units.ramp_mw_per_min * system.interval_minutes),
            initial_mw=units.initial_mw,
            uncertain=uncertain > 0,
        )
        return Interval(self.label(index), problem, source, notes, self.inputs.warnings)

    def realised(self, index: int) -> Scenarios:
        """The one scenario that followed an interval of a history."""
        assert self.outlooks
        return Scenarios(self.outlooks.errors(np.array([index])) * self._site_scale)

    def _aligned(self, table: ErrorTable, values: Floats) -> Floats:
        """(..., the table's sites) values as (..., the system's sites), with what-if scales."""
        if table.sites == self.sites and (self._site_scale == 1).all():
            return values
        aligned = np.zeros((*values.shape[:-1], len(self.sites)))
        column = {site: place for place, site in enumerate(table.sites)}
        for place, site in enumerate(self.sites):
            if site in column:
                aligned[..., place] = values[..., column[site]] * self._site_scale[place]
        return aligned

    @cached_property
    def _tables(self) -> list[Floats | None]:
        return [
            self._aligned(table, table.errors_mw) if table else None
            for table in (self.inputs.errors, self.inputs.holdout)
        ]

    def _source(self, index: int, load: Floats, available: Floats) -> tuple[Source, Floats]:
        """The interval's source, and (T - 1, sites) values that are positive where there can be an error."""
        spec, sites = self.settings.uncertainty, self.sites
        if self.outlooks:
            earlier, later = (self.outlooks.neighbours(index, way, spec.window, spec.thinning) for way in (-1, 1))
            source = HistorySource(self.outlooks, earlier, later[: spec.samples], self._site_scale)
            return source, np.tile(self._site_scale, (len(load) - 1, 1))
        errors, holdout = self._tables
        if self.inputs.errors and errors is not None:
            return TableSource(errors, holdout), self._aligned(self.inputs.errors, self.inputs.errors.given * 1.0)
        deviation, group = np.zeros((len(load) - 1, len(sites))), np.zeros(len(sites), dtype=int)
        for place, site in enumerate(self._model_sites()):
            group[place] = _MODEL_GROUPS.index(site_kind(self.inputs.grid, site))
            if site in self.grid.unit_positions:
                deviation[:, place] = spec.sigma * available[1:, self.grid.unit_positions[site]]
            elif site.startswith("area_"):
                deviation[:, place] = spec.load_sigma * np.abs(load[1:, load_buses(self.grid, site)].sum(axis=1))
        correlation = spec.correlation if spec.model == "correlated" else 0.0
        tail_dof = spec.tail_dof if spec.model == "heavy-tailed" else None
        return ModelSource(
            deviation, group, correlation, tail_dof, spec.seed, (index,), spec.samples, holdout
        ), deviation
