"""Two-stage dispatch: the cheapest schedule that can be redispatched in every kept scenario.

Each scenario allows a convex set of schedules, so Algorithm 2's certificate applies. The risk that it
bounds is that an error cannot be corrected.
"""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace
from functools import cache, cached_property
from itertools import islice

import numpy as np

from sclaed_core.dispatch.infeasible import LeastViolationLp
from sclaed_core.dispatch.problem import Problem
from sclaed_core.dispatch.redispatch_lp import clipped_errors
from sclaed_core.dispatch.solution import Solution
from sclaed_core.dispatch.two_stage import RedispatchRanking
from sclaed_core.dispatch.violations import constraint_errors
from sclaed_core.errors import listing
from sclaed_core.uncertainty.scenarios import Errors
from .algorithm_2 import wait_and_judge
from .discarding import DiscardPath, Discards, Removal, Removed, scenario_numbers
from .point import TWO_STAGE, Point

_MOST_TRIED = 30  # scenarios that are solved alone, to name those that no schedule can cover


def two_stage(
    problem: Problem, errors: Errors, beta: float = 1e-6, discard: int | Discards = 0, removal: Removal = "multiplier"
) -> Point:
    """The cheapest dispatch, balanced and within limits at the forecast, with a redispatch in every kept scenario."""
    return wait_and_judge(_TwoStagePath(TWO_STAGE, problem, errors, discard, removal), beta)


class _TwoStagePath(DiscardPath):
    """While the problem is infeasible, each step removes the first scenario that makes it infeasible."""

    ranking: RedispatchRanking

    @property
    def covers(self) -> str:
        alone = ", in each interval taken alone" if self.problem.horizon > 2 else ""
        return f"a redispatch that keeps {self.problem.covers}{alone}"

    def rank(self, depth: int) -> RedispatchRanking:
        return RedispatchRanking(self.problem, clipped_errors(self.problem, self.scenarios), depth)

    def walk(self, most_counted: Callable[[int], int] | None = None) -> list[Point]:
        points = super().walk(most_counted)
        return [replace(point, room_up_mw=self.ranking.room_up_mw(point.removed)) for point in points]

    def _coverable(self, scenarios: list[int]) -> bool:
        return self.lp.solve(self.ranking.among(np.array(scenarios, dtype=int), 1).margins()) is not None

    @cached_property
    def _coverable_alone(self) -> Callable[[int], bool]:
        return cache(lambda scenario: self._coverable([scenario]))

    def _conflict(self, removed: Removed) -> list[int]:
        """The earliest kept scenarios that no schedule covers together: a minimal set, listed latest first."""
        kept = np.flatnonzero(self.ranking.margins(removed).kept).tolist()
        conflict: list[int] = []
        while kept and self._coverable(conflict):
            last = self._first_uncoverable(conflict, kept)
            conflict.append(kept[last])
            del kept[last:]
        return conflict

    def _first_uncoverable(self, conflict: list[int], kept: list[int]) -> int:
        """The first place in `kept` at which `conflict` and the scenarios up to that place cannot all be covered.

        The cuts that the LP holds already give a place, by bisection. The slow check of every redispatch then only has
        to confirm that the scenarios before it can be covered. If they cannot, that check has found another cut.
        """
        last = len(kept) - 1
        while True:
            held = self.lp.constraints
            errors_mw = constraint_errors(self.ranking.scenarios.among(conflict + kept[: last + 1]), held)
            margins_mw = np.maximum.accumulate(errors_mw * held.reached)[len(conflict) :]
            last = bisect_left(margins_mw[:last], True, key=lambda margin_mw: not self.lp.feasible(margin_mw))
            if last == 0 or self._coverable(conflict + kept[:last]):
                return last
            last -= 1

    def _uncoverable(self, least: Solution, removed: Removed) -> tuple[list[int], bool]:
        """Scenarios that no schedule covers even alone, and whether all were found. They all fail after `least`."""
        ranking, checkers = self.ranking, enumerate(self.ranking.checker.by_lead)
        kept = np.flatnonzero(ranking.margins(removed).kept)
        failures = (checker.failures(least, ranking.scenarios.errors_mw[:, lead], kept) for lead, checker in checkers)
        failing = {scenario for found in failures for scenario, _ in islice(found, _MOST_TRIED + 1)}
        tried = sorted(failing)[:_MOST_TRIED]
        return [scenario for scenario in tried if not self._coverable_alone(scenario)], len(tried) == len(failing)

    @cached_property
    def _at_the_forecast(self) -> Point:
        relaxed = LeastViolationLp(self.ranking.problem, balanced=True)
        return Point(self.method, *relaxed.fallback(self.ranking.forecast))

    def infeasible(self, removed: Removed) -> Point:
        return self._at_the_forecast  # a placeholder: `next_removed` does not read this dispatch

    def reported(self, point: Point) -> Point:
        if not self._coverable([]):
            return point
        relaxed, removed = LeastViolationLp(self.ranking.problem, balanced=True), point.removed
        relaxed.lp.hold(self.lp.constraints[self.lp.constraints.is_redispatch])
        least, infeasibility = relaxed.fallback(self.ranking.margins(removed))
        uncoverable, complete = self._uncoverable(least, removed)
        named = scenario_numbers(uncoverable or self._conflict(removed))
        which = f"{'scenario' if len(named) == 1 else 'scenarios'} {listing(named, 8)}"
        if uncoverable:
            about = f"No schedule has a redispatch in {which}{'' if complete else ', and perhaps in others'}."
        else:
            about = f"No one schedule has a redispatch in each of {which}."
        return replace(
            point, solution=least, infeasibility=replace(infeasibility, scenarios=named, about_scenarios=about)
        )

    def next_removed(self, point: Point, removed: Removed) -> int | None:
        if not point.infeasibility:
            return super().next_removed(point, removed)
        conflict = self._conflict(removed)
        self.counted |= set(conflict)
        return conflict[0] if conflict else None
