"""An adaptive margin: a multiple of the errors' recent size, raised after a violation and eased otherwise.

It promises a long-run rate on any sequence of errors. The idea is adaptive conformal inference (Gibbs
and Candes, 2021); `Frequency` holds the update and its bound.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from sclaed.study.interval import Interval
from sclaed.study.settings import MethodSettings
from sclaed.study.sizing import target_epsilon
from sclaed_core.arrays import Floats
from sclaed_core.dispatch.margins import Margins
from sclaed_core.dispatch.problem import SOLVER_MW, VIOLATION_MW, Problem
from sclaed_core.dispatch.rows import Rows
from sclaed_core.dispatch.screening import Envelope
from sclaed_core.dispatch.violations import row_errors, validate
from sclaed_core.errors import InputError
from sclaed_core.methods.baselines import dispatched
from sclaed_core.methods.method import Method
from sclaed_core.methods.point import Outcome, Point
from sclaed_core.risk.certificate import Frequency
from sclaed_core.uncertainty.scenarios import Scenarios

_QUICK_STEPS, _SLOW_HOURS = 2, 7 * 24  # the two half-lives
_REMEMBERED_HOURS = 10 * _SLOW_HOURS  # an older error would weigh under a thousandth of the newest


def _decays(problem: Problem) -> Floats:
    return 0.5 ** np.array([1 / _QUICK_STEPS, problem.hours / _SLOW_HOURS])


class _AdaptiveMargins(Margins):
    def __init__(self, problem: Problem, known: list[Floats], multiple: float) -> None:
        """`known` holds each lead's (steps, sites) errors, the oldest first."""
        self._known, self._weights, self._found = known, list[Floats](), dict[int, float]()
        for errors in known:
            weights = np.exp(np.log(_decays(problem))[:, None] * np.arange(len(errors))[::-1])
            self._weights.append(multiple * (weights / weights.sum(axis=1, keepdims=True)).mean(axis=0))
        sizes = [weights @ np.abs(errors) for weights, errors in zip(self._weights, known, strict=True)]
        super().__init__(problem, Envelope(problem.system.exposure, np.reshape(sizes, problem.uncertain.shape)))

    def of(self, rows: Rows) -> Floats:
        new = rows[~np.isin(rows.key, list(self._found))]
        for lead, where, exposure in new.by_lead():
            margins = self._weights[lead] @ np.abs(self._known[lead] @ exposure.T)
            self._found.update(zip(new.key[where].tolist(), margins.tolist(), strict=True))
        return np.array([self._found.get(key, 0.0) for key in rows.key.tolist()])


def _warmed(interval: Interval, known: list[Floats], epsilon: float) -> Frequency:
    """Theta after the earlier rows, had adequacy and the lines that bind now been at their margins throughout."""
    problem, frequency = interval.problem, Frequency(epsilon)
    if not known:
        return frequency
    solution = dispatched(METHOD.name, _AdaptiveMargins(problem, known, frequency.multiple)).solution
    tight = (solution.headroom_mw - solution.margin_mw <= SOLVER_MW) | (solution.rows.line < 0)
    rows, delay = solution.rows[tight & solution.rows.reached], problem.horizon - 1
    errors = row_errors(Scenarios(interval.earlier_errors(_REMEMBERED_HOURS, delay)), rows)
    if len(errors) <= delay:
        return frequency
    sizes = pd.DataFrame(np.abs(errors))
    scale = np.mean([sizes.ewm(alpha=1 - decay).mean().to_numpy() for decay in _decays(problem)], axis=0)
    needed = ((errors[delay:] - VIOLATION_MW) / np.maximum(scale[:-delay], 1e-12)).max(axis=1, initial=0)
    for step, multiple in enumerate(needed.tolist()):
        frequency = frequency.at(step)
        frequency = frequency.expecting(step + delay, multiple > frequency.multiple)
    theta = frequency.at(np.inf).theta
    return Frequency(epsilon, theta, theta)


def adaptive(interval: Interval, method: MethodSettings, before: Point | None) -> Outcome:
    problem, leads = interval.problem, range(interval.problem.horizon - 1)
    known = [interval.earlier_errors(_REMEMBERED_HOURS, lead + 1)[:, lead] for lead in leads]
    if not all(map(len, known)):
        raise InputError(f"There is no history before {interval.label}. Choose a later date or time.")
    frequency = before.frequency if before and before.frequency else _warmed(interval, known, target_epsilon(method))
    frequency = frequency.at(interval.index)
    point = dispatched(METHOD.name, _AdaptiveMargins(problem, known, frequency.multiple))
    # What follows waits in `pending` until it has happened. An infeasible step counts like any other.
    (met,) = validate(problem, interval.realised(), [point.solution.dispatch_mw])
    frequency = frequency.expecting(interval.index + len(leads), met.violations > 0)
    return Outcome((replace(point, frequency=frequency),), 0)


METHOD = Method(name="adaptive", label="Adaptive", certifies="frequency", needs_history=True, dispatch=adaptive)
