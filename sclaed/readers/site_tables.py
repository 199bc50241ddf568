"""The forecast table, with a row per interval, and the errors table, with a row per scenario."""

import numpy as np

from sclaed.readers.file import File
from sclaed.readers.series import ErrorTable, Forecast
from sclaed.readers.tables import DEFAULT_OPTIONS, Table, TableOptions
from sclaed.readers.tables.day_rows import read_day_rows
from sclaed.readers.tables.site_names import left_out, read_sites, unused
from sclaed_core.arrays import Bools, Floats
from sclaed_core.errors import InputError, listing
from sclaed_core.grid.grid import Grid
from sclaed_core.limits import MAX_ERROR_VALUES, MAX_SCENARIOS


def complete_rows(
    table: Table, keys: list[str], values: Floats, options: TableOptions, needed: Bools | bool = True
) -> tuple[Bools, tuple[str, ...]]:
    """Which rows of `values` have no empty cell, and a note that counts the `needed` ones that do."""
    empty = np.isnan(values)
    complete = np.all(~empty, axis=1)
    if options.empty_cells == "refuse":
        for key, cells in zip(keys, empty.T, strict=True):
            remedy = 'Fill it in, or set tables.empty_cells to "drop" to leave out such rows.'
            table.refuse(cells & needed, key, f"has no value. {remedy}", "empty_cells")
    if not complete.any():
        emptiest = table.columns[keys[empty.sum(axis=0).argmax()]].header
        raise InputError(f"Every row of {table.name} has an empty cell. Fill or delete column '{emptiest}'.")
    dropped = table.row_numbers[~complete & needed].tolist()
    note = f"{table.name}: dropped {len(dropped):,} of {len(table):,} rows for empty cells"
    return complete, (f"{note} (row {listing(dropped)}).",) if dropped else ()


def read_forecast(file: File, grid: Grid, options: TableOptions = DEFAULT_OPTIONS) -> Forecast:
    table, keys, labels = read_sites(file, grid, options, ("forecast",))
    values = table.megawatts(list(keys.values()))
    for (column, key), series in zip(keys.items(), values.T, strict=True):
        table.refuse(np.isnan(series), key, "has no value. Fill it in: a forecast needs every interval.")
        if column.site.startswith("gen_"):
            table.refuse(series < 0, key, "is negative. Give the unit's available MW, 0 or more.")
    return read_day_rows(table, labels, options, tuple(column.site for column in keys), values)


def read_errors(file: File, grid: Grid, options: TableOptions = DEFAULT_OPTIONS, horizon: int = 2) -> ErrorTable:
    table, columns, labels = read_sites(file, grid, options, by_interval=True)
    keys = {(site, interval or 0): key for (site, _, interval), key in columns.items()}
    for (site, interval), key in keys.items():
        place = f"{table.name}, column '{table.columns[key].header}'"
        if "@" not in key and horizon > 2:
            raise InputError(
                f"{place} names no interval, and the horizon is {horizon}. Give columns {site}@2 to "
                f"{site}@{horizon}, or set system.horizon to 2."
            )
        if interval < 2:
            raise InputError(f"{place}: errors start at @2, since interval 1 is known. Renumber or delete it.")

    sites = {site: at for at, site in enumerate(dict.fromkeys(site for site, _ in keys))}
    if len(table) > (most := min(MAX_SCENARIOS, MAX_ERROR_VALUES // (max(horizon - 1, 1) * len(sites)))):
        raise InputError(f"{table.name} has {len(table):,} scenarios, over the limit of {most:,}. Use fewer.")
    used = {slot: key for slot, key in keys.items() if slot[1] <= horizon}
    values = table.megawatts(list(used.values()))
    complete, dropped = complete_rows(table, list(used.values()), values, options)
    errors = np.zeros((complete.sum(), horizon - 1, len(sites)))
    given = np.zeros(errors.shape[1:], dtype=bool)
    for (site, interval), series in zip(used, values[complete].T, strict=True):
        errors[:, interval - 2, sites[site]] = series
        given[interval - 2, sites[site]] = True
    absent = [f"{site}@{t}" for site in sites for t in range(2, horizon + 1) if (site, t) not in used]
    notes = (
        *table.notes,
        *unused(table, labels),
        *left_out(table, [keys[slot] for slot in keys if slot not in used], f"past the horizon of {horizon}"),
        *([f"{table.name} has no column {listing(absent)}, so no error there."] if absent else []),
        *dropped,
    )
    return ErrorTable(tuple(sites), errors, given, notes)
