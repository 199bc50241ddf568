"""The support: the scenarios that decide a dispatch. It counts scenarios, not constraints."""

import numpy as np

from sclaed_core.arrays import Ints, frozen
from sclaed_core.uncertainty.scenarios import Scenarios
from .lp import DispatchLp
from .ranking import Ranking, ScenarioMargins
from .solution import Solution

_SAME_DISPATCH_MW = 1e-5


@frozen
class ActiveConstraints:
    """The constraints that bind in some scenario. That scenario is the constraint's setter."""

    places: Ints  # positions in the solution's constraints
    setters: Ints  # (places,) scenario positions, from 0
    candidates: Ints  # the distinct setters, in order
    scenarios: Scenarios  # the candidates, kept so that the support can be confirmed later
    kind: type[Ranking]


def active_constraints(solution: Solution, margins: ScenarioMargins) -> ActiveConstraints:
    ranking = margins.ranking
    places = np.flatnonzero(ranking.active(solution))
    setters = margins.worst(solution.constraints)[0][places]
    candidates = np.unique(setters)
    return ActiveConstraints(places, setters, candidates, ranking.scenarios.among(candidates), type(ranking))


def same_dispatch(one: Solution, other: Solution | None) -> bool:
    return other is not None and bool(np.abs(other.dispatch_mw - one.dispatch_mw).max() <= _SAME_DISPATCH_MW)


def confirm_support(solution: Solution, active: ActiveConstraints, lp: DispatchLp | None = None) -> Ints | None:
    """A subset of the candidates that alone gives the same dispatch, and from which none can be left out.

    Each scenario is left out of the candidates, not out of all S. So of two identical scenarios one is counted, where
    the paper's Definition 2 would count neither. None means that re-solving did not give the same dispatch.
    """
    ranking = active.kind(solution.problem, active.scenarios, len(active.candidates))
    lp = lp or ranking.new_lp()
    spare: set[int] = set()
    if not same_dispatch(solution, lp.solve(ranking.margins())):
        return None
    for candidate in range(len(active.candidates)):
        if same_dispatch(solution, lp.solve(ranking.margins(spare | {candidate}))):
            spare.add(candidate)
    return np.delete(active.candidates, list(spare))
