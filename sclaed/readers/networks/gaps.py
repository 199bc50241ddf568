"""Notes on what a grid's units lack. They are worked out again whenever a table changes the units."""

from collections.abc import Iterable
from itertools import compress

import numpy as np

from sclaed.readers.additions import STORAGE_KINDS
from sclaed_core.errors import listing
from sclaed_core.grid.units import Units, prices

_NOTES = (
    "No offers are given for {}. Add prices in $/MWh in the units table's 'offer' column.",
    "An offer of $0/MWh is assumed for the wind and solar units that have none: {}.",
    "The offer is $0/MWh for {}. The units table's 'offer' column can change that.",
    "The cost curve is not convex for {}. The units table's 'offer' column can replace it.",
    "No fuel types are given for {}. Mark wind and solar in the units table's 'kind' column.",
    "No ramp rates are given for {}. Add them in the units table's 'ramp_mw_per_min' column.",
    "No energy is given for the storage {}, so only its power is limited. Add the units table's 'energy_mwh' "
    "column, or set system.read_storage for a pandapower file.",
)


def with_gap_notes(notes: Iterable[str], units: Units) -> tuple[str, ...]:
    """`notes`, with those about gaps replaced by the ones that are true of `units`."""
    stores = np.array([store is not None for store in units.storage])
    unpriced = np.array([curve is None for curve in units.curves]) & ~stores
    free, concave = np.zeros((2, len(units)), dtype=bool)
    for unit, (curve, low, high) in enumerate(zip(units.curves, units.floor_mw, units.max_mw, strict=True)):
        if curve is not None and low < high:
            slopes = prices(curve, low, high)
            free[unit] = not slopes.any()
            concave[unit] = (slopes[1:] - slopes[:-1]).min(initial=0) < -1e-4 * np.abs(slopes).max()
    renewable = units.renewable
    gaps = (
        unpriced & ~renewable,
        unpriced & renewable,
        free & ~renewable,
        concave,
        units.of_kind(""),
        np.isinf(units.ramp_mw_per_min) & ~renewable & ~stores & (units.min_mw < units.max_mw),
        units.of_kind(*STORAGE_KINDS) & ~stores & (units.min_mw < units.max_mw),
    )
    openings = tuple(note.partition("{}")[0] for note in _NOTES)
    return (
        *(note for note in notes if not note.startswith(openings)),
        *(
            note.format(listing(list(compress(units.labels, gap)), 3))
            for note, gap in zip(_NOTES, gaps, strict=True)
            if gap.any()
        ),
    )
