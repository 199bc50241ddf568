"""Forecasts and scenarios from a history, using only what was known at the time."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sclaed.readers.series import History
from sclaed_core.arrays import Bools, Floats, Ints
from sclaed_core.uncertainty.scenarios import Scenarios, check_size

# A time-of-day window takes the intervals within this many minutes of the clock time, on any day.
SAME_TIME_MINUTES = 60
_MOST_CACHED_ERRORS = 5_000_000


@dataclass(frozen=True, eq=False)
class LookAheads:
    """The look-ahead forecast that a dispatcher had at each interval of a history, and the errors that followed.

    The interval from which a look-ahead starts is called its origin.
    """

    history: History
    horizon: int
    correct_forecast: bool

    @cached_property
    def _actual_mw(self) -> Floats:
        """The actuals, stored interval by interval because they are read in that order."""
        return np.ascontiguousarray(self.history.actual_mw)

    @cached_property
    def _forecast_mw(self) -> Floats:
        """The forecasts, with 0 for a site that has none. Adding the latest error to 0 gives persistence."""
        return np.ascontiguousarray(np.where(self._has_forecast, self.history.forecast_mw, 0.0))

    @cached_property
    def _has_forecast(self) -> Bools:
        return ~np.all(np.isnan(self.history.forecast_mw), axis=0)

    @cached_property
    def _floor_mw(self) -> Floats:
        return np.array([0.0 if site.startswith("gen_") else -np.inf for site in self.history.sites])

    @cached_property
    def complete(self) -> Bools:
        """(intervals,): whether the origin's whole horizon is in the history."""
        present = ~np.isnan(self._actual_mw + self._forecast_mw).any(axis=1)
        padded = np.r_[present, np.zeros(self.horizon - 1, dtype=bool)]
        return np.all(np.lib.stride_tricks.sliding_window_view(padded, self.horizon), axis=1)

    @cached_property
    def minute_of_day(self) -> Ints:
        return (self.history.times - self.history.days).astype("timedelta64[m]").astype(int)

    def _ahead(self, origins: Ints) -> Ints:
        return origins[:, None] + np.arange(1, self.horizon)

    def _predicted(self, origins: Ints) -> Floats:
        latest_error = self._actual_mw[origins] - self._forecast_mw[origins]
        correction = latest_error * (self.correct_forecast | ~self._has_forecast)
        return np.maximum(self._forecast_mw[self._ahead(origins)] + correction[:, None], self._floor_mw)

    def forecast(self, origin: int) -> Floats:
        """(T, sites): the binding interval as it is, then the look-ahead as predicted."""
        now = np.maximum(self._actual_mw[origin], self._floor_mw)
        return np.vstack([now, self._predicted(np.array([origin]))[0]]).astype(float)

    def errors(self, origins: Ints) -> Floats:
        """The (origins, T - 1, sites) errors that followed these origins.

        For a small history all errors are computed once, since each step of a backtest needs most of them again.
        """
        if self._actual_mw.size * (self.horizon - 1) <= _MOST_CACHED_ERRORS:
            return self.all_errors[self._places[origins]]
        return self._errors(origins)

    @cached_property
    def _places(self) -> Ints:
        """(intervals,) the position in `origins` of each interval that has a complete horizon."""
        return self.complete.cumsum() - 1

    def _errors(self, origins: Ints) -> Floats:
        return self._actual_mw[self._ahead(origins)] - self._predicted(origins)

    @cached_property
    def origins(self) -> Ints:
        return np.flatnonzero(self.complete)

    @cached_property
    def all_errors(self) -> Floats:
        """The errors that followed each of `origins`."""
        check_size(len(self.origins), (self.horizon - 1) * len(self.history.sites))
        return self._errors(self.origins).astype(float, copy=False)

    def neighbours(self, origin: int, direction: int, window: str, thinning: int) -> Ints:
        """Earlier (-1) or later (+1) origins, nearest first, no two of which share an error.

        An earlier origin's last error falls at or before `origin`, so it is already known.
        """
        spacing = max(self.horizon - 1, 1)
        end = -1 if direction < 0 else len(self.complete)
        origins = np.arange(origin + direction * spacing, end, direction * spacing)
        usable = self.complete[origins]
        if window == "time-of-day":
            apart = np.abs(self.minute_of_day[origins] - self.minute_of_day[origin])
            usable &= np.minimum(apart, 1440 - apart) <= SAME_TIME_MINUTES
        return origins[usable][::thinning]


@dataclass(frozen=True, eq=False)
class HistorySource:
    """One interval's scenarios from a history: earlier errors for training, latest first, and later for validation."""

    look_aheads: LookAheads
    origin: int
    earlier: Ints
    later: Ints
    aligned: Callable[[Floats], Floats]  # maps errors to the system's sites, and applies the what-if scales

    @property
    def available(self) -> int:
        return len(self.earlier)

    def training(self, count: int) -> Scenarios:
        return self._scenarios(self.earlier[:count])

    def validation(self, training_count: int) -> Scenarios:
        return self._scenarios(self.later)

    def realised(self) -> Scenarios:
        return self._scenarios(np.array([self.origin]))

    def errors_known_before(self, steps_back: int, most: int) -> Scenarios:
        """The errors of the latest `most` origins that are at least `steps_back` intervals earlier, oldest first."""
        last = self.look_aheads.origins.searchsorted(self.origin - steps_back, "right")
        return Scenarios(self.aligned(self.look_aheads.all_errors[max(last - most, 0) : last]))

    def _scenarios(self, origins: Ints) -> Scenarios:
        check_size(len(origins), (self.look_aheads.horizon - 1) * len(self.look_aheads.history.sites))
        return Scenarios(self.aligned(self.look_aheads.errors(origins)))
