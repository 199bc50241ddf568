"""In-service generating units."""

from dataclasses import dataclass, fields
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from sclaed_core.arrays import Bools, Floats, Ints, frozen

RENEWABLE_KINDS = ("wind", "solar")


@dataclass(frozen=True)
class Polynomial:
    """Cost in $/h as a polynomial in MW, highest power first."""

    coefficients: tuple[float, ...]


@dataclass(frozen=True)
class Piecewise:
    """Cost in $/h at increasing outputs, joined by straight lines that extend past both ends."""

    output_mw: tuple[float, ...]
    cost_per_hour: tuple[float, ...]


CostCurve = Polynomial | Piecewise


@dataclass(frozen=True)
class Storage:
    """A store. Its unit's `max_mw` is the discharging power, and `min_mw` is the charging power as a negative MW."""

    energy_mwh: float
    initial_mwh: float
    efficiency: float  # the share of a charge that is stored
    offer: float  # $/MWh discharged
    bid: float  # $/MWh charged; at most the offer


@frozen
class Units:
    rows: Ints  # (units,) row in the case's generator table, from 1
    names: tuple[str, ...]  # the case's own names, empty where it has none
    kinds: tuple[str, ...]  # lower case: "wind", "solar" or any other word; empty if unknown
    bus: Ints  # bus positions
    min_mw: Floats  # as in the case; see `floor_mw`
    max_mw: Floats
    ramp_mw_per_min: Floats  # infinite where unlimited
    initial_mw: Floats  # NaN where the first interval is free
    curves: tuple[CostCurve | None, ...]  # None where neither the case nor the units table has one
    storage: tuple[Storage | None, ...]  # where set, it replaces the unit's curve
    added: Bools  # not in the case. Such a unit's row follows the case's, and results call it by its name.
    start_minutes: Floats  # from the order to the first output; NaN where the unit is never started
    start_cost: Floats  # dollars for each start
    min_up_minutes: Floats  # the least time that a started unit runs; 0 means one interval

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def ids(self) -> list[str]:
        return [f"gen_{row}" for row in self.rows]

    @cached_property
    def labels(self) -> list[str]:
        """What results call each unit."""
        return [name if added else unit for unit, name, added in zip(self.ids, self.names, self.added, strict=True)]

    @property
    def stores(self) -> Ints:
        """The positions of the units that hold energy."""
        return np.flatnonzero([store is not None for store in self.storage])

    def of_kind(self, *kinds: str) -> Bools:
        return np.array([kind in kinds for kind in self.kinds], dtype=bool)

    @property
    def renewable(self) -> Bools:
        return self.of_kind(*RENEWABLE_KINDS)

    @property
    def floor_mw(self) -> Floats:
        """The least output: wind and solar can be curtailed to 0, whatever the case stores."""
        return np.where(self.renewable, 0.0, self.min_mw)

    def select(self, keep: Bools) -> "Units":
        columns: dict[str, Any] = {}
        for column in fields(self):
            values = getattr(self, column.name)
            columns[column.name] = tuple(compress(values, keep)) if isinstance(values, tuple) else values[keep]
        return Units(**columns)
