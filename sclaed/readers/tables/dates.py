"""Dates and times in their usual spellings. Times are seconds from 1970, on the clock as written."""

import calendar
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from sclaed_core.arrays import Bools, Floats
from .numbers import as_text, parse_numbers
from .table import Table
from .zones import as_seconds

DAY = 86_400
_CLOCK = re.compile(
    r"(?:he ?)?(\d\d?)(?:[:.h](\d\d)(?:[:.](\d\d(?:[.,]\d+)?))?|h)?\s*(?:([ap])\.?m\.?)?\s*"
    r"(?:uhr|a\b)?(dst|\*|[xb]\b)?\s*\(?(z|utc|[a-z]{1,4}t)?\s*(?:([+-])(\d\d?):?([0-5]\d)?)?\)?"
)
_CLOCK_START = re.compile(r"(?:(?<=\d)[t_]|,?\s(?:at\s|-\s)?)(?=\d\d?(?::\d|[.h]\d\d(?:\.\d\d)?$|\s?[ap]\.?m))")
_NUMERIC_DATE = re.compile(r"(\d{1,4}[-/.]\d\d?[-/.]\d{1,4})(?:[t_]|,? (?:- )?)((?:he ?)?\d.*)")
_COMPACT = re.compile(r"^((?:19|20)\d\d[01]\d[0-3]\d)[t_ ]?([0-2]\d)(\d\d)?(\d\d)?(?=$|[z+-])")
_RANGE_END = re.compile(r"(?:\s(?:-|to|bis)\s|\s?[–—]\s?|/(?=\d{4}-)|-(?=\d\d[./]\d\d[./]\d))(?=\d).*")
_CLOSING_ZONE = re.compile(
    r"(?<=[\dm])\s?(\(?(?:z|utc|[a-z]{1,4}t)[a-z/]*(?:[+-][\d:]+)?\)?|(?<=:\d\d)[+-]\d\d:?\d\d)$"
)
_DASHED = re.compile(r"(\d\d?)(?::(\d\d))?(?::00)?-(\d\d?)(?::(\d\d))?(?::00)?")
_MONTHS = "january february march april may june july august september october november december"
_ORDERS = ("day-first", "month-first", "year-first")
_EXCEL_DAYS_TO_1970 = {1899: 25_569, 1904: 24_107}
_FIRST_SECOND, _LAST_SECOND = -2_208_988_800, 7_258_118_400  # the starts of 1900 and 2200


@dataclass(eq=False)
class Clocks:
    """The time of day in each row of a table."""

    seconds: Floats
    offset: Floats  # seconds ahead of UTC, NaN where not stated
    abbreviation: NDArray[np.str_]  # of the zone, in lower case; empty where there is none
    marked: Bools  # whether the row is marked as the second occurrence of the repeated autumn hour
    ranged: bool = False  # whether the cells are ranges, such as 17:00-17:15
    closing: str = ""  # the zones that are named after the ends of those ranges


def plain_clocks(seconds: Floats, offset: Floats | float = np.nan) -> Clocks:
    return Clocks(seconds, np.full(len(seconds), offset), np.full(len(seconds), ""), np.zeros(len(seconds), bool))


def _tidy(text: str) -> str:
    return " ".join(text[:100].lower().replace("−", "-").split()).lstrip("'")


def _clock(text: str) -> tuple[float, float, str, bool]:
    """One cell's seconds, UTC offset, zone abbreviation and mark, as in `Clocks`."""
    unread = np.nan, np.nan, "", False
    if not (found := _CLOCK.fullmatch(text)):
        return unread
    hour, minute, second = (float((part or "0").replace(",", ".")) for part in found.groups()[:3])
    half, mark, zone, sign, hours, minutes = found.groups()[3:]
    if minute > 59 or second >= 60 or hour + minute / 60 > (12.99 if half else 25) or int(hours or 0) > 14:
        return unread
    if half:
        hour = hour % 12 + 12 * (half == "p")
    offset = int(f"{sign}1") * (3600 * int(hours) + 60 * int(minutes or 0)) if sign else np.nan
    abbreviation = zone if zone and not sign else ""
    return round(3600 * hour + 60 * minute + second), offset, abbreviation, bool(mark)


