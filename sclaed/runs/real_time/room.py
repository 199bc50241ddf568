"""A dispatch's room to move against what the errors need, and its redispatch in one draw."""

import numpy as np
import pandas as pd

from sclaed.study.methods import DETERMINISTIC
from sclaed.study.timeline import first_interval
from sclaed_core.arrays import Floats, frozen
from sclaed_core.dispatch.problem import VIOLATION_MW
from sclaed_core.dispatch.redispatch_check import reach_of
from sclaed_core.dispatch.redispatch_lp import unit_limits
from ..interval.choice import checked_errors
from ..interval.result import Result
from .comparison import RealTime

NEED_SHARE = 0.99  # of the draws
MOVED_MW = 0.05  # less is not shown as a move


def unit_names(result: Result, unknown_kind: str = "") -> pd.DataFrame:
    """Each unit's name and kind, by its label."""
    units = result.grid.units
    about = {
        "name": map(result.grid.unit_title, range(len(units))),
        "kind": [kind or unknown_kind for kind in units.kinds],
    }
    return pd.DataFrame(about, pd.Index(units.labels, name="unit"))


@frozen
class Room:
    """How far the units can move from the forecast load in the next interval.

    A farm can rise by what is curtailed, and fall by its whole output.
    """

    units: pd.DataFrame  # name, kind, binding_mw, scheduled_mw, up_mw, down_mw, held_back_mw, held_back_cost, uplift
    up_mw: float
    down_mw: float
    net_error_mw: Floats  # (draws,) positive when short


def _net_errors(result: Result, errors_mw: Floats) -> Floats:
    system = result.problem.system
    return errors_mw[..., : len(system.sites)] @ system.net_error


def rooms(found: RealTime) -> dict[str, Room]:
    """By label. `held_back_mw` is how far a unit's binding output lies below the deterministic dispatch's."""
    base, by_label = found.results[DETERMINISTIC.name], {}
    problem, interval = base.problem, first_interval(base.study)
    draws, load = checked_errors(base, interval).errors_mw[:, 0], problem.load_mw[1].sum()
    base_mw = base.point.dispatch_mw[0]
    for label, result in found.results.items():
        reach = reach_of(result.point.solution, 0)
        least, most = interval.checker.by_lead[0].redispatch_lp.bounds(reach, np.zeros(draws.shape[1]))
        now, ahead = result.point.dispatch_mw[:2]
        units = unit_names(result, "other").assign(
            binding_mw=now,
            scheduled_mw=ahead,
            up_mw=(most - ahead).clip(min=0),
            down_mw=(ahead - least).clip(min=0),
            held_back_mw=base_mw - now,
            held_back_cost=problem.unit_costs(now, 0) - problem.unit_costs(base_mw, 0),
            uplift=result.uplift,
        )
        by_label[label] = Room(units, most.sum() - load, load - least.sum(), _net_errors(base, draws))
    return by_label


@frozen
class Draw:
    """The cheapest redispatch of one validation draw, in the interval where it goes worst."""

    number: int  # from 1
    interval: int  # from 1
    net_error_mw: float  # positive when short
    units: pd.DataFrame  # name, kind, scheduled_mw, redispatched_mw, move_mw, least_mw, most_mw, error_mw, spilled_mw
    shed: pd.DataFrame  # by bus: name and shed_mw. Where no line decides it, any other bus would do as well.
    failure_mw: float
    cause: str | None  # if it fails

    @property
    def movers(self) -> pd.Series:
        """The MW by which units were told to move, beyond what their own error did to them."""
        told = self.units["move_mw"] - self.units["error_mw"]
        return told[told.abs() >= MOVED_MW]

    @property
    def responses(self) -> pd.Series:
        """What meets the net error, in MW that add up to it: any surplus, moves by fuel, spill and load shed."""
        units = self.units
        moves = units["move_mw"] - units["error_mw"] + units["spilled_mw"]
        moves = moves.groupby(units["kind"].str.capitalize()).sum().sort_values(ascending=self.net_error_mw < 0)
        forced = pd.Series({"Spilled": -units["spilled_mw"].sum(), "Load shed": self.shed["shed_mw"].sum()})
        surplus = pd.Series({"Scheduled surplus": self.net_error_mw - moves.sum() - forced.sum()})
        parts = pd.concat([surplus, moves, forced])
        return parts[parts.abs() >= MOVED_MW]


def bad_draws(found: RealTime) -> list[int]:
    """The draws worth looking at, numbered from 1, in one list for all dispatches.

    First come deterministic dispatch's failures, the largest first, then the draws that are shortest of power,
    and then the other dispatches' failures.
    """
    base = found.results[DETERMINISTIC.name]
    draws = checked_errors(base, first_interval(base.study)).errors_mw
    shortest = np.argsort(-_net_errors(base, draws).max(axis=1), kind="stable") + 1
    own, *others = (result.redispatch.worst_draws for result in found.results.values() if result.redispatch)
    numbers = list(dict.fromkeys([*own, *shortest.tolist()]))[:20]
    return list(dict.fromkeys(numbers + [number for worst in others for number in worst[:5]]))


def one_draw(result: Result, number: int) -> Draw:
    solution = result.point.solution
    interval = first_interval(result.study)
    errors_mw = checked_errors(result, interval).errors_mw[number - 1]
    lps = [checker.redispatch_lp for checker in interval.checker.by_lead]
    net = _net_errors(result, errors_mw)
    tries = [lp.solve(reach_of(solution, lp.lead), errors_mw[lp.lead]) for lp in lps]
    lead = max(range(len(tries)), key=lambda lead: (round(tries[lead].size_mw, 4), abs(net[lead])))
    redispatch_lp, reach, clipped_mw = lps[lead], reach_of(solution, lead), errors_mw[lead]
    redispatch = redispatch_lp.solve(reach, clipped_mw, "cheapest")
    least, most = redispatch_lp.bounds(reach, clipped_mw)
    scheduled = solution.dispatch_mw[lead + 1]
    units = unit_names(result, "other").assign(
        scheduled_mw=scheduled,
        redispatched_mw=redispatch.output_mw,
        move_mw=redispatch.output_mw - scheduled,
        least_mw=least,
        most_mw=most,
        error_mw=unit_limits(solution.problem, lead, clipped_mw)[1] - solution.problem.max_mw[lead + 1],
        spilled_mw=redispatch.spill_mw,
    )
    buses = np.argsort(-redispatch.shed_mw)[: (redispatch.shed_mw > VIOLATION_MW).sum()]
    shed = pd.DataFrame({"name": result.network.bus_titles, "shed_mw": redispatch.shed_mw}, result.buses).iloc[buses]
    failure_mw = tries[lead].size_mw
    cause = redispatch_lp.cause(solution.problem, reach, clipped_mw, tries[lead]) if failure_mw > VIOLATION_MW else None
    units = units.sort_values("move_mw", key=np.abs, ascending=False)
    return Draw(number, lead + 2, float(net[lead]), units, shed, failure_mw, cause)
