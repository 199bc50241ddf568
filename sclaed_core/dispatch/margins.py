"""Margins: the headroom that a method keeps on each constraint.

Errors move only right-hand sides, so every method is a rule for these margins over one LP.
"""

from collections.abc import Iterable

import numpy as np
from scipy.special import ndtri

from sclaed_core.arrays import Floats
from sclaed_core.uncertainty.scenarios import Moments
from .constraints import ConstraintIds, Constraints, ExposedConstraints
from .problem import SOLVER_MW, Problem
from .screening import Envelope, suspects_by_stage
from .solution import Solution

_PER_ROUND = 40  # constraints added between two solves, for each interval


class Margins:
    """Margins of 0. A subclass gives its own margins in `of`, and an envelope that bounds them."""

    holds_tight_constraints = False  # whether `violated` also returns constraints that are met exactly

    def __init__(self, problem: Problem, envelope: Envelope | None = None) -> None:
        self.problem = problem
        self.envelope = envelope or Envelope(
            problem.system.exposure, np.zeros((problem.horizon - 1, len(problem.system.sites)))
        )

    def of(self, constraints: ExposedConstraints) -> Floats:
        return np.zeros(len(constraints))

    def suspects(self, monitored_mw: Floats, held: ConstraintIds) -> Iterable[ConstraintIds]:
        return suspects_by_stage(self.problem.system, monitored_mw, self.envelope, held, SOLVER_MW)

    def violated(self, schedule: Solution) -> Constraints | None:
        """The most violated of the constraints that the LP does not hold, or None if none is violated."""
        problem = schedule.problem  # not self.problem: a fallback that sheds load has a problem of its own
        if not problem.has_lines:
            return None
        monitored_mw = problem.monitored_mw(schedule.dispatch_mw)
        for found in filter(len, self.suspects(monitored_mw, schedule.constraints)):
            constraints = found.exposed(problem)
            shortfall = self.of(constraints) - constraints.headroom(monitored_mw)
            allowed = np.where(constraints.reached & self.holds_tight_constraints, -SOLVER_MW, SOLVER_MW)
            if (wanted := np.flatnonzero(shortfall > allowed)).size:
                worst = wanted[np.argsort(-shortfall[wanted])[: _PER_ROUND * problem.horizon]]
                return constraints[worst].with_usage(problem)
        return None


class BoxMargins(Margins):
    """The worst case of the box mean +- 3 standard deviations."""

    def __init__(self, problem: Problem, moments: Moments) -> None:
        width = 3 * moments.deviation_mw
        low, high = (np.clip(moments.mean_mw + side, moments.low_mw, moments.high_mw) for side in (-width, width))
        self._middle, self._half = (high + low) / 2, (high - low) / 2
        super().__init__(problem, Envelope(problem.system.exposure, np.abs(self._middle) + self._half))

    def of(self, constraints: ExposedConstraints) -> Floats:
        margins = np.zeros(len(constraints))
        for lead, where, weights in constraints.by_lead():
            margins[where] = weights @ self._middle[lead] + np.abs(weights) @ self._half[lead]
        return margins


class GaussianMargins(Margins):
    """The 1 - epsilon quantile of each constraint's error, if the errors were Gaussian."""

    def __init__(self, problem: Problem, moments: Moments, epsilon: float) -> None:
        self._moments, self._quantile = moments, -float(ndtri(epsilon))
        size = np.abs(moments.mean_mw) + abs(self._quantile) * moments.deviation_mw
        super().__init__(problem, Envelope(problem.system.exposure, size))

    def of(self, constraints: ExposedConstraints) -> Floats:
        margins = np.zeros(len(constraints))
        for lead, where, weights in constraints.by_lead():
            variance = (weights @ self._moments.covariance[lead] * weights).sum(axis=1).clip(min=0)
            margins[where] = weights @ self._moments.mean_mw[lead] + self._quantile * np.sqrt(variance)
        return margins
