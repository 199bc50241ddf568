"""A dispatch's room to move against what the errors need, and its redispatch in one draw."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sclaed.runs.real_time import RealTime, checked_swings, shared_interval
from sclaed.runs.result import Result
from sclaed.study.methods import DETERMINISTIC
from sclaed_core.arrays import Floats
from sclaed_core.dispatch.problem import VIOLATION_MW
from sclaed_core.dispatch.recourse import Recourse, swings
from sclaed_core.dispatch.redispatch import Reach, reach_of
from sclaed_core.errors import InputError
from sclaed_core.uncertainty.scenarios import Scenarios

NEED_SHARE = 0.99  # of the draws
MOVED_MW = 0.05  # less is not shown as a move
_HALVINGS = 24


def _units(result: Result) -> pd.DataFrame:
    grid = result.problem.system.grid
    about = {
        "name": [grid.unit_title(unit) for unit in range(len(grid.units))],
        "kind": [kind or "other" for kind in grid.units.kinds],
    }
    return pd.DataFrame(about, pd.Index(grid.units.labels, name="unit"))


@dataclass(frozen=True, eq=False)
class Room:
    """In the next interval, counted from the load at the forecast. Farms' room is their curtailment and output."""

    units: pd.DataFrame  # name, kind, binding_mw, scheduled_mw, up_mw, down_mw, held_back_mw, held_back_cost
    up_mw: float
    down_mw: float
    need_up_mw: float  # the net error that NEED_SHARE of the draws stay below
    need_down_mw: float
    worst_up_mw: float  # in any draw
    worst_down_mw: float
    stranded_mw: float | None  # of the upward room; None if no shortfall of these errors' pattern can use it up
    stranded_behind: str | None


def _stranded(result: Result, recourse: Recourse, reach: Reach, pattern: Floats) -> tuple[float | None, str | None]:
    """Errors in `pattern` are scaled up until load is first shed. The upward room then unused is stranded."""
    problem = result.problem

    def swing(scale: float) -> Floats:
        return swings(problem, Scenarios(np.broadcast_to(scale * pattern, problem.uncertain.shape)[None])).errors_mw[
            0, 0
        ]

    low, high = 0.0, 64.0
    if (move := recourse.solve(reach, swing(high))).size_mw <= VIOLATION_MW:
        return None, None
    for _ in range(_HALVINGS):
        trial = recourse.solve(reach, swing(middle := (low + high) / 2))
        low, high, move = (low, middle, trial) if trial.size_mw > VIOLATION_MW else (middle, high, move)
    unused = float(recourse.bounds(reach, swing(high))[1].sum() - recourse.load_mw(swing(high)).sum())
    line = move.tightest_line
    return (unused, move.rows.name(line, problem.system.grid.network)) if line and unused > 0.05 else (0.0, None)


def room_of(result: Result, deterministic: Result) -> Room:
    """`held_back_mw` is binding output below the deterministic dispatch's; its cost is the change in what is paid."""
    problem, solution, (_, interval) = result.problem, result.point.solution, shared_interval(result.study)
    recourse, reach, system = interval.redispatcher.recourse(0), reach_of(solution, 0), problem.system
    draws = checked_swings(result, interval).errors_mw[:, 0]
    least, most = recourse.bounds(reach, np.zeros(draws.shape[1]))
    now, ahead, base = *solution.dispatch_mw[:2], deterministic.point.solution.dispatch_mw[0]
    paid = system.offers.cost_per_hour(np.array([now, base])) * problem.hours * problem.running[1]
    units = _units(result).assign(
        binding_mw=now,
        scheduled_mw=ahead,
        up_mw=(most - ahead).clip(min=0),
        down_mw=(ahead - least).clip(min=0),
        held_back_mw=base - now,
        held_back_cost=paid[0] - paid[1],
    )
    errors, load = draws[:, : len(system.sites)], problem.load_mw[1].sum()
    net = errors @ system.exposure[0]
    down, up = np.quantile(net, [1 - NEED_SHARE, NEED_SHARE]).tolist()
    stranded = _stranded(result, recourse, reach, errors[net >= up].mean(axis=0))
    needs = max(up, 0.0), max(-down, 0.0), float(net.max(initial=0)), float((-net).max(initial=0))
    return Room(units, float(most.sum() - load), float(load - least.sum()), *needs, *stranded)


