"""Parquet files, whose numbers and times keep their types. A DataFrame is stored as one, and read like any file."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from sclaed_core import InputError
from ..file import File, check_bytes
from .numbers import as_text
from .sheet import Sheet, check_size
from .workbook import cell_text


def _repeated_bytes(column: pa.ChunkedArray) -> int:
    """The size of a column once each of its repeated texts is written out."""
    if not pa.types.is_dictionary(column.type):
        return 0
    return sum(
        pc.sum(pc.binary_length(chunk.dictionary.cast(pa.string())).take(chunk.indices)).as_py() or 0
        for chunk in column.chunks
    )


def _plain(column: pa.ChunkedArray) -> pa.Array:
    kind = column.type
    if pa.types.is_floating(kind) or pa.types.is_integer(kind) or pa.types.is_decimal(kind):
        return column.cast(pa.float64(), safe=False).combine_chunks()
    if pa.types.is_timestamp(kind):
        return column.combine_chunks()
    return pc.utf8_trim_whitespace(as_text(column)).combine_chunks()


def read_parquet(file: File) -> Sheet:
    try:
        metadata = pq.read_metadata(pa.BufferReader(file.data))
        groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
        rows = sum(group.num_rows for group in groups)
        check_size(file.name, rows, metadata.num_columns)
        fixed_bytes = rows * sum(metadata.schema.column(at).length for at in range(metadata.num_columns))
        check_bytes(file.name, max(fixed_bytes, sum(group.total_byte_size for group in groups)), unpacked=True)
        schema = metadata.schema.to_arrow_schema()
        for field in schema:
            if pa.types.is_nested(getattr(field.type, "storage_type", field.type)):
                raise InputError(f"{file.name}, column '{field.name}' is nested. Give one value in each cell.")
        table = pq.ParquetFile(pa.BufferReader(file.data), read_dictionary=schema.names).read()
        check_bytes(file.name, sum(map(_repeated_bytes, table.columns)), unpacked=True)
        columns = [_plain(column) for column in table.columns]
        return Sheet(file.name, table.column_names, columns, np.arange(1, table.num_rows + 1))
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"{file.name} is not a readable Parquet table. Save it again.") from error


def _cells(values: pd.Series | pd.Index) -> pa.Array:
    """Numbers and times keep their types. Anything else becomes text, as in a workbook."""
    if isinstance(values.dtype, pd.PeriodDtype):
        values = pd.PeriodIndex(values).to_timestamp()
    if isinstance(values.dtype, pd.SparseDtype):
        values = pd.Series(values.to_numpy())
    if values.dtype.kind == "b":
        values = values.astype("Int8")
    if values.dtype.kind in "iufM":
        return pa.array(values, from_pandas=True)
    return pa.array(map(cell_text, values.to_numpy(object, na_value=None)), pa.string())


def frame_file(frame: pd.DataFrame, name: str, index_name: str) -> File:
    """A DataFrame as a Parquet file.

    The index becomes the first columns, unless it only numbers the rows or repeats a column. An unnamed index gets the
    header `index_name`.
    """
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
