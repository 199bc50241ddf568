"""Finds a table's time zone, and whether its times are the starts or the ends of their intervals.

Both follow one rule: gather every clue in the file. If the clues disagree or leave two readings, a setting must decide,
and without that setting the table is refused.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from sclaed.caution import caution
from sclaed_core import InputError
from sclaed_core.arrays import Floats, Ints
from .dates import DAY, Clocks, read_clocks, read_hours, times_of_day
from .options import Stamp
from .table import AmbiguousTable, Table
from .time_columns import header_edge, header_words, time_part, time_words
from .zones import ALL_YEAR, ZONE_OF, as_times, fixed_zone, header_zones, offset_of, to_utc

_OPPOSITE = {"start": "end", "end": "start"}
_ZONE_GRAIN = 1800  # zones lie whole half hours apart


@dataclass(eq=False)
class Stamps:
    """A table's timestamps as written. The fields with defaults are filled in as the clues are read."""

    table: Table
    keys: list[str]  # the time columns, the finest last; messages point to the first
    days: Floats  # (rows,) each date's start, in seconds from 1970; 0 in a table without dates
    clocks: Clocks
    shown: str | None  # tables.timezone
    said: list[str] = field(default_factory=list)  # phrases for the note on how the times were read
    zones: tuple[str, ...] = ()  # the zones that the file may be in, likeliest first
    ending: bool = False  # whether a time is its interval's end
    numbered: bool = False  # whether hours or periods may be numbered straight through a clock change
    warnings: list[str] = field(default_factory=list)

    @property
    def wall(self) -> Floats:
        """Each row's local clock time, in seconds from 1970."""
        return self.days + self.clocks.seconds

    @property
    def dated(self) -> bool:
        return self.days.any().item()

    @property
    def year(self) -> int:
        return as_times(self.days[:1]).year[0] if self.dated else 2020

    @property
    def stated(self) -> bool:
        """Whether cells give their UTC offsets."""
        return not np.isnan(self.clocks.offset).all()

    @property
    def in_utc(self) -> bool:
        """Whether the file or the study gives the zone."""
        return self.dated and bool(self.stated or self.zones or self.shown)

    def offsets(self, otherwise: str | None = None) -> Floats:
        """Each row's seconds ahead of UTC, from the file or else from the zone `otherwise`. NaN if unknown."""
        zone = self.zones[0] if self.zones else otherwise
        if self.stated or not zone:
            return self.clocks.offset
        return self.wall - to_utc(self.wall, zone, self.clocks.marked)


def commonest(values: Floats) -> float:
    distinct, counts = np.unique(values, return_counts=True)
    return float(distinct[counts.argmax()])


def usual_step(seconds: Floats) -> float:
    """The commonest step between the times, in seconds, or an hour if there are fewer than two times."""
    steps = np.diff(np.unique(seconds[~np.isnan(seconds)]))
    return commonest(steps) if len(steps) else 3600.0


def _header_zones(stamps: Stamps, context: str | None) -> tuple[str, ...] | None:
    """The zones named by the time columns' headers and cells, as `header_zones` returns them."""
    table, clocks = stamps.table, stamps.clocks
    headers = " ".join([*(table.columns[key].header for key in stamps.keys), clocks.closing])
    words = [word for key in stamps.keys for word in header_words(table, key)]
    words += re.findall("[a-z]+", clocks.closing.lower()) + sorted(ALL_YEAR & set(clocks.abbreviation))
    return header_zones(headers, words, context, stamps.year)


def _add_zone_column(stamps: Stamps, key: str) -> None:
    texts = [re.sub(r"^(?=\d)", "+", text) for text in stamps.table.texts(key)]
    if len(set(texts)) == 1 and re.search("[A-Za-z/ ]{6}", texts[0]):  # a name such as America/Chicago
        stamps.clocks.closing = texts[0]
        return
    cells = read_clocks([f"0:00:00.0 {text}" for text in texts])
    stamps.table.refuse(np.isnan(cells.seconds), key, "is not a zone such as EST or -05:00. Correct it.")
    stamps.clocks.offset, stamps.clocks.abbreviation = cells.offset, cells.abbreviation


