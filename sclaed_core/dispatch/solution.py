"""A solved dispatch, with the rows that held it and their multipliers."""

from dataclasses import dataclass

from sclaed_core.arrays import Bools, Floats
from sclaed_core.dispatch.problem import SOLVER_MW, Schedule
from sclaed_core.dispatch.rows import Constraints, Limits


@dataclass(frozen=True, eq=False)
class Solution(Schedule):
    objective: float  # dollars, with the tie-break and any penalties, without no-load cost
    rows: Constraints  # those that the LP holds; the first T are adequacy
    headroom_mw: Floats  # (rows,)
    margin_mw: Floats  # (rows,)
    multiplier: Floats  # (rows,) $/MWh saved by 1 MW less margin
    ramp_multiplier: Floats  # (T, units) $/MWh saved by 1 MW more ramp into the interval

    @property
    def tight(self) -> Bools:
        """The rows that are at or past their margins."""
        return self.headroom_mw - self.margin_mw <= SOLVER_MW

    @property
    def tight_lines(self) -> Limits:
        """The schedule's own line rows among them."""
        rows = self.rows.limits
        return rows[self.tight & rows.is_line & ~rows.is_redispatch]
