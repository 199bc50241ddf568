"""The paper's Algorithm 1: adequacy without line limits, where d = T - 1 bounds the risk before solving."""

from dataclasses import replace

import numpy as np

from sclaed_core.dispatch.problem import SOLVER_MW, Problem
from sclaed_core.risk.bounds import check_probability, prior_epsilon
from sclaed_core.risk.certificate import Certificate
from sclaed_core.uncertainty.scenarios import Errors
from .discarding import DiscardPath, Discards, Removal, scenario_numbers
from .point import ALGORITHM_1, Point


def algorithm_1(
    problem: Problem, errors: Errors, beta: float = 1e-6, discard: int | Discards = 0, removal: Removal = "multiplier"
) -> Point:
    """The cheapest dispatch that covers the load in every kept scenario. Any lines are ignored.

    Steps 1 to 3 of the paper need no scenario, and give this function its arguments:

    1. Take the risk target and its limit, beta and its limit, and T.
    2. S, the number of `errors`, is from (9), `explicit_scenarios`, or the smallest from (8), `prior_scenarios`.
    3. The most to `discard` is the largest k at which (10) stays within the limit: `prior_discards`.

    The risk depends on the margins alone, so the bound holds even if the start depends on the scenarios.
    """
    check_probability("beta", beta)
    path = DiscardPath(ALGORITHM_1, problem.without_lines(), errors, discard, removal)
    # 4. Solve (6) with all S scenarios.
    # 5. Stop if the cost is satisfactory, or no scenario may be discarded.
    # 6. Otherwise, for k = 1, 2, ...: (a) remove the worst scenario and solve again, (b) stop as in 5.
    points = path.walk()
    # Output each dispatch with its guaranteed risk and confidence.
    *earlier, last = (_certified(point, path, beta) for point in points)
    return replace(last, earlier=tuple(earlier))


def _certified(point: Point, path: DiscardPath, beta: float) -> Point:
    """(10) needs the dispatch to violate every discarded scenario, so other removed scenarios go back, at no cost."""
    if point.infeasibility or not point.active:
        return point
    problem, scenarios, discards = path.problem, path.scenarios, path.discards
    net_error_mw = scenarios.errors_mw[list(point.removed)] @ problem.system.net_error
    surplus_mw = point.solution.headroom_mw[point.solution.constraints.interval > 0]  # all are adequacy
    violated = (net_error_mw > surplus_mw + SOLVER_MW).any(axis=1)
    discarded = np.array(point.removed)[violated]
    k_known_beforehand = not discards.chosen_later and len(discarded) == discards.most
    certificate = Certificate(
        covers=problem.covers,
        epsilon=prior_epsilon(len(scenarios), beta, problem.dimension, len(discarded)),
        beta=beta,
        choices=1 if k_known_beforehand else discards.most + 1,
        rule=f"{'(10)' if len(discarded) else '(8)'} with d = {problem.dimension}",
        scenarios=len(scenarios),
        complexity=problem.dimension + len(discarded),
        support=scenario_numbers(point.active.candidates),
        discarded=scenario_numbers(discarded),
    )
    return replace(point, certificate=certificate)
