"""What a study must know of each method. `runs/dispatchers.py` says how each is run."""

from dataclasses import dataclass
from typing import Literal

from sclaed_core.methods.point import ALGORITHM_1, ALGORITHM_2, TWO_STAGE

DISCARD_KEYS = ("discard", "discard_budget", "discard_to", "epsilon_limit", "beta_limit", "satisfactory_cost")
_DISCARDING = (*DISCARD_KEYS, "removal")


@dataclass(frozen=True)
class Method:
    name: str
    label: str
    reads: tuple[str, ...] = ()  # of the [method] keys that only some methods read
    certifies: Literal["schedule", "redispatch", "frequency"] | None = None  # what its promise is about
    a_posteriori: bool = False  # its epsilon is read from the support, so S can grow to a target
    keeps_line_limits: bool = True  # whether it can enforce (5d)
    needs_history: bool = False
    rival: bool = True  # whether a day or a backtest sets it beside the paper's method
    aims_per_constraint: bool = False  # at the target epsilon, with no theorem

    @property
    def trains(self) -> bool:
        """Whether single scenarios decide its dispatch."""
        return self.certifies in ("schedule", "redispatch")


DETERMINISTIC = Method("deterministic", "Deterministic")
FRONTIER = Method("frontier", "Frontier", (*_DISCARDING, "premium_limit"), "schedule", rival=False)
METHODS = {
    method.name: method
    for method in (
        Method(ALGORITHM_1, "Algorithm 1", _DISCARDING, "schedule", keeps_line_limits=False, rival=False),
        Method(ALGORITHM_2, "Algorithm 2", _DISCARDING, "schedule", a_posteriori=True, rival=False),
        FRONTIER,
        Method("priced", "Priced risk", ("violation_price",), "schedule"),
        DETERMINISTIC,
        Method("gaussian", "Gaussian", aims_per_constraint=True),
        Method("robust", "Robust"),
        Method(TWO_STAGE, "Two-stage", _DISCARDING, "redispatch", a_posteriori=True),
        Method("adaptive", "Adaptive", certifies="frequency", needs_history=True),
        Method("reserve", "Reserve rule", ("coverage",)),
    )
}
BASELINES = ("deterministic", "gaussian", "robust")  # the frontier's rivals


def papers_method(line_limits: bool) -> Method:
    return METHODS[ALGORITHM_2 if line_limits else ALGORITHM_1]
