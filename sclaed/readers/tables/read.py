"""From a file in any table format to a `Table`."""

import re

import pyarrow as pa

from sclaed.readers.file import File
from sclaed.readers.tables.delimited import read_delimited
from sclaed.readers.tables.headers import Known, split_header
from sclaed.readers.tables.numbers import find_decimal, matches
from sclaed.readers.tables.options import DEFAULT_OPTIONS, TableOptions
from sclaed.readers.tables.parquet import read_parquet
from sclaed.readers.tables.sheet import Sheet
from sclaed.readers.tables.table import Column, Table
from sclaed.readers.tables.workbook import read_workbook
from sclaed.readers.tables.zipped import unzip_table
from sclaed_core.errors import InputError

_INDEX = re.compile(r"|index|idx|unnamed:_\d+|(index_)?level_\d|row|(no|nr)\.?|\.\.\.1")


def _read_sheet(file: File, known: Known, options: TableOptions) -> Sheet:
    """The content decides the format, since files get renamed."""
    if file.data.startswith(b"PAR1"):
        return read_parquet(file)
    if file.data.startswith(b"PK\x03\x04"):
        inner = unzip_table(file)
        return _read_sheet(inner, known, options) if inner else read_workbook(file, known, options.sheet)
    if file.data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{file.name} is an old or password-protected workbook. Save it as xlsx or CSV.")
    if file.data.startswith(b"\x1f\x8b"):
        raise InputError(f"{file.name} is compressed. Unpack it first.")
    return read_delimited(file, known)


def read_table(file: File, known: Known, options: TableOptions = DEFAULT_OPTIONS) -> Table:
    """Read a table whose expected headers, by `name_key`, satisfy `known`.

    Unexpected columns are kept for the caller to judge. An index column is left out, unless it holds
    more than row numbers and `known("index")`, in which case that is its key.
    """
    sheet = _read_sheet(file, known, options)
    if not len(sheet.row_numbers):
        raise InputError(f"{sheet.name} has no rows of data. It needs a header row with rows below it.")
    columns: dict[str, Column] = {}
    notes = list(sheet.notes)
    for position, (header, cells) in enumerate(zip(sheet.headers, sheet.columns, strict=True), start=1):
        key, unit = split_header(header, known)
        if _INDEX.fullmatch(key):
            texts = cells.cast(pa.string()).fill_null("")
            filled = matches(texts, ".")
            if not filled.any():
                continue
            if not header and columns:
                raise InputError(
                    f"{sheet.name}, row {sheet.row_numbers[filled.argmax()]} has a value in column "
                    f"{position}, which has no header. Name or delete it, or look for a stray delimiter."
                )
            if not known("index") or matches(texts, r"^\d{1,8}$").all():
                notes.append(f"{sheet.name}: left out column {position}, an index.")
                continue
            key = "index"
        if key in columns and not known(key):
            key = f"{key} {position}"
        if key in columns:
            raise InputError(
                f"{sheet.name} has two columns for {key}, '{columns[key].header}' and '{header}'. Keep one."
            )
        columns[key] = Column(header or key, unit, cells)
    # One setting serves all of a study's tables, so it yields to a file that shows its own mark.
    written = [column.cells for column in columns.values() if column.cells.type == pa.string()]
    decimal = find_decimal(written, sheet.plain and not options.decimal) or options.decimal
    if options.decimal not in (None, decimal):
        notes.append(f'{sheet.name}: its numbers show the decimal mark "{decimal}", despite tables.decimal.')
    return Table(sheet.name, columns, sheet.row_numbers, decimal, tuple(notes), sheet.epoch)
