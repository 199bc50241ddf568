"""A history: from one table whose headers name the sites, or from downloads whose columns [[series]] names."""

import re
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sclaed_core.errors import InputError, listing, suggest
from sclaed_core.grid.grid import Grid, name_key
from sclaed_core.grid.units import RENEWABLE_KINDS
from sclaed_core.readers.file import File
from sclaed_core.readers.history_join import Part, Use, join_parts
from sclaed_core.readers.tables import Table, TableOptions, read_table
from sclaed_core.readers.tables.headers import split_header
from sclaed_core.readers.tables.long import widen
from sclaed_core.readers.tables.options import DEFAULT_OPTIONS, check_zone
from sclaed_core.readers.tables.site_names import SiteNames, claim, unused
from sclaed_core.readers.tables.stamps import read_stamps
from sclaed_core.readers.tables.time_columns import find_time_columns, time_words
from sclaed_core.uncertainty.series import History

_UNIT = re.compile(r"(?<![a-z])[kmg]wh?(?![a-z])")


@dataclass(frozen=True)
class Download:
    """One [[series]]: a file, and what its columns mean."""

    file: File
    uses: tuple[tuple[str, str, str], ...]  # role, site and column, as the study writes them
    by: str | None = None
    value: str | None = None
    time: tuple[str, ...] = ()
    stamp: str | None = None
    timezone: str | None = None
    scale: float = 1.0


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


def _key(name: str) -> str:
    return split_header(name, lambda _: True)[0]


def _find(table: Table, name: str) -> str:
    """The key of the column that a study names, with or without its unit."""
    headers = {key: column.header for key, column in table.columns.items()}
    if _key(name) not in headers:
        hint = suggest(name, headers.values()) or f" It has {listing([repr(h) for h in headers.values()], 12)}."
        raise InputError(f"{table.name} has no column '{name}', which [[series]] names.{hint}")
    return _key(name)


def _shares(grid: Grid, names: SiteNames, name: str, file: File) -> dict[str, float]:
    """The sites that a name in [[series]] stands for, and each one's share."""
    key, units = _key(name), grid.units
    if key in RENEWABLE_KINDS and (farms := np.flatnonzero(units.of_kind(key) & (units.max_mw > 0))).size:
        return {units.ids[farm]: units.max_mw[farm] / units.max_mw[farms].sum() for farm in farms}
    if site := names.site(key):
        return {site: 1.0}
    if key in RENEWABLE_KINDS:
        raise InputError(f"[[series]] gives {key} from {file.name}, and {grid.name} has no {key} farm. Add one.")
    raise InputError(
        f"[[series]] for {file.name}: '{name[:60]}' is not a site of {grid.name}.{suggest(key, grid.sites)} Write "
        "gen_N, load_B, area_N, load, wind, solar or a name that only one unit has."
    )


def _widened(table: Table, times: list[str], by: str, value: str, wanted: list[str]) -> Table:
    cells = table.texts(by)
    keys = {cell: _key(cell) for cell in dict.fromkeys(cells)}
    for name in wanted:
        if _key(name) not in keys.values():
            hint = suggest(name, keys) or f" It has {listing([repr(cell) for cell in keys], 12)}."
            raise InputError(f"{table.name} has no '{name}' in column '{table.columns[by].header}'.{hint}")
    read = {_key(name): name for name in wanted}
    return widen(table, times, [read.get(keys[cell]) for cell in cells], {value: partial(_column_key, True)})


def _column_key(long: bool, name: str) -> str:
    """A long table's series may be called what one of its columns is."""
    return f"{_key(name)} series" if long else _key(name)


def _part(download: Download, grid: Grid, names: SiteNames, options: TableOptions) -> Part:
    check_zone(f"The timezone of {download.file.name} in [[series]]", download.timezone)
    wanted = [column for _, _, column in download.uses]
    read = [download.by, download.value] if download.by and download.value else wanted
    named = {_key(name) for name in (*read, *download.time)}
    table = read_table(download.file, lambda key: key in named or bool(time_words(key)), options)
    keys = [_find(table, name) for name in read]
    candidates = [_find(table, name) for name in download.time] or [key for key in table.keys if key not in keys]
    times = dated_columns(table, candidates, bool(download.time))
    if download.time:  # these only ever settle the hour that comes twice
        markers = find_time_columns(table, [key for key in table.keys if key not in keys])
        times = {part: key for part, key in markers.items() if part in ("flag", "zone")} | times
    units = {key: "".join(_UNIT.findall(name_key(table.columns[key].header))[-1:]) for key in keys}
    columns = {key: replace(table.columns[key], unit=unit.removesuffix("h")) for key, unit in units.items()}
    table = replace(table, columns=table.columns | columns)
    if download.by:
        table = _widened(table, list(times.values()), keys[0], keys[1], wanted)
    uses = tuple(
        Use(site, role, key, share * download.scale, units[keys[1] if download.by else key].endswith("h"))
        for role, name, column in download.uses
        for key in [_column_key(bool(download.by), column)]
        for site, share in _shares(grid, names, name, download.file).items()
    )
    return Part(table, read_stamps(table, times, options, download.stamp, download.timezone), uses)


def read_series(downloads: tuple[Download, ...], grid: Grid, options: TableOptions, minutes: float | None) -> History:
    """The history in intervals of `minutes`, or with None in the finest that its actuals allow."""
    names = SiteNames(grid)
    return join_parts([_part(download, grid, names, options) for download in downloads], options, minutes or 0)
