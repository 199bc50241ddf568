"""What every method returns: a dispatch, with its certificate and measured risks."""

import math

from sclaed_core.arrays import Floats, frozen
from sclaed_core.dispatch.infeasible import Infeasibility
from sclaed_core.dispatch.problem import Cost
from sclaed_core.dispatch.solution import Solution
from sclaed_core.dispatch.support import ActiveConstraints
from sclaed_core.risk.certificate import Certificate, Frequency
from sclaed_core.risk.estimate import RedispatchCheck, Validation

# The names that studies and results give the certified methods.
ALGORITHM_1, ALGORITHM_2, TWO_STAGE = "a-priori", "a-posteriori", "two-stage"


@frozen
class Point:
    """One dispatch. If the problem is infeasible, it is the dispatch that violates least, with no certificate.

    Public: dispatch_mw, cost, starts, start_cost, certificate, infeasibility and status.
    """

    method: str
    solution: Solution
    infeasibility: Infeasibility | None = None
    certificate: Certificate | None = None
    frequency: Frequency | None = None  # the adaptive margin's promise
    violation_price: float | None = None
    room_up_mw: float | None = None  # the net error that reserve or two-stage dispatch holds room for
    undeliverable_mw: float | None = None  # the reserve rule's room up that the lines cannot deliver

    start_reasons: tuple[str, ...] = ()  # the constraint that needs each started unit, where that has been found

    # The two kinds of risk, where they have been measured.
    corrections: Validation | None = None  # the schedule needs a correction: the paper's violation
    redispatch: RedispatchCheck | None = None  # the error cannot be corrected

    # For the methods whose margins are scenarios. Positions count from 0.
    active: ActiveConstraints | None = None
    discards: int | None = None  # k
    removed: tuple[int, ...] = ()
    counted: frozenset[int] | None = frozenset()  # these alone give the dispatch again; None if no such set is known
    confirmed: bool = False  # whether re-solving has confirmed the certificate's support list
    earlier: tuple["Point", ...] = ()  # for each smaller k, where k is chosen afterwards

    def __repr__(self) -> str:
        epsilon = self.certificate and self.certificate.epsilon
        return f"Point({self.method}, {self.status}, {self.cost}, epsilon={epsilon})"

    @property
    def status(self) -> str:
        return "infeasible" if self.infeasibility else "optimal"

    @property
    def dispatch_mw(self) -> Floats:
        """(T, units). The first interval is binding."""
        return self.solution.dispatch_mw

    @property
    def cost(self) -> Cost:
        return self.solution.cost

    @property
    def starts(self) -> list[int]:
        """The positions of the units that are ordered on."""
        return [start.unit for start in self.solution.problem.started]

    @property
    def start_cost(self) -> float:
        return self.solution.problem.start_cost

    @property
    def margin_mw(self) -> float | None:
        """The shortfall in the next interval that the method provides for, by a surplus or by room to move up."""
        if self.room_up_mw is not None or self.solution.problem.horizon < 2:
            return self.room_up_mw
        margin = float(self.solution.margin_mw[1])
        return margin if math.isfinite(margin) else None  # priced risk keeps none when it is infeasible

    @property
    def certifies_redispatch(self) -> bool:
        return self.method == TWO_STAGE

    @property
    def validation(self) -> Validation | None:
        """The measure of the risk that this method's certificate is about."""
        if not self.certifies_redispatch:
            return self.corrections
        return self.redispatch.as_validation if self.redispatch and not self.infeasibility else None

    @property
    def short_mwh(self) -> float:
        """Load that the binding interval leaves unserved even at the forecast."""
        return self.infeasibility.short_mw * self.solution.problem.hours if self.infeasibility else 0.0

    @property
    def spilled_mwh(self) -> float:
        """Output that the binding interval can neither use nor avoid."""
        return self.infeasibility.surplus_mw * self.solution.problem.hours if self.infeasibility else 0.0
