"""The reduced LP: one margin per row, rows added only when violated, warm starts."""

from collections.abc import Callable
from functools import cached_property, lru_cache

import highspy
import numpy as np

from sclaed_core.arrays import Floats, Ints
from sclaed_core.dispatch.constraints import Constraints, first_constraints
from sclaed_core.dispatch.margins import Margins
from sclaed_core.dispatch.problem import Problem, Schedule
from sclaed_core.dispatch.program import Program
from sclaed_core.dispatch.solution import Solution

_TIE_BREAK = 5e-6  # of the typical price
_WAITING = 3  # a store's tie-break for each interval that it waits, which outweighs any two draws


@lru_cache(maxsize=64)
def _draws(interval: int, count: int) -> Floats:
    return np.random.default_rng(interval).random(count)


def tie_break(problem: Problem) -> tuple[Floats, Floats]:
    """(T, units) $/MWh added to the offers so that the optimum is unique, and (T, stores) more for a discharge.

    The amounts depend on the unit's row and the interval alone, never on the scenarios. Being
    positive, they curtail free wind rather than schedule a surplus. A store never cycles for free, and where
    now and later tie it acts now: in a rolling run, later would never come.
    """
    constraints, stores = problem.system.grid.units.rows, problem.system.stores
    ties = 0.1 + np.array(
        [_draws(interval, int(constraints.max()))[constraints - 1] for interval in range(problem.horizon)]
    )
    waiting = _WAITING * np.arange(problem.horizon)[:, None]
    discharge = ties[:, stores] / 2 + 2 * waiting
    ties[:, stores] -= waiting
    scale = _TIE_BREAK * problem.system.offers.typical_price
    return scale * ties, scale * discharge


Relaxation = Callable[[Program, Constraints, Ints], None]  # adds columns to new rows, given their handles


