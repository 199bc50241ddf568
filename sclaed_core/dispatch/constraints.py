"""The constraints that errors can violate: adequacy (5c), a line's rating (5d), its rating after an outage (an N-1
contingency), or a feasibility cut that a redispatch needs.

A constraint holds in a scenario if the error that reaches it is at most its headroom, the MW to spare at the forecast.
Constraints are built only when they may matter, in three steps of rising cost: `ConstraintIds` names them,
`ExposedConstraints` adds how errors move them, and `Constraints` adds how each unit's output moves them.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count
from typing import Any, Self

import numpy as np

from sclaed_core.arrays import Bools, Floats, Ints, frozen
from sclaed_core.grid.flows import ROUNDING
from sclaed_core.grid.network import Network
from .problem import Problem, Schedule
from .system import System

NO_LINE = -1
_redispatch_keys = count(-1, -1)


@frozen
class ConstraintIds:
    """sign x (flow on `line` + factor x flow on `outaged`) <= limit. For adequacy, generation shortfall <= 0."""

    key: Ints  # (constraints,) like every field. Unique within a problem, and negative for a feasibility cut.
    interval: Ints  # from 0
    line: Ints  # NO_LINE for adequacy
    sign: Floats  # 1 or -1: the direction of flow
    outaged: Ints  # NO_LINE where there is no outage
    factor: Floats  # the line outage distribution factor (LODF)
    limit_mw: Floats

    def __len__(self) -> int:
        return len(self.key)

    @property
    def is_line(self) -> Bools:
        return self.line != NO_LINE

    @property
    def after_outage(self) -> Bools:
        return self.outaged != NO_LINE

    @property
    def is_redispatch(self) -> Bools:
        """The feasibility cuts. They constrain what the units can reach, and the others the schedule itself."""
        return self.key < 0

    def is_balance(self, balanced: bool = False) -> Bools:
        """The equalities: the binding interval's balance (5b), or with `balanced` every interval's, as in (1b)."""
        return ~self.is_line & ~self.is_redispatch & (balanced | (self.interval == 0))

    @property
    def monitored_index(self) -> Ints:
        """Each constraint's place among the monitored values: the generation shortfall, then each line's flow."""
        return self.line - NO_LINE

    @property
    def outaged_index(self) -> Ints:
        return self.outaged - NO_LINE

    def _columns(self, kind: type["ConstraintIds"]) -> list[Any]:
        return [getattr(self, name) for name in kind.__dataclass_fields__]

    def __getitem__(self, which: Ints | Bools | slice) -> Self:
        return type(self)(*(column[which] for column in self._columns(type(self))))

    @classmethod
    def join(cls, parts: Sequence["ConstraintIds"]) -> Self:
        return cls(*map(np.concatenate, zip(*(part._columns(cls) for part in parts), strict=True)))

    def without(self, others: "ConstraintIds") -> Self:
        keys = set(others.key.tolist())
        new = [key not in keys for key in self.key.tolist()]
        return self if all(new) else self[np.array(new)]

    def in_interval(self, interval: int, system: System) -> "ConstraintIds":
        return constraint_ids(system, np.full(len(self), interval), self.line, self.sign, self.outaged, self.factor)

    def combine(self, by_monitored: Floats) -> Floats:
        """(constraints, n): each constraint's left side, for (monitored, n) values."""
        values = by_monitored[self.monitored_index]
        if (after := np.flatnonzero(self.factor)).size:
            values[after] += self.factor[after, None] * by_monitored[self.outaged_index[after]]
            values[np.abs(values) < ROUNDING] = 0
        return self.sign[:, None] * values

    def headroom(self, monitored_mw: Floats) -> Floats:
        """The MW to spare at (T, monitored) values."""
        own, other = monitored_mw[self.interval, self.monitored_index], monitored_mw[self.interval, self.outaged_index]
        return self.limit_mw - self.sign * (own + self.factor * other)

    def bus_usage(self, system: System) -> Floats:
        """(constraints, buses): the headroom used by 1 MW injected."""
        usage = np.full((len(self), system.grid.network.bus_count), -1.0)
        if (lines := np.flatnonzero(self.is_line)).size:
            usage[lines] = system.flows.cached_rows(self.line[lines])
        if (after := np.flatnonzero(self.factor)).size:
            usage[after] += self.factor[after, None] * system.flows.cached_rows(self.outaged[after])
        return np.where(np.abs(usage) < ROUNDING, 0.0, self.sign[:, None] * usage)

    def name(self, place: int, network: Network) -> str:
        """The constraint at `place` as people call it."""
        if not self.is_line[place]:
            direction = "up" if self.sign[place] > 0 else "down"
            return f"room to move {direction}" if self.is_redispatch[place] else "adequacy"
        name = network.line_titles[self.line[place]]
        if self.after_outage[place]:
            name += f", after losing {network.line_titles[self.outaged[place]]}"
        return f"redispatch within {name}" if self.is_redispatch[place] else name

    @property
    def ids(self) -> "ConstraintIds":
        return ConstraintIds(*self._columns(ConstraintIds))

    def exposed(self, problem: Problem) -> "ExposedConstraints":
        exposure = self.combine(problem.system.exposure)
        if extra := problem.uncertain.shape[1] - exposure.shape[1]:
            exposure = np.pad(exposure, ((0, 0), (0, extra)))
        reached = self.interval > 0
        reached[reached] = ((exposure[reached] != 0) & problem.uncertain[self.interval[reached] - 1]).any(axis=1)
        return ExposedConstraints(*self._columns(ConstraintIds), exposure, reached)  # type: ignore[call-arg]


