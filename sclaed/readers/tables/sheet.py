"""The form that every table format is read into: a header row and the columns of data below it."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate, islice, zip_longest

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sclaed.size_limits import MAX_TABLE_CELLS, MAX_TABLE_COLUMNS, MAX_TABLE_ROWS
from sclaed.words import counted
from sclaed_core.arrays import Ints, frozen
from sclaed_core.errors import InputError, listing
from ..names import name_key
from .numbers import NO_VALUE, as_text

Known = Callable[[str], bool]
Row = tuple[int, list[str]]  # its number as the user sees it, and its cells

HEADER_SEARCH_ROWS = 60
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_LETTER = re.compile(r"[^\W\deE]")  # any letter but e, which a number's exponent has too
_POWER_SUFFIX = re.compile(r"(.+?)_(?:in_|/_)?([kmg]wh?)")
_POWER = re.compile(r"(?<![a-z])(?:[kmg]w|(?<=[(\[])wh?(?=[)\]]))(?![a-z])|[kmgt]wh(?![a-z])")
_JOINED_UNIT = re.compile(r"(?<=[a-z])(?=[KMG]W|kW)")  # as in LoadKW, but not in BHKW
_UNIT = re.compile(r"[(\[]?([kmg]wh?(/\w+)?|%|p\.?u\.?|\$/mwh)[)\]]?", re.IGNORECASE)
_SUMMARY = re.compile(r"((grand |sub)?totals?|summe|sum|mean|average|avg|std|min|max):?", re.IGNORECASE)
_REMARK = re.compile(r"(sources?|notes?|generated|exported|printed|end of|page \d)\b|\(?\d+ rows?\b", re.I)
# These match a closing remark, with its cells joined by tabs. In a table of times and numbers, three words in a row
# without a number are a remark, and so is the trailer of a file whose rows are tagged, such as C for comments.
# A units table's data may be words alone, so a remark there must be a sentence in one cell.
_PROSE = re.compile(
    r"(?!(.*\t)?(?!\d{4}\.\t*$)[^\w\t]*\d).*?[^\W\d]{2} [^\W\d]+,? [^\W\d]{2}|C\tEND OF REPORT|T\t\d+ (line|row|record)"
)
_SENTENCE = re.compile(r"[^\t]*? [a-z]+ [^\t]*[.!]\t*$")
# A row with only a date is a heading, if the times of day have a column of their own.
_DAY = re.compile(r"(\w+,? )?(\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|\w+\.?[ -]\w+[.,]?[ -]\d{4})( 00:00:00)?:?")
_TIME_OF_DAY_HEADER = re.compile(
    r"(?i)\W*(\w+ ?)?(hour|hr|he|time|period|interval|zeit|stunde)[ _]?(end|beg|start|\(|$)"
)
# A cell that can only be a name: it starts with a letter, and is no mark of an empty cell, truth value or time.
_NAME = re.compile(rf"(?!{NO_VALUE}|(?i:true|false|inf)$|.*(\d:\d| \d{{4}}\b))[^\W\d]")


def split_header(header: str, known: Known) -> tuple[str, str]:
    """A header's key and unit: 'Gen 5 (MW)' gives gen_5 and mw. Brackets that are part of a name stay in it."""
    header = unicodedata.normalize("NFC", header[:200]).strip(" #'\"")
    whole = name_key(header)
    if known(whole):
        return whole, ""
    bare = name_key(_BRACKETS.sub(" ", header))
    unit = name_key("".join(_BRACKETS.findall(header)[-1:]))
    opened = name_key(_BRACKETS.sub(r" \1 ", header))  # 'gen_5 (forecast)' and 'Initial (MW)'
    readings = [(opened, "")]
    if suffixed := _POWER_SUFFIX.fullmatch(opened):
        readings.append((suffixed[1], suffixed[2]))
    return next((reading for reading in readings if known(reading[0])), (bare, unit))


def power_unit(text: str) -> str:
    """The last unit of power or energy that a header or cell names, such as 'kw' or 'mwh', or else ""."""
    text = _JOINED_UNIT.sub(" ", text)
    text = re.sub(r"wh ?/ ?h\b", "w", re.sub(r"(?:ilo|ega|iga|era)watts?[ _-]?(?:(h)ours?)?", r"w\1", text.lower()))
    return "".join(_POWER.findall(text)[-1:])


def bare_key(header: str) -> str:
    """The key of a whole header, including any brackets."""
    return split_header(header, lambda _: True)[0]


def find_header(rows: Sequence[Row], known: Known) -> tuple[tuple[int, int], int]:
    """The score and position of the likeliest header row. The score counts known names first, then words."""
    best = (0, 0)
    position = 0
    settled = True
    for index, (_, cells) in enumerate(rows):
        filled = [cell[:200] for cell in cells[:200] if cell.strip()]
        words = [cell for cell in filled if _LETTER.search(cell)]
        names = sum(known(split_header(word, known)[0]) for word in words)
        below = next((row for _, row in rows[index + 1 :] if "".join(row).strip()), [])
        # pandas writes an index's name alone, in the row below a header of two rows.
        index_name = index > 1 and len(cells) > 1 and filled == cells[:1] and any(below[1:])
        # A title may hold a name too, but is not as wide as the row below it.
        fits = index_name or (len(words) == len(filled) > 1 and len(below) == len(cells))
        score = (names, int(fits) if names else len(words) + len(filled))
        settled |= len(words) < len(filled)
        # A title such as "Load forecast" can score the same as the header below it.
        if score > best or (score == best and names and not settled):
            best = score
            position = index - 2 if index_name else index
            settled = " " not in filled[0]
    return best, position


