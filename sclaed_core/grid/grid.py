"""A network with its units."""

from functools import cached_property

import numpy as np

from sclaed_core.arrays import frozen
from sclaed_core.errors import InputError, listing
from .network import Network
from .units import Units


@frozen
class Grid:
    name: str
    network: Network
    units: Units
    idle_units: tuple[tuple[int, str], ...] = ()  # row and name of each unit that is left out
    notes: tuple[str, ...] = ()  # what was left out or assumed while reading
    intact: "Grid | None" = None  # the grid before a what-if tripped units or opened lines

    def unit_title(self, unit: int) -> str:
        """A unit as people call it, for tables and sentences: 'Odessa 1 gas (gen_12)'."""
        units, bus = self.units, int(self.units.bus[unit])
        name, kind, place = units.names[unit], units.kinds[unit], self.network.place_names[bus]
        if units.added[unit]:
            where = f"{kind} at {place or self.network.bus_titles[bus]}"
            return f"{name} ({where.lstrip()})"
        if name:
            words = name if kind in name.lower() else f"{name}, {kind}"
        elif place:
            words = f"{place} {kind or 'unit'}"
        else:
            words = f"{kind.capitalize() or 'Unit'} at {self.network.bus_titles[bus]}"
        return f"{words} (gen_{units.rows[unit]})"

    @cached_property
    def unit_positions(self) -> dict[str, int]:
        return {unit: position for position, unit in enumerate(self.units.ids)}


def require_connected(network: Network, cause: str, remedy: str) -> None:
    """Refuse a network in several pieces, naming the buses that are cut off from the largest."""
    islands = network.islands()
    cut_off = islands != np.bincount(islands).argmax()
    if cut_off.any():
        raise InputError(
            f"{cause} splits the grid: bus {listing(network.bus_numbers[cut_off].tolist())} "
            f"({network.load_mw[cut_off].sum():,.1f} MW of load) would be cut off. {remedy}"
        )
