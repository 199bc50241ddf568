"""The scenario approach's margins. Only a constraint's worst kept scenario matters to that constraint."""

from collections.abc import Collection
from functools import cached_property
from itertools import count
from typing import Self

import numpy as np

from sclaed_core.arrays import Bools, Floats, Ints
from sclaed_core.uncertainty.scenarios import Scenarios
from .constraints import ExposedConstraints
from .lp import DispatchLp
from .margins import Margins
from .problem import Problem
from .screening import Envelope, scenario_envelope
from .solution import Solution

EQUAL_DIGITS = 9  # errors that agree to this many decimals of a MW are equal, in whatever order they were summed


class Ranking:
    """Each constraint's `depth` worst scenarios, worst first, worked out when they are first asked for.

    Of two scenarios with equal errors, the earlier ranks first.
    """

    balanced = False  # whether its LP balances every interval at the forecast

    def __init__(self, problem: Problem, scenarios: Scenarios, depth: int) -> None:
        self.problem, self.scenarios = problem, scenarios
        self.depth = min(depth, len(scenarios))
        self._slot: dict[int, int] = {}
        self._scenario = np.empty((0, self.depth), dtype=int)
        self._error_mw = np.empty((0, self.depth))

    @cached_property
    def envelope(self) -> Envelope:
        return scenario_envelope(self.problem.system, self.scenarios)

    def new_lp(self) -> DispatchLp:
        return DispatchLp(self.problem, balanced=self.balanced)

    def margins(self, removed: Collection[int] = ()) -> "ScenarioMargins":
        return ScenarioMargins(self, removed)

    def among(self, positions: Ints, depth: int | None = None) -> Self:
        """The ranking of a few of the scenarios alone."""
        return type(self)(self.problem, self.scenarios.among(positions), depth or len(positions))

    def active(self, solution: Solution) -> Bools:
        """The solution's constraints that bind in some scenario."""
        return solution.tight & solution.constraints.reached

    def top(self, constraints: ExposedConstraints) -> tuple[Ints, Floats]:
        """(constraints, depth) scenario positions, and the error that each scenario puts on the constraint."""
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
                cutoff = -min(self.depth, values.shape[1])
                last = np.partition(values, cutoff, axis=1)[:, cutoff]
            # An error equal to the last ranked enters too, and the sort prefers the earlier scenario.
            place, offset = np.divmod(np.flatnonzero(values >= last[:, None] - 10.0**-EQUAL_DIGITS), values.shape[1])
            entering = values[place, offset].round(EQUAL_DIGITS)
            width = min(self.depth, start + values.shape[1])
            place = np.append(np.repeat(np.arange(len(weights)), error.shape[1]), place)
            scenario, error = np.append(scenario, start + offset), np.append(error, entering)
            order = np.lexsort((-error, place))  # stable, and so equal errors stay in the scenarios' order
            best = order[np.searchsorted(place[order], np.arange(len(weights)))[:, None] + np.arange(width)]
            scenario, error = scenario[best], error[best]
        return scenario, error


class ScenarioMargins(Margins):
    """Margins from the worst scenario not `removed`. The ranking must be deeper than the removals, or complete."""

    def __init__(self, ranking: Ranking, removed: Collection[int] = ()) -> None:
        super().__init__(ranking.problem, ranking.envelope)
        self.ranking, self.kept = ranking, np.ones(len(ranking.scenarios), dtype=bool)
        self.kept[list(removed)] = False
        # Where errors can be equal, a constraint can bind though the LP does not need it. Its scenario must count too.
        self.holds_tight_constraints = not ranking.scenarios.continuous

    def worst(self, constraints: ExposedConstraints) -> tuple[Ints, Floats]:
        """The scenario that sets each constraint's margin, and that margin: -1 and -inf when no scenario is left."""
        if not self.kept.any():
            return np.full(len(constraints), -1), np.full(len(constraints), -np.inf)
        scenario, error = self.ranking.top(constraints)
        each, first = np.arange(len(constraints)), self.kept[scenario].argmax(axis=1)
        return scenario[each, first], error[each, first]

    def of(self, constraints: ExposedConstraints) -> Floats:
        return np.where(constraints.reached, self.worst(constraints)[1], 0.0)
