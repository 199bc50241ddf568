"""The redispatch of one look-ahead interval in one scenario, as a small LP of its own.

It minimises load shed plus output spilled, with each unit within its reach and each line within its rating. A line
joins the LP once it is overloaded. A place to shed or spill joins once using it would lower the objective.
"""

from dataclasses import replace
from typing import Literal

import numpy as np

from sclaed_core.arrays import NO_PLACES, Floats, Ints, Range, frozen
from sclaed_core.errors import InputError
from sclaed_core.uncertainty.scenarios import Scenarios
from .constraints import ConstraintIds, Constraints, adequacy
from .problem import SOLVER_MW, VIOLATION_MW, Problem
from .program import Program
from .screening import suspects, worst_for_each_line

Reach = Range  # (units,) the least and most output that each unit can ramp to

RAMPS, CAPACITY = "ramps", "capacity"  # the causes of a failure, other than a line
BALANCE, _LINES = 0, slice(1, None)  # places among a redispatch's constraints

# Weights in the objective, where a MW shed or spilled costs 1.
_LAST_RESORT = 1e6  # per MW of a violation that nothing relieves, such as an overload that a phase shifter drives
_ROOM_REWARD = 1e-3
_HIGHEST_OFFER = 1e-4
_UNEVEN = 1e-6  # on the largest share that is shed or spilled anywhere, so it only breaks ties
_NO_GAIN = 1e-8  # a smaller reduced cost or multiplier is rounding error
_PER_ROUND = 40  # constraints, or places to shed or spill, added between two solves

# Room on a line is rewarded up to this many standard deviations of its flow, plus this share of its rating.
_ROOM_SIGMAS, _ROOM_SHARE = 3, 0.02


def sites_with_minimum(problem: Problem) -> Ints:
    """The sites of units with a minimum, which falls with the unit's available output."""
    system = problem.system
    return system.unit_sites[(problem.min_mw[1:, system.uncertain_units] > 0).any(axis=0)]


def clipped_errors(problem: Problem, scenarios: Scenarios) -> Scenarios:
    """The errors, with each unit's available output kept within 0 and its capacity. A redispatch is linear in these.

    After the sites' own columns comes one for each of `sites_with_minimum`: the change in that unit's minimum.
    """
    low, high = problem.error_bounds
    errors = np.maximum(scenarios.errors_mw, low)
    np.minimum(errors, high, out=errors)  # twice as fast as `clip`
    if (sites := sites_with_minimum(problem)).size:
        above = (problem.max_mw - problem.min_mw)[1:, problem.system.site_units[sites]]
        errors = np.concatenate([errors, (errors[..., sites] + above).clip(max=0)], axis=-1)
    return Scenarios(errors)


def unit_limits(problem: Problem, lead: int, clipped_mw: Floats) -> Range:
    """(units,) each unit's minimum and available output in a scenario, whatever its ramp."""
    system = problem.system
    floor, available = problem.min_mw[lead + 1].copy(), problem.max_mw[lead + 1].copy()
    available[system.uncertain_units] += clipped_mw[system.unit_sites]
    if len(clipped_mw) > len(system.sites):
        floor[system.site_units[sites_with_minimum(problem)]] += clipped_mw[len(system.sites) :]
    return floor, available


@frozen
class Redispatch:
    """The outputs in one scenario, with any load shed and output spilled."""

    output_mw: Floats  # (units,) after any spill
    shed_mw: Floats  # (buses,)
    spill_mw: Floats  # (units,)
    unrelieved_mw: float  # violations that no shedding or spilling can remove
    constraints: Constraints  # the balance, then the line constraints that were needed
    multiplier: Floats  # (constraints,) MW less to shed or spill for 1 MW more room

    @property
    def size_mw(self) -> float:
        return float(self.shed_mw.sum() + self.spill_mw.sum() + self.unrelieved_mw)

    @property
    def tightest_line(self) -> int | None:
        """The place among `constraints` of the line whose relief would help most."""
        lines = self.multiplier[_LINES]
        return _LINES.start + int(lines.argmax()) if (lines > 1e-9).any() else None


