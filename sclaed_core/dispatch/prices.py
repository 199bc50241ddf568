"""Marginal prices and uplift, and the paper's ex-post pricing run (13) with its prices (14)."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from sclaed_core.arrays import Floats, frozen
from .constraints import ConstraintIds
from .lp import DispatchLp
from .margins import Margins
from .problem import VIOLATION_MW, Problem
from .screening import suspects
from .solution import Solution

_NO_PROFIT = 2e-5  # as a share of the typical price. A smaller profit comes from the tie-break.


@frozen
class Prices:
    """$/MWh in the binding interval."""

    energy: float  # rho: the price where the imbalance is absorbed
    congestion: Floats  # (buses,)
    line: Floats  # (lines,) saved by 1 MW more rating

    @property
    def lmp(self) -> Floats:
        return self.energy + self.congestion


def marginal_prices(solution: Solution) -> Prices:
    """The cost over the horizon of one more MW of load now, from the binding interval's multipliers."""
    system, constraints = solution.problem.system, solution.constraints
    binding = constraints.is_line & (constraints.interval == 0)
    lines, multiplier = constraints[binding], solution.multiplier[binding]
    shadow = np.bincount(lines.line, multiplier, system.grid.network.line_count).astype(float)
    energy = solution.multiplier[constraints.is_balance()].item()
    return Prices(energy, -multiplier @ lines.bus_usage(system), shadow)


def uplift(solution: Solution, prices: Prices) -> Floats:
    """(units,) dollars: the most that a unit could earn in the binding interval at `prices`, less what it earns."""
    problem, offers = solution.problem, solution.problem.system.offers
    profit = prices.lmp[problem.system.grid.units.bus[offers.unit]] - offers.price  # $/MWh on each piece
    profit[np.abs(profit) < _NO_PROFIT * offers.typical_price] = 0
    least, most = map(offers.fill, problem.binding_range)
    forgone = np.maximum(profit * least, profit * most) - profit * offers.fill(solution.dispatch_mw[0])
    return problem.hours * np.add.reduceat(forgone, offers.first_piece).clip(min=0)


class _Congested(Margins):
    """Holds only the lines that the dispatch puts at their ratings, as in (13c) and (13d)."""

    def __init__(self, problem: Problem, dispatch_mw: Floats) -> None:
        super().__init__(problem)
        monitored_mw = problem.monitored_mw(dispatch_mw)
        self._congested = suspects(problem.system, monitored_mw, monitored_mw, self.envelope, VIOLATION_MW)

    def suspects(self, monitored_mw: Floats, held: ConstraintIds) -> Iterable[ConstraintIds]:
        return [self._congested.without(held)]


def ex_post_prices(problem: Problem, dispatch_mw: Floats, band: float) -> Prices | None:
    """Redispatch interval 1 at the true offers, each unit within `band` x its capacity of its output."""
    output = dispatch_mw[:1]
    low, high = (limit[:1] for limit in problem.output_range)
    band_mw = band * np.maximum(np.abs(problem.min_mw[:1]), np.abs(problem.max_mw[:1]))
    run = replace(
        problem,
        load_mw=problem.load_mw[:1],
        min_mw=np.clip(output - band_mw, low, high),
        max_mw=np.clip(output + band_mw, low, high),
        initial_mw=np.full_like(problem.initial_mw, np.nan),
        running=problem.running[[1, 1]],
        uncertain=problem.uncertain[:0],
        likely=None,
    )
    solution = DispatchLp(run, unique=False).solve(_Congested(run, output))
    return marginal_prices(solution) if solution else None
