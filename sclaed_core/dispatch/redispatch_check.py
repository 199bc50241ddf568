"""The redispatch check: in which scenarios no redispatch exists, by how much, and why.

Most scenarios need no solve. A policy is a set of outputs to stay near: the schedule, or a redispatch with room on its
lines. One matrix product tries it on all scenarios, and a scenario is safe if the policy breaks no constraint in it.
Throughout, `clipped` holds the scenarios' `clipped_errors`.
"""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from sclaed_core.arrays import Bools, Floats, Ints
from sclaed_core.risk.estimate import Cause, RedispatchCheck, Validation
from sclaed_core.uncertainty.scenarios import Scenarios
from .problem import SOLVER_MW, VIOLATION_MW, Problem, Schedule
from .redispatch_lp import CAPACITY, RAMPS, Reach, Redispatch, RedispatchLp, sites_with_minimum, unit_limits
from .screening import Envelope, suspects, worst_for_each_line

_SCENARIOS_AT_ONCE = 4096
_BLOCK = 256  # constraints examined at once
_POLICIES_KEPT = 6
_WORTH_A_POLICY = 3  # scenarios. It is quicker to solve fewer than to try a policy on them.
_WORST_LISTED = 20


def uncertain_range(problem: Problem, lead: int, reach: Reach, clipped: Floats) -> Reach:
    """(scenarios, units with errors) least and most outputs. If no minimum can fall, the least is (units,)."""
    system, interval, units = problem.system, lead + 1, problem.system.uncertain_units
    floor = problem.min_mw[interval, units]
    if (with_minimum := sites_with_minimum(problem)).size:
        floor = np.tile(floor, (len(clipped), 1))
        floor[:, system.unit_sites.searchsorted(with_minimum)] += clipped[:, len(system.sites) :]
    available = clipped[:, system.unit_columns] + problem.max_mw[interval, units]
    return np.maximum(floor, reach[0][units]), np.minimum(available, reach[1][units], out=available)


