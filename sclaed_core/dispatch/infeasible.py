"""When no dispatch is feasible: the dispatch that violates least, and what it violates."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from sclaed_core.arrays import Bools, Ints
from sclaed_core.dispatch.constraints import NO_LINE, Constraints
from sclaed_core.dispatch.lp import DispatchLp
from sclaed_core.dispatch.margins import Margins
from sclaed_core.dispatch.problem import SOLVER_MW, VIOLATION_MW, Problem
from sclaed_core.dispatch.program import Program
from sclaed_core.dispatch.redispatch_lp import Redispatch, RedispatchLp
from sclaed_core.dispatch.solution import Solution
from sclaed_core.errors import InputError, listing

# The cost of each MW of violation, as a multiple of the highest offer. The binding interval's balance matters most.
_REDISPATCH_PENALTY, _LOOK_AHEAD_PENALTY, _BINDING_LINE_PENALTY, _BINDING_BALANCE_PENALTY = 1e1, 1e2, 1e3, 1e4
_BREACH_MW = SOLVER_MW / 100
_REMEDIES = {
    "short": ("less load", "faster ramps", "more capacity"),
    "surplus": ("more load", "faster ramps", "lower minimum outputs"),
    "over": ("less load", "a higher rating"),
    "ramp": ("another initial output", "faster ramps"),
    "redispatch": ("faster ramps", "more capacity"),
}


def with_least_extra_ramp(problem: Problem) -> Problem:
    """With the extra ramp that keeps each unit within its limits, and lets a store stop before it is empty or full."""
    extra, stores = problem.ramp_shortfall_mw(), problem.system.stores
    steps = np.arange(1, problem.horizon + 1)[:, None]
    filling, emptying = problem.store_range_mw(problem.stored_mwh)
    for direction, (start, room) in enumerate([(problem.start_mw, emptying), (-problem.start_mw, -filling)]):
        slowing = np.fmax(start[stores] - steps * problem.ramp_mw[stores], 0)
        needed = ((slowing.cumsum(axis=0) - room) / steps).max(axis=0)
        extra[direction, 0, stores] = np.maximum(extra[direction, 0, stores], needed)
    return replace(problem, extra_ramp_mw=extra)


class LeastViolationLp:
    """An LP in which every constraint may be violated at a penalty. A ramp is widened only as far as it must be."""

    def __init__(self, problem: Problem, *, balanced: bool = False, binding_slack_mw: float = np.inf) -> None:
        """`binding_slack_mw` is the most by which the binding interval's balance and ratings may fail."""
        self._problem, self._balanced, self._binding_slack_mw = problem, balanced, binding_slack_mw
        self._highest_offer = max(np.abs(problem.system.offers.price).max(), 1)
        loosened = with_least_extra_ramp(problem)
        program = Program(dual_feasibility_tolerance=1e-8)
        self.lp = DispatchLp(loosened, balanced=balanced, relax=self._soften, program=program)

    def explained(self, margins: Margins) -> tuple[Solution, "Infeasibility"]:
        least = self.least(margins)
        return least, _explain(least, self._balanced)

    def least(self, margins: Margins) -> Solution:
        solution = self.lp.solve(margins)
        if solution is None:
            raise InputError("No dispatch exists even with every limit relaxed. Check the units' limits.")
        return replace(solution, problem=self._problem)

    def fallback(self, margins: Margins) -> tuple[Solution, "Infeasibility"]:
        """The dispatch to report and to start the next interval from, and what it violates.

        The binding interval is really operated, so it sheds load and spills output rather than overload a line. It
        never sheds or spills to secure an outage or to help the look-ahead.
        """
        least, found = self.explained(margins)
        problem, constraints = self._problem, least.constraints
        overloaded = (least.headroom_mw[_is_physical(constraints)] < -VIOLATION_MW).any()
        if not (problem.has_lines and (overloaded or found.surplus_mw)):
            return least, found
        relief = _binding_relief(self.lp.problem)
        load = problem.load_mw.copy()
        load[0] += problem.system.unit_buses @ relief.spill_mw - relief.shed_mw
        problem, slack_mw = replace(problem, load_mw=load), relief.unrelieved_mw + SOLVER_MW / 2
        served = LeastViolationLp(problem, balanced=self._balanced, binding_slack_mw=slack_mw)
        served.lp.hold(_for_load(constraints.without(served.lp.constraints), problem))
        if served.lp.solve(margins) is None:  # a store's ramp and energy together can rule that relief out
            return least, found
        least, remaining = served.explained(margins)
        if relief.size_mw <= VIOLATION_MW:
            found = remaining
        return least, replace(found, short_mw=float(relief.shed_mw.sum()), surplus_mw=float(relief.spill_mw.sum()))

    def _soften(self, program: Program, constraints: Constraints, rows: Ints) -> None:
        binding = np.where(constraints.is_line, _BINDING_LINE_PENALTY, _BINDING_BALANCE_PENALTY)
        later = np.where(constraints.is_redispatch, _REDISPATCH_PENALTY, _LOOK_AHEAD_PENALTY)
        penalty = np.where(constraints.interval == 0, binding, later) * self._highest_offer
        most_mw = np.where(_is_physical(constraints), self._binding_slack_mw, np.inf)
        program.add_slacks(rows, -1.0, penalty, upper=most_mw)
        balance = constraints.is_balance(self._balanced)
        program.add_slacks(rows[balance], 1.0, penalty[balance], upper=most_mw[balance])


