"""The data of the dispatch (5), and what follows from a schedule for it."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from sclaed_core.arrays import Bools, Floats, Range, checked, frozen
from sclaed_core.errors import InputError
from sclaed_core.uncertainty.scenarios import Errors, Scenarios
from .start_options import Start, StartOptions, start_options
from .system import System

if TYPE_CHECKING:
    from .constraints import ConstraintIds

VIOLATION_MW = 1e-4  # a scenario is violated when a constraint fails by more than this
SOLVER_MW = 1e-6  # differences below this are the solver's rounding


@dataclass(frozen=True)
class Cost:
    """Dollars at the true offers, with no-load costs and the cost of any starts."""

    binding: float
    horizon: float


@frozen
class Problem:
    """T intervals: the first is binding, and the others are the look-ahead, in which a `lead` counts from 0."""

    system: System
    hours: float  # of one interval
    load_mw: Floats  # (T, buses)
    min_mw: Floats  # (T, units) 0 while off
    max_mw: Floats  # (T, units) 0 while off
    capacity_mw: Floats  # (T, units) the most that an error can make available
    ramp_mw: Floats  # (units,) per interval
    initial_mw: Floats  # (units,) NaN where the first interval is free
    running: Bools  # (1 + T, units) from the interval before the first
    stored_mwh: Floats  # (stores,) before the first interval
    uncertain: Bools  # (T - 1, sites) where there can be an error
    likely: "ConstraintIds | None" = None  # line constraints to hold from the start, which only saves time
    # The scenarios that decided `initial_mw`, which a certificate must count. None if they are not known.
    start_counted: frozenset[int] | None = frozenset()
    extra_ramp_mw: Floats | None = None  # (2, T, units) down and up, granted where no dispatch exists without it

    # Fast starts. While they are undecided, an LP may buy any part of a unit: see `DispatchLp`.
    limits_if_on: Range | None = None  # (T, units) least and most while running; None if none may start
    earlier_starts: tuple[Start, ...] = ()  # ordered in earlier intervals, and already part of `running`
    started: tuple[Start, ...] = ()  # ordered now
    before_starts: "Problem | None" = None  # the problem from whose options `started` was chosen
    earlier_share: float = 1  # the `beta_share` of the dispatch that decided `initial_mw`

    def __repr__(self) -> str:
        return f"Problem(T={self.horizon}, units={len(self.ramp_mw)}, columns={len(self.system.sites)}, {self.covers})"

    def scenarios(self, errors: Errors) -> Scenarios:
        """A caller's (S, T - 1, sites) errors, checked. With T = 2 they may be (S, sites)."""
        if isinstance(errors, Scenarios):
            return errors
        leads, sites = self.horizon - 1, len(self.system.sites)
        shapes = [("S", leads, sites), ("S", sites)] if leads == 1 else [("S", leads, sites)]
        array = checked("errors", errors, *shapes)
        if not len(array):
            raise InputError("errors is empty. Give at least one scenario.")
        return Scenarios(array.reshape(len(array), leads, sites))

    def without_lines(self) -> "Problem":
        if not self.has_lines:
            return self
        system = replace(self.system, limit_mw=np.empty(0), exposure=self.system.exposure[:1], outages=None)
        return replace(self, system=system, likely=None)

    @cached_property
    def start_options(self) -> StartOptions | None:
        """None if no unit could start, or if the starts are already fixed."""
        return start_options(self, *self.limits_if_on) if self.limits_if_on else None

    def _running_by(self, starts: tuple[Start, ...]) -> "Problem":
        assert self.limits_if_on
        running = np.zeros_like(self.running)
        for start in starts:
            running[max(1 + start.first, 0) : 1 + start.end, start.unit] = True
        on, (least, most) = running[1:] & ~self.running[1:], self.limits_if_on
        return replace(
            self,
            running=self.running | running,
            min_mw=np.where(on, least, self.min_mw),
            max_mw=np.where(on, most, self.max_mw),
            capacity_mw=np.where(on, most, self.capacity_mw),
        )

    def after_starts(self, starts: tuple[Start, ...]) -> "Problem":
        """The problem in which units also run as these earlier orders require. They are paid for already."""
        return replace(self._running_by(starts), earlier_starts=starts) if starts else self

    def with_starts(self, units: Collection[int]) -> "Problem":
        """The ordinary problem in which exactly these units, by position, are started."""
        started = (
            tuple(start for start in self.start_options.starts if start.unit in units) if self.start_options else ()
        )
        if len(started) < len(units):
            raise InputError(f"Not all of units {list(units)} could start. Give units that are off, with a lead time.")
        if not self.start_options:
            return self
        return replace(self._running_by(started), limits_if_on=None, started=started, before_starts=self)

    def beta_share(self, starts: int) -> float:
        """The part of beta for one set of n = `starts` out of N units. Over all sets these add up to less than 1."""
        options = (self.before_starts or self).start_options
        return self.earlier_share * (1 / (2 ** (starts + 1) * math.comb(len(options.units), starts)) if options else 1)

    @property
    def start_cost(self) -> float:
        return float(sum(start.cost for start in self.started))

    @property
    def horizon(self) -> int:
        return len(self.load_mw)

    @property
    def has_lines(self) -> bool:
        return len(self.system.limit_mw) > 0

    @property
    def covers(self) -> str:
        if (outages := self.system.outages) and len(outages.secured):
            count = len(outages.secured)
            return f"adequacy and lines, also after {f'any one of {count:,} outages' if count > 1 else 'one outage'}"
        return "adequacy and lines" if self.has_lines else "adequacy"

    @property
    def variable_count(self) -> int:
        return self.min_mw.size + self.horizon * len(self.stored_mwh)

    @property
    def dimension(self) -> int:
        """The d of Theorem 1: T - 1 without line constraints, else the number of decision variables."""
        return self.variable_count if self.has_lines else max(self.horizon - 1, 1)

    @property
    def at_risk(self) -> bool:
        """Whether any error reaches the grid."""
        return bool((self.uncertain & (self.system.net_error != 0)).any())

    @cached_property
    def start_mw(self) -> Floats:
        """(units,) the output before the first interval."""
        return np.where(self.running[0], self.initial_mw, 0.0)

    @cached_property
    def ramps(self) -> tuple[Floats, Floats]:
        """(T, units) how far each unit may fall, and may rise, from the interval before.

        A unit may always stop. It may always start at its minimum, which for a pump is its least consumption.
        """
        before, now = self.running[:-1], self.running[1:]
        ramp = np.where(now, self.ramp_mw, np.inf)
        fall = np.where(before, ramp, np.maximum(ramp, -self.max_mw))
        rise = np.where(before, ramp, np.maximum(ramp, self.min_mw))
        if self.extra_ramp_mw is None:
            return fall, rise
        return fall + self.extra_ramp_mw[0], rise + self.extra_ramp_mw[1]

    @cached_property
    def output_range(self) -> Range:
        """(T, units) least and greatest outputs, with the ramp from the initial output in interval 1."""
        low, high, (fall, rise) = self.min_mw.copy(), self.max_mw.copy(), self.ramps
        low[0] = np.fmax(low[0], self.start_mw - fall[0])
        high[0] = np.fmin(high[0], self.start_mw + rise[0])
        if options := self.start_options:
            high[:, options.units] += options.reach_mw
        return low, high

    @cached_property
    def power_mw(self) -> Range:
        """(T, stores) the greatest charge, as a negative output, and the greatest discharge."""
        units, stores = self.system.grid.units, self.system.stores
        return units.min_mw[stores] * self.running[1:, stores], units.max_mw[stores] * self.running[1:, stores]

    @cached_property
    def widest_mw(self) -> Range:
        """(T - 1, units) the least and greatest outputs in the look-ahead, under any errors."""
        low, high = (limit[1:].copy() for limit in self.output_range)
        units = self.system.uncertain_units
        low[:, units], high[:, units] = np.minimum(low[:, units], 0), self.capacity_mw[1:, units]
        return low, high

    @cached_property
    def error_bounds(self) -> Range:
        """(T - 1, sites) the errors that take a unit's available output to 0, and to its capacity."""
        sites, units = self.system.unit_sites, self.system.uncertain_units
        high = np.full((self.horizon - 1, len(self.system.sites)), np.inf)
        low = -high
        low[:, sites] = -self.max_mw[1:, units].clip(min=0)
        high[:, sites] = (self.capacity_mw - self.max_mw)[1:, units]
        return low, high

    def ramp_shortfall_mw(self) -> Floats:
        """(2, T, units) the least extra ramp, down and up, that lets each unit keep within its limits."""
        fall, rise = self.ramps
        shortfall = np.zeros((2, *self.min_mw.shape))
        least = most = self.start_mw  # NaN where the start is free, which fmax and fmin pass over
        for interval, (low, high) in enumerate(zip(self.min_mw, self.max_mw, strict=True)):
            least, most = np.fmax(least - fall[interval], low), np.fmin(most + rise[interval], high)
            shortfall[:, interval] = least - high, low - most
            least, most = np.minimum(least, high), np.maximum(most, low)
        return np.where(shortfall > SOLVER_MW, shortfall, 0.0)

    def store_range_mw(self, energy_mwh: Floats) -> Range:
        """The outputs that in one interval would fill, and would empty, stores holding (..., stores) `energy_mwh`."""
        room_mwh = (self.system.storage("energy_mwh") - energy_mwh) / self.system.storage("efficiency")
        return -room_mwh / self.hours, energy_mwh / self.hours

    @cached_property
    def binding_range(self) -> Range:
        """(units,) the least and most output in the binding interval, within each unit's limits, ramp and energy."""
        least, most = (end[0].copy() for end in self.output_range)
        stores = self.system.stores
        filling, emptying = self.store_range_mw(self.stored_mwh)
        least[stores], most[stores] = np.maximum(least[stores], filling), np.minimum(most[stores], emptying)
        return least, most

    def unit_costs(self, output_mw: Floats, interval: int | slice) -> Floats:
        """(..., units) dollars for (..., units) outputs in `interval`, from 0. Running units pay their no-load cost."""
        return self.system.offers.cost_per_hour(output_mw) * self.running[1:][interval] * self.hours

    def injection_mw(self, dispatch_mw: Floats) -> Floats:
        """(T, buses) generation less load, at the forecast."""
        return self.system.by_bus(dispatch_mw) - self.load_mw

    def flow_mw(self, dispatch_mw: Floats) -> Floats:
        """(T, lines) flows at the forecast."""
        return self.system.flows.of(self.injection_mw(dispatch_mw)) + self.system.flows.shift_flow_mw

    def monitored_mw(self, dispatch_mw: Floats) -> Floats:
        """(T, monitored) the generation shortfall, then each line's flow, at the forecast."""
        if not self.has_lines:
            return (self.load_mw.sum(axis=1) - dispatch_mw.sum(axis=1))[:, None]
        return self.system.monitored_mw(self.injection_mw(dispatch_mw))

    @cached_property
    def monitored_at_zero_mw(self) -> Floats:
        return self.monitored_mw(np.zeros_like(self.min_mw))


