"""Priced risk: a violation is allowed, at a price in $/MWh."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sclaed_core.dispatch.infeasible import LeastViolationLp
from sclaed_core.dispatch.priced import PricedLp
from sclaed_core.dispatch.problem import SOLVER_MW, VIOLATION_MW, Problem
from sclaed_core.dispatch.starts import StartChooser
from sclaed_core.dispatch.violations import errors_repeat, excesses
from sclaed_core.risk.bounds import posterior_epsilon, two_sided_epsilon
from sclaed_core.risk.certificate import Certificate
from sclaed_core.uncertainty.scenarios import Scenarios
from .discarding import scenario_numbers
from .point import Point
from .starts import paying_for_starts


def priced(problem: Problem, scenarios: Scenarios, beta: float, prices: Sequence[float]) -> list[Point]:
    """One dispatch per price. The complexity is the number of scenarios that are violated or exactly met."""
    count, before = len(scenarios), problem.start_counted
    lp = PricedLp(problem, scenarios)
    if problem.start_options:  # whatever errors reach can be violated at a price, so only the rest can need a start
        chooser = StartChooser(problem, balanced=False)
        chooser.solve(lp.certain)
        problem = chooser.lp.problem
        lp = PricedLp(problem, scenarios)
    solutions = [solution for price in prices if (solution := lp.solve_at(price))]
    if len(solutions) < len(prices):
        fallback = LeastViolationLp(problem).fallback(lp.certain)
        return [Point("priced", *fallback, violation_price=price) for price in prices]
    solved = zip(solutions, prices, strict=True)
    points = [Point("priced", solution, violation_price=price, counted=None) for solution, price in solved]
    if before is None:
        return points

    touched = [set[int]() for _ in prices]
    violated = [set[int]() for _ in prices]
    degenerate = [bool(before)] * len(prices)
    dispatches = [point.dispatch_mw for point in points]
    for position, constraints, place, scenario, excess in excesses(problem, scenarios, dispatches, -10 * SOLVER_MW):
        reached = constraints.reached[place]
        place, scenario, excess = place[reached], scenario[reached], excess[reached]
        touched[position].update(scenario.tolist())
        violated[position].update(scenario[excess > VIOLATION_MW].tolist())
        equal = len(set(zip(place.tolist(), excess.tolist(), strict=True))) < len(place)
        degenerate[position] = degenerate[position] or equal or errors_repeat(scenarios, constraints[np.unique(place)])

    for position, point in enumerate(points):
        counted = before | touched[position]
        certificate = Certificate(
            covers=problem.covers,
            epsilon=posterior_epsilon(count, beta, len(counted)),
            beta=beta,
            choices=len(prices),
            rule=f"(11) at the {len(counted)} scenarios that are violated or active",
            scenarios=count,
            complexity=len(counted),
            support=scenario_numbers(list(touched[position])),
            discarded=scenario_numbers(list(violated[position])),
            two_sided=None if degenerate[position] else two_sided_epsilon(count, beta, len(counted)),
        )
        points[position] = replace(point, certificate=paying_for_starts(certificate, problem), counted=counted)
    return points
