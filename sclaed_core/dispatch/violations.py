"""Schedules against scenarios: which scenarios violate them, by how much, and why."""

from collections.abc import Iterator, Sequence

import numpy as np

from sclaed_core.arrays import NO_PLACES, Floats, Ints
from sclaed_core.risk.estimate import Cause, Validation
from sclaed_core.uncertainty.scenarios import Scenarios
from .constraints import ConstraintIds, ExposedConstraints, adequacy
from .problem import VIOLATION_MW, Problem
from .ranking import EQUAL_DIGITS
from .screening import least_headroom, scenario_envelope, suspects

_BLOCK = 256  # constraints examined at once


def _monitored_range(problem: Problem, dispatches: Sequence[Floats]) -> tuple[Floats, Floats]:
    low = high = problem.monitored_mw(dispatches[0])
    for monitored_mw in map(problem.monitored_mw, dispatches[1:]):
        low, high = np.minimum(low, monitored_mw), np.maximum(high, monitored_mw)
    return low, high


def excesses(
    problem: Problem, scenarios: Scenarios, dispatches: Sequence[Floats], above_mw: float
) -> Iterator[tuple[int, ExposedConstraints, Ints, Ints, Floats]]:
    """Every error that exceeds a constraint's headroom by more than `above_mw`, in batches.

    A batch is a dispatch's position, some constraints, and for each error its constraint's place, scenario and excess.
    The errors are worked out once for all dispatches, and only on constraints that they could violate.
    """
    system, (low, high) = problem.system, _monitored_range(problem, dispatches)
    found = suspects(system, low, high, scenario_envelope(system, scenarios), -above_mw)
    found = ConstraintIds.join([adequacy(problem), found])
    found = found[found.interval > 0]
    for first in range(0, len(found), _BLOCK):
        constraints = found[first : first + _BLOCK].exposed(problem)
        least = least_headroom(constraints, low, high) + above_mw
        passing = []
        for lead, where, weights in constraints.by_lead():
            for start, values in scenarios.project(lead, weights):
                place, scenario = np.divmod(np.flatnonzero(values > least[where, None]), values.shape[1])
                passing.append((where[place], start + scenario, values[place, scenario]))
        place, scenario, error = (np.concatenate(column) for column in zip(*passing, strict=True))
        for position, dispatch in enumerate(dispatches):
            excess = error - constraints.headroom(problem.monitored_mw(dispatch) if len(dispatches) > 1 else low)[place]
            passes = excess > above_mw
            yield position, constraints, place[passes], scenario[passes], excess[passes]


def _worst(scenario: Ints, excess_mw: Floats) -> tuple[Ints, Floats]:
    """The distinct scenarios, and the largest excess of each."""
    worst = np.zeros(scenario.max(initial=-1) + 1)
    np.maximum.at(worst, scenario, excess_mw)
    distinct = np.flatnonzero(worst)
    return distinct, worst[distinct]


def validate(problem: Problem, scenarios: Scenarios, dispatches: Sequence[Floats]) -> list[Validation]:
    none: tuple[Ints, Floats] = NO_PLACES, np.empty(0)
    found = [[none, none] for _ in dispatches]  # for adequacy, then for lines
    for position, constraints, place, scenario, excess in excesses(problem, scenarios, dispatches, VIOLATION_MW):
        on_line = constraints.is_line[place]
        found[position] = [
            _worst(np.append(seen, scenario[kind]), np.append(worst, excess[kind])) if kind.any() else (seen, worst)
            for (seen, worst), kind in zip(found[position], (~on_line, on_line), strict=True)
        ]
    return [
        Validation(len(scenarios), len(np.union1d(short[0], over[0])), Cause.of(short[1]), Cause.of(over[1]))
        for short, over in found
    ]


def constraint_errors(scenarios: Scenarios, constraints: ExposedConstraints) -> Floats:
    """(scenarios, constraints): the error that reaches each constraint. For adequacy it is the net error."""
    errors = np.zeros((len(scenarios), len(constraints)))
    for lead, where, weights in constraints.by_lead():
        for start, values in scenarios.project(lead, weights):
            errors[start : start + values.shape[1], where] = values.T
    return errors


def errors_repeat(scenarios: Scenarios, constraints: ExposedConstraints) -> bool:
    """Whether two scenarios put the same error on one of `constraints`, which the two-sided bounds rule out."""
    if scenarios.continuous:
        return False
    each = (constraint_errors(scenarios, constraints[place : place + 1]).ravel() for place in range(len(constraints)))
    return any((np.diff(np.sort(errors)) <= 10.0**-EQUAL_DIGITS).any() for errors in each)