def _dashes_are_ranges(texts: Sequence[str]) -> bool:
    """Whether texts like 04:00-05:00 are ranges. The end of a range moves with its start; a UTC offset does not."""
    pairs = np.array([[int(part or 0) for part in found.groups()] for found in map(_DASHED.fullmatch, texts) if found])
    if not len(pairs):
        return False
    ends = pairs[:, 2:] @ (60, 1)
    lengths = set((ends - pairs[:, :2] @ (60, 1)) % 1440)
    return len(lengths) < len(set(ends)) or (len(lengths) == len(set(ends)) and 0 < min(lengths) <= max(lengths) <= 60)


def read_clocks(texts: Sequence[str]) -> Clocks:
    """The times of day in `texts`, with NaN seconds for any other text. A range gives its start."""
    codes, distinct = pd.factorize(np.array(texts, dtype=object))
    written = [_tidy(text) for text in distinct]
    bare = [_CLOSING_ZONE.sub("", text) if re.search(r"[a-z)]$", text) else text for text in written]
    dashed = _dashes_are_ranges(bare)
    starts = []
    closing = set()
    for text in written:
        start = text.partition("-")[0].strip() if dashed else _RANGE_END.sub("", text)
        if (
            start != text
            and not re.search(r"\d[+-]\d|[tcz]\)?$", start)
            and (zone := _CLOSING_ZONE.search(text[len(start) + 3 :]))
        ):
            if zone[1][0] in "+-z":
                start += zone[1]
            else:
                closing.add(zone[1].upper())
        starts.append(start)
    seconds, offset, abbreviation, marked = (np.array(part)[codes] for part in zip(*map(_clock, starts), strict=True))
    return Clocks(seconds.astype(float), offset, abbreviation, marked, starts != written, " ".join(sorted(closing)))


def read_hours(table: Table, part: str, key: str) -> Clocks:
    """Read a column of times of day, of numbered or decimal hours, or of Excel's fractions of a day."""
    texts = table.texts(key)
    problem = "is not a time of day. Write it like 14:15."
    clocks = read_clocks(texts)
    if part != "clock" and (np.isnan(clocks.seconds).any() or len({"." in text for text in texts}) > 1):
        values = table.numbers(key)
        table.refuse((values < 0) | (values > 9999), key, problem)
        if np.ptp(values) >= 100 and values.max() <= 2400 and np.isin(values % 100, range(60)).all():  # as 1415
            return plain_clocks(values // 100 * 3600 + values % 100 * 60)
        minutes_per_unit = 1440 if part == "time" and values.max() <= 1 else 60  # fractions of a day, or hours
        return plain_clocks(np.round(values * minutes_per_unit) * 60)
    table.refuse(np.isnan(clocks.seconds), key, problem)
    return clocks


def _day(text: str, order: str) -> float:
    """The start of a date, or NaN if it cannot be read in this order."""
    parts = re.findall(r"\d+", re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text))
    words = re.findall(r"[a-z]{3,}", text)
    named = [n for n, month in enumerate(_MONTHS.split(), 1) if any(month.startswith(w) for w in words)]
    with suppress(ValueError, OverflowError, IndexError):
        year_first = len(parts[0]) == 4 or order == "year-first"
        if len(named) == 1:
            year, day = parts if year_first else parts[::-1]
            month = str(named[0])
        elif year_first:
            year, month, day = parts
        else:
            day, month, year = parts
            day, month = (day, month) if order == "day-first" else (month, day)
        full_year = 1970 + (int(year) - 70) % 100 if len(year) == 2 else int(year)
        return calendar.timegm(date(full_year, int(month), int(day)).timetuple())
    return np.nan


