"""CSV, TSV, xlsx and Parquet tables as people save them, read into named columns."""

from sclaed.readers.tables.options import TableOptions
from sclaed.readers.tables.read import read_table
from sclaed.readers.tables.table import Table

__all__ = ["Table", "TableOptions", "read_table"]
