"""Recognises what an uploaded file is, such as a case, a forecast or a history."""

from contextlib import suppress

import numpy as np

from sclaed_core import InputError
from sclaed_core.grid.grid import Grid
from .commitment_table import STATE_DECIMALS
from .file import File
from .tables import TableOptions, read_table
from .tables.site_names import site_names
from .tables.time_columns import find_time_columns, time_words
from .unit_table import COLUMNS


def kind_of(file: File, grid: Grid, options: TableOptions) -> str | None:
    """The study key that the file belongs under, or "series" or "study". None means that the user must choose."""
    name = file.name.lower()
    if name.endswith((".m", ".mat", ".raw")):
        return "case"
    if name.endswith(".json"):
        return "study" if b'"study"' in file.data else "case"
    # A zip archive lists its members' names as plain text.
    if name.endswith(".toml") or (name.endswith(".zip") and b".toml" in file.data):
        return "study"
    kind = None
    with suppress(InputError):
        table = read_table(file, lambda key: key in COLUMNS or bool(time_words(key)), options)
        dated = find_time_columns(table, table.keys).keys() & {"date", "year"}
        if dated:
            kind = "series"  # unless its columns turn out to be this grid's sites
        elif "unit" in table.keys and not table.repeats(["unit"]):
            return "units"
        wide, columns = site_names(grid).read(file, options, by_interval=not dated)
        values = wide.megawatts(list(columns))
        if np.isin(values.round(STATE_DECIMALS), (0, 1)).all() and values.any():
            return "commitment"
        if dated:
            if any(table.holds_numbers(key) for key in table.keys if key not in columns and not time_words(key)):
                return "series" if len(wide) == len(table) else None  # a long table may be either
            return "history" if any(column.role == "actual" for column in columns.values()) else None
        if "holdout" in name:
            return "holdout"
        signed = (values < 0).any() or any(column.interval for column in columns.values())
        return "errors" if signed or "error" in name else "forecast"
    return kind
