"""A solved dispatch, with its LP's constraints and their multipliers (dual values)."""

import numpy as np

from sclaed_core.arrays import Bools, Floats, frozen
from .constraints import ConstraintIds, Constraints
from .problem import SOLVER_MW, Schedule


@frozen
class Solution(Schedule):
    objective: float  # dollars, with the tie-break and any penalties, without no-load cost
    constraints: Constraints  # those that the LP holds; the first T are adequacy
    headroom_mw: Floats  # (constraints,) the MW to spare at the forecast
    margin_mw: Floats  # (constraints,) the headroom that the method asked for
    multiplier: Floats  # (constraints,) $/MWh saved by 1 MW less margin
    later_ramp_multiplier: Floats  # (T - 1, units) of (5e) between intervals
    reduced_cost: list[float]  # (pieces,) in the binding interval
    balanced: bool  # whether generation had to equal the forecast load in every interval

    @property
    def ramp_multiplier(self) -> Floats:
        """(T, units) $/MWh saved by 1 MW more ramp into the interval. In interval 1 it is a reduced cost."""
        problem, offers, output = self.problem, self.problem.system.offers, self.dispatch_mw[0]
        low, high = (limit[0] for limit in problem.output_range)
        held_down = (high < problem.max_mw[0]) & (output > high - SOLVER_MW)
        held_up = (low > problem.min_mw[0]) & (output < low + SOLVER_MW)
        marginal = (offers.start_mw < output[offers.unit]) & (output[offers.unit] <= offers.end_mw)
        reduced = np.array(self.reduced_cost)[marginal]
        return np.vstack([np.where(held_down, -reduced, reduced * held_up).clip(min=0), self.later_ramp_multiplier])

    @property
    def tight(self) -> Bools:
        """The constraints whose headroom is no more than their margin."""
        return self.headroom_mw - self.margin_mw <= SOLVER_MW

    @property
    def tight_lines(self) -> ConstraintIds:
        """The tight line constraints, without any feasibility cuts."""
        constraints = self.constraints.ids
        return constraints[self.tight & constraints.is_line & ~constraints.is_redispatch]
