"""Finds a table's time columns, and the part of the time that each gives, such as the date or the hour."""

import re
from collections.abc import Iterable

import numpy as np
import pyarrow as pa

from .dates import is_date, numeric_times, read_clocks, times_of_day
from .numbers import as_text, parse_numbers
from .table import Table
from .zones import NAMED_ZONE, ZONE_OF

# What a column holds, by a word of its header. The first that fits counts, so 'hour of day' is an hour.
_MARKERS = {"flag": "flag dst", "zone": "zone tz offset"}
_COUNTS = {
    "minute": "minute minutes",
    "hour": "hour hours hr he hb stunde",
    "period": "period interval",
    "day": "day",
    "month": "month",
    "year": "year",
    "time": "time zeit",
}
_EDGES = {"start": "start starting begin beginning beginn hb from von", "end": "end ending ended ende he to bis"}
_NOUNS = set(" ".join(["date stamp mtu dst tz dt datum index utc gmt", *_COUNTS.values(), *_EDGES.values()]).split())
_OTHERS = "local of at oper operating opr delivery settlement market trade trading repeated prevailing flag zone offset"
_WORD = re.compile("|".join(sorted({*_NOUNS, *ZONE_OF, *_OTHERS.split()}, key=len, reverse=True)))
WITHIN = ("clock", "time", "hour")  # the parts that give a time of day, the finest first


def time_words(key: str) -> list[str]:
    """The words of a header that is only about time, even if they are run together. Other headers give none."""
    letters = re.sub(r"[\W_]+", "", NAMED_ZONE.sub("", key))
    words = _WORD.findall(letters)
    return words if "".join(words) == letters and _NOUNS.intersection(words) else []


def header_words(table: Table, key: str) -> list[str]:
    header = table.columns[key].header
    return time_words(header.casefold()) or re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).lower())


def _meaning(meanings: dict[str, str], words: list[str]) -> str:
    return next((meaning for meaning, names in meanings.items() if set(names.split()) & set(words)), "")


def header_edge(table: Table, keys: list[str]) -> str:
    """Whether these columns' headers call the times a "start" or an "end", or else "". The first word counts."""
    edges = (_meaning(_EDGES, [word]) for key in keys for word in header_words(table, key))
    return next(filter(None, edges), "")


def time_part(table: Table, key: str) -> str:
    """What a column holds: 'date' (with or without times), 'clock', a key of _MARKERS or _COUNTS, or ""."""
    words = header_words(table, key)
    cells = table.columns[key].cells[:50]
    if not (texts := list(filter(None, as_text(cells).to_pylist()))):
        return ""
    if numeric_times(table, cells) or np.mean([is_date(text) for text in texts]) >= 0.5:
        return "date"
    if marker := _meaning(_MARKERS, words):
        return marker
    count = _meaning(_COUNTS, words)
    if count == "month" or np.isfinite(parse_numbers(pa.array(texts), table.decimal or ".")).mean() >= 0.5:
        return count
    return "clock" if np.isfinite(read_clocks(texts).seconds).mean() >= 0.5 else ""


def _only_column_with(table: Table, keys: list[str], part: str, constant: bool = False) -> dict[str, str]:
    """Find the dates or clock times under headers that do not mention time. Only one column may hold them."""
    spelt = re.compile(r"\d:\d\d|\d[-/.]\d\d?[-/.]\d")
    found = [key for key in keys if spelt.search(str(table.columns[key].cells[0])) and time_part(table, key) == part]
    varying = [key for key in found if len(set(table.sample(key))) > 1]
    found = found if constant and not varying else varying
    return dict.fromkeys(found, part) if len(found) == 1 else {}


def find_time_columns(table: Table, keys: Iterable[str], named: bool = False, dated: bool = False) -> dict[str, str]:
    """The key of the column for each part of the time, among `keys`.

    If the user has `named` the keys, all of them are time columns. Otherwise the headers decide, and other columns
    supply only a missing date or clock time. With `dated`, a column with the same date in every row counts too.
    """
    keys = list(keys)
    parts = {key: time_part(table, key) for key in keys if named or time_words(key)}
    others = [key for key in keys if key not in parts]
    found = set(parts.values())
    # Look under other headers for a date that is missing, and then for a time of day.
    if not found & {"date", "year"} and (dated or "clock" not in found):
        parts |= _only_column_with(table, others, "date", dated)
    if not found & {"date", "year", "clock"} or (not found & {*WITHIN, "period"} and table.repeats(list(parts))):
        parts |= _only_column_with(table, others, "clock")
    if named:  # numbers beside a date can only count the day's periods
        parts |= {key: "period" for key, part in parts.items() if not part and table.holds_numbers(key)}
    dates = (key for key, part in parts.items() if part == "date")
    clocked = [key for key in dates if (times_of_day(table, pa.array(table.sample(key))).seconds > 0).any()]

    # Of several columns for one part, prefer dates with times of day, then starts, then a telling header.
    def rank(key: str) -> tuple[bool, ...]:
        return key not in clocked, header_edge(table, [key]) == "end", key in ("index", "day")

    chosen: dict[str, str] = {}
    for key in sorted(parts, key=rank):
        chosen.setdefault(parts[key], key)
    # Dates with times of day need no further columns. Other dates need the finest time of day that there is.
    wanted = {"date", "zone", "flag"}
    if not clocked:
        wanted.add("period")
        if "date" not in chosen and chosen.keys() >= {"year", "month", "day"}:
            wanted |= {"year", "month", "day"}
        if within := next((part for part in WITHIN if part in chosen), None):
            wanted |= {within, "minute"}
    return {part: key for key in keys for part in wanted if chosen.get(part) == key}
