"""Two-stage dispatch: the cheapest schedule that can be redispatched in every kept scenario.

Each scenario allows a convex set of schedules, so Algorithm 2's certificate applies, and covers failure.
"""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace
from functools import cache, cached_property
from itertools import islice

import numpy as np

from sclaed.study.interval import Interval
from sclaed.study.settings import MethodSettings
from sclaed_core.dispatch.infeasible import LeastViolationLp, explain
from sclaed_core.dispatch.lp import Solution
from sclaed_core.dispatch.recourse import swings
from sclaed_core.dispatch.two_stage import RedispatchRanking
from sclaed_core.errors import listing
from sclaed_core.methods.a_posteriori import judged
from sclaed_core.methods.discarding import DISCARDING, DiscardPath, Removed, rows_from_one
from sclaed_core.methods.method import Method
from sclaed_core.methods.point import Outcome, Point
from sclaed_core.uncertainty.scenarios import Scenarios

_MOST_TRIED = 30  # scenarios that are solved alone, to name those that nothing can cover


class TwoStagePath(DiscardPath):
    """While the program is infeasible, the first scenario that makes it so is removed."""

    ranking: RedispatchRanking

    @property
    def covers(self) -> str:
        return f"a redispatch that keeps {self.problem.covers}"

    def rank(self, scenarios: Scenarios, depth: int) -> RedispatchRanking:
        return RedispatchRanking(self.problem, swings(self.problem, scenarios), depth)

    def _coverable(self, scenarios: list[int]) -> bool:
        return self.lp.solve(self.ranking.among(np.array(scenarios, dtype=int), 1).margins()) is not None

    @cached_property
    def _coverable_alone(self) -> Callable[[int], bool]:
        return cache(lambda scenario: self._coverable([scenario]))

    def _conflict(self, removed: Removed) -> list[int]:
        """The earliest kept scenarios that no schedule covers together, none of them spare; the latest first."""
        kept, conflict = np.flatnonzero(self.ranking.margins(removed).kept).tolist(), list[int]()
        while kept and self._coverable(conflict):
            last = bisect_left(
                range(len(kept) - 1), True, key=lambda end: not self._coverable(conflict + kept[: end + 1])
            )
            conflict.append(kept[last])
            del kept[last:]
        return conflict

    def _hopeless(self, least: Solution, removed: Removed) -> tuple[list[int], bool]:
        """Scenarios that no schedule covers even alone, and whether those are all. Each fails after `least` too."""
        ranking, kept = self.ranking, np.flatnonzero(self.ranking.margins(removed).kept)
        leads = range(self.problem.horizon - 1)
        failures = (ranking.redispatcher.failures(least, ranking.scenarios, lead, kept) for lead in leads)
        failing = {scenario for found in failures for scenario, _ in islice(found, _MOST_TRIED + 1)}
        tried = sorted(failing)[:_MOST_TRIED]
        return [scenario for scenario in tried if not self._coverable_alone(scenario)], len(tried) == len(failing)

    def infeasible(self, removed: Removed) -> Point:
        relaxed, margins = LeastViolationLp(self.ranking.problem, balanced=True), self.ranking.margins(removed)
        margins.finds_rows = False  # those found already show why
        if not self._coverable([]):
            least = relaxed.least(self.ranking.forecast)
            return Point(self.method, least, explain(least, balanced=True))
        relaxed.lp.hold(self.lp.rows[self.lp.rows.key < 0])
        least = relaxed.least(margins)
        hopeless, complete = self._hopeless(least, removed)
        named = rows_from_one(hopeless or self._conflict(removed))
        about = f"scenario{'s' * (len(named) > 1)} {listing(named, 8)}"
        if hopeless:
            about = f"No schedule has a redispatch in {about}{'' if complete else ', and perhaps in others'}."
        else:
            about = f"No one schedule has a redispatch in each of {about}."
        return Point(self.method, least, replace(explain(least, balanced=True), scenarios=named, about_scenarios=about))

    def next(self, point: Point, removed: Removed, removal: str) -> Removed:
        if not point.infeasibility:
            return super().next(point, removed, removal)
        conflict = self._conflict(removed)
        self.counted |= set(conflict)
        return tuple(conflict[:1])


def two_stage(interval: Interval, method: MethodSettings, before: Point | None) -> Outcome:
    return judged(interval, method, before, METHOD.name, TwoStagePath)


METHOD = Method(
    name="two-stage", label="Two-stage", reads=DISCARDING, certifies="redispatch", a_posteriori=True, dispatch=two_stage
)
