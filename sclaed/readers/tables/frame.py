"""A DataFrame as a Parquet file, which is then read, cached and saved like any other."""

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from sclaed.readers.file import File
from sclaed.readers.tables.workbook import cell_text
from sclaed_core.errors import InputError


def _cells(values: pd.Series | pd.Index) -> pa.Array:
    """Numbers and times keep their types. Anything else becomes text, as in a workbook."""
    if isinstance(values.dtype, pd.PeriodDtype):
        values = pd.PeriodIndex(values).to_timestamp()
    if values.dtype.kind == "b":
        values = values.astype("Int8")
    if values.dtype.kind in "iufM":
        return pa.array(values, from_pandas=True)
    return pa.array(map(cell_text, values.to_numpy(object, na_value=None)), pa.string())


def frame_file(frame: pd.DataFrame, name: str, index_name: str) -> File:
    """The index comes first, unless it only numbers the rows or repeats a column. `index_name` heads an unnamed one."""
    headers = [" ".join(map(str, label)) if isinstance(label, tuple) else str(label) for label in frame.columns]
    columns = [column for _, column in frame.items()]
    for level, label in reversed(list(enumerate(frame.index.names))):
        values = frame.index.get_level_values(level)
        header = index_name if label is None else str(label)
        if header not in headers and (label is not None or values.dtype.kind not in "iu"):
            headers.insert(0, header)
            columns.insert(0, values)
    if twice := [header for header in headers if headers.count(header) > 1]:
        raise InputError(f"The DataFrame for {name} has two columns '{twice[0]}'. Keep one.")
    stream = pa.BufferOutputStream()
    try:
        pq.write_table(pa.table(list(map(_cells, columns)), headers), stream)
    except (pa.ArrowException, ValueError, TypeError) as error:
        raise InputError(f"The DataFrame for {name} cannot be stored ({error}). Give numbers, times or text.") from None
    return File(f"{name}.parquet", stream.getvalue().to_pybytes())
