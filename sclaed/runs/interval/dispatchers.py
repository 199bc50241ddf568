"""How a study runs each method: its settings become S, a discard budget and a call of the core."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from sclaed.caution import Caution, caution
from sclaed.study import sizing
from sclaed.study.interval import Interval
from sclaed.study.methods import BASELINES, METHODS
from sclaed.study.settings import MethodSettings
from sclaed_core import algorithm_1, algorithm_2, monte_carlo, two_stage
from sclaed_core.dispatch.priced import TooManyConstraints
from sclaed_core.methods import rivals
from sclaed_core.methods.adaptive import REMEMBERED_HOURS, adaptive, warmed
from sclaed_core.methods.discarding import Discards
from sclaed_core.methods.growing import Stage, grow
from sclaed_core.methods.point import ALGORITHM_1, ALGORITHM_2, TWO_STAGE, Point
from sclaed_core.methods.priced import priced
from sclaed_core.methods.reserve import reserve
from sclaed_core.risk.bounds import posterior_epsilon, posterior_scenarios, prior_epsilon, prior_scenarios
from sclaed_core.uncertainty.scenarios import Scenarios, TableSource

PRICED_LEFT_OUT = caution(
    "priced left out", "Priced risk is left out, since it would violate more scenario rows than its limit allows."
)
_UNCONFIRMED = caution(
    "unconfirmed", "Re-solving with the support alone did not give this result back, so it has no certificate."
)
_UNCOUNTED = caution(
    "uncounted start",
    "Units start from a dispatch that had no certificate before the event. It depends on these same scenarios in a "
    "way that cannot be counted, so this one has none either. Make the study feasible without the event.",
)
_MOST_VIOLATED = 300  # keeps the frontier's priced programs small when the discard budget is large


@dataclass(frozen=True, eq=False)
class Outcome:
    points: tuple[Point, ...]
    scenario_count: int
    default: int = -1  # the point reported when the study picks none
    warnings: tuple[Caution, ...] = ()
    stages: tuple[Stage, ...] = ()


def _path(algorithm: Callable[..., Point], interval: Interval, method: MethodSettings) -> Outcome:
    count = sizing.scenario_count(interval, method)
    discards = Discards(
        most=sizing.discard_budget(interval, method, count),
        chosen_later=not (method.discard or method.discard_to),
        satisfactory_cost=method.satisfactory_cost,
        target=method.discard_to,
    )
    last = algorithm(*interval.problem_and_scenarios(count), method.beta, discards, method.removal)
    return Outcome((*last.earlier, replace(last, earlier=())), count)


def _a_priori(interval: Interval, method: MethodSettings) -> Outcome:
    outcome, dimension = _path(algorithm_1, interval, method), interval.problem.dimension
    beta = sizing.beta_each(method)
    best = prior_epsilon(outcome.scenario_count, beta, dimension)
    warnings = [
        sizing.missed_target(best, outcome.scenario_count, prior_scenarios(target, beta, dimension), target)
        for target in {method.epsilon, method.epsilon_limit, method.discard_to}
        if target and best > target
    ]
    return replace(outcome, warnings=tuple(sorted(warnings)))


def _grown(algorithm: Callable[..., Point], interval: Interval, method: MethodSettings) -> Outcome:
    """The step before only says at which stage to begin."""
    ladder = sizing.stage_supports(interval.problem, method)
    shares = len(ladder) ** 2 if interval.sudden else len(ladder)  # the dispatch before the event had its own stage
    beta = method.beta / shares
    point, count, stages = grow(
        lambda count: algorithm(*interval.problem_and_scenarios(count), beta),
        method.target_epsilon,
        beta,
        ladder,
        most_scenarios=min(method.max_scenarios, interval.source.available or method.max_scenarios),
        support=interval.support_before,
    )
    if certificate := point.certificate:
        rule = f"{certificate.rule}, with β split among {shares} sample sizes fixed beforehand"
        point = replace(point, certificate=replace(certificate, beta=method.beta, rule=rule))
    return Outcome((point,), count, stages=stages)


def _a_posteriori(interval: Interval, method: MethodSettings) -> Outcome:
    algorithm = two_stage if method.name == TWO_STAGE else algorithm_2
    if sizing.grows(method) and interval.source.available != 0 and not isinstance(interval.source, TableSource):
        outcome = _grown(algorithm, interval, method)
    else:
        outcome = _path(algorithm, interval, method)
    first, target = outcome.points[0].certificate, method.discard_to or method.epsilon
    # Discarding to a target may overshoot it by a few scenarios, and more scenarios are no remedy for that.
    if not (first and target) or (method.discard_to and first.discarded):
        return outcome
    beta = outcome.stages[-1].beta if outcome.stages else sizing.beta_each(method)
    if (best := posterior_epsilon(first.scenarios, beta, first.complexity)) <= target:
        return outcome
    needed = posterior_scenarios(target, beta, first.complexity)
    return replace(outcome, warnings=(sizing.missed_target(best, first.scenarios, needed, target),))


def _priced(interval: Interval, method: MethodSettings) -> Outcome:
    count = sizing.scenario_count(interval, method)
    (point,) = priced(*interval.problem_and_scenarios(count), method.beta, [method.violation_price])
    return Outcome((point,), count)


def _baseline(name: str, interval: Interval, method: MethodSettings, count: int) -> Point:
    if name == "gaussian":
        return rivals.gaussian(interval.problem, interval.moments(count), method.target_epsilon)
    if name == "robust":
        return rivals.robust(interval.problem, interval.moments(count))
    return rivals.deterministic(interval.problem)


def _rival(interval: Interval, method: MethodSettings) -> Outcome:
    count = 0 if interval.source.available is None else sizing.scenario_count(interval, method)
    return Outcome((_baseline(method.name, interval, method, count),), count)


def _reserve(interval: Interval, method: MethodSettings) -> Outcome:
    count = sizing.scenario_count(interval, method)
    return Outcome((reserve(*interval.problem_and_scenarios(count), method.coverage),), count)


def _price_ladder(deterministic: Point, count: int, budget: int) -> list[float]:
    """Falling prices that span about the discard path's risks, chosen without looking at a scenario.

    At price p, about S x (the cost of 1 MW more margin) / p scenarios are worth violating.
    """
    solution = deterministic.solution
    multipliers = (
        0 if deterministic.infeasibility else solution.multiplier[solution.constraints.reached].clip(min=0).sum()
    )
    margin_cost = max(multipliers, solution.problem.system.offers.typical_price)
    violated = np.geomspace(2.5, np.clip(budget, 10, _MOST_VIOLATED), sizing.FRONTIER_PRICES)
    return list(dict.fromkeys(float(f"{price:.2g}") for price in margin_cost * count / violated))


def _frontier(interval: Interval, method: MethodSettings) -> Outcome:
    """The discard path, a ladder of prices and the rivals.

    Any certified point may be picked after seeing them all, so each spends beta for every one.
    """
    path = (_a_posteriori if interval.problem.has_lines else _a_priori)(interval, method)
    count, points, warnings = path.scenario_count, list(path.points), path.warnings
    budget = sizing.discard_budget(interval, method, count)
    baselines = [_baseline(name, interval, method, count) for name in BASELINES]
    prices = _price_ladder(baselines[0], count, budget)
    try:
        points += priced(*interval.problem_and_scenarios(count), method.beta, prices)
    except TooManyConstraints:
        warnings += (PRICED_LEFT_OUT,)
    choices = budget + 1 + len(prices)
    points = [replace(p, certificate=p.certificate and replace(p.certificate, choices=choices)) for p in points]
    return Outcome((*points, *baselines), count, default=len(path.points) - 1, warnings=warnings)


def _adaptive(interval: Interval, method: MethodSettings) -> Outcome:
    problem, leads = interval.problem, interval.problem.horizon - 1
    known = [interval.earlier_errors(REMEMBERED_HOURS, lead + 1)[:, lead] for lead in range(leads)]
    if not all(map(len, known)):
        raise interval.no_history
    frequency = interval.frequency_before
    if not frequency:
        earlier = Scenarios(interval.earlier_errors(REMEMBERED_HOURS, leads))
        frequency = warmed(problem, known, earlier, method.target_epsilon)
    frequency = frequency.at(interval.index)
    point = adaptive(problem, known, frequency)
    # What follows waits in `pending` until it has happened. An infeasible step counts like any other.
    violated = monte_carlo(point, interval.realised()).violations > 0
    return Outcome((replace(point, frequency=frequency.expecting(interval.index + leads, violated)),), 0)


_DISPATCHERS: dict[str, Callable[[Interval, MethodSettings], Outcome]] = {
    ALGORITHM_1: _a_priori,
    ALGORITHM_2: _a_posteriori,
    TWO_STAGE: _a_posteriori,
    "frontier": _frontier,
    "priced": _priced,
    "adaptive": _adaptive,
    "reserve": _reserve,
    **dict.fromkeys(BASELINES, _rival),
}


def _sharing_beta(point: Point) -> Point:
    a_priori = point.method == ALGORITHM_1
    return replace(point, certificate=point.certificate and point.certificate.sharing_beta(a_priori))


def dispatch(interval: Interval, method: MethodSettings) -> Outcome:
    outcome = _DISPATCHERS[method.name](interval, method)
    points, warnings = outcome.points, outcome.warnings
    if method.share_beta:
        points = tuple(map(_sharing_beta, points))
    if any(METHODS[p.method].trains and not (p.certificate or p.infeasibility) for p in points):
        warnings += (_UNCOUNTED if interval.problem.start_counted is None else _UNCONFIRMED,)
    return replace(outcome, points=points, warnings=warnings)
