"""How a name in a user's table or study is matched to a unit or a site, or to the nearest valid choice."""

import re
from collections.abc import Iterable
from difflib import get_close_matches
from functools import lru_cache
from os.path import commonprefix

import numpy as np

from sclaed_core.grid.grid import Grid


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


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that names the nearest valid choice, or nothing when none is near."""
    nearest = get_close_matches(word, list(choices), n=1, cutoff=0.5)
    return f" Did you mean '{nearest[0]}'?" if nearest else ""


def named_rows(grid: Grid) -> list[tuple[int, str]]:
    """The row and name of every unit, running or idle."""
    return [*zip(grid.units.rows.tolist(), grid.units.names, strict=True), *grid.idle_units]


@lru_cache(maxsize=8)
def sites_of(grid: Grid) -> dict[str, str]:
    """Maps every accepted name, as a `name_key`, to its site: gen_N, load_B, area_N or load.

    Idle units are included, since a table may list them. A name that two units share is left out.
    """
    units = named_rows(grid)
    owners: dict[str, list[int]] = {}
    for row, name in units:
        owners.setdefault(name_key(name), []).append(row)
    sites = [
        "load",
        *(f"gen_{row}" for row, _ in units),
        *(f"load_{bus}" for bus in grid.network.bus_numbers),
        *(f"area_{area}" for area in np.unique(grid.network.bus_areas)),
    ]
    aliases = {key: f"gen_{rows[0]}" for key, rows in owners.items() if key and len(rows) == 1}
    return aliases | {site: site for site in sites}
