"""Adding scenarios until (11) meets a risk target.

The sample sizes are fixed beforehand and beta is split among all of them, so any stage may be the first
and any may be skipped.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

from sclaed_core.methods.point import Point
from sclaed_core.risk.bounds import posterior_scenarios


@dataclass(frozen=True)
class Stage:
    """One of the sample sizes tried on the way to the target."""

    scenarios: int
    beta: float  # this stage's share of beta
    support: int
    epsilon: float


def support_ladder(largest: int) -> list[int]:
    """The support size that each stage allows for: 1, 2, 3, 5, 8 and so on."""
    ladder = [1]
    while ladder[-1] < largest:
        ladder.append(min(math.ceil(1.5 * ladder[-1]), largest))
    return ladder


def grow(
    solve: Callable[[int], Point], target: float, beta: float, ladder: list[int], most_scenarios: int, support: int
) -> tuple[Point, int, tuple[Stage, ...]]:
    """The last stage's dispatch, its S, and the stages. `solve` takes an S, and certifies at a stage's `beta`.

    Stages that allow for less than the last support size are skipped. `support` is the size to assume at first.
    """
    stages = []
    for allowed in ladder:
        if allowed < min(support, ladder[-1]):
            continue
        count = min(posterior_scenarios(target, beta, allowed), most_scenarios)
        point = solve(count)
        if not point.certificate:
            break
        support = point.certificate.complexity
        stages.append(Stage(count, beta, support, point.certificate.epsilon))
        if point.certificate.epsilon <= target or count == most_scenarios:
            break
    return point, count, tuple(stages)
