"""Priced risk: a violation is allowed, at a price in $/MWh."""

from collections.abc import Sequence

import numpy as np

from sclaed_core.dispatch.infeasible import LeastViolationLp, explain
from sclaed_core.dispatch.priced import PricedLp
from sclaed_core.dispatch.problem import SOLVER_MW, VIOLATION_MW
from sclaed_core.dispatch.violations import excesses
from sclaed_core.methods.discarding import rows_from_one
from sclaed_core.methods.outcome import Outcome, Point
from sclaed_core.methods.sizing import scenario_count
from sclaed_core.risk.bounds import posterior_epsilon, two_sided_epsilon
from sclaed_core.risk.certificate import Certificate
from sclaed_core.study.settings import MethodSettings
from sclaed_core.study.timeline import Interval

TOO_MANY_ROWS = "Priced risk is left out, since it would violate more scenario rows than its limit allows."


def priced_points(interval: Interval, count: int, beta: float, prices: Sequence[float]) -> list[Point]:
    """One dispatch per price. The complexity is the number of scenarios that it violates or touches."""
    problem, scenarios = interval.problem, interval.training(count)
    lp = PricedLp(problem, scenarios)
    solutions = [solution for price in prices if (solution := lp.solve_at(price))]
    if len(solutions) < len(prices):
        least = LeastViolationLp(problem).least(lp.certain)
        cost, infeasibility = problem.cost(least.dispatch_mw), explain(problem, least)
        return [Point("priced", least, cost, infeasibility, violation_price=price) for price in prices]

    points = []
    touched = excesses(problem, scenarios, [solution.dispatch_mw for solution in solutions], -10 * SOLVER_MW)
    for price, solution, (rows, scenario, excess) in zip(prices, solutions, touched, strict=True):
        reached = problem.reached[rows]
        rows, scenario, excess = rows[reached], scenario[reached], excess[reached]
        counted = np.unique(scenario)
        degenerate = len(set(zip(rows.tolist(), excess.tolist(), strict=True))) < len(rows)
        certificate = Certificate(
            covers=problem.covers,
            epsilon=posterior_epsilon(count, beta, len(counted)),
            beta=beta,
            choices=len(prices),
            rule=f"(11) at the {len(counted)} scenarios that are violated or active",
            scenarios=count,
            complexity=len(counted),
            support=rows_from_one(counted),
            discarded=rows_from_one(np.unique(scenario[excess > VIOLATION_MW])),
            two_sided=None if degenerate else two_sided_epsilon(count, beta, len(counted)),
        )
        cost = problem.cost(solution.dispatch_mw)
        points.append(Point("priced", solution, cost, certificate=certificate, violation_price=price))
    return points


def priced(interval: Interval, method: MethodSettings) -> Outcome:
    count = scenario_count(interval, method)
    return Outcome(tuple(priced_points(interval, count, method.beta, [method.violation_price])), count)
