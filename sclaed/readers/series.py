"""What the three kinds of site table hold once read. Sites are gen_N, load_B, area_N or load."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sclaed_core.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Forecast:
    sites: tuple[str, ...]
    values_mw: Floats  # (intervals, sites)
    notes: tuple[str, ...] = ()
    interval_minutes: float | None = None  # where a column of times shows it
    minutes: Floats | None = None  # (intervals,) each start's clock time from the first midnight, where it has times


@dataclass(frozen=True, eq=False)
class ErrorTable:
    sites: tuple[str, ...]
    errors_mw: Floats  # (scenarios, T - 1, sites) actual minus forecast
    given: Bools  # (T - 1, sites) where the table has a column
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class History:
    """Evenly spaced intervals. One that the file lacks is NaN in every actual and forecast."""

    sites: tuple[str, ...]
    times: NDArray[np.datetime64]  # (intervals,) wall-clock labels, which repeat when clocks go back
    actual_mw: Floats  # (intervals, sites)
    forecast_mw: Floats  # (intervals, sites) NaN throughout for a site with no forecast column
    interval_minutes: float
    notes: tuple[str, ...] = ()
    utc_start: float | None = None  # of the first interval, in seconds from 1970, where the zone is known

    @cached_property
    def days(self) -> NDArray[np.datetime64]:
        return self.times.astype("datetime64[D]")


@dataclass(frozen=True, eq=False)
class Commitment:
    """Which units run. Row i belongs to row i of the forecast or history; the last row is held past the end."""

    name: str  # of its file
    sites: tuple[str, ...]  # gen_N; the units that it does not list always run
    running: Bools  # (intervals, sites)
    row_numbers: Ints  # (intervals,) in the file, for messages
    covered: Bools  # (intervals,) where the table has a row; elsewhere the row before is held, and nothing may be run
    notes: tuple[str, ...] = ()
