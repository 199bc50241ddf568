"""When no dispatch is feasible: the dispatch that violates least, and what it violates."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from sclaed_core.arrays import Bools, Floats, Ints
from sclaed_core.errors import InputError, listing
from .constraints import NO_LINE, Constraints
from .lp import DispatchLp
from .margins import Margins
from .problem import SOLVER_MW, VIOLATION_MW, Problem
from .program import Program
from .redispatch_check import reach_of
from .redispatch_lp import CAPACITY, RAMPS, Reach, RedispatchLp
from .solution import Solution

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

    def __init__(self, problem: Problem, *, balanced: bool = False, slack_mw: Floats | None = None) -> None:
        """`slack_mw` is the most by which each interval's adequacy, and the binding interval's ratings, may fail."""
        self._problem, self._balanced = problem, balanced
        self._slack_mw = np.full(problem.horizon, np.inf) if slack_mw is None else slack_mw
        self._highest_offer = max(np.abs(problem.system.offers.price).max(), 1)
        loosened = with_least_extra_ramp(problem)
        program = Program(dual_feasibility_tolerance=1e-8)
        self.lp = DispatchLp(loosened, balanced=balanced, relax=self._soften, program=program)

    def explained(self, margins: Margins) -> tuple[Solution, "Infeasibility"]:
        least = self.least(margins)
        return least, _explain(least, self._balanced, self._problem, np.zeros((2, least.problem.horizon, 1)), None)

    def least(self, margins: Margins) -> Solution:
        solution = self.lp.solve(margins)
        if solution is None:
            raise InputError("No dispatch exists even with every limit relaxed. Check the units' limits.")
        return replace(solution, problem=self._problem)

    def fallback(self, margins: Margins) -> tuple[Solution, "Infeasibility"]:
        """The dispatch to report and to start the next interval from, and what it violates.

        The binding interval is really operated, so it sheds load and spills output rather than overload a line. It
        never sheds or spills to secure an outage or to help the look-ahead. A look-ahead interval that cannot balance
        at the forecast sheds and spills in the same way, from the schedule before it. The solution's own problem has
        the load that is served, so that no flow carries power that does not exist.
        """
        problem, least, cause = self._problem, self.least(margins), None
        relief_mw = np.zeros((2, *problem.load_mw.shape))  # shed, then spilled, by interval and bus
        slack_mw, no_errors = self._slack_mw.copy(), np.zeros(problem.uncertain.shape[1])
        for interval in range(problem.horizon):
            # From here on, this interval may lack its margin, but nothing at the forecast.
            slack_mw[interval] = max(least.margin_mw[interval], 0) + SOLVER_MW / 2
            for reach in self._reaches(least, interval) if self._needs_relief(least, interval) else ():
                intact = replace(self.lp.problem, system=replace(problem.system, outages=None))
                redispatch_lp, tried_mw = RedispatchLp(intact, interval - 1), relief_mw.copy()
                relief = redispatch_lp.solve_evenly(reach, no_errors)
                tried_mw[:, interval] = relief.shed_mw, problem.system.by_bus(relief.spill_mw[None])[0]
                slack_mw[interval] += relief.unrelieved_mw
                served = replace(problem, load_mw=problem.load_mw - tried_mw[0] + tried_mw[1])
                lp = LeastViolationLp(served, balanced=self._balanced, slack_mw=slack_mw).lp
                held = least.constraints.without(lp.constraints)
                idle_mw = held.headroom(served.monitored_at_zero_mw)  # a feasibility cut still asks for the whole load
                lp.hold(replace(held, idle_mw=np.where(held.is_redispatch, held.idle_mw, idle_mw)))
                if solution := lp.solve(margins):
                    least, relief_mw = replace(solution, problem=served), tried_mw
                    if interval == 0 and tried_mw.sum() > SOLVER_MW:
                        cause = redispatch_lp.cause(problem, reach, no_errors, relief)
                    break
        return least, _explain(least, self._balanced, problem, relief_mw, cause)

    def _needs_relief(self, least: Solution, interval: int) -> bool:
        """Whether the interval is out of balance at the forecast, or is the binding one and overloads a line."""
        surplus_mw = least.headroom_mw[interval]
        if interval == 0:
            return bool(max(surplus_mw, -least.headroom_mw[_is_physical(least.constraints)].min()) > SOLVER_MW)
        return bool(max(min(least.margin_mw[interval], 0) - surplus_mw, surplus_mw * self._balanced) > SOLVER_MW)

    def _reaches(self, least: Solution, interval: int) -> Iterator[Reach]:
        """The outputs that the units can ramp to in `interval`, and from which they can reach their later limits."""
        problem, later = self.lp.problem, slice(interval + 1, None)
        (fall, rise), stores = problem.ramps, problem.system.stores
        low, high = reach_of(replace(least, problem=problem), interval - 1) if interval else problem.binding_range
        low = np.maximum(low, (problem.min_mw[later] - rise[later].cumsum(axis=0)).max(axis=0, initial=-np.inf))
        high = np.minimum(high, (problem.max_mw[later] + fall[later].cumsum(axis=0)).min(axis=0, initial=np.inf))
        yield low, high
        # A store's ramp and energy together can rule that relief out, so a second try leaves the stores as they are.
        low[stores] = high[stores] = least.dispatch_mw[interval, stores]
        yield low, high

    def _soften(self, program: Program, constraints: Constraints, rows: Ints) -> None:
        binding = np.where(constraints.is_line, _BINDING_LINE_PENALTY, _BINDING_BALANCE_PENALTY)
        later = np.where(constraints.is_redispatch, _REDISPATCH_PENALTY, _LOOK_AHEAD_PENALTY)
        penalty = np.where(constraints.interval == 0, binding, later) * self._highest_offer
        bounded = _is_physical(constraints) | ~(constraints.is_line | constraints.is_redispatch)
        most_mw = np.where(bounded, self._slack_mw[constraints.interval], np.inf)
        program.add_slacks(rows, -1.0, penalty, upper=most_mw)
        balance = constraints.is_balance(self._balanced)
        program.add_slacks(rows[balance], 1.0, penalty[balance], upper=most_mw[balance])


def _is_physical(constraints: Constraints) -> Bools:
    """The constraints on what really flows: those of the binding interval with no outage."""
    return (constraints.interval == 0) & ~constraints.after_outage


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
    shed: dict[str, float]  # `short_mw` by bus, as in {"bus_7": 12.5}
    cause: str | None  # why the binding interval sheds or spills: CAPACITY, RAMPS or a line's name
    problem: Problem = field(repr=False, compare=False)  # with the whole load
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
        """What the binding interval sheds and spills, and why, if it does."""
        amounts = {"of load is not served": self.short_mw, "of output is spilled": self.surplus_mw}
        done = ", and ".join(f"{mw:,.1f} MW {what}" for what, mw in amounts.items() if mw > VIOLATION_MW)
        limit = {CAPACITY: "the units' limits", RAMPS: "the units' ramps"}.get(self.cause or "")
        return f"To keep within {limit or f'the rating of {self.cause}'}, {done}." if self.cause and done else ""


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


def _constraint_breaches(least: Solution, balanced: bool, relief_mw: Floats) -> Iterator[Breach]:
    """Lines are judged at the load that is served. Load shed counts as short, and output spilled as a surplus."""
    constraints, network = least.constraints, least.problem.system.grid.network
    kinds = np.select([constraints.is_redispatch, constraints.is_line], ["redispatch", "over"], "short").tolist()
    noise_mw = np.where(_is_physical(constraints), SOLVER_MW, _BREACH_MW)
    gap_mw = least.margin_mw - least.headroom_mw
    surplus_mw = np.where(constraints.is_balance(balanced), -gap_mw, 0)
    gap_mw[: least.problem.horizon] += relief_mw[0].sum(axis=1)
    surplus_mw[: least.problem.horizon] += relief_mw[1].sum(axis=1)
    for place, (gap, surplus) in enumerate(zip(gap_mw.tolist(), surplus_mw.tolist(), strict=True)):
        interval = int(constraints.interval[place]) + 1
        if gap > noise_mw[place]:
            lines = constraints.line[place], constraints.outaged[place]
            label = ", after losing ".join(network.line_label(line) for line in lines if line != NO_LINE) or "adequacy"
            name = constraints.name(place, network)
            yield Breach(interval, kinds[place], label, gap, name, bool(constraints.after_outage[place]))
        if surplus > SOLVER_MW:
            yield Breach(interval, "surplus", "adequacy", surplus, "adequacy")


def _explain(least: Solution, balanced: bool, problem: Problem, relief_mw: Floats, cause: str | None) -> Infeasibility:
    """What the least-violation dispatch fails to meet, and what to try. `relief_mw` is as in `fallback`."""
    breaches = (*_ramp_breaches(least), *_constraint_breaches(least, balanced, relief_mw))
    breached = least.margin_mw - least.headroom_mw > _BREACH_MW
    kinds = {breach.kind for breach in breaches}
    if cause not in (None, CAPACITY, RAMPS):
        kinds.add("over")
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
    if {"less load", "more load"} <= {*ideas}:  # some places are short while others spill, so neither would do
        ideas = [idea for idea in ideas if not idea.endswith(" load")]
    *first, last = dict.fromkeys(ideas or ["slightly wider limits"])
    remedy = f"Try {', '.join(first)}, or {last}." if first else f"Try {last}."
    binding_mw = {breach.kind: breach.mw for breach in breaches if breach.interval == 1}
    buses, shed_mw = problem.system.grid.network.bus_numbers, relief_mw[0, 0]
    shed = {f"bus_{buses[bus]}": float(shed_mw[bus]) for bus in np.flatnonzero(shed_mw > SOLVER_MW / 1000)}
    short_mw, surplus_mw = binding_mw.get("short", 0.0), binding_mw.get("surplus", 0.0)
    return Infeasibility(breaches, remedy, short_mw, surplus_mw, shed if short_mw else {}, cause, problem)
