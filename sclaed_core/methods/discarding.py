"""The discard path that the scenario methods walk: solve, remove one support scenario, solve again."""

import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from sclaed_core.arrays import Floats, Ints
from sclaed_core.dispatch.infeasible import LeastViolationLp
from sclaed_core.dispatch.lp import DispatchLp
from sclaed_core.dispatch.problem import SOLVER_MW, Problem
from sclaed_core.dispatch.ranking import Ranking
from sclaed_core.dispatch.solution import Solution
from sclaed_core.dispatch.support import ActiveConstraints, active_constraints
from sclaed_core.dispatch.violations import constraint_errors
from sclaed_core.errors import InputError
from sclaed_core.uncertainty.scenarios import Errors, Scenarios, warning_of_copies
from .point import Point
from .starts import Counted, Step, with_starts

REMOVAL_RULES = ("multiplier", "saving", "balanced")
# A rule's name, or a function that takes the support's errors and multipliers, in scenario order, and picks a position.
Removal = str | Callable[[Floats, Floats], Any]
Removed = tuple[int, ...]  # scenario positions, from 0


@dataclass(frozen=True)
class Discards:
    """When discarding stops. A plain number k stands for `Discards(k)`."""

    most: int
    chosen_later: bool = False  # the user may pick any k up to `most`, so each k spends beta
    satisfactory_cost: float | None = None  # stop once the horizon costs no more than this
    target: float | None = None  # Algorithm 2 stops once it counts as many scenarios as (11) allows for this epsilon


