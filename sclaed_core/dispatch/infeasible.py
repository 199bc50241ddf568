"""When no dispatch exists: the one that violates least, and what it violates."""

from dataclasses import dataclass, replace

import numpy as np

from sclaed_core.arrays import Ints
from sclaed_core.dispatch.lp import DispatchLp, Solution
from sclaed_core.dispatch.margins import Margins
from sclaed_core.dispatch.problem import SOLVER_MW, Problem
from sclaed_core.dispatch.program import Program
from sclaed_core.dispatch.rows import Constraints
from sclaed_core.errors import InputError, listing

# Per MW, in units of the dearest offer. The binding interval comes first, and its balance before all.
_REDISPATCH_PENALTY, _LOOK_AHEAD_PENALTY, _BINDING_LINE_PENALTY, _BINDING_BALANCE_PENALTY = 1e1, 1e2, 1e3, 1e4
_REMEDIES = {
    "short": ("less load", "faster ramps", "more capacity"),
    "surplus": ("more load", "faster ramps", "lower minimum outputs"),
    "over": ("less load", "a higher rating", "no line limits"),
    "ramp": ("another initial output", "faster ramps"),
    "redispatch": ("faster ramps", "more capacity"),
}


class LeastViolationLp:
    """Every row may fail at a penalty. A store, and a unit that cannot reach its limits, loses its ramp limit."""

    def __init__(self, problem: Problem, *, balanced: bool = False) -> None:
        ramp = problem.ramp_mw.copy()
        ramp[[*problem.stranded_units(), *problem.system.stores]] = np.inf
        self._balanced_intervals = problem.horizon if balanced else 1
        self._dearest = max(np.abs(problem.system.offers.price).max(), 1)
        program = Program(dual_feasibility_tolerance=1e-8)
        self.lp = DispatchLp(replace(problem, ramp_mw=ramp), balanced=balanced, relax=self._soften, program=program)
        self._problem = problem

    def least(self, margins: Margins) -> Solution:
        solution = self.lp.solve(margins)
        if solution is None:
            raise InputError("No dispatch exists even with every limit relaxed. Check the units' limits.")
        return replace(solution, problem=self._problem)

    def _soften(self, program: Program, rows: Constraints, handles: Ints) -> None:
        binding = np.where(rows.line < 0, _BINDING_BALANCE_PENALTY, _BINDING_LINE_PENALTY)
        later = np.where(rows.key < 0, _REDISPATCH_PENALTY, _LOOK_AHEAD_PENALTY)
        penalty = np.where(rows.interval == 0, binding, later) * self._dearest
        program.add_slacks(handles, -1.0, penalty)
        balance = (rows.line < 0) & (rows.key >= 0) & (rows.interval < self._balanced_intervals)
        program.add_slacks(handles[balance], 1.0, penalty[balance])


@dataclass(frozen=True)
class Breach:
    interval: int  # from 1
    kind: str  # "short", "surplus", "over", "ramp" or "redispatch"
    place: str  # "adequacy", a line or a unit, by its number in the case
    mw: float
    name: str  # the same for people


@dataclass(frozen=True)
class Infeasibility:
    breaches: tuple[Breach, ...]
    remedy: str
    scenarios: tuple[int, ...] = ()  # rows, from 1, after which no schedule has a redispatch
    about_scenarios: str = ""

    @property
    def short_mw(self) -> float:
        """The load that the binding interval itself does not serve."""
        return sum(breach.mw for breach in self.breaches if (breach.interval, breach.kind) == (1, "short"))

    @property
    def message(self) -> str:
        sentences = []
        for interval in sorted({breach.interval for breach in self.breaches}):
            found = sorted((b for b in self.breaches if b.interval == interval), key=lambda b: -b.mw)
            sentences.append(f"In interval {interval}, {listing([_describe(b) for b in found], 3, '; ')}.")
        later = f" {len(sentences) - 3} later intervals fail too." if len(sentences) > 3 else ""
        text = f"{self.about_scenarios} {' '.join(sentences[:3])}{later}".strip()
        return f"No dispatch meets every limit. {text} {self.remedy}"


def _describe(breach: Breach) -> str:
    amount = f"{breach.mw:,.1f} MW" if breach.mw >= 0.1 else f"{breach.mw:.1g} MW"
    return {
        "short": f"generation is {amount} short",
        "surplus": f"generation cannot come down, by {amount}",
        "over": f"{breach.name}{',' if ', after losing' in breach.name else ''} is {amount} over its rating",
        "redispatch": f"{breach.name} is {amount} short",
        "ramp": f"{breach.name} needs {amount} more ramp to stay within its limits",
    }[breach.kind]


def explain(least: Solution, balanced: bool = False) -> Infeasibility:
    """What the least-violation dispatch fails to meet, and what to try."""
    problem, rows, breaches = least.problem, least.rows, []
    grid, (fall, rise) = problem.system.grid, problem.ramps
    steps = np.diff(least.dispatch_mw, axis=0, prepend=problem.start_mw[None, :])
    beyond = np.nan_to_num(np.fmax(steps - rise, -steps - fall), nan=0, neginf=0)
    ramped = {
        unit: int(beyond[:, unit].argmax()) for unit in problem.system.stores if beyond[:, unit].max() > SOLVER_MW
    }
    for unit, interval in (ramped | problem.stranded_units()).items():
        excess = float(beyond[:, unit].max())
        breaches.append(Breach(interval + 1, "ramp", grid.units.labels[unit], excess, grid.unit_title(unit)))
    gaps = least.margin_mw - least.headroom_mw
    for row, (interval, line, gap) in enumerate(zip(rows.interval.tolist(), rows.line, gaps.tolist(), strict=True)):
        if gap > SOLVER_MW / 100:
            kind = "redispatch" if rows.key[row] < 0 else "short" if line < 0 else "over"
            place = ", after losing ".join(
                grid.network.line_label(each) for each in (line, rows.lost[row]) if each >= 0
            )
            breaches.append(Breach(interval + 1, kind, place or "adequacy", gap, rows.name(row, grid.network)))
        elif row < (problem.horizon if balanced else 1) and gap < -SOLVER_MW:
            breaches.append(Breach(interval + 1, "surplus", "adequacy", -gap, "adequacy"))

    kinds = {breach.kind for breach in breaches}
    binding_fails = any(breach.interval == 1 for breach in breaches)
    margin_at_fault = not binding_fails and (least.margin_mw[gaps > SOLVER_MW / 100] > 0).any()
    ideas = ["more discards or fewer scenarios", "smaller errors"] if margin_at_fault else []
    ideas += [idea for kind, remedies in _REMEDIES.items() if kind in kinds for idea in remedies]
    ideas += (
        ["a higher rating after an outage (emergency_scale)"] if (rows.lost[gaps > SOLVER_MW / 100] >= 0).any() else []
    )
    ideas = [idea for idea in ideas if idea != "no line limits" or not problem.system.outages]
    *first, last = dict.fromkeys(ideas or ["slightly wider limits"])
    remedy = f"{', '.join(first)}, or {last}" if first else last
    return Infeasibility(tuple(breaches), f"Try {remedy}.")
