"""The units table, which adds to or overrides the unit data of a network file."""

import re
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from sclaed.caution import Notes, caution
from sclaed_core.errors import InputError, listing
from sclaed_core.grid.grid import Grid
from sclaed_core.grid.units import RENEWABLE_KINDS, Polynomial
from .additions import (
    START_KEYS,
    STORAGE_KEYS,
    UNSET,
    UnitEntry,
    add_units,
    find_bus,
    plain_price,
    with_gap_notes,
    with_storage,
)
from .file import File
from .names import name_key, named_rows, one_slip, sites_of, suggest
from .tables import Table, TableOptions, read_table
from .tables.site_names import left_out

# The unit of each column of numbers.
MEASURES = {
    "ramp_mw_per_min": "MW per minute",
    "initial_mw": "MW",
    "offer": "$/MWh",
    "min_mw": "MW",
    "max_mw": "MW",
    "bid": "$/MWh",
    "energy_mwh": "MWh",
    "initial_mwh": "MWh",
    "efficiency": "shares of 1",
    "start_minutes": "minutes",
    "start_cost": "dollars",
    "min_up_minutes": "minutes",
}
# How a header's brackets may write a unit, other than as it stands above.
_UNIT_SPELLINGS = {
    "MW per minute": r"mw(/|per)min(ute)?",
    "$/MWh": r"(.|usd|eur|gbp)?(/|per)mwh",
    "shares of 1": r"p\.?u\.?|share|fraction|01",
    "minutes": "min(ute)?s?",
    "dollars": r"(.|usd|eur|gbp)?((/|per)start)?",
}
# Headers that were probably meant for a column.
_OTHER_SPELLINGS = {
    "ramp_mw_per_min": "ramp.*",
    "initial_mw": "initial(_output|_[kg]w)?",
    "offer": "offer_.*",
    "min_mw": "p?_?min(imum)?(_[kmg]w)?",
    "max_mw": "p?_?max(imum)?(_[kmg]w)?",
    "bid": "bid_.*",
    "energy_mwh": "energy(_[kmg]wh?)?",
    "bus": r"bus_(id|no\.?|number)",
}
COLUMNS = ("unit", "name", "kind", *list(MEASURES)[:5], "bus", *STORAGE_KEYS, *START_KEYS)
_LIKE_A_FARM = re.compile(r"wind|solar|\bpv\b")
_CLEARED_IF_EMPTY = ("ramp_mw_per_min", "initial_mw")  # other empty cells keep the case's values


def units_frame(grid: Grid) -> pd.DataFrame:
    """The units table of the units in service. Applying it to the same grid changes nothing."""
    units = grid.units
    columns = (
        units.labels,
        units.names,
        units.kinds,
        np.where(np.isinf(units.ramp_mw_per_min), np.nan, units.ramp_mw_per_min),
        units.initial_mw,
        [store.offer if store else plain_price(c) for store, c in zip(units.storage, units.curves, strict=True)],
        units.min_mw,
        units.max_mw,
        grid.network.bus_numbers[units.bus],
        *([getattr(store, key, np.nan) for store in units.storage] for key in STORAGE_KEYS),
        units.start_minutes,
        units.start_cost,
        np.where(units.min_up_minutes > 0, units.min_up_minutes, np.nan),
    )
    return pd.DataFrame(dict(zip(COLUMNS, columns, strict=True)))


def _extra_columns(table: Table) -> Notes:
    """A warning on the columns that are not read. A column that looks like a misspelt known column is refused."""
    extra = [key for key in table.keys if key not in COLUMNS]
    # Saved studies may have a column such as 'start_costs', so a near miss of a start column is only left out.
    for key, meant in product(extra, COLUMNS[: -len(START_KEYS)]):
        slip = key[:1] == meant[0] and one_slip(key.replace("_", ""), meant.replace("_", ""))
        spelled = meant not in table.keys and re.fullmatch(_OTHER_SPELLINGS.get(meant, meant), key)
        if slip or spelled or key.replace("_", "") == meant.replace("_", ""):
            convert = f"convert its values to {MEASURES[meant]} and " if meant in MEASURES else ""
            raise InputError(
                f"{table.name} has an unknown column {table.quoted([key])}. Did you mean '{meant}'? If so, "
                f"{convert}rename it. Otherwise remove it."
            )
    return left_out(table, extra, why=f"not a column of a units table; to use it, name it one of: {', '.join(COLUMNS)}")


def _texts(table: Table, key: str) -> list[str]:
    """A text column, without the apostrophe that keeps a spreadsheet from reading a formula."""
    if key not in table.keys:
        return [""] * len(table)
    return [re.sub(r"^'(?=[=+\-@])", "", text.strip()) for text in table.texts(key)]


def _unit_ids(grid: Grid, table: Table) -> list[str]:
    """The gen_N of each row's unit, or "" for a row that adds a unit."""
    known = {key: site for key, site in sites_of(grid).items() if site.startswith("gen_")}
    names = [name_key(name) for _, name in named_rows(grid)]
    ids = []
    rows = dict[str, int]()
    for index, (text, bus) in enumerate(zip(_texts(table, "unit"), _texts(table, "bus"), strict=True)):
        key = name_key(text)
        place = table.place(index, "unit")
        if key not in known and key and key in names:
            raise InputError(f"{place}: '{text}' is not a unique name in {grid.name}. Write its gen_N.")
        if key not in known and not bus:
            nearest = suggest(f"gen_{key}" if key.isdigit() else key[:60], known)
            raise InputError(
                f"{place}: {grid.name} has no unit '{text[:60]}'. Write a unit's name, or gen_N for row N of "
                f"the generator table (1 to {len(names):,}), or give a 'bus' to add a unit.{nearest}"
            )
        ids.append(known.get(key, ""))
        if (first := rows.setdefault(ids[-1] or key, index)) != index:
            raise InputError(f"{place}: {ids[-1] or text[:60]} is also in row {table.row_numbers[first]}. Keep one.")
    return ids


