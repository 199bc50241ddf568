"""Long tables, with a row for each time and series, turned into a column for each series."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from .dates import is_date
from .sheet import bare_key, check_size, power_unit
from .table import Column, Table
from .time_columns import time_words

UNIT_KEY = re.compile(r"(value_?)?units?|uom|unit_of_measure(ment)?|einheit")
_FEW_REPEATS = 0.05  # as a share of the rows


def add_pair(table: Table, by: str | None) -> None:
    """If `by` is "A + B", add a column of that name whose cells join those of the columns A and B."""
    keys = [table.find(name) or "" for name in (by or "").split(" + ")]
    if by and all(keys) and not table.find(by):
        cells = pa.array(map(" + ".join, zip(*map(table.texts, keys), strict=True)))
        table.columns[bare_key(by)] = Column(by, "", cells)


def refuse_mixed_series(table: Table, times: list[str], by: Sequence[str] = ()) -> None:
    """Refuse a table whose rows repeat in the columns `times` and `by`, if a column of text tells those rows apart.

    A few repeats are let pass, since a clock change could explain them.
    """
    if not table.repeats([*times, *by], _FEW_REPEATS):
        return
    for key in table.keys:
        if not table.holds_numbers(key) and not table.repeats([*times, *by, key], _FEW_REPEATS):
            headers = " + ".join(table.columns[each].header for each in (*by, key))
            name = " + ".join(table.texts(each)[0] for each in (*by, key))
            remedy = (
                f'In [[series]], write by = "{headers}" and the column of MW as `value`. Name a series like "{name}".'
            )
            if is_date(table.texts(key)[0]):
                remedy = "Keep one version for each time in pandas, such as the last before it, and pass the DataFrame."
            table.refuse_column(key, f"tells apart several rows for one time. {remedy}")


def widen(
    table: Table, index: list[str], names: Sequence[str | None], naming: Iterable[str], values: Mapping[str, str]
) -> Table:
    """The wide table: a row for each value of the `index` columns, and a column for each name and each of `values`.

    `names` gives each row's series, as taken from the columns `naming`. Rows named None are not read. `values` maps the
    key of each column of values to the suffix that follows the series' name in the new column's key.
    Other columns about time are kept, since they may show what the times mean.
    A name that occurs twice at one time makes a second row, which the repeated autumn hour needs.
    If the table has a column of units, such as GW, each series takes its unit from there.
    """
    rows = pd.DataFrame({f"part {at}": table.texts(key) for at, key in enumerate(index)} | {"name": names}).dropna()
    rows["turn"] = rows.groupby(list(rows.columns), sort=False).cumcount()
    slots = rows.groupby([part for part in rows.columns if part != "name"], sort=False).ngroup()
    firsts = slots.drop_duplicates().index.to_numpy()
    groups = rows.groupby("name", sort=False).groups
    check_size(table.name, len(firsts), len(groups) * len(values))
    beside = [key for key in table.keys if time_words(key) and key not in (*values, *naming)]
    wide = replace(table, columns={key: table.columns[key] for key in index + beside}).take(firsts)
    stated = next((key for key in table.keys if UNIT_KEY.fullmatch(key)), None)
    units = pd.Series(table.texts(stated) if stated else "", range(len(table)))
    units = units.map({text: power_unit(f"({text})") for text in units.unique()})
    for name, members in groups.items():
        own = units[members]
        unit = next(filter(None, own.unique()), "")
        if stated and (other := own.index[~own.isin((unit, ""))]).size:
            table.refuse_row(other[0], stated, "is not the unit of its series' earlier rows. Convert it.")
        source = np.full(len(firsts), -1)
        source[slots[members]] = members
        numbers = np.where(source < 0, -wide.row_numbers, table.row_numbers[source])
        for key, suffix in values.items():
            old = table.columns[key]
            cells = old.cells.take(pa.array(source, mask=source < 0))
            wide.columns[name + suffix] = Column(f"{old.header}' of '{name}", unit or old.unit, cells, numbers)
    return wide
