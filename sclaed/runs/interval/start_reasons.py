"""Why each unit is started, for the table of starts."""

import numpy as np

from sclaed_core.dispatch.infeasible import LeastViolationLp
from sclaed_core.dispatch.problem import SOLVER_MW
from sclaed_core.dispatch.solution import Solution


def needed_by(solution: Solution) -> tuple[str, ...]:
    """For each started unit, the look-ahead constraint that would be breached most without it."""
    problem, held = solution.problem, solution.constraints
    names = []
    for start in problem.started:
        assert problem.before_starts
        others = [other.unit for other in problem.started if other is not start]
        lp = LeastViolationLp(problem.before_starts.with_starts(others), balanced=solution.balanced).lp
        lp.hold(held.without(lp.constraints))
        without = lp.solve_held(solution.margin_mw)
        assert without, "every constraint may be breached"
        worse_mw = solution.margin_mw - without.headroom_mw - (solution.margin_mw - solution.headroom_mw).clip(min=0)
        place = np.where(held.interval > 0, worse_mw, -SOLVER_MW).argmax()
        names.append(held.name(int(place), problem.system.grid.network))
    return tuple(names)
