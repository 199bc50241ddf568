"""Choosing which units to start. Each fixed set of starts is an ordinary problem, and a small MILP proposes the sets.

A set is proposed under the constraints known so far, and then tried in its own LP. If that fails, the LP has found
constraints that the MILP lacked. They hold for every set, so they are added, and the MILP proposes again.
"""

from collections.abc import Collection
from functools import cached_property

import numpy as np

from sclaed_core.arrays import NO_PLACES, Bools, Floats, Ints
from .constraints import Constraints
from .infeasible import LeastViolationLp, with_least_extra_ramp
from .lp import DispatchLp
from .margins import Margins
from .problem import SOLVER_MW, VIOLATION_MW, Problem
from .program import IntegerProgram, Program
from .solution import Solution

# Proving that a set is the very cheapest can take seconds, so the search ends within this gap or after this many nodes.
_GAP, _NODES = 0.03, 40


class _StartsMilp(DispatchLp):
    """The relaxed LP, in which each unit is started wholly or not at all. Only starts cost: energy is free."""

    program: IntegerProgram

    def __init__(self, problem: Problem, balanced: bool) -> None:
        self._slacks = self._exclusions = NO_PLACES
        self._weights = np.empty(0)
        super().__init__(
            with_least_extra_ramp(problem), balanced=balanced, relax=self._soften, program=IntegerProgram()
        )
        self.program.set_costs(self._pieces.ravel(), 0)
        self.program.make_integer(self._bought)

    def _limit_to_purchase(self, least: tuple[Ints, Floats], most: tuple[Ints, Floats]) -> None:
        """A started unit also keeps its minimum output, and rises no faster than its ramp."""
        super()._limit_to_purchase(least, most)
        assert self._options and self.problem.limits_if_on
        interval, option = np.nonzero(self._options.on)
        unit = self._options.units[option]
        min_mw = self.problem.limits_if_on[0][interval, unit]
        self.program.add_rows(0, np.inf, np.c_[least[0], self._bought[option]], np.c_[least[1], -min_mw])
        before, weight = self._output(interval - 1, unit)
        rise_mw = np.maximum(self.problem.ramp_mw[unit], min_mw)
        self.program.add_rows(-np.inf, rise_mw, np.c_[most[0], before], np.c_[most[1], -weight])

    def _soften(self, program: Program, constraints: Constraints, rows: Ints) -> None:
        """As in the least-violation LP, a breach weighs most in the binding interval, and least in a redispatch."""
        weight = np.select([constraints.interval == 0, constraints.is_redispatch], [100.0, 1.0], 10.0)
        balance = constraints.is_balance(self.balanced)
        self._slacks = np.r_[self._slacks, program.add_slacks(rows, -1.0, 0), program.add_slacks(rows[balance], 1.0, 0)]
        self._weights = np.r_[self._weights, weight, weight[balance]]

    def cheapest(self, margins: Margins, allowed: Bools, may_breach: bool = False) -> Ints | None:
        """A cheap set of `allowed` options with none spare. It meets the margins, or else breaches them least."""
        assert self._options
        program, slacks = self.program, self._slacks
        self.set_margins(margins.of(self.constraints))
        program.bound_columns(self._bought, 0, allowed)
        program.bound_columns(slacks, 0, np.inf if may_breach else 0)
        most_breach = np.inf
        if may_breach:
            program.set_costs(slacks, self._weights)
            program.set_costs(self._bought, 0)
            program.search(nodes=_NODES)
            most_breach = program.objective + 10 * VIOLATION_MW
        total = program.add_rows(-np.inf, most_breach, slacks, self._weights[None])
        program.set_costs(slacks, 0)
        program.set_costs(self._bought, self._purchase_costs)
        if (values := program.search(_GAP, _NODES)) is not None:
            chosen = values[self._bought] > 0.5
            if (self._purchase_costs[chosen] <= program.possible_gain + SOLVER_MW).any():  # such a unit could be spare
                program.bound_columns(self._bought, 0, chosen)
                values = program.search()
        program.bound_rows(total)
        return None if values is None else self._options.units[values[self._bought] > 0.5]

    def exclude(self, units: Ints) -> None:
        """Rule out exactly this set. The MILP leaves out a few ramp limits, so it can propose one that fails."""
        assert self._options
        signs = np.where(np.isin(self._options.units, units), 1.0, -1.0)
        row = self.program.add_rows(-np.inf, len(units) - 1, self._bought, signs[None])
        self._exclusions = np.r_[self._exclusions, row]

    def forget_exclusions(self) -> None:
        self.program.bound_rows(self._exclusions)


class StartChooser:
    """Dispatches a problem with the cheapest set of starts that meets the margins. It never starts one for economy.

    Successive calls must have margins that are at least as strict, so a set that still serves can be kept.
    """

    def __init__(self, problem: Problem, balanced: bool, among: Collection[int] | None = None) -> None:
        """With `among`, only those units may be started."""
        self._problem, self._balanced, self._options = problem, balanced, problem.start_options
        units = self._options.units if self._options else NO_PLACES
        self._allowed = np.isin(units, units if among is None else list(among))
        self.none_started = problem.with_starts(())

    @cached_property
    def lp(self) -> DispatchLp:
        """The LP of the present set, which at first is empty."""
        return DispatchLp(self.none_started, balanced=self._balanced)

    def solve(self, margins: Margins) -> Solution | None:
        """None if no set is enough. `lp` is then that of the cheapest set among those that breach least."""
        solution = self.lp.solve(margins)
        while solution is None and self._options:
            self.learn(self.lp.constraints)
            if (units := self._milp.cheapest(margins, self._allowed)) is None:
                self._lessen_breach(margins)
                break
            self._use(units)
            if (solution := self.lp.solve(margins)) is None and not self.learn(self.lp.constraints):
                self._milp.exclude(units)
        return solution

    @cached_property
    def _milp(self) -> _StartsMilp:
        return _StartsMilp(self._problem, self._balanced)

    def learn(self, constraints: Constraints) -> bool:
        """Give the MILP these constraints, and say whether any was new to it."""
        if len(new := constraints.without(self._milp.constraints)):
            self._milp.hold(new)
        return bool(len(new))

    def _use(self, units: Ints) -> None:
        self.lp = DispatchLp(self._problem.with_starts(units), balanced=self._balanced)
        self.lp.hold(self._milp.constraints.without(self.lp.constraints))

    def _lessen_breach(self, margins: Margins) -> None:
        self._milp.forget_exclusions()  # a set that cannot meet the margins may still breach them least
        learnt = True
        while learnt and (units := self._milp.cheapest(margins, self._allowed, may_breach=True)) is not None:
            self._use(units)
            least = LeastViolationLp(self.lp.problem, balanced=self._balanced)
            least.lp.hold(self.lp.constraints.without(least.lp.constraints))
            learnt = self.learn(least.least(margins).constraints)