def _is_physical(constraints: Constraints) -> Bools:
    """The constraints on what really flows: those of the binding interval with no outage."""
    return (constraints.interval == 0) & ~constraints.after_outage


def _binding_relief(problem: Problem) -> Redispatch:
    """The least shedding and spilling that keeps the binding interval within the ratings, ignoring outages."""
    intact = replace(problem, system=replace(problem.system, outages=None))
    # Each unit must also be able to reach its limits in the later intervals.
    fall, rise = problem.ramps
    least, most = problem.binding_range
    least = np.maximum(least, (problem.min_mw[1:] - rise[1:].cumsum(axis=0)).max(axis=0, initial=-np.inf))
    most = np.minimum(most, (problem.max_mw[1:] + fall[1:].cumsum(axis=0)).min(axis=0, initial=np.inf))
    return RedispatchLp(intact, lead=-1).solve((least, most), np.zeros(problem.uncertain.shape[1]))


def _for_load(constraints: Constraints, problem: Problem) -> Constraints:
    """The same constraints, for a problem with another load in the binding interval."""
    idle_mw = constraints.headroom(problem.monitored_at_zero_mw)
    return replace(constraints, idle_mw=np.where(constraints.interval == 0, idle_mw, constraints.idle_mw))


@dataclass(frozen=True)
class Breach:
    """One constraint that the least-violation dispatch violates."""

    interval: int  # from 1
    kind: str  # "short", "surplus", "over", "ramp" or "redispatch"
    place: str  # "adequacy", a line or a unit, by its number in the case
    mw: float
    name: str  # the place as people call it
    after_outage: bool = False


@dataclass(frozen=True)
class Infeasibility:
    breaches: tuple[Breach, ...]
    remedy: str
    short_mw: float  # the load that the binding interval itself does not serve
    surplus_mw: float  # the output that the binding interval spills
    scenarios: tuple[int, ...] = ()  # numbered from 1: scenarios in which no one schedule can be redispatched
    about_scenarios: str = ""

    @property
    def message(self) -> str:
        sentences = []
        for interval in sorted({breach.interval for breach in self.breaches}):
            found = sorted((b for b in self.breaches if b.interval == interval), key=lambda b: -b.mw)
            sentences.append(f"In interval {interval}, {listing([_describe(b) for b in found], 3, '; ')}.")
        later = f" {len(sentences) - 3} later intervals fail too." if len(sentences) > 3 else ""
        text = f"{self.about_scenarios} {' '.join(sentences[:3])}{later}".strip()
        return " ".join(filter(None, ["No dispatch meets every limit.", text, self.relief, self.remedy]))

    @property
    def relief(self) -> str:
        """What the binding interval sheds and spills in place of the overloads among `breaches`, if anything."""
        done = []
        for kind, mw, what in (
            ("short", self.short_mw, "of load is not served"),
            ("surplus", self.surplus_mw, "of output is spilled"),
        ):
            if mw > sum(b.mw for b in self.breaches if (b.interval, b.kind) == (1, kind)) + VIOLATION_MW:
                done.append(f"{mw:,.1f} MW {what}")
        return f"To keep within the ratings, {', and '.join(done)}." if done else ""


