"""The units table, which supplies what a network file lacks or overrides what it holds."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from sclaed_core.arrays import Floats
from sclaed_core.errors import InputError, listing, suggest
from sclaed_core.grid.grid import Grid, name_key
from sclaed_core.grid.units import RENEWABLE_KINDS, CostCurve, Polynomial
from sclaed_core.readers.file import File
from sclaed_core.readers.networks.gaps import with_gap_notes
from sclaed_core.readers.tables import Table, TableOptions, read_table

COLUMNS = ("unit", "name", "kind", "ramp_mw_per_min", "initial_mw", "offer", "min_mw", "max_mw")
_MEASURES = {  # what a header may add in brackets
    **dict.fromkeys(("initial_mw", "min_mw", "max_mw"), ("MW", "mw")),
    "ramp_mw_per_min": ("MW per minute", r"mw(/|per)min(ute)?"),
    "offer": ("$/MWh", r"(.|usd|eur|gbp)?(/|per)mwh"),
}


def _plain_price(curve: CostCurve | None) -> float:
    """The price of a curve that is nothing but price x MW, else NaN."""
    if not isinstance(curve, Polynomial):
        return np.nan
    *higher, price, no_load = (0.0, *curve.coefficients)
    return np.nan if any(higher) or no_load else price


def units_frame(grid: Grid) -> pd.DataFrame:
    """The table of the units in service. Applied to the same grid, it changes nothing."""
    units = grid.units
    ramps = np.where(np.isinf(units.ramp_mw_per_min), np.nan, units.ramp_mw_per_min)
    offers = [_plain_price(curve) for curve in units.curves]
    columns = (
        units.ids,
        units.names,
        units.kinds,
        ramps,
        units.initial_mw,
        offers,
        units.min_mw,
        units.max_mw,
    )
    return pd.DataFrame(dict(zip(COLUMNS, columns, strict=True)))


def _texts(table: Table, key: str) -> list[str]:
    """A text column, without the apostrophe that keeps a spreadsheet from reading a formula."""
    if key not in table.keys:
        return [""] * len(table)
    return [re.sub(r"^'(?=[=+\-@])", "", text.strip()) for text in table.texts(key)]


def _unit_ids(grid: Grid, table: Table) -> list[str]:
    """The gen_N that each row is about."""
    known = {key: site for key, site in grid.sites.items() if site.startswith("gen_")}
    rows: dict[str, int] = {}
    for index, text in enumerate(_texts(table, "unit")):
        key, place = name_key(text), table.place(index, "unit")
        if key not in known:
            names = [*grid.units.names, *(name for _, name in grid.idle_units)]
            if key and key in map(name_key, names):
                raise InputError(f"{place}: '{text}' is not a unique name in {grid.name}. Write its gen_N.")
            nearest = suggest(f"gen_{key}" if key.isdigit() else key[:60], known)
            raise InputError(
                f"{place}: {grid.name} has no unit '{text[:60]}'. Write a unit's name, or gen_N for row N of "
                f"the generator table (1 to {len(names):,}).{nearest}"
            )
        if (first := rows.setdefault(known[key], index)) != index:
            raise InputError(f"{place}: {known[key]} is also in row {table.row_numbers[first]}. Keep one.")
    return list(rows)


def _numbers(table: Table, key: str) -> Floats:
    """A column with NaN where it is empty or absent."""
    if key not in table.keys:
        return np.full(len(table), np.nan)
    column, (label, spellings) = table.columns[key], _MEASURES[key]
    if column.unit and not re.fullmatch(spellings, column.unit.replace("_", "")):
        raise InputError(f"{table.name}, column '{column.header}' must be in {label}. Convert it.")
    values = table.numbers(key, empty=np.nan)
    table.refuse(np.abs(values) >= 1e15, key, "is too large. Correct it, or leave the cell empty.")
    return values


def apply_units(grid: Grid, file: File, options: TableOptions) -> Grid:
    """`grid` with the table's values. An empty ramp or initial output is no limit; other empties keep."""
    table = read_table(file, COLUMNS.__contains__, options)
    for key in table.keys:
        if key not in COLUMNS:
            raise InputError(
                f"{table.name} has an unknown column '{key}'.{suggest(key, COLUMNS)} "
                f"Remove it, or use one of: {', '.join(COLUMNS)}."
            )
    if "unit" not in table.keys:
        raise InputError(f"{table.name} has no column 'unit'. Add one that holds gen_N or each unit's name.")
    ids = _unit_ids(grid, table)
    position = np.array([grid.unit_positions.get(unit, -1) for unit in ids], dtype=int)
    running, units = position >= 0, grid.units

    def merged(old: Floats, key: str, empty: float | None = None) -> Floats:
        new, values = old.copy(), _numbers(table, key)
        if key in table.keys:
            filled = np.where(np.isnan(values), old[position] if empty is None else empty, values)
            new[position[running]] = filled[running]
        return new

    falling = _numbers(table, "ramp_mw_per_min") < 0
    table.refuse(falling, "ramp_mw_per_min", "is negative. Give one positive rate for both up and down.")
    names, kinds, curves = list(units.names), list(units.kinds), list(units.curves)
    idle = {f"gen_{row}": (row, name) for row, name in grid.idle_units}
    cells = zip(_texts(table, "name"), _texts(table, "kind"), _numbers(table, "offer").tolist(), strict=True)
    for unit, at, (name, kind, offer) in zip(ids, position, cells, strict=True):
        if at < 0:
            idle[unit] = (idle[unit][0], name or idle[unit][1])
            continue
        names[at], kinds[at] = name or names[at], kind.lower() or kinds[at]
        if not np.isnan(offer) and offer != _plain_price(curves[at]):
            curves[at] = Polynomial((offer, 0.0))
    changed = replace(
        units,
        names=tuple(names),
        kinds=tuple(kinds),
        curves=tuple(curves),
        min_mw=merged(units.min_mw, "min_mw"),
        max_mw=merged(units.max_mw, "max_mw"),
        ramp_mw_per_min=merged(units.ramp_mw_per_min, "ramp_mw_per_min", np.inf),
        initial_mw=merged(units.initial_mw, "initial_mw", np.nan),
    )
    crossed = running & (np.maximum(changed.min_mw, changed.floor_mw) > changed.max_mw)[position]
    table.refuse(crossed, "unit", "would have a minimum above its maximum. Correct 'min_mw' or 'max_mw'.")
    notes = [*grid.notes, *table.notes]
    if unused := [unit for unit in ids if unit in idle]:
        notes.append(f"{table.name} lists units that are not in service, and stay out: {listing(unused)}.")
    lookalike = re.compile(rf"{'|'.join(RENEWABLE_KINDS)}|\bpv\b")
    if near := sorted({kind for kind in set(kinds) - set(RENEWABLE_KINDS) if lookalike.search(kind)}):
        notes.append(f"Only 'wind' and 'solar' are treated as such; these kinds are not: {listing(near)}.")
    return replace(
        grid,
        units=changed,
        idle_units=tuple(idle.values()),
        notes=with_gap_notes(dict.fromkeys(notes), changed),
    )
