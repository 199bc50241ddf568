"""Parquet files, whose numbers and times keep their types."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from sclaed.readers.file import File
from sclaed.readers.tables.sheet import Sheet, check_size
from sclaed.readers.text import check_unpacked_bytes
from sclaed_core.errors import InputError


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
    return pc.utf8_trim_whitespace(column.cast(pa.string()).fill_null("")).combine_chunks()


def read_parquet(file: File) -> Sheet:
    try:
        metadata = pq.read_metadata(pa.BufferReader(file.data))
        groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
        rows = sum(group.num_rows for group in groups)
        check_size(file.name, rows, metadata.num_columns)
        fixed_bytes = rows * sum(metadata.schema.column(at).length for at in range(metadata.num_columns))
        check_unpacked_bytes(file.name, max(fixed_bytes, sum(group.total_byte_size for group in groups)))
        schema = metadata.schema.to_arrow_schema()
        for field in schema:
            if pa.types.is_nested(getattr(field.type, "storage_type", field.type)):
                raise InputError(f"{file.name}, column '{field.name}' is nested. Give one value a cell.")
        table = pq.ParquetFile(pa.BufferReader(file.data), read_dictionary=schema.names).read()
        check_unpacked_bytes(file.name, sum(_repeated_bytes(column) for column in table.columns))
        columns = [_plain(column) for column in table.columns]
        return Sheet(file.name, table.column_names, columns, np.arange(1, table.num_rows + 1))
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"{file.name} is not a readable Parquet table. Save it again.") from error
