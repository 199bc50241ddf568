"""Priced risk: a violation is allowed, at a price in $/MWh."""

from collections.abc import Sequence

import numpy as np

from sclaed.caution import caution
from sclaed.study.interval import Interval
from sclaed.study.settings import MethodSettings
from sclaed.study.sizing import scenario_count
from sclaed_core.dispatch.infeasible import LeastViolationLp, explain
from sclaed_core.dispatch.priced import PricedLp
from sclaed_core.dispatch.problem import SOLVER_MW, VIOLATION_MW
from sclaed_core.dispatch.violations import errors_repeat, excesses
from sclaed_core.methods.discarding import rows_from_one
from sclaed_core.methods.method import Method
from sclaed_core.methods.point import Outcome, Point
from sclaed_core.risk.bounds import posterior_epsilon, two_sided_epsilon
from sclaed_core.risk.certificate import Certificate

TOO_MANY_ROWS = caution(
    "priced left out", "Priced risk is left out, since it would violate more scenario rows than its limit allows."
)


def priced_points(interval: Interval, count: int, beta: float, prices: Sequence[float]) -> list[Point]:
    """One dispatch per price. The complexity is the number of scenarios that it violates or touches."""
    problem, scenarios, before = interval.problem, interval.training(count), interval.counted_among(count)
    lp = PricedLp(problem, scenarios)
    solutions = [solution for price in prices if (solution := lp.solve_at(price))]
    if len(solutions) < len(prices):
        least = LeastViolationLp(problem).least(lp.certain)
        return [Point(METHOD.name, least, explain(least), violation_price=price) for price in prices]

    touched, violated = [set[int]() for _ in prices], [set[int]() for _ in prices]
    degenerate, dispatches = [bool(before)] * len(prices), [solution.dispatch_mw for solution in solutions]
    for position, rows, place, scenario, excess in excesses(problem, scenarios, dispatches, -10 * SOLVER_MW):
        reached = rows.reached[place]
        place, scenario, excess = place[reached], scenario[reached], excess[reached]
        touched[position].update(scenario.tolist())
        violated[position].update(scenario[excess > VIOLATION_MW].tolist())
        tied = len(set(zip(place.tolist(), excess.tolist(), strict=True))) < len(place)
        degenerate[position] = degenerate[position] or tied or errors_repeat(scenarios, rows[np.unique(place)])

    points = []
    for position, (price, solution) in enumerate(zip(prices, solutions, strict=True)):
        counted = before | touched[position]
        certificate = Certificate(
            covers=problem.covers,
            epsilon=posterior_epsilon(count, beta, len(counted)),
            beta=beta,
            choices=len(prices),
            rule=f"(11) at the {len(counted)} scenarios that are violated or active",
            scenarios=count,
            complexity=len(counted),
            support=rows_from_one(list(touched[position])),
            discarded=rows_from_one(list(violated[position])),
            two_sided=None if degenerate[position] else two_sided_epsilon(count, beta, len(counted)),
        )
        points.append(Point(METHOD.name, solution, certificate=certificate, violation_price=price, counted=counted))
    return points


def priced(interval: Interval, method: MethodSettings, before: Point | None) -> Outcome:
    count = scenario_count(interval, method)
    return Outcome(tuple(priced_points(interval, count, method.beta, [method.violation_price])), count)


METHOD = Method(name="priced", label="Priced risk", reads=("violation_price",), certifies="schedule", dispatch=priced)
