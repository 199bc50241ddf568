"""The frontier: the discard path, a ladder of prices and the rival methods, to choose among."""

from dataclasses import replace

import numpy as np

from sclaed.study.interval import Interval
from sclaed.study.settings import MethodSettings
from sclaed.study.sizing import FRONTIER_PRICES, discard_budget
from sclaed_core.dispatch.priced import TooManyRows
from sclaed_core.dispatch.problem import Problem
from sclaed_core.methods import baselines
from sclaed_core.methods.a_posteriori import a_posteriori
from sclaed_core.methods.a_priori import a_priori
from sclaed_core.methods.discarding import DISCARDING
from sclaed_core.methods.method import Method
from sclaed_core.methods.point import Outcome, Point
from sclaed_core.methods.priced import TOO_MANY_ROWS, priced_points

_MOST_VIOLATED = 300  # keeps the priced programs small when the discard budget is large


def _price_ladder(problem: Problem, deterministic: Point, count: int, budget: int) -> list[float]:
    """Falling prices that span about the discard path's risks, chosen without looking at a scenario.

    At price p, about S x (the cost of 1 MW more margin) / p scenarios are worth violating.
    """
    solution = deterministic.solution
    multipliers = solution.multiplier[solution.rows.reached].clip(min=0)
    margin_cost = max(0 if deterministic.infeasibility else multipliers.sum(), problem.system.offers.typical_price)
    violated = np.geomspace(2.5, np.clip(budget, 10, _MOST_VIOLATED), FRONTIER_PRICES)
    return list(dict.fromkeys(float(f"{price:.2g}") for price in margin_cost * count / violated))


def frontier(interval: Interval, method: MethodSettings, before: Point | None) -> Outcome:
    """Any certified point may be picked after seeing them all, so each spends beta for every one."""
    problem = interval.problem
    path = (a_posteriori if problem.has_lines else a_priori)(interval, method, None)
    count = path.scenario_count
    budget = discard_budget(interval, method, count)
    rivals = [rival.dispatch(interval, method, None).points[0] for rival in baselines.METHODS]
    prices = _price_ladder(problem, rivals[0], count, budget)
    choices = budget + 1 + len(prices)
    try:
        priced = priced_points(interval, count, method.beta, prices)
    except TooManyRows:
        priced, path = [], replace(path, warnings=(*path.warnings, TOO_MANY_ROWS))
    certified = [
        replace(point, certificate=point.certificate and replace(point.certificate, choices=choices))
        for point in (*path.points, *priced)
    ]
    return replace(path, points=(*certified, *rivals), default=len(path.points) - 1)


METHOD = Method(
    name="frontier",
    label="Frontier",
    reads=(*DISCARDING, "premium_limit"),
    certifies="schedule",
    rival=False,
    dispatch=frontier,
)
