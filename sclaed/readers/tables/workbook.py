"""Excel workbooks. Formulas are never evaluated: their saved results are read."""

import io
import re
import warnings
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import islice
from typing import Any
from zipfile import ZipFile

import numpy as np

from sclaed.readers.file import File
from sclaed.readers.tables.sheet import HEADER_SEARCH_ROWS, Known, Row, Sheet, check_size, find_header, sheet_from_rows
from sclaed_core.errors import InputError, listing
from sclaed_core.grid.grid import name_key

# openpyxl warns about styles and extensions. The filter is set once, since `catch_warnings` is not thread-safe.
warnings.filterwarnings("ignore", category=UserWarning, module="openpyxl")
_DAY_ONE = (datetime(1900, 1, 1), datetime(1904, 1, 2))  # what a cell that shows the time 24:00 holds


def cell_text(value: object) -> str:
    if isinstance(value, float | np.floating):
        # With an exponent, the point is read as a decimal mark even if the sheet's text cells use commas.
        return f"{value:.0f}" if value.is_integer() else np.format_float_scientific(value)
    if isinstance(value, datetime) and value in _DAY_ONE:
        return "24:00:00"
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return "" if value is None else str(value)


def _rows(name: str, books: list[Any], title: str) -> Iterator[Row]:
    """Rows of saved values. A second book holds the formulas, which show where no result was saved."""
    sheets = [book[title] for book in books]
    for sheet in sheets:
        sheet.reset_dimensions()  # some programs declare them wrongly
    for number, versions in enumerate(zip(*sheets, strict=True), start=1):
        check_size(name, number, len(versions[0]))
        cells = [
            cell_text(written.value if saved.value is None and saved.data_type != "str" else saved.value)
            for saved, written in zip(versions[0], versions[-1], strict=True)
        ]
        yield number, cells


def _choose(name: str, books: list[Any], known: Known, wanted: str | None) -> tuple[str, int]:
    """The sheet to read, and the position of its header."""
    titles = [sheet.title for sheet in books[0].worksheets]
    # tables.sheet applies to all of a study's tables, so a workbook with a single sheet ignores it.
    if wanted is not None and len(titles) > 1:
        chosen = [title for title in titles if name_key(title) == name_key(wanted)][:1]
        if not chosen:
            raise InputError(f"{name} has no sheet '{wanted}'. Set tables.sheet to one of {listing(titles)}.")
    else:
        chosen = [title for title in titles if books[0][title].sheet_state == "visible"] or titles
    found = {title: find_header(list(islice(_rows(name, books, title), HEADER_SEARCH_ROWS)), known) for title in chosen}
    best = max(found, key=lambda title: found[title][0])
    # A cover sheet may mention one expected name, such as "Date".
    rivals = [title for title in found if found[title][0][0] >= max(1, min(2, found[best][0][0]))]
    if len(rivals) > 1:
        raise InputError(f"{name} has a table on sheets {listing(rivals)}. Set tables.sheet to one of them.")
    return best, found[best][1]


def read_workbook(file: File, archive: ZipFile, known: Known, wanted: str | None) -> Sheet:
    """Read the sheet `wanted`, or else the only sheet with a table. `archive` is `file` opened as a zip."""
    import openpyxl  # slow to import, and most tables are not workbooks

    formulas = any(re.search(rb"[/:]f>", archive.read(part)) for part in archive.namelist() if "worksheets/" in part)
    try:
        books = [
            openpyxl.load_workbook(io.BytesIO(file.data), read_only=True, data_only=saved, keep_links=False)
            for saved in ((True, False) if formulas else (True,))
        ]
        title, position = _choose(file.name, books, known, wanted)
        name = f"{file.name}, sheet '{title}'" if len(books[0].worksheets) > 1 else file.name
        return replace(sheet_from_rows(name, _rows(name, books, title), position, known), epoch=books[0].epoch.year)
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error type of its own for a damaged file
        raise InputError(f"{file.name} is not a readable xlsx workbook. Save it as xlsx or CSV.") from error
