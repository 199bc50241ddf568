"""The discard path that the scenario methods walk: solve, remove one support scenario, solve again."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sclaed.study.settings import DISCARD_KEYS
from sclaed_core.arrays import Floats, Ints
from sclaed_core.dispatch.infeasible import LeastViolationLp, explain
from sclaed_core.dispatch.lp import Solution
from sclaed_core.dispatch.problem import SOLVER_MW, Problem
from sclaed_core.dispatch.ranking import Ranking
from sclaed_core.dispatch.support import ActiveRows, active_rows
from sclaed_core.dispatch.violations import row_errors
from sclaed_core.methods.point import Point
from sclaed_core.uncertainty.scenarios import Scenarios

DISCARDING = (*DISCARD_KEYS, "removal")
Removed = tuple[int, ...]  # scenario positions, from 0


@dataclass(frozen=True, eq=False)
class Step:
    point: Point
    removed: Removed
    reproducible: bool  # whether the point's counted scenarios give the path again


class DiscardPath:
    """Every choice reads only scenarios that it counts, so those alone give the same path again.

    While the program is infeasible, the least-violation program says what to remove.
    """

    def __init__(self, problem: Problem, scenarios: Scenarios, method: str, budget: int) -> None:
        self.problem, self.method, self.budget = problem, method, budget
        self.ranking = self.rank(scenarios, budget + 2)
        self.lp = self.ranking.new_lp()
        self.counted: frozenset[int] = frozenset()
        self._reproducible = True

    @property
    def covers(self) -> str:
        return self.problem.covers

    def rank(self, scenarios: Scenarios, depth: int) -> Ranking:
        return Ranking(self.problem, scenarios, depth)

    @cached_property
    def _relaxed(self) -> LeastViolationLp:
        return LeastViolationLp(self.problem)

    def steps(self, removal: str, satisfactory_cost: float | None = None, most: int | None = None) -> Iterator[Step]:
        """k = 0 to the budget, to the first satisfactory horizon cost, or to a count of `most`."""
        removed: Removed = ()
        point = self._solve(removed)
        for discards in range(self.budget + 1):
            yield Step(replace(point, discards=discards, counted=self.counted), removed, self._reproducible)
            satisfied = satisfactory_cost is not None and point.cost.horizon <= satisfactory_cost
            reached = most is not None and len(self.counted) >= most
            if discards == self.budget or reached or (satisfied and not point.infeasibility):
                return
            if more := self.next(point, removed, removal):
                removed += more
                point = self._solve(removed)
            elif most is not None:
                return

    def _solve(self, removed: Removed) -> Point:
        margins = self.ranking.margins(removed)
        if (solution := self.lp.solve(margins)) is None:
            return self.infeasible(removed)
        return Point(self.method, solution, active=self._count(active_rows(solution, margins)))

    def _count(self, active: ActiveRows) -> ActiveRows:
        self.counted |= set(active.candidates.tolist())
        return active

    def infeasible(self, removed: Removed) -> Point:
        margins = self.ranking.margins(removed)
        least = self._relaxed.least(margins)
        active = self._count(active_rows(least, margins))
        if self.budget and self.lp.solve(self.ranking.among(active.candidates).margins()):
            self._reproducible = False
        return Point(self.method, least, explain(least), active=active)

    def next(self, point: Point, removed: Removed, removal: str) -> Removed:
        """The scenario to remove, or none when no scenario restrains the dispatch."""
        assert point.active is not None
        solution, active, candidates = point.solution, point.active, point.active.candidates
        if len(candidates) <= 1:
            return tuple(candidates.tolist())
        if removal == "saving":
            merit = np.array([-self._trial((*removed, candidate), point) for candidate in candidates.tolist()])
            return (int(candidates[np.argmax(merit >= merit.max() - 1e-12 * abs(merit.max()))]),)
        places = active.places
        setters: Ints = candidates.searchsorted(active.setters)
        if not self.ranking.scenarios.continuous:
            # Multipliers need not be unique here, and a warm start would let uncounted scenarios pick them.
            alone = self.ranking.among(candidates)
            fresh = None if point.infeasibility else alone.new_lp().solve(alone.margins())
            solution = fresh or LeastViolationLp(alone.problem).least(alone.margins())
            active = active_rows(solution, alone.margins())
            places, setters = active.places, active.setters
        worth = solution.multiplier[places]
        if removal == "balanced":
            worth = worth * np.abs(solution.margin_mw[places]) / (1 + self._violating(solution, removed)[places])
        return (int(candidates[np.bincount(setters, worth, len(candidates)).argmax()]),)

    def _violating(self, solution: Solution, removed: Removed) -> Floats:
        """For each row, the removed scenarios that violate it."""
        errors = row_errors(Scenarios(self.ranking.scenarios.errors_mw[list(removed)]), solution.rows)
        return (errors > solution.headroom_mw + SOLVER_MW).sum(axis=0)

    def _trial(self, removed: Removed, point: Point) -> float:
        """The objective without `removed`. The choice depends on this solve, so its support counts too."""
        margins = self.ranking.margins(removed)
        solution = (None if point.infeasibility else self.lp.solve(margins)) or self._relaxed.least(margins)
        self._count(active_rows(solution, margins))
        return solution.objective


def rows_from_one(positions: object) -> tuple[int, ...]:
    return tuple((np.sort(np.asarray(positions, dtype=int)) + 1).tolist())
