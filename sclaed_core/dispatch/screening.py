"""Screening finds the suspects: the few line constraints that errors could violate. It never builds the others.

A pair is a line's constraint after one outage (an N-1 contingency).
"""

from collections.abc import Iterator

import numpy as np

from sclaed_core.arrays import Floats, Ints
from sclaed_core.uncertainty.scenarios import Scenarios
from .constraints import ConstraintIds, constraint_ids
from .system import System

_LINES_PER_BLOCK = 512
_WORTH_TIGHTENING = 40  # pairs
_NONE = ConstraintIds(*[np.empty(0, dtype=int)] * 7)


def largest_effect_mw(exposure: Floats, size_mw: Floats) -> Floats:
    """(cases, monitored): the most that errors within (cases, sites) `size_mw` can move each monitored value."""
    most = np.zeros((len(size_mw), len(exposure)))
    if not size_mw.any():
        return most
    for start in range(0, len(exposure), _LINES_PER_BLOCK):  # a block stays in the processor's cache
        block = slice(start, start + _LINES_PER_BLOCK)
        most[:, block] = size_mw @ np.abs(exposure[block]).T
    return most


class Envelope:
    """(T, monitored) bounds on what errors add to the monitored values. Interval 1 has no errors."""

    def __init__(self, exposure: Floats, size_mw: Floats, scenarios: Scenarios | None = None) -> None:
        """With `scenarios`, a line's bounds become exact once a pair depends on them."""
        self.high = np.vstack([np.zeros(len(exposure)), largest_effect_mw(exposure, size_mw)])
        self.low = -self.high
        self._exposure, self._scenarios = exposure, scenarios
        self._loose = (self.high > 0) & bool(scenarios)

    def tighten(self, interval: int, monitored_index: Ints) -> None:
        places = np.unique(monitored_index)
        if not (places := places[self._loose[interval, places]]).size or not self._scenarios:
            return
        slack = 1e-4 * self.high[interval, places]  # far above the rounding of single precision
        low, high = self._scenarios.extremes(interval - 1, self._exposure[places])
        self.low[interval, places], self.high[interval, places] = low - slack, high + slack
        self._loose[interval, places] = False

    def most(self, constraints: ConstraintIds) -> Floats:
        """An upper bound on each constraint's error. For a pair, it adds the bounds of the two lines."""
        return constraints.limit_mw - least_headroom(constraints, self.low, self.high)


def scenario_envelope(system: System, scenarios: Scenarios) -> Envelope:
    return Envelope(system.exposure, scenarios.largest_mw, scenarios)


def line_suspects(system: System, low: Floats, high: Floats, within_mw: float) -> ConstraintIds:
    """The line constraints with under `within_mw` to spare somewhere between (T, monitored) `low` and `high`."""
    rating = system.limit_mw - within_mw
    over = np.concatenate([high[:, 1:] > rating, -low[:, 1:] > rating], axis=1)
    if not over.any():
        return _NONE
    place, line = np.divmod(np.flatnonzero(over), len(rating))
    interval, backward = np.divmod(place, 2)
    return constraint_ids(system, interval, line, 1.0 - 2 * backward)


def pair_suspects(
    system: System, low: Floats, high: Floats, within_mw: float, envelope: Envelope | None = None
) -> ConstraintIds:
    """As `line_suspects`, after each outage, and with the errors of `envelope` on top."""
    assert system.outages
    parts = []
    same_rating = system.outage_limit_mw >= system.limit_mw
    for interval in range(len(low)):
        below, above = (envelope.low[interval], envelope.high[interval]) if envelope else (0, 0)
        ends = (low[interval] + below)[1:], (high[interval] + above)[1:]
        line, sign, outaged, factor = system.outages.pairs(*ends, system.outage_limit_mw - within_mw)
        found = constraint_ids(system, np.full(len(line), interval), line, sign, outaged, factor)
        found = found[(factor != 0) | ~same_rating[line]]  # the others repeat the line's own constraint
        for side in ("monitored_index", "outaged_index"):
            if envelope and interval and len(found) > _WORTH_TIGHTENING:
                envelope.tighten(interval, getattr(found, side))
                found = found[least_headroom(found, low, high) - envelope.most(found) < within_mw]
        parts.append(found)
    return ConstraintIds.join(parts)


def least_headroom(constraints: ConstraintIds, low: Floats, high: Floats) -> Floats:
    """Each constraint's least headroom at any (T, monitored) values between `low` and `high`."""

    def part(index: Ints, weight: Floats) -> Floats:
        return np.maximum(weight * low[constraints.interval, index], weight * high[constraints.interval, index])

    return (
        constraints.limit_mw
        - part(constraints.monitored_index, constraints.sign)
        - part(constraints.outaged_index, constraints.sign * constraints.factor)
    )


def suspects(system: System, low: Floats, high: Floats, envelope: Envelope | None, within_mw: float) -> ConstraintIds:
    """Every line constraint that could have less than `within_mw` to spare."""
    ends = (low + envelope.low, high + envelope.high) if envelope else (low, high)
    found = line_suspects(system, *ends, within_mw)
    if not system.outages:
        return found
    return ConstraintIds.join([found, pair_suspects(system, low, high, within_mw, envelope)])


def worst_for_each_line(constraints: ConstraintIds, headroom_mw: Floats) -> ConstraintIds:
    """The tightest constraint of each line in each direction and interval, in order of headroom."""
    order = np.argsort(headroom_mw, kind="stable")
    line_count = constraints.line.max(initial=0) + 1
    group = (constraints.interval * 2 + (constraints.sign < 0)) * line_count + constraints.line
    return constraints[order[np.sort(np.unique(group[order], return_index=True)[1])]]


def suspects_by_stage(
    system: System, monitored_mw: Floats, envelope: Envelope, held: ConstraintIds, within_mw: float
) -> Iterator[ConstraintIds]:
    """`suspects` not yet `held`, the cheapest to examine first. Holding a line's worst pair often clears the rest."""
    lines = line_suspects(system, monitored_mw + envelope.low, monitored_mw + envelope.high, within_mw).without(held)
    if not system.outages:
        yield lines
        return
    pairs = pair_suspects(system, monitored_mw, monitored_mw, within_mw).without(held)
    yield ConstraintIds.join([lines, worst_for_each_line(pairs, pairs.headroom(monitored_mw))])
    pairs = pair_suspects(system, monitored_mw, monitored_mw, within_mw, envelope).without(held)
    yield worst_for_each_line(pairs, pairs.headroom(monitored_mw) - envelope.most(pairs))
    for start in range(0, len(pairs), _LINES_PER_BLOCK):
        yield pairs[start : start + _LINES_PER_BLOCK]
