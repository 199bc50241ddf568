"""The LP that HiGHS solves for (5). One margin on each constraint stands for all of the scenarios.

A line constraint is added only once it is violated, and each solve starts from the last basis.

If a problem's fast starts are undecided, its LP is relaxed: any part of a unit that could start can be bought, at that
part of its price and with no minimum output. Whatever a fixed set of starts can do, the relaxed LP can do too.
"""

from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any

import highspy
import numpy as np

from sclaed_core.arrays import NO_PLACES, Floats, Ints
from .constraints import Constraints, first_constraints
from .margins import Margins
from .problem import Problem, Schedule
from .program import Program
from .solution import Solution

Relaxation = Callable[[Program, Constraints, Ints], None]  # adds slack columns to new constraints, given their rows

_TIE_BREAK = 5e-6  # as a share of the typical price
_WAITING = 3  # a store's tie-break for each interval that it waits, which outweighs any two random amounts


class DispatchLp:
    """One problem's LP, to be solved under one set of margins after another. Not for sharing between threads."""

    def __init__(
        self,
        problem: Problem,
        *,
        balanced: bool = False,
        unique: bool = True,
        relax: Relaxation | None = None,
        program: Program | None = None,
    ) -> None:
        """`balanced` makes every interval's balance an equality, as in (1b). `unique` applies the tie-break."""
        self.problem, self.balanced, self._relax = problem, balanced, relax
        self._options = problem.start_options
        self.program = program or Program()
        self._offers = problem.system.offers
        self._ramp_infeasible = problem.ramp_shortfall_mw().any()
        self._charge = self._offers.first_piece[problem.system.stores]  # a store's offer has these two pieces
        self._discharge = self._charge + 1

        self._add_offers_and_unit_limits(unique)  # (5a) and (5f)
        self._add_ramp_limits()  # (5e)
        self._add_storage()  # not in the paper
        self._add_purchases()  # not in the paper
        self._add_balance_and_adequacy(balanced)  # (5b) and (5c)
        # `solve` adds the line ratings (5d), and any feasibility cuts, as it finds them violated.

    def solve(self, margins: Margins) -> Solution | None:
        """The optimum under every constraint, or None if the problem is infeasible."""
        while solution := self.solve_held(margins.of(self.constraints)):
            if (violated := margins.violated(solution)) is None:
                break
            self.hold(violated)
        return solution

    def solve_held(self, margin_mw: Floats) -> Solution | None:
        """The optimum under the constraints that the LP holds so far, or None if they are infeasible."""
        return self._solution(self.program.solution, margin_mw) if self.feasible(margin_mw) else None

    def feasible(self, margin_mw: Floats) -> bool:
        self.set_margins(margin_mw)
        return not self._ramp_infeasible and self.program.solve()

    def set_margins(self, margin_mw: Floats) -> None:
        upper = self.constraints.idle_mw - margin_mw
        lower = np.full(len(upper), -np.inf)
        lower[self._balances] = upper[self._balances]
        self.program.bound_rows(self._rows, lower, upper)

    def has_unique_multipliers(self, places: Ints) -> bool:
        return self.program.has_unique_duals(self._rows[places])

    def hold(self, new: Constraints) -> None:
        """Add constraints to the LP. They have no bounds until a solve sets their margins."""
        rows, cut, add_rows = np.empty(len(new), dtype=np.int32), new.is_redispatch, self.program.add_rows
        if not cut.all():
            usage = new.usage[~cut][:, self._offers.unit]
            rows[~cut] = add_rows(-np.inf, np.inf, self._pieces[new.interval[~cut]], usage)
        if cut.any():
            usage, (least, most) = new.usage[cut], self._reach[:, new.interval[cut] - 1]
            rows[cut] = add_rows(-np.inf, np.inf, np.where(usage > 0, least, most), usage)
        self.constraints: Constraints = Constraints.join([self.constraints, new])
        self._rows: Ints = np.concatenate([self._rows, rows])  # the row in HiGHS of each of `constraints`
        if self._relax:
            self._relax(self.program, new, rows)

    def _add_offers_and_unit_limits(self, unique: bool) -> None:
        """A column for each piece of each offer in each interval. Its cost is (5a), and its bounds are (5f)."""
        problem, offers = self.problem, self._offers
        low, high = problem.output_range
        extra: Floats = np.zeros((problem.horizon, len(offers.unit)))
        if unique:
            on_output, on_discharge = tie_break(problem)
            extra = on_output[:, offers.unit]
            extra[:, self._discharge] += on_discharge
        lower, upper = offers.fill(low), offers.fill(np.maximum(low, high))
        lower[:, self._charge], upper[:, self._discharge] = problem.power_mw
        upper[:, self._charge] = lower[:, self._discharge] = 0
        columns = self.program.add_columns((offers.price + extra).ravel(), lower.ravel(), upper.ravel())
        self._pieces = columns.reshape(problem.horizon, -1)

    def _add_ramp_limits(self) -> None:
        """-fall <= output - output before <= rise, wherever a unit's limits alone would allow more."""
        (low, high), (fall, rise) = self.problem.output_range, self.problem.ramps
        self._ramped = ramped = (high[1:] - low[:-1] > rise[1:]) | (high[:-1] - low[1:] > fall[1:])
        interval, unit = np.nonzero(ramped)
        (before, after), weight = self._output(np.array([interval, interval + 1]), unit)
        columns, weights = np.hstack([before, after]), np.hstack([-weight, weight])
        self._ramp_rows = self.program.add_rows(-fall[1:][ramped], rise[1:][ramped], columns, weights)

    def _add_storage(self) -> None:
        """Each store's energy balance, and the limits on its net output. A charge is a negative output."""
        problem, system, hours = self.problem, self.problem.system, self.problem.hours
        if not len(stores := system.stores):
            return
        lower = np.r_[problem.stored_mwh, np.zeros(problem.horizon * len(stores))]
        upper = np.r_[problem.stored_mwh, np.tile(system.storage("energy_mwh"), problem.horizon)]
        self._energy = self.program.add_columns(np.zeros(len(lower)), lower, upper).reshape(-1, len(stores))
        charge, discharge = self._pieces[:, self._charge], self._pieces[:, self._discharge]
        before, after, efficiency = self._energy[:-1], self._energy[1:], system.storage("efficiency")
        self._constrain(0, 0, (hours * efficiency, charge), (hours, discharge), (1, after), (-1, before))
        low, high = (limit[:, stores].ravel() for limit in problem.output_range)
        self._constrain(low, np.maximum(low, high), (1, charge), (1, discharge))

    def _add_purchases(self) -> None:
        """A column for the part that is bought of each unit that could start."""
        self._bought: Ints = NO_PLACES
        if options := self._options:
            tie_breaks = tie_break(self.problem)[0][0, options.units] * options.reach_mw.max(axis=0).clip(min=1)
            self._purchase_costs = options.price / self.problem.hours + tie_breaks
            self._bought = self.program.add_columns(self._purchase_costs, 0, 1)
            interval, option = np.nonzero(options.on)
            output = self._output(interval, options.units[option])
            self._limit_to_purchase(output, output)

    def _limit_to_purchase(self, least: tuple[Ints, Floats], most: tuple[Ints, Floats]) -> None:
        """most <= the part bought x the unit's reach. Each end is the columns and weights of an output or a reach."""
        assert self._options
        interval, option = np.nonzero(self._options.on)
        reach_mw = self._options.reach_mw[interval, option]
        self.program.add_rows(-np.inf, 0, np.c_[most[0], self._bought[option]], np.c_[most[1], -reach_mw])

    def _add_balance_and_adequacy(self, balanced: bool) -> None:
        """Generation meets the load in every interval. The line constraints that are likely to bind come too."""
        first = first_constraints(self.problem)
        self.constraints, self._rows = first[:0], NO_PLACES
        self.hold(first)
        self._balances = np.flatnonzero(first.is_balance(balanced))

    @cached_property
    def _reach(self) -> Ints:
        """(2, T - 1, units) columns for `Schedule.range_mw`, made when the first feasibility cut needs them."""
        problem, system, program = self.problem, self.problem.system, self.program
        (low, high), (lowest, highest), (fall, rise) = problem.output_range, problem.widest_mw, problem.ramps
        no_cost = np.zeros(lowest.size)
        least = program.add_columns(no_cost, lowest.ravel(), np.inf).reshape(lowest.shape)
        most = program.add_columns(no_cost, -np.inf, highest.ravel()).reshape(lowest.shape)
        # Each end is within one ramp of the output in the interval before.
        for sign, ends, ramp, ramped in (
            (-1, least, fall[1:], high[:-1] - fall[1:] > lowest),
            (1, most, rise[1:], low[:-1] + rise[1:] < highest),
        ):
            before, weight = self._output(*np.nonzero(ramped))
            values = sign * np.column_stack([np.ones(len(weight)), -weight])
            program.add_rows(-np.inf, ramp[ramped], np.column_stack([ends[ramped], before]), values)
        if len(stores := system.stores):  # a store can discharge only what it holds, and charge only until it is full
            energy, size = self._energy[1:-1], np.tile(system.storage("energy_mwh"), problem.horizon - 1)
            hours, efficiency = problem.hours, system.storage("efficiency")
            self._constrain(-np.inf, 0, (hours, most[:, stores]), (-1, energy))
            self._constrain(-np.inf, size, (-hours * efficiency, least[:, stores]), (1, energy))
        if options := self._options:
            cells = (end[:, options.units][options.on[1:], None] for end in (least, most))
            self._limit_to_purchase(*((columns, np.ones(columns.shape)) for columns in cells))
        return np.array([least, most])

    def _output(self, interval: Ints, unit: Ints) -> tuple[Ints, Floats]:
        """The columns and weights that add up to each unit's output in its interval."""
        first = self._offers.first_piece
        counts = np.diff(first, append=len(self._offers.unit))
        offsets = np.arange(counts.max())
        return self._pieces[interval, first[unit]][..., None] + offsets, (offsets < counts[unit, None]).astype(float)

    def _constrain(self, lower: Any, upper: Any, *terms: tuple[Any, Ints]) -> None:
        """lower <= the sum of weight x column <= upper. Each term is a weight and (intervals, stores) columns."""
        columns = np.column_stack([column.ravel() for _, column in terms])
        weights = np.column_stack([np.full(column.shape, weight, float).ravel() for weight, column in terms])
        self.program.add_rows(lower, upper, columns, weights)

    def _solution(self, values: highspy.HighsSolution, margin_mw: Floats) -> Solution:
        problem, held, duals = self.problem, self.constraints, np.array(values.row_dual)
        columns = np.fromiter(values.col_value, float)
        pieces, bought = columns[self._pieces], columns[self._bought].clip(0, 1)  # a purchase can be -1e-15
        dispatch = np.add.reduceat(pieces, self._offers.first_piece, axis=1)
        schedule = problem, dispatch, -pieces[:, self._charge], bought
        of_ramps = np.zeros(self._ramped.shape)
        of_ramps[self._ramped] = np.abs(duals[self._ramp_rows])
        return Solution(
            *schedule,
            objective=self.program.objective * problem.hours,
            constraints=held,
            headroom_mw=held.headroom_of(Schedule(*schedule)),
            margin_mw=margin_mw,
            multiplier=-duals[self._rows],
            later_ramp_multiplier=of_ramps,
            reduced_cost=values.col_dual[: len(self._offers.unit)],  # the binding interval's pieces come first
            balanced=self.balanced,
        )


@lru_cache(maxsize=64)
def _draws(interval: int, count: int) -> Floats:
    return np.random.default_rng(interval).random(count)


def tie_break(problem: Problem) -> tuple[Floats, Floats]:
    """(T, units) $/MWh added to the offers so that the optimum is unique, and (T, stores) more for a discharge.

    The amounts depend only on the interval and the unit's row in the case, never on the scenarios. They are positive,
    so free wind is curtailed rather than scheduled as a surplus. A store never cycles for free. If acting now and
    acting later cost the same, a store acts now, because in a rolling run later would never come.
    """
    rows, stores = problem.system.grid.units.rows, problem.system.stores
    output = 0.1 + np.array([_draws(interval, int(rows.max()))[rows - 1] for interval in range(problem.horizon)])
    waiting = _WAITING * np.arange(problem.horizon)[:, None]
    discharge = output[:, stores] / 2 + 2 * waiting
    output[:, stores] -= waiting
    scale = _TIE_BREAK * problem.system.offers.typical_price
    return scale * output, scale * discharge
