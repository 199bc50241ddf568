"""Algorithm 2: solve, count the support, then read the risk from (11)."""

from dataclasses import replace

import numpy as np

from sclaed_core.dispatch.problem import SOLVER_MW, Problem
from sclaed_core.dispatch.support import confirm_support
from sclaed_core.methods.discarding import DiscardPath, Step, rows_from_one
from sclaed_core.methods.outcome import Outcome, Point, Stage
from sclaed_core.methods.sizing import discard_budget, grows, missed_target, scenario_count, support_ladder
from sclaed_core.risk.bounds import posterior_epsilon, posterior_scenarios, two_sided_epsilon
from sclaed_core.risk.certificate import Certificate
from sclaed_core.study.settings import MethodSettings
from sclaed_core.study.timeline import Interval
from sclaed_core.uncertainty.scenarios import Scenarios, TableSource

_UNCONFIRMED = "Re-solving with the support alone did not give this result back, so it has no certificate."


def _wait_and_judge(problem: Problem, scenarios: Scenarios, beta: float) -> Point:
    path = DiscardPath(problem, scenarios, "a-posteriori", 0)
    (step,) = path.steps("multiplier", None)
    point, active = step.point, step.point.active
    if point.infeasibility or not active or (support := confirm_support(path.lp, point.solution, active)) is None:
        return point
    worst_two = path.ranking.top(point.solution.rows[active.places])[1]
    degenerate = len(support) < len(active.candidates) or (np.diff(worst_two) > -SOLVER_MW).any()
    certificate = Certificate(
        covers=problem.covers,
        epsilon=posterior_epsilon(len(scenarios), beta, len(support)),
        beta=beta,
        choices=1,
        rule=f"(11) at a support of {len(support)}",
        scenarios=len(scenarios),
        complexity=len(support),
        support=rows_from_one(support),
        two_sided=None if degenerate else two_sided_epsilon(len(scenarios), beta, len(support)),
    )
    return replace(point, certificate=certificate, confirmed=True)


def _after_discards(problem: Problem, step: Step, count: int, beta: float, choices: int) -> Point:
    """(11) at every scenario that was ever in a support. At the final support alone it would be false."""
    point = step.point
    if point.infeasibility or not point.active or step.seen is None:
        return point
    certificate = Certificate(
        covers=problem.covers,
        epsilon=posterior_epsilon(count, beta, step.seen),
        beta=beta,
        choices=choices,
        rule=f"(11) at the {step.seen} scenarios that were in a support at any step",
        scenarios=count,
        complexity=step.seen,
        support=rows_from_one(point.active.candidates),
        discarded=rows_from_one(step.removed),
    )
    return replace(point, certificate=certificate)


def _grow(interval: Interval, method: MethodSettings, target: float, expected_support: int) -> Outcome:
    """Add scenarios until (11) meets the target.

    The sample sizes are fixed beforehand and beta is split among all of them, so any stage may be
    the first and any may be skipped.
    """
    ladder = support_ladder(interval.problem.dimension)
    beta = method.beta / len(ladder)
    most = min(method.max_scenarios, interval.source.available or method.max_scenarios)
    stages: list[Stage] = []
    support = min(expected_support, ladder[-1])
    for allowed in ladder:
        if allowed < support:
            continue
        count = min(posterior_scenarios(target, beta, allowed), most)
        point = _wait_and_judge(interval.problem, interval.training(count), beta)
        if not (certificate := point.certificate):
            return Outcome((point,), count, stages=tuple(stages))
        support = certificate.complexity
        stages.append(Stage(count, beta, support, certificate.epsilon))
        if certificate.epsilon <= target or count == most:
            break
    assert certificate, "the last stage is never skipped at first"
    rule = f"{certificate.rule}, with β split among {len(ladder)} sample sizes fixed beforehand"
    point = replace(point, certificate=replace(certificate, beta=method.beta, rule=rule))
    shortfall = missed_target(certificate.epsilon, count, posterior_scenarios(target, beta, support), target)
    return Outcome((point,), count, warnings=(shortfall,) * (certificate.epsilon > target), stages=tuple(stages))


def a_posteriori(interval: Interval, method: MethodSettings, expected_support: int = 1) -> Outcome:
    """With a risk target and no S, `expected_support` only says at which stage to begin."""
    problem, source = interval.problem, interval.source
    if grows(method) and method.epsilon and not isinstance(source, TableSource) and source.available != 0:
        outcome = _grow(interval, method, method.epsilon, expected_support)
    else:
        count = scenario_count(interval, method)
        if budget := discard_budget(interval, method, count):
            path = DiscardPath(problem, interval.training(count), "a-posteriori", budget)
            steps = list(path.steps(method.removal, method.satisfactory_cost))
            steps, choices = (steps[-1:], 1) if method.discard else (steps, budget + 1)
            points = tuple(_after_discards(problem, step, count, method.beta, choices) for step in steps)
        else:
            points = (_wait_and_judge(problem, interval.training(count), method.beta),)
        outcome = Outcome(points, count)
        if (first := points[0].certificate) and method.epsilon and first.epsilon > method.epsilon:
            needed = posterior_scenarios(method.epsilon, method.beta, first.complexity)
            outcome = replace(outcome, warnings=(missed_target(first.epsilon, count, needed, method.epsilon),))
    if any(not (point.certificate or point.infeasibility) for point in outcome.points):
        return replace(outcome, warnings=(*outcome.warnings, _UNCONFIRMED))
    return outcome
