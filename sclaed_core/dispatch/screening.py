"""Screening: the few line rows that errors could violate, found without looking at the others."""

from collections.abc import Iterator

import numpy as np

from sclaed_core.arrays import Floats, Ints
from sclaed_core.dispatch.constraints import Limits, limits
from sclaed_core.dispatch.system import System
from sclaed_core.uncertainty.scenarios import Scenarios

_LINES_PER_BLOCK = 512
_WORTH_TIGHTENING = 40  # pairs


def spread(exposure: Floats, size_mw: Floats) -> Floats:
    """(cases, quantities): the most that errors within (cases, sites) `size_mw` can move each quantity."""
    most = np.zeros((len(size_mw), len(exposure)))
    if not size_mw.any():
        return most
    for start in range(0, len(exposure), _LINES_PER_BLOCK):  # a block stays in the processor's cache
        block = slice(start, start + _LINES_PER_BLOCK)
        most[:, block] = size_mw @ np.abs(exposure[block]).T
    return most


class Envelope:
    """(T, quantities) bounds on what errors add. Interval 1 has none."""

    def __init__(self, exposure: Floats, size_mw: Floats, scenarios: Scenarios | None = None) -> None:
        """With `scenarios`, a line's bounds become exact once a pair depends on them."""
        self.high = np.vstack([np.zeros(len(exposure)), spread(exposure, size_mw)])
        self.low = -self.high
        self._exposure, self._scenarios = exposure, scenarios
        self._loose = (self.high > 0) & bool(scenarios)

    def tighten(self, interval: int, quantities: Ints) -> None:
        places = np.unique(quantities)
        if not (places := places[self._loose[interval, places]]).size or not self._scenarios:
            return
        slack = 1e-4 * self.high[interval, places]  # far above the rounding of single precision
        low, high = self._scenarios.extremes(interval - 1, self._exposure[places])
        self.low[interval, places], self.high[interval, places] = low - slack, high + slack
        self._loose[interval, places] = False

    def most(self, rows: Limits) -> Floats:
        """An upper bound on each row's error. A pair's is at most its two lines' added."""
        return rows.limit_mw - least_headroom(rows, self.low, self.high)


def line_suspects(system: System, low: Floats, high: Floats, within_mw: float) -> Limits:
    """The line rows with less than `within_mw` to spare somewhere between (T, quantities) `low` and `high`."""
    rating = system.limit_mw - within_mw
    over = np.concatenate([high[:, 1:] > rating, -low[:, 1:] > rating], axis=1)
    place, line = np.divmod(np.flatnonzero(over), max(len(rating), 1))
    interval, backward = np.divmod(place, 2)
    return limits(system, interval, line, 1.0 - 2 * backward)


def pair_suspects(
    system: System, low: Floats, high: Floats, within_mw: float, envelope: Envelope | None = None
) -> Limits:
    """As `line_suspects`, after each outage, and with the errors of `envelope` on top."""
    assert system.outages
    parts = []
    same_rating = system.outage_limit_mw >= system.limit_mw
    for interval in range(len(low)):
        below, above = (envelope.low[interval], envelope.high[interval]) if envelope else (0, 0)
        ends = (low[interval] + below)[1:], (high[interval] + above)[1:]
        line, sign, lost, factor = system.outages.pairs(*ends, system.outage_limit_mw - within_mw)
        found = limits(system, np.full(len(line), interval), line, sign, lost, factor)
        found = found[(factor != 0) | ~same_rating[line]]  # else the line's own row says as much
        for side in ("quantity", "lost_quantity"):
            if envelope and interval and len(found) > _WORTH_TIGHTENING:
                envelope.tighten(interval, getattr(found, side))
                found = found[least_headroom(found, low, high) - envelope.most(found) < within_mw]
        parts.append(found)
    return Limits.join(parts)


def least_headroom(rows: Limits, low: Floats, high: Floats) -> Floats:
    def part(quantity: Ints, weight: Floats) -> Floats:
        return np.maximum(weight * low[rows.interval, quantity], weight * high[rows.interval, quantity])

    return rows.limit_mw - part(rows.quantity, rows.sign) - part(rows.lost_quantity, rows.sign * rows.factor)


def suspects(system: System, low: Floats, high: Floats, envelope: Envelope | None, within_mw: float) -> Limits:
    """Every line row that could have less than `within_mw` to spare."""
    ends = (low + envelope.low, high + envelope.high) if envelope else (low, high)
    found = line_suspects(system, *ends, within_mw)
    return Limits.join([found, pair_suspects(system, low, high, within_mw, envelope)]) if system.outages else found


def worst_for_each_line(rows: Limits, headroom_mw: Floats) -> Limits:
    """The tightest first."""
    order = np.argsort(headroom_mw, kind="stable")
    place = (rows.interval * 2 + (rows.sign < 0)) * (rows.line.max(initial=0) + 1) + rows.line
    return rows[order[np.sort(np.unique(place[order], return_index=True)[1])]]


def suspects_by_stage(
    system: System, quantities: Floats, envelope: Envelope, held: Limits, within_mw: float
) -> Iterator[Limits]:
    """`suspects` that are not `held`, the cheapest to examine first. A line's worst pair often settles its others."""

    lines = line_suspects(system, quantities + envelope.low, quantities + envelope.high, within_mw).without(held)
    if not system.outages:
        yield lines
        return
    pairs = pair_suspects(system, quantities, quantities, within_mw).without(held)
    yield Limits.join([lines, worst_for_each_line(pairs, pairs.headroom(quantities))])
    pairs = pair_suspects(system, quantities, quantities, within_mw, envelope).without(held)
    yield worst_for_each_line(pairs, pairs.headroom(quantities) - envelope.most(pairs))
    for start in range(0, len(pairs), _LINES_PER_BLOCK):
        yield pairs[start : start + _LINES_PER_BLOCK]
