"""Reads CSV, TSV, xlsx and Parquet tables, as people save them, into named columns."""

from .options import DEFAULT_OPTIONS, Download, TableOptions
from .read import read_table
from .table import AmbiguousTable, Table

__all__ = ["DEFAULT_OPTIONS", "Download", "Table", "TableOptions", "AmbiguousTable", "read_table"]