def read_days(table: Table, key: str, texts: Sequence[str], order: str | None) -> tuple[Floats, str]:
    """Each date's start, and a phrase on how the dates were read if their order could be doubted."""
    codes, distinct = pd.factorize(np.array(texts, dtype=object))
    readings = {name: np.array([_day(text.lower(), name) for text in distinct]) for name in _ORDERS}
    missed = {name: np.isnan(days).sum() for name, days in readings.items()}
    two_digit_year = not re.search(r"\d{4}", distinct[0])
    if order is None or (order == "year-first" and not two_digit_year):
        # Take the order that reads most dates. One that reads as many is a rival, and the two must then agree.
        # Dates with dots are day first in every country.
        dotted = all(re.search(r"\d\. ?\d+\.", text) for text in distinct)
        order = "day-first" if missed["day-first"] <= missed["month-first"] else "month-first"
        rival = "month-first" if missed["day-first"] == missed["month-first"] and not dotted else order
        if two_digit_year and missed["year-first"] <= missed[order] and not missed["year-first"]:
            # If day and year are swapped, consecutive days lie a year apart.
            span, other = np.ptp(readings["year-first"]), np.ptp(readings[order])
            if missed[order] or other > max(span, 300 * DAY):
                order = rival = "year-first"
            elif span <= other and re.fullmatch(r"\d\d-\d\d-\d\d", distinct[0]):
                rival = "year-first"
        remedy = 'Set tables.date_order to "day-first", "month-first" or "year-first".'
        differs = np.abs(readings[order] - readings[rival]) > 0
        table.refuse(
            differs[codes], key, f"may give its day, month and year in more than one order. {remedy}", "date_order"
        )
    days = readings[order]
    doubt = two_digit_year or not np.array_equal(readings["day-first"], readings["month-first"], equal_nan=True)
    said = f"'{distinct[0]}' is {np.datetime64(int(days[0]), 's').astype('datetime64[D]')}" if days[0] > 0 else ""
    return days[codes], said if doubt else ""


def _split(text: str) -> tuple[str, str]:
    """A cell's date and its time of day, as two texts."""
    text = _tidy(text)
    if found := _NUMERIC_DATE.fullmatch(text):
        return found[1], found[2]
    text = _COMPACT.sub(lambda found: f"{found[1]} {found[2]}:{found[3] or '00'}:{found[4] or '00'}", text)
    day, *clock = _CLOCK_START.split(text, maxsplit=1)
    if re.fullmatch(r"(he ?)?\d\d?|\d\d?[:h].*|\d\d? ?[ap]\.?m.*", text):  # 06:15:00 is not 15 June 2000
        return "", text
    return day, clock[0] if clock else "0"


def is_date(text: str) -> bool:
    day = _split(text)[0]
    return any(_FIRST_SECOND <= _day(day, order) < _LAST_SECOND for order in _ORDERS)


def times_of_day(table: Table, cells: pa.Array) -> Clocks:
    """The times of day in a column, which may also hold dates."""
    if numeric := numeric_times(table, cells):
        return plain_clocks(numeric[0] % DAY, numeric[1])
    return read_clocks([_split(text)[1] for text in as_text(cells).to_pylist()])


def numeric_times(table: Table, cells: pa.Array) -> tuple[Floats, Floats | float, str] | None:
    """Read timestamps, Excel's day numbers or Unix time. None if the cells are none of those.

    The result is the clock times, their UTC offsets, and a phrase for the note on how they were read.
    """
    if pa.types.is_timestamp(cells.type):
        times = pd.DatetimeIndex(cells.to_pandas())
        wall = np.round(as_seconds(times))
        return wall, np.round(wall - as_seconds(times.tz_convert("UTC"))) if times.tz else np.nan, ""
    texts = as_text(cells)
    if all(_COMPACT.match(text) for text in texts[:50].to_pylist()):
        return None
    values = parse_numbers(texts, table.decimal or ".")
    if ((values > 2e4) & (values < 8e4)).all():
        # Days are often saved with five decimals, which is about a second.
        minutes = np.round((values - _EXCEL_DAYS_TO_1970[table.epoch]) * 1440)
        return minutes * 60, np.nan, f"the numbers are Excel's days from {max(table.epoch, 1900)}"
    for per_second in (1, 1000):
        if ((values > 5e8 * per_second) & (values < 2e9 * per_second)).all():
            return np.round(values / per_second), 0.0, "the numbers are Unix time"
    return None


def read_dates(table: Table, key: str, order: str | None) -> tuple[Floats, Clocks, str]:
    """A column's days, its times of day (0 if it has none), and a phrase on any doubtful reading."""
    if numeric := numeric_times(table, table.columns[key].cells):
        wall, offset, said = numeric
        days = wall // DAY * DAY
        clocks = plain_clocks(wall % DAY, offset)
    else:
        day_texts, clock_texts = zip(*map(_split, table.texts(key)), strict=True)
        days, said = read_days(table, key, day_texts, order)
        clocks = read_clocks(clock_texts)
    check_dates(table, key, days + clocks.seconds)
    return days, clocks, said


def check_dates(table: Table, key: str, wall: Floats) -> None:
    problem = "is not a date and time, or not in the order of the others. Write it like 2024-03-31 14:15."
    table.refuse(~((wall >= _FIRST_SECOND) & (wall < _LAST_SECOND)), key, problem)