@frozen
class ExposedConstraints(ConstraintIds):
    exposure: Floats  # (constraints, sites) the headroom used by 1 MW of error
    reached: Bools  # whether any error reaches the constraint. If none does, it is the same in every scenario.

    def by_lead(self) -> Iterator[tuple[int, Ints, Floats]]:
        """For each look-ahead interval: its lead from 0, the places of its constraints, and their exposure."""
        for interval in sorted(set(self.interval.tolist()) - {0}):
            where = np.flatnonzero(self.interval == interval)
            yield interval - 1, where, self.exposure[where]

    def with_usage(self, problem: Problem, by_bus: Floats | None = None) -> "Constraints":
        usage = (self.bus_usage(problem.system) if by_bus is None else by_bus)[:, problem.system.grid.units.bus]
        return Constraints(*self._columns(ExposedConstraints), usage, self.headroom(problem.monitored_at_zero_mw))  # type: ignore[call-arg]


@frozen
class Constraints(ExposedConstraints):
    """usage . output + margin <= idle. A feasibility cut puts each unit at the more helpful end of its reach."""

    usage: Floats  # (constraints, units) the headroom used by 1 MW from each unit in the constraint's interval
    idle_mw: Floats  # the headroom when no unit produces

    def as_redispatch(self, usage: Floats, exposure: Floats, idle_mw: float) -> "Constraints":
        """A new feasibility cut, which takes its name and interval from this single constraint."""
        key, reached = np.array([next(_redispatch_keys)]), np.ones(1, dtype=bool)
        return replace(
            self, key=key, reached=reached, usage=usage[None], exposure=exposure[None], idle_mw=np.array([idle_mw])
        )

    def headroom_of(self, schedule: Schedule) -> Floats:
        outputs = schedule.dispatch_mw[self.interval]
        if (cut := self.is_redispatch).any():
            least, most = (end[self.interval[cut] - 1] for end in schedule.range_mw)
            outputs[cut] = np.where(self.usage[cut] > 0, least, most)
        return self.idle_mw - np.einsum("ij,ij->i", self.usage, outputs)


def constraint_ids(
    system: System, interval: Ints, line: Ints, sign: Floats, outaged: Ints | None = None, factor: Floats | None = None
) -> ConstraintIds:
    if outaged is None or factor is None:
        outaged, factor = np.full(len(line), NO_LINE), np.zeros(len(line))
    is_line, after_outage = line != NO_LINE, outaged != NO_LINE
    limit = np.zeros(len(line))
    limit[is_line] = system.limit_mw[line[is_line]]
    limit[after_outage] = system.outage_limit_mw[line[after_outage]]
    # The key's digits are the interval, the outage, the direction and the line.
    base = len(system.exposure)
    key = ((interval * base + outaged - NO_LINE) * 2 + (sign < 0)) * base + line - NO_LINE
    return ConstraintIds(key, interval, line, sign, outaged, factor, limit)


def adequacy(problem: Problem) -> ExposedConstraints:
    """(5c) for each interval."""
    count = problem.horizon
    return constraint_ids(problem.system, np.arange(count), np.full(count, NO_LINE), np.ones(count)).exposed(problem)


def first_constraints(problem: Problem) -> Constraints:
    """Adequacy, then the line constraints that are likely to bind."""
    first = adequacy(problem)
    if problem.likely:
        first = ExposedConstraints.join([first, problem.likely.exposed(problem)])
    return first.with_usage(problem)
