"""Two-stage margins: every kept scenario must have a redispatch.

A scenario with no redispatch gives a Benders feasibility cut: the sum of its redispatch's constraints, weighted by
their multipliers. The cut is linear in the units' reach and in the clipped errors, and must hold in every scenario.
So it takes one margin, the worst scenario's, like any other constraint.
"""

from collections.abc import Collection
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np

from sclaed_core.arrays import Bools, Floats, Ints
from sclaed_core.grid.flows import ROUNDING
from sclaed_core.uncertainty.scenarios import Scenarios
from .constraints import Constraints
from .margins import Margins
from .problem import SOLVER_MW, Problem
from .ranking import Ranking, ScenarioMargins
from .redispatch_check import RedispatchChecker, reach_of
from .redispatch_lp import BALANCE, Reach, Redispatch, sites_with_minimum, unit_limits
from .solution import Solution
from .violations import constraint_errors

_LARGEST_WEIGHT = 100


def feasibility_cut(
    problem: Problem, constraints: Constraints, weight: Floats, named: int, reach: Reach, clipped_mw: Floats
) -> Constraints:
    """A Benders feasibility cut: the sum of a redispatch's `constraints` times `weight`, named as the one at `named`.

    Any redispatch x of any scenario satisfies the sum:

        sum of usage[u] x[u] + exposure . load errors <= idle

    So it also holds with each x[u] at whichever end of its range makes the left side smaller: its most
    where usage[u] < 0, else its least. An end is the tighter of two, and this scenario says which to take:

        most[u]  = min(reach up from the schedule, forecast[u] + clipped error[u])
        least[u] = max(reach down from the schedule, minimum[u] + the change in that minimum)

    A reach is a variable of the LP, so it keeps its usage. The other kind of end moves into `idle` and the exposure.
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
    exposure[len(system.sites) :] = (usage * floored)[system.site_units[sites_with_minimum(problem)]]
    fixed_mw = capped * problem.max_mw[interval] + floored * problem.min_mw[interval]
    idle = weight @ constraints.idle_mw - usage @ fixed_mw
    usage = np.where(capped | floored | (np.abs(usage) < ROUNDING), 0.0, usage)
    name = constraints[named : named + 1]
    return replace(name, sign=name.sign * np.sign(weight[named])).as_redispatch(usage, exposure, idle)


def ramp_down_cut(problem: Problem, balance: Constraints, site: int) -> Constraints:
    """A unit must come down as fast as its available output: its reach down <= its forecast + its clipped error."""
    unit = problem.system.site_units[site]
    usage, exposure = np.zeros(balance.usage.shape[1]), np.zeros(balance.exposure.shape[1])
    usage[unit], exposure[site] = 1, -1
    forecast_mw = problem.max_mw[balance.interval[0], unit]
    return replace(balance, sign=-balance.sign).as_redispatch(usage, exposure, forecast_mw)


def _violated_cut(problem: Problem, lead: int, reach: Reach, clipped_mw: Floats, failed: Redispatch) -> Constraints:
    """The cut that the schedule violates, from a `failed` redispatch."""
    system = problem.system
    lag_mw = (reach[0] - unit_limits(problem, lead, clipped_mw)[1])[system.uncertain_units]
    if lag_mw.max(initial=0) > SOLVER_MW / 10:
        return ramp_down_cut(problem, failed.constraints[BALANCE : BALANCE + 1], system.unit_sites[lag_mw.argmax()])
    weight = failed.multiplier / max(np.abs(failed.multiplier @ failed.constraints.usage).max() / _LARGEST_WEIGHT, 1)
    return feasibility_cut(problem, failed.constraints, weight, failed.tightest_line or BALANCE, reach, clipped_mw)


class RedispatchRanking(Ranking):
    """Ranks `clipped_errors` on the feasibility cuts. The schedule's own constraints have no margin."""

    balanced = True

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
        """For each look-ahead interval, the cut from its first failing scenario, once no line is overloaded."""
        ranking, found = self.ranking, []
        if (lines := ranking.forecast.violated(schedule)) is not None:
            return lines
        for lead, checker in enumerate(ranking.checker.by_lead):
            clipped, examined = ranking.scenarios.errors_mw[:, lead], self._unexplained(schedule, lead)
            for scenario, failed in checker.failures(schedule, clipped, examined, SOLVER_MW):
                cut = _violated_cut(self.problem, lead, reach_of(schedule, lead), clipped[scenario], failed)
                if cut.exposure[0] @ clipped[scenario] > cut.headroom_of(schedule)[0] + SOLVER_MW / 2:
                    found.append(cut)
                    break
        return Constraints.join(found) if found else None

    def _unexplained(self, solution: Solution, lead: int) -> Ints:
        """The kept scenarios, except those that violate a cut which the least-violation LP already holds."""
        constraints = solution.constraints
        breached = constraints.is_redispatch & (constraints.interval == lead + 1)
        breached &= solution.margin_mw - solution.headroom_mw > SOLVER_MW / 4
        error_mw = constraint_errors(self.ranking.scenarios, constraints[breached])
        failing = error_mw > solution.headroom_mw[breached] + SOLVER_MW / 4
        return np.flatnonzero(self.kept & ~failing.any(axis=1))
