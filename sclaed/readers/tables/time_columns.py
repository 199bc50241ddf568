"""Which columns give a table's times, and which part of them each gives."""

import re
from collections.abc import Iterable

import numpy as np
import pyarrow as pa

from sclaed.readers.tables.dates import counted_times, gives_clock, is_date, read_clocks
from sclaed.readers.tables.numbers import parse_numbers
from sclaed.readers.tables.table import Table
from sclaed.readers.tables.zones import NAMED_ZONE, ZONE_OF

# What a column holds, by a word of its header. The first that fits counts, so 'hour of day' is an hour.
_MARKERS = {"flag": {"flag", "dst"}, "zone": {"zone", "tz", "offset"}}
_COUNTS = {
    "minute": {"minute", "minutes"},
    "hour": {"hour", "hours", "hr", "he", "hb", "stunde"},
    "period": {"period", "interval"},
    "day": {"day"},
    "month": {"month"},
    "year": {"year"},
    "time": {"time", "zeit"},
}
ENDS = {"end", "ending", "ended", "ende", "he", "to", "bis"}
STARTS = {"start", "starting", "begin", "beginning", "beginn", "hb", "from", "von"}
_NOUNS = {"date", "stamp", "mtu", "dst", "tz", "dt", "datum", "index", "utc", "gmt"}.union(*_COUNTS.values())
_OTHERS = "local of at oper operating opr delivery settlement market trade trading repeated prevailing flag zone offset"
_WORD = re.compile("|".join(sorted({*_NOUNS, *ENDS, *STARTS, *ZONE_OF, *_OTHERS.split()}, key=len, reverse=True)))


def time_words(key: str) -> list[str]:
    """The words of a header that is about time and nothing else, however they are run together."""
    letters = re.sub(r"[\W_]+", "", NAMED_ZONE.sub("", key))
    words = _WORD.findall(letters)
    return words if "".join(words) == letters and (_NOUNS | ENDS | STARTS).intersection(words) else []


def header_words(table: Table, key: str) -> list[str]:
    header = table.columns[key].header
    return time_words(header.casefold()) or re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).lower())


def _part(table: Table, key: str) -> str:
    """'date' (with or without times), 'clock', a key of _MARKERS or _COUNTS, or nothing."""
    words, cells = set(header_words(table, key)), table.columns[key].cells
    if pa.types.is_timestamp(cells.type):
        return "date"
    sample = cells[:50].cast(pa.string()).fill_null("")
    if not (texts := [text for text in sample.to_pylist() if text]):
        return ""
    if np.mean([is_date(text) for text in texts]) >= 0.5 or counted_times(table, sample):
        return "date"
    if marker := next((part for part, names in _MARKERS.items() if names & words), ""):
        return marker
    count = next((part for part, names in _COUNTS.items() if names & words), "")
    if count == "month" or 2 * np.isfinite(parse_numbers(sample, table.decimal or ".")).sum() >= len(texts):
        return count
    return "clock" if np.isfinite(read_clocks(texts).seconds).mean() >= 0.5 else ""


def find_time_columns(table: Table, keys: Iterable[str], named: bool = False) -> dict[str, str]:
    """The key of the column for each part of the time, among `keys`. Unless they are `named`, headers decide."""
    keys = list(keys)
    parts = {key: _part(table, key) for key in keys if named or time_words(key)}
    if not named and not {"date", "year", "clock"} & set(parts.values()):
        # Under any other header, it is clear only if one column alone holds times.
        found = {key: part for key in keys if key not in parts and (part := _written_part(table, key))}
        parts |= found if len(set(found.values())) == len(found) else {}

    if named:  # numbers beside a date can only count the day's periods
        parts = {key: part or "period" * table.holds_numbers(key) for key, part in parts.items()}
    clocked = [key for key, part in parts.items() if part == "date" and gives_clock(table, table.sample(key))]

    def rank(key: str) -> tuple[bool, ...]:
        return key not in clocked, bool(ENDS.intersection(header_words(table, key))), key in ("index", "day")

    chosen: dict[str, str] = {}
    for key in sorted(parts, key=rank):
        chosen.setdefault(parts[key], key)
    if clocked:
        wanted = {"date", "zone", "flag"}
    else:
        wanted = {"date"} if "date" in chosen else {"year", "month", "day"}
        wanted = wanted if wanted <= set(chosen) else set()
        within = next((part for part in ("clock", "time", "hour") if part in chosen), "")
        wanted |= {within, "minute" if within else "", "period", "zone", "flag"}
    return {part: key for key in keys for part in wanted - {""} if chosen.get(part) == key}


def _written_part(table: Table, key: str) -> str:
    cells = table.columns[key].cells
    first, last = (cells[at : at + 1].cast(pa.string())[0].as_py() or "" for at in (0, len(cells) - 1))
    spelt = first != last and re.search(r"\d:\d\d|\d[-/.]\d\d?[-/.]\d", first)
    return part if spelt and (part := _part(table, key)) in ("date", "clock") else ""
