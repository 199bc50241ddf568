"""What the cheapest redispatch costs in each draw, without a solve for every draw.

A dear redispatch is rare, and lies in a tail. So the draws are ranked from three tails: the shortest of power, the
longest, and the hardest on a line. Each tail's worst are all priced, then ever fewer, and the rest are interpolated.
"""

from collections.abc import Sequence

import numpy as np

from sclaed_core.arrays import Floats, Ints
from sclaed_core.dispatch.problem import Problem, Schedule
from sclaed_core.dispatch.redispatch_check import RedispatchChecker, reach_of
from sclaed_core.dispatch.redispatch_lp import RedispatchLp
from sclaed_core.uncertainty.scenarios import Scenarios

_LEAST_PRICED = 8  # of a tail


def priced_draws(problem: Problem) -> int:
    """About how many draws are priced in each interval. A solve takes as long as 200 buses, plus the grid's own."""
    effort = (problem.horizon - 1) * (200 + problem.system.grid.network.bus_count)
    return max(90, 100_000 // effort)


def _tails(redispatch_lp: RedispatchLp, clipped_errors: Floats) -> list[Ints]:
    """Each draw joins the tail in which it ranks worst. The lines are those that some redispatch has needed."""
    exposure = redispatch_lp.constraints.exposure[:, : len(redispatch_lp.problem.system.sites)]
    errors = exposure @ clipped_errors[:, : exposure.shape[1]].T
    scores = (errors - errors.mean(axis=1, keepdims=True)) / errors.std(axis=1, keepdims=True).clip(min=1e-9)
    net, lines = scores[0], scores[1:]
    by_tail = [net, -net]
    if len(lines):
        by_tail.append(lines.max(axis=0))
    orders = np.argsort(-np.array(by_tail), kind="stable")
    home = orders.argsort().argmin(axis=0)
    return [order[home[order] == tail] for tail, order in enumerate(orders) if tail in home]


def _ranks(size: int, share: float) -> Ints:
    """From the first to the last, with gaps that widen from 1."""
    count = min(size, max(round(share * size), _LEAST_PRICED))
    return np.arange(count) + np.rint((size - count) * np.linspace(0, 1, count) ** 3).astype(int)


def _cost(redispatch_lp: RedispatchLp, schedule: Schedule, clipped_mw: Floats) -> float:
    problem = redispatch_lp.problem
    move = redispatch_lp.solve(reach_of(schedule, redispatch_lp.lead), clipped_mw, "cheapest")
    paid = problem.system.offers.cost_per_hour(move.output_mw + move.spill_mw)
    return problem.hours * paid @ problem.running[redispatch_lp.lead + 2]


def _scatter(ranks: Ints, costs: Floats) -> Floats:
    """The error that each priced draw brings to a tail's sum, judged by how far it lies from its neighbours' mean.

    That distance has 1.5 times a draw's variance. A draw that stands for w brings w (w - 1) variances.
    """
    weights = (ranks[2:] - ranks[:-2]) / 2
    distance = costs[:, 1:-1] - (costs[:, :-2] + costs[:, 2:]) / 2
    return distance * np.sqrt(weights * (weights - 1) / 1.5)


def redispatch_costs(
    schedules: Sequence[Schedule], checker: RedispatchChecker, clipped_errors: Scenarios
) -> tuple[Floats, Floats]:
    """(schedules, draws) dollars over the look-ahead, and (schedules, terms) whose norm is the standard error that
    interpolating adds to their mean. The terms of two schedules subtract, since the same draws are priced."""
    problem = schedules[0].problem
    costs, terms = np.zeros((len(schedules), len(clipped_errors))), []
    for lead in range(problem.horizon - 1):
        redispatch_lp, errors = checker.redispatch_lp(lead), clipped_errors.errors_mw[:, lead]
        for tail in _tails(redispatch_lp, errors):
            ranks = _ranks(len(tail), priced_draws(problem) / len(clipped_errors))
            # Draw by draw, since another schedule's solve of the same draw is the best start.
            priced = np.array(
                [[_cost(redispatch_lp, each, errors[draw]) for each in schedules] for draw in tail[ranks]]
            ).T
            costs[:, tail] += [np.interp(np.arange(len(tail)), ranks, row) for row in priced]
            terms.append(_scatter(ranks, priced) / len(clipped_errors))
    return costs, np.hstack(terms)
