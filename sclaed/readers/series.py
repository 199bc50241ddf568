"""A forecast, errors, a history and a commitment, once read. Sites are gen_N, load_B, area_N or load."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sclaed.caution import Notes
from sclaed_core.arrays import Bools, Floats, Ints, frozen

Sites = tuple[str, ...]


@frozen
class Forecast:
    sites: Sites
    values_mw: Floats  # (intervals, sites)
    notes: Notes = ()
    interval_minutes: float | None = None  # None unless the table's times show it
    minutes: Floats | None = None  # (intervals,) each start, in minutes from the first midnight; None without times


@frozen
class ErrorTable:
    sites: Sites
    errors_mw: Floats  # (scenarios, T - 1, sites) actual minus forecast
    given: Bools  # (T - 1, sites) where the table has a column
    notes: Notes = ()


@frozen
class History:
    """Actuals and forecasts on evenly spaced intervals. An interval that the file lacks is NaN throughout."""

    sites: Sites
    times: NDArray[np.datetime64]  # (intervals,) wall-clock labels, which repeat when clocks go back
    actual_mw: Floats  # (intervals, sites)
    forecast_mw: Floats  # (intervals, sites) NaN throughout for a site with no forecast column
    interval_minutes: float
    notes: Notes = ()
    utc_start: float | None = None  # the first interval's start in seconds from 1970, if the zone is known

    @cached_property
    def days(self) -> NDArray[np.datetime64]:
        return self.times.astype("datetime64[D]")


@frozen
class Commitment:
    """Which units run in each interval of the forecast or history. The last interval's states hold past the end."""

    name: str  # of its file
    sites: Sites  # gen_N; units that are not listed always run
    running: Bools  # (intervals, sites)
    row_numbers: Ints  # (intervals,) in the file, for messages
    # (intervals,) whether the table covers the interval. An interval that is not covered repeats the previous states
    # for the look-ahead, and cannot be dispatched itself.
    covered: Bools
    notes: Notes = ()
