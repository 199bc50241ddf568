"""The times of a table that has a row for every interval, in order, with or without dates."""

import re
from contextlib import suppress
from itertools import groupby

import numpy as np

from sclaed.readers.series import Forecast
from sclaed.readers.tables.clues import commonest
from sclaed.readers.tables.dates import DAY
from sclaed.readers.tables.instants import Instants, place_in_time
from sclaed.readers.tables.options import TableOptions
from sclaed.readers.tables.site_names import unused
from sclaed.readers.tables.stamps import periods_a_day, read_stamps
from sclaed.readers.tables.table import Table, Unsettled
from sclaed.readers.tables.time_columns import WITHIN, find_time_columns
from sclaed_core.arrays import Floats
from sclaed_core.errors import InputError


def _require_even(table: Table, key: str, places: Floats, unit: float | None) -> None:
    """`unit` is the length of a minute, if the places are times."""
    steps = np.diff(places, prepend=np.nan)
    table.refuse(steps < 0, key, "is before the row above. Sort the rows, or delete this column.")
    table.refuse(steps == 0, key, "repeats the row above. Give each interval one row.")
    if len(places) > 1:
        step = commonest(steps[1:])
        usual = f"{step / unit:g} minutes" if unit else f"{step:g}"
        uneven = np.abs(steps - step) > (0 if unit else 0.1 * step)
        table.refuse(uneven, key, f"is not {usual} after the row above, as the others are. Give every interval a row.")


def _shares_of_hours(table: Table, parts: dict[str, str]) -> int:
    """How many rows every hour has, where only their order tells them apart. Otherwise 0."""
    if "hour" not in parts or "minute" in parts:
        return 0
    hours = [len(list(rows)) for _, rows in groupby(table.texts(parts["hour"]))]
    rows = np.arange(len(table))
    counts = table.numbers(parts["period"]) if "period" in parts else rows
    in_order = any(np.array_equal(counts - counts[0], order) for order in (rows, rows % hours[0]))
    return hours[0] if in_order and len(set(hours)) == 1 < len(hours) and hours[0] in (2, 4, 6, 12) else 0


def _instants(table: Table, parts: dict[str, str], options: TableOptions) -> Instants | None:
    """None for dates alone, which say nothing of the time of day."""
    shares = _shares_of_hours(table, parts)
    stamps = read_stamps(table, {part: key for part, key in parts.items() if part != "period" or not shares}, options)
    clocks = stamps.clocks
    if shares:
        clocks.seconds += np.arange(len(table)) % shares * (3600 // shares) - 3600 * stamps.ending
        stamps.ending = False
        stamps.said.append(f"each hour's {shares} rows divide it")
    if not stamps.days.any():  # a clock that falls by over half a day has passed midnight
        clocks.seconds += DAY * np.cumsum(np.diff(clocks.seconds, prepend=0) < -DAY / 2)
    elif not clocks.seconds.any() and not parts.keys() & {*WITHIN, "period"}:
        table.refuse(np.diff(stamps.days, prepend=np.nan) < 0, stamps.key, "is before the row above. Sort the rows.")
        return None
    instants = place_in_time(stamps)
    _require_even(table, stamps.key, instants.starts, 60)
    return instants


def _in_either_order(table: Table, parts: dict[str, str], options: TableOptions) -> Instants | None:
    """Only the time of day is used, so either order of day and month will do if it spaces the rows evenly."""
    try:
        return _instants(table, parts, options)
    except Unsettled as error:
        if error.setting != "date_order":
            raise
    with suppress(InputError):
        return _instants(table, parts, options.replace(date_order="month-first"))
    return _instants(table, parts, options.replace(date_order="day-first"))


def _clock_parts(table: Table, labels: list[str]) -> dict[str, str]:
    """The time columns, less numbers that may count anything."""
    parts = find_time_columns(table, labels)
    dated = "date" in parts or "year" in parts
    if "time" in parts and not dated and not all("." in text[-3:-2] for text in table.texts(parts["time"])):
        fractions = table.numbers(parts["time"]) * 1440
        whole_minutes = np.allclose(fractions, fractions.round(), atol=0.1)
        if not (whole_minutes and fractions[-1] % 1440 and fractions.max() < 1440):
            del parts["time"]
    within = parts.keys() & WITHIN
    if "period" in parts and not within and not (dated and periods_a_day(table.numbers(parts["period"]))):
        del parts["period"]
    return parts if dated or within else {}


def read_day_rows(
    table: Table, labels: list[str], options: TableOptions, sites: tuple[str, ...], values: Floats
) -> Forecast:
    """The `values` with their times. `labels` are the other columns. A gap, a repeat or another order is refused."""
    parts = _clock_parts(table, labels)
    instants = _in_either_order(table, parts, options) if parts else None
    if instants is None:
        for key in labels:
            if re.fullmatch("interval|period|step|t|time|minutes?", key) and table.holds_numbers(key):
                _require_even(table, key, table.numbers(key), None)
        return Forecast(sites, values, table.notes + unused(table, labels))
    wall = instants.wall(instants.starts)
    notes = table.notes + unused(table, labels, parts.values()) + instants.notes
    step = instants.step / 60 if len(table) > 1 else None
    return Forecast(sites, values, notes, step, (wall - wall[0] // DAY * DAY) / 60)
