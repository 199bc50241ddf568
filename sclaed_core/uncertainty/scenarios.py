"""A set of scenarios."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import pdtrc

from sclaed_core.arrays import Floats, frozen
from sclaed_core.errors import InputError
from sclaed_core.size_limits import MAX_ERROR_VALUES, MAX_SCENARIOS

# Scenarios are drawn and multiplied this many at a time, so that no temporary grows with S.
CHUNK = 2048
_CACHED_VALUES = 500_000


def check_size(count: int, values_each: int, what: str = "scenarios") -> None:
    if count > MAX_SCENARIOS:
        raise InputError(
            f"This needs {count:,} scenarios, over the limit of {MAX_SCENARIOS:,}. "
            "Raise the risk target, or ask for fewer scenarios."
        )
    if count * values_each > MAX_ERROR_VALUES:
        raise InputError(
            f"{count:,} {what} of {values_each:,} errors each are over the limit of "
            f"{MAX_ERROR_VALUES:,} values. Use fewer {what} or a shorter horizon."
        )


def warning_of_copies(errors_mw: Floats) -> str | None:
    """A warning, if more pairs of scenarios are equal than rounding explains.

    Two values of a column agree with a chance of about its rounding step over its interquartile range, times
    0.38 if it is Gaussian. The larger factor allows for sharper peaks, and for columns that move together.
    """
    rows = errors_mw.reshape(len(errors_mw), -1)
    counts = np.array(list(Counter(row.tobytes() for row in np.ascontiguousarray(rows + 0.0)).values()))
    if len(counts) == len(rows):
        return None
    millionths = (rows.astype(float) * 1e6).round().astype(np.int64)
    step = np.gcd.reduce(millionths - millionths[0]).clip(min=1)
    low, high = np.percentile(millionths, [25, 75], axis=0)
    chances = 0.6 * step / np.maximum(high - low, 0.6 * step)
    chance, groups = 1.0, np.zeros(len(rows), dtype=int)
    for column in np.argsort(chances):  # one that tells no more rows apart, as a copy of another, does not count
        finer = np.unique(np.c_[groups, millionths[:, column]], axis=0, return_inverse=True)[1].ravel()
        if finer.max() > groups.max():
            chance, groups = chance * chances[column], finer
        if groups.max() + 1 == len(counts):
            break
    equal_pairs, pairs = (counts * (counts - 1)).sum() // 2, len(rows) * (len(rows) - 1) / 2
    text = (
        f"Only {len(counts):,} of the {len(rows):,} scenarios differ, fewer than rounding explains. If "
        "they were copied or resampled, the certificate is false: give each observation once."
    )
    return text if len(counts) == 1 or pdtrc(equal_pairs - 1, pairs * chance) < 1e-3 else None


@frozen
class Moments:
    mean_mw: Floats  # (T - 1, sites)
    covariance: Floats  # (T - 1, sites, sites)
    low_mw: Floats | float = -np.inf  # no error lies outside these
    high_mw: Floats | float = np.inf

    @property
    def deviation_mw(self) -> Floats:
        return np.sqrt(np.diagonal(self.covariance, axis1=1, axis2=2))


@frozen
class Scenarios:
    errors_mw: Floats  # (scenarios, T - 1, sites) actual minus forecast
    continuous: bool = False  # whether they come from a distribution in which no two errors are equal
    _projected: dict[tuple[int, bytes], Floats] = field(default_factory=dict, init=False, repr=False)

    def __len__(self) -> int:
        return len(self.errors_mw)

    def among(self, positions: Any) -> "Scenarios":
        return Scenarios(self.errors_mw[positions], self.continuous)

    @cached_property
    def largest_mw(self) -> Floats:
        """(T - 1, sites): the largest size of each error."""
        errors = self.errors_mw
        return np.maximum(errors.max(axis=0, initial=0), -errors.min(axis=0, initial=0)).astype(float)

    def project(self, lead: int, weights: Floats) -> Iterator[tuple[int, Floats]]:
        """Chunk by chunk, the first scenario's position, and (sums, chunk) errors summed with (sums, sites) weights."""
        keys, cache = [(lead, row.tobytes()) for row in weights], self._projected
        new = [row for row, key in enumerate(keys) if key not in cache]
        if not (keys and len(self) > CHUNK and (len(cache) + len(new)) * len(self) <= _CACHED_VALUES):
            yield from self._products(lead, weights)
            return
        if new:  # the methods that share these scenarios ask for much the same sums
            values = np.hstack([chunk for _, chunk in self._products(lead, weights[new])])
            cache.update(zip((keys[row] for row in new), values, strict=True))
        yield 0, np.array([cache[key] for key in keys])

    def _products(self, lead: int, weights: Floats) -> Iterator[tuple[int, Floats]]:
        for start in range(0, len(self), CHUNK):
            yield start, weights @ self.errors_mw[start : start + CHUNK, lead].astype(float, copy=False).T

    def extremes(self, lead: int, weights: Floats) -> tuple[Floats, Floats]:
        """(sums,) the least and greatest weighted sum, in single precision."""
        low, high, single = np.full(len(weights), np.inf), np.full(len(weights), -np.inf), weights.astype(np.float32)
        for start in range(0, len(self), CHUNK // 4):
            values = self.errors_mw[start : start + CHUNK // 4, lead].astype(np.float32, copy=False) @ single.T
            low, high = np.minimum(low, values.min(axis=0)), np.maximum(high, values.max(axis=0))
        return low, high

    def moments(self) -> Moments:
        mean = self.errors_mw.mean(axis=0, dtype=float)
        centred = (self.errors_mw - mean).transpose(1, 0, 2)
        return Moments(mean, centred.transpose(0, 2, 1) @ centred / max(len(self) - 1, 1))


Errors = ArrayLike | Scenarios  # what a method takes
