"""What a theorem guarantees about one dispatch, or about a long run of them."""

import math
from dataclasses import dataclass, replace

from .bounds import posterior_epsilon, prior_epsilon, two_sided_epsilon

ASSUMPTION = "the scenarios and the error to come are independent and identically distributed"


@dataclass(frozen=True)
class Certificate:
    """With probability `confidence` over the draw of the scenarios, the risk is at most `epsilon`."""

    covers: str  # "adequacy" or "adequacy and lines", with any outages; or a redispatch within those
    epsilon: float
    beta: float
    choices: int  # how many dispatches could have been reported; each spends beta
    rule: str
    scenarios: int
    complexity: int  # the count that entered the bound
    support: tuple[int, ...] = ()  # scenario numbers, from 1
    discarded: tuple[int, ...] = ()
    two_sided: tuple[float, float] | None = None  # a separate statement, at the same confidence
    assumption: str = ASSUMPTION
    share: float = 1.0  # the bound is at this share of `beta`; the rest pays for the other sets of fast starts

    @property
    def doubt(self) -> float:
        """1 - confidence, which keeps its digits when tiny."""
        return min(1.0, float(f"{self.choices * self.beta:.12g}"))

    @property
    def says_something(self) -> bool:
        """A bound of 100%, or one with no confidence left, is true but guarantees nothing."""
        return self.epsilon < 1 and self.confidence > 0

    @property
    def confidence(self) -> float:
        return max(0.0, 1 - self.choices * self.beta)

    def at_beta(self, beta: float, a_priori: bool) -> "Certificate":
        """A copy with its bounds worked out for another beta."""
        discards = len(self.discarded)
        if not beta * self.share:  # it has underflowed, with hundreds of starts
            epsilon = 1.0
        elif a_priori:
            epsilon = prior_epsilon(self.scenarios, beta, self.complexity - discards, discards)
        else:
            epsilon = posterior_epsilon(self.scenarios, beta * self.share, self.complexity)
        two_sided = self.two_sided and two_sided_epsilon(self.scenarios, beta, self.complexity)
        return replace(self, beta=beta, epsilon=epsilon, two_sided=two_sided)


@dataclass(frozen=True)
class Frequency:
    """A long-run rate of violation that holds on any sequence of errors. It says nothing of one interval.

    A margin is exp(theta) times the errors' recent size. Each outcome adds STEP x (violated - epsilon) to theta,
    which is kept within 0 and TOP. Summing these changes shows that the violations never exceed `most_violations`.
    """

    STEP, FIRST, TOP = 0.05, math.log(3), math.log(12)

    epsilon: float
    theta: float = FIRST
    theta_start: float = FIRST
    saturation: float = 0.0  # C: theta's total overshoot above TOP, divided by STEP
    steps: int = 0  # intervals whose outcome is known
    violations: int = 0
    pending: tuple[tuple[int, bool], ...] = ()  # (the interval in which an outcome becomes known, violated)

    @property
    def multiple(self) -> float:
        return math.exp(self.theta)

    @property
    def allowance(self) -> float:
        """The violations that may come on top of epsilon x steps."""
        return (self.TOP - self.theta_start) / self.STEP + self.saturation

    @property
    def most_violations(self) -> float:
        return self.epsilon * self.steps + self.allowance

    def with_pending(self, interval: int, violated: bool) -> "Frequency":
        return replace(self, pending=(*self.pending, (interval, violated)))

    def at(self, interval: float) -> "Frequency":
        """The state after learning every outcome that is known by `interval`."""
        theta, saturation, known = self.theta, self.saturation, [out for due, out in self.pending if due <= interval]
        for violated in known:
            theta += self.STEP * (violated - self.epsilon)
            theta, saturation = min(max(theta, 0), self.TOP), saturation + max(theta - self.TOP, 0) / self.STEP
        counts = self.steps + len(known), self.violations + sum(known)
        return Frequency(self.epsilon, theta, self.theta_start, saturation, *counts, self.pending[len(known) :])