def find_zone(stamps: Stamps, column: str | None, own: str | None = None) -> None:
    """Set the zone and offsets of `stamps` from the headers, the cells and any `column` of zones.

    `own` is the zone that [[series]] gives for this file. It overrules the headers.
    """
    table = stamps.table
    clocks = stamps.clocks
    context = own or stamps.shown
    headed = _header_zones(stamps, context)
    if stamps.stated or headed == ("UTC",):
        column = None  # the zone column then describes another time column, in local time
    if column:
        _add_zone_column(stamps, column)
    words = sorted(set(clocks.abbreviation.tolist()) - {""})
    for word in (word for word in words if word not in ALL_YEAR):
        rows = clocks.abbreviation == word
        clocks.offset[rows] = meant = offset_of(word, context, stamps.year)
        if np.isnan(meant) and (context or len(words) > 1):
            problem = f"is in {word.upper()}, which is unknown or names several zones. Write an offset like +08:00, "
            table.refuse(rows, column or stamps.keys[-1], problem + "or set tables.timezone to that zone.")
        if not np.isnan(meant) and word not in ("z", "utc"):
            stamps.said.append(f"{word.upper()} is {fixed_zone(meant)}")
    if own:
        stamps.zones = (own,)
    elif stamps.stated:
        stamps.zones = tuple(ZONE_OF[word] for word in words[:1] if word in ZONE_OF)
    elif (zones := _header_zones(stamps, context)) is not None:
        stamps.zones = zones
    else:
        remedy = "Name it in the header like UTC+08:00 or Asia/Shanghai, or set tables.timezone to it."
        table.refuse_column(stamps.keys[-1], f"names a time zone that is unknown or could be several. {remedy}")
    if column and headed:
        utc = stamps.wall - stamps.offsets()
        if all(np.mean(np.abs(to_utc(stamps.wall, zone, clocks.marked) - utc) > 0) > 0.5 for zone in headed):
            if not own:
                problem = f"is not the zone of the header, {headed[0]}. Give the right `timezone` in [[series]]."
                table.refuse_row(0, column, problem)
            clocks.offset[:] = np.nan


def check_local_times(stamps: Stamps) -> None:
    """Times that name no zone are not local if a column of local times beside them differs. They may be in UTC."""
    table = stamps.table
    if stamps.stated or stamps.zones or stamps.shown == "UTC":
        return
    for key in table.keys:
        if "local" in time_words(key) and time_part(table, key) == "date" and not header_edge(table, [key]):
            local = times_of_day(table, table.columns[key].cells[:50]).seconds
            if local.any() and ((local - stamps.wall[:50]) % DAY > 0).all():
                text = (
                    f"{table.name}: the times in {table.quoted(stamps.keys)} name no zone, and differ from those in "
                    f"{table.quoted([key])}. If they are in UTC, say so in the header, or as `timezone` in [[series]]."
                )
                if stamps.shown:
                    raise InputError(text)
                stamps.warnings.append(caution("times are not local", text))


class _Clue(NamedTuple):
    edge: str  # whether the clue makes the times an interval's "start" or its "end"
    source: str
    weight: str = "firm"  # "firm" decides, "open" leaves both edges possible, and "faint" causes only a warning


