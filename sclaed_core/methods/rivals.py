"""The rival methods: other margins on the same LP. No theorem covers them, so none has a certificate."""

from sclaed_core.dispatch.infeasible import LeastViolationLp
from sclaed_core.dispatch.margins import BoxMargins, GaussianMargins, Margins
from sclaed_core.dispatch.problem import Problem
from sclaed_core.dispatch.starts import StartChooser
from sclaed_core.uncertainty.scenarios import Moments
from .point import Point


def dispatched(name: str, margins: Margins, balanced: bool = False) -> Point:
    chooser = StartChooser(margins.problem, balanced)
    if solution := chooser.solve(margins):
        return Point(name, solution)
    return Point(name, *LeastViolationLp(chooser.lp.problem, balanced=balanced).fallback(margins))


def deterministic(problem: Problem) -> Point:
    """(1): the forecast is taken as certain."""
    return dispatched("deterministic", Margins(problem), balanced=True)


def gaussian(problem: Problem, moments: Moments, epsilon: float) -> Point:
    return dispatched("gaussian", GaussianMargins(problem, moments, epsilon))


def robust(problem: Problem, moments: Moments) -> Point:
    return dispatched("robust", BoxMargins(problem, moments))
