"""The dispatch methods. Each entry says all that studies, runs, charts and pages know of one."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

from sclaed import words
from sclaed_core.methods.point import ALGORITHM_1, ALGORITHM_2, TWO_STAGE
from . import dispatchers
from .sizing import FRONTIER_PRICES

CHOICE_KEYS = ("choose", "risk_limit", "premium_limit")  # each picks one of the dispatches that a method offers
DISCARD_KEYS = ("discard", "discard_budget", "discard_to", "epsilon_limit", "beta_limit", "satisfactory_cost")
_CERTIFICATE_KEYS = ("scenarios", "epsilon", "beta", "share_beta", "risk_limit")
_PATH_KEYS = (*_CERTIFICATE_KEYS, *DISCARD_KEYS, "removal")

# The comparisons that a method joins. "redispatch" stands for any in which the redispatch is checked.
Comparison = Literal["day", "backtest", "redispatch", "on request"]


@dataclass(frozen=True)
class Dial:
    """The setting that a backtest's label gives after a colon, as in "two-stage:20" or "reserve:0.995"."""

    key: str
    in_words: Callable[[float], str]
    offered: tuple[float, ...] = ()  # the values that the Backtest page lists


@dataclass(frozen=True)
class Method:
    name: str  # in studies and results
    label: str  # in headings and legends
    phrase: str  # within a sentence
    dispatch: Callable[..., dispatchers.Outcome]  # of an interval and the [method] settings
    colour: str = "#009e73"  # the paper's methods share this one
    symbol: str = "circle"
    reads: tuple[str, ...] = ()  # those of the [method] keys that some other method ignores
    dial: Dial | None = None
    certifies: Literal["schedule", "redispatch", "frequency"] | None = None  # what its promise is about
    a_posteriori: bool = False  # its epsilon comes from the support, so S can grow until a target is met
    keeps_line_limits: bool = True  # whether it can enforce (5d)
    needs_history: bool = False
    has_hindsight: bool = False  # its look-ahead is what then happened
    rival_in: tuple[Comparison, ...] = ("day", "backtest")  # empty for the paper's own methods
    aims_per_constraint: bool = False  # it gives each constraint the target epsilon, and has no theorem
    other_choices: int = 1  # the dispatches that it offers besides one for each discard

    @property
    def trains(self) -> bool:
        """Whether individual scenarios decide its dispatch."""
        return self.certifies in ("schedule", "redispatch")


_DISCARDS = Dial("discard", lambda count: words.counted(int(count), "discard"), (0, 5, 20, 50))
_METHODS = (
    Method(
        ALGORITHM_1,
        "Algorithm 1",
        "Algorithm 1",
        dispatchers.algorithm_1,
        reads=_PATH_KEYS,
        dial=replace(_DISCARDS, offered=()),
        certifies="schedule",
        keeps_line_limits=False,
        rival_in=(),
    ),
    Method(
        ALGORITHM_2,
        "Algorithm 2",
        "Algorithm 2",
        dispatchers.algorithm_2,
        reads=_PATH_KEYS,
        dial=_DISCARDS,
        certifies="schedule",
        a_posteriori=True,
        rival_in=(),
    ),
    Method(
        "frontier",
        "Frontier",
        "the frontier's dispatch",
        dispatchers.frontier,
        reads=(*_PATH_KEYS, "premium_limit"),
        certifies="schedule",
        rival_in=(),
        other_choices=1 + FRONTIER_PRICES,
    ),
    Method(
        "priced",
        "Priced risk",
        "priced risk",
        dispatchers.priced,
        "#cc79a7",
        "diamond",
        reads=(*_CERTIFICATE_KEYS, "violation_price"),
        dial=Dial("violation_price", lambda price: f"{words.dollars(price)}/MWh"),
        certifies="schedule",
    ),
    Method("deterministic", "Deterministic", "deterministic dispatch", dispatchers.deterministic, "#8a93a0", "x"),
    Method(
        "perfect",
        "Perfect forecast",
        "dispatch with a perfect forecast",
        dispatchers.perfect,
        "#0072b2",
        "star-diamond",
        needs_history=True,
        has_hindsight=True,
        rival_in=("on request",),
    ),
    Method(
        "gaussian",
        "Gaussian",
        "the Gaussian method",
        dispatchers.gaussian,
        "#56b4e9",
        "square",
        reads=("epsilon",),
        aims_per_constraint=True,
    ),
    Method("robust", "Robust", "robust dispatch", dispatchers.robust, "#a6761d", "star"),
    Method(
        TWO_STAGE,
        "Two-stage",
        "two-stage dispatch",
        dispatchers.two_stage,
        "#8a6fe8",
        "hexagon",
        reads=_PATH_KEYS,
        dial=_DISCARDS,
        certifies="redispatch",
        a_posteriori=True,
        rival_in=("redispatch",),
    ),
    Method(
        "adaptive",
        "Adaptive",
        "the adaptive margin",
        dispatchers.adaptive,
        "#94a813",
        "cross",
        reads=("epsilon",),
        certifies="frequency",
        needs_history=True,
        rival_in=("backtest",),
    ),
    Method(
        "reserve",
        "Reserve rule",
        "the reserve rule",
        dispatchers.reserve,
        "#d55e00",
        "triangle-up",
        reads=("scenarios", "coverage"),
        dial=Dial("coverage", words.percent, (0.9, 0.975, 0.995, 1)),
        rival_in=("day",),  # a backtest saved without `backtest.methods` must keep its list of methods
    ),
)
METHODS = {method.name: method for method in _METHODS}
DETERMINISTIC, RESERVE = METHODS["deterministic"], METHODS["reserve"]
BASELINES = ("deterministic", "gaussian", "robust")  # the uncertified dispatches on a frontier

PAPERS_METHOD = "scenario"  # in a comparison, the label of Algorithm 1 or 2, whichever the study's lines call for
BY_LABEL = {
    PAPERS_METHOD: replace(METHODS[ALGORITHM_2], name=PAPERS_METHOD, label="Scenario", phrase="the scenario method"),
    **METHODS,
}


def papers_method(line_limits: bool) -> Method:
    return METHODS[ALGORITHM_2 if line_limits else ALGORITHM_1]


def method_of(label: str) -> Method:
    """The method behind a label such as "two-stage:20". A label that names none is a run of the paper's method."""
    return BY_LABEL.get(label.partition(":")[0], BY_LABEL[PAPERS_METHOD])


def dial_words(label: str) -> str:
    """The number after a label's colon, in words: "20 discards" for "two-stage:20"."""
    dial, value = method_of(label).dial, label.partition(":")[2]
    return dial.in_words(float(value)) if dial and value else ""


def method_name(label: str) -> str:
    """A label for people: "Two-stage (20 discards)". One that names no method stays as it is."""
    if label.partition(":")[0] not in BY_LABEL:
        return label
    name, setting = method_of(label).label, dial_words(label)
    return f"{name} ({setting})" if setting else name