class RedispatchLp:
    """Serves any schedule of one problem. Not for sharing between threads."""

    def __init__(self, problem: Problem, lead: int) -> None:
        self.problem, self.lead = problem, lead
        system, self._offers = problem.system, problem.system.offers
        self._load_sites = system.load_sites
        self._program = Program(dual_feasibility_tolerance=1e-9)
        self._pieces = self._program.add_columns(np.zeros(len(self._offers.unit)), 0, 0)

        # Relief is load shed at a bus, then output spilled at a unit.
        buses, self._unit_bus = system.grid.network.bus_count, system.grid.units.bus
        self._relief_bus = np.r_[np.arange(buses), self._unit_bus]
        self._relief_sign = np.r_[np.ones(buses), -np.ones(len(self._unit_bus))]
        self._reliefs = self._relief_columns = NO_PLACES

        balance = adequacy(problem)[lead + 1 : lead + 2]
        self.constraints, self._bus_usage = balance.with_usage(problem)[:0], np.empty((0, buses))
        self._rows = self._room_columns = self._last_resorts = NO_PLACES
        self.hold(balance)
        self._last_resorts = np.r_[self._last_resorts, self._program.add_slacks(self._rows, 1.0, _LAST_RESORT)]
        self._priced = False

    def bounds(self, reach_mw: Reach, clipped_mw: Floats) -> Range:
        """(units,) the least and most outputs in a scenario. They cross if a unit cannot ramp into its limits."""
        floor, available = unit_limits(self.problem, self.lead, clipped_mw)
        # The reach already keeps the limits of the other units, which depend on the schedule's starts.
        least, most, units = reach_mw[0].copy(), reach_mw[1].copy(), self.problem.system.uncertain_units
        least[units], most[units] = np.maximum(least, floor)[units], np.minimum(most, available)[units]
        return least, most

    def load_mw(self, clipped_mw: Floats) -> Floats:
        return self.problem.load_mw[self.lead + 1] - self.problem.system.load_shares @ clipped_mw[self._load_sites]

    def hold(self, ids: ConstraintIds) -> None:
        problem, program = self.problem, self._program
        constraints = ids.without(self.constraints).exposed(problem)
        if not len(constraints):
            return
        by_bus = constraints.bus_usage(problem.system)
        usage = np.hstack([by_bus[:, self._unit_bus[self._offers.unit]], self._relief_usage(by_bus, self._reliefs)])
        rows = program.add_rows(-np.inf, np.inf, np.r_[self._pieces, self._relief_columns], usage)
        self._last_resorts = np.r_[self._last_resorts, program.add_slacks(rows, -1.0, _LAST_RESORT)]
        self._room_columns = np.r_[self._room_columns, program.add_slacks(rows, 1.0, -_ROOM_REWARD, 0, 0)]
        self.constraints = Constraints.join([self.constraints, constraints.with_usage(problem, by_bus)])
        self._rows, self._bus_usage = np.r_[self._rows, rows], np.vstack([self._bus_usage, by_bus])

    def solve(
        self,
        reach_mw: Reach,
        clipped_mw: Floats,
        aim: Literal["least", "cheapest", "roomiest"] = "least",
        deviation_mw: Floats | None = None,
    ) -> Redispatch:
        """The redispatch that sheds and spills least. As a second aim, "cheapest" takes the lowest cost, and
        "roomiest" leaves room on the lines for further errors with (sites,) standard deviations `deviation_mw`."""
        program, offers, load = self._program, self._offers, self.load_mw(clipped_mw)
        least, most = self.bounds(reach_mw, clipped_mw)
        forced, least = (least - most).clip(min=0), np.minimum(least, most)
        program.bound_columns(self._pieces, offers.fill(least), offers.fill(most))
        if self._priced != (aim == "cheapest"):
            self._priced = aim == "cheapest"
            scale = _HIGHEST_OFFER / max(np.abs(offers.price).max(), 1) if self._priced else 0.0
            program.set_costs(self._pieces, scale * offers.price)
        most_relief = np.append(load, least).clip(min=0)
        while True:
            self._set_bounds(clipped_mw, most_relief, deviation_mw)
            if not program.solve():
                raise InputError("HiGHS could not solve a redispatch. Look for extreme limits or reactances.")
            values = program.solution
            columns, multiplier = np.fromiter(values.col_value, float), -np.array(values.row_dual)[self._rows]
            if self._add_relief(multiplier, most_relief):
                continue
            relief = np.zeros(len(most_relief))
            relief[self._reliefs] = columns[self._relief_columns].clip(min=0)
            shed, spill = relief[: len(load)], relief[len(load) :]
            output = np.add.reduceat(columns[self._pieces], offers.first_piece) - spill
            if not self._hold_violated(output, load - shed):
                unrelieved = float(columns[self._last_resorts].sum())
                return Redispatch(output, shed, spill + forced, unrelieved, self.constraints, multiplier)

    def solve_evenly(self, reach_mw: Reach, clipped_mw: Floats) -> Redispatch:
        """As `solve`, but where places are equally good, each sheds the same share of its load as far as lines allow.

        The largest share is made as small as it can be, then the next largest, and so on. Spills are shared in the
        same way, by the units' least outputs. This adds constraints, so the LP serves no other solve afterwards.
        """
        program, first = self._program, self.solve(reach_mw, clipped_mw)
        most_relief = np.r_[self.load_mw(clipped_mw), np.minimum(*self.bounds(reach_mw, clipped_mw))]
        tied = np.flatnonzero((np.abs(self._gain(first.multiplier)) <= _NO_GAIN) & (most_relief > 0))
        self._add_columns(np.setdiff1d(tied, self._reliefs))
        column, even = dict(zip(self._reliefs, self._relief_columns, strict=True)), first
        while (np.r_[even.shed_mw, even.spill_mw][tied] > SOLVER_MW).any():
            # relief <= the place's share of `level`, which is minimised
            level = program.add_columns(np.array([_UNEVEN]), 0, np.inf)
            weights = np.column_stack([np.ones(len(tied)), -most_relief[tied] / most_relief[tied].sum()])
            rows = program.add_rows(-np.inf, 0, np.array([(column[place], *level) for place in tied]), weights)
            even = self.solve(reach_mw, clipped_mw)
            reached = np.array(program.solution.col_value)[level]
            program.bound_columns(level, reached, reached)
            needed = -np.array(program.solution.row_dual)[rows]  # above 0 where a place cannot do with a smaller share
            tied = tied[needed < min(needed.max(), _NO_GAIN)]
        return replace(first, output_mw=even.output_mw, shed_mw=even.shed_mw, spill_mw=even.spill_mw)

    def cause(self, problem: Problem, reach_mw: Reach, clipped_mw: Floats, redispatch: Redispatch) -> str:
        """Why `redispatch` sheds or spills. A line is named only if neither would be needed without line limits.

        `problem` is the schedule's own, in which the units that it starts are running.
        """
        system, load = problem.system, self.load_mw(clipped_mw).sum()
        floor, available = unit_limits(problem, self.lead, clipped_mw)
        least, most = self.bounds(reach_mw, clipped_mw)
        floor[system.stores], available[system.stores] = least[system.stores], most[system.stores]
        if max(load - available.sum(), floor.sum() - load) > VIOLATION_MW:
            return CAPACITY
        by_ramps = max(load - most.sum(), least.sum() - load, (least - most).max()) > VIOLATION_MW
        line = redispatch.tightest_line
        return RAMPS if by_ramps or line is None else redispatch.constraints.name(line, system.grid.network)

    def _set_bounds(self, clipped_mw: Floats, most_relief: Floats, deviation_mw: Floats | None) -> None:
        constraints, program = self.constraints, self._program
        upper = constraints.idle_mw - constraints.exposure[:, self._load_sites] @ clipped_mw[self._load_sites]
        program.bound_rows(self._rows, np.where(constraints.is_line, -np.inf, upper), upper)
        program.bound_columns(self._relief_columns, 0, most_relief[self._reliefs])
        room = np.zeros(len(constraints))
        if deviation_mw is not None:
            sigma_mw = np.linalg.norm(constraints.exposure[_LINES, : len(deviation_mw)] * deviation_mw, axis=1)
            room[_LINES] = _ROOM_SIGMAS * sigma_mw + _ROOM_SHARE * constraints.limit_mw[_LINES]
        program.bound_columns(self._room_columns, 0, room)

    def _relief_usage(self, by_bus: Floats, reliefs: Ints) -> Floats:
        return by_bus[..., self._relief_bus[reliefs]] * self._relief_sign[reliefs]

    def _gain(self, multiplier: Floats) -> Floats:
        """How far the objective falls for 1 MW of relief at each place."""
        return -(multiplier @ self._bus_usage)[self._relief_bus] * self._relief_sign - 1

    def _add_relief(self, multiplier: Floats, most_relief: Floats) -> bool:
        """Add the places where shedding or spilling would lower the objective most. False if there are none."""
        gain = self._gain(multiplier)
        gain[self._reliefs] = 0
        if (paying := np.flatnonzero((gain > _NO_GAIN) & (most_relief > 0))).size:
            self._add_columns(paying[np.lexsort((-most_relief[paying], -gain[paying].round(6)))[:_PER_ROUND]])
        return bool(paying.size)

    def _add_columns(self, reliefs: Ints) -> None:
        usage = self._relief_usage(self._bus_usage, reliefs).T
        columns = self._program.add_columns(np.ones(len(reliefs)), 0, 0, self._rows, usage)
        self._reliefs, self._relief_columns = np.r_[self._reliefs, reliefs], np.r_[self._relief_columns, columns]

    def _hold_violated(self, output_mw: Floats, load_mw: Floats) -> bool:
        """Add the most violated line constraints. False if none is violated."""
        system = self.problem.system
        if not self.problem.has_lines:
            return False
        monitored_mw = system.monitored_mw(system.by_bus(output_mw[None]) - load_mw)
        found = suspects(system, monitored_mw, monitored_mw, None, -SOLVER_MW / 10)
        if not len(found):
            return False
        headroom, found = found.headroom(monitored_mw), found.in_interval(self.lead + 1, system)
        new = ~np.isin(found.key, self.constraints.key)
        self.hold(worst_for_each_line(found[new], headroom[new])[:_PER_ROUND])
        return bool(new.any())
