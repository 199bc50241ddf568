"""The units table, which adds to or overrides the unit data of a network file."""

import re
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from sclaed.readers.additions import (
    START_KEYS,
    STORAGE_KEYS,
    UnitEntry,
    add_units,
    find_bus,
    with_gap_notes,
    with_storage,
)
from sclaed.readers.file import File
from sclaed.readers.tables import Table, TableOptions, read_table
from sclaed.readers.tables.site_names import left_out
from sclaed_core.errors import InputError, listing, suggest
from sclaed_core.grid.grid import Grid, name_key, one_slip
from sclaed_core.grid.units import RENEWABLE_KINDS, Polynomial, plain_price

_MW, _MWH, _PRICE = ("MW", "mw"), ("MWh", "mwh"), ("$/MWh", r"(.|usd|eur|gbp)?(/|per)mwh")
_MINUTES = ("minutes", "min(ute)?s?")
# For each column of numbers: its unit, a pattern for that unit in a header's brackets, and a pattern for misspellings
# of the column's name.
MEASURES = {
    "ramp_mw_per_min": ("MW per minute", r"mw(/|per)min(ute)?", "ramp.*"),
    "initial_mw": (*_MW, "initial(_output|_[kg]w)?"),
    "offer": (*_PRICE, "offer_.*"),
    "min_mw": (*_MW, "p?_?min(imum)?(_[kmg]w)?"),
    "max_mw": (*_MW, "p?_?max(imum)?(_[kmg]w)?"),
    "bid": (*_PRICE, "bid_.*"),
    "energy_mwh": (*_MWH, "energy(_[kmg]wh?)?"),
    "initial_mwh": (*_MWH, "initial_mwh"),
    "efficiency": ("shares of 1", r"p\.?u\.?|share|fraction|01", "efficiency"),
    "start_minutes": (*_MINUTES, ""),
    "start_cost": ("dollars", r"(.|usd|eur|gbp)?((/|per)start)?", ""),
    "min_up_minutes": (*_MINUTES, ""),
}
_OTHER_SPELLINGS = {key: others for key, (*_, others) in MEASURES.items()} | {"bus": r"bus_(id|no\.?|number)"}
COLUMNS = ("unit", "name", "kind", *list(MEASURES)[:5], "bus", *STORAGE_KEYS, *START_KEYS)
_IF_EMPTY = {"ramp_mw_per_min": np.inf, "initial_mw": np.nan}  # other empty cells keep the case's values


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


def _extra_columns(table: Table) -> tuple[str, ...]:
    """A note on the columns that are not read. A column that looks like a misspelt known column is refused."""
    extra = [key for key in table.keys if key not in COLUMNS]
    # Saved studies may have a column such as 'start_costs', so a near miss of a start column is only left out.
    for key, meant in product(extra, COLUMNS[: -len(START_KEYS)]):
        slip = key[:1] == meant[0] and one_slip(key.replace("_", ""), meant.replace("_", ""))
        spelled = meant not in table.keys and re.fullmatch(_OTHER_SPELLINGS.get(meant, meant), key)
        if slip or spelled or key.replace("_", "") == meant.replace("_", ""):
            hint = suggest(key, COLUMNS if slip else [meant]) or f" The nearest is {meant!r}."
            raise InputError(
                f"{table.name} has an unknown column '{table.columns[key].header[:60]}'.{hint} "
                f"Remove it, or use one of: {', '.join(COLUMNS)}."
            )
    return left_out(table, extra, "not a column of a units table", 30)


def _texts(table: Table, key: str) -> list[str]:
    """A text column, without the apostrophe that keeps a spreadsheet from reading a formula."""
    if key not in table.keys:
        return [""] * len(table)
    return [re.sub(r"^'(?=[=+\-@])", "", text.strip()) for text in table.texts(key)]


