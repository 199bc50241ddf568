"""A linear program on HiGHS that grows by rows and columns and re-solves from its basis."""

from collections.abc import Mapping
from typing import Any

import highspy
import numpy as np

from sclaed_core.arrays import NO_PLACES, Floats, Ints
from sclaed_core.errors import InputError
from sclaed_core.interrupt import checkpoint

_OPTIONS: dict[str, bool | str | float] = {
    "output_flag": False,
    "presolve": "off",
    "solver": "simplex",
    "dual_feasibility_tolerance": 1e-10,  # well below the gaps that the tie-break opens
    "optimality_tolerance": 1e-7,
    "small_matrix_value": 1e-12,
    # HiGHS's own perturbation is as large as the tie-break, and undoing it can stall.
    "dual_simplex_cost_perturbation_multiplier": 0.0,
}
# Each starts cold. The last is for rounding that a large penalty magnifies in HiGHS's check of the objective.
_FALLBACKS: tuple[dict[str, Any], ...] = ({}, {"presolve": "on"}, {"solver": "ipm"}, {"optimality_tolerance": 1e-3})
_ON_BOUND = 1e-5
_STATUS = highspy.HighsModelStatus
_ANSWERS = (_STATUS.kOptimal, _STATUS.kInfeasible, _STATUS.kUnboundedOrInfeasible)


def _accepted(status: highspy.HighsStatus) -> None:
    """HiGHS leaves its program as it was when it rejects a change, and would then solve the wrong one."""
    if status == highspy.HighsStatus.kError:
        raise InputError("HiGHS rejected a number of this dispatch. Look for extreme offers, limits or reactances.")


def _entries(places: Ints, values: Floats) -> tuple[int, Ints, Ints, Floats]:
    used = values != 0
    starts = np.concatenate([[0], used.sum(axis=1).cumsum()], dtype=np.int32)
    return int(starts[-1]), starts, np.broadcast_to(places, values.shape)[used].astype(np.int32), values[used]


def _each(count: int, *values: Any) -> list[Floats]:
    """Each of `values` as `count` numbers. A single number holds for all."""
    return [np.zeros(count) + value for value in values]


class Program:
    """HiGHS's own matrix: a row is a constraint, and a column is a variable. Not for sharing between threads."""

    def __init__(self, **options: bool | str | float) -> None:
        self._highs: Any = highspy.Highs()  # its type stubs lack methods that it has
        self._options = _OPTIONS | options
        self._set_options(self._options)

    def add_columns(
        self, cost: Floats, lower: Any, upper: Any, rows: Ints | None = None, values: Floats | None = None
    ) -> Ints:
        """`rows` and `values` are (new columns, entries); entries of 0 are left out."""
        first, count = self._highs.getNumCol(), len(cost)
        if rows is None or values is None:
            rows, values = NO_PLACES, np.empty((count, 0))
        _accepted(self._highs.addCols(count, cost, *_each(count, lower, upper), *_entries(rows, values)))
        return np.arange(first, first + count, dtype=np.int32)

    def add_rows(self, lower: Any, upper: Any, columns: Ints, values: Floats) -> Ints:
        """`columns` and `values` are (new rows, entries); entries of 0 are left out."""
        first, count = self._highs.getNumRow(), len(values)
        _accepted(self._highs.addRows(count, *_each(count, lower, upper), *_entries(columns, values)))
        return np.arange(first, first + count, dtype=np.int32)

    def add_slacks(self, rows: Ints, sign: float, cost: Any, lower: Any = 0.0, upper: Any = np.inf) -> Ints:
        """A new column for each of `rows`, which appears in that row alone."""
        return self.add_columns(np.zeros(len(rows)) + cost, lower, upper, rows[:, None], np.full((len(rows), 1), sign))

    def bound_rows(self, rows: Ints, lower: Any = -np.inf, upper: Any = np.inf) -> None:
        """Without bounds, the rows are freed."""
        _accepted(self._highs.changeRowsBounds(len(rows), rows, *_each(len(rows), lower, upper)))

    def bound_columns(self, columns: Ints, lower: Any, upper: Any) -> None:
        _accepted(self._highs.changeColsBounds(len(columns), columns, *_each(len(columns), lower, upper)))

    def set_costs(self, columns: Ints, cost: Any) -> None:
        _accepted(self._highs.changeColsCost(len(columns), columns, *_each(len(columns), cost)))

    @property
    def objective(self) -> float:
        return float(self._highs.getObjectiveValue())

    @property
    def solution(self) -> highspy.HighsSolution:
        return self._highs.getSolution()

    def has_unique_duals(self, rows: Ints) -> bool:
        """Whether these rows' bounds can move either way with no basic column or row leaving its own bounds."""
        highs, found = self._highs, self.solution
        moving = np.any([highs.getBasisInverseCol(row)[1] for row in rows], axis=0)
        columns, activities = found.col_value, found.row_value
        for basic in highs.getBasicVariables()[1][moving]:  # row i is numbered -1 - i
            *_, lower, upper, _ = highs.getCol(basic) if basic >= 0 else highs.getRow(-1 - basic)
            if not lower + _ON_BOUND < (columns[basic] if basic >= 0 else activities[-1 - basic]) < upper - _ON_BOUND:
                return False
        return True

    def solve(self) -> bool:
        """Whether there is an optimal solution."""
        checkpoint()
        self._highs.run()
        for options in _FALLBACKS:
            if self._highs.getModelStatus() not in _ANSWERS:
                self._highs.clearSolver()
                self._set_options(options)
                self._highs.run()
                self._set_options({option: self._options[option] for option in options})
        if (status := self._highs.getModelStatus()) not in _ANSWERS:
            raise InputError(
                f"HiGHS could not solve this dispatch ({self._highs.modelStatusToString(status)}). "
                "Look for extreme offers, limits or reactances."
            )
        return status == _STATUS.kOptimal

    def _set_options(self, options: Mapping[str, bool | str | float]) -> None:
        for option, value in options.items():
            _accepted(self._highs.setOptionValue(option, value))


class IntegerProgram(Program):
    """A small MILP. HiGHS's heuristics, restarts and strong branching would take longer than its search does."""

    def __init__(self) -> None:
        heuristics = ("rins", "rens", "root_reduced_cost", "feasibility_jump")
        super().__init__(
            presolve="on",
            solver="choose",
            parallel="off",
            dual_feasibility_tolerance=1e-7,
            mip_allow_restart=False,
            mip_pscost_minreliable=0,
            mip_pool_soft_limit=1,
            **{f"mip_heuristic_run_{name}": False for name in heuristics},
        )

    def make_integer(self, columns: Ints) -> None:
        _accepted(self._highs.changeColsIntegrality(len(columns), columns, np.ones(len(columns), np.uint8)))

    def search(self, gap: float = 0.0, nodes: int = highspy.kHighsIInf) -> Floats | None:
        """The best columns found within a relative `gap` or that many `nodes`. None only if there are none at all."""
        checkpoint()
        self._set_options({"mip_rel_gap": gap, "mip_max_nodes": nodes})
        self._highs.run()
        if self._highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible:
            return np.array(self.solution.col_value)
        return self.search(gap) if self._highs.getModelStatus() == _STATUS.kSolutionLimit else None

    @property
    def possible_gain(self) -> float:
        """How far below the last search's objective the optimum could lie."""
        return self.objective - self._highs.getInfo().mip_dual_bound
