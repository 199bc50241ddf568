"""Long tables, with a row for each time and series, turned into a column for each series."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from sclaed.readers.tables.headers import power_unit
from sclaed.readers.tables.sheet import check_size
from sclaed.readers.tables.table import Column, Table

UNIT_KEY = re.compile(r"(value_?)?units?|uom|unit_of_measure(ment)?|einheit")


def widen(table: Table, index: Sequence[str], names: Sequence[str | None], values: Mapping[str, Callable]) -> Table:
    """A row for each value of the `index` columns, and a column for each of the rows' `names` and each of `values`.

    `values` maps a column's key to a function from a name to the new column's key. Rows named None are not read.
    A name that comes twice at one time makes a second row, as the hour in which clocks go back needs.
    A column of units, such as GW, gives each series its own.
    """
    rows = pd.DataFrame({f"part {at}": table.texts(key) for at, key in enumerate(index)} | {"name": names}).dropna()
    rows["turn"] = rows.groupby(list(rows.columns), sort=False).cumcount()
    slots = rows.groupby([part for part in rows.columns if part != "name"], sort=False).ngroup().to_numpy()
    firsts = rows.index.to_numpy()[np.unique(slots, return_index=True)[1]]
    groups = rows.groupby("name", sort=False).indices
    check_size(table.name, len(firsts), len(groups) * len(values))
    columns = {key: replace(table.columns[key], cells=table.columns[key].cells.take(firsts)) for key in index}
    stated = next((key for key in table.keys if UNIT_KEY.fullmatch(key)), None)
    units = pd.Series(table.texts(stated) if stated else "", range(len(table)))
    units = units.map({text: power_unit(f"({text})") for text in units.unique()})
    for name, members in groups.items():
        own = units.iloc[rows.index[members]]
        unit = next(filter(None, own.unique()), "")
        if stated and (other := own.index[~own.isin((unit, ""))]).size:
            table.refuse_row(other[0], stated, "is not the unit of its series' earlier rows. Convert it.")
        source = np.full(len(firsts), -1)
        source[slots[members]] = rows.index[members]
        numbers = np.where(source < 0, -table.row_numbers[firsts], table.row_numbers[source])
        for key, new_key in values.items():
            old = table.columns[key]
            cells = old.cells.take(pa.array(source, mask=source < 0))
            columns[new_key(name)] = Column(f"{old.header}' of '{name}", unit or old.unit, cells, numbers)
    return replace(table, columns=columns, row_numbers=table.row_numbers[firsts])