def _entries(table: Table) -> list[UnitEntry]:
    columns: dict[str, list[Any]] = {key: _texts(table, key) for key in ("unit", "bus")}
    columns["kind"] = [kind.lower() for kind in _texts(table, "kind")]
    columns["ramp_mw_per_min"] = [np.inf] * len(table)
    for key in filter(MEASURES.get, table.keys):
        unit = MEASURES[key]
        if not re.fullmatch(f"|{_UNIT_SPELLINGS.get(unit, unit.lower())}", table.columns[key].unit.replace("_", "")):
            table.refuse_column(key, f"must be in {unit}. Convert its values and its header.")
        values = table.numbers(key, empty=np.nan)
        table.refuse(np.abs(values) >= 1e15, key, "is too large. Correct it, or leave the cell empty.")
        if key in ("ramp_mw_per_min", *START_KEYS):
            table.refuse(values < 0, key, "is negative. Give 0 or more.")
        empty = UNSET[key] if key in _CLEARED_IF_EMPTY else None
        columns[key] = [empty if np.isnan(value) else value for value in values.tolist()]
    return [
        UnitEntry.at(f"{table.name}, row {row}, column", **{key: cells[at] for key, cells in columns.items()})
        for at, row in enumerate(table.row_numbers)
    ]


def _check_edit(grid: Grid, at: int, entry: UnitEntry) -> None:
    """Refuse an `entry` that does not fit the unit at position `at`. The `grid` already has the entry's values."""
    units = grid.units
    entry.check_start(units.kinds[at])
    if units.min_mw[at] > units.max_mw[at] or (units.kinds[at] in RENEWABLE_KINDS and units.max_mw[at] < 0):
        entry.refuse("unit", f"'{entry.unit:.40}' would have a minimum above its maximum. Correct one of them.")
    if entry.bus and find_bus(grid, entry) != units.bus[at]:
        place = f"{entry.unit:.60} is at bus {grid.network.bus_numbers[units.bus[at]]} in {grid.name}"
        entry.refuse("bus", f"{place}. Leave the cell empty, or give a new unit a name of its own.")
    if entry.storage_keys and entry.energy_mwh is None and not units.storage[at]:
        entry.refuse("energy_mwh", f"a unit with '{entry.storage_keys[0]}' needs an energy. Fill it in.")


def apply_units(grid: Grid, file: File, options: TableOptions) -> Grid:
    """`grid` with the table's values.

    An empty ramp rate means no ramp limit, and an empty initial output leaves the first interval free. Other empty
    cells keep the case's values.
    """
    table = read_table(file, COLUMNS.__contains__, options)
    units = grid.units
    notes = [*grid.notes, *table.notes, *_extra_columns(table)]
    if "unit" not in table.keys:
        raise InputError(f"{table.name} has no column 'unit'. Add one that holds gen_N or each unit's name.")
    ids = _unit_ids(grid, table)
    numbers = {key: getattr(units, key).copy() for key in ("max_mw", *UNSET) if key in table.keys}
    names, kinds, curves = list(units.names), list(units.kinds), list(units.curves)
    idle = {f"gen_{row}": (row, name) for row, name in grid.idle_units}
    edits, new, misnamed = {}, [], []
    for unit, name, entry in zip(ids, _texts(table, "name"), _entries(table), strict=True):
        at = grid.unit_positions.get(unit)
        if not unit or (at is not None and units.added[at]):
            if name not in ("", entry.unit):
                misnamed.append(entry.unit)
            name = ""
        if not unit:
            new.append(entry)
        elif at is None:
            idle[unit] = (idle[unit][0], name or idle[unit][1])
        else:
            edits[at] = entry
            names[at], kinds[at] = name or names[at], entry.kind or kinds[at]
            for key, value in entry:
                if key in numbers and value is not None:
                    numbers[key][at] = value
            if entry.offer is not None and entry.offer != plain_price(curves[at]):
                curves[at] = Polynomial((entry.offer, 0.0))
    units = replace(units, names=tuple(names), kinds=tuple(kinds), curves=tuple(curves), **numbers)
    grid = replace(grid, units=units, idle_units=tuple(idle.values()))
    for at, entry in edits.items():
        _check_edit(grid, at, entry)
    unused: dict[str, list] = {
        "an added unit is called by its 'unit', so its 'name' is not used": misnamed,
        "these units are not in service, and stay out": [unit for unit in ids if unit in idle],
        "only 'wind' and 'solar' count as wind and solar farms, and these kinds do not": sorted(
            filter(_LIKE_A_FARM.search, {*kinds, *(entry.kind for entry in new)} - {*RENEWABLE_KINDS})
        ),
    }
    notes += [caution(why, f"{table.name}: {why}: {listing(found)}.") for why, found in unused.items() if found]
    stores = {at: entry for at, entry in edits.items() if units.storage[at] or entry.storage_keys}
    return with_gap_notes(add_units(with_storage(replace(grid, notes=tuple(notes)), stores), new))
