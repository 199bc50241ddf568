"""Each row's time as its table states it, put together from one column or several."""

import numpy as np
import pandas as pd

from sclaed_core.arrays import Floats
from .clues import Stamps, check_local_times, find_edge, find_zone, usual_step
from .dates import DAY, check_dates, plain_clocks, read_dates, read_days, read_hours
from .options import Download, TableOptions
from .table import Table
from .time_columns import WITHIN
from .zones import setting_zone

_PERIODS_A_DAY = np.array([24, 48, 96, 144, 288, 1440])


def _counts(table: Table, key: str) -> Floats:
    counts = table.numbers(key)
    table.refuse((counts < 0) | (counts > 9999) | (counts % 1 != 0), key, "is not a whole number from 0. Correct it.")
    return counts


def periods_a_day(counts: Floats, several_days: bool = False) -> int | None:
    """How many periods a day has, judged from their numbers and allowing for a clock change. None if unclear."""
    most = int(counts.max()) + (counts.min() == 0)
    if (usual := _PERIODS_A_DAY[np.abs(_PERIODS_A_DAY - most) * 24 <= _PERIODS_A_DAY]).size:
        return usual[0]
    return most if several_days and 1440 % most == 0 else None


def _numbered_from_one(stamps: Stamps, hours: bool) -> bool:
    """Whether the times are hours 1 to 24, or whole days like 00:15 to 24:00. Such times are intervals' ends."""
    seconds, wall = stamps.clocks.seconds, stamps.wall
    if not seconds.all():
        return False
    first, last = seconds[wall.argmin()], seconds[wall.argmax()]
    if hours and not (seconds % 3600).any():
        return bool(first == 3600 or (seconds.max() >= DAY and stamps.dated))
    return first == usual_step(wall) and last == DAY


def _add_minutes_or_periods(stamps: Stamps, parts: dict[str, str], from_one: bool) -> None:
    """Add a column of minutes or periods to the times. They count from the start of the hour or day."""
    table, clocks = stamps.table, stamps.clocks
    if "minute" in parts:
        minutes = _counts(table, parts["minute"])
        clocks.seconds += 60 * minutes - 3600 * from_one
        stamps.ending = minutes.max() == 60 or (stamps.ending and not from_one)
    elif "period" in parts and pd.Index(stamps.wall).duplicated().mean() > 0.3:
        counts = _counts(table, parts["period"])
        first, last = min(counts.min(), 1), counts.max()
        if last in (2, 4, 6, 12) and parts.keys() & WITHIN:
            clocks.seconds += (counts - 1) * (3600 // last) - 3600 * stamps.ending
            stamps.said.append(f"an hour, named by its {'end' if stamps.ending else 'start'}, has {last:g} intervals")
        elif count := periods_a_day(counts, bool(np.ptp(stamps.days) > DAY)):
            clocks.seconds = (counts - first) * (DAY // count)
            stamps.said.append(f"a day has {count} periods, and period {first:g} starts at 00:00")
        else:
            problem = f"reaches {last:g}, which does not show how long a period is."
            table.refuse_column(parts["period"], f"{problem} Give whole days, or times of day like 14:15.")
        stamps.ending = False


def read_stamps(table: Table, parts: dict[str, str], options: TableOptions, own: Download | None = None) -> Stamps:
    """Read the times from the columns `parts`, which `find_time_columns` gives.

    For a download, `own` is its [[series]], whose `stamp` and `timezone` overrule the headers.
    """
    days: Floats = np.zeros(len(table))
    clocks = plain_clocks(days.copy())
    how = ""
    if "date" in parts:
        days, clocks, how = read_dates(table, parts["date"], options.date_order)
    elif "year" in parts:
        year, month, day = (pd.Series(table.texts(parts[part])) for part in ("year", "month", "day"))
        texts = (year + "-" + month + "-" + day).str.replace(r"[.,]0+\b", "", regex=True).tolist()
        days = read_days(table, parts["day"], texts, "year-first")[0]
        check_dates(table, parts["day"], days)
    within = next((part for part in WITHIN if part in parts), None)
    if within:
        clocks = read_hours(table, within, parts[within])
    late = np.where(clocks.seconds == 0, DAY, clocks.seconds)
    if days.any() and (np.diff(days + clocks.seconds) < -DAY / 2).any() and (np.diff(days + late) > -3600).all():
        clocks.seconds = late  # each date's last row is 00:00, which stands for 24:00
    if "flag" in parts:
        clocks.marked |= np.isin(np.char.lower(table.texts(parts["flag"])), ("y", "yes", "true", "1"))
    keys = [parts[part] for part in ("date", "day", within, "period") if part in parts]
    stamps = Stamps(table, keys, days, clocks, setting_zone("tables.timezone", options.timezone), [how])

    own_zone = setting_zone(f"The timezone of {table.name} in [[series]]", own.timezone if own else None)
    find_zone(stamps, parts.get("zone"), own_zone)
    from_one = _numbered_from_one(stamps, within in ("hour", "time"))
    if not clocks.ranged:
        given_edge = own and own.stamp
        stamps.ending = (given_edge or find_edge(stamps, parts, from_one, options.stamp, bool(own))) == "end"
    if not (clocks.seconds % 3600).any():
        _add_minutes_or_periods(stamps, parts, from_one)
    stamps.numbered = bool(within or "period" in parts) and (stamps.ending or within != "clock")
    check_local_times(stamps)
    meaning = "range gives" if clocks.ranged else "time is"
    edge = "end" if stamps.ending else "start"
    stamps.said.insert(0, f"the times are from {table.quoted(parts.values(), 8)}; each {meaning} its interval's {edge}")
    return stamps
