"""What every format is read into, and the limits on its size."""

from dataclasses import dataclass

import pyarrow as pa

from sclaed.limits import MAX_TABLE_CELLS, MAX_TABLE_COLUMNS, MAX_TABLE_ROWS
from sclaed_core.arrays import Ints
from sclaed_core.errors import InputError


@dataclass(frozen=True, eq=False)
class Sheet:
    name: str
    headers: list[str]  # as written, empty where a column has none
    columns: list[pa.Array]  # trimmed text, or Parquet's own numbers and times
    row_numbers: Ints
    notes: tuple[str, ...] = ()
    plain: bool = False  # comma-separated, so that 1.234 has a decimal point
    epoch: int = 1899  # the year of a workbook's day 0


def check_size(name: str, rows: int, columns: int) -> None:
    for count, limit, what in (
        (rows, MAX_TABLE_ROWS, "rows"),
        (columns, MAX_TABLE_COLUMNS, "columns"),
        (rows * columns, MAX_TABLE_CELLS, "cells"),
    ):
        if count > limit:
            raise InputError(
                f"{name} has more than the limit of {limit:,} {what}. Leave out what the study does not need."
            )