class DiscardPath:
    """Every scenario that affects a removal is `counted`, so the counted scenarios alone give the same path again.

    While the problem is infeasible, the least-violation LP decides what to remove.

    Where units could start, the path is walked once on the relaxed LP, and `starts.py` then gives each k its starts.
    """

    def __init__(
        self, method: str, problem: Problem, errors: Errors, discard: int | Discards, removal: Removal
    ) -> None:
        self.method, self.problem, self._removal = method, problem, removal
        self.scenarios = problem.scenarios(errors)
        self._as_given = errors.errors_mw if isinstance(errors, Scenarios) else np.asarray(errors, dtype=float)
        if not isinstance(errors, Scenarios) and problem.at_risk and (text := warning_of_copies(self._as_given)):
            warnings.warn(text, stacklevel=3)  # at the line that called the method
        self.discards = discard if isinstance(discard, Discards) else Discards(discard)
        most = self.discards.most
        if not isinstance(most, Integral) or not 0 <= int(most) < len(self.scenarios):
            raise InputError(f"discard is {most!r}. Give a whole number from 0 to {len(self.scenarios) - 1}.")
        if not (callable(removal) or removal in REMOVAL_RULES):
            raise InputError(f"removal is {removal!r}. Give a function, or one of {', '.join(REMOVAL_RULES)}.")
        self.ranking: Ranking = self.rank(depth=most + 2)
        self.counted: frozenset[int] = problem.start_counted or frozenset()
        self._reproducible: bool = problem.start_counted is not None

    @property
    def covers(self) -> str:
        return self.problem.covers

    @cached_property
    def lp(self) -> DispatchLp:
        return self.ranking.new_lp()

    def rank(self, depth: int) -> Ranking:
        return Ranking(self.problem, self.scenarios, depth)

    def walk(self, most_counted: Callable[[int], int] | None = None) -> list[Point]:
        """The last dispatch alone or, if k is chosen later, the dispatch for each k from 0.

        `most_counted` gives, for a number of starts, the count of scenarios at which discarding stops.
        """
        steps = self._steps(most_counted(0) if most_counted else None)
        if self.problem.start_options:
            return self._until_satisfactory(with_starts(self, steps, most_counted))
        offered = steps if self.discards.chosen_later else deque(steps, 1)
        points = self._until_satisfactory(point for point, _ in offered)
        return [self.reported(point) if point.infeasibility else point for point in points]

    def _steps(self, most_counted: int | None) -> Iterator[Step]:
        removed: Removed = ()
        deciding, point = self.counted_so_far, self._solve(removed)
        for discards in range(self.discards.most + 1):
            if most_counted is not None:  # whether to stop depends on this solve too
                deciding = self.counted_so_far
            counted = None if point.infeasibility else self.counted_so_far
            yield replace(point, discards=discards, removed=removed, counted=counted), deciding
            if discards == self.discards.most or (most_counted is not None and len(self.counted) >= most_counted):
                return
            scenario = self.next_removed(point, removed)
            deciding = self.counted_so_far
            if scenario is not None:
                removed += (scenario,)
                point = self._solve(removed)
            elif most_counted is not None:
                return

    @property
    def counted_so_far(self) -> Counted:
        return self.counted if self._reproducible else None

    def infeasible_with(self, starts: list[int], removed: Removed) -> Point:
        """What to report of a set of starts that does not meet the margins."""
        path = type(self)(self.method, self.problem.with_starts(starts), self.scenarios, len(removed), self._removal)
        return path.reported(replace(path.infeasible(removed), removed=removed))

    def _until_satisfactory(self, points: Iterable[Point]) -> list[Point]:
        limit, kept = self.discards.satisfactory_cost, []
        for point in points:
            kept.append(point)
            if limit is not None and not point.infeasibility and point.cost.horizon <= limit:
                break
        return kept

    def _solve(self, removed: Removed) -> Point:
        margins = self.ranking.margins(removed)
        if (solution := self.lp.solve(margins)) is None:
            return self.infeasible(removed)
        return Point(self.method, solution, active=self._count(active_constraints(solution, margins)))

    def _count(self, active: ActiveConstraints) -> ActiveConstraints:
        self.counted |= set(active.candidates.tolist())
        return active

    @cached_property
    def _least_violation(self) -> LeastViolationLp:
        return LeastViolationLp(self.ranking.problem)

    def infeasible(self, removed: Removed) -> Point:
        margins = self.ranking.margins(removed)
        least, infeasibility = self._least_violation.explained(margins)
        active = self._count(active_constraints(least, margins))
        if self.discards.most and self.lp.solve(self.ranking.among(active.candidates).margins()):
            self._reproducible = False  # the counted scenarios alone would be feasible, and take another path
        return Point(self.method, least, infeasibility, active=active)

    def reported(self, point: Point) -> Point:
        """An infeasible step with its fallback dispatch, which is slow to find and so never decides a removal."""
        solution, infeasibility = self._least_violation.fallback(self.ranking.margins(point.removed))
        return replace(point, solution=solution, infeasibility=infeasibility, active=None)

    def next_removed(self, point: Point, removed: Removed) -> int | None:
        """The scenario to remove, or None when no scenario restrains the dispatch."""
        assert point.active is not None
        candidates = point.active.candidates
        if not len(candidates):
            return None
        if callable(self._removal):
            place = self._removal(self._as_given[candidates], self._worth(point, removed))
            if not isinstance(place, Integral) or not 0 <= int(place) < len(candidates):
                raise InputError(f"removal returned {place!r}. Return a position from 0 to {len(candidates) - 1}.")
            return int(candidates[int(place)])
        if len(candidates) == 1:
            return int(candidates[0])
        if self._removal == "saving":
            cost = np.array([self._trial((*removed, candidate), point) for candidate in candidates.tolist()])
            return int(candidates[np.argmax(cost <= cost.min() + 1e-12 * abs(cost.min()))])  # the earliest of equals
        return int(candidates[self._worth(point, removed).argmax()])

    def _worth(self, point: Point, removed: Removed) -> Floats:
        """For each candidate, the sum of the multipliers of the constraints whose margin it sets.

        The balanced rule weights each by |margin| / (1 + n), where n removed scenarios violate the constraint.
        """
        assert point.active is not None
        candidates = point.active.candidates

        def summed(solution: Solution, places: Ints, setters: Ints) -> Floats:
            worth = solution.multiplier
            if self._removal == "balanced":
                removed_mw = constraint_errors(self.ranking.scenarios.among(list(removed)), solution.constraints)
                violating = (removed_mw > solution.headroom_mw + SOLVER_MW).sum(axis=0)
                worth = worth * np.abs(solution.margin_mw) / (1 + violating)
            return np.bincount(setters, worth[places], len(candidates)).astype(float)

        worth = summed(point.solution, point.active.places, candidates.searchsorted(point.active.setters))
        if self.ranking.scenarios.continuous or self._beyond_doubt(point, point.active.places, worth):
            return worth
        # A warm start would let uncounted scenarios decide, so solve afresh on the candidates alone.
        margins = self.ranking.among(candidates).margins()
        fresh = None if point.infeasibility else self.ranking.new_lp().solve(margins)
        fresh = fresh or LeastViolationLp(self.ranking.problem).least(margins)
        active = active_constraints(fresh, margins)
        return summed(fresh, active.places, active.setters)

    def _beyond_doubt(self, point: Point, places: Ints, worth: Floats) -> bool:
        """Whether the multipliers at `places` are unique, and rounding cannot change the candidates' order."""
        lp = self._least_violation.lp if point.infeasibility else self.lp
        has_ties = (np.diff(np.sort(worth)) <= 1e-7 * worth.max()).any()
        # Another feasibility cut, which the LP does not hold, could bind as well.
        return not (has_ties or lp.constraints.is_redispatch.any()) and lp.has_unique_multipliers(places)

    def _trial(self, removed: Removed, point: Point) -> float:
        """The objective without `removed`. The choice depends on this solve, so its support counts too."""
        margins = self.ranking.margins(removed)
        solution = None if point.infeasibility else self.lp.solve(margins)
        solution = solution or self._least_violation.least(margins)
        self._count(active_constraints(solution, margins))
        return solution.objective


def scenario_numbers(positions: object) -> tuple[int, ...]:
    return tuple((np.sort(np.asarray(positions, dtype=int)) + 1).tolist())
