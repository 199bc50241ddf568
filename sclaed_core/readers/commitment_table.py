"""The commitment table: 1 or 0 under each unit that starts or stops, in a row per interval."""

import numpy as np
import pandas as pd

from sclaed_core.arrays import Ints
from sclaed_core.errors import InputError
from sclaed_core.grid.grid import Grid
from sclaed_core.readers.file import File
from sclaed_core.readers.history_table import _time_keys
from sclaed_core.readers.tables import Table, TableOptions, read_table
from sclaed_core.readers.tables.dates import read_stamps
from sclaed_core.readers.tables.site_names import SiteNames, claim, in_order, left_out
from sclaed_core.readers.tables.spacing import build_timeline
from sclaed_core.uncertainty.series import Commitment, Forecast, History
from sclaed_core.words import counted


def _rows_by_time(table: Table, labels: list[str], history: History, options: TableOptions) -> Ints:
    key, clock_key = _time_keys(table, labels)
    if len(table) < 2:
        raise InputError(f"{table.name} has one row. Give a row for each interval of the history.")
    timeline = build_timeline(table, key, read_stamps(table, key, clock_key, options.date_order), options.timezone)
    own, wanted = (
        pd.MultiIndex.from_arrays([times, pd.Index(times).duplicated()]) for times in (timeline.times, history.times)
    )
    rows = own[timeline.positions].get_indexer(wanted)
    if (rows < 0).any():
        time = str(history.times[rows.argmin()].astype("datetime64[m]")).replace("T", " ")
        raise InputError(f"{table.name} has no row for {time}. Give a row for each interval of the history.")
    return rows


def read_commitment(file: File, grid: Grid, options: TableOptions, series: Forecast | History | None) -> Commitment:
    """The table, with a row for each of the intervals of `series`."""
    names = SiteNames(grid)
    table = read_table(file, names.known, options)
    columns = names.columns(table)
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
    rows = _rows_by_time(table, labels, series, options) if isinstance(series, History) else np.arange(len(table))
    if isinstance(series, Forecast) and len(table) < len(series.values_mw):
        raise InputError(
            f"{table.name} has {counted(len(table), 'row')}, and the forecast has {len(series.values_mw):,}. "
            "Give a row for each interval."
        )
    notes = table.notes + left_out(table, [] if isinstance(series, History) else labels, "not a unit")
    return Commitment(table.name, tuple(sites), states.T[rows] == 1, table.row_numbers[rows], notes)