def _unit_ids(grid: Grid, table: Table) -> list[str]:
    """The gen_N of each row's unit, or "" for a row that adds a unit."""
    known = {key: site for key, site in grid.sites.items() if site.startswith("gen_")}
    names = [name_key(name) for _, name in grid.named_rows]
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
        label, spellings, _ = MEASURES[key]
        if not re.fullmatch(f"|{spellings}", table.columns[key].unit.replace("_", "")):
            table.refuse_column(key, f"must be in {label}. Convert it.")
        values = table.numbers(key, empty=np.nan)
        table.refuse(np.abs(values) >= 1e15, key, "is too large. Correct it, or leave the cell empty.")
        if key == "ramp_mw_per_min":
            table.refuse(values < 0, key, "is negative. Give one positive rate for both up and down.")
        if key in START_KEYS:
            table.refuse(values < 0, key, "is negative. Give 0 or more, or leave the cell empty.")
        columns[key] = [_IF_EMPTY.get(key) if np.isnan(value) else value for value in values.tolist()]
    return [
        UnitEntry.at(f"{table.name}, row {row}, column", **{key: cells[at] for key, cells in columns.items()})
        for at, row in enumerate(table.row_numbers)
    ]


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
    numbers = {key: getattr(units, key).copy() for key in ("min_mw", "max_mw", *_IF_EMPTY, *START_KEYS)}
    names, kinds, curves = list(units.names), list(units.kinds), list(units.curves)
    idle = {f"gen_{row}": (row, name) for row, name in grid.idle_units}
    new = []
    stores = {}
    unnamed = []
    for unit, name, entry in zip(ids, _texts(table, "name"), _entries(table), strict=True):
        at = grid.unit_positions.get(unit)
        if not unit or (at is not None and units.added[at]):
            if name not in ("", entry.unit):
                unnamed.append(entry.unit)
            name = ""
        if not unit:
            new.append(entry)
        elif at is None:
            idle[unit] = (idle[unit][0], name or idle[unit][1])
        else:
            names[at], kinds[at] = name or names[at], entry.kind or kinds[at]
            entry.check_start(kinds[at])
            for key, value in entry:
                if key in numbers and key in table.keys and value is not None:
                    numbers[key][at] = value
            if entry.offer is not None and entry.offer != plain_price(curves[at]):
                curves[at] = Polynomial((entry.offer, 0.0))
            high = numbers["max_mw"][at]
            if numbers["min_mw"][at] > high or (kinds[at] in RENEWABLE_KINDS and high < 0):
                entry.refuse("unit", f"'{entry.unit:.40}' would have a minimum above its maximum. Correct one of them.")
            if entry.bus and find_bus(grid, entry) != units.bus[at]:
                place = f"{entry.unit:.60} is at bus {grid.network.bus_numbers[units.bus[at]]} in {grid.name}"
                entry.refuse("bus", f"{place}. Leave the cell empty, or give a new unit a name of its own.")
            if entry.storage_keys and entry.energy_mwh is None and not units.storage[at]:
                entry.refuse("energy_mwh", f"a unit with '{entry.storage_keys[0]}' needs an energy. Fill it in.")
            if units.storage[at] or entry.storage_keys:
                stores[at] = entry
    changed = replace(units, names=tuple(names), kinds=tuple(kinds), curves=tuple(curves), **numbers)
    if unnamed:
        notes.append(f"{table.name}: an added unit is called by its 'unit', not its 'name': {listing(unnamed)}.")
    if unused := [unit for unit in ids if unit in idle]:
        notes.append(f"{table.name} lists units that are not in service, and stay out: {listing(unused)}.")
    grid = replace(grid, units=changed, idle_units=tuple(idle.values()), notes=tuple(notes))
    grid = add_units(with_storage(grid, stores), new)
    notes = list(grid.notes)
    if near := sorted(filter(re.compile(r"wind|solar|\bpv\b").search, set(grid.units.kinds) - set(RENEWABLE_KINDS))):
        notes.append(f"Only 'wind' and 'solar' count as wind and solar farms; these kinds do not: {listing(near)}.")
    return with_gap_notes(replace(grid, notes=tuple(dict.fromkeys(notes))))
