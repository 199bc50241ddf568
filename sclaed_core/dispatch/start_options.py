"""Fast starts: which units that are off could be running in the look-ahead, when, and at what cost."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from sclaed_core.arrays import Bools, Floats, Ints, frozen

if TYPE_CHECKING:
    from .problem import Problem


@dataclass(frozen=True)
class Start:
    """An order, given in the binding interval, to start a unit or to keep it on."""

    unit: int
    first: int  # the first interval in which the order runs it, from 0
    end: int  # the first interval after its minimum up time, which may lie beyond the horizon
    cost: float  # dollars, paid in the binding interval


@frozen
class StartOptions:
    """The N units that could start."""

    starts: tuple[Start, ...]
    units: Ints  # (N,)
    on: Bools  # (T, N) the intervals in which a unit runs only if it is started
    reach_mw: Floats  # (T, N) the most that it could give in those intervals; 0 in the others
    price: Floats  # (N,) dollars by which sets are compared: the start, plus the minimum up time at minimum output


def start_options(problem: "Problem", min_mw: Floats, max_mw: Floats) -> StartOptions | None:
    """`min_mw` and `max_mw` are the (T, units) limits that units have while they run."""
    system, units = problem.system, problem.system.grid.units
    interval = np.arange(problem.horizon)[:, None]
    lead, min_up = np.ceil(np.round(np.array([units.start_minutes, units.min_up_minutes]) / (60 * problem.hours), 9))
    was_on, off = problem.running[:-1], ~problem.running[1:]
    # Keeping on a unit that is about to stop needs no lead time, and costs nothing.
    possible = system.startable & off & (interval > 0) & (was_on | (interval >= lead))
    if not (able := np.flatnonzero(possible.any(axis=0))).size:
        return None
    first = possible[:, able].argmax(axis=0)
    end = first + min_up[able].clip(min=1).astype(int)
    kept_on = was_on[first, able]
    cost = np.where(kept_on, 0.0, units.start_cost[able])
    on = off[:, able] & (first <= interval) & (interval < end)

    ramp_mw = np.minimum(problem.ramp_mw, max_mw.max(axis=0))[able]
    first_mw = np.where(kept_on, np.inf, np.maximum(ramp_mw, min_mw[first, able]))
    reach_mw = np.where(on, np.minimum(max_mw[:, able], first_mw + (interval - first) * ramp_mw), 0.0)
    minimum_run = system.offers.cost_per_hour(min_mw)[first, able].clip(min=0) * (end - first) * problem.hours
    starts = tuple(map(Start, able.tolist(), first.tolist(), end.tolist(), cost.tolist()))
    return StartOptions(starts, able, on, reach_mw, cost + minimum_run)
