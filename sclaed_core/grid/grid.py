"""A network with its units, and the names by which tables refer to them."""

import re
from dataclasses import dataclass
from functools import cached_property
from os.path import commonprefix

import numpy as np

from sclaed_core.errors import InputError, listing
from sclaed_core.grid.network import Network
from sclaed_core.grid.units import Units


def name_key(text: str) -> str:
    """The form in which names are compared: 'Gen 5', 'GEN-5' and 'gen_5' are one name."""
    return re.sub(r"[\s_\-]+", "_", text.strip().casefold()).strip("_")


def squashed(text: str) -> str:
    """A looser `name_key`: 'gen50' and 'gen_50' are one name, but 'gen_5_0' is another."""
    return re.sub(r"(?<!\d)_|_(?!\d)", "", name_key(text))


def one_slip(typed: str, meant: str) -> bool:
    """Whether the two differ by one letter added, dropped or changed, or by two swapped."""
    same = len(commonprefix([typed, meant]))
    a, b = typed[same:], meant[same:]
    return a != b and (a[1:] in (b, b[1:]) or a == b[1:] or a == b[1::-1] + b[2:])


@dataclass(frozen=True, eq=False)
class Grid:
    name: str
    network: Network
    units: Units
    idle_units: tuple[tuple[int, str], ...] = ()  # row and name of each unit that is left out
    notes: tuple[str, ...] = ()  # what was left out or assumed while reading
    intact: "Grid | None" = None  # the grid before a what-if tripped units or opened lines

    @property
    def named_rows(self) -> list[tuple[int, str]]:
        """The row and name of every unit, running or idle."""
        return [*zip(self.units.rows.tolist(), self.units.names, strict=True), *self.idle_units]

    @cached_property
    def sites(self) -> dict[str, str]:
        """Maps every accepted name, as a `name_key`, to its site: gen_N, load_B, area_N or load.

        Idle units are included, since a table may list them. A name that two units share is left out.
        """
        units = self.named_rows
        owners: dict[str, list[int]] = {}
        for row, name in units:
            owners.setdefault(name_key(name), []).append(row)
        sites = [
            "load",
            *(f"gen_{row}" for row, _ in units),
            *(f"load_{bus}" for bus in self.network.bus_numbers),
            *(f"area_{area}" for area in np.unique(self.network.bus_areas)),
        ]
        aliases = {key: f"gen_{rows[0]}" for key, rows in owners.items() if key and len(rows) == 1}
        return aliases | {site: site for site in sites}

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
