"""Priced risk: minimise cost + price x hours x the mean over scenarios of the worst violation in MW.

Each row that errors reach gets its margin as a variable, and each scenario its violation, tied by
margin + violation >= error. Those ties are generated worst first, only while they are violated.
"""

from dataclasses import replace

import numpy as np

from sclaed_core.arrays import Floats, Ints
from sclaed_core.dispatch.constraints import Constraints, ExposedConstraints
from sclaed_core.dispatch.lp import DispatchLp
from sclaed_core.dispatch.problem import SOLVER_MW, Problem
from sclaed_core.dispatch.program import Program
from sclaed_core.dispatch.ranking import Ranking
from sclaed_core.dispatch.solution import Solution
from sclaed_core.errors import InputError
from sclaed_core.size_limits import MAX_PRICED_CONSTRAINTS
from sclaed_core.uncertainty.scenarios import Scenarios

_FIRST_DEPTH = 128
_FIRST_BATCH = 32


class TooManyConstraints(InputError):
    """Priced risk passed its limit. A run in which it is only a rival goes on without it."""


class PricedLp:
    def __init__(self, problem: Problem, scenarios: Scenarios) -> None:
        self._problem, self._ranking = problem, Ranking(problem, scenarios, _FIRST_DEPTH)
        self._margin_column: dict[int, int] = {}
        self._tied: dict[int, int] = {}  # for each row, how many of its worst scenarios
        self._violation_column = np.full(len(scenarios), -1, dtype=np.int32)
        self._lp = DispatchLp(problem, relax=self._free_margins)
        self.certain = self._ranking.margins(range(len(scenarios)))  # the rows that stay hard

    def solve_at(self, price: float) -> Solution | None:
        """The optimum at `price` $/MWh, or None when the rows that no error reaches cannot hold."""
        lp, problem, weight = self._lp, self._problem, price / len(self._violation_column)
        columns = self._violation_column[self._violation_column >= 0]
        lp.program.set_costs(columns, np.full(len(columns), weight))
        while solution := lp.solve_held(np.zeros(len(lp.constraints))):
            # Until adequacy is settled the dispatch is far off, and the lines it overloads are noise.
            first = slice(None if problem.likely else problem.horizon)
            if not (
                self._tie(lp.constraints[first], solution.headroom_mw[first], weight)
                or self._add_lines(solution, weight)
            ):
                return replace(solution, margin_mw=np.where(lp.constraints.reached, solution.headroom_mw, 0.0))
        return None

    def _add_lines(self, solution: Solution, weight: float) -> bool:
        """False if no line row is left violated."""
        lp, problem = self._lp, self._problem
        monitored_mw, lines = problem.monitored_mw(solution.dispatch_mw), slice(problem.horizon, None)
        tied = self._tie(solution.constraints[lines], solution.headroom_mw[lines], weight)
        for found in self.certain.suspects(monitored_mw, solution.constraints):
            constraints, headroom = found.exposed(problem), found.headroom(monitored_mw)
            if (hard := ~constraints.reached & (headroom < -SOLVER_MW)).any():
                lp.hold(constraints[hard].with_usage(problem))
            if self._tie(constraints, headroom, weight) or tied or hard.any():
                return True
        return False

    def _free_margins(self, program: Program, constraints: Constraints, handles: Ints) -> None:
        columns = program.add_slacks(handles[constraints.reached], 1.0, 0.0, -np.inf)
        self._margin_column.update(zip(constraints.key[constraints.reached].tolist(), columns.tolist(), strict=True))

    def _tie(self, constraints: ExposedConstraints, headroom: Floats, weight: float) -> bool:
        """Tie more of the scenarios that violate `constraints`, at most doubling each row's. False if none is left."""
        scenario, error = self._ranking.top(constraints)
        violated = (error > headroom[:, None] + SOLVER_MW) & constraints.reached[:, None]
        ties = []
        for place in np.flatnonzero(violated.any(axis=1)):
            key = int(constraints.key[place])
            tied = self._tied.get(key, 0)
            self._tied[key] = max(min(tied + max(_FIRST_BATCH, tied), int(violated[place].sum())), tied)
            ties += [(place, rank) for rank in range(tied, self._tied[key])]
        if ties:
            places, ranks = np.array(ties).T
            self._add_ties(constraints, places, scenario[places, ranks], error[places, ranks], weight=weight)
            return True
        ranking = self._ranking
        if violated[:, -1].any() and ranking.depth < len(ranking.scenarios):
            self._ranking = Ranking(self._problem, ranking.scenarios, 4 * ranking.depth)
            return self._tie(constraints, headroom, weight)
        return False

    def _add_ties(
        self, constraints: ExposedConstraints, places: Ints, scenarios: Ints, error_mw: Floats, *, weight: float
    ) -> None:
        if sum(self._tied.values()) > MAX_PRICED_CONSTRAINTS:
            raise TooManyConstraints(
                f"At this price the dispatch violates over {MAX_PRICED_CONSTRAINTS:,} scenario rows, which is the "
                "limit. Raise method.violation_price or lower method.scenarios."
            )
        lp, keys = self._lp, constraints.key[places].tolist()
        if unheld := sorted({place for place, key in zip(places, keys, strict=True) if key not in self._margin_column}):
            lp.hold(constraints[np.array(unheld)].with_usage(self._problem))
        new = np.unique(scenarios[self._violation_column[scenarios] < 0])
        self._violation_column[new] = lp.program.add_columns(np.full(len(new), weight), 0, np.inf)
        columns = np.column_stack([[self._margin_column[key] for key in keys], self._violation_column[scenarios]])
        lp.program.add_rows(error_mw, np.inf, columns, np.ones(columns.shape))
