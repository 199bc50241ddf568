"""A table's columns by key, with the place of every cell for messages."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NoReturn

import numpy as np
import pandas as pd
import pyarrow as pa

from sclaed_core.arrays import Bools, Floats, Ints, frozen
from sclaed_core.errors import InputError, listing
from .numbers import AMBIGUOUS, NO_VALUE, as_text, matches, parse_numbers, tidy
from .sheet import bare_key

MAX_MW = 1e7
KEEP_OR_ADD = "Keep one or, if they are parts of one total, add them in pandas and pass the DataFrame."
_MW_PER_UNIT = {"": 1.0, "mw": 1.0, "megawatt": 1.0, "megawatts": 1.0, "w": 1e-6, "kw": 1e-3, "gw": 1e3, "tw": 1e6}


class AmbiguousTable(InputError):
    """A refusal of a table. `setting` is the key of [tables] that would resolve it, or "" if there is none."""

    def __init__(self, message: str, setting: str = "") -> None:
        super().__init__(message)
        self.setting = setting


@frozen
class Column:
    header: str  # as written
    unit: str  # from the header, by `name_key`
    cells: pa.Array  # trimmed text, or Parquet's own numbers and times
    # Each cell's row in the file, for a column made from a long table. A negative number means that the file has no row
    # for this cell.
    row_numbers: Ints | None = None


@frozen
class Table:
    name: str
    columns: dict[str, Column]  # by key, in the file's order
    row_numbers: Ints  # (rows,) as the user sees them
    decimal: str | None  # None if nothing settles it
    notes: tuple[str, ...] = ()
    epoch: int = 1899  # the year of a workbook's day 0

    def __len__(self) -> int:
        return len(self.row_numbers)

    @property
    def keys(self) -> tuple[str, ...]:
        return tuple(self.columns)

    @property
    def headers(self) -> dict[str, str]:
        return {key: column.header for key, column in self.columns.items()}

    @property
    def encoding_hint(self) -> str:
        """A sentence for a refusal of a name, since a file in an unknown encoding has other letters in its headers."""
        return "" if "".join(self.headers.values()).isascii() else " If its letters look wrong, save the file as UTF-8."

    def quoted(self, keys: Iterable[str], most: int = 5) -> str:
        """These columns' headers, for a message."""
        return listing([f"'{self.columns[key].header[:60]}'" for key in keys], most)

    def find(self, name: str | None) -> str | None:
        """The key of the column that a user names, with or without its unit."""
        keys = {header: key for key, header in self.headers.items()}
        return name and (bare_key(name) if bare_key(name) in self.columns else keys.get(name))

    def take(self, rows: Ints) -> "Table":
        columns = {key: replace(column, cells=column.cells.take(rows)) for key, column in self.columns.items()}
        return replace(self, columns=columns, row_numbers=self.row_numbers[rows])

    def place(self, index: int, key: str) -> str:
        column = self.columns[key]
        rows = self.row_numbers if column.row_numbers is None else column.row_numbers
        return f"{self.name}, row {rows[index]}, column '{column.header}'"

    def sample(self, key: str) -> list[str]:
        """Some of the cells that hold a value, from the whole length of the column."""
        cells = self.columns[key].cells
        texts = as_text(cells.take(np.r_[: min(len(cells), 100), 100 : len(cells) : 1 + len(cells) // 200]))
        return texts.filter(~matches(texts, NO_VALUE)).to_pylist()

    def holds_numbers(self, key: str) -> bool:
        values = parse_numbers(pa.array(self.sample(key), pa.string()), self.decimal or ".")
        return len(values) > 0 and bool(np.isfinite(values).mean() >= 0.5)

    def texts(self, key: str) -> list[str]:
        return as_text(self.columns[key].cells).to_pylist()

    def duplicated(self, keys: Sequence[str]) -> Bools:
        """Whether each row repeats an earlier row in these columns."""
        return pd.DataFrame({key: self.texts(key) for key in keys}).duplicated().to_numpy()

    def repeats(self, keys: Sequence[str], share: float = 0.3) -> bool:
        """Whether at least `share` of the rows repeat another in these columns, as a long table's times do."""
        return bool(keys) and self.duplicated(keys).mean() >= share

    def refuse_column(self, key: str, problem: str) -> NoReturn:
        raise InputError(f"{self.name}, column '{self.columns[key].header}' {problem}")

    def refuse(self, wrong: Bools, key: str, problem: str, setting: str = "") -> None:
        """Raise an error for the first `wrong` cell, if any. The message is its place and value, then `problem`."""
        if wrong.any():
            self.refuse_row(int(wrong.argmax()), key, problem, setting)

    def refuse_row(self, index: int, key: str, problem: str, setting: str = "") -> NoReturn:
        column = self.columns[key]
        if column.row_numbers is not None and (row := column.row_numbers[index]) < 0:
            place = f"{self.name}, column '{column.header}', at the time of row {-row}"
            raise AmbiguousTable(f"{place}: the table has no such row, so it {problem}", setting)
        text = as_text(column.cells[index : index + 1])[0].as_py()
        value = f"'{text[:40]}'" if text else "the cell"
        raise AmbiguousTable(f"{self.place(index, key)}: {value} {problem}", setting)

    def numbers(self, key: str, empty: float | None = None) -> Floats:
        """The column's values. An empty cell is an error unless `empty` is given to stand for it."""
        values = self._values(key, NO_VALUE)
        self.refuse(np.isinf(values) & (values != empty), key, "is not finite. Give a number.")
        if empty is None:
            self.refuse(np.isnan(values), key, "has no value. Fill it in.")
            return values
        return np.where(np.isnan(values), empty, values)

    def megawatts(self, keys: Sequence[str], energy: bool = False) -> Floats:
        """(rows, keys) in MW, or in MWh where `energy` is allowed. An empty cell is NaN."""
        result = np.empty((len(keys), len(self)))
        for values, key in zip(result, keys, strict=True):
            unit = self.columns[key].unit
            if not (factor := _MW_PER_UNIT.get(unit.removesuffix("h") if energy else unit)):
                self.refuse_column(key, f"is in '{unit}', not MW, kW or GW. Convert its values and header to MW.")
            values[:] = self._values(key, f"{NO_VALUE}|(?i)^#N/?[ABDV]$")
            self.refuse(np.abs(values) > MAX_MW / factor, key, f"is beyond {MAX_MW:,.0f} MW. Check it and its unit.")
            values *= factor
        return result.T

    def _values(self, key: str, no_value: str) -> Floats:
        """The column's numbers, with NaN where a cell matches `no_value`. Any other text is refused."""
        column = self.columns[key]
        if column.cells.type == pa.float64():
            return column.cells.to_numpy(zero_copy_only=False).copy()
        cells = as_text(column.cells)
        if self.decimal is None:
            unsure = matches(tidy(cells), AMBIGUOUS)
            self.refuse(unsure, key, 'may have decimals or thousands. Set tables.decimal to "." or ",".', "decimal")
        decimal = self.decimal or "."
        values = parse_numbers(cells, decimal)
        if np.isnan(values).any():
            wrong = np.isnan(values) & ~matches(cells, no_value)
            self.refuse(wrong & matches(cells, '^=[^"]'), key, "has no saved result. Save it from Excel.")
            self.refuse(wrong, key, f'is not a number with "{decimal}" as its decimal mark. Correct it.')
        return values
