"""(5) written out in CVXPY, every scenario on every line, to check the reduced LP.

It shares only the data and the tie-break with the live path: it has its own dense PTDF, rebuilt for
each outage, no margins and no screening. It grows with scenarios x lines, so it is for checks only.
"""

from typing import Any

import cvxpy as cp
import numpy as np

from sclaed_core.arrays import Floats
from sclaed_core.dispatch.lp import tie_break
from sclaed_core.dispatch.problem import Problem
from sclaed_core.dispatch.system import NO_UNIT
from sclaed_core.grid.flows import balancing_shares
from sclaed_core.grid.network import Network
from sclaed_core.uncertainty.scenarios import Errors

Lines = tuple[Floats, Floats, Floats]  # for each limit: PTDF, the flow that phase shifters drive, rating


def _dense_flows(network: Network, shares: Floats, rating_mw: Floats) -> Lines:
    incidence = np.zeros((network.line_count, network.bus_count))
    np.add.at(incidence, (np.arange(network.line_count), network.from_bus), 1)
    np.add.at(incidence, (np.arange(network.line_count), network.to_bus), -1)
    weighted = network.susceptance[:, None] * incidence
    ptdf = weighted @ np.linalg.inv(incidence.T @ weighted + np.abs(network.susceptance).mean())
    ptdf -= (ptdf @ shares)[:, None]
    shifted, rated = network.susceptance * network.shift_rad, np.isfinite(rating_mw)
    driven = ptdf @ incidence.T @ shifted - shifted
    return np.where(np.abs(ptdf) < 1e-10, 0.0, ptdf)[rated], driven[rated], rating_mw[rated]


def _lines(problem: Problem) -> Lines | None:
    system, network = problem.system, problem.system.grid.network
    if not problem.has_lines:
        return None
    shares = balancing_shares(system.grid, system.balancing, tuple(np.flatnonzero(~problem.running[1:].all(axis=0))))
    states = [_dense_flows(network, shares, system.limit_mw)]
    for outaged in np.r_[system.outages.secured, system.outages.skipped] if system.outages else ():
        closed = np.arange(network.line_count) != outaged
        if not (rest := network.with_lines(closed)).islands().any():
            states.append(_dense_flows(rest, shares, system.outage_limit_mw[closed]))
    ptdf, driven, rating = (np.concatenate(part) for part in zip(*states, strict=True))
    return (ptdf, driven, rating) if len(rating) else None


def _ramp_limits(problem: Problem, t: int, before: Any, now: Any) -> list[Any]:
    """(5e). A unit starts within its ramp of 0, or at the limit nearest 0, and stops from any output."""
    limited = np.isfinite(problem.ramp_mw) & problem.running[t + 1]
    running, starting = limited & problem.running[t], limited & ~problem.running[t]
    if not t:
        running &= ~np.isnan(problem.initial_mw)
    limits = [cp.abs(now[unit] - before[unit]) <= problem.ramp_mw[unit] for unit in np.flatnonzero(running)]
    for unit in np.flatnonzero(starting):
        limits.append(now[unit] <= max(problem.min_mw[t, unit], problem.ramp_mw[unit]))
        limits.append(now[unit] >= min(problem.max_mw[t, unit], -problem.ramp_mw[unit]))
    return limits


def _schedule(problem: Problem, unique: bool) -> tuple[Any, Any, Any, list[Any]]:
    """The outputs, each store's energy after each interval, the cost per hour (5a), and the units' own limits."""
    system, offers, stores = problem.system, problem.system.offers, problem.system.stores
    output, unit_cost = cp.Variable(problem.min_mw.shape, name="output"), cp.Variable(problem.min_mw.shape)
    constraints = [output >= problem.min_mw, output <= problem.max_mw]  # (5f)
    # A convex offer is the greatest of its pieces' lines.
    anchor = np.where(np.isfinite(offers.start_mw), offers.start_mw, 0.0)
    own = offers.unit[:, None] == offers.unit
    at_anchor = (offers.fill(np.outer(anchor, np.ones(len(offers.no_load)))) * own) @ offers.price
    for t in range(problem.horizon):
        constraints += _ramp_limits(problem, t, output[t - 1] if t else problem.initial_mw, output[t])
        constraints.append(
            unit_cost[t][offers.unit] >= at_anchor + cp.multiply(offers.price, output[t][offers.unit] - anchor)
        )
    ties, discharge_ties = tie_break(problem)
    cost = cp.sum(unit_cost) + (offers.no_load * problem.running[1:]).sum()
    if unique:
        cost += cp.sum(cp.multiply(ties, output))
    energy = []
    for place, unit in enumerate(stores):
        store, units = system.grid.units.storage[unit], system.grid.units
        assert store
        discharge, charge = cp.Variable(problem.horizon, nonneg=True), cp.Variable(problem.horizon, nonneg=True)
        energy.append(problem.stored_mwh[place] + problem.hours * cp.cumsum(store.efficiency * charge - discharge))
        constraints += [
            output[:, unit] == discharge - charge,
            discharge <= units.max_mw[unit] * problem.running[1:, unit],
            charge <= -units.min_mw[unit] * problem.running[1:, unit],
            energy[-1] >= 0,
            energy[-1] <= store.energy_mwh,
            unit_cost[:, unit] >= store.offer * discharge - store.bid * charge,
        ]
        if unique:
            cost += discharge_ties[:, place] @ discharge
    return output, energy, cost, constraints


