"""Reads the forecast table, which has a row for each interval, and the errors table, with a row for each scenario."""

import re
from contextlib import suppress
from itertools import groupby

import numpy as np

from sclaed_core.arrays import Bools, Floats
from sclaed_core.errors import InputError, listing
from sclaed_core.grid.grid import Grid
from sclaed_core.size_limits import MAX_ERROR_VALUES, MAX_SCENARIOS
from .file import File
from .series import ErrorTable, Forecast, Sites
from .tables import DEFAULT_OPTIONS, AmbiguousTable, Table, TableOptions
from .tables.clues import commonest
from .tables.dates import DAY
from .tables.instants import Instants, place_in_time
from .tables.site_names import SiteColumn, left_out, read_sites
from .tables.stamps import periods_a_day, read_stamps
from .tables.time_columns import WITHIN, find_time_columns

_UNSORTED = "is before the row above. Sort the rows, or delete this column."


def complete_rows(
    table: Table, keys: list[str], values: Floats, options: TableOptions, needed: Bools | bool = True
) -> tuple[Bools, tuple[str, ...]]:
    """Which rows of `values` have no empty cell, and a note on the `needed` rows that are dropped.

    Unless tables.empty_cells is "drop", an empty cell in a needed row is refused.
    """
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
    table, keys, labels = read_sites(file, grid, options, by_interval=True)
    for (site, _, interval), key in keys.items():
        if "@" not in key and horizon > 2:
            remedy = f"Give columns {site}@2 to {site}@{horizon}, or set system.horizon to 2."
            table.refuse_column(key, f"names no interval, and the horizon is {horizon}. {remedy}")
        if interval in (0, 1):
            table.refuse_column(key, "is too early: errors start at @2, since interval 1 is known. Renumber it.")

    sites = tuple(dict.fromkeys(column.site for column in keys))
    if len(table) > (most := min(MAX_SCENARIOS, MAX_ERROR_VALUES // (max(horizon - 1, 1) * len(sites)))):
        raise InputError(f"{table.name} has {len(table):,} scenarios, over the limit of {most:,}. Use fewer.")
    slots = [SiteColumn(site, "", interval) for interval in range(2, horizon + 1) for site in sites]
    given = np.array([slot in keys for slot in slots], bool).reshape(-1, len(sites))
    used = [keys[slot] for slot in slots if slot in keys]
    values = table.megawatts(used)
    complete, dropped = complete_rows(table, used, values, options)
    errors = np.zeros((complete.sum(), *given.shape))
    errors[:, given] = values[complete]
    notes = table.notes + left_out(table, labels)
    notes += left_out(table, keys.values(), {*used}, f"past the horizon of {horizon}")
    if absent := [f"{slot.site}@{slot.interval}" for slot in sorted(slots) if slot not in keys]:
        notes += (f"{table.name} has no column {listing(absent)}, so those errors are 0.",)
    return ErrorTable(sites, errors, given, notes + dropped)


def _require_even(table: Table, key: str, places: Floats, unit: float | None) -> None:
    """Refuse rows that are out of order, repeated or unevenly spaced.

    `places` are the rows' times or numbers. `unit` is the length of a minute for times, and None for numbers.
    """
    steps = np.diff(places, prepend=np.nan)
    table.refuse(steps < 0, key, _UNSORTED)
    table.refuse(steps == 0, key, "repeats the row above. Give each interval one row.")
    if len(places) > 1:
        step = commonest(steps[1:])
        usual = f"{step / unit:g} minutes" if unit else f"{step:g}"
        uneven = np.abs(steps - step) > (0 if unit else 0.1 * step)
        table.refuse(uneven, key, f"is not {usual} after the row above, as the others are. Give every interval a row.")


def _rows_per_hour(table: Table, parts: dict[str, str]) -> int:
    """How many rows each numbered hour has, if only their order gives their times. Otherwise 0."""
    if "hour" not in parts or "minute" in parts:
        return 0
    hours = [len(list(rows)) for _, rows in groupby(table.texts(parts["hour"]))]
    rows = np.arange(len(table))
    counts = table.numbers(parts["period"]) if "period" in parts else rows
    in_order = any(np.array_equal(counts - counts[0], order) for order in (rows, rows % hours[0]))
    whole_hours = len(hours) > 1 and len(set(hours)) == 1
    return hours[0] if in_order and whole_hours and hours[0] in (2, 4, 6, 12) else 0


def _instants(table: Table, parts: dict[str, str], options: TableOptions) -> Instants | None:
    """The rows' times, checked for even spacing. None if the table has dates but no times of day."""
    rows_per_hour = _rows_per_hour(table, parts)
    if rows_per_hour:  # any column of periods only counts the rows
        parts = {part: key for part, key in parts.items() if part != "period"}
    stamps = read_stamps(table, parts, options)
    clocks = stamps.clocks
    if rows_per_hour:
        clocks.seconds += np.arange(len(table)) % rows_per_hour * (3600 // rows_per_hour) - 3600 * stamps.ending
        stamps.ending = False
        stamps.said.append(f"each hour's {rows_per_hour} rows divide it")
    if not stamps.dated:  # a clock that falls by over half a day has passed midnight
        clocks.seconds += DAY * np.cumsum(np.diff(clocks.seconds, prepend=0) < -DAY / 2)
    elif not clocks.seconds.any() and not parts.keys() & {*WITHIN, "period"}:
        table.refuse(np.diff(stamps.days, prepend=np.nan) < 0, stamps.keys[0], _UNSORTED)
        return None
    instants = place_in_time(stamps)
    _require_even(table, stamps.keys[0], instants.starts, 60)
    return instants


def _in_either_order(table: Table, parts: dict[str, str], options: TableOptions) -> Instants | None:
    """The rows' times, with ambiguous dates read in whichever order spaces the rows evenly.

    A forecast uses only the time of day, so the order of day and month does not otherwise matter.
    """
    try:
        return _instants(table, parts, options)
    except AmbiguousTable as error:
        if error.setting != "date_order":
            raise
    with suppress(InputError):
        return _instants(table, parts, options.replace(date_order="month-first"))
    return _instants(table, parts, options.replace(date_order="day-first"))


def _clock_parts(table: Table, labels: list[str]) -> dict[str, str]:
    """The table's time columns, without columns of numbers that may only count the rows."""
    parts = find_time_columns(table, labels)
    dated = "date" in parts or "year" in parts
    if "time" in parts and not dated and not all("." in text[-3:-2] for text in table.texts(parts["time"])):
        # Unless they are written like 14.15, numbers under 'time' are times only as Excel's fractions of a day.
        minutes = table.numbers(parts["time"]) * 1440
        if not (np.allclose(minutes, minutes.round(), atol=0.1) and minutes[-1] % 1440 and minutes.max() < 1440):
            del parts["time"]
    within = parts.keys() & WITHIN
    if "period" in parts and not within and not (dated and periods_a_day(table.numbers(parts["period"]))):
        del parts["period"]
    return parts if dated or within else {}


def read_day_rows(table: Table, labels: list[str], options: TableOptions, sites: Sites, values: Floats) -> Forecast:
    """`values` with their times, which are looked for in the columns `labels`.

    Rows that are missing, repeated or out of order are refused.
    """
    parts = _clock_parts(table, labels)
    instants = _in_either_order(table, parts, options) if parts else None
    if instants is None:
        for key in labels:
            if re.fullmatch("interval|period|step|t|time|minutes?", key) and table.holds_numbers(key):
                _require_even(table, key, table.numbers(key), None)
        return Forecast(sites, values, table.notes + left_out(table, labels))
    wall = instants.wall(instants.starts)
    notes = table.notes + left_out(table, labels, parts.values()) + instants.notes
    step = instants.step / 60 if len(table) > 1 else None
    return Forecast(sites, values, notes, step, (wall - wall[0] // DAY * DAY) / 60)