@frozen
class Sheet:
    name: str
    headers: list[str]  # as written; the last columns may have none
    columns: list[pa.Array]  # trimmed text, or Parquet's own numbers and times
    row_numbers: Ints
    notes: tuple[str, ...] = ()
    comma_separated: bool = False  # if so, 1.234 has a decimal point
    epoch: int = 1899  # the year of a workbook's day 0


def check_size(name: str, rows: int, columns: int) -> None:
    limits = {"rows": MAX_TABLE_ROWS, "columns": MAX_TABLE_COLUMNS, "cells": MAX_TABLE_CELLS}
    for count, (what, limit) in zip((rows, columns, rows * columns), limits.items(), strict=True):
        if count > limit:
            raise InputError(f"{name} is over the limit of {limit:,} {what}. Leave out what the study does not need.")


def _not_data(cells: list[str], headers: list[str]) -> str:
    """The kind of a row that is not data, such as "comment", or "" for a row of data."""
    first, *others = list(islice(filter(str.strip, cells), 2)) or [""]
    first = first.strip()
    if not first:
        return "blank"
    if first.startswith(("# ", "##", "```")) or (not others and _REMARK.match(first)):
        return "comment"
    if _SUMMARY.fullmatch(first):
        return "summary"
    if not others and _DAY.fullmatch(first) and any(map(_TIME_OF_DAY_HEADER.match, headers[1:])):
        return "day's heading"
    return "repeated header" if cells == headers else ""


def _columns(batches: list[pa.Array], width: int) -> list[pa.Array]:
    """Turn rows of any length into columns, in which a short row has empty cells."""
    rows = pa.concat_arrays(batches)
    offsets = rows.offsets.to_numpy()
    cells = pc.utf8_trim_whitespace(rows.values)
    return [as_text(cells.take(pa.array(offsets[:-1] + at, mask=np.diff(offsets) <= at))) for at in range(width)]


def _is_unit_row(cells: list[str]) -> bool:
    text = "".join(cells)
    named = any(_UNIT.fullmatch(cell.strip()) for cell in cells)
    return not text.strip("()[]- ") or (named and not re.search(r"\d", text))


def _continues_header(cells: list[str], width: int, continued: bool) -> bool:
    """Whether a row has a name for each of the `width` columns but the first, as a second header row does.

    If the header is already `continued`, the row may instead name only the first column.
    """
    first, *others = cells
    if first and not _NAME.match(first):
        return False
    return len(cells) == width and all(map(_NAME.match, others)) if any(others) else continued


def sheet_from_rows(name: str, rows: Iterator[Row], header_position: int, known: Known) -> Sheet:
    *above, (_, headers) = list(islice(rows, header_position + 1)) or [(0, [])]
    skipped = defaultdict(list, title=[number for number, cells in above if "".join(cells).strip()])
    names = headers.copy()
    units: dict[int, str] = {}
    numbers: list[int] = []
    width = len(headers)

    def data() -> Iterator[list[str]]:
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
            elif not (numbers or known("unit")) and _continues_header(cells, width, names != headers):
                # A workbook writes a name only once above the columns that it spans.
                spanning: Iterator[str] = accumulate(names + [""] * (width - len(names)), lambda left, own: own or left)
                names[:] = (" ".join(pair).strip() for pair in zip_longest(spanning, cells, fillvalue=""))
            else:
                numbers.append(number)
                yield cells

    # Small batches keep few of the cells alive as Python objects.
    stream = data()
    kind = pa.list_(pa.string())
    batches = [pa.array([], kind)]
    while batch := list(islice(stream, 256)):
        batches.append(pa.array(batch, kind))
    check_size(name, len(numbers), width)
    columns = _columns(batches, width)
    closing = _PROSE if known("time") else _SENTENCE
    while len(numbers) > 1 and closing.match("\t".join(str(cells[len(numbers) - 1])[:300] for cells in columns[:50])):
        skipped["comment"].append(numbers.pop())

    first = numbers[0] if numbers and width > 1 else 0  # with one column, any blank row may be an empty cell
    skipped["blank"] = [number for number in skipped["blank"] if numbers and first < number < numbers[-1]]
    notes = tuple(
        f"{name}: left out {counted(len(found), what + ' row')} (row {listing(sorted(found))})."
        for what, found in skipped.items()
        if found
    )
    columns = [cells[: len(numbers)] for cells in columns]
    names = [
        f"{text} ({units[at]})" if text and units.get(at) else text for at, text in enumerate(map(str.strip, names))
    ]
    return Sheet(name, names, columns, np.array(numbers, dtype=int), notes)
