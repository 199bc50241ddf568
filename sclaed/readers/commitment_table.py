"""The commitment table: 1 or 0 under each unit that starts or stops, in a row per interval."""

import numpy as np
import pandas as pd

from sclaed import words
from sclaed.readers.file import File
from sclaed.readers.history_table import dated_columns
from sclaed.readers.series import Commitment, Forecast, History
from sclaed.readers.tables import Table, TableOptions
from sclaed.readers.tables.day_rows import read_day_rows
from sclaed.readers.tables.instants import place_in_time
from sclaed.readers.tables.site_names import SiteNames, claim, in_order, unused
from sclaed.readers.tables.spacing import space_rows
from sclaed.readers.tables.stamps import read_stamps
from sclaed.readers.tables.zones import as_seconds
from sclaed_core.arrays import Ints
from sclaed_core.errors import InputError
from sclaed_core.grid.grid import Grid

Rows = tuple[Ints, tuple[str, ...]]  # the table's row for each interval, -1 where it has none, and notes


def _check_step(table: Table, own: float, minutes: float, shift: float) -> None:
    if own % minutes or shift % minutes:
        raise InputError(
            f"{table.name} has a row every {own:g} minutes, which could start or stop a unit within one of the "
            f"study's {minutes:g}-minute intervals. Give a row for each of those."
        )


def _history_rows(table: Table, labels: list[str], options: TableOptions, history: History) -> Rows:
    parts = dated_columns(table, labels)
    stamps = read_stamps(table, parts, options)
    instants = place_in_time(table, stamps, options.timezone)
    spacing = space_rows(table, stamps, instants, "refuse", 1)
    wall = as_seconds(pd.DatetimeIndex(history.times))
    by_zone = instants.in_utc and history.utc_start is not None
    starts = (history.utc_start or 0) + 60 * history.interval_minutes * np.arange(len(wall))
    if not by_zone:  # the two clocks agree at the first interval that both have
        own_wall = instants.wall(spacing.starts)
        shared = np.argmax(wall >= own_wall[0])
        row = np.argmax(wall[shared] < own_wall + spacing.step)
        starts += spacing.starts[row] + wall[shared] - own_wall[row] - starts[shared]
    _check_step(table, spacing.step / 60, history.interval_minutes, (starts[0] - spacing.starts[0]) / 60)
    rows = pd.Index(spacing.positions).get_indexer((starts - spacing.starts[0]) // spacing.step)
    if not by_zone and (instants.wall(starts) != wall)[rows >= 0].any():
        raise InputError(f"{table.name} and the history change their clocks on other days. Set tables.timezone.")
    if (rows < 0).all():
        first, last = history.times[[0, -1]].astype("datetime64[D]")
        raise InputError(f"{table.name} has no row within the history, from {first} to {last}. Give the dates to run.")
    return rows, (*unused(table, (key for key in labels if key not in parts.values())), instants.note)


def _day_rows(table: Table, labels: list[str], options: TableOptions, forecast: Forecast | None, step: float) -> Rows:
    day, rows = read_day_rows(table, labels, options), np.arange(len(table))
    step = forecast and forecast.interval_minutes or step
    if day.minutes is not None:
        start = forecast.minutes[0] if forecast and forecast.minutes is not None else 0
        lead = (start - day.minutes[0]) % 1440
        _check_step(table, day.step or step, step, lead)
        rows = np.repeat(rows, round((day.step or step) / step))[round(lead / step) :]
        if not rows.size:
            raise InputError(f"{table.name} has no row for {words.clock(start)}, the first interval. Add it.")
    if forecast and len(rows) < len(forecast.values_mw):
        raise InputError(
            f"{table.name} covers {words.counted(len(rows), 'interval')}, and the forecast has "
            f"{len(forecast.values_mw):,}. Give a row for each."
        )
    return rows, day.notes


def read_commitment(
    file: File, grid: Grid, options: TableOptions, series: Forecast | History | None, minutes: float
) -> Commitment:
    """The table, with a row for each interval of `series`. `minutes` is their length, if `series` does not say."""
    table, columns = SiteNames(grid).read(file, options)
    keys: dict[str, str] = {}
    for key, column in columns.items():
        if column.role or column.interval is not None or not column.site.startswith("gen_"):
            raise InputError(
                f"{table.name}, column '{table.columns[key].header}' is not a unit. "
                "A commitment table has a column for each unit that starts or stops, by gen_N or its name."
            )
        claim(keys, column.site, table, key, column.site)
    sites = in_order(keys)
    states = np.array([table.numbers(keys[site]) for site in sites])
    for site, state in zip(sites, states, strict=True):
        table.refuse((state != 0) & (state != 1), keys[site], "is not 1 or 0. Write 1 where the unit runs.")
    labels = [key for key in table.keys if key not in columns]
    if isinstance(series, History):
        rows, notes = _history_rows(table, labels, options, series)
    else:
        rows, notes = _day_rows(table, labels, options, series, minutes)
    covered = rows >= 0
    held = pd.Series(rows).where(covered).ffill().bfill().to_numpy(int)
    if isinstance(series, History) and np.isnan(series.actual_mw[~covered, 0]).all():
        covered[:] = True  # it lacks only what the history lacks
    running = states.T[held] == 1
    return Commitment(table.name, tuple(sites), running, table.row_numbers[held], covered, table.notes + notes)
