"""Dates and times in their usual spellings."""

import calendar
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa

from sclaed_core.arrays import Floats
from sclaed_core.readers.tables.numbers import parse_numbers
from sclaed_core.readers.tables.table import Table

_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "bst": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3}
_ZONE_HOURS |= {"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_CLOCK = re.compile(
    r"(\d\d?)(?:[:.h](\d\d)(?:[:.](\d\d(?:\.\d+)?))?)?\s*(?:([ap])\.?m\.?)?\s*"
    rf"({'|'.join(_ZONE_HOURS)})?\s*(?:([+-])(\d\d?):?([0-5]\d)?)?"
)
_CLOCK_START = re.compile(r"(?:(?<=\d)[t_]|,?\s(?:at\s)?)(?=\d\d?(?::\d|[.h]\d\d(?:\.\d\d)?$|\s?[ap]\.?m))")
_COMPACT = re.compile(r"^((?:19|20)\d{6})[t_ ]?(\d\d)(\d\d)(\d\d)?(?=$|[z+-])")
_MONTHS = "january february march april may june july august september october november december"
_EXCEL_DAYS_TO_1970 = 25_569
_FIRST_SECOND, _LAST_SECOND = (calendar.timegm((year, 1, 1, 0, 0, 0)) for year in (1900, 2200))


@dataclass(frozen=True, eq=False)
class Stamps:
    wall: Floats  # (rows,) whole seconds from 1970 on the clock as written
    offset: Floats  # (rows,) seconds ahead of UTC, NaN where not stated


def _clock(text: str) -> tuple[float, float]:
    """Seconds into the day, and the UTC offset."""
    if not (found := _CLOCK.fullmatch(text)):
        return np.nan, np.nan
    hour, minute, second = (float(part or 0) for part in found.groups()[:3])
    half, zone, sign, offset_hours, offset_minutes = found.groups()[3:]
    if minute > 59 or second >= 60 or hour + minute / 60 > (12.99 if half else 24):
        return np.nan, np.nan
    if half:
        hour = hour % 12 + 12 * (half == "p")
    offset = 3600 * _ZONE_HOURS.get(zone, np.nan)
    if sign:
        offset = int(f"{sign}1") * (3600 * int(offset_hours) + 60 * int(offset_minutes or 0))
    return 3600 * hour + 60 * minute + second, offset


def _day(text: str, day_first: bool) -> float:
    """Seconds from 1970 to the start of a date, or NaN if it cannot be read in this order."""
    parts = re.findall(r"\d+", re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text))
    words = re.findall(r"[a-z]{3,}", text)
    named = [n for n, month in enumerate(_MONTHS.split(), 1) if any(month.startswith(w) for w in words)]
    with suppress(ValueError, OverflowError, IndexError):
        if len(named) == 1:
            year, day = parts if len(parts[0]) == 4 else parts[::-1]
            month = str(named[0])
        elif len(parts[0]) == 4:
            year, month, day = parts
        else:
            day, month, year = parts
            day, month = (day, month) if day_first else (month, day)
        full_year = int(year) + (0 if len(year) != 2 else 2000 if int(year) < 70 else 1900)
        return calendar.timegm(date(full_year, int(month), int(day)).timetuple())
    return np.nan


def _days(table: Table, key: str, texts: Sequence[str], order: str | None) -> Floats:
    codes, distinct = pd.factorize(np.array(texts, dtype=object))
    day_first, month_first = (np.array([_day(t, first) for t in distinct])[codes] for first in (True, False))
    if order is not None:
        return day_first if order == "day-first" else month_first
    lead = np.isnan(month_first).sum() - np.isnan(day_first).sum()
    dotted = all(re.search(r"\d\. ?\d+\.", text) for text in distinct)  # written day first everywhere
    if lead == 0 and not dotted:
        self_evident = (day_first == month_first) | np.isnan(day_first) | np.isnan(month_first)
        table.refuse(
            ~self_evident,
            key,
            'may give the day or the month first. Set tables.date_order to "day-first" or "month-first".',
        )
    return day_first if lead >= 0 else month_first


def _split(text: str) -> tuple[str, str]:
    text = " ".join(text[:80].lower().split()).lstrip("'")
    text = _COMPACT.sub(lambda found: f"{found[1]} {found[2]}:{found[3]}:{found[4] or '00'}", text)
    day, *clock = _CLOCK_START.split(text, maxsplit=1)
    return day, clock[0] if clock else "0"


def _counted(table: Table, key: str) -> Stamps | None:
    """Times stored as Excel's days or as Unix seconds or milliseconds."""
    values = parse_numbers(table.columns[key].cells.cast(pa.string()).fill_null(""), table.decimal or ".")
    if ((values > 2e4) & (values < 8e4)).all():
        # Days are often saved with five decimals, which is about a second.
        return Stamps(np.round((values - _EXCEL_DAYS_TO_1970) * 1440) * 60, np.full(len(values), np.nan))
    for per_second in (1, 1000):
        if ((values > 5e8 * per_second) & (values < 2e9 * per_second)).all():
            return Stamps(np.round(values / per_second), np.zeros(len(values)))
    return None


def _typed(cells: pa.Array) -> Stamps:
    times = pd.DatetimeIndex(cells.to_pandas())
    wall = (times.tz_localize(None).to_numpy() - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    utc = (cells.to_numpy(zero_copy_only=False) - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    return Stamps(np.round(wall), np.round(wall - utc) if times.tz else np.full(len(wall), np.nan))


def _clocks(texts: Sequence[str]) -> Floats:
    codes, distinct = pd.factorize(np.array(texts, dtype=object))
    return np.array([_clock(text) for text in distinct])[codes].T


def read_stamps(table: Table, key: str, clock_key: str | None, order: str | None) -> Stamps:
    """The times in column `key`, or its dates at the times of day in column `clock_key`."""
    cells = table.columns[key].cells
    stamps = _typed(cells) if pa.types.is_timestamp(cells.type) else _counted(table, key)
    if stamps is None:
        days, clocks = zip(*map(_split, table.texts(key)), strict=True)
        seconds, offset = _clocks(clocks)
        stamps = Stamps(_days(table, key, days, order) + np.round(seconds), offset)
    table.refuse(
        ~((stamps.wall >= _FIRST_SECOND) & (stamps.wall < _LAST_SECOND)),
        key,
        "is not a date and time, or not in the order of the others. Write it like 2024-03-31 14:15.",
    )
    if clock_key is not None:
        seconds, offset = _clocks([text.lower() for text in table.texts(clock_key)])
        table.refuse(np.isnan(seconds), clock_key, "is not a time of day. Write it like 14:15.")
        stamps = Stamps(stamps.wall // 86_400 * 86_400 + np.round(seconds), offset)
    return Stamps(stamps.wall, np.nan_to_num(stamps.offset)) if "utc" in f"{key} {clock_key}" else stamps
