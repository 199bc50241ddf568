"""Two-stage margins: every kept scenario must have a redispatch.

A failing scenario's multipliers add the rows of its redispatch up to one. With each unit at the end of
its reach that suits that row, it is linear in the schedule and in the swings, and holds for every
scenario. So it takes one margin, the worst scenario's, like any other row.
"""

from collections.abc import Collection
from dataclasses import replace
from functools import cached_property
from itertools import count
from typing import Self

import numpy as np

from sclaed_core.arrays import Bools, Floats, Ints
from sclaed_core.dispatch.lp import DispatchLp, Solution
from sclaed_core.dispatch.margins import Margins
from sclaed_core.dispatch.problem import SOLVER_MW, Problem, Schedule
from sclaed_core.dispatch.ranking import Ranking, ScenarioMargins
from sclaed_core.dispatch.recourse import Move, Recourse
from sclaed_core.dispatch.redispatch import Reach, Redispatcher, reach_of
from sclaed_core.dispatch.rows import Constraints, Limits
from sclaed_core.grid.flows import ROUNDING
from sclaed_core.uncertainty.scenarios import Scenarios

_keys = count(-1, -1)
_LARGEST_WEIGHT = 100


def _row(recourse: Recourse, reach: Reach, swing: Floats, move: Move) -> Constraints:
    """The row that `move` shows the schedule to violate."""
    problem, rows, interval = recourse.problem, move.rows, recourse.lead + 1
    sites, (floor, available) = len(problem.system.sites), recourse.limits(swing)
    exposure, site_of = np.zeros(len(swing)), dict(zip(recourse.site_units, recourse.unit_sites, strict=True))
    named = rows[np.array([move.tightest_line or 0])]
    if (behind := (reach[0] - available).argmax()) in site_of and reach[0][behind] > available[behind] + SOLVER_MW / 10:
        # The unit cannot come down as fast as its available output.
        usage, idle = (np.arange(len(floor)) == behind) * 1.0, problem.max_mw[interval, behind]
        exposure[site_of[behind]], named = -1, replace(rows[:1], sign=-np.ones(1))
    else:
        weight = move.multiplier / max(np.abs(move.multiplier @ rows.usage).max() / _LARGEST_WEIGHT, 1)
        usage, idle = weight @ rows.usage, weight @ rows.idle_mw
        exposure[recourse.load_sites] = weight @ rows.exposure[:, recourse.load_sites]
        named = named if move.tightest_line else replace(named, sign=np.sign(weight[:1]))
        # Where the scenario limits a unit before its ramp does, the unit's share moves into the margin.
        own = np.zeros(len(usage), dtype=bool)
        own[recourse.site_units] = True
        capped, floored = own & (usage < 0) & (available <= reach[1]), own & (usage > 0) & (floor >= reach[0])
        exposure[recourse.unit_sites] = (usage * capped)[recourse.site_units]
        exposure[sites:] = (usage * floored)[problem.system.site_units[recourse.floored]]
        idle -= usage @ (capped * problem.max_mw[interval] + floored * problem.min_mw[interval])
        usage = np.where(capped | floored | (np.abs(usage) < ROUNDING), 0.0, usage)
    return replace(
        named,
        key=np.array([next(_keys)]),
        exposure=exposure[None],
        reached=np.ones(1, dtype=bool),
        usage=usage[None],
        idle_mw=np.array([idle]),
    )


class RedispatchRanking(Ranking):
    """Its scenarios are `swings`. The schedule's own rows keep no margin."""

    def __init__(self, problem: Problem, scenarios: Scenarios, depth: int) -> None:
        certain = np.zeros(scenarios.errors_mw.shape[1:], dtype=bool)
        super().__init__(replace(problem, uncertain=certain), scenarios, depth)
        self.forecast = Margins(self.problem)
        self.envelope = self.forecast.envelope

    @cached_property
    def redispatcher(self) -> Redispatcher:
        return Redispatcher(self.problem)

    def new_lp(self) -> DispatchLp:
        return DispatchLp(self.problem, balanced=True)

    def margins(self, removed: Collection[int] = ()) -> "RedispatchMargins":
        return RedispatchMargins(self, removed)

    def among(self, positions: Ints, depth: int | None = None) -> Self:
        fewer = super().among(positions, depth)
        fewer.redispatcher = self.redispatcher
        return fewer

    def active(self, solution: Solution) -> Bools:
        return (solution.rows.key < 0) & (solution.multiplier > 1e-9)


class RedispatchMargins(ScenarioMargins):
    ranking: RedispatchRanking
    finds_rows = True

    def violated(self, schedule: Schedule, held: Limits) -> Constraints | None:
        ranking, found = self.ranking, []
        if (lines := ranking.forecast.violated(schedule, held)) is not None or not self.finds_rows:
            return lines
        for lead in range(self.problem.horizon - 1):
            recourse, reach = ranking.redispatcher.recourse(lead), reach_of(schedule, lead)
            failures = ranking.redispatcher.failures(
                schedule, ranking.scenarios, lead, np.flatnonzero(self.kept), SOLVER_MW
            )
            for scenario, move in failures:
                row = _row(recourse, reach, ranking.scenarios.errors_mw[scenario, lead], move)
                if self.of(row)[0] > row.headroom_of(schedule)[0] + SOLVER_MW / 2:
                    found.append(row)
                    break
        return Constraints.join(found) if found else None
