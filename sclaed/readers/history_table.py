"""Reads a history, from one table whose headers name the sites or from the downloads that [[series]] lists."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from sclaed.caution import caution
from sclaed_core.errors import InputError, listing
from sclaed_core.grid.grid import Grid
from sclaed_core.grid.units import RENEWABLE_KINDS
from .file import File
from .history_join import ColumnUse, SourceTable, join_history
from .names import sites_of, suggest
from .series import History
from .tables import DEFAULT_OPTIONS, Download, Table, TableOptions, read_table
from .tables.clues import Stamps
from .tables.long import add_pair, refuse_mixed_series, widen
from .tables.options import ROLES
from .tables.sheet import bare_key, power_unit
from .tables.site_names import left_out, read_sites, site_names
from .tables.stamps import read_stamps
from .tables.time_columns import find_time_columns, time_words

_UNIT_WITH_FACTOR = re.compile(r"[(\[]\s*(x?\s*10[0, ]*[kmg]wh?|[千万萬]\s*[km]wh?|%|p\.?u\.?)\s*[)\]]", re.IGNORECASE)


def _dated_columns(table: Table, keys: list[str], named: bool = False) -> dict[str, str]:
    parts = find_time_columns(table, keys, named, dated=True)
    if "date" not in parts and "year" not in parts:
        raise InputError(
            f"{table.name} has no dates, or it is not clear which column holds them. Give a column 'time' with "
            "values like 2024-03-31 14:15, or name the columns under `time` in [[series]]."
        )
    return parts


def dated_stamps(table: Table, labels: list[str], options: TableOptions) -> Stamps:
    """The dates and times of a table's rows. `labels` are the keys of the columns that are not sites."""
    parts = _dated_columns(table, labels)
    return read_stamps(replace(table, notes=table.notes + left_out(table, labels, parts.values())), parts, options)


def read_history(file: File, grid: Grid, options: TableOptions = DEFAULT_OPTIONS) -> History:
    table, keys, labels = read_sites(file, grid, options, ROLES)
    uses = [ColumnUse(site, role, key) for (site, role, _), key in keys.items()]
    return join_history([SourceTable(dated_stamps(table, labels, options), uses)], options, None)


def _find(table: Table, name: str, known: dict[str, str], where: str = "") -> str:
    """The key of a column or series that a study names, with or without its unit.

    `known` maps each key to the file's spelling. For a series of a long table, `where` is the header above its name.
    """
    if (key := bare_key(name)) not in known:
        hint = suggest(name, known.values()) or f" It has {listing([repr(text) for text in known.values()], 12)}."
        lacks = f"'{name}' in column '{where}'" if where else f"column '{name}', which [[series]] names"
        raise InputError(f"{table.name} has no {lacks}.{hint}{table.encoding_hint}")
    return key


def site_shares(grid: Grid, name: str, where: str = "[[series]]") -> dict[str, float]:
    """The sites that a name in [[series]] stands for, each with its share of the MW."""
    key = bare_key(name)
    units = grid.units
    if key in RENEWABLE_KINDS and (farms := np.flatnonzero(units.of_kind(key) & (units.max_mw > 0))).size:
        return {units.ids[farm]: units.max_mw[farm] / units.max_mw[farms].sum() for farm in farms}
    if site := site_names(grid).site(key):
        return {site: 1.0}
    if key in RENEWABLE_KINDS:
        raise InputError(f"{where} gives {key}, and {grid.name} has no {key} farm. Add one.")
    raise InputError(
        f"{where}: '{name[:60]}' is not a site of {grid.name}.{suggest(key, sites_of(grid))} Write "
        "gen_N, load_B, area_N, load, wind, solar or a name that only one unit has."
    )


def _widened(table: Table, times: list[str], by: str, value: str, wanted: list[str]) -> tuple[Table, list[str]]:
    """A long table with a column for each `wanted` series, and the keys of those columns.

    The keys end in " series", since a series may have the same name as a column of the long table.
    """
    cells = table.texts(by)
    keys = {cell: bare_key(cell) for cell in dict.fromkeys(cells)}
    known = {key: cell for cell, key in keys.items()}
    read = {_find(table, name, known, table.columns[by].header): name for name in wanted}
    names = [read.get(keys[cell]) for cell in cells]
    refuse_mixed_series(table.take(np.flatnonzero(pd.notna(names))), times, [by])
    wide = widen(table, times, names, [by], {value: " series"})
    return wide, [f"{read[bare_key(name)]} series" for name in wanted]


def _source_table(download: Download, grid: Grid, options: TableOptions) -> SourceTable:
    wanted = [column for _, _, column in download.uses]
    given = download.time or ()
    read = [download.by, download.value] if download.by and download.value else wanted
    named = {bare_key(part) for name in (*read, *given) for part in (name, *name.split(" + "))}
    table = read_table(download.file, lambda key: key in named or bool(time_words(key)), options)
    add_pair(table, download.by)
    headers = table.headers
    keys = [_find(table, name, headers) for name in read]
    others = [key for key in table.keys if key not in keys]
    times = _dated_columns(table, [_find(table, name, headers) for name in given] or others, bool(given))
    if given:  # flag and zone columns are read even if not named, since they identify the repeated autumn hour
        markers = find_time_columns(table, others)
        times = {part: key for part, key in markers.items() if part in ("flag", "zone")} | times
    notes = list(table.notes)
    for key in keys:
        table.columns[key] = replace(table.columns[key], unit=power_unit(headers[key]))
        if _UNIT_WITH_FACTOR.search(headers[key]) and download.scale == 1:
            text = f"{table.name}: any factor in '{headers[key]}' was not applied. If it has one, give it as `scale`."
            notes.append(caution("unit in doubt", text))
    if download.by:
        table, keys = _widened(table, list(times.values()), keys[0], keys[1], wanted)
    uses = [
        ColumnUse(site, role, key, share * download.scale)
        for (role, name, _), key in zip(download.uses, keys, strict=True)
        for site, share in site_shares(grid, name, f"[[series]] for {download.file.name}").items()
    ]
    return SourceTable(read_stamps(replace(table, notes=tuple(notes)), times, options, download), uses, download=True)


def read_series(downloads: tuple[Download, ...], grid: Grid, options: TableOptions, minutes: float | None) -> History:
    """The history of these downloads, in intervals of `minutes`. None gives the finest that the actuals allow."""
    return join_history([_source_table(download, grid, options) for download in downloads], options, minutes or 0)
