"""Tests of whether a series of errors is independent and identically distributed, as the certificates assume."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import kolmogorov, ndtri

from sclaed_core.arrays import Floats

# Each of the three checks raises a false alarm on independent data this often, over all the series together.
_LEVEL = 0.001
_FEWEST_ROWS = 30


@dataclass(frozen=True)
class Dependence:
    rows: int
    autocorrelation: float  # lag 1
    size_autocorrelation: float  # lag 1, of the errors' sizes: calm and stormy spells
    drift: float  # Kolmogorov-Smirnov distance between the first and second halves
    excess_kurtosis: float
    place: str = "the net error"
    series: int = 1  # how many were checked

    @property
    def findings(self) -> list[str]:
        level = _LEVEL / self.series
        noise = ndtri(1 - level / 2) / np.sqrt(self.rows)
        found = []
        if abs(self.autocorrelation) > noise:
            found.append(f"lag-1 autocorrelation is {self.autocorrelation:.2f}")
        if abs(self.size_autocorrelation) > noise:
            found.append(f"large errors come in spells (size autocorrelation {self.size_autocorrelation:.2f})")
        if kolmogorov(self.drift * np.sqrt(self.rows) / 2) < level:
            found.append(f"the two halves differ (drift {self.drift:.2f})")
        return found

    @property
    def warning(self) -> str | None:
        if not self.findings:
            return None
        return (
            f"These errors do not look independent and identically distributed. In {self.place}, "
            f"{'; '.join(self.findings)}. "
            "Certificates and confidence intervals both assume that they are, so either may be wrong."
        )


def _autocorrelation(series: Floats) -> float:
    """At lag 1."""
    centred = series - series.mean()
    return float(centred[:-1] @ centred[1:] / (centred @ centred)) if centred.any() else 0.0


def measure_dependence(series: Floats) -> Dependence | None:
    """None when the series is too short or too flat to say anything."""
    if len(series) < _FEWEST_ROWS or np.ptp(series) == 0:
        return None
    centred = series - series.mean()
    squares, ordered = centred**2, np.sort(series)  # searching for sorted values is several times faster
    first, second = (np.sort(half) for half in np.array_split(series, 2))
    gap = first.searchsorted(ordered, "right") / len(first) - second.searchsorted(ordered, "right") / len(second)
    return Dependence(
        rows=len(series),
        autocorrelation=_autocorrelation(series),
        size_autocorrelation=_autocorrelation(np.abs(centred)),
        drift=float(np.abs(gap).max()),
        excess_kurtosis=float(np.mean(squares**2) / np.mean(squares) ** 2 - 3),
    )


def first_dependence(named: Mapping[str, Floats]) -> Dependence | None:
    """The measures of the first series that looks dependent, or else of the first that can be measured."""
    measured = [
        replace(found, place=place, series=len(named))
        for place, series in named.items()
        if (found := measure_dependence(series))
    ]
    return next((found for found in measured if found.findings), measured[0] if measured else None)
