"""The forecast table, with a row per interval, and the errors table, with a row per scenario."""

import re

import numpy as np

from sclaed_core.arrays import Bools, Floats
from sclaed_core.errors import InputError, listing
from sclaed_core.grid.grid import Grid
from sclaed_core.limits import MAX_ERROR_VALUES, MAX_SCENARIOS
from sclaed_core.readers.file import File
from sclaed_core.readers.tables import Table, TableOptions, read_table
from sclaed_core.readers.tables.dates import read_stamps
from sclaed_core.readers.tables.options import DEFAULT_OPTIONS
from sclaed_core.readers.tables.site_names import TIME_KEY, SiteNames, claim, in_order, left_out
from sclaed_core.uncertainty.series import ErrorTable, Forecast


def complete_rows(table: Table, keys: list[str], options: TableOptions) -> tuple[Floats, Bools, tuple[str, ...]]:
    """The columns in MW, which rows have every value, and a note that counts the others."""
    remedy = 'Fill it in, or set tables.empty_cells to "drop" to leave out such rows.'
    values = table.megawatts(keys, None if options.empty_cells == "drop" else remedy)
    complete = np.all(~np.isnan(values), axis=1)
    if not complete.any():
        emptiest = table.columns[keys[np.isnan(values).sum(axis=0).argmax()]].header
        raise InputError(f"Every row of {table.name} has an empty cell. Fill or delete column '{emptiest}'.")
    dropped = table.row_numbers[~complete].tolist()
    note = f"{table.name}: dropped {len(dropped):,} of {len(table):,} rows for empty cells"
    return values, complete, (f"{note} (row {listing(dropped)}).",) if dropped else ()


def _require_time_order(table: Table, key: str) -> None:
    """Rows are intervals in the file's order, so refuse a column that shows another order."""
    readings = []
    for order in ("day-first", "month-first"):
        try:
            if key in ("interval", "period", "step", "t"):
                readings.append(table.numbers(key))
            elif TIME_KEY.fullmatch(key):
                stamps = read_stamps(table, key, None, order)
                readings.append(stamps.wall - np.nan_to_num(stamps.offset))
        except InputError:
            continue  # a label that is not a time says nothing about the order
    backwards = [np.diff(reading, prepend=-np.inf) < 0 for reading in readings]
    if backwards and all(rows.any() for rows in backwards):
        table.refuse(backwards[0], key, "is before the row above. Sort the rows, or delete this column.")


def _minutes_apart(table: Table, key: str) -> float | None:
    """The usual step of a column of times, with or without dates."""
    if not TIME_KEY.fullmatch(key) or len(table) < 2:
        return None
    clocks = [re.search(r"(\d{1,2}):(\d\d)", text) for text in table.texts(key)]
    if not all(clocks):
        return None
    minutes = [60 * int(clock[1]) + int(clock[2]) for clock in clocks if clock]
    return float(np.bincount(np.diff(minutes) % 1440).argmax()) or None


def read_forecast(file: File, grid: Grid, options: TableOptions = DEFAULT_OPTIONS) -> Forecast:
    names = SiteNames(grid)
    table = read_table(file, names.known, options)
    columns = names.columns(table)
    keys: dict[str, str] = {}
    for key, column in columns.items():
        if column.role == "actual" or column.interval is not None:
            raise InputError(
                f"{table.name}, column '{table.columns[key].header}' belongs in a history or errors table. "
                f"A forecast has a row per interval and columns such as {column.site}."
            )
        claim(keys, column.site, table, key, column.site)
    keys = {site: keys[site] for site in in_order(keys)}
    labels = [key for key in table.keys if key not in columns]
    for key in labels:
        _require_time_order(table, key)
    values = table.megawatts(list(keys.values()), "Fill it in: a forecast needs every interval.")
    for (site, key), series in zip(keys.items(), values.T, strict=True):
        if site.startswith("gen_"):
            table.refuse(series < 0, key, "is negative. Give the unit's available MW, 0 or more.")
    step = next(filter(None, (_minutes_apart(table, key) for key in labels)), None)
    return Forecast(tuple(keys), values, table.notes + left_out(table, labels, "not a site"), step)


def read_errors(file: File, grid: Grid, horizon: int, options: TableOptions = DEFAULT_OPTIONS) -> ErrorTable:
    names = SiteNames(grid)
    table = read_table(file, names.known, options)
    columns = names.columns(table)
    keys: dict[tuple[str, int], str] = {}
    for key, column in columns.items():
        place = f"{table.name}, column '{table.columns[key].header}'"
        if column.role is not None:
            raise InputError(f"{place} belongs in a history. Give this table as one, or give errors in MW.")
        if column.interval is None and horizon > 2:
            raise InputError(
                f"{place} names no interval, and the horizon is {horizon}. Give columns {column.site}@2 to "
                f"{column.site}@{horizon}, or set system.horizon to 2."
            )
        interval = 2 if column.interval is None else column.interval
        if interval < 2:
            raise InputError(f"{place}: errors start at @2, since interval 1 is known. Renumber or delete it.")
        claim(keys, (column.site, interval), table, key, f"{column.site} in interval {interval}")

    sites = {site: at for at, site in enumerate(in_order(site for site, _ in keys))}
    if len(table) > (most := min(MAX_SCENARIOS, MAX_ERROR_VALUES // (max(horizon - 1, 1) * len(sites)))):
        raise InputError(f"{table.name} has {len(table):,} scenarios, over the limit of {most:,}. Use fewer.")
    used = {slot: key for slot, key in keys.items() if slot[1] <= horizon}
    values, complete, dropped = complete_rows(table, list(used.values()), options)
    errors = np.zeros((complete.sum(), horizon - 1, len(sites)))
    given = np.zeros(errors.shape[1:], dtype=bool)
    for (site, interval), series in zip(used, values[complete].T, strict=True):
        errors[:, interval - 2, sites[site]] = series
        given[interval - 2, sites[site]] = True
    absent = [f"{site}@{t}" for site in sites for t in range(2, horizon + 1) if (site, t) not in used]
    notes = (
        *table.notes,
        *left_out(table, [key for key in table.keys if key not in columns], "not a site"),
        *left_out(table, [keys[slot] for slot in keys if slot not in used], f"past the horizon of {horizon}"),
        *([f"{table.name} has no column {listing(absent)}, so no error there."] if absent else []),
        *dropped,
    )
    return ErrorTable(tuple(sites), errors, given, notes)
