"""Cost curves as the convex, piecewise-linear offers of (5a)."""

from functools import cached_property

import numpy as np

from sclaed_core.arrays import Floats, Ints, frozen
from sclaed_core.errors import InputError, listing
from .units import CostCurve, Piecewise, Units

# Published curves are rounded, so equal slopes can differ in their last digits.
_CONVEXITY_SLACK = 1e-4


@frozen
class Offers:
    """Pieces in unit order. A unit's first piece has no lower end and its last no upper end."""

    unit: Ints  # (pieces,)
    price: Floats  # (pieces,) $/MWh
    start_mw: Floats  # (pieces,)
    end_mw: Floats  # (pieces,)
    no_load: Floats  # (units,) $/h where the first piece meets 0 MW

    def fill(self, output_mw: Floats) -> Floats:
        """Split (..., units) outputs into (..., pieces), cheapest first, so that they sum back."""
        return np.minimum(np.maximum(output_mw[..., self.unit], self.start_mw), self.end_mw) - self._origin_mw

    @cached_property
    def _origin_mw(self) -> Floats:
        return np.where(np.isfinite(self.start_mw), self.start_mw, 0.0)

    def cost_per_hour(self, output_mw: Floats) -> Floats:
        """(..., units) $/h at (..., units) outputs, no-load cost included."""
        return np.add.reduceat(self.fill(output_mw) * self.price, self.first_piece, axis=-1) + self.no_load

    @cached_property
    def first_piece(self) -> Ints:
        return np.flatnonzero(np.diff(self.unit, prepend=-1))

    @cached_property
    def typical_price(self) -> float:
        priced = np.abs(self.price[self.price != 0])
        return float(np.median(priced)) if priced.size else 1.0


def _pieces(curve: CostCurve, low: float, high: float, segments: int) -> tuple[Floats, Floats, float]:
    """The inner breakpoints, the prices between them, and the no-load cost."""
    if isinstance(curve, Piecewise):
        outputs, costs = np.array(curve.output_mw), np.array(curve.cost_per_hour)
    else:
        coefficients = np.trim_zeros(np.array(curve.coefficients, dtype=float), "f")
        if len(coefficients) <= 2 or high <= low:
            price = float(np.polyval(np.polyder(coefficients), low)) if len(coefficients) > 1 else 0.0
            return np.empty(0), np.array([price]), float(np.polyval(coefficients, low)) - price * low
        outputs = np.linspace(low, high, segments + 1)
        costs = np.polyval(coefficients, outputs)
    prices = np.diff(costs) / np.diff(outputs)
    return outputs[1:-1], prices, float(costs[0] - prices[0] * outputs[0])


def linear_offers(units: Units, segments: int = 1) -> Offers:
    """A polynomial becomes `segments` equal secants from Pmin to Pmax; a piecewise curve is kept.

    A store has two pieces: its charge, which is negative, at its bid, then its discharge at its offer.
    """
    ids, renewable = units.labels, units.renewable
    curves = [
        Piecewise((-1, 0, 1), (-store.bid, 0, store.offer)) if store else curve
        for curve, store in zip(units.curves, units.storage, strict=True)
    ]
    missing = [ids[i] for i, curve in enumerate(curves) if curve is None and not renewable[i]]
    if missing:
        raise InputError(f"There is no offer for {listing(missing)}. Give each of these units an offer in $/MWh.")
    owner, prices, starts, ends, no_load = [], [], [], [], []
    for unit, (curve, low, high) in enumerate(zip(curves, units.floor_mw, units.max_mw, strict=True)):
        breaks, price, intercept = _pieces(curve or Piecewise((0, 1), (0, 0)), low, high, segments)
        if (np.diff(price) < -_CONVEXITY_SLACK * np.abs(price).max()).any():
            raise InputError(
                f"The offer of {ids[unit]} is not convex: its price falls as output rises "
                f"({listing([f'{p:.4g}' for p in price])} $/MWh). "
                "Correct its cost curve, or give the unit a single offer in $/MWh."
            )
        owner += [unit] * len(price)
        prices += price.tolist()
        starts += [-np.inf, *breaks]
        ends += [*breaks, np.inf]
        no_load.append(intercept)
    return Offers(*map(np.array, (owner, prices, starts, ends, no_load)))
