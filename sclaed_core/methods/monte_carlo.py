"""A dispatch's risk, measured on errors that it has not seen."""

from sclaed_core.dispatch.redispatch_check import RedispatchChecker
from sclaed_core.dispatch.redispatch_lp import clipped_errors
from sclaed_core.dispatch.violations import validate
from sclaed_core.risk.estimate import Validation
from sclaed_core.uncertainty.scenarios import Errors
from .point import Point


def monte_carlo(found: Point, errors: Errors) -> Validation:
    """Count what the certificate is about: schedules violated or, after `two_stage`, errors with no redispatch."""
    problem = (found.infeasibility or found.solution).problem
    scenarios = problem.scenarios(errors)
    if found.certifies_redispatch:
        return RedispatchChecker(problem).check(found.solution, clipped_errors(problem, scenarios)).as_validation
    return validate(problem, scenarios, [found.dispatch_mw])[0]
