"""Each row's time as its table states it, put together from one column or several."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from sclaed.readers.tables.dates import Clocks, check_dates, plain_clocks, read_clocks, read_dates, read_days
from sclaed.readers.tables.options import TableOptions
from sclaed.readers.tables.table import Table
from sclaed.readers.tables.time_columns import ENDS, STARTS, header_words, time_words
from sclaed.readers.tables.zones import (
    ALL_YEAR,
    ZONE_OF,
    abbreviation_offset,
    as_times,
    check_zone,
    fixed_zone,
    header_zones,
)
from sclaed_core.arrays import Bools, Floats
from sclaed_core.errors import InputError, listing

DAY = 86_400
_PERIODS_A_DAY = np.array([24, 48, 96, 144, 288, 1440])


@dataclass(frozen=True, eq=False)
class Stamps:
    key: str  # the column that messages point to
    days: Floats  # (rows,) each date's start, in seconds from 1970; 0 in a table without dates
    clocks: Clocks  # with each abbreviation turned into its offset
    ending: bool  # whether a time is its interval's end
    numbered: bool  # whether hours or periods may be counted on through a clock change
    zones: tuple[str, ...]  # that the file may be in, likeliest first
    said: tuple[str, ...]  # how it was read, for the notes

    @property
    def wall(self) -> Floats:
        return self.days + self.clocks.seconds


def commonest(values: Floats) -> float:
    distinct, counts = np.unique(values, return_counts=True)
    return float(distinct[counts.argmax()])


def usual_step(seconds: Floats) -> float:
    """An hour if the times do not show one."""
    steps = np.diff(np.unique(seconds[~np.isnan(seconds)]))
    return commonest(steps) if len(steps) else 3600.0


def _counts(table: Table, key: str) -> Floats:
    counts = table.numbers(key)
    table.refuse((counts < 0) | (counts > 9999) | (counts % 1 != 0), key, "is not a whole number from 0. Correct it.")
    return counts


def _hours(table: Table, part: str, key: str) -> Clocks:
    """A column of times of day, of numbered or decimal hours, or of Excel's fractions of a day."""
    texts = table.texts(key)
    clocks = read_clocks(texts)
    if part != "clock" and (np.isnan(clocks.seconds).any() or len({"." in text for text in texts}) > 1):
        values = table.numbers(key)
        table.refuse((values < 0) | (values > 9999), key, "is not a time of day. Write it like 14:15.")
        if np.ptp(values) >= 100 and values.max() <= 2400 and np.isin(values % 100, range(60)).all():  # as 1415
            return plain_clocks(values // 100 * 3600 + values % 100 * 60)
        return plain_clocks(np.round(values * (1440 if part == "time" and values.max() <= 1 else 60)) * 60)
    table.refuse(np.isnan(clocks.seconds), key, "is not a time of day. Write it like 14:15.")
    return clocks


def periods_a_day(table: Table, key: str, days: Floats) -> int | None:
    """Allowing for a day on which the clocks change."""
    counts = _counts(table, key)
    most = int(counts.max()) + (counts.min() == 0)
    if (usual := _PERIODS_A_DAY[np.abs(_PERIODS_A_DAY - most) * 24 <= _PERIODS_A_DAY]).size:
        return int(usual[0])
    return int(most) if np.ptp(days) > DAY and 1440 % most == 0 else None


def _periods(table: Table, key: str, days: Floats) -> tuple[Floats, str]:
    counts = _counts(table, key)
    if not (count := periods_a_day(table, key, days)):
        raise InputError(
            f"{table.name}, column '{table.columns[key].header}' reaches {counts.max():g}, which does not show how "
            "long a period is. Give whole days, or times of day like 14:15."
        )
    first = min(counts.min(), 1)
    return (counts - first) * (DAY // count), f"a day has {count} periods, and period {first:g} starts at 00:00"


def _stated_end(table: Table, keys: list[str]) -> bool | None:
    """What the headers say, the finest part's first."""
    words = (word for key in keys[::-1] for word in header_words(table, key))
    return next((word in ENDS for word in words if word in ENDS | STARTS), None)


def _beside_their_ends(table: Table, seconds: Floats) -> bool:
    """Whether a column such as 'Hour Ending' has the same hours as the timestamps."""
    keys = (key for key in table.keys if "he" in (words := set(time_words(key))) or {"hour", "ending"} <= words)
    return any(np.mean(read_clocks(table.texts(key)).seconds % DAY == seconds) > 0.9 for key in keys)


def _numbered_from_one(days: Floats, seconds: Floats, numbered: bool) -> bool:
    """Hours 1 to 24, and whole days of 00:15 to 24:00, name their intervals by their ends."""
    if not seconds.all():
        return False
    wall = days + seconds
    first, last = seconds[wall.argmin()], seconds[wall.argmax()]
    if numbered and not (seconds % 3600).any():
        return bool(first == 3600 or (seconds.max() >= DAY and days.any()))
    return first == usual_step(wall) and last == DAY


def _with_markers(table: Table, parts: dict[str, str], clocks: Clocks) -> Clocks:
    if "flag" in parts:
        flagged: Bools = np.isin(np.char.lower(table.texts(parts["flag"])), ("y", "yes", "true", "1"))
        clocks = replace(clocks, marked=clocks.marked | flagged)
    if "zone" in parts and np.isnan(clocks.offset).all():
        texts = [re.sub(r"^(?=\d)", "+", text) for text in table.texts(parts["zone"])]
        if len(set(texts)) == 1 and re.search("[A-Za-z/ ]{6}", texts[0]):  # a name such as America/Chicago
            return replace(clocks, closing=texts[0])
        stated = read_clocks([f"0:00:00.0 {text}" for text in texts])
        table.refuse(np.isnan(stated.seconds), parts["zone"], "is not a zone such as EST or -05:00. Correct it.")
        clocks = replace(clocks, offset=stated.offset, abbreviation=stated.abbreviation)
    return clocks


def _zones(
    table: Table,
    parts: dict[str, str],
    keys: list[str],
    days: Floats,
    clocks: Clocks,
    own: str | None,
    context: str | None,
) -> tuple[Floats, tuple[str, ...], list[str]]:
    """Each row's offset, the zones that the file may be in, and what its abbreviations were taken for."""
    year = as_times(days[:1]).year[0] if days.any() else 2020
    offset, words, said = clocks.offset.copy(), sorted(set(clocks.abbreviation.tolist()) - {""}), []
    all_year = [word for word in words if word in ALL_YEAR]
    for word in (word for word in words if word not in all_year):
        rows = clocks.abbreviation == word
        offset[rows] = meant = abbreviation_offset(word, context, year)
        if np.isnan(meant) and (context or len(words) > 1):
            problem = f"is in {word.upper()}, which is unknown or names several zones. Write an offset like +08:00, "
            table.refuse(rows, parts.get("zone", keys[-1]), problem + "or set tables.timezone to that zone.")
        said += [] if np.isnan(meant) or word in ("z", "utc") else [f"{word.upper()} is {fixed_zone(meant)}"]
    if not np.isnan(offset).all():
        return offset, (own,) if own else tuple(ZONE_OF[word] for word in words[:1] if word in ZONE_OF), said
    headers = [table.columns[key].header for key in keys]
    named = [word for key in keys for word in header_words(table, key)] + re.findall("[a-z]+", clocks.closing.lower())
    zones = (own,) if own else header_zones(" ".join([*headers, clocks.closing]), named + all_year, context, year)
    if zones is None:
        raise InputError(
            f"{table.name}, column '{headers[-1]}' names a time zone that is unknown or could be several. Name it "
            "in the header like UTC+08:00 or Asia/Shanghai, or set tables.timezone to that zone."
        )
    return offset, zones, said


def read_stamps(
    table: Table, parts: dict[str, str], options: TableOptions, stamp: str | None = None, zone: str | None = None
) -> Stamps:
    """`parts` is from `find_time_columns`. `stamp` and `zone` are this file's own, and overrule its headers."""
    check_zone("tables.timezone", options.timezone)
    check_zone(f"The timezone of {table.name} in [[series]]", zone)
    days: Floats = np.zeros(len(table))
    clocks, said = plain_clocks(days), []
    if "date" in parts:
        days, clocks, how = read_dates(table, parts["date"], options.date_order)
        said.append(how)
    elif "year" in parts:
        year, month, day = (pd.Series(table.texts(parts[part])) for part in ("year", "month", "day"))
        texts = (year + "-" + month + "-" + day).str.replace(r"[.,]0+\b", "", regex=True).tolist()
        days = read_days(table, parts["day"], texts, "year-first")[0]
        check_dates(table, parts["day"], days)
    within = next((part for part in ("clock", "time", "hour") if part in parts), None)
    if within:
        clocks = _hours(table, within, parts[within])
    keys = [parts[part] for part in ("date", "day", within, "period") if part in parts]
    if (header_says := _stated_end(table, keys)) is None and not within and _beside_their_ends(table, clocks.seconds):
        header_says = True
    numbered = _numbered_from_one(days, clocks.seconds, within in ("hour", "time"))
    choices = (stamp and stamp == "end", header_says, options.stamp and options.stamp == "end", numbered)
    ending = not clocks.ranged and next(bool(choice) for choice in choices if choice is not None)

    # Minutes and periods divide an hour, so they count from its start.
    seconds = clocks.seconds
    shared = not (seconds % 3600).any() and pd.Index(days + seconds).duplicated().mean() > 0.3
    if "minute" in parts and not (seconds % 3600).any():
        minutes = _counts(table, parts["minute"])
        seconds, ending = seconds - 3600 * numbered + 60 * minutes, minutes.max() == 60 or (ending and not numbered)
    elif "period" in parts and shared:
        counts = _counts(table, parts["period"])
        if within and counts.max() in (2, 4, 6, 12):
            seconds = seconds - 3600 * ending + (counts - 1) * (3600 // counts.max())
            said.append(f"an hour, named by its {'end' if ending else 'start'}, has {counts.max():g} intervals")
        else:
            seconds, how = _periods(table, parts["period"], days)
            said.append(how)
        ending = False
    clocks = _with_markers(table, parts, replace(clocks, seconds=seconds))

    offset, zones, meanings = _zones(table, parts, keys, days, clocks, zone, zone or options.timezone)
    said += meanings
    used = listing([f"'{table.columns[key].header}'" for key in parts.values()], 8)
    meaning = "range gives" if clocks.ranged else "time is"
    said.insert(0, f"the times are from {used}; each {meaning} its interval's {'end' if ending else 'start'}")
    wall = days + clocks.seconds
    unstated = stamp is header_says is options.stamp is None and not ending
    if unstated and wall.min() % DAY == usual_step(wall) and wall.max() % DAY == 0:
        said.append('they run from one step after midnight to midnight, as ends do (if so, set the stamp to "end")')
    counted = bool(within or "period" in parts) and (ending or within != "clock")
    key = parts[within] if within and not days.any() else keys[0]
    return Stamps(key, days, replace(clocks, offset=offset), ending, counted, zones, tuple(filter(None, said)))
