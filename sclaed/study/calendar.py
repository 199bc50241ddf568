"""A study's intervals: their positions in its forecast or history, and their labels."""

from datetime import date
from functools import cached_property

import numpy as np

from sclaed import words
from sclaed.caching import shared
from sclaed_core import InputError
from sclaed_core.arrays import Ints
from .history import LookAheads
from .inputs import load_inputs
from .study import Study

_look_aheads = shared(LookAheads, 3)
_BUNDLED_DAY_MINUTES = 15


class Calendar:
    def __init__(self, study: Study) -> None:
        self.inputs, self.settings = load_inputs(study), study.settings
        system, spec = study.settings.system, study.settings.uncertainty
        forecast, history = self.inputs.forecast, self.inputs.history
        self.look_aheads = history and _look_aheads(history, system.horizon, spec.correct_forecast)
        if forecast and len(forecast.values_mw) < system.horizon:
            raise InputError(
                f"{system.forecast} has {len(forecast.values_mw)} rows, and system.horizon is "
                f"{system.horizon}. Add rows or shorten the horizon."
            )
        series = history or forecast
        step = _BUNDLED_DAY_MINUTES if forecast and not system.forecast else series and series.interval_minutes
        if step and step != system.interval_minutes:
            raise InputError(
                f"{spec.history or system.forecast or system.case} has {step:g}-minute "
                f"intervals, and system.interval_minutes is {system.interval_minutes:g}. Set it to {step:g}."
            )

    @property
    def length(self) -> int:
        """The number of intervals. With no forecast table the case's own values make one."""
        if self.inputs.history:
            return len(self.inputs.history.times)
        return len(self.inputs.forecast.values_mw) if self.inputs.forecast else 1

    def label(self, index: int) -> str:
        if self.inputs.history:
            return str(self.inputs.history.times[index].astype("datetime64[m]")).replace("T", " ")
        # Labels restart at midnight, unless two intervals could then share one.
        first, minute = self._minute(0), self._minute(index)
        return words.clock(minute % 1440 if first and self._minute(self.length - 1) - first < 1440 else minute)

    def _minute(self, index: int) -> float:
        """An interval's start, in minutes from the forecast's first midnight. A forecast without times starts at 0."""
        own = self.inputs.forecast.minutes if self.inputs.forecast else None
        step = self.settings.system.interval_minutes
        if own is None:
            return index * step
        return own[min(index, len(own) - 1)] + max(index + 1 - len(own), 0) * step

    def intervals_between(self, first: date | None, last: date | None) -> Ints:
        """The history's intervals from day `first` to day `last` whose whole horizon is in the history."""
        assert self.look_aheads
        days = self.look_aheads.history.days
        within = (days >= np.datetime64(first or days[0])) & (days <= np.datetime64(last or days[-1]))
        found = np.flatnonzero(within & self.look_aheads.complete)
        if not found.size:
            span = f"on {first}" if first == last and first else f"from {first or days[0]} to {last or days[-1]}"
            raise InputError(
                f"{self.settings.uncertainty.history or 'The history'} has no complete horizon {span}. "
                f"It runs from {days[0]} to {days[-1]}; choose dates in that range."
            )
        return found

    @cached_property
    def day(self) -> Ints:
        """The forecast's intervals, or the history's intervals on `system.date` (by default its last day)."""
        if not self.look_aheads:
            return np.arange(self.length)
        day = self.settings.system.date or self.look_aheads.history.days[self.intervals_between(None, None)[-1]].item()
        return self.intervals_between(day, day)

    @cached_property
    def start(self) -> int:
        """The interval that `system.time` picks; by default the day's first."""
        time = self.settings.system.time
        for index in self.day.tolist():
            minute = self.look_aheads.minute_of_day[index] if self.look_aheads else self._minute(index)
            if time in (None, words.clock(minute), words.clock(minute % 1440)):  # it may be written 27:00 or 03:00
                return index
        raise InputError(
            f"system.time is {time}, and no interval starts then. They run from {self.label(self.day[0])} to "
            f"{self.label(self.day[-1])}, every {self.settings.system.interval_minutes:g} minutes."
        )
