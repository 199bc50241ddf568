"""A history: from one table whose headers name the sites, or from downloads whose columns [[series]] names."""

import re
from dataclasses import replace

import numpy as np

from sclaed.caution import caution
from sclaed.readers.file import File
from sclaed.readers.history_join import Part, Use, join_parts
from sclaed.readers.series import History
from sclaed.readers.tables import DEFAULT_OPTIONS, Download, Table, TableOptions, read_table
from sclaed.readers.tables.headers import bare_key, power_unit
from sclaed.readers.tables.long import widen
from sclaed.readers.tables.site_names import SiteNames, claim, unused
from sclaed.readers.tables.stamps import read_stamps
from sclaed.readers.tables.time_columns import find_time_columns, time_words
from sclaed_core.errors import InputError, listing, suggest
from sclaed_core.grid.grid import Grid
from sclaed_core.grid.units import RENEWABLE_KINDS

_MULTIPLE = re.compile(r"[(\[]\s*x?\s*10[0, ]*[kmg]wh?\s*[)\]]", re.IGNORECASE)


def dated_columns(table: Table, keys: list[str], named: bool = False) -> dict[str, str]:
    parts = find_time_columns(table, keys, named)
    if "date" not in parts and "year" not in parts:
        raise InputError(
            f"{table.name} has no dates, or it is not clear which column holds them. Give a column 'time' with "
            "values like 2024-03-31 14:15, or name the columns under `time` in [[series]]."
        )
    return parts


def read_history(file: File, grid: Grid, options: TableOptions = DEFAULT_OPTIONS) -> History:
    table, columns = SiteNames(grid).read(file, options)
    keys: dict[tuple[str, str], str] = {}
    for key, column in columns.items():
        if column.interval is not None:
            raise InputError(
                f"{table.name}, column '{table.columns[key].header}' belongs in an errors table. "
                f"A history has columns {column.site}_actual and {column.site}_forecast."
            )
        role = column.role or "actual"
        claim(keys, (column.site, role), table, key, f"the {role} of {column.site}")
    labels = [key for key in table.keys if key not in columns]
    times = dated_columns(table, labels)
    table = replace(table, notes=table.notes + unused(table, (key for key in labels if key not in times.values())))
    uses = tuple(Use(site, role, key) for (site, role), key in keys.items())
    return join_parts([Part(table, read_stamps(table, times, options), uses)], options, None)


def _find(table: Table, name: str, known: dict[str, str], where: str = "") -> str:
    """The key of what a study names, with or without its unit. `known` is each key as the file writes it."""
    if (key := bare_key(name)) not in known:
        hint = suggest(name, known.values()) or f" It has {listing([repr(text) for text in known.values()], 12)}."
        lacks = f"'{name}' in column '{where}'" if where else f"column '{name}', which [[series]] names"
        raise InputError(f"{table.name} has no {lacks}.{hint}")
    return key


def site_shares(grid: Grid, name: str, names: SiteNames | None = None, where: str = "[[series]]") -> dict[str, float]:
    """The sites that a name in [[series]] stands for, and each one's share."""
    key, units = bare_key(name), grid.units
    if key in RENEWABLE_KINDS and (farms := np.flatnonzero(units.of_kind(key) & (units.max_mw > 0))).size:
        return {units.ids[farm]: units.max_mw[farm] / units.max_mw[farms].sum() for farm in farms}
    if site := grid.sites.get(key) or (names or SiteNames(grid)).site(key):
        return {site: 1.0}
    if key in RENEWABLE_KINDS:
        raise InputError(f"{where} gives {key}, and {grid.name} has no {key} farm. Add one.")
    raise InputError(
        f"{where}: '{name[:60]}' is not a site of {grid.name}.{suggest(key, grid.sites)} Write "
        "gen_N, load_B, area_N, load, wind, solar or a name that only one unit has."
    )


def _widened(table: Table, times: list[str], by: str, value: str, wanted: list[str]) -> tuple[Table, list[str]]:
    """With the key of each wanted series, which may be called what one of the table's columns is."""
    cells = table.texts(by)
    keys = {cell: bare_key(cell) for cell in dict.fromkeys(cells)}
    known = {key: cell for cell, key in keys.items()}
    read = {_find(table, name, known, table.columns[by].header): name for name in wanted}
    new_keys = {name: f"{bare_key(name)} series" for name in wanted}
    wide = widen(table, times, [read.get(keys[cell]) for cell in cells], {value: new_keys.get})
    return wide, [new_keys[name] for name in wanted]


def _with_units(table: Table, units: dict[str, str]) -> Table:
    return replace(table, columns=table.columns | {k: replace(table.columns[k], unit=u) for k, u in units.items()})


def _part(download: Download, grid: Grid, names: SiteNames, options: TableOptions) -> Part:
    wanted = [column for _, _, column in download.uses]
    read = [download.by, download.value] if download.by and download.value else wanted
    named = {bare_key(name) for name in (*read, *(download.time or ()))}
    table = read_table(download.file, lambda key: key in named or bool(time_words(key)), options)
    headers = {key: column.header for key, column in table.columns.items()}
    keys = [_find(table, name, headers) for name in read]
    candidates = [_find(table, name, headers) for name in download.time or ()] or [
        key for key in table.keys if key not in keys
    ]
    times = dated_columns(table, candidates, bool(download.time))
    if download.time:  # these only ever settle the hour that comes twice
        markers = find_time_columns(table, [key for key in table.keys if key not in keys])
        times = {part: key for part, key in markers.items() if part in ("flag", "zone")} | times
    table = _with_units(table, {key: power_unit(headers[key]) for key in keys})
    doubts = tuple(
        caution(
            "unit in doubt",
            f"{table.name}: the number in '{header}' was not taken for a factor. If it is, set `scale`.",
        )
        for header in filter(_MULTIPLE.search, map(headers.__getitem__, keys))
    )
    if download.by:
        table, keys = _widened(table, list(times.values()), keys[0], keys[1], wanted)
    units = {key: table.columns[key].unit for key in keys}
    uses = tuple(
        Use(site, role, key, share * download.scale, units[key].endswith("h"))
        for (role, name, _), key in zip(download.uses, keys, strict=True)
        for site, share in site_shares(grid, name, names, f"[[series]] for {download.file.name}").items()
    )
    table = _with_units(replace(table, notes=table.notes + doubts), {k: u.removesuffix("h") for k, u in units.items()})
    return Part(table, read_stamps(table, times, options, download.stamp, download.timezone), uses)


def read_series(downloads: tuple[Download, ...], grid: Grid, options: TableOptions, minutes: float | None) -> History:
    """The history in intervals of `minutes`, or with None in the finest that its actuals allow."""
    names = SiteNames(grid)
    return join_parts([_part(download, grid, names, options) for download in downloads], options, minutes or 0)
