"""Rows: adequacy (5c), a line's rating (5d), its rating after an outage, or a need of the redispatch.

A row holds in a scenario when the error that reaches it is at most its headroom. Rows are made when
they may matter, in three stages that each cost more: `Limits` say which, `Rows` what errors reach
them, and `Constraints` what they use of each unit.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from sclaed_core.arrays import Bools, Floats, Ints
from sclaed_core.dispatch.problem import Problem, Schedule
from sclaed_core.dispatch.system import System
from sclaed_core.grid.flows import ROUNDING
from sclaed_core.grid.network import Network


@dataclass(frozen=True, eq=False)
class Limits:
    """sign x (quantity of `line` + factor x quantity of `lost`) <= limit. Every field has a value per row."""

    key: Ints  # tells the rows of one problem apart; negative for a redispatch row
    interval: Ints  # from 0
    line: Ints  # -1 for adequacy
    sign: Floats
    lost: Ints  # -1 for no outage
    factor: Floats
    limit_mw: Floats

    def __len__(self) -> int:
        return len(self.key)

    def _columns(self, kind: type["Limits"]) -> list[Any]:
        return [getattr(self, name) for name in kind.__dataclass_fields__]

    def __getitem__(self, which: Ints | Bools | slice) -> Self:
        return type(self)(*(column[which] for column in self._columns(type(self))))

    @classmethod
    def join(cls, parts: Sequence["Limits"]) -> Self:
        return cls(*map(np.concatenate, zip(*(part._columns(cls) for part in parts), strict=True)))

    def without(self, others: "Limits") -> Self:
        keys = set(others.key.tolist())
        return self[np.array([key not in keys for key in self.key.tolist()], dtype=bool)]

    def in_interval(self, interval: int, system: System) -> "Limits":
        return limits(system, np.full(len(self), interval), self.line, self.sign, self.lost, self.factor)

    def combine(self, by_quantity: Floats) -> Floats:
        """(quantities, n) values as (rows, n)."""
        values = by_quantity[self.line + 1]
        if (after := np.flatnonzero(self.factor)).size:
            values[after] += self.factor[after, None] * by_quantity[self.lost[after] + 1]
            values[np.abs(values) < ROUNDING] = 0
        return self.sign[:, None] * values

    def headroom(self, quantities: Floats) -> Floats:
        """The MW to spare at (T, quantities) values."""
        own, moved = quantities[self.interval, self.line + 1], quantities[self.interval, self.lost + 1]
        return self.limit_mw - self.sign * (own + self.factor * moved)

    def bus_usage(self, system: System) -> Floats:
        """(rows, buses): the headroom used by 1 MW injected."""
        usage = np.full((len(self), system.grid.network.bus_count), -1.0)
        if (lines := np.flatnonzero(self.line >= 0)).size:
            usage[lines] = system.flows.kept_rows(self.line[lines])
        if (after := np.flatnonzero(self.factor)).size:
            usage[after] += self.factor[after, None] * system.flows.kept_rows(self.lost[after])
        return np.where(np.abs(usage) < ROUNDING, 0.0, self.sign[:, None] * usage)

    def name(self, row: int, network: Network) -> str:
        """For people."""
        line, lost = int(self.line[row]), int(self.lost[row])
        name = network.line_title(line) if line >= 0 else "adequacy"
        name += f", after losing {network.line_title(lost)}" if lost >= 0 else ""
        if self.key[row] >= 0:
            return name
        return f"redispatch within {name}" if line >= 0 else f"room to move {'up' if self.sign[row] > 0 else 'down'}"

    @property
    def limits(self) -> "Limits":
        return Limits(*self._columns(Limits))

    def exposed(self, problem: Problem) -> "Rows":
        exposure = self.combine(problem.system.exposure)
        if extra := problem.uncertain.shape[1] - exposure.shape[1]:
            exposure = np.pad(exposure, ((0, 0), (0, extra)))
        reached = self.interval > 0
        reached[reached] = ((exposure[reached] != 0) & problem.uncertain[self.interval[reached] - 1]).any(axis=1)
        return Rows(*self._columns(Limits), exposure, reached)  # type: ignore[call-arg]


@dataclass(frozen=True, eq=False)
class Rows(Limits):
    exposure: Floats  # (rows, sites) the headroom used by 1 MW of error
    reached: Bools  # whether any error does reach it; the others are the same in all scenarios

    def by_lead(self) -> Iterator[tuple[int, Ints, Floats]]:
        """For each look-ahead interval among the rows: its lead from 0, where its rows are, their exposure."""
        for interval in sorted(set(self.interval.tolist()) - {0}):
            where = np.flatnonzero(self.interval == interval)
            yield interval - 1, where, self.exposure[where]

    def constraints(self, problem: Problem, by_bus: Floats | None = None) -> "Constraints":
        usage = (self.bus_usage(problem.system) if by_bus is None else by_bus)[:, problem.system.grid.units.bus]
        return Constraints(*self._columns(Rows), usage, self.headroom(problem.idle_quantities))  # type: ignore[call-arg]


@dataclass(frozen=True, eq=False)
class Constraints(Rows):
    """usage . output + margin <= idle. A redispatch row takes each unit at the end of its reach that suits it."""

    usage: Floats  # (rows, units) the headroom used by 1 MW from each unit in the row's interval
    idle_mw: Floats  # the headroom when no unit produces

    def headroom_of(self, schedule: Schedule) -> Floats:
        outputs = schedule.dispatch_mw[self.interval]
        if (later := self.key < 0).any():
            least, most = (end[self.interval[later] - 1] for end in schedule.range_mw)
            outputs[later] = np.where(self.usage[later] > 0, least, most)
        return self.idle_mw - np.einsum("ij,ij->i", self.usage, outputs)


def limits(
    system: System, interval: Ints, line: Ints, sign: Floats, lost: Ints | None = None, factor: Floats | None = None
) -> Limits:
    lines, limit = len(system.limit_mw), np.zeros(len(line))
    if lost is None or factor is None:
        lost, factor = np.full(len(line), -1), np.zeros(len(line))
    limit[line >= 0] = system.limit_mw[line[line >= 0]]
    limit[lost >= 0] = system.outage_limit_mw[line[lost >= 0]]
    key = ((interval * (lines + 1) + lost + 1) * 2 + (sign < 0)) * (lines + 1) + line + 1
    return Limits(key, interval, line, sign, lost, factor, limit)


def adequacy(problem: Problem) -> Rows:
    """(5c) for each interval."""
    each = np.ones(problem.horizon, dtype=int)
    return limits(problem.system, np.arange(problem.horizon), -each, each * 1.0).exposed(problem)


def first_rows(problem: Problem) -> Constraints:
    """Adequacy, then the rows that are likely to bind."""
    rows = adequacy(problem)
    return (Rows.join([rows, problem.likely.exposed(problem)]) if problem.likely else rows).constraints(problem)
