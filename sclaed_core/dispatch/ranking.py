"""The scenario approach's margins. A row's worst kept scenario is the only one that matters to it."""

from collections.abc import Collection
from functools import cached_property
from itertools import count
from typing import Self

import numpy as np

from sclaed_core.arrays import Bools, Floats, Ints
from sclaed_core.dispatch.constraints import ExposedConstraints
from sclaed_core.dispatch.lp import DispatchLp
from sclaed_core.dispatch.margins import Margins
from sclaed_core.dispatch.problem import Problem
from sclaed_core.dispatch.screening import Envelope
from sclaed_core.dispatch.solution import Solution
from sclaed_core.uncertainty.scenarios import Scenarios

TIE_DIGITS = 9  # errors that agree to this many decimals of a MW tie, whatever the order of their sums


class Ranking:
    """Each row's `depth` worst scenarios, worst first, worked out when the row is first asked for.

    Of scenarios that tie, the earlier ranks first.
    """

    def __init__(self, problem: Problem, scenarios: Scenarios, depth: int) -> None:
        self.problem, self.scenarios = problem, scenarios
        self.depth = min(depth, len(scenarios))
        self._slot: dict[int, int] = {}
        self._scenario = np.empty((0, self.depth), dtype=int)
        self._error_mw = np.empty((0, self.depth))

    @cached_property
    def envelope(self) -> Envelope:
        return Envelope(self.problem.system.exposure, self.scenarios.largest_mw, self.scenarios)

    def new_lp(self) -> DispatchLp:
        return DispatchLp(self.problem)

    def margins(self, removed: Collection[int] = ()) -> "ScenarioMargins":
        return ScenarioMargins(self, removed)

    def among(self, positions: Ints, depth: int | None = None) -> Self:
        """The ranking of a few of the scenarios alone."""
        chosen = Scenarios(self.scenarios.errors_mw[positions], self.scenarios.continuous)
        return type(self)(self.problem, chosen, depth or len(chosen))

    def active(self, solution: Solution) -> Bools:
        """The solution's rows that a scenario holds at their limit."""
        return solution.tight & solution.constraints.reached

    def top(self, constraints: ExposedConstraints) -> tuple[Ints, Floats]:
        """(rows, depth) scenario positions, and the error that each puts on the row."""
        keys = constraints.key.tolist()
        if places := [place for place, key in enumerate(keys) if key not in self._slot]:
            new = constraints[np.array(places)]
            scenario, error = np.zeros((len(new), self.depth), dtype=int), np.zeros((len(new), self.depth))
            for lead, where, weights in new.by_lead():
                if (reached := new.reached[where]).any():
                    scenario[where[reached]], error[where[reached]] = self._rank(lead, weights[reached])
            self._slot.update(zip(new.key.tolist(), count(len(self._scenario)), strict=False))
            self._scenario = np.vstack([self._scenario, scenario])
            self._error_mw = np.vstack([self._error_mw, error])
        slots = [self._slot[key] for key in keys]
        return self._scenario[slots], self._error_mw[slots]

    def _rank(self, lead: int, weights: Floats) -> tuple[Ints, Floats]:
        scenario: Ints = np.empty((len(weights), 0), dtype=int)
        error: Floats = np.empty((len(weights), 0))
        last: Floats
        for start, values in self.scenarios.project(lead, weights):
            if error.shape[1] == self.depth:
                last = error[:, -1]
            else:
                place = -min(self.depth, values.shape[1])
                last = np.partition(values, place, axis=1)[:, place]
            # Whatever ties with the last place enters too, and the sort prefers the earlier.
            row, column = np.divmod(np.flatnonzero(values >= last[:, None] - 10.0**-TIE_DIGITS), values.shape[1])
            entering = values[row, column].round(TIE_DIGITS)
            width = min(self.depth, start + values.shape[1])
            row = np.append(np.repeat(np.arange(len(weights)), error.shape[1]), row)
            scenario, error = np.append(scenario, start + column), np.append(error, entering)
            order = np.lexsort((-error, row))  # stable, and each row's entries are in the scenarios' order
            best = order[np.searchsorted(row[order], np.arange(len(weights)))[:, None] + np.arange(width)]
            scenario, error = scenario[best], error[best]
        return scenario, error


class ScenarioMargins(Margins):
    """The worst scenario that is not `removed`. The ranking must be deeper than the removals, or whole."""

    def __init__(self, ranking: Ranking, removed: Collection[int] = ()) -> None:
        super().__init__(ranking.problem, ranking.envelope)
        self.ranking, self.kept = ranking, np.ones(len(ranking.scenarios), dtype=bool)
        self.kept[list(removed)] = False
        # Errors that tie can meet a row exactly. Its scenario must count whether or not the LP needed the row.
        self.holds_tight_constraints = not ranking.scenarios.continuous

    def worst(self, constraints: ExposedConstraints) -> tuple[Ints, Floats]:
        """The scenario that sets each reached row, and its margin: -1 and -inf when no scenario is left."""
        if not self.kept.any():
            return np.full(len(constraints), -1), np.full(len(constraints), -np.inf)
        scenario, error = self.ranking.top(constraints)
        each, first = np.arange(len(constraints)), self.kept[scenario].argmax(axis=1)
        return scenario[each, first], error[each, first]

    def of(self, constraints: ExposedConstraints) -> Floats:
        return np.where(constraints.reached, self.worst(constraints)[1], 0.0)
