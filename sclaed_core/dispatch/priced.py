"""Priced risk: minimise cost + price x hours x the mean over scenarios of the worst violation in MW.

The margin of each constraint that errors reach is a variable, and so is each scenario's violation. A linking
constraint joins the two: margin + violation >= error. Links are added worst first, and only when they are violated.
"""

from dataclasses import replace

import numpy as np

from sclaed_core.arrays import Floats, Ints
from sclaed_core.errors import InputError
from sclaed_core.size_limits import MAX_PRICED_CONSTRAINTS
from sclaed_core.uncertainty.scenarios import Scenarios
from .constraints import Constraints, ExposedConstraints
from .lp import DispatchLp
from .problem import SOLVER_MW, Problem
from .program import Program
from .ranking import Ranking
from .solution import Solution

_FIRST_DEPTH = 128
_FIRST_BATCH = 32


class TooManyConstraints(InputError):
    """Priced risk passed its size limit. A run that only compares with priced risk goes on without it."""


class PricedLp:
    def __init__(self, problem: Problem, scenarios: Scenarios) -> None:
        self._problem, self._ranking = problem, Ranking(problem, scenarios, _FIRST_DEPTH)
        self._margin_column: dict[int, int] = {}
        self._linked: dict[int, int] = {}  # by a constraint's key: how many of its worst scenarios are linked
        self._violation_column = np.full(len(scenarios), -1, dtype=np.int32)
        self._lp = DispatchLp(problem, relax=self._free_margins)
        self.certain = self._ranking.margins(range(len(scenarios)))  # with no scenario, only hard constraints remain

    def solve_at(self, price: float) -> Solution | None:
        """The optimum at `price` $/MWh, or None when the constraints that no error reaches cannot hold."""
        lp, problem, weight = self._lp, self._problem, price / len(self._violation_column)
        lp.program.set_costs(self._violation_column[self._violation_column >= 0], weight)
        while solution := lp.solve_held(np.zeros(len(lp.constraints))):
            # Until adequacy is settled the dispatch is far off, so the lines that it overloads are ignored.
            first = slice(None if problem.likely else problem.horizon)
            if not (
                self._link(lp.constraints[first], solution.headroom_mw[first], weight)
                or self._add_lines(solution, weight)
            ):
                return replace(solution, margin_mw=np.where(lp.constraints.reached, solution.headroom_mw, 0.0))
        return None

    def _add_lines(self, solution: Solution, weight: float) -> bool:
        """Link and hold the line constraints that are violated. False if there are none."""
        lp, problem = self._lp, self._problem
        monitored_mw, lines = problem.monitored_mw(solution.dispatch_mw), slice(problem.horizon, None)
        linked = self._link(solution.constraints[lines], solution.headroom_mw[lines], weight)
        for found in self.certain.suspects(monitored_mw, solution.constraints):
            constraints, headroom = found.exposed(problem), found.headroom(monitored_mw)
            if (hard := ~constraints.reached & (headroom < -SOLVER_MW)).any():
                lp.hold(constraints[hard].with_usage(problem))
            if self._link(constraints, headroom, weight) or linked or hard.any():
                return True
        return False

    def _free_margins(self, program: Program, constraints: Constraints, rows: Ints) -> None:
        columns = program.add_slacks(rows[constraints.reached], 1.0, 0.0, -np.inf)
        self._margin_column.update(zip(constraints.key[constraints.reached].tolist(), columns.tolist(), strict=True))

    def _link(self, constraints: ExposedConstraints, headroom: Floats, weight: float) -> bool:
        """Link more scenarios that violate `constraints`, at most doubling their number. False if none is left."""
        scenario, error = self._ranking.top(constraints)
        violated = (error > headroom[:, None] + SOLVER_MW) & constraints.reached[:, None]
        links = []
        for place in np.flatnonzero(violated.any(axis=1)):
            key = int(constraints.key[place])
            linked = self._linked.get(key, 0)
            self._linked[key] = max(min(linked + max(_FIRST_BATCH, linked), int(violated[place].sum())), linked)
            links += [(place, rank) for rank in range(linked, self._linked[key])]
        if links:
            places, ranks = np.array(links).T
            self._add_links(constraints, places, scenario[places, ranks], error[places, ranks], weight=weight)
            return True
        ranking = self._ranking
        if violated[:, -1].any() and ranking.depth < len(ranking.scenarios):
            self._ranking = Ranking(self._problem, ranking.scenarios, 4 * ranking.depth)
            return self._link(constraints, headroom, weight)
        return False

    def _add_links(
        self, constraints: ExposedConstraints, places: Ints, scenarios: Ints, error_mw: Floats, *, weight: float
    ) -> None:
        if sum(self._linked.values()) > MAX_PRICED_CONSTRAINTS:
            raise TooManyConstraints(
                f"At this price the dispatch violates over {MAX_PRICED_CONSTRAINTS:,} constraints across the "
                "scenarios, which is the size limit. Raise the violation price, or use fewer scenarios."
            )
        lp, keys = self._lp, constraints.key[places].tolist()
        if unheld := sorted({place for place, key in zip(places, keys, strict=True) if key not in self._margin_column}):
            lp.hold(constraints[np.array(unheld)].with_usage(self._problem))
        new = np.unique(scenarios[self._violation_column[scenarios] < 0])
        self._violation_column[new] = lp.program.add_columns(np.full(len(new), weight), 0, np.inf)
        columns = np.column_stack([[self._margin_column[key] for key in keys], self._violation_column[scenarios]])
        lp.program.add_rows(error_mw, np.inf, columns, np.ones(columns.shape))
