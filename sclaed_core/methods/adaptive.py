"""An adaptive margin: a multiple of the errors' recent size, raised after a violation and lowered otherwise.

It promises a long-run rate on any sequence of errors. The idea is adaptive conformal inference (Gibbs
and Candes, 2021); `Frequency` holds the update and its bound.
"""

from dataclasses import replace

import numpy as np

from sclaed_core.arrays import Floats
from sclaed_core.dispatch.constraints import ExposedConstraints
from sclaed_core.dispatch.margins import Margins
from sclaed_core.dispatch.problem import VIOLATION_MW, Problem
from sclaed_core.dispatch.screening import Envelope
from sclaed_core.dispatch.violations import constraint_errors
from sclaed_core.risk.certificate import Frequency
from sclaed_core.uncertainty.scenarios import Scenarios
from .point import Point
from .rivals import dispatched

_QUICK_STEPS, _SLOW_HOURS = 2, 7 * 24  # the two half-lives
REMEMBERED_HOURS = 10 * _SLOW_HOURS  # an older error would weigh under a thousandth of the newest


def _decays(problem: Problem) -> Floats:
    return 0.5 ** np.array([1 / _QUICK_STEPS, problem.hours / _SLOW_HOURS])


class _AdaptiveMargins(Margins):
    def __init__(self, problem: Problem, known: list[Floats], multiple: float) -> None:
        self._known = known
        self._weights: list[Floats] = []
        self._found: dict[int, float] = {}
        for errors in known:
            weights = np.exp(np.log(_decays(problem))[:, None] * np.arange(len(errors))[::-1])
            self._weights.append(multiple * (weights / weights.sum(axis=1, keepdims=True)).mean(axis=0))
        sizes = [weights @ np.abs(errors) for weights, errors in zip(self._weights, known, strict=True)]
        super().__init__(problem, Envelope(problem.system.exposure, np.reshape(sizes, problem.uncertain.shape)))

    def of(self, constraints: ExposedConstraints) -> Floats:
        new = constraints[~np.isin(constraints.key, list(self._found))]
        for lead, where, exposure in new.by_lead():
            margins = self._weights[lead] @ np.abs(self._known[lead] @ exposure.T)
            self._found.update(zip(new.key[where].tolist(), margins.tolist(), strict=True))
        return np.array([self._found.get(key, 0.0) for key in constraints.key.tolist()])


def adaptive(problem: Problem, known: list[Floats], frequency: Frequency) -> Point:
    """`known` holds each lead's (steps, sites) errors so far, the oldest first."""
    return replace(dispatched("adaptive", _AdaptiveMargins(problem, known, frequency.multiple)), frequency=frequency)


def warmed_up(problem: Problem, known: list[Floats], earlier: Scenarios, epsilon: float) -> Frequency:
    """Theta after replaying the `earlier` errors on adequacy and on the lines that bind now, each at its margin."""
    frequency, delay = Frequency(epsilon), problem.horizon - 1
    if not known or len(earlier) <= delay:
        return frequency
    solution = adaptive(problem, known, frequency).solution
    constraints = solution.constraints[(solution.tight | ~solution.constraints.is_line) & solution.constraints.reached]
    errors = constraint_errors(earlier, constraints)

    # At each step, the mean of the two exponential averages of each constraint's error size.
    decay, scale = _decays(problem)[:, None], np.empty_like(errors)
    total, weight = np.zeros((2, len(constraints))), np.zeros((2, 1))
    for step, size in enumerate(np.abs(errors)):
        total, weight = decay * total + size, decay * weight + 1
        scale[step] = (total / weight).mean(axis=0)

    needed = ((errors[delay:] - VIOLATION_MW) / np.maximum(scale[:-delay], 1e-12)).max(axis=1, initial=0)
    for step, multiple in enumerate(needed.tolist()):
        frequency = frequency.at(step)
        frequency = frequency.with_pending(step + delay, multiple > frequency.multiple)
    theta = frequency.at(np.inf).theta
    return Frequency(epsilon, theta, theta)
