"""Notes on what a grid's units lack. They are worked out again whenever a table changes the units."""

from dataclasses import replace
from itertools import compress

import numpy as np

from sclaed.readers.additions import STORAGE_KINDS
from sclaed_core.errors import listing
from sclaed_core.grid.grid import Grid
from sclaed_core.grid.units import prices


class _Gap(str):
    """A note from here."""


def with_gap_notes(grid: Grid) -> Grid:
    """`grid` with its notes about gaps replaced by the ones that are true of its units."""
    units = grid.units
    stores, moves, farm = np.array(units.storage, bool), units.min_mw < units.max_mw, units.renewable
    unpriced = ~np.array(units.curves, bool) & ~stores
    free, concave = np.zeros((2, len(units)), dtype=bool)
    for unit, (curve, low, high) in enumerate(zip(units.curves, units.floor_mw, units.max_mw, strict=True)):
        if curve and low < high:
            slopes = prices(curve, low, high)
            free[unit] = not slopes.any()
            concave[unit] = np.diff(slopes).min(initial=0) < -1e-4 * np.abs(slopes).max()
    unramped = np.isinf(units.ramp_mw_per_min) & ~farm & ~stores & moves
    gaps = {
        "No offers are given for {}. Add prices in $/MWh in the units table's 'offer' column.": unpriced & ~farm,
        "An offer of $0/MWh is assumed for the wind and solar units that have none: {}.": unpriced & farm,
        "The offer is $0/MWh for {}. The units table's 'offer' column can change that.": free & ~farm,
        "The cost curve is not convex for {}. The units table's 'offer' column can replace it.": concave,
        "No fuel types are given for {}. Mark wind and solar in the units table's 'kind' column.": units.of_kind(""),
        "No ramp rates are given for {}. Add them in the units table's 'ramp_mw_per_min' column.": unramped,
        "No energy is given for the storage {}, so only its power is limited. Add the units table's 'energy_mwh' "
        "column, or set system.read_storage for a pandapower file.": units.of_kind(*STORAGE_KINDS) & ~stores & moves,
    }
    notes = [note for note in grid.notes if not isinstance(note, _Gap)]
    notes += [_Gap(note.format(listing([*compress(units.labels, gap)], 3))) for note, gap in gaps.items() if gap.any()]
    return replace(grid, notes=tuple(notes))
