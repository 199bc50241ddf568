"""Seeded error models: independent, correlated and heavy-tailed. All have mean 0 and the same standard deviations."""

import numpy as np

from sclaed_core.arrays import Floats, Ints, frozen
from .scenarios import CHUNK, Moments, Scenarios, check_size

_TRAINING, _VALIDATION = 0, 1


@frozen
class ModelSource:
    """Gaussian errors, independent unless `correlation` or `tail_dof` is set.

    `correlation` joins the sites of one group (wind, solar, load) through a factor that lasts the
    whole scenario. `tail_dof` makes a multivariate Student t: one scale for the whole scenario, since
    a sum of many independent heavy tails would be nearly Gaussian again.
    """

    deviation_mw: Floats  # (T - 1, sites)
    group: Ints  # (sites,) 0, 1 or 2
    correlation: float
    tail_dof: float | None
    seed: int
    stream: tuple[int, ...]  # separates the intervals and redraws of one seed
    samples: int  # for validation
    holdout_mw: Floats | None = None  # validates instead of fresh draws
    added: int = 0  # how many of the last sites have their own streams, so that adding them changes no other error
    available = None  # any number of scenarios can be drawn

    def training(self, count: int) -> Scenarios:
        return self._draw(count, _TRAINING)

    def validation(self, training_count: int) -> Scenarios:
        return self._draw(self.samples, _VALIDATION) if self.holdout_mw is None else Scenarios(self.holdout_mw)

    def moments(self) -> Moments:
        related = np.where(self.group[:, None] == self.group, self.correlation, 0.0)
        np.fill_diagonal(related, 1.0)
        deviation = self.deviation_mw
        return Moments(np.zeros_like(deviation), deviation[:, :, None] * related * deviation[:, None, :])

    def _draw(self, count: int, purpose: int) -> Scenarios:
        check_size(count, self.deviation_mw.size)
        leads, sites = self.deviation_mw.shape
        first, shared, scale, *later = (
            np.random.default_rng(seed)
            for seed in np.random.SeedSequence(self.seed, spawn_key=(purpose, *self.stream)).spawn(3 + leads)
        )
        apart = [own.spawn(1)[0] for own in (first, *later)] if self.added else []
        # Single precision halves the memory. The rounded values are the scenarios; sums use doubles.
        # Each interval has its own block and stream: it is read alone, and a longer horizon leaves it as it was.
        errors = np.empty((leads, count, sites), dtype=np.float32)
        deviation = self.deviation_mw.astype(np.float32)
        for start in range(0, count, CHUNK):
            size = min(CHUNK, count - start)
            factor = shared.standard_normal((size, 3))[:, self.group] if self.correlation else None
            spread = np.sqrt((self.tail_dof - 2) / scale.chisquare(self.tail_dof, (size, 1))) if self.tail_dof else None
            for lead, own in zip(range(leads), (first, *later), strict=False):
                chunk = errors[lead, start : start + size]
                if self.added:
                    chunk[:, : -self.added] = own.standard_normal((size, sites - self.added), dtype=np.float32)
                    chunk[:, -self.added :] = apart[lead].standard_normal((size, self.added), dtype=np.float32)
                else:
                    own.standard_normal(out=chunk, dtype=np.float32)
                if factor is not None:
                    chunk *= np.float32(np.sqrt(1 - self.correlation))
                    chunk += np.sqrt(self.correlation) * factor
                if spread is not None:
                    chunk *= spread
                chunk *= deviation[lead]
        return Scenarios(errors.transpose(1, 0, 2), continuous=True)
