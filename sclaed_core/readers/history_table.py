"""The history table: timestamped actual and forecast series."""

import re

import numpy as np
import pyarrow as pa

from sclaed_core.errors import InputError
from sclaed_core.grid.grid import Grid
from sclaed_core.readers.file import File
from sclaed_core.readers.site_tables import complete_rows
from sclaed_core.readers.tables import Table, TableOptions, read_table
from sclaed_core.readers.tables.dates import read_stamps
from sclaed_core.readers.tables.options import DEFAULT_OPTIONS
from sclaed_core.readers.tables.site_names import TIME_KEY, SiteNames, claim, in_order, left_out
from sclaed_core.readers.tables.spacing import build_timeline
from sclaed_core.uncertainty.series import History

_TIME_OF_DAY = re.compile(r"\d\d?([:.h]\d\d(:\d\d.*|\s?[a-z+-].*)?|\s?[ap]\.?m\.?)?", re.IGNORECASE)


def _time_keys(table: Table, labels: list[str]) -> tuple[str, str | None]:
    """The column of timestamps, or the columns of dates and of times of day."""
    keys = sorted(filter(TIME_KEY.fullmatch, labels), key=lambda key: key in ("index", "day"))
    first = {key: table.columns[key].cells[:1].cast(pa.string())[0].as_py() or "" for key in keys}
    clocks = sorted((key for key in keys if _TIME_OF_DAY.fullmatch(first[key])), key=lambda k: ":" not in first[k])
    dates = [key for key in keys if key not in clocks]
    if not dates:
        raise InputError(f"{table.name} has no dates. Add a column 'time' with values like 2024-03-31 14:15.")
    for key in dates:
        if any(re.search(r"\d:\d\d", text) and "00:00:00" not in text for text in table.texts(key)[:200]):
            return key, None
    return dates[0], next((key for key in clocks if key not in ("index", "day")), None)


def read_history(file: File, grid: Grid, options: TableOptions = DEFAULT_OPTIONS) -> History:
    names = SiteNames(grid)
    table = read_table(file, names.known, options)
    columns = names.columns(table)
    keys: dict[tuple[str, str], str] = {}
    for key, column in columns.items():
        if column.interval is not None:
            raise InputError(
                f"{table.name}, column '{table.columns[key].header}' belongs in an errors table. "
                f"A history has columns {column.site}_actual and {column.site}_forecast."
            )
        role = column.role or "actual"
        claim(keys, (column.site, role), table, key, f"the {role} of {column.site}")
    sites = {site: at for at, site in enumerate(in_order(site for site, _ in keys))}
    for site in sites:
        if (site, "actual") not in keys:
            raise InputError(f"{table.name} has a forecast for {site} but no actual. Add {site}_actual.")
    if len(table) < 2:
        raise InputError(f"{table.name} has one row. A history needs a row for each of many intervals.")

    labels = [key for key in table.keys if key not in columns]
    time_key, clock_key = _time_keys(table, labels)
    stamps = read_stamps(table, time_key, clock_key, options.date_order)
    timeline = build_timeline(table, time_key, stamps, options.timezone)
    values, complete, dropped = complete_rows(table, list(keys.values()), options)

    series = {role: np.full((len(sites), len(timeline.times)), np.nan) for role in ("actual", "forecast")}
    values[~complete] = np.nan
    for (site, role), cells in zip(keys, values.T, strict=True):
        series[role][sites[site], timeline.positions] = cells
    unused = left_out(table, [key for key in labels if key not in (time_key, clock_key)], "not a site")
    return History(
        sites=tuple(sites),
        times=timeline.times,
        actual_mw=series["actual"].T,
        forecast_mw=series["forecast"].T,
        interval_minutes=timeline.step_seconds / 60,
        notes=table.notes + unused + timeline.notes + dropped,
    )
