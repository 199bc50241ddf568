"""The paper's (5) written out in CVXPY, every scenario on every line, to check `DispatchLp`. Its variants follow.

It shares only the data and the tie-break with `DispatchLp`. It has its own dense PTDF, rebuilt for each outage,
and no margins or screening. It grows with scenarios x lines, so it is for checks only.
"""

from typing import Any

import cvxpy as cp
import numpy as np

from sclaed_core.arrays import Floats
from sclaed_core.grid.flows import balancing_shares
from sclaed_core.grid.network import Network
from sclaed_core.uncertainty.scenarios import Errors
from .lp import tie_break
from .problem import Problem
from .system import NO_UNIT

Lines = tuple[Floats, Floats, Floats]  # for each rated line: its PTDF, the flow that phase shifters drive, its rating


def _paper_form(problem: Problem, lines: Lines | None, output: Any, unit_cost: Any, in_every_scenario: Any) -> Any:
    """The cost per hour and the constraints of (5), on (T, units) variables.

    `in_every_scenario(t, headroom, per_mw)` gives: headroom + per_mw . (a scenario's error at each bus) >= 0.
    """
    load, unit_bus = problem.load_mw, problem.system.grid.units.bus
    cost = cp.sum(unit_cost) + (problem.system.offers.no_load * problem.running[1:]).sum()  # (5a)
    constraints = _offers(problem, output, unit_cost)
    for t in range(problem.horizon):
        surplus = cp.sum(output[t], keepdims=True) - load[t].sum()
        if t == 0:
            constraints.append(surplus == 0)  # (5b)
        else:
            constraints += in_every_scenario(t, surplus, np.ones_like(load[:1]))  # (5c)
        if lines:
            (ptdf, driven, rating), flow = lines, cp.Variable(len(lines[0]))
            constraints.append(flow == ptdf[:, unit_bus] @ output[t] - ptdf @ load[t] + driven)
            constraints += in_every_scenario(t, rating - flow, -ptdf)  # (5d)
            constraints += in_every_scenario(t, rating + flow, ptdf)
        constraints += _ramp_limits(problem, t, output[t - 1] if t else problem.initial_mw, output[t])  # (5e)
    constraints += [output >= problem.min_mw, output <= problem.max_mw]  # (5f)
    return cost, constraints


def _offers(problem: Problem, output: Any, unit_cost: Any) -> list[Any]:
    """A convex offer costs the greatest of the straight lines through its pieces."""
    offers = problem.system.offers
    unit = offers.unit
    anchor = np.where(np.isfinite(offers.start_mw), offers.start_mw, 0.0)
    at_anchor = (offers.fill(np.outer(anchor, np.ones(len(offers.no_load)))) * (unit[:, None] == unit)) @ offers.price
    return [
        unit_cost[t][unit] >= at_anchor + cp.multiply(offers.price, output[t][unit] - anchor)
        for t in range(problem.horizon)
    ]


def _ramp_limits(problem: Problem, t: int, before: Any, now: Any) -> list[Any]:
    """A unit ramps within its rate. It may start at the limit nearest 0, and may stop from any output."""
    limited = np.isfinite(problem.ramp_mw) & problem.running[t + 1]
    running, starting = limited & problem.running[t], limited & ~problem.running[t]
    if not t:
        running &= ~np.isnan(problem.initial_mw)
    limits = [cp.abs(now[unit] - before[unit]) <= problem.ramp_mw[unit] for unit in np.flatnonzero(running)]
    for unit in np.flatnonzero(starting):
        limits.append(now[unit] <= max(problem.min_mw[t, unit], problem.ramp_mw[unit]))
        limits.append(now[unit] >= min(problem.max_mw[t, unit], -problem.ramp_mw[unit]))
    return limits


def literal_form(
    problem: Problem,
    errors: Errors,
    *,
    violation_price: float | None = None,
    two_stage: bool = False,
    unique: bool = False,
) -> cp.Problem:
    """(5), unsolved. Its value is the horizon's cost, and its variable "output" the (T, units) dispatch.

    With `violation_price` this is priced risk: each scenario may violate, and pays for its worst violation.
    With `two_stage` the schedule meets the forecast alone, and each scenario has its own redispatch.
    With `unique` the cost includes the tie-break, so that the dispatch is the one that the methods give.
    It starts no unit: give it `problem.with_starts(units)`.
    """
    errors_mw, lines = problem.scenarios(errors).errors_mw, _lines(problem)
    count, shape = len(errors_mw), problem.min_mw.shape
    output, unit_cost = cp.Variable(shape, name="output"), cp.Variable(shape)
    violation = cp.Variable(count, nonneg=True) if violation_price and count else np.zeros(count)  # 0 in the paper

    def in_every_scenario(t: int, headroom: Any, per_mw: Floats) -> list[Any]:
        exposure = per_mw @ problem.system.injections.T  # (constraints, sites), as in (2)
        uncertain = problem.uncertain[t - 1] if t and not two_stage else []
        reached = (np.abs(exposure[:, uncertain]) > 1e-9).any(axis=1)
        found = [] if reached.all() else [headroom[~reached] >= 0]
        if reached.any() and count:
            found.append(headroom[reached][None] + errors_mw[:, t - 1] @ exposure[reached].T + violation[:, None] >= 0)
        return found

    cost, constraints = _paper_form(problem, lines, output, unit_cost, in_every_scenario)

    # The variants: the tie-break, storage, priced risk and two-stage dispatch. Outages are among `lines`.
    on_output, on_discharge = tie_break(problem)
    if unique:
        cost += cp.sum(cp.multiply(on_output, output))
    energy, storage_limits = _storage(problem, output, unit_cost, unique * on_discharge)
    constraints += storage_limits
    if violation_price and count:
        cost += violation_price * cp.sum(violation) / count
    if two_stage:
        for t in range(1, problem.horizon):
            constraints.append(cp.sum(output[t]) == problem.load_mw[t].sum())
            for scenario in errors_mw[:, t - 1]:
                constraints += _redispatch(problem, lines, t, scenario, output, energy)
    return cp.Problem(cp.Minimize(problem.hours * cost + problem.start_cost), constraints)


