"""Long tables, with a row for each time and series, turned into a column for each series."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from sclaed_core.readers.tables.sheet import check_size
from sclaed_core.readers.tables.table import Column, Table


def widen(table: Table, index: Sequence[str], names: Sequence[str | None], values: Mapping[str, Callable]) -> Table:
    """A row for each value of the `index` columns, and a column for each of the rows' `names` and each of `values`.

    `values` maps a column's key to a function from a name to the new column's key. Rows named None are not read.
    A name that comes twice at one time makes a second row, as the hour in which clocks go back needs.
    """
    rows = pd.DataFrame({f"part {at}": table.texts(key) for at, key in enumerate(index)} | {"name": names}).dropna()
    rows["turn"] = rows.groupby(list(rows.columns), sort=False).cumcount()
    slots = rows.groupby([part for part in rows.columns if part != "name"], sort=False).ngroup().to_numpy()
    firsts = rows.index.to_numpy()[np.unique(slots, return_index=True)[1]]
    groups = rows.groupby("name", sort=False).indices
    check_size(table.name, len(firsts), len(groups) * len(values))
    columns = {key: replace(table.columns[key], cells=table.columns[key].cells.take(firsts)) for key in index}
    for name, members in groups.items():
        source = np.full(len(firsts), -1)
        source[slots[members]] = rows.index[members]
        numbers = np.where(source < 0, -table.row_numbers[firsts], table.row_numbers[source])
        for key, new_key in values.items():
            old = table.columns[key]
            cells = old.cells.take(pa.array(source, mask=source < 0))
            columns[new_key(name)] = Column(f"{old.header}' of '{name}", old.unit, cells, numbers)
    return replace(table, columns=columns, row_numbers=table.row_numbers[firsts])
