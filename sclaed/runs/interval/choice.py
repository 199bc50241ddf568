"""Picking one dispatch from a path or a frontier. Each certificate's confidence already allows for the choice."""

from dataclasses import replace

from sclaed import words
from sclaed.caution import caution
from sclaed.study.interval import Interval
from sclaed.study.methods import DETERMINISTIC
from sclaed.study.settings import MethodSettings
from sclaed.study.study import Study
from sclaed.study.timeline import Timeline
from sclaed_core import InputError
from sclaed_core.dispatch.support import confirm_support
from sclaed_core.dispatch.violations import validate
from sclaed_core.methods.discarding import scenario_numbers
from sclaed_core.methods.point import ALGORITHM_1, Point
from sclaed_core.risk.estimate import Validation
from sclaed_core.uncertainty.scenarios import Scenarios
from .result import Result
from .start_reasons import needed_by


def deterministic_cost(points: tuple[Point, ...]) -> float | None:
    """The horizon cost that premiums are measured from, if there is a feasible one."""
    return next((p.cost.horizon for p in points if p.method == DETERMINISTIC.name and not p.infeasibility), None)


def _pick(result: Result, method: MethodSettings) -> tuple[int, str | None]:
    points = result.points
    if method.choose is not None:
        if method.choose >= len(points):
            raise InputError(f"method.choose is {method.choose}. Give a point from 0 to {len(points) - 1}.")
        return method.choose, None
    risk = {index: point.certificate.epsilon for index, point in enumerate(points) if point.certificate}
    cost = {index: points[index].cost.horizon for index in risk}
    if risk and method.risk_limit:
        if within := [index for index in risk if risk[index] <= method.risk_limit]:
            return min(within, key=cost.__getitem__), None
        return min(risk, key=risk.__getitem__), (
            f"No dispatch is certified at {words.percent(method.risk_limit)} or less, so this is the "
            "safest. More scenarios would lower its ε."
        )
    if risk and method.premium_limit is not None:
        base = deterministic_cost(points)
        if within := [index for index in risk if base is not None and cost[index] - base <= method.premium_limit]:
            return min(within, key=risk.__getitem__), None
        return min(cost, key=cost.__getitem__), (
            f"No certified dispatch is within {words.dollars(method.premium_limit)} of the deterministic "
            "one, so this is the cheapest. A larger discard budget would reach lower."
        )
    limit = method.satisfactory_cost
    if limit is not None and points[result.default].cost.horizon > limit:
        return result.default, f"The discard budget ran out before the cost came down to {words.dollars(limit)}."
    return result.default, None


def _confirmed(point: Point) -> Point:
    """Confirm the support that is reported. Along a path the bound counts every candidate, and needs no check."""
    if point.confirmed or not (point.certificate and point.active):
        return point
    support = confirm_support(point.solution, point.active)
    if support is None:
        return point
    return replace(point, certificate=replace(point.certificate, support=scenario_numbers(support)), confirmed=True)


def checked_errors(result: Result, interval: Interval) -> Scenarios:
    """The draws that `result.redispatch` counts."""
    return interval.clipped_validation(result.scenario_count, result.settings.uncertainty.redispatch_samples)


def with_redispatch_check(point: Point, result: Result, interval: Interval) -> Point:
    """The point with its redispatch check, if there are draws to check it on."""
    errors = checked_errors(result, interval)
    if point.redispatch or not len(errors) or result.problem.horizon < 2:
        return point
    return replace(point, redispatch=interval.checker.check(point.solution, errors))


def with_corrections(points: tuple[Point, ...], interval: Interval, scenario_count: int) -> tuple[Point, ...]:
    """The points, with the feasible ones validated.

    They share one pass over the draws. Deterministic dispatch gets its own, since most draws violate it.
    """
    found: dict[Point, Validation] = {}
    for deterministic in (False, True):
        group = [p for p in points if (p.method == DETERMINISTIC.name) == deterministic and not p.infeasibility]
        if group and len(draws := interval.validation(scenario_count)):
            found.update(zip(group, validate(interval.problem, draws, [p.dispatch_mw for p in group]), strict=True))
    return tuple(replace(point, corrections=found.get(point)) for point in points)


def choose(result: Result, study: Study, interval: Interval | None = None, confirm: bool = True) -> Result:
    """The result of `study`, which differs from the result's own at most in `CHOICE_KEYS`.

    The support is confirmed, and the redispatch checked, for the chosen point alone, since both are slow. Without
    `confirm`, the listed support may hold spare scenarios and the starts have no reasons, but no number differs.
    """
    index, warning = _pick(result, study.settings.method)
    point = result.points[index]
    if confirm and result.validated:
        point = replace(_confirmed(point), start_reasons=needed_by(point.solution))
    if study.settings.redispatch and result.validated:
        interval = interval or Timeline(study).interval(result.index)
        point = with_redispatch_check(point, result, interval)
        if point.validation and not point.corrections:  # two-stage dispatch, whose certificate is about the other risk
            (point,) = with_corrections((point,), interval, result.scenario_count)
    warnings = (caution("choice", warning),) if warning else ()
    return replace(result, study=study, chosen=index, choice_warnings=warnings).with_point(point)


def without_beta(study: Study) -> Study:
    """The study at the default β if its β decides only the certificates, and otherwise the study itself."""
    method = study.settings.method
    decides_more = method.epsilon or method.discard_to or method.epsilon_limit or method.beta_limit
    return study.replace(beta=None) if method.scenarios and not decides_more else study


def recertified(point: Point, method: MethodSettings) -> Point:
    """The point at the study's β. If the choices share it, the confidence is 1 - β, and ε is a little larger."""
    if not (certificate := point.certificate):
        return point
    beta, a_priori = method.beta, point.method == ALGORITHM_1
    if method.share_beta:
        if a_priori:  # even at a fixed k, any number of the discards may be put back, and each outcome needs its part
            certificate = replace(certificate, choices=max(certificate.choices, 1 + (point.discards or 0)))
        beta /= certificate.choices
    return replace(point, certificate=certificate.at_beta(beta, a_priori))


def at_beta(result: Result, study: Study) -> Result:
    """The result of `study`, from that of `without_beta(study)`. This solves nothing."""
    points = tuple(recertified(point, study.settings.method) for point in result.points)
    return replace(result, study=study, points=points)
