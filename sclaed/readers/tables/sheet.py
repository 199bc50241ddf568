"""What every format is read into, and how rows become its columns, without what surrounds the data."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sclaed.limits import MAX_TABLE_CELLS, MAX_TABLE_COLUMNS, MAX_TABLE_ROWS
from sclaed.readers.tables.headers import Known, Row
from sclaed.words import counted
from sclaed_core.arrays import Ints
from sclaed_core.errors import InputError, listing

_UNIT = re.compile(r"[(\[]?([kmg]wh?(/\w+)?|%|p\.?u\.?|\$/mwh)[)\]]?", re.IGNORECASE)
_SUMMARY = re.compile(r"((grand |sub)?totals?|summe|sum|mean|average|avg|std|min|max):?", re.IGNORECASE)
_REMARK = re.compile(r"(sources?|notes?|generated|exported|printed|end of|page \d)\b|\(?\d+ rows?\b", re.I)
# A closing row, with its cells joined by tabs. Below times and numbers, any three words without either are prose.
# A units table's rows may be words alone, so there it takes a sentence in one cell.
_PROSE = re.compile(r"(?!(.*\t)?[-+(]?[\d.,:/ -]*\d(\t|$)).*?[^\W\d]{2} [^\W\d]+,? [^\W\d]{2}|C\tEND OF REPORT")
_SENTENCE = re.compile(r"[^\t]*? [a-z]+ [^\t]*[.!]\t*$")


@dataclass(frozen=True, eq=False)
class Sheet:
    name: str
    headers: list[str]  # as written, empty where a column has none
    columns: list[pa.Array]  # trimmed text, or Parquet's own numbers and times
    row_numbers: Ints
    notes: tuple[str, ...] = ()
    plain: bool = False  # comma-separated, so that 1.234 has a decimal point
    epoch: int = 1899  # the year of a workbook's day 0


def check_size(name: str, rows: int, columns: int) -> None:
    for count, limit, what in (
        (rows, MAX_TABLE_ROWS, "rows"),
        (columns, MAX_TABLE_COLUMNS, "columns"),
        (rows * columns, MAX_TABLE_CELLS, "cells"),
    ):
        if count > limit:
            raise InputError(
                f"{name} has more than the limit of {limit:,} {what}. Leave out what the study does not need."
            )


def _not_data(cells: list[str], headers: list[str]) -> str:
    """What kind of row this is, or nothing for a row of data."""
    first, *others = list(islice(filter(str.strip, cells), 2)) or [""]
    first = first.strip()
    if not first:
        return "blank"
    if first.startswith(("# ", "##", "```")) or (not others and _REMARK.match(first)):
        return "comment"
    if _SUMMARY.fullmatch(first):
        return "summary"
    return "repeated header" if cells == headers else ""


def _columns(batches: list[pa.Array], width: int) -> list[pa.Array]:
    """Turn rows of any length into columns, in which a short row has empty cells."""
    rows = pa.concat_arrays(batches)
    offsets = rows.offsets.to_numpy()
    starts, ends = offsets[:-1], offsets[1:]
    cells = pa.concat_arrays([pc.utf8_trim_whitespace(rows.values), pa.array([""], pa.string())])
    return [cells.take(np.where(starts + column < ends, starts + column, -1) % len(cells)) for column in range(width)]


def sheet_from_rows(name: str, rows: Iterator[Row], header_position: int, known: Known) -> Sheet:
    *above, (_, headers) = list(islice(rows, header_position + 1)) or [(0, [])]
    skipped = defaultdict(list, title=[number for number, cells in above if "".join(cells).strip()])
    units: dict[int, str] = {}
    numbers: list[int] = []
    width = len(headers)

    def data() -> Iterable[list[str]]:
        nonlocal width
        for number, cells in rows:
            if len(cells) > width or len(numbers) % 64 == 0:
                width = max(width, len(cells))
                check_size(name, len(numbers) + 1, width)
            if kind := _not_data(cells, headers):
                skipped[kind].append(number)
            elif not numbers and not units and _is_unit_row(cells):
                units.update(enumerate(cell.strip("()[]- ") for cell in cells))
                skipped["unit"].append(number)
            else:
                numbers.append(number)
                yield cells

    # Small batches keep few of the cells alive as Python objects.
    stream, kind = iter(data()), pa.list_(pa.string())
    batches = [pa.array([], kind)]
    while batch := list(islice(stream, 256)):
        batches.append(pa.array(batch, kind))
    check_size(name, len(numbers), width)
    columns, closing = _columns(batches, width), _PROSE if known("time") else _SENTENCE
    while len(numbers) > 1 and closing.match("\t".join(str(cells[len(numbers) - 1])[:300] for cells in columns[:50])):
        skipped["comment"].append(numbers.pop())

    skipped["blank"] = [number for number in skipped["blank"] if numbers and numbers[0] < number < numbers[-1]]
    notes = tuple(
        f"{name}: left out {counted(len(found), what + ' row')} (row {listing(sorted(found))})."
        for what, found in skipped.items()
        if found
    )
    names = [header.strip() for header in headers] + [""] * (width - len(headers))
    names = [f"{header} ({units[at]})" if header and units.get(at) else header for at, header in enumerate(names)]
    return Sheet(name, names, [cells[: len(numbers)] for cells in columns], np.array(numbers, dtype=int), notes)


def _is_unit_row(cells: list[str]) -> bool:
    text = "".join(cells)
    named = any(_UNIT.fullmatch(cell.strip()) for cell in cells)
    return not text.strip("()[]- ") or (named and not re.search(r"\d", text))
