"""Excel workbooks. Formulas are never evaluated: their saved results are read."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import islice
from typing import Any
from zipfile import ZipFile

import numpy as np

from sclaed.caution import caution
from sclaed_core.errors import InputError, listing
from ..file import File
from ..names import name_key
from .sheet import HEADER_SEARCH_ROWS, Known, Row, Sheet, check_size, find_header, sheet_from_rows, split_header

# openpyxl warns about styles and extensions. The filter is set once, since `catch_warnings` is not thread-safe.
warnings.filterwarnings("ignore", category=UserWarning, module="openpyxl")
_DAY_ONE = (datetime(1900, 1, 1), datetime(1904, 1, 2))  # what a cell that shows the time 24:00 holds
_SCALING_FORMAT = re.compile(r"%|[kKG]Wh?|MWh|0,+(?![0#?])")  # a percentage, another unit, or thousands left off
_FORMULA = re.compile(rb"f>(?<=[/:]f>)")  # the end of one in a sheet's XML. Looking behind is much the quickest.


def cell_text(value: object) -> str:
    if isinstance(value, Decimal):
        value = float(value)
    if isinstance(value, float | np.floating):
        # With an exponent, the point is read as a decimal mark even if the sheet's text cells use commas.
        return f"{value:.0f}" if value.is_integer() else np.format_float_scientific(value)
    if isinstance(value, datetime) and value in _DAY_ONE:
        return "24:00:00"
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return "" if value is None else str(value)


def _rows(name: str, versions: list[Any], formats: dict[int, str]) -> Iterator[Row]:
    """A sheet's rows of saved values. A second version of it holds the formulas, which show where no result was saved.

    For each column whose cells show other numbers than they hold, `formats` receives that part of their format.
    """
    for version in versions:
        version.reset_dimensions()  # some programs declare them wrongly
    for number, rows in enumerate(zip(*versions, strict=True), start=1):
        check_size(name, number, len(rows[0]))
        cells: list[str] = []
        for saved, written in zip(rows[0], rows[-1], strict=True):
            with suppress(IndexError):  # some programs name a format that they do not save
                if saved.value and (found := _SCALING_FORMAT.search(saved.number_format)):
                    formats[len(cells)] = found[0]
            cells.append(cell_text(written.value if saved.value is None and saved.data_type != "str" else saved.value))
        yield number, cells


def _choose(name: str, sheets: dict[str, list[Any]], known: Known, wanted: str | None) -> tuple[str, int]:
    """The title of the sheet to read, and the position of its header."""
    # tables.sheet applies to all of a study's tables, so a workbook with a single sheet ignores it.
    if wanted is not None and len(sheets) > 1:
        chosen = [title for title in sheets if name_key(title) == name_key(wanted)][:1]
        if not chosen:
            raise InputError(f"{name} has no sheet '{wanted}'. Set tables.sheet to one of {listing([*sheets])}.")
    else:
        chosen = [title for title in sheets if sheets[title][0].sheet_state == "visible"] or [*sheets]
    found = {
        title: find_header([*islice(_rows(name, sheets[title], {}), HEADER_SEARCH_ROWS)], known) for title in chosen
    }
    best = max(found, key=lambda title: found[title][0])
    # A cover sheet may mention one expected name, such as "Date".
    rivals = [title for title in found if found[title][0][0] >= max(1, min(2, found[best][0][0]))]
    if len(rivals) > 1:
        raise InputError(f"{name} has a table on sheets {listing(rivals)}. Set tables.sheet to one of them.")
    return best, found[best][1]


def read_workbook(file: File, archive: ZipFile, known: Known, wanted: str | None) -> Sheet:
    """Read the sheet `wanted`, or else the only sheet with a table. `archive` is `file` opened as a zip."""
    import openpyxl  # slow to import, and most tables are not workbooks

    formulas = any(_FORMULA.search(archive.read(part)) for part in archive.namelist() if "worksheets/" in part)
    formats: dict[int, str] = {}
    try:
        books = [
            openpyxl.load_workbook(io.BytesIO(file.data), read_only=True, data_only=saved, keep_links=False)
            for saved in ((True, False) if formulas else (True,))
        ]
        sheets = {page.title: [book[page.title] for book in books] for page in books[0].worksheets}
        title, position = _choose(file.name, sheets, known, wanted)
        name = f"{file.name}, sheet '{title}'" if len(sheets) > 1 else file.name
        # Reading is slow, and the declared size may be wrong, so first count the rows with a value in the XML.
        _, headers = next(islice(_rows(name, sheets[title], {}), position, None), (0, []))
        path = sheets[title][0]._worksheet_path
        check_size(name, sum(b"v>" in row or b"is>" in row for row in archive.read(path).split(b"row>")), len(headers))
        sheet = sheet_from_rows(name, _rows(name, sheets[title], formats), position, known)
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error type of its own for a damaged file
        raise InputError(f"{file.name} is not a readable xlsx workbook. Save it as xlsx or CSV.") from error
    notes = sheet.notes
    for at, header in enumerate(sheet.headers):
        key, _ = split_header(header, known)
        if formats.get(at, header) not in header and known(key) and key != "efficiency":
            text = (
                f"{name}, column '{header}' has '{formats[at]}' in its cells' format, which is not read: 85% is taken "
                "as 0.85, and 5 kW as 5. Convert the numbers to the column's unit, and clear the format."
            )
            notes += (caution(f"format of {key}", text),)
    return replace(sheet, notes=notes, epoch=books[0].epoch.year)
