"""Forecasts and scenarios from a history, using only what was known at the time."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sclaed.readers.series import History
from sclaed_core.arrays import Floats, Ints, frozen
from sclaed_core.uncertainty.scenarios import Scenarios, check_size

# A time-of-day window takes the intervals within this many minutes of the clock time, on any day.
SAME_TIME_MINUTES = 60
_MOST_CACHED_ERRORS = 5_000_000


class LookAheads:
    """The look-ahead forecast that a dispatcher had at each interval of a history, and the errors that followed.

    The interval from which a look-ahead starts is called its origin.
    """

    def __init__(self, history: History, horizon: int, correct_forecast: bool) -> None:
        self.history = history
        self.horizon = horizon
        self.minute_of_day = (history.times - history.days).astype("timedelta64[m]").astype(int)
        by_persistence = np.isnan(history.forecast_mw).all(axis=0)
        self._corrected = by_persistence | correct_forecast  # adding the latest error to a forecast of 0 is persistence
        # These are stored interval by interval, because they are read in that order.
        self._actual_mw = np.ascontiguousarray(history.actual_mw)
        self._forecast_mw = np.ascontiguousarray(np.where(by_persistence, 0.0, history.forecast_mw))
        self._floor_mw = np.where(np.char.startswith(history.sites, "gen_"), 0.0, -np.inf)
        present = np.r_[~np.isnan(self._actual_mw + self._forecast_mw).any(axis=1), np.zeros(horizon - 1, bool)]
        # (intervals,) whether the origin's whole horizon is in the history
        self.complete = np.all(sliding_window_view(present, horizon), axis=1)
        self.origins = np.flatnonzero(self.complete)
        self._places = self.complete.cumsum() - 1  # of each of those intervals in `origins`

    def _ahead(self, origins: Ints) -> Ints:
        return origins[:, None] + np.arange(1, self.horizon)

    def _predicted(self, origins: Ints) -> Floats:
        correction = (self._actual_mw[origins] - self._forecast_mw[origins]) * self._corrected
        return np.maximum(self._forecast_mw[self._ahead(origins)] + correction[:, None], self._floor_mw)

    def forecast(self, origin: int) -> Floats:
        """(T, sites): the binding interval as it is, then the look-ahead as predicted."""
        now = np.maximum(self._actual_mw[origin], self._floor_mw)
        return np.vstack([now, self._predicted(np.array([origin]))[0]])

    def errors(self, origins: Ints) -> Floats:
        """The (origins, T - 1, sites) errors that followed these origins.

        For a small history all errors are computed once, since each step of a backtest needs most of them again.
        """
        if self._actual_mw.size * (self.horizon - 1) <= _MOST_CACHED_ERRORS:
            return self.all_errors[self._places[origins]]
        return self._errors(origins)

    def _errors(self, origins: Ints) -> Floats:
        check_size(len(origins), (self.horizon - 1) * len(self.history.sites))
        return self._actual_mw[self._ahead(origins)] - self._predicted(origins)

    @cached_property
    def all_errors(self) -> Floats:
        """The errors that followed each of `origins`."""
        return self._errors(self.origins)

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


@frozen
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
        return Scenarios(self.aligned(self.look_aheads.errors(origins)))
