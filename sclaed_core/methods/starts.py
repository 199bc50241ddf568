"""The starts along a discard path, and the share of beta that pays for choosing them.

For each fixed set of starts there is one algorithm: remove scenarios as the relaxed path does, then solve that set's
own LP. (11) holds for it at the scenarios that decided a removal or a stop, plus the support of that last solve. A
union bound over the sets then covers any way of picking one, so the solves that only pick the set are not counted.
"""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from sclaed_core.dispatch.problem import SOLVER_MW, Problem
from sclaed_core.dispatch.starts import StartChooser
from sclaed_core.dispatch.support import active_constraints
from sclaed_core.risk.certificate import Certificate
from .point import Point

if TYPE_CHECKING:
    from .discarding import DiscardPath

Counted = frozenset[int] | None  # None if the scenarios that decided something are not known
Step = tuple[Point, Counted]  # a dispatch of the path, and the scenarios that decided the removals and stops up to it


def paying_for_starts(certificate: Certificate, problem: Problem) -> Certificate:
    """The bound (11) at the share of beta that belongs to this problem's set of starts."""
    reasons = []
    if problem.before_starts and (options := problem.before_starts.start_options):
        reasons.append(f"the choice of {len(problem.started)} of the {len(options.units)} units that could start")
    if problem.earlier_share < 1:
        reasons.append("the choice of starts before the event")
    if not reasons:
        return certificate
    share = problem.beta_share(len(problem.started))
    rule = f"{certificate.rule}, at {share:.3g} of β to pay for {' and '.join(reasons)}"
    return replace(certificate, share=share, rule=rule, two_sided=None).at_beta(certificate.beta, a_priori=False)


def with_starts(path: "DiscardPath", steps: Iterator[Step], most_counted: Callable[[int], int] | None) -> list[Point]:
    """The dispatches that the path offers, each with its own starts. `steps` walks the relaxed path."""
    if most_counted:
        return [_to_target(path, list(steps), most_counted)]
    chooser = _chooser(path)
    if not path.discards.most:  # with nothing to remove, the relaxed LP would decide nothing
        point = _solved(path, chooser, (), 0, path.counted_so_far)
        path.lp = chooser.lp  # for confirming the support
        return [point]
    offered = list(steps) if path.discards.chosen_later else deque(steps, 1)
    # From the last k back, the margins only grow, so a new set is needed only where the last one stops serving.
    return [_at_step(path, chooser, step) for step in reversed(offered)][::-1]


def _chooser(path: "DiscardPath", among: list[int] | None = None) -> StartChooser:
    return StartChooser(path.ranking.problem, path.ranking.balanced, among)


def _at_step(path: "DiscardPath", chooser: StartChooser, step: Step) -> Point:
    relaxed, deciding = step
    if relaxed.infeasibility or relaxed.solution.bought.max() > SOLVER_MW**2:
        chooser.learn(relaxed.solution.constraints)
        return _solved(path, chooser, relaxed.removed, relaxed.discards, deciding)
    solution = replace(relaxed.solution, problem=chooser.none_started, bought=np.empty(0))
    return replace(relaxed, solution=solution)


def _solved(
    path: "DiscardPath", chooser: StartChooser, removed: tuple[int, ...], k: int | None, deciding: Counted
) -> Point:
    margins = path.ranking.margins(removed)
    if (solution := chooser.solve(margins)) is None:
        starts = [start.unit for start in chooser.lp.problem.started]
        return replace(path.infeasible_with(starts, removed), discards=k, counted=None)
    active = active_constraints(solution, margins)
    counted = None if deciding is None else deciding | set(active.candidates.tolist())
    return Point(path.method, solution, active=active, discards=k, removed=removed, counted=counted)


def _to_target(path: "DiscardPath", steps: list[Step], most_counted: Callable[[int], int]) -> Point:
    """More starts leave less of beta, so they must stop discarding sooner. Find a set that is right at its own stop."""

    def stopped(start_count: int, among: list[int] | None = None) -> Point:
        most = most_counted(start_count)
        step = next((step for step in steps if step[1] is None or len(step[1]) >= most), steps[-1])
        return _at_step(path, _chooser(path, among), step)

    count = 0
    while len((point := stopped(count)).starts) > count:
        count = len(point.starts)
    while len(point.starts) < count:  # this set's own stop is later, where the set still serves, or a part of it does
        count = len(point.starts)
        point = stopped(count, point.starts)
    return point