def _redispatch(problem: Problem, lines: Lines | None, t: int, errors: Floats, output: Any, energy: Any) -> list[Any]:
    """That interval `t` has a redispatch under (sites,) `errors`."""
    system, moved = problem.system, cp.Variable(problem.min_mw.shape[1])
    available, load = problem.max_mw[t].copy(), problem.load_mw[t].copy()
    for error, unit, injection in zip(errors, system.site_units, system.injections.toarray(), strict=True):
        if unit != NO_UNIT:
            available[unit] = np.clip(available[unit] + error, 0, problem.capacity_mw[t, unit])
        else:
            load -= error * injection
    constraints = [moved >= np.minimum(problem.min_mw[t], available), moved <= available, cp.sum(moved) == load.sum()]
    constraints += _ramp_limits(problem, t, output[t - 1], moved)
    for unit, left in zip(system.stores, energy, strict=True):
        store = system.grid.units.storage[unit]
        assert store
        constraints.append(problem.hours * moved[unit] <= left[t - 1])
        constraints.append(-problem.hours * store.efficiency * moved[unit] <= store.energy_mwh - left[t - 1])
    if lines:
        ptdf, driven, rating = lines
        constraints.append(cp.abs(ptdf[:, system.grid.units.bus] @ moved - ptdf @ load + driven) <= rating)
    return constraints


def literal_form(
    problem: Problem,
    errors: Errors,
    *,
    violation_price: float | None = None,
    two_stage: bool = False,
    unique: bool = False,
) -> cp.Problem:
    """(5), unsolved. Its value is the horizon's cost, and its variable "output" the (T, units) dispatch.

    With `violation_price` this is priced risk: each scenario may violate, and pays for its worst row.
    With `two_stage` the schedule meets the forecast alone, and each scenario has its own redispatch.
    With `unique` the cost includes the tie-break, so that the dispatch is the one that the methods give.
    """
    errors_mw = problem.scenarios(errors).errors_mw
    system, count, lines = problem.system, len(errors_mw), _lines(problem)
    output, energy, cost, constraints = _schedule(problem, unique)
    violation = cp.Variable(count, nonneg=True) if violation_price and count else cp.Constant(np.zeros(count))
    sites = system.injections.toarray()
    for t in range(problem.horizon):
        certain = two_stage or not t
        uncertain = sites[:0] if certain else sites[problem.uncertain[t - 1]]
        injected = np.empty(0) if certain else errors_mw[:, t - 1] @ sites  # (scenarios, buses), as in (2)
        surplus = cp.sum(output[t]) - problem.load_mw[t].sum()
        if certain:
            constraints.append(surplus == 0)  # (5b)
        elif not uncertain.any():
            constraints.append(surplus >= 0)
        elif count:
            constraints.append(surplus + violation >= -injected.sum(axis=1))  # (5c)
        if two_stage and t:
            for scenario in errors_mw[:, t - 1]:
                constraints += _redispatch(problem, lines, t, scenario, output, energy)
        if not lines:
            continue
        (ptdf, driven, rating), flow = lines, cp.Variable(len(lines[2]))
        constraints.append(flow == ptdf[:, system.grid.units.bus] @ output[t] - ptdf @ problem.load_mw[t] + driven)
        reached = (np.abs(ptdf @ uncertain.T) > 1e-9).any(axis=1)
        if not reached.all():
            constraints.append(cp.abs(flow[~reached]) <= rating[~reached])
        if reached.any() and count:
            in_scenario = flow[reached][None, :] + injected @ ptdf[reached].T
            allowed = rating[reached][None, :] + violation[:, None]
            constraints += [in_scenario <= allowed, -in_scenario <= allowed]  # (5d)

    if violation_price and count:
        cost += violation_price * cp.sum(violation) / count
    return cp.Problem(cp.Minimize(problem.hours * cost), constraints)
