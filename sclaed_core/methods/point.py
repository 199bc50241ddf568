"""What every method returns: one or more dispatches, each with what can be said of it."""

from dataclasses import dataclass

from sclaed.caution import Caution
from sclaed_core.dispatch.infeasible import Infeasibility
from sclaed_core.dispatch.lp import Solution
from sclaed_core.dispatch.problem import Cost
from sclaed_core.dispatch.support import ActiveRows
from sclaed_core.risk.certificate import Certificate, Frequency
from sclaed_core.risk.estimate import Redispatch, Validation


@dataclass(frozen=True, eq=False)
class Point:
    """One dispatch. If it is infeasible, `solution` is the one that violates least."""

    method: str
    solution: Solution
    infeasibility: Infeasibility | None = None
    certificate: Certificate | None = None
    validation: Validation | None = None
    discards: int | None = None  # k, on a discard path
    violation_price: float | None = None
    active: ActiveRows | None = None  # for the methods whose margins are scenarios
    confirmed: bool = False  # whether re-solving has confirmed the certificate's support list
    counted: frozenset[int] = frozenset()  # scenario positions that alone give this dispatch again
    redispatch: Redispatch | None = None
    frequency: Frequency | None = None

    @property
    def cost(self) -> Cost:
        return self.solution.cost

    @property
    def short_mwh(self) -> float:
        """Load that the binding interval leaves unserved even at the forecast."""
        return self.infeasibility.short_mw * self.solution.problem.hours if self.infeasibility else 0.0


@dataclass(frozen=True)
class Stage:
    """One of the sample sizes tried on the way to a risk target."""

    scenarios: int
    beta: float  # its share of the whole
    support: int
    epsilon: float


@dataclass(frozen=True, eq=False)
class Outcome:
    points: tuple[Point, ...]
    scenario_count: int
    default: int = -1  # the point reported when the study picks none
    warnings: tuple[Caution, ...] = ()
    stages: tuple[Stage, ...] = ()
