"""How each method is run: a study's settings become S, a discard budget and a call of the core."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

import sclaed_core as core
from sclaed.caution import Caution, caution
from sclaed_core.arrays import frozen
from sclaed_core.dispatch.priced import TooManyConstraints
from sclaed_core.methods import rivals
from sclaed_core.methods.adaptive import REMEMBERED_HOURS, warmed_up
from sclaed_core.methods.adaptive import adaptive as adaptive_margin
from sclaed_core.methods.discarding import Discards
from sclaed_core.methods.point import Point
from sclaed_core.methods.priced import priced as priced_risk
from sclaed_core.methods.reserve import reserve as reserve_rule
from sclaed_core.risk.bounds import posterior_epsilon, posterior_scenarios, prior_epsilon, prior_scenarios
from sclaed_core.uncertainty.scenarios import Scenarios
from . import sizing
from .interval import Interval, TableSource

if TYPE_CHECKING:  # the settings take their list of methods from a table that names these functions
    from .settings import MethodSettings

PRICED_LEFT_OUT = caution(
    "priced left out",
    "Priced risk is left out: over all scenarios, it would violate more constraints than its size limit allows.",
)
_MOST_VIOLATED = 300  # keeps the frontier's priced programs small when the discard budget is large


@dataclass(frozen=True)
class Stage:
    """One of the sample sizes tried on the way to the target."""

    scenarios: int
    beta: float  # this stage's share of beta
    support: int
    epsilon: float


@frozen
class Outcome:
    """The dispatches that a method offers for one interval."""

    points: tuple[Point, ...]
    scenario_count: int
    default: int = -1  # the point reported when the study picks none
    warnings: tuple[Caution, ...] = ()
    stages: tuple[Stage, ...] = ()


def _discard_path(algorithm: Callable[..., Point], interval: Interval, method: MethodSettings) -> Outcome:
    count = sizing.scenario_count(interval, method)
    discards = Discards(
        most=sizing.discard_budget(interval, method, count),
        chosen_later=not (method.discard or method.discard_to),
        satisfactory_cost=method.satisfactory_cost,
        target=method.discard_to,
    )
    last = algorithm(*interval.problem_and_scenarios(count), method.beta, discards, method.removal)
    return Outcome((*last.earlier, replace(last, earlier=())), count)


def _grown(algorithm: Callable[..., Point], interval: Interval, method: MethodSettings) -> Outcome:
    """Add scenarios in stages until (11) meets the risk target.

    The sample sizes are fixed beforehand and beta is split among all of them, so any stage may be skipped. Those that
    allow for less than the last support size are. In a rolling run, that of the step before counts.
    """
    ladder, target = sizing.stage_supports(interval.problem, method), method.target_epsilon
    shares = len(ladder) ** 2 if interval.sudden else len(ladder)  # the dispatch before the event had its own stage
    most = min(method.max_scenarios, interval.source.available or method.max_scenarios)
    beta, support, stages = method.beta / shares, interval.support_before, list[Stage]()
    for allowed in ladder:
        if allowed < min(support, ladder[-1]):
            continue
        count = min(posterior_scenarios(target, beta, allowed), most)
        point = algorithm(*interval.problem_and_scenarios(count), beta)
        if not (certificate := point.certificate):
            return Outcome((point,), count)
        support = certificate.complexity
        stages.append(Stage(count, beta, support, certificate.epsilon))
        if certificate.epsilon <= target or count == most:
            break
    assert certificate
    rule = f"{certificate.rule}, with β split among {shares} sample sizes fixed beforehand"
    point = replace(point, certificate=replace(certificate, beta=method.beta, rule=rule))
    return Outcome((point,), count, stages=tuple(stages))


def _a_posteriori(algorithm: Callable[..., Point], interval: Interval, method: MethodSettings) -> Outcome:
    if sizing.grows(method) and interval.source.available != 0 and not isinstance(interval.source, TableSource):
        outcome = _grown(algorithm, interval, method)
    else:
        outcome = _discard_path(algorithm, interval, method)
    first, target = outcome.points[0].certificate, method.discard_to or method.epsilon
    # Discarding to a target may overshoot it by a few scenarios, and more scenarios are no remedy for that.
    if not (first and target) or (method.discard_to and first.discarded):
        return outcome
    beta = first.share * (outcome.stages[-1].beta if outcome.stages else sizing.beta_each(method))
    if not beta or (best := posterior_epsilon(first.scenarios, beta, first.complexity)) <= target:
        return outcome
    needed = posterior_scenarios(target, beta, first.complexity)
    return replace(outcome, warnings=(sizing.missed_target(best, first.scenarios, needed, target),))


def algorithm_1(interval: Interval, method: MethodSettings) -> Outcome:
    outcome = _discard_path(core.algorithm_1, interval, method)
    beta, dimension = sizing.beta_each(method), interval.problem.dimension
    best = prior_epsilon(outcome.scenario_count, beta, dimension)
    warnings = [
        sizing.missed_target(best, outcome.scenario_count, prior_scenarios(target, beta, dimension), target)
        for target in {method.epsilon, method.epsilon_limit, method.discard_to}
        if target and best > target
    ]
    return replace(outcome, warnings=tuple(sorted(warnings)))


algorithm_2 = partial(_a_posteriori, core.algorithm_2)
two_stage = partial(_a_posteriori, core.two_stage)


def priced(interval: Interval, method: MethodSettings) -> Outcome:
    count = sizing.scenario_count(interval, method)
    (point,) = priced_risk(*interval.problem_and_scenarios(count), method.beta, [method.violation_price])
    return Outcome((point,), count)


def reserve(interval: Interval, method: MethodSettings) -> Outcome:
    count = sizing.scenario_count(interval, method)
    return Outcome((reserve_rule(*interval.problem_and_scenarios(count), method.coverage),), count)


def deterministic(interval: Interval, method: MethodSettings) -> Outcome:
    return Outcome((rivals.deterministic(interval.problem),), sizing.scenario_count(interval, method))


def perfect(interval: Interval, method: MethodSettings) -> Outcome:
    return Outcome((replace(rivals.deterministic(interval.problem), method="perfect"),), 0)


def gaussian(interval: Interval, method: MethodSettings) -> Outcome:
    count = sizing.scenario_count(interval, method)
    return Outcome((rivals.gaussian(interval.problem, interval.moments(count), method.target_epsilon),), count)


def robust(interval: Interval, method: MethodSettings) -> Outcome:
    count = sizing.scenario_count(interval, method)
    return Outcome((rivals.robust(interval.problem, interval.moments(count)),), count)


def _price_ladder(at_forecast: Point, count: int, budget: int) -> list[float]:
    """Falling prices that span about the discard path's risks, chosen without looking at a scenario.

    At price p, about S x (the cost of 1 MW more margin) / p scenarios are worth violating.
    """
    solution = at_forecast.solution
    multipliers = solution.multiplier[solution.constraints.reached].clip(min=0)
    margin_cost = max(
        0 if at_forecast.infeasibility else multipliers.sum(), solution.problem.system.offers.typical_price
    )
    violated = np.geomspace(2.5, np.clip(budget, 10, _MOST_VIOLATED), sizing.FRONTIER_PRICES)
    return list(dict.fromkeys(float(f"{price:.2g}") for price in margin_cost * count / violated))


def frontier(interval: Interval, method: MethodSettings) -> Outcome:
    """The discard path, a ladder of prices, and the deterministic, Gaussian and robust dispatches.

    Any certified point may be picked after seeing them all, so the doubt is beta times their number.
    """
    path = (algorithm_2 if interval.problem.has_lines else algorithm_1)(interval, method)
    count, points, warnings = path.scenario_count, list(path.points), path.warnings
    budget = sizing.discard_budget(interval, method, count)
    baselines = [baseline(interval, method).points[0] for baseline in (deterministic, gaussian, robust)]
    prices = _price_ladder(baselines[0], count, budget)
    try:
        points += priced_risk(*interval.problem_and_scenarios(count), method.beta, prices)
    except TooManyConstraints:
        warnings += (PRICED_LEFT_OUT,)
    choices = budget + 1 + len(prices)
    points = [replace(p, certificate=p.certificate and replace(p.certificate, choices=choices)) for p in points]
    return Outcome((*points, *baselines), count, default=len(path.points) - 1, warnings=warnings)


def adaptive(interval: Interval, method: MethodSettings) -> Outcome:
    problem, leads = interval.problem, interval.problem.horizon - 1
    known = [interval.earlier_errors(REMEMBERED_HOURS, lead + 1)[:, lead] for lead in range(leads)]
    if not all(map(len, known)):
        raise interval.no_history
    frequency = interval.frequency_before
    if not frequency:
        earlier = Scenarios(interval.earlier_errors(REMEMBERED_HOURS, leads))
        frequency = warmed_up(problem, known, earlier, method.target_epsilon)
    frequency = frequency.at(interval.index)
    point = adaptive_margin(problem, known, frequency)
    # The outcome is kept from the margin until the look-ahead has passed. An infeasible step counts like any other.
    violated = core.monte_carlo(point, interval.realised()).violations > 0
    return Outcome((replace(point, frequency=frequency.with_pending(interval.index + leads, violated)),), 0)
