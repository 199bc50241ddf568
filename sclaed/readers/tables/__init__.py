"""Reads CSV, TSV, xlsx and Parquet tables, as people save them, into named columns."""

from sclaed.readers.tables.options import DEFAULT_OPTIONS, Download, TableOptions
from sclaed.readers.tables.read import read_table
from sclaed.readers.tables.table import AmbiguousTable, Table

__all__ = ["DEFAULT_OPTIONS", "Download", "Table", "TableOptions", "AmbiguousTable", "read_table"]
