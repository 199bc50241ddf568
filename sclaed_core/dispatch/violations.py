"""Schedules against scenarios: which scenarios violate them, by how much, and why."""

from collections.abc import Iterator, Sequence

import numpy as np

from sclaed_core.arrays import Floats, Ints
from sclaed_core.dispatch.constraints import ConstraintIds, ExposedConstraints, adequacy
from sclaed_core.dispatch.problem import VIOLATION_MW, Problem
from sclaed_core.dispatch.ranking import TIE_DIGITS
from sclaed_core.dispatch.screening import Envelope, least_headroom, suspects
from sclaed_core.risk.estimate import Cause, Validation
from sclaed_core.uncertainty.scenarios import Scenarios

_ROWS_AT_ONCE = 256


def _ends(problem: Problem, dispatches: Sequence[Floats]) -> tuple[Floats, Floats]:
    low = high = problem.monitored_mw(dispatches[0])
    for monitored_mw in map(problem.monitored_mw, dispatches[1:]):
        low, high = np.minimum(low, monitored_mw), np.maximum(high, monitored_mw)
    return low, high


def excesses(
    problem: Problem, scenarios: Scenarios, dispatches: Sequence[Floats], above_mw: float
) -> Iterator[tuple[int, ExposedConstraints, Ints, Ints, Floats]]:
    """Every error that passes its headroom by `above_mw`, in batches: the dispatch's position and some
    rows, then for each such error its place among those, its scenario and the MW.

    The scenarios are multiplied once for all dispatches, and only on rows that they could violate.
    """
    system, (low, high) = problem.system, _ends(problem, dispatches)
    found = suspects(system, low, high, Envelope(system.exposure, scenarios.largest_mw, scenarios), -above_mw)
    found = ConstraintIds.join([adequacy(problem), found])
    found = found[found.interval > 0]
    for first in range(0, len(found), _ROWS_AT_ONCE):
        constraints = found[first : first + _ROWS_AT_ONCE].exposed(problem)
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
    none: tuple[Ints, Floats] = np.empty(0, dtype=int), np.empty(0)
    found = [[none, none] for _ in dispatches]  # for adequacy, then for lines
    for position, constraints, place, scenario, excess in excesses(problem, scenarios, dispatches, VIOLATION_MW):
        on_line = constraints.is_line[place]
        found[position] = [
            _worst(np.append(seen, scenario[mine]), np.append(worst, excess[mine])) if mine.any() else (seen, worst)
            for (seen, worst), mine in zip(found[position], (~on_line, on_line), strict=True)
        ]
    return [
        Validation(
            len(scenarios),
            int(np.count_nonzero(np.bincount(np.append(short[0], over[0])))),
            Cause.of(short[1]),
            Cause.of(over[1]),
        )
        for short, over in found
    ]


def constraint_errors(scenarios: Scenarios, constraints: ExposedConstraints) -> Floats:
    """(scenarios, rows): the error that reaches each row. On an adequacy row it is the net error."""
    errors = np.zeros((len(scenarios), len(constraints)))
    for lead, where, weights in constraints.by_lead():
        for start, values in scenarios.project(lead, weights):
            errors[start : start + values.shape[1], where] = values.T
    return errors


def errors_repeat(scenarios: Scenarios, constraints: ExposedConstraints) -> bool:
    """Whether two scenarios put the same error on one of `constraints`, which the two-sided bounds rule out."""
    if scenarios.continuous:
        return False
    sorted_errors = (
        np.sort(constraint_errors(scenarios, constraints[row : row + 1]).ravel()) for row in range(len(constraints))
    )
    return any((np.diff(errors) <= 10.0**-TIE_DIGITS).any() for errors in sorted_errors)
