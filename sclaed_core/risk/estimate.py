"""Monte Carlo estimates of the risk, with their Clopper-Pearson intervals."""

from dataclasses import dataclass, field

from scipy.special import betainccinv, betaincinv

from sclaed_core.arrays import Floats

INTERVAL_LEVEL = 0.95


def clopper_pearson(count: int, samples: int) -> tuple[float, float]:
    tail = (1 - INTERVAL_LEVEL) / 2
    low = float(betaincinv(count, samples - count + 1, tail)) if count else 0.0
    high = float(betainccinv(count + 1, samples - count, tail)) if count < samples else 1.0
    return low, high


@dataclass(frozen=True)
class Cause:
    """The scenarios that violate one kind of constraint, with the mean and largest of their worst violations."""

    violations: int
    mean_mw: float
    worst_mw: float

    @classmethod
    def of(cls, sizes_mw: Floats) -> "Cause":
        return cls(len(sizes_mw), float(sizes_mw.sum() / max(len(sizes_mw), 1)), float(sizes_mw.max(initial=0)))


@dataclass(frozen=True)
class Validation:
    samples: int
    violations: int  # a scenario with both causes counts once
    adequacy: Cause
    lines: Cause

    @property
    def rate(self) -> float:
        return self.violations / self.samples

    @property
    def interval(self) -> tuple[float, float]:
        return clopper_pearson(self.violations, self.samples)


@dataclass(frozen=True)
class RedispatchCheck:
    """The scenarios that fail: those in which some look-ahead interval has no redispatch."""

    samples: int
    failures: int
    mean_mw: float  # a mean over the failures of the MW shed plus spilled in the worst interval
    worst_mw: float
    unserved_mwh: float  # over the whole look-ahead, as a mean over all samples
    next_unserved_mwh: float  # the same for the first look-ahead interval alone
    spilled_mwh: float
    causes: dict[str, int]  # "ramps", "capacity" or a line, the commonest first
    worst_draws: tuple[int, ...]  # scenario numbers from 1, the largest failure first
    as_validation: Validation = field(repr=False)
    unserved_by_draw: dict[int, float] = field(repr=False)  # MWh for each failure, by position from 0

    @property
    def rate(self) -> float:
        return self.failures / self.samples

    @property
    def interval(self) -> tuple[float, float]:
        return clopper_pearson(self.failures, self.samples)
