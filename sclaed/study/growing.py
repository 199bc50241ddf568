"""Adding scenarios until (11) meets a risk target.

The sample sizes are fixed beforehand and beta is split among all of them, so any stage may be the first
and any may be skipped.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from sclaed.study.interval import Interval
from sclaed.study.sizing import stage_supports
from sclaed_core.methods.point import Point
from sclaed_core.risk.bounds import posterior_scenarios

if TYPE_CHECKING:
    from sclaed.study.settings import MethodSettings


@dataclass(frozen=True)
class Stage:
    """One of the sample sizes tried on the way to the target."""

    scenarios: int
    beta: float  # this stage's share of beta
    support: int
    epsilon: float


def grown(
    algorithm: Callable[..., Point], interval: Interval, method: MethodSettings
) -> tuple[Point, int, tuple[Stage, ...]]:
    """The last stage's dispatch, its S, and the stages.

    Stages that allow for less than the last support size are skipped. In a rolling run, that of the step before counts.
    """
    ladder, target = stage_supports(interval.problem, method), method.target_epsilon
    shares = len(ladder) ** 2 if interval.sudden else len(ladder)  # the dispatch before the event had its own stage
    most = min(method.max_scenarios, interval.source.available or method.max_scenarios)
    beta, support, stages = method.beta / shares, interval.support_before, list[Stage]()
    for allowed in ladder:
        if allowed < min(support, ladder[-1]):
            continue
        count = min(posterior_scenarios(target, beta, allowed), most)
        point = algorithm(*interval.problem_and_scenarios(count), beta)
        if not (certificate := point.certificate):
            return point, count, tuple(stages)
        support = certificate.complexity
        stages.append(Stage(count, beta, support, certificate.epsilon))
        if certificate.epsilon <= target or count == most:
            break
    assert certificate
    rule = f"{certificate.rule}, with β split among {shares} sample sizes fixed beforehand"
    return replace(point, certificate=replace(certificate, beta=method.beta, rule=rule)), count, tuple(stages)