def _storage(problem: Problem, output: Any, unit_cost: Any, tie_breaks: Floats) -> Any:
    """Each store's (T,) energy at the end of an interval, and the stores' constraints."""
    units, energy, constraints = problem.system.grid.units, [], []
    for place, unit in enumerate(units.stores):
        store = units.storage[unit]
        assert store
        discharge, charge = cp.Variable(problem.horizon, nonneg=True), cp.Variable(problem.horizon, nonneg=True)
        energy.append(problem.stored_mwh[place] + problem.hours * cp.cumsum(store.efficiency * charge - discharge))
        constraints += [
            output[:, unit] == discharge - charge,
            discharge <= units.max_mw[unit] * problem.running[1:, unit],
            charge <= -units.min_mw[unit] * problem.running[1:, unit],
            energy[-1] >= 0,
            energy[-1] <= store.energy_mwh,
            unit_cost[:, unit] >= cp.multiply(store.offer + tie_breaks[:, place], discharge) - store.bid * charge,
        ]
    return energy, constraints


def _redispatch(problem: Problem, lines: Lines | None, t: int, errors: Floats, output: Any, energy: Any) -> list[Any]:
    """Two-stage dispatch: interval `t` must have a redispatch under (sites,) `errors`."""
    system, new_mw = problem.system, cp.Variable(problem.min_mw.shape[1])
    available, load = problem.max_mw[t].copy(), problem.load_mw[t].copy()
    for error, unit, injection in zip(errors, system.site_units, system.injections.toarray(), strict=True):
        if unit != NO_UNIT:
            available[unit] = np.clip(available[unit] + error, 0, problem.capacity_mw[t, unit])
        else:
            load -= error * injection
    constraints = [
        new_mw >= np.minimum(problem.min_mw[t], available),
        new_mw <= available,
        cp.sum(new_mw) == load.sum(),
    ]
    constraints += _ramp_limits(problem, t, output[t - 1], new_mw)
    for unit, held_mwh in zip(system.stores, energy, strict=True):
        store = system.grid.units.storage[unit]
        assert store
        given_mwh, before = problem.hours * new_mw[unit], held_mwh[t - 1]
        constraints += [given_mwh <= before, -store.efficiency * given_mwh <= store.energy_mwh - before]
    if lines:
        ptdf, driven, rating = lines
        constraints.append(cp.abs(ptdf[:, system.grid.units.bus] @ new_mw - ptdf @ load + driven) <= rating)
    return constraints


def _dense_flows(network: Network, shares: Floats, rating_mw: Floats) -> Lines:
    buses = np.eye(network.bus_count)
    incidence = buses[network.from_bus] - buses[network.to_bus]
    weighted = network.susceptance[:, None] * incidence
    ptdf = weighted @ np.linalg.inv(incidence.T @ weighted + np.abs(network.susceptance).mean())
    ptdf -= (ptdf @ shares)[:, None]
    shifted, rated = network.susceptance * network.shift_rad, np.isfinite(rating_mw)
    driven = ptdf @ incidence.T @ shifted - shifted
    return np.where(np.abs(ptdf) < 1e-10, 0.0, ptdf)[rated], driven[rated], rating_mw[rated]


def _lines(problem: Problem) -> Lines | None:
    """The rated lines of the intact network, then those of the network after each outage (N-1 contingency)."""
    system, network = problem.system, problem.system.grid.network
    if not problem.has_lines:
        return None
    shares = balancing_shares(system.grid, system.balancing, system.sometimes_off)
    states = [_dense_flows(network, shares, system.limit_mw)]
    for outaged in np.r_[system.outages.secured, system.outages.skipped] if system.outages else ():
        closed = np.arange(network.line_count) != outaged
        if not (rest := network.with_lines(closed)).islands().any():
            states.append(_dense_flows(rest, shares, system.outage_limit_mw[closed]))
    ptdf, driven, rating = (np.concatenate(part) for part in zip(*states, strict=True))
    return (ptdf, driven, rating) if len(rating) else None
