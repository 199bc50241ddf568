"""The commitment table: a row for each interval, with 1 or 0 for each unit that starts or stops."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from sclaed import words
from sclaed_core import InputError
from sclaed_core.arrays import Floats, Ints
from sclaed_core.grid.grid import Grid
from .file import File
from .history_table import dated_stamps
from .series import Commitment, Forecast, History
from .site_tables import read_day_rows
from .tables import Table, TableOptions
from .tables.instants import Instants, place_in_time, space_rows
from .tables.site_names import read_sites
from .tables.zones import as_seconds

STATE_DECIMALS = 4  # solvers keep a status within about 1e-5 of 1 or 0
_STATES = {"true": "1", "false": "0"}


def _check_step(table: Table, row_minutes: float, minutes: float, shift_minutes: float) -> None:
    """Refuse a table whose rows do not begin and end where the study's intervals of `minutes` do."""
    if row_minutes % minutes or shift_minutes % minutes:
        raise InputError(
            f"{table.name} has a row every {row_minutes:g} minutes, which could start or stop a unit within one of the "
            f"study's {minutes:g}-minute intervals. Give a row for each interval."
        )


def _history_rows(table: Table, instants: Instants, history: History) -> Ints:
    """The table's row for each interval of the history, or -1 where the table has none."""
    spacing = space_rows(instants)
    wall = as_seconds(pd.DatetimeIndex(history.times))
    starts = (history.utc_start or 0) + 60 * history.interval_minutes * np.arange(len(wall))
    by_zone = instants.stamps.in_utc and history.utc_start is not None
    if not by_zone:  # without both time zones, align the local times at the first interval that both cover
        own_wall = instants.wall(spacing.starts)
        shared = np.argmax(wall >= own_wall[0])
        row = np.argmax(wall[shared] < own_wall + spacing.step)
        starts += spacing.starts[row] + wall[shared] - own_wall[row] - starts[shared]
    elapsed = starts - spacing.starts[0]
    _check_step(table, spacing.step / 60, history.interval_minutes, elapsed[0] / 60)
    kept = pd.Series(range(len(table)), spacing.positions).drop(-1, errors="ignore")
    rows = kept.reindex(elapsed // spacing.step, fill_value=-1).to_numpy()
    if not by_zone and (instants.wall(starts) != wall)[rows >= 0].any():
        raise InputError(f"{table.name} and the history change their clocks on different days. Set tables.timezone.")
    if (rows < 0).all():
        first, last = history.days[[0, -1]]
        raise InputError(f"{table.name} has no row within the history, from {first} to {last}. Give the dates to run.")
    return rows


def _day_rows(table: Table, day: Forecast, forecast: Forecast | None, step: float) -> Ints:
    """The table's row for each interval of the forecast. `day` is the table with its times."""
    rows = np.arange(len(table))
    if forecast:
        step = forecast.interval_minutes or step
    if day.minutes is not None:
        start = forecast.minutes[0] if forecast and forecast.minutes is not None else 0
        lead_minutes = (start - day.minutes[0]) % 1440
        row_minutes = day.interval_minutes or step
        _check_step(table, row_minutes, step, lead_minutes)
        rows = np.repeat(rows, round(row_minutes / step))[round(lead_minutes / step) :]
        if not rows.size:
            raise InputError(f"{table.name} has no row for {words.clock(start)}, the first interval. Add it.")
    if forecast and len(rows) < len(forecast.values_mw):
        covered = words.counted(len(rows), "interval")
        needed = len(forecast.values_mw)
        raise InputError(f"{table.name} covers {covered}, and the forecast has {needed:,}. Give a row for each.")
    return rows


def _states(table: Table, site: str, key: str) -> Floats:
    """A unit's column as 1 and 0. It may also hold True and False, or a solver's values within its tolerance."""
    if not site.startswith("gen_"):
        table.refuse_column(key, "is not a unit. Give a column for each unit that starts or stops, and no others.")
    if (column := table.columns[key]).cells.type == pa.string():
        cells = pa.array([_STATES.get(text.lower(), text) for text in table.texts(key)])
        table.columns[key] = replace(column, cells=cells)
    states = table.numbers(key).round(STATE_DECIMALS)
    table.refuse((states != 0) & (states != 1), key, "is not 1 or 0. Write 1 where the unit runs.")
    return states


def read_commitment(
    file: File, grid: Grid, options: TableOptions, series: Forecast | History | None, minutes: float
) -> Commitment:
    """The commitment for each interval of `series`. `minutes` is an interval's length, if `series` gives none."""
    table, keys, labels = read_sites(file, grid, options)
    sites = tuple(column.site for column in keys)
    states = np.array([_states(table, site, key) for site, key in zip(sites, keys.values(), strict=True)])
    if isinstance(series, History):
        instants = place_in_time(dated_stamps(table, labels, options))
        rows = _history_rows(table, instants, series)
        notes = instants.stamps.table.notes + instants.notes
        # The table needs no rows for intervals that the history lacks too.
        covered = (rows >= 0) | np.isnan(series.actual_mw[rows < 0, 0]).all()
    else:
        day = read_day_rows(table, labels, options, sites, states.T)
        rows = _day_rows(table, day, series, minutes)
        notes = day.notes
        covered = rows >= 0
    # An interval that is not covered takes the row before it or, at the start, the first row.
    held = pd.Series(rows).where(rows >= 0).ffill().bfill().to_numpy(int)
    return Commitment(table.name, sites, states.T[held] == 1, table.row_numbers[held], covered, notes)