class DispatchLp:
    """One problem's LP, to be solved under one set of margins after another. Not for sharing."""

    def __init__(
        self,
        problem: Problem,
        *,
        balanced: bool = False,
        unique: bool = True,
        relax: Relaxation | None = None,
        program: Program | None = None,
    ) -> None:
        """`balanced` holds every interval to the equality (1b); `unique` applies the tie-break."""
        self.problem, self._relax = problem, relax
        self.program = program or Program()
        self._offers = problem.system.offers
        self._balanced_intervals = problem.horizon if balanced else 1
        self._stranded = problem.ramp_shortfall_mw().any()
        self._charge = self._offers.first_piece[problem.system.stores]  # each store's discharge is the next piece
        self._add_outputs(unique)
        self._add_ramps()
        self._add_energy()
        first = first_constraints(problem)
        self.constraints, self._handles = first[:0], np.empty(0, dtype=np.int32)
        self.hold(first)

    def solve(self, margins: Margins) -> Solution | None:
        """The optimum over all rows, or None when there is none."""
        while solution := self.solve_held(margins.of(self.constraints)):
            if (violated := margins.violated(solution)) is None:
                break
            self.hold(violated)
        return solution

    def solve_held(self, margin_mw: Floats) -> Solution | None:
        """The optimum over the rows held so far."""
        upper = self.constraints.idle_mw - margin_mw
        lower = np.full(len(upper), -np.inf)
        lower[: self._balanced_intervals] = upper[: self._balanced_intervals]
        self.program.bound_rows(self._handles, lower, upper)
        values = None if self._stranded else self.program.solve()
        return None if values is None else self._solution(values, margin_mw)

    def hold(self, constraints: Constraints) -> None:
        """Put rows into the LP, unbounded until their margins are set."""
        handles = np.empty(len(constraints), dtype=np.int32)
        if (scheduled := ~constraints.is_redispatch).any():
            usage = constraints.usage[scheduled][:, self._offers.unit]
            handles[scheduled] = self.program.add_rows(
                -np.inf, np.inf, self._pieces[constraints.interval[scheduled]], usage
            )
        if not scheduled.all():
            usage, (least, most) = constraints.usage[~scheduled], self._reach[:, constraints.interval[~scheduled] - 1]
            handles[~scheduled] = self.program.add_rows(-np.inf, np.inf, np.where(usage > 0, least, most), usage)
        self.constraints, self._handles = (
            Constraints.join([self.constraints, constraints]),
            np.concatenate([self._handles, handles]),
        )
        if self._relax:
            self._relax(self.program, constraints, handles)

    def _add_outputs(self, unique: bool) -> None:
        problem, offers, stores = self.problem, self._offers, self.problem.system.stores
        low, high = problem.output_range
        extra: Floats = np.zeros((problem.horizon, len(offers.unit)))
        if unique:
            ties, discharge_ties = tie_break(problem)
            extra = ties[:, offers.unit]
            extra[:, self._charge + 1] += discharge_ties
        lower, upper = offers.fill(low), offers.fill(np.maximum(low, high))
        lower[:, self._charge], upper[:, self._charge + 1] = problem.power_mw
        upper[:, self._charge], lower[:, self._charge + 1] = 0, 0
        columns = self.program.add_columns((offers.price + extra).ravel(), lower.ravel(), upper.ravel())
        self._pieces = columns.reshape(problem.horizon, -1)
        self._store_ranges = low[:, stores].ravel(), np.maximum(low, high)[:, stores].ravel()

    def _output(self, interval: Ints, unit: Ints) -> tuple[Ints, Floats]:
        """The columns and weights that add up to each unit's output in its interval."""
        first = self._offers.first_piece
        counts = np.diff(first, append=len(self._offers.unit))
        offsets = np.arange(counts.max())
        return self._pieces[interval, first[unit]][:, None] + offsets, (offsets < counts[unit, None]).astype(float)

    def _add_ramps(self) -> None:
        """(5e) between intervals, for the units that it can restrain. These are the program's first rows."""
        (low, high), (fall, rise) = self.problem.output_range, self.problem.ramps
        self._ramped = (high[1:] - low[:-1] > rise[1:]) | (high[:-1] - low[1:] > fall[1:])
        interval, unit = np.nonzero(self._ramped)
        before, own = self._output(interval, unit)
        columns = np.hstack([before, before + len(self._offers.unit)])
        self.program.add_rows(-fall[1:][self._ramped], rise[1:][self._ramped], columns, np.hstack([-own, own]))

    def _add_energy(self) -> None:
        """energy - energy before + hours x (discharge - efficiency x charge) = 0, and each store's net output."""
        problem, system = self.problem, self.problem.system
        horizon, count = problem.horizon, len(system.stores)
        self._energy: Ints = np.empty((1 + horizon, 0), dtype=np.int32)
        if not count:
            return
        lower = np.r_[problem.stored_mwh, np.zeros(horizon * count)]
        upper = np.r_[problem.stored_mwh, np.tile(system.storage("energy_mwh"), horizon)]
        self._energy = self.program.add_columns(np.zeros(len(lower)), lower, upper).reshape(-1, count)
        charge = self._pieces[:, self._charge]
        columns = np.stack([charge, charge + 1, self._energy[1:], self._energy[:-1]], axis=-1).reshape(-1, 4)
        values = np.tile([problem.hours, problem.hours, 1, -1.0], (len(columns), 1))
        values[:, 0] *= np.tile(system.storage("efficiency"), horizon)
        self.program.add_rows(0, 0, columns, values)
        self.program.add_rows(*self._store_ranges, columns[:, :2], np.ones((len(columns), 2)))

    @cached_property
    def _reach(self) -> Ints:
        """(2, T - 1, units) columns for `Schedule.range_mw`, made for the first redispatch row."""
        problem, system, program = self.problem, self.problem.system, self.program
        (low, high), (lowest, highest), (fall, rise) = problem.output_range, problem.widest_mw, problem.ramps
        free = np.zeros(lowest.size)
        least = program.add_columns(free, lowest.ravel(), np.inf).reshape(lowest.shape)
        most = program.add_columns(free, -np.inf, highest.ravel()).reshape(lowest.shape)
        for sign, ends, ramp, restrained in (
            (-1, least, fall[1:], high[:-1] - fall[1:] > lowest),
            (1, most, rise[1:], low[:-1] + rise[1:] < highest),
        ):
            before, own = self._output(*np.nonzero(restrained))
            values = sign * np.column_stack([np.ones(len(own)), -own])
            program.add_rows(-np.inf, ramp[restrained], np.column_stack([ends[restrained], before]), values)
        if len(stores := system.stores):
            leads, energy = problem.horizon - 1, self._energy[1:-1].ravel()
            size, efficiency = (np.tile(system.storage(field), leads) for field in ("energy_mwh", "efficiency"))
            ones, hours = np.ones(len(energy)), problem.hours
            discharge, charge = (np.column_stack([ends[:, stores].ravel(), energy]) for ends in (most, least))
            program.add_rows(-np.inf, 0, discharge, np.column_stack([hours * ones, -ones]))
            program.add_rows(-np.inf, size, charge, np.column_stack([-hours * efficiency, ones]))
        return np.array([least, most])

    def _solution(self, values: highspy.HighsSolution, margin_mw: Floats) -> Solution:
        problem, constraints = self.problem, self.constraints
        pieces = np.array(values.col_value[: self._pieces.size]).reshape(self._pieces.shape)
        dispatch = np.add.reduceat(pieces, self._offers.first_piece, axis=1)
        charge = -pieces[:, self._charge]
        headroom = constraints.headroom_of(Schedule(problem, dispatch, charge))
        duals = np.array(values.row_dual)
        objective = self.program.objective * problem.hours
        between = np.zeros(self._ramped.shape)
        between[self._ramped] = np.abs(duals[: self._ramped.sum()])
        reduced = values.col_dual[: len(self._offers.unit)]
        multiplier = -duals[self._handles]
        return Solution(
            problem, dispatch, charge, objective, constraints, headroom, margin_mw, multiplier, between, reduced
        )
