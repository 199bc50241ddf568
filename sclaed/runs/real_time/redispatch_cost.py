"""What the cheapest redispatch costs in each draw, without a solve for every draw.

An expensive redispatch is rare, and lies in a tail of the errors. So the draws are ranked in three tails: the largest
shortfall, the largest surplus, and the largest push on a line. The worst draws of each tail are all priced. Further in,
fewer and fewer are priced, and the costs between them are interpolated.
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
    """About how many draws are priced in each interval. A solve's time is taken as proportional to 200 + buses."""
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
    """The places in a tail of `size` draws that are priced: about `share` of them, with gaps that widen."""
    count = min(size, max(round(share * size), _LEAST_PRICED))
    return np.arange(count) + np.rint((size - count) * np.linspace(0, 1, count) ** 3).astype(int)


def _cost(redispatch_lp: RedispatchLp, schedule: Schedule, clipped_mw: Floats) -> float:
    problem = schedule.problem
    redispatch = redispatch_lp.solve(reach_of(schedule, redispatch_lp.lead), clipped_mw, "cheapest")
    return problem.unit_costs(redispatch.output_mw + redispatch.spill_mw, redispatch_lp.lead + 1).sum()


def _scatter(ranks: Ints, costs: Floats) -> Floats:
    """The error that each priced draw brings to a tail's sum, judged by how far it lies from its neighbours' mean.

    That distance has 1.5 times a draw's variance. A priced draw that stands for w draws adds w (w - 1) variances.
    """
    weights = (ranks[2:] - ranks[:-2]) / 2
    distance = costs[:, 1:-1] - (costs[:, :-2] + costs[:, 2:]) / 2
    return distance * np.sqrt(weights * (weights - 1) / 1.5)


def redispatch_costs(
    schedules: Sequence[Schedule], checker: RedispatchChecker, clipped_errors: Scenarios
) -> tuple[Floats, Floats]:
    """The (schedules, draws) dollars over the look-ahead, and (schedules, terms) errors of interpolation.

    The norm of a schedule's terms is the standard error that interpolating adds to its mean cost. The same draws are
    priced for all, so subtracting two schedules' terms gives the error of their difference.
    """
    problem = schedules[0].problem
    costs, terms = np.zeros((len(schedules), len(clipped_errors))), []
    for lead, of_lead in enumerate(checker.by_lead):
        redispatch_lp, errors = of_lead.redispatch_lp, clipped_errors.errors_mw[:, lead]
        for tail in _tails(redispatch_lp, errors):
            ranks = _ranks(len(tail), priced_draws(problem) / len(clipped_errors))
            # Draw by draw, since another schedule's solve of the same draw is the best start.
            priced = np.array(
                [[_cost(redispatch_lp, each, errors[draw]) for each in schedules] for draw in tail[ranks]]
            ).T
            costs[:, tail] += [np.interp(np.arange(len(tail)), ranks, row) for row in priced]
            terms.append(_scatter(ranks, priced) / len(clipped_errors))
    return costs, np.hstack(terms)
