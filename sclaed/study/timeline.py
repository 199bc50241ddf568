"""From a study to its intervals: each one a problem, and a source of scenarios."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from sclaed.caching import shared
from sclaed.caution import notes_and_warnings
from sclaed.readers.placing import following_notes, place_forecast
from sclaed_core.arrays import Bools, Range
from sclaed_core.dispatch.problem import Problem
from sclaed_core.dispatch.system import NO_UNIT, System, build_system, startable
from sclaed_core.errors import InputError, listing
from sclaed_core.grid.offers import linear_offers
from sclaed_core.grid.outages import Outages
from .calendar import Calendar
from .inputs import load_case
from .interval import Interval
from .sources import Sources
from .study import Study
from .unused import unused_settings, unused_unit_data
from .what_if import changed_grid, require_line

_linear_offers = shared(linear_offers, 6)
shared_outages = shared(Outages, 4)
_build_system = shared(build_system, 300 * 2**20, lambda system: 2**24 + system.exposure.nbytes)


class Timeline(Calendar):
    """A study's intervals, each known by its position in the forecast or history."""

    def __init__(self, study: Study, compared: Iterable[Study] = ()) -> None:
        """`compared` holds the study under each method that will run, if that is not its own method alone."""
        super().__init__(study)
        change, inputs = self.settings.what_if, self.inputs
        self.grid = changed_grid(inputs.grid, change)
        self._scales = {"load": change.load_scale, "wind": change.wind_scale, "solar": change.solar_scale}
        self._sources = Sources(self, self.grid, self._scales)
        self.sites = self._sources.sites
        self._startable = startable(self.grid, self.sites)
        given = inputs.history or inputs.forecast
        self._given_sites = given.sites if given else ()
        self.notes, self._warnings = notes_and_warnings(
            [
                *inputs.notes,
                *inputs.warnings,
                *(note for note in self.grid.notes if note not in inputs.grid.notes),
                *following_notes(self.grid, self._given_sites),
                *unused_settings(self.settings, self.grid.units, [each.settings for each in compared]),
                *unused_unit_data(self.settings, load_case(study), inputs, self.sites),
            ]
        )

    @cached_property
    def _outages(self) -> tuple[int, ...] | None:
        """The lines to secure against, by position, or None for all. A line that a what-if has opened is left out."""
        if (names := self.settings.system.outages) == ("all",):
            return None
        whole = self.inputs.grid
        numbers = [whole.network.line_rows[require_line(whole, name, "system.outages")] for name in names]
        return tuple(np.flatnonzero(np.isin(self.grid.network.line_rows, numbers)).tolist())

    def _system(self, running: Bools) -> System:
        system, resting = self.settings.system, np.flatnonzero(~running[1:].all(axis=0)).tolist()
        secured = self._outages != () and self.grid.network.line_count
        try:
            offers = _linear_offers(self.grid.units, system.offer_segments)
        except InputError as error:  # the cause may be a cost that was not read as the user meant it
            causes = (warning for warning in self._warnings if warning.kind == "case's costs")
            raise InputError(" ".join([*causes, str(error)])) from None
        return _build_system(
            self.grid,
            offers,
            self.sites,
            system.balancing,
            self.settings.line_limits,
            shared_outages(self.grid.network, self._outages) if secured else None,
            system.emergency_scale,
            tuple(resting) if system.balancing == "distributed" else (),
        )

    def _running(self, index: int) -> Bools:
        """(1 + T, units), from the interval before. Before a table's first row, an initial output of 0 means off."""
        units, horizon = self.grid.units, self.settings.system.horizon
        running = np.ones((1 + horizon, len(units)), dtype=bool)
        if self.settings.system.fast_starts:  # the commitment's columns, if it has any for these units, come after
            running[:, self._startable & ~(units.initial_mw > 0)] = False
        if table := self.inputs.commitment:
            rows = np.arange(index - 1, index + horizon).clip(0, len(table.running) - 1)
            if not table.covered[rows[1]]:
                first, last = map(self.label, np.flatnonzero(table.covered)[[0, -1]])
                raise InputError(
                    f"{table.name} has no row for {self.label(index)}. It runs from {first} to {last}. Add rows, or "
                    "choose dates that it covers with system.date, or backtest.first_date and last_date."
                )
            if first_row := index == 0 or not table.covered[rows[0]]:
                rows[0] = rows[1]
            for site, column in zip(table.sites, table.running[rows].T, strict=True):
                if (unit := self.grid.unit_positions.get(site)) is not None:
                    running[:, unit] = column
                    if first_row and not np.isnan(initial := units.initial_mw[unit]):
                        running[0, unit] = initial != 0
        return running

    def interval(self, index: int) -> Interval:
        system, units, notes = self.settings.system, self.grid.units, self.notes
        rows = index + np.arange(system.horizon)
        if self.look_aheads:
            values = self.look_aheads.forecast(index)
        elif forecast := self.inputs.forecast:
            values = forecast.values_mw.take(rows, axis=0, mode="clip")
            if rows[-1] >= self.length:
                notes += ("The look-ahead passes the forecast's end, so its last row is held.",)
        else:
            values = np.empty((system.horizon, 0))
        if (plan := self.inputs.commitment) and not plan.covered[index : index + system.horizon].all():
            notes += (f"The look-ahead passes the end of {plan.name}, so its last row is held.",)
        load, available = place_forecast(self.grid, self._given_sites, values)
        running, scale = self._running(index), np.array([self._scales.get(kind, 1.0) for kind in units.kinds])
        load *= self._scales["load"]
        available *= scale
        if drop := self.settings.what_if.wind_drop:
            available[np.ix_(rows > self.start, units.of_kind("wind"))] *= 1 - drop
        limits_if_on = (np.minimum(units.floor_mw, available), available) if self._startable.any() else None
        available = available * running[1:]

        source, uncertain = self._sources.at(index, load, available)
        built = self._system(running)
        problem = Problem(
            system=built,
            hours=system.interval_minutes / 60,
            load_mw=load + self.grid.network.fixed_load_mw,
            min_mw=np.minimum(units.floor_mw * running[1:], available),
            max_mw=available,
            capacity_mw=np.maximum(units.max_mw * scale * running[1:], available),
            ramp_mw=np.where(units.renewable, np.inf, units.ramp_mw_per_min * system.interval_minutes),
            initial_mw=units.initial_mw,
            running=running,
            stored_mwh=built.storage("initial_mwh"),
            uncertain=uncertain > 0,
            limits_if_on=limits_if_on if system.fast_starts else None,
        )
        if built.outages and (skipped := built.outages.skipped).size:
            names = listing([self.grid.network.line_titles[line] for line in skipped[:3].tolist()], 3, "; ")
            notes += (
                f"{len(skipped):,} of the {len(skipped) + len(built.outages.secured):,} outages would split the grid, "
                f"and are not secured against{', such as' if len(skipped) > 3 else ':'} {names}.",
            )
        bounds = self._bounds(problem)
        return Interval(index, self.label(index), problem, source, bounds, notes, self._warnings, plan, limits_if_on)

    def _bounds(self, problem: Problem) -> Range | None:
        """With `clip`, a farm's errors stay within its capacity. A unit that is off has none."""
        units = problem.system.site_units
        farm = self.grid.units.renewable[units] & self.settings.uncertainty.clip
        kept = (farm | ~problem.running[2:, units]) & (units != NO_UNIT)
        if not kept.any():
            return None
        low, high = problem.error_bounds
        return np.where(kept, low, -np.inf), np.where(kept, high, np.inf)


def first_interval(study: Study) -> Interval:
    """The interval that `system.time` picks."""
    timeline = Timeline(study)
    return timeline.interval(timeline.start)


def check_start(interval: Interval) -> None:
    """Refuse a commitment that contradicts the units' initial outputs, or that leaves a unit ramp-infeasible."""
    if not (table := interval.commitment):
        return
    problem, units = interval.problem, interval.problem.system.grid.units
    restarted = ~problem.running[0] & problem.running[1] & (np.nan_to_num(problem.initial_mw) != 0)
    found = {int(unit): (-1, "off, and its initial_mw is not 0") for unit in np.flatnonzero(restarted)}
    lacks_ramp = problem.ramp_shortfall_mw().max(axis=0) > 0
    for unit in np.flatnonzero(lacks_ramp.any(axis=0)).tolist():
        found[unit] = int(lacks_ramp[:, unit].argmax()), "on, and its ramp cannot bring it within its limits by then"
    for unit, (lead, why) in found.items():
        if units.ids[unit] in table.sites:
            row = table.row_numbers.take(interval.index + lead, mode="clip")
            raise InputError(
                f"{table.name}, row {row}: {units.labels[unit]} is {why}. "
                "Correct that cell, or the unit's initial_mw or ramp in the units table."
            )
