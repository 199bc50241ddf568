"""The reserve rule, which operators use today: total room up and room down for a percentile of the need.

The schedule is balanced and within the line limits at the forecast. The room ignores the lines, so some reserve may
be undeliverable. No theorem covers the rule. At coverage 1 with no lines, it equals two-stage dispatch.
"""

import math
from dataclasses import replace

import numpy as np

from sclaed_core.arrays import Floats
from sclaed_core.dispatch.constraints import Constraints, ExposedConstraints, adequacy
from sclaed_core.dispatch.margins import Margins
from sclaed_core.dispatch.problem import SOLVER_MW, Problem
from sclaed_core.dispatch.redispatch_check import reach_of, uncertain_range
from sclaed_core.dispatch.redispatch_lp import Reach, clipped_errors
from sclaed_core.dispatch.solution import Solution
from sclaed_core.dispatch.two_stage import RedispatchRanking, feasibility_cut, ramp_down_cut
from sclaed_core.uncertainty.scenarios import Scenarios
from .point import Point
from .rivals import dispatched

_DELIVERY_SCENARIOS = 5  # `undeliverable_mw` is a mean over this many


def reserve(problem: Problem, scenarios: Scenarios, coverage: float) -> Point:
    """Room, in each look-ahead interval, for the ceil(coverage x S)-th smallest need among the scenarios."""
    uncovered = len(scenarios) - max(math.ceil(round(coverage * len(scenarios), 9)), 1)
    ranking = RedispatchRanking(problem, clipped_errors(problem, scenarios), uncovered + 1)
    margins = _ReserveMargins(ranking)
    point = dispatched("reserve", margins, balanced=True)
    undeliverable_mw = margins.undeliverable_mw(point.solution)
    return replace(point, room_up_mw=ranking.room_up_mw(uncovered=uncovered), undeliverable_mw=undeliverable_mw)


class _ReserveMargins(Margins):
    """A cut's margin is its largest covered error. The ranking holds the uncovered errors, then that error."""

    def __init__(self, ranking: RedispatchRanking) -> None:
        super().__init__(ranking.problem, ranking.envelope)
        self._ranking, self._clipped_mw = ranking, ranking.scenarios.errors_mw
        self._balance = adequacy(self.problem).with_usage(self.problem)
        self._known_cuts: dict[tuple[int, bytes], Constraints] = {}  # so that a cut found again keeps its key

    def of(self, constraints: ExposedConstraints) -> Floats:
        return np.where(constraints.is_redispatch, self._ranking.top(constraints)[1][:, -1], 0.0)

    def violated(self, schedule: Solution) -> Constraints | None:
        if (lines := self._ranking.forecast.violated(schedule)) is not None:
            return lines
        found = [cut for lead in range(self.problem.horizon - 1) for cut in self._cuts(lead, reach_of(schedule, lead))]
        if not found:
            return None
        constraints = Constraints.join(found).without(schedule.constraints)
        constraints = constraints[self.of(constraints) > constraints.headroom_of(schedule) + SOLVER_MW]
        return constraints if len(constraints) else None

    def _lacking_mw(self, lead: int, reach: Reach) -> tuple[Floats, Floats, Floats]:
        """By scenario: the room that is lacking up, down, and for each unit to follow its available output down."""
        system, clipped_mw = self.problem.system, self._clipped_mw[:, lead]
        least, most = uncertain_range(self.problem, lead, reach, clipped_mw)
        certain_least, certain_most = (np.delete(end, system.uncertain_units).sum() for end in reach)
        load_error = clipped_mw[:, system.load_sites] @ system.net_error[system.load_sites]
        load = self.problem.load_mw[lead + 1].sum() + load_error
        return load - certain_most - most.sum(axis=1), certain_least + least.sum(axis=-1) - load, least - most

    def _cuts(self, lead: int, reach: Reach) -> list[Constraints]:
        problem, balance, place = self.problem, self._balance[lead + 1 : lead + 2], -self._ranking.depth
        up, down, lag = self._lacking_mw(lead, reach)
        lagging = problem.system.unit_sites[lag.max(axis=0) > SOLVER_MW]
        cuts = [ramp_down_cut(problem, balance, site) for site in lagging]
        for sign, lacking in ((1.0, up), (-1.0, down)):
            scenario = np.argpartition(lacking, place)[place]
            if lacking[scenario] > SOLVER_MW:
                clipped_mw = self._clipped_mw[scenario, lead]
                cuts.append(feasibility_cut(problem, balance, np.array([sign]), 0, reach, clipped_mw))
        return [self._known_cuts.setdefault((lead, cut.usage.tobytes() + cut.exposure.tobytes()), cut) for cut in cuts]

    def undeliverable_mw(self, solution: Solution) -> float:
        """The load shed in the next interval because of the lines alone, as a mean over the largest covered needs."""
        if not self.problem.has_lines or self.problem.horizon < 2:
            return 0.0
        checker, clipped = self._ranking.checker.by_lead[0], self._clipped_mw[:, 0]
        lacking = self._lacking_mw(0, reach_of(solution, 0))[0]
        tried = np.argsort(-lacking, kind="stable")[self._ranking.depth - 1 :][:_DELIVERY_SCENARIOS]
        failures = checker.failures(solution, clipped, checker.doubtful(solution, clipped, tried), above_mw=0)
        shed = [max(failed.shed_mw.sum() - max(lacking[scenario], 0), 0) for scenario, failed in failures]
        return round(float(sum(shed)) / len(tried), 6)
