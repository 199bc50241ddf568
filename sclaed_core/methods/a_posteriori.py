"""Algorithm 2: solve, count the support, then read the risk from (11)."""

from collections import deque
from dataclasses import replace

import numpy as np

from sclaed.caution import Caution, caution
from sclaed.study.interval import Interval
from sclaed.study.settings import MethodSettings
from sclaed.study.sizing import discard_budget, grows, missed_target, scenario_count, support_ladder
from sclaed_core.dispatch.problem import SOLVER_MW
from sclaed_core.dispatch.support import confirm_support
from sclaed_core.dispatch.violations import errors_repeat
from sclaed_core.methods.discarding import DISCARDING, DiscardPath, Step, rows_from_one
from sclaed_core.methods.method import Method
from sclaed_core.methods.point import Outcome, Point, Stage
from sclaed_core.risk.bounds import posterior_epsilon, posterior_scenarios, posterior_support, two_sided_epsilon
from sclaed_core.risk.certificate import Certificate
from sclaed_core.uncertainty.scenarios import TableSource

_UNCONFIRMED = caution(
    "unconfirmed", "Re-solving with the support alone did not give this result back, so it has no certificate."
)


def _path(interval: Interval, count: int, budget: int, name: str, kind: type[DiscardPath]) -> DiscardPath:
    path = kind(interval.problem, interval.training(count), name, budget)
    path.counted = interval.counted_among(count)
    return path


def _wait_and_judge(path: DiscardPath, beta: float) -> Point:
    scenarios, before = path.ranking.scenarios, path.counted
    (step,) = path.steps("multiplier")
    point, active = step.point, step.point.active
    if point.infeasibility or not active or (support := confirm_support(point.solution, active, path.lp)) is None:
        return point
    counted, rows = before | set(support.tolist()), point.solution.rows[active.places]
    two_sided = not (
        before
        or path.covers != path.problem.covers  # no source gives those bounds for a redispatch
        or len(support) < len(active.candidates)
        or (np.diff(path.ranking.top(rows)[1]) > -SOLVER_MW).any()
        or errors_repeat(scenarios, rows)
    )
    certificate = Certificate(
        covers=path.covers,
        epsilon=posterior_epsilon(len(scenarios), beta, len(counted)),
        beta=beta,
        choices=1,
        rule=f"(11) at a support of {len(counted)}"
        + (", with that of the dispatch before the event" if before else ""),
        scenarios=len(scenarios),
        complexity=len(counted),
        support=rows_from_one(support),
        two_sided=two_sided_epsilon(len(scenarios), beta, len(support)) if two_sided else None,
    )
    return replace(point, certificate=certificate, confirmed=True, counted=counted)


def _after_discards(path: DiscardPath, step: Step, beta: float, choices: int) -> Point:
    """(11) at every scenario that was ever in a support. At the final support alone it would be false."""
    point, count = step.point, len(path.ranking.scenarios)
    if point.infeasibility or not point.active or not step.reproducible:
        return point
    certificate = Certificate(
        covers=path.covers,
        epsilon=posterior_epsilon(count, beta, len(point.counted)),
        beta=beta,
        choices=choices,
        rule=f"(11) at the {len(point.counted)} scenarios that were in a support at any step",
        scenarios=count,
        complexity=len(point.counted),
        support=rows_from_one(point.active.candidates),
        discarded=rows_from_one(step.removed),
    )
    return replace(point, certificate=certificate)


def _grow(interval: Interval, method: MethodSettings, name: str, kind: type[DiscardPath], support: int) -> Outcome:
    """Add scenarios until (11) meets the target.

    The sample sizes are fixed beforehand and beta is split among all of them, so any stage may be
    the first and any may be skipped. After a sudden event the dispatch before it had its own stage.
    """
    assert method.epsilon
    target, ladder = method.epsilon, support_ladder(interval.problem, method)
    shares = len(ladder) ** (1 if interval.counted is None else 2)
    beta = method.beta / shares
    most = min(method.max_scenarios, interval.source.available or method.max_scenarios)
    stages: list[Stage] = []
    support = min(support, ladder[-1])
    for allowed in ladder:
        if allowed < min(support, ladder[-1]):
            continue
        count = min(posterior_scenarios(target, beta, allowed), most)
        point = _wait_and_judge(_path(interval, count, 0, name, kind), beta)
        if not (certificate := point.certificate):
            return Outcome((point,), count, stages=tuple(stages))
        support = certificate.complexity
        stages.append(Stage(count, beta, support, certificate.epsilon))
        if certificate.epsilon <= target or count == most:
            break
    assert certificate, "the last stage is never skipped at first"
    rule = f"{certificate.rule}, with β split among {shares} sample sizes fixed beforehand"
    point = replace(point, certificate=replace(certificate, beta=method.beta, rule=rule))
    shortfall = missed_target(certificate.epsilon, count, posterior_scenarios(target, beta, support), target)
    return Outcome((point,), count, warnings=(shortfall,) * (certificate.epsilon > target), stages=tuple(stages))


def _walk(interval: Interval, method: MethodSettings, name: str, kind: type[DiscardPath]) -> Outcome:
    count = scenario_count(interval, method)
    budget = discard_budget(interval, method, count)
    path, target = _path(interval, count, budget, name, kind), method.epsilon
    if not budget:
        points, target = [_wait_and_judge(path, method.beta)], method.discard_to or target
    elif method.discard or method.discard_to:
        # This stop reads only the count, so it spends no confidence.
        most = posterior_support(count, method.discard_to, method.beta) if method.discard_to else None
        (last,) = deque(path.steps(method.removal, most=most), maxlen=1)
        points = [_after_discards(path, last, method.beta, 1)]
        target = target if most is None else None if last.removed else method.discard_to
    else:
        steps = path.steps(method.removal, method.satisfactory_cost)
        points = [_after_discards(path, step, method.beta, budget + 1) for step in steps]
    warnings: tuple[Caution, ...] = ()
    if (first := points[0].certificate) and target and first.epsilon > target:
        needed = posterior_scenarios(target, method.beta, first.complexity)
        warnings = (missed_target(first.epsilon, count, needed, target),)
    return Outcome(tuple(points), count, warnings=warnings)


def judged(
    interval: Interval, method: MethodSettings, before: Point | None, name: str, kind: type[DiscardPath]
) -> Outcome:
    """With a risk target and no S, the step `before` only says at which stage to begin."""
    source = interval.source
    if grows(method) and not isinstance(source, TableSource) and source.available != 0:
        outcome = _grow(
            interval, method, name, kind, before.certificate.complexity if before and before.certificate else 1
        )
    else:
        outcome = _walk(interval, method, name, kind)
    if any(not (point.certificate or point.infeasibility) for point in outcome.points):
        return replace(outcome, warnings=(*outcome.warnings, _UNCONFIRMED))
    return outcome


def a_posteriori(interval: Interval, method: MethodSettings, before: Point | None) -> Outcome:
    return judged(interval, method, before, METHOD.name, DiscardPath)


METHOD = Method(
    name="a-posteriori",
    label="Algorithm 2",
    reads=DISCARDING,
    certifies="schedule",
    a_posteriori=True,
    rival=False,
    dispatch=a_posteriori,
)
