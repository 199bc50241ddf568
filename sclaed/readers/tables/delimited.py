"""CSV and TSV files, with whichever delimiter reveals the header."""

import csv
import io
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice

from sclaed.size_limits import MAX_TABLE_COLUMNS
from sclaed_core import InputError
from ..file import File, decode_text
from .sheet import HEADER_SEARCH_ROWS, Known, Row, Sheet, check_size, find_header, sheet_from_rows

# In a file with one column every delimiter fits equally. The semicolon is first, so decimal commas stay whole.
_DELIMITERS = ";,\t|"
_END = "\ufeff"  # marks the end. Decoded text never holds it, so it is inside a cell only if a quote is left open


def _rows(name: str, text: str, delimiter: str) -> Iterator[Row]:
    def lines() -> Iterator[str]:
        for line in io.TextIOWrapper(io.BytesIO(text.encode()), encoding="utf-8"):
            if len(line) > MAX_TABLE_COLUMNS:
                check_size(name, 1, line.count(delimiter))
            yield line

    reader = csv.reader(chain(lines(), [_END]), delimiter=delimiter, skipinitialspace=True)
    number = 1
    with suppress(csv.Error):
        for cells in reader:
            if cells == [_END]:
                return
            if cells and cells[-1].endswith(_END):
                break
            yield number, cells
            number = reader.line_num + 1
    raise InputError(f'{name}, row {number} has a quote (") left open, or a cell that is far too long. Correct it.')


def read_delimited(file: File, known: Known) -> Sheet:
    text, notes = decode_text(file)
    check_size(file.name, text.count("\n"), 1)
    found = {}
    for delimiter in _DELIMITERS:
        top: list[Row] = []
        with suppress(InputError):  # raised again below if this is the delimiter
            top.extend(islice(_rows(file.name, text[: 2**22], delimiter), HEADER_SEARCH_ROWS))
        found[delimiter] = find_header(top, known)
    delimiter = max(found, key=lambda candidate: found[candidate][0])
    sheet = sheet_from_rows(file.name, _rows(file.name, text, delimiter), found[delimiter][1], known)
    return replace(sheet, notes=notes + sheet.notes, comma_separated=delimiter == "," or len(sheet.columns) == 1)