def rooms(found: RealTime) -> dict[str, Room]:
    return {label: room_of(result, found.results[DETERMINISTIC.name]) for label, result in found.results.items()}


@dataclass(frozen=True, eq=False)
class Draw:
    """The cheapest redispatch of one validation draw, in the interval where it goes worst."""

    row: int  # from 1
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
        """The MW that meet the net error, which they add up to: by fuel, then what was not chosen."""
        units = self.units
        moves = units["move_mw"] - units["error_mw"] + units["spilled_mw"]
        moves = moves.groupby(units["kind"].str.capitalize()).sum().sort_values(ascending=self.net_error_mw < 0)
        forced = pd.Series({"Spilled": -units["spilled_mw"].sum(), "Load shed": self.shed["shed_mw"].sum()})
        surplus = pd.Series({"Scheduled surplus": self.net_error_mw - moves.sum() - forced.sum()})
        parts = pd.concat([surplus, moves, forced])
        return parts[parts.abs() >= MOVED_MW]


def bad_draws(result: Result, count: int = 20) -> list[int]:
    """Rows from 1: the failures, the largest first, then the draws that are shortest of power."""
    draws, system = checked_swings(result, shared_interval(result.study)[1]).errors_mw, result.problem.system
    shortest = np.argsort(-(draws[..., : len(system.sites)] @ system.exposure[0]).max(axis=1), kind="stable")[:count]
    failures = result.redispatch.worst_draws if result.redispatch else ()
    return list(dict.fromkeys([*failures, *(shortest + 1).tolist()]))[:count]


def draws_to_pick(found: RealTime) -> list[int]:
    """One list, so that all meet the same draw: the deterministic dispatch's worst, then the others'."""
    checks = filter(None, (result.redispatch for result in found.results.values()))
    others = (row for check in checks for row in check.worst_draws[:5])
    return list(dict.fromkeys([*bad_draws(found.results[DETERMINISTIC.name]), *others]))


def one_draw(result: Result, row: int) -> Draw:
    problem, solution, (_, interval) = result.problem, result.point.solution, shared_interval(result.study)
    draws, system, redispatcher = checked_swings(result, interval).errors_mw, problem.system, interval.redispatcher
    if not 1 <= row <= len(draws):
        raise InputError(f"There is no draw {row}. Give one from 1 to {len(draws):,}.")
    swing, leads = draws[row - 1], range(problem.horizon - 1)
    net = swing[:, : len(system.sites)] @ system.exposure[0]
    moves = [redispatcher.recourse(lead).solve(reach_of(solution, lead), swing[lead]) for lead in leads]
    lead = max(leads, key=lambda lead: (round(moves[lead].size_mw, 4), abs(net[lead])))
    recourse, reach, fails = redispatcher.recourse(lead), reach_of(solution, lead), moves[lead].size_mw > VIOLATION_MW
    move, (least, most) = recourse.solve(reach, swing[lead], "cheapest"), recourse.bounds(reach, swing[lead])
    scheduled, network = solution.dispatch_mw[lead + 1], system.grid.network
    units = _units(result).assign(
        scheduled_mw=scheduled,
        redispatched_mw=move.output_mw,
        move_mw=move.output_mw - scheduled,
        least_mw=least,
        most_mw=most,
        error_mw=recourse.limits(swing[lead])[1] - problem.max_mw[lead + 1],
        spilled_mw=move.spill_mw,
    )
    buses = np.argsort(-move.shed_mw)[: (move.shed_mw > VIOLATION_MW).sum()]
    shed = pd.DataFrame(
        {"name": [network.bus_title(bus) for bus in buses], "shed_mw": move.shed_mw[buses]},
        pd.Index([f"bus_{number}" for number in network.bus_numbers[buses]], name="bus"),
    )
    cause = redispatcher.cause(solution, swing[lead], lead, moves[lead]) if fails else None
    units = units.sort_values("move_mw", key=np.abs, ascending=False)
    return Draw(row, lead + 2, float(net[lead]), units, shed, moves[lead].size_mw * fails, cause)