@frozen
class Schedule:
    problem: Problem
    dispatch_mw: Floats  # (T, units); a store's discharge less its charge
    charge_mw: Floats  # (T, stores)
    bought: Floats  # (units that could start,) the part of each undecided start, 0 to 1

    @property
    def cycled_mw(self) -> Floats:
        """(T, stores) charged and discharged at once, which wastes energy. It can pay where a price is negative."""
        return self.charge_mw + self.dispatch_mw[:, self.problem.system.stores].clip(max=0)

    @cached_property
    def cost(self) -> Cost:
        problem, system = self.problem, self.problem.system
        dollars = problem.unit_costs(self.dispatch_mw, slice(None)).sum(axis=1)
        if self.charge_mw.size:
            dollars += self.cycled_mw @ (system.storage("offer") - system.storage("bid")) * problem.hours
        dollars[0] += problem.start_cost
        return Cost(float(dollars[0]), float(dollars.sum()))

    @property
    def energy_mwh(self) -> Floats:
        """(T, stores) the energy held at the end of each interval."""
        problem, system = self.problem, self.problem.system
        gain_mw = (system.storage("efficiency") - 1) * self.charge_mw - self.dispatch_mw[:, system.stores]
        return (problem.stored_mwh + problem.hours * gain_mw.cumsum(axis=0)).clip(0, system.storage("energy_mwh"))

    @property
    def range_mw(self) -> Range:
        """(T - 1, units) each unit's reach: the least and most output that it can ramp to, under any errors."""
        problem, system, (fall, rise) = self.problem, self.problem.system, self.problem.ramps
        least, most = self.dispatch_mw[:-1] - fall[1:], self.dispatch_mw[:-1] + rise[1:]
        if len(stores := system.stores):
            filling, emptying = problem.store_range_mw(self.energy_mwh[:-1])
            least[:, stores] = np.maximum(least[:, stores], filling)
            most[:, stores] = np.minimum(most[:, stores], emptying)
        least, most = np.maximum(least, problem.widest_mw[0]), np.minimum(most, problem.widest_mw[1])
        if self.bought.size and (options := problem.start_options):
            most[:, options.units] -= (1 - self.bought) * options.reach_mw[1:]
        return least, most
