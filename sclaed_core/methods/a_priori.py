"""Algorithm 1: adequacy without line limits, where d = T - 1 bounds the risk before solving."""

from collections import deque
from dataclasses import replace

from sclaed.study.interval import Interval
from sclaed.study.settings import MethodSettings
from sclaed.study.sizing import discard_budget, missed_target, scenario_count
from sclaed_core.dispatch.problem import SOLVER_MW
from sclaed_core.methods.discarding import DISCARDING, DiscardPath, rows_from_one
from sclaed_core.methods.method import Method
from sclaed_core.methods.point import Outcome, Point
from sclaed_core.risk.bounds import prior_epsilon, prior_scenarios
from sclaed_core.risk.certificate import Certificate


def a_priori(interval: Interval, method: MethodSettings, before: Point | None) -> Outcome:
    """The risk depends on the margins alone, so the bounds hold even if the start depends on the scenarios."""
    problem, count = interval.problem, scenario_count(interval, method)
    scenarios, budget = interval.training(count), discard_budget(interval, method, count)
    fixed = bool(method.discard or method.discard_to)  # then k is known before any scenario is seen
    path = DiscardPath(problem, scenarios, METHOD.name, budget)
    steps = deque(path.steps(method.removal, method.satisfactory_cost), maxlen=1 if fixed else None)
    net_error = scenarios.errors_mw[list(steps[-1].removed)] @ problem.system.exposure[0]

    points = []
    for step in steps:
        point = step.point
        if not point.infeasibility and point.active:
            # (10) needs the dispatch to violate every discarded scenario. The others go back, at no cost.
            headroom = point.solution.headroom_mw[1 : problem.horizon]
            violated = (net_error[: len(step.removed)] > headroom + SOLVER_MW).any(axis=1)
            discarded = [scenario for scenario, out in zip(step.removed, violated, strict=True) if out]
            certificate = Certificate(
                covers=problem.covers,
                epsilon=prior_epsilon(count, method.beta, problem.dimension, len(discarded)),
                beta=method.beta,
                choices=1 if fixed and len(discarded) == budget else budget + 1,
                rule=f"{'(10)' if discarded else '(8)'} with d = {problem.dimension}",
                scenarios=count,
                complexity=problem.dimension + len(discarded),
                support=rows_from_one(point.active.candidates),
                discarded=rows_from_one(discarded),
            )
            point = replace(point, certificate=certificate)
        points.append(point)

    warnings = []
    best = prior_epsilon(count, method.beta, problem.dimension)
    for target in {method.epsilon, method.epsilon_limit, method.discard_to} - {None}:
        if target and best > target:
            warnings.append(missed_target(best, count, prior_scenarios(target, method.beta, problem.dimension), target))
    return Outcome(tuple(points), count, warnings=tuple(sorted(warnings)))


METHOD = Method(
    name="a-priori",
    label="Algorithm 1",
    reads=DISCARDING,
    certifies="schedule",
    line_rows=False,
    rival=False,
    dispatch=a_priori,
)
