"""Time zones, as settings, headers and cells name them. Times are seconds from 1970."""

import re
from contextlib import suppress
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from sclaed_core import InputError
from sclaed_core.arrays import Bools, Floats
from ..names import suggest

# Each zone's names. The first two are for standard and summer time, and any others apply all year.
_ZONES = {
    "America/New_York": "est edt ept et eastern",
    "America/Chicago": "cst cdt cpt ct central",
    "America/Denver": "mst mdt mpt mt mountain",
    "America/Los_Angeles": "pst pdt ppt pt pacific",
    "Europe/London": "gmt bst",
    "Europe/Lisbon": "wet west",
    "Europe/Berlin": "cet cest",
    "Europe/Athens": "eet eest",
    "Asia/Tokyo": "jst",
    "Australia/Sydney": "aest aedt",
    "Pacific/Auckland": "nzst nzdt",
    "UTC": "utc",
}
ZONE_OF = {word: zone for zone, words in _ZONES.items() for word in words.split()}
ALL_YEAR = {word for words in _ZONES.values() for word in words.split()[2:]}
_AMBIGUOUS_ABBREVIATIONS = ("cst", "cdt", "pst", "bst")  # also China, Cuba, the Philippines and Bangladesh
_RECENT_YEAR = 2020  # in which each of those zones used both of its abbreviations
NAMED_ZONE = re.compile(
    r"(?i)(?:africa|america|asia|atlantic|australia|europe|pacific|us|canada|etc)/[a-z_/]+"
    r"|(?:utc|gmt)\s?([+_−-])\s?(\d\d?):?(\d\d)?"
)


def as_times(seconds: Floats) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(seconds.astype("int64").astype("datetime64[s]"))


def as_seconds(times: pd.DatetimeIndex) -> Floats:
    return (times.tz_localize(None).to_numpy() - np.datetime64(0, "s")) / np.timedelta64(1, "s")


def to_utc(wall: Floats, zone: str, marked: Bools) -> Floats:
    """Local clock times as UTC, with NaN for a time that the clocks skip.

    In the repeated autumn hour, the `marked` rows are the second occurrence. Without marks, the rows' order decides.
    """
    direction = -1 if np.sign(np.diff(wall)).sum() < 0 else 1
    wall, again = wall[::direction], marked[::direction]
    # Some files mark the whole summer. Such marks are ignored, and the order decides.
    if not (again.any() and np.isin(wall[again], wall[~again]).all()):
        behind = np.maximum.accumulate(wall) - wall
        again = as_times(wall).duplicated() | ((behind > 0) & (behind < 3600))
    local = as_times(wall).tz_localize(zone, ambiguous=~again, nonexistent="NaT")
    return as_seconds(local.tz_convert("UTC"))[::direction]


def to_wall(utc: Floats, zone: str | None) -> Floats:
    return as_seconds(as_times(np.nan_to_num(utc)).tz_localize("UTC").tz_convert(zone))


def fixed_zone(seconds: float) -> str:
    return f"UTC{'-' if seconds < 0 else '+'}{int(abs(seconds) // 3600):02}:{int(abs(seconds) % 3600 // 60):02}"


def _own_offsets(zone: str | None, year: int) -> dict[str, float]:
    """The zone's seconds ahead of UTC in winter and summer, by the abbreviation of each."""
    seasons = [pd.Timestamp(f"{year}-{month}-15", tz=zone) for month in (1, 7) if zone]
    return {str(day.tzname()).lower(): day.utcoffset().total_seconds() for day in seasons}


def standard_time(zone: str, year: int) -> str:
    return fixed_zone(min(_own_offsets(zone, year).values()))


def offset_of(word: str, zone: str | None, year: int) -> float:
    """The seconds by which an abbreviation is ahead of UTC, in the meaning that `zone` gives it if it has one.

    The result is NaN for an unknown abbreviation, and for an ambiguous one whose usual meaning is far from `zone`.
    """
    own = _own_offsets(zone, year)
    usual = 0.0 if word == "z" else _own_offsets(ZONE_OF.get(word), _RECENT_YEAR).get(word, np.nan)
    doubtful = (
        word in _AMBIGUOUS_ABBREVIATIONS and own and min(abs(offset - usual) for offset in own.values()) > 3 * 3600
    )
    return own.get(word, np.nan if doubtful else usual)


@cache
def _places() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones() if "/" in name}


def _named(found: re.Match[str]) -> str | None:
    """The zone that NAMED_ZONE has found, if there is such a zone."""
    if not found[1]:
        return _places().get(found[0].lower())
    sign = 1 if found[1] == "+" else -1
    seconds = 3600 * int(found[2]) + 60 * int(found[3] or 0)
    return fixed_zone(sign * seconds) if seconds <= 14 * 3600 else None


def setting_zone(key: str, text: str | None) -> str | None:
    """The zone that a setting gives by its name, or by its offset."""
    if not text:
        return None
    with suppress(KeyError, ValueError, OSError):
        return ZoneInfo(text).key
    if (found := NAMED_ZONE.fullmatch(re.sub("^(?=[+-])", "UTC", text))) and (zone := _named(found)):
        return zone
    hint = suggest(text, (name for name in _places().values() if "Etc" not in name))  # Etc/GMT-5 is UTC+05:00
    raise InputError(f'{key} is "{text}", not a name such as "America/Chicago" or an offset such as "UTC-06:00".{hint}')


def header_zones(header: str, words: list[str], zone: str | None, year: int) -> tuple[str, ...] | None:
    """The zones that a header may mean, likeliest first.

    The result is empty if the header names no zone, and None if it names an unknown or ambiguous zone.
    """
    if found := NAMED_ZONE.search(header):
        return (name,) if (name := _named(found)) else None
    own = _own_offsets(zone, year)
    named = [word for word in dict.fromkeys(words) if word in ZONE_OF or word in own]
    if {"central", "eastern"} & set(named) and re.search("(?i)europe|austral|africa", header):
        return (zone,) if zone and zone.lower()[:6] in header.lower() else None
    if "standard" in words and (local := ZONE_OF.get(named[0], zone) if named else zone):
        return (standard_time(local, year),)
    if not named:
        unknown_abbreviation = re.search(r"(?<![A-Za-z])(?!DST|START)[A-Z]{2,4}T(?![A-Za-z])", header)
        return None if zone and unknown_abbreviation else ()
    if named in (["utc"], ["gmt"]):
        return ("UTC",)
    local = zone if zone and named[-1] in own else ZONE_OF[named[-1]]
    if len(named) > 1 or named[0] in ALL_YEAR:
        return (local,)
    if np.isnan(offset := offset_of(named[0], zone, year)):
        return None
    # Operators write "CET" both for local time and for winter time all year.
    return (local, fixed_zone(offset)) if local == zone else (fixed_zone(offset), local)
