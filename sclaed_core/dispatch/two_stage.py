"""Two-stage margins: every kept scenario must have a redispatch.

A failing scenario's multipliers add the rows of its redispatch up to one. With each unit at the end of
its reach that suits that row, it is linear in the schedule and in the swings, and holds for every
scenario. So it takes one margin, the worst scenario's, like any other row.
"""

from collections.abc import Collection
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np

from sclaed_core.arrays import Bools, Floats, Ints
from sclaed_core.dispatch.constraints import Constraints
from sclaed_core.dispatch.lp import DispatchLp
from sclaed_core.dispatch.margins import Margins
from sclaed_core.dispatch.problem import SOLVER_MW, Problem
from sclaed_core.dispatch.ranking import Ranking, ScenarioMargins
from sclaed_core.dispatch.redispatch_check import Reach, RedispatchChecker, reach_of
from sclaed_core.dispatch.redispatch_lp import Redispatch, floored_sites, unit_limits
from sclaed_core.dispatch.solution import Solution
from sclaed_core.dispatch.violations import constraint_errors
from sclaed_core.grid.flows import ROUNDING
from sclaed_core.uncertainty.scenarios import Scenarios

_LARGEST_WEIGHT = 100


def feasibility_cut(
    problem: Problem, constraints: Constraints, weight: Floats, named: int, reach: Reach, clipped_mw: Floats
) -> Constraints:
    """`constraints` of one interval's redispatch, added up with `weight`. It takes the name of the row at `named`.

    Any redispatch x of any scenario meets that sum:

        sum of usage[u] x[u] + exposure . load errors <= idle

    So it also holds with each x[u] at whichever end of its range makes the left side smaller: its most
    where usage[u] < 0, else its least. An end is the tighter of two, and this scenario says which to take:

        most[u]  = min(reach up from the schedule, forecast[u] + swing[u])
        least[u] = max(reach down from the schedule, minimum[u] + the minimum's swing)

    A reach is a variable of the LP, and keeps its usage. The others move into `idle` and the exposure.
    """
    system, interval = problem.system, int(constraints.interval[0])
    floor, available = unit_limits(problem, interval - 1, clipped_mw)
    usage = weight @ constraints.usage
    has_errors = np.isin(np.arange(len(usage)), system.uncertain_units)
    capped = has_errors & (usage < 0) & (available <= reach[1])
    floored = has_errors & (usage > 0) & (floor >= reach[0])

    exposure = np.zeros(len(clipped_mw))
    exposure[system.load_sites] = weight @ constraints.exposure[:, system.load_sites]
    exposure[system.unit_sites] = (usage * capped)[system.uncertain_units]
    exposure[len(system.sites) :] = (usage * floored)[system.site_units[floored_sites(problem)]]
    idle = weight @ constraints.idle_mw - usage @ (
        capped * problem.max_mw[interval] + floored * problem.min_mw[interval]
    )
    usage = np.where(capped | floored | (np.abs(usage) < ROUNDING), 0.0, usage)
    name = constraints[named : named + 1]
    return replace(name, sign=name.sign * np.sign(weight[named])).as_redispatch(usage, exposure, idle)


def ramp_down_cut(problem: Problem, balance: Constraints, site: int) -> Constraints:
    """A unit must come down as fast as its available output: its reach down - swing <= its forecast."""
    unit = problem.system.site_units[site]
    usage, exposure = np.zeros(balance.usage.shape[1]), np.zeros(balance.exposure.shape[1])
    usage[unit], exposure[site] = 1, -1
    return replace(balance, sign=-balance.sign).as_redispatch(
        usage, exposure, problem.max_mw[balance.interval[0], unit]
    )


def _row(problem: Problem, lead: int, reach: Reach, clipped_mw: Floats, move: Redispatch) -> Constraints:
    """The row that a failing `move` shows the schedule to violate."""
    system = problem.system
    lag_mw = (reach[0] - unit_limits(problem, lead, clipped_mw)[1])[system.uncertain_units]
    if lag_mw.max(initial=0) > SOLVER_MW / 10:
        return ramp_down_cut(problem, move.constraints[:1], system.unit_sites[lag_mw.argmax()])
    weight = move.multiplier / max(np.abs(move.multiplier @ move.constraints.usage).max() / _LARGEST_WEIGHT, 1)
    return feasibility_cut(problem, move.constraints, weight, move.tightest_line or 0, reach, clipped_mw)


class RedispatchRanking(Ranking):
    """Its scenarios are `clipped_errors`. The schedule's own rows keep no margin."""

    def __init__(self, problem: Problem, scenarios: Scenarios, depth: int) -> None:
        certain = np.zeros(scenarios.errors_mw.shape[1:], dtype=bool)
        super().__init__(replace(problem, uncertain=certain), scenarios, depth)
        self.forecast = Margins(self.problem)
        self.envelope = self.forecast.envelope

    @cached_property
    def checker(self) -> RedispatchChecker:
        return RedispatchChecker(self.problem)

    @cached_property
    def _net_errors_mw(self) -> Floats:
        system = self.problem.system
        return self.scenarios.errors_mw[:, 0, : len(system.sites)] @ system.net_error

    def room_up_mw(self, removed: Collection[int] = (), uncovered: int = 0) -> float | None:
        """The largest net error in the next interval, apart from the `removed` scenarios and the `uncovered` worst."""
        if self.problem.horizon < 2:
            return None
        return float(np.partition(np.delete(self._net_errors_mw, list(removed)), -1 - uncovered)[-1 - uncovered])

    def new_lp(self) -> DispatchLp:
        return DispatchLp(self.problem, balanced=True)

    def margins(self, removed: Collection[int] = ()) -> "RedispatchMargins":
        return RedispatchMargins(self, removed)

    def among(self, positions: Ints, depth: int | None = None) -> Self:
        fewer = super().among(positions, depth)
        fewer.checker = self.checker
        return fewer

    def active(self, solution: Solution) -> Bools:
        return solution.constraints.is_redispatch & (solution.multiplier > 1e-9)


class RedispatchMargins(ScenarioMargins):
    ranking: RedispatchRanking

    def violated(self, schedule: Solution) -> Constraints | None:
        """For each look-ahead interval, the row of its first failing scenario."""
        ranking, found = self.ranking, []
        if (lines := ranking.forecast.violated(schedule)) is not None:
            return lines
        for lead in range(self.problem.horizon - 1):
            reach, examined = reach_of(schedule, lead), self._unexplained(schedule, lead)
            for scenario, move in ranking.checker.failures(schedule, ranking.scenarios, lead, examined, SOLVER_MW):
                clipped_mw = ranking.scenarios.errors_mw[scenario, lead]
                row = _row(self.problem, lead, reach, clipped_mw, move)
                if row.exposure[0] @ clipped_mw > row.headroom_of(schedule)[0] + SOLVER_MW / 2:
                    found.append(row)
                    break
        return Constraints.join(found) if found else None

    def _unexplained(self, solution: Solution, lead: int) -> Ints:
        """The kept scenarios, less those that fail by a row which the least-violation program already has."""
        constraints = solution.constraints
        breached = constraints.is_redispatch & (constraints.interval == lead + 1)
        breached &= solution.margin_mw - solution.headroom_mw > SOLVER_MW / 4
        failing = (
            constraint_errors(self.ranking.scenarios, constraints[breached])
            > solution.headroom_mw[breached] + SOLVER_MW / 4
        )
        return np.flatnonzero(self.kept & ~failing.any(axis=1))
