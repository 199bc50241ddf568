"""The paper's Algorithm 2: solve, count the support, then read the risk from (11)."""

from dataclasses import replace

import numpy as np

from sclaed_core.dispatch.problem import SOLVER_MW, Problem
from sclaed_core.dispatch.support import confirm_support
from sclaed_core.dispatch.violations import errors_repeat
from sclaed_core.risk.bounds import check_probability, posterior_epsilon, posterior_support, two_sided_epsilon
from sclaed_core.risk.certificate import Certificate
from sclaed_core.uncertainty.scenarios import Errors
from .discarding import DiscardPath, Discards, Removal, scenario_numbers
from .point import ALGORITHM_2, Point
from .starts import paying_for_starts


def algorithm_2(
    problem: Problem, errors: Errors, beta: float = 1e-6, discard: int | Discards = 0, removal: Removal = "multiplier"
) -> Point:
    """The cheapest dispatch that covers the load and keeps the line limits in every kept scenario."""
    return wait_and_judge(DiscardPath(ALGORITHM_2, problem, errors, discard, removal), beta)


def wait_and_judge(path: DiscardPath, beta: float) -> Point:
    """The paper's four steps, for any program in which each scenario allows a convex set of dispatches."""
    # 1. Take S and beta.
    scenario_count, discards = len(path.scenarios), path.discards
    check_probability("beta", beta)

    # 2. (11) gives a bound for each count of scenarios. It is worked out only for the counts that occur.
    def certified(point: Point, rule: str) -> Point:
        if point.counted is None or not point.active:
            return point
        certificate = Certificate(
            covers=path.covers,
            epsilon=posterior_epsilon(scenario_count, beta, len(point.counted)),
            beta=beta,
            choices=discards.most + 1 if discards.chosen_later else 1,
            rule=rule.format(len(point.counted)),
            scenarios=scenario_count,
            complexity=len(point.counted),
            support=scenario_numbers(point.active.candidates),
            discarded=scenario_numbers(point.removed),
        )
        return replace(point, certificate=paying_for_starts(certificate, point.solution.problem))

    def most_counted(starts: int) -> int:
        assert discards.target
        own_beta = beta * path.problem.beta_share(starts)
        return posterior_support(scenario_count, discards.target, own_beta) if own_beta else 0

    if discards.most:
        # The paper does not discard here. (11) is false for the final support alone, but true for the count of
        # scenarios that were ever in a support. A stopping rule that reads only this count costs no confidence.
        rule = "(11) at the {} scenarios that were in a support at any step"
        *earlier, last = (certified(point, rule) for point in path.walk(most_counted if discards.target else None))
        return replace(last, earlier=tuple(earlier))

    # 3. Solve (6), and count the support.
    (point,) = path.walk()
    if point.counted is None or not point.active:
        return point
    support = confirm_support(point.solution, point.active, path.lp)
    if support is None:
        return replace(point, counted=None)

    # 4. Output the dispatch, and the bound at that count.
    before = path.problem.start_counted
    rule = "(11) at a support of {}" + (", with that of the dispatch before the event" if before else "")
    point = certified(replace(point, counted=frozenset({*support.tolist(), *(before or ())}), confirmed=True), rule)
    assert point.certificate
    regular = _non_degenerate(point, path, len(support))
    two_sided = two_sided_epsilon(scenario_count, beta, len(support)) if regular else None
    certificate = replace(point.certificate, support=scenario_numbers(support), two_sided=two_sided)
    return replace(point, certificate=certificate)


def _non_degenerate(point: Point, path: DiscardPath, support_size: int) -> bool:
    """Whether the two-sided bounds apply. No source gives them for a redispatch, or after an earlier choice."""
    assert point.active and point.certificate
    after_a_choice = path.problem.start_counted or point.certificate.share < 1
    if point.certifies_redispatch or after_a_choice or support_size < len(point.active.candidates):
        return False
    constraints = point.solution.constraints[point.active.places]
    worst_two_mw = path.ranking.top(constraints)[1]
    return not ((np.diff(worst_two_mw) > -SOLVER_MW).any() or errors_repeat(path.scenarios, constraints))