def _clues_from_column(stamps: Stamps, key: str, column: str | None, rows: Ints, offsets: Floats) -> Iterator[_Clue]:
    """The clue from comparing the times with the column `key`, which also holds starts or ends.

    Only `rows` are compared. `offsets` are the times' UTC offsets in those rows, and `column` is the column of zones.
    """
    table = stamps.table.take(rows)
    clocks = times_of_day(table, table.columns[key].cells)
    hours = time_part(table, key) == "hour"
    edge = header_edge(table, [key])
    with suppress(InputError):  # as for an empty cell
        clocks = read_hours(table, "hour", key) if hours else clocks
    clocks.seconds = np.nan_to_num(clocks.seconds)
    if clocks.ranged:
        edge = "start"
    elif hours and clocks.seconds.all() and clocks.seconds.max() >= DAY:
        edge = edge or "end"
    if not edge or not clocks.seconds.any():
        return
    other = Stamps(table, [key], stamps.days[rows], clocks, stamps.shown)
    with suppress(InputError):  # its zone is then unknown
        find_zone(other, column)
    # Take both columns to be in one zone, unless the other column names a zone or the times are in UTC.
    apart = other.stated or other.zones or not offsets.any()
    shift = other.offsets(stamps.shown) - offsets if apart else np.zeros(len(rows))
    # The lag is how long the other column's end follows the time, or its start precedes it. If it is 0 the time is the
    # same edge, and if it is a step or an hour the time is the opposite edge.
    lags = (clocks.seconds - np.nan_to_num(shift) - stamps.wall[rows]) * (1 if edge == "end" else -1) % DAY
    lag = commonest(lags)
    step = usual_step(stamps.wall)
    source = f"column '{table.columns[key].header}'"
    if np.mean(lags == lag) <= 0.5:
        return
    if lag in (0, step, 3600) and not np.isnan(shift).all():
        yield _Clue(_OPPOSITE[edge] if lag else edge, source)
    elif lag % _ZONE_GRAIN == 0 and (hours or lag == step):
        yield _Clue(edge, source, "faint")
    # The columns may show one instant in two zones. With steps of half an hour or more, they may also be a step apart.
    elif lag % _ZONE_GRAIN == 0:
        yield _Clue(edge, source, "firm" if step < _ZONE_GRAIN else "open")


def _clues(stamps: Stamps, parts: dict[str, str], download: bool) -> Iterator[_Clue]:
    table, wall = stamps.table, stamps.wall
    if edge := header_edge(table, stamps.keys[::-1]):
        yield _Clue(edge, "their header")
    others = [key for key in table.keys if time_words(key) and key not in parts.values()]
    if others and stamps.clocks.seconds.any():
        # Use rows on the hour, which can be compared with numbered hours.
        rows = np.flatnonzero(wall % 3600 == np.min(wall % 3600))[:200]
        offsets = stamps.offsets(stamps.shown)[rows]
        for key in others:
            yield from _clues_from_column(stamps, key, parts.get("zone"), rows, offsets)
    first, last = (np.sort(wall) if stamps.dated else wall)[[0, -1]] % DAY
    if first == usual_step(wall) and last == 0:
        # The manual says that a column 'time' holds starts, except in a download.
        weight = "faint" if stamps.keys[0] == "time" and not download else "open"
        yield _Clue("end", "running from one step after midnight to midnight", weight)


def find_edge(stamps: Stamps, parts: dict[str, str], from_one: bool, setting: Stamp, download: bool) -> str:
    """Whether the times are each interval's "start" or its "end".

    `setting` is tables.stamp. It applies to all of a study's tables, so a firm clue in this file overrules it.
    `from_one` says that the times are numbered as only ends are, such as hours 1 to 24.
    """
    clues = list(_clues(stamps, parts, download))
    firm = {clue.edge: clue.source for clue in clues if clue.weight == "firm"}
    if len(firm) == 1:
        return next(iter(firm))
    if setting:
        return setting
    if firm:
        problem = f"are starts by {firm['start']}, and ends by {firm['end']}"
    elif from_one:
        return "end"
    elif {clue.edge for clue in clues} == {"end"}:
        problem = f"may be the ends of intervals, by {' and '.join(clue.source for clue in clues)}"
    else:
        return "start"
    text = (
        f"{stamps.table.name}: the times in '{stamps.table.columns[stamps.keys[0]].header}' {problem}. "
        'Set tables.stamp, or `stamp` in [[series]], to "start" or "end".'
    )
    if any(clue.weight != "faint" for clue in clues):
        raise AmbiguousTable(text, "stamp")
    stamps.warnings.append(caution("times may be ends", f"{text} They were read as starts."))
    return "start"
