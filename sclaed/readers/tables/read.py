"""From a file in any table format to a `Table`."""

import re
from itertools import zip_longest

import numpy as np
import pyarrow as pa

from sclaed_core.errors import InputError, listing
from ..file import File, opened_zip
from .delimited import read_delimited
from .numbers import as_text, find_decimal, matches
from .options import DEFAULT_OPTIONS, TableOptions
from .parquet import read_parquet
from .sheet import Known, Sheet, check_size, split_header
from .table import KEEP_OR_ADD, Column, Table
from .workbook import read_workbook

_INDEX = re.compile(r"|index|idx|unnamed:_\d+|(index_)?level_\d|row|(no|nr)\.?|\.\.\.1")


def _joined(name: str, parts: list[File], known: Known) -> Sheet:
    """Join text files with the same header end to end. Each may have its own titles and closing lines."""
    check_size(name, sum(part.data.count(b"\n") for part in parts), 1)
    sheets = [read_delimited(part, known) for part in parts if not part.data.startswith(b"PK")]
    if len(sheets) < len(parts) or len({tuple(sheet.headers) for sheet in sheets}) != 1:
        held = listing([part.name for part in parts]) or "nothing"
        raise InputError(f"{name} holds {held}, not parts of one table. Unpack it first.")
    numbers = [0]
    width = max(len(sheet.columns) for sheet in sheets)
    for sheet in sheets:
        numbers.extend(numbers[-1] + sheet.row_numbers)
        check_size(name, len(numbers), width)
        sheet.columns.extend([pa.repeat("", len(sheet.row_numbers))] * (width - len(sheet.columns)))
    columns = [pa.concat_arrays(cells) for cells in zip(*(sheet.columns for sheet in sheets), strict=True)]
    notes = listing([note for sheet in sheets for note in sheet.notes], 4, " ")
    joined = f"{name} ({len(parts)} files, joined)"
    return Sheet(
        joined, sheets[0].headers, columns, np.array(numbers[1:]), (notes,) if notes else (), sheets[0].comma_separated
    )


def _read_sheet(file: File, known: Known, options: TableOptions, unzipped: bool = False) -> Sheet:
    """Read the file in the format that its content shows, since files get renamed."""
    if file.data.startswith(b"PAR1"):
        return read_parquet(file)
    if file.data.startswith(b"PK\x03\x04"):
        with opened_zip(file) as (archive, members):
            names = sorted(member.filename for member in members)
            if any(re.match(r"xl/|\[Content_Types]\.xml$|mimetype$", name) for name in names):
                return read_workbook(file, archive, known, options.sheet)
            if unzipped:
                raise InputError(f"{file.name} is another zip. Unpack it first.")
            parts = [File(f"{file.name}, {name}", archive.read(name)) for name in names]
        return _read_sheet(parts[0], known, options, True) if len(parts) == 1 else _joined(file.name, parts, known)
    if file.data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{file.name} is an old or password-protected workbook. Save it as xlsx or CSV.")
    if file.data.startswith(b"\x1f\x8b"):
        raise InputError(f"{file.name} is compressed. Unpack it first.")
    return read_delimited(file, known)


def read_table(file: File, known: Known, options: TableOptions = DEFAULT_OPTIONS) -> Table:
    """Read a table. `known` says whether a header, in `name_key` form, is expected.

    Unexpected columns are kept for the caller to judge. An index column is left out, unless it holds more than row
    numbers and `known("index")` is true. It is then kept under the key "index".
    """
    sheet = _read_sheet(file, known, options)
    if not len(sheet.row_numbers):
        raise InputError(f"{sheet.name} has no rows of data. It needs a header row with rows below it.")
    columns: dict[str, Column] = {}
    notes = list(sheet.notes)
    for position, (header, cells) in enumerate(zip_longest(sheet.headers, sheet.columns, fillvalue=""), start=1):
        key, unit = split_header(header, known)
        if _INDEX.fullmatch(key):
            texts = as_text(cells)
            filled = matches(texts, ".")
            if not filled.any():
                continue
            if not header and columns:
                raise InputError(
                    f"{sheet.name}, row {sheet.row_numbers[filled.argmax()]} has a value in column "
                    f"{position}, which has no header. If numbers were split at a decimal or thousands comma, save the "
                    "file with semicolons between its cells. Only if the column is one of its own, give it a header."
                )
            if not known("index") or matches(texts, r"^\d{1,8}$").all():
                notes.append(f"{sheet.name}: left out column {position}, an index.")
                continue
            key = "index"
        if key in columns and not known(key):
            key = f"{key} {position}"
        if key in columns:
            raise InputError(
                f"{sheet.name} has two columns for {key}: '{columns[key].header}', '{header}'. {KEEP_OR_ADD}"
            )
        columns[key] = Column(header or key, unit, cells)
    # tables.decimal applies to all of a study's tables, so a file that shows its own mark overrules it.
    written = [column.cells for column in columns.values() if column.cells.type == pa.string()]
    decimal = find_decimal(written, sheet.comma_separated and not options.decimal) or options.decimal
    if options.decimal not in (None, decimal):
        notes.append(f'{sheet.name}: its numbers show the decimal mark "{decimal}", despite tables.decimal.')
    return Table(sheet.name, columns, sheet.row_numbers, decimal, tuple(notes), sheet.epoch)