def _describe(breach: Breach) -> str:
    amount = f"{breach.mw:,.1f} MW" if breach.mw >= 0.1 else f"{breach.mw:.1g} MW"
    return {
        "short": f"generation is {amount} short",
        "surplus": f"generation cannot come down, by {amount}",
        "over": f"{breach.name}{',' if breach.after_outage else ''} is {amount} over its rating",
        "redispatch": f"{breach.name} is {amount} short",
        "ramp": f"{breach.name} needs {amount} more ramp to stay within its limits",
    }[breach.kind]


def _ramp_breaches(least: Solution) -> Iterator[Breach]:
    problem, grid = least.problem, least.problem.system.grid
    fall, rise = problem.ramps
    steps = np.diff(least.dispatch_mw, axis=0, prepend=problem.start_mw[None, :])
    beyond = np.nan_to_num(np.fmax(steps - rise, -steps - fall), nan=0, neginf=0)
    for interval, unit in np.argwhere(beyond > SOLVER_MW).tolist():
        mw = float(beyond[interval, unit])
        yield Breach(interval + 1, "ramp", grid.units.labels[unit], mw, grid.unit_title(unit))


def _constraint_breaches(least: Solution, balanced: bool) -> Iterator[Breach]:
    constraints, network = least.constraints, least.problem.system.grid.network
    kinds = np.select([constraints.is_redispatch, constraints.is_line], ["redispatch", "over"], "short").tolist()
    noise_mw = np.where(_is_physical(constraints), SOLVER_MW, _BREACH_MW)
    is_balance = constraints.is_balance(balanced)
    for place, gap in enumerate((least.margin_mw - least.headroom_mw).tolist()):
        interval = int(constraints.interval[place]) + 1
        if gap > noise_mw[place]:
            lines = constraints.line[place], constraints.outaged[place]
            label = ", after losing ".join(network.line_label(line) for line in lines if line != NO_LINE) or "adequacy"
            name = constraints.name(place, network)
            yield Breach(interval, kinds[place], label, gap, name, bool(constraints.after_outage[place]))
        elif is_balance[place] and gap < -SOLVER_MW:
            yield Breach(interval, "surplus", "adequacy", -gap, "adequacy")


def _explain(least: Solution, balanced: bool) -> Infeasibility:
    """What the least-violation dispatch fails to meet, and what to try."""
    breaches = (*_ramp_breaches(least), *_constraint_breaches(least, balanced))
    breached = least.margin_mw - least.headroom_mw > _BREACH_MW
    kinds = {breach.kind for breach in breaches}
    ideas = []
    if all(breach.interval > 1 for breach in breaches) and (least.margin_mw[breached] > 0).any():
        ideas += ["more discards or fewer scenarios", "smaller errors"]
    for kind, remedies in _REMEDIES.items():
        if kind in kinds:
            ideas += remedies
    if least.constraints.after_outage[breached].any():
        ideas.append("a higher rating after an outage")
    elif "over" in kinds and not least.problem.system.outages:
        ideas.append("no line limits")
    *first, last = dict.fromkeys(ideas or ["slightly wider limits"])
    remedy = f"Try {', '.join(first)}, or {last}." if first else f"Try {last}."
    surplus_mw = least.headroom_mw[least.constraints.is_balance()].item()
    if abs(surplus_mw) <= SOLVER_MW:
        surplus_mw = 0.0
    return Infeasibility(breaches, remedy, max(0.0, -surplus_mw), max(0.0, surplus_mw))