class IntervalChecker:
    """Checks one look-ahead interval, and remembers the useful policies for the next schedule."""

    def __init__(self, problem: Problem, lead: int) -> None:
        self._problem, self._lead = problem, lead
        self._policies: list[Floats] = []

    @cached_property
    def redispatch_lp(self) -> RedispatchLp:
        return RedispatchLp(self._problem, self._lead)

    def failures(
        self, schedule: Schedule, clipped: Floats, positions: Ints, above_mw: float = VIOLATION_MW
    ) -> Iterator[tuple[int, Redispatch]]:
        """Each scenario among `positions` that must shed or spill more than `above_mw`, found as it is asked for."""
        reach = reach_of(schedule, self._lead)
        positions = self._not_proven_by(self._policies, reach, clipped, positions)
        system, sites = self._problem.system, len(self._problem.system.sites)
        # The largest net errors come first: they fail most often, and their policies prove the most scenarios safe.
        positions = positions[np.argsort(-(clipped[positions, :sites] @ system.net_error), kind="stable")]
        wait = useless = 0  # each policy that proves little doubles the number of solves before the next is made
        while positions.size:
            scenario, positions = int(positions[0]), positions[1:]
            redispatch = self.redispatch_lp.solve(reach, clipped[scenario])
            if redispatch.size_mw > above_mw:
                yield scenario, redispatch
            elif wait:
                wait -= 1
            elif len(positions) >= _WORTH_A_POLICY:
                count = len(positions)
                positions = self._not_proven_by(self._new_policies(reach, clipped, scenario), reach, clipped, positions)
                useless = 0 if count - len(positions) >= _WORTH_A_POLICY else useless + 1
                wait = 2**useless - 1

    def doubtful(self, schedule: Schedule, clipped: Floats, positions: Ints) -> Ints:
        """The scenarios in which staying near the schedule may not serve. This takes no solve."""
        return self._unproven(schedule.dispatch_mw[self._lead + 1], reach_of(schedule, self._lead), clipped, positions)

    def _new_policies(self, reach: Reach, clipped: Floats, scenario: int) -> list[Floats]:
        """Two policies with room on the lines. The second never curtails a farm that `scenario` does not curtail."""
        problem, units = self._problem, self._problem.system.uncertain_units
        deviation = clipped[:256, : len(problem.system.sites)].std(axis=0)
        output = self.redispatch_lp.solve(reach, clipped[scenario], "roomiest", deviation).output_mw
        full = np.zeros(len(output), dtype=bool)
        full[units] = output[units] >= unit_limits(problem, self._lead, clipped[scenario])[1][units] - SOLVER_MW
        return [output, np.where(full, problem.capacity_mw[self._lead + 1], output)]

    def _not_proven_by(self, policies: list[Floats], reach: Reach, clipped: Floats, positions: Ints) -> Ints:
        """The scenarios that none of `policies` proves safe. A policy that proves nothing is forgotten."""
        for policy in policies:
            if len(positions) < _WORTH_A_POLICY:
                break
            count, positions = len(positions), self._unproven(policy, reach, clipped, positions)
            others = [kept for kept in self._policies if kept is not policy]
            if len(positions) == count:
                self._policies = others
            elif len(others) == len(self._policies):
                self._policies = [*others[1 - _POLICIES_KEPT :], policy]
        return positions

    def _unproven(self, policy_mw: Floats, reach: Reach, clipped: Floats, positions: Ints) -> Ints:
        chunks = np.array_split(positions, -(-len(positions) // _SCENARIOS_AT_ONCE))
        return np.concatenate([chunk[~self._follow(policy_mw, reach, clipped[chunk])] for chunk in chunks])

    def _follow(self, policy_mw: Floats, reach: Reach, clipped: Floats) -> Bools:
        """Whether following the policy meets every constraint, for each scenario s.

        Unit u can give from least[s, u] to most[s, u]: within its ramp, its minimum and its available output.

            near[s, u]   = clip(policy[u], least[s, u], most[s, u])
            short[s]     = load[s] - sum of near[s, u]
            end[s, u]    = most[s, u] if short[s] > 0, else least[s, u]
            share[s]     = |short[s]| / |sum of (end[s, u] - near[s, u])|
            output[s, u] = near[s, u] + share[s] (end[s, u] - near[s, u])

        This output meets the load, and is within the units' limits if share[s] <= 1. Units without errors are the same
        in all scenarios, so together they are two columns, `rise` and `fall`, whatever their number.
        """
        problem, system, interval = self._problem, self._problem.system, self._lead + 1
        low, high = reach
        certain = np.ones(len(low), dtype=bool)
        certain[system.uncertain_units] = False
        base = np.where(certain, policy_mw.clip(low, high), policy_mw)
        rise, fall = (high - base) * certain, (base - low) * certain

        # (scenarios, units with errors), counted from the base.
        least, most = uncertain_range(problem, self._lead, reach, clipped)
        least -= base[system.uncertain_units]
        most -= base[system.uncertain_units]
        near, each = np.minimum(most, np.maximum(least, 0)), np.ones(most.shape[1])  # a product is the quickest sum
        near_total, loads = near @ each, clipped[:, system.load_sites]
        short = problem.load_mw[interval].sum() + loads @ system.net_error[system.load_sites] - base.sum() - near_total
        room_up = rise.sum() + most @ each - near_total
        room_down = fall.sum() + near_total - least @ each
        room = np.where(short > 0, room_up, room_down)
        safe = (np.abs(short) <= room + SOLVER_MW / 10) & (least <= most).all(axis=1) & (low <= high)[certain].all()
        if not problem.has_lines or not safe.any():
            return safe

        # Flows are linear in the moves of the units with errors, the load errors, and the share up or down.
        share = (short / np.maximum(room, SOLVER_MW / 10)).clip(-1, 1)[:, None] * safe[:, None]
        moved = np.where(share > 0, most, least)
        moved -= near
        moved *= np.abs(share)
        moved += near
        changes = np.hstack([moved, loads, share.clip(min=0), share.clip(max=0)])
        injected = system.by_bus(np.array([base, rise, fall]))
        injected[0] -= problem.load_mw[interval]
        monitored_mw = system.monitored_mw(injected, shifted=False)
        monitored_mw[0, 1:] += system.flows.shift_flow_mw
        weights = np.hstack(
            [system.exposure[:, system.unit_columns], system.exposure[:, system.load_sites], monitored_mw[1:].T]
        )
        return safe & ~self._overloads(monitored_mw[0], weights, changes)

    def _overloads(self, base: Floats, weights: Floats, changes: Floats) -> Bools:
        """The scenarios in which base + weights . changes overloads a line. The LP gains the commonest overloads."""
        system, low, high = self._problem.system, changes.min(axis=0), changes.max(axis=0)
        middle = (low + high) / 2
        changes -= middle
        # Screening expects a horizon, so pose this as interval 2, after an interval 1 in which nothing flows.
        monitored_mw = np.array([np.zeros(len(base)), base + weights @ middle])
        envelope = Envelope(weights, (high - middle)[None], Scenarios(changes[:, None]))
        found = suspects(system, monitored_mw, monitored_mw, envelope, -SOLVER_MW / 10)
        over, counts = np.zeros(len(changes), dtype=bool), np.zeros(len(found))
        for start in range(0, len(found), _BLOCK):
            block = found[start : start + _BLOCK]
            broken = block.combine(weights) @ changes.T > block.headroom(monitored_mw)[:, None] + SOLVER_MW / 10
            over |= broken.any(axis=0)
            counts[start : start + _BLOCK] = broken.sum(axis=1)
        if over.any():
            commonest = worst_for_each_line(found[counts > 0], -counts[counts > 0])[:10]
            self.redispatch_lp.hold(commonest.in_interval(self._lead + 1, system))
        return over


class RedispatchChecker:
    """Checks any schedule of one problem, whatever it started from. Not for sharing between threads."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.by_lead = [IntervalChecker(problem, lead) for lead in range(problem.horizon - 1)]

    def check(self, schedule: Schedule, clipped: Scenarios) -> RedispatchCheck:
        hours, count = self._problem.hours, len(clipped)
        worst_mw: dict[int, float] = {}  # for each failing scenario, in its worst interval
        cause: dict[int, str] = {}
        unserved, spilled = np.zeros((count, len(self.by_lead))), 0.0
        for lead, checker in enumerate(self.by_lead):
            errors_mw, reach = clipped.errors_mw[:, lead], reach_of(schedule, lead)
            doubtful: Ints = np.arange(count)
            if count < _WORTH_A_POLICY:  # as in a backtest. Many scenarios get policies that have room on the lines.
                doubtful = checker.doubtful(schedule, errors_mw, doubtful)
            for scenario, redispatch in checker.failures(schedule, errors_mw, doubtful):
                unserved[scenario, lead] = redispatch.shed_mw.sum() * hours
                spilled += redispatch.spill_mw.sum() * hours
                if redispatch.size_mw > worst_mw.get(scenario, 0):
                    cause[scenario] = checker.redispatch_lp.cause(
                        schedule.problem, reach, errors_mw[scenario], redispatch
                    )
                    worst_mw[scenario] = redispatch.size_mw
        draws = sorted(worst_mw, key=lambda scenario: (-worst_mw[scenario], scenario))
        sizes = np.array([worst_mw[scenario] for scenario in draws])
        on_line = np.array([cause[scenario] not in (RAMPS, CAPACITY) for scenario in draws], dtype=bool)
        whole = Cause.of(sizes)
        return RedispatchCheck(
            samples=count,
            failures=whole.violations,
            mean_mw=whole.mean_mw,
            worst_mw=whole.worst_mw,
            unserved_mwh=float(unserved.sum() / count),
            next_unserved_mwh=float(unserved[:, :1].sum() / count),
            spilled_mwh=float(spilled / count),
            causes=dict(Counter(cause[scenario] for scenario in draws).most_common()),
            worst_draws=tuple(scenario + 1 for scenario in draws[:_WORST_LISTED]),
            as_validation=Validation(count, len(draws), Cause.of(sizes[~on_line]), Cause.of(sizes[on_line])),
            unserved_by_draw={scenario: float(unserved[scenario].sum()) for scenario in draws},
        )


def reach_of(schedule: Schedule, lead: int) -> Reach:
    least, most = schedule.range_mw
    return least[lead], most[lead]
