"""Turns times as written into each row's start on a clock without daylight saving, and then into even intervals."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from sclaed.caution import Notes, caution
from sclaed.size_limits import MAX_TABLE_CELLS
from sclaed.words import counted
from sclaed_core.arrays import Bools, Floats, Ints, frozen
from sclaed_core.errors import InputError, listing
from .clues import Stamps, commonest, usual_step
from .dates import DAY
from .long import refuse_mixed_series
from .table import AmbiguousTable
from .zones import as_times, standard_time, to_utc, to_wall

# One zone for each widespread rule of when the clocks change.
_EUROPE = ("Europe/Berlin", "Europe/London", "Europe/Athens")
_CLOCK_RULES = ("America/Chicago", *_EUROPE, "Australia/Sydney", "Pacific/Auckland", "America/Santiago")
Reading = tuple[str | None, Floats]  # a zone, and each row's start in it
_MOST_INTERVALS_PER_ROW = 20
_STEPS_IN_A_RUN = 6  # this many equal steps in succession are a change of step, not gaps
_UNEVEN_REMEDY = 'set tables.uneven_rows to "drop" to leave out such rows or "average" to average them.'


@frozen
class Instants:
    """The start of each of a table's rows, on a clock without daylight saving."""

    stamps: Stamps
    starts: Floats  # (rows,) seconds from 1970; NaN for a row that is left out
    step: float  # the commonest step between rows, in seconds
    zone: str | None  # the file's zone, or a zone whose clocks change on the same days
    shown: str | None  # the zone in which times are shown; with None they follow the file's own offsets
    notes: Notes

    def wall(self, instants: Floats) -> Floats:
        """The local clock times that are shown for these instants."""
        if self.shown:
            return to_wall(instants, self.shown)
        offsets = np.nan_to_num(self.stamps.clocks.offset)
        written = self.stamps.wall - offsets
        order = np.argsort(written)
        return instants + offsets[order][np.maximum(written[order].searchsorted(instants, "right") - 1, 0)]


def _readings(stamps: Stamps, zone: str | None, to_start: float) -> Iterator[Floats]:
    """The rows' starts under each way in which operators write a day on which the clocks change.

    `to_start` is the seconds from a written time back to its interval's start: a step for ends, and 0 for starts.
    """
    wall, marked = stamps.wall, stamps.clocks.marked
    # A 25th hour is not the next day's first, though 24:00 alone may stand for midnight.
    into_day = stamps.clocks.seconds - to_start
    late = into_day >= DAY if stamps.numbered and (into_day == 0).any() else into_day > DAY
    overflow = np.where(late & stamps.dated, np.nan, 0.0)
    if zone is None:
        yield wall - to_start + overflow
        return
    # Some files number the repeated hour 25. It is recognised by standing before the day's later hours.
    if (extra := late & np.r_[(np.diff(stamps.days) == 0) & ~late[1:] & (into_day[1:] < DAY / 2), False]).any():
        yield to_utc(np.where(extra, np.roll(wall, 1), wall) - to_start, zone, marked | extra)
    yield to_utc(wall - to_start, zone, marked) + overflow  # each end is its start plus a step: 01, 02, 04
    if to_start:
        yield to_utc(wall, zone, marked) - to_start + overflow  # each end is the clock time: 01, 03, 04
    if stamps.numbered:
        yield to_utc(stamps.days, zone, marked) + into_day  # counted from midnight: 1 to 23, or to 25


def _faults(starts: Floats, empty_rows: Bools) -> tuple[bool, float]:
    """Whether a time is impossible or repeated, and how many steps differ from the usual one."""
    steps = np.diff(np.sort(starts[~np.isnan(starts)]))
    if np.isnan(starts[~empty_rows]).any():
        return True, np.inf
    return not steps.all(), float((steps != commonest(steps)).sum()) if len(steps) else 0.0


def _best_readings(stamps: Stamps, zones: tuple[str, ...], to_start: float, empty_rows: Bools) -> list[Reading]:
    """The readings that space the rows most evenly. If none is possible, the one whose fault will be reported.

    Without `zones`, the times are tried as written and then under each daylight-saving rule.
    """
    found = []
    guesses = [None, *_CLOCK_RULES] if stamps.dated else [None]
    for zone in zones or guesses:
        for starts in _readings(stamps, zone, to_start):
            # An empty row in the hour that a zone's clocks skip is evidence for that zone.
            found.append(((*_faults(starts, empty_rows), -np.isnan(starts).sum() if zones else 0), (zone, starts)))
        if not zones and zone not in _EUROPE and any(not any(faults) for faults, _ in found):
            break  # only Europe's zones change on the same days, so only they can fit equally well
    least = min(faults for faults, _ in found)
    if least[0] and (zones or least[1] >= found[0][0][1]):
        return [found[0][1]]
    return [reading for faults, reading in found if faults == least]


def _rival_zone(stamps: Stamps, readings: list[Reading], empty_rows: Bools) -> str | None:
    """Another zone that fits the rows equally well but gives different times, if there is one."""
    zone, starts = readings[0]
    for name, others in readings:
        # If no zone is known, only the times that are shown matter.
        apart = others - starts if stamps.in_utc else to_wall(others, name) - to_wall(starts, zone)
        if name != zone and (np.abs(apart) > 0).any():
            return name
    even_as_written = not any(_faults(stamps.wall, empty_rows))
    if zone and even_as_written and any(_faults(starts, empty_rows)):
        return standard_time(zone, stamps.year)
    return None


def _skipped(stamps: Stamps, zone: str | None, skipped: Bools, uneven: str | None) -> list[str]:
    """Refuse rows with values at times that do not exist, or warn of them if `uneven` leaves them out."""
    table = stamps.table
    key = stamps.keys[0]
    row = int(skipped.argmax())
    if not zone or stamps.clocks.seconds[row] > DAY:
        table.refuse_row(row, key, "is past the end of its day. Correct it, or check tables.timezone.")
    problem = (
        f"is at {as_times(stamps.wall)[row]:%H:%M}, which is skipped by the clocks in {zone}. If the file keeps "
        f'standard time all year, give "{standard_time(zone, stamps.year)}" as its `timezone` in [[series]], or in '
        "that header. If such rows only fill the hour, delete them"
    )
    if uneven is None:
        table.refuse_row(row, key, f"{problem}.")
    if uneven == "refuse":
        table.refuse_row(row, key, f'{problem} or set tables.uneven_rows to "drop".', "uneven_rows")
    text = f"{table.place(row, key)} {problem}. Left out: row {listing(table.row_numbers[skipped].tolist())}."
    return [caution("skipped hour", text)]


def place_in_time(
    stamps: Stamps, empty_rows: Bools | None = None, uneven: str | None = None, joined: bool = False
) -> Instants:
    """Find each row's start. `empty_rows` hold no value, so they may stand at a time that the clocks skip.

    `uneven` is tables.uneven_rows, or None for a table to which that key does not apply. `joined` says that the table
    will be joined to others, so that a doubt about its zone matters.
    """
    table = stamps.table
    key = stamps.keys[0]
    offset = stamps.clocks.offset
    empty_rows = np.zeros(len(table), bool) if empty_rows is None else empty_rows
    stated = ~np.isnan(offset)
    notes = list(stamps.warnings)
    to_start = usual_step(stamps.wall) if stamps.ending else 0.0
    shown = stamps.shown if stamps.dated else None
    zones = stamps.zones if stamps.dated else ()
    if shown and not zones:
        zones = (shown,)
    if not stamps.dated and stamps.shown and (stamps.stated or stamps.zones not in ((), (stamps.shown,))):
        table.refuse(~empty_rows, key, f"names a zone but no date, so it cannot be shown in {stamps.shown}. Add dates.")

    utc = stamps.wall - offset
    rival = None
    if not stamps.stated:  # no row gives its UTC offset, so the zone must
        readings = _best_readings(stamps, zones, to_start, empty_rows)
        zone, starts = readings[0]
        rival = zone and _rival_zone(stamps, readings, empty_rows)
    elif not stated.all() and zones and stamps.clocks.abbreviation.any():
        # Some files name the zone only around a clock change.
        zone, starts = _best_readings(stamps, zones, to_start, empty_rows)[0]
        starts = np.where(stated, utc - to_start, starts)
    else:
        table.refuse(~stated, key, "has no UTC offset, though other rows do. Add it.")
        local = (name for name in stamps.zones if (to_utc(stamps.wall, name, stamps.clocks.marked) == utc).all())
        zone = next(local, None) if stamps.dated else None
        starts = utc - to_start
    if (skipped := np.isnan(starts) & ~empty_rows).any():
        notes += _skipped(stamps, zone, skipped, uneven)

    step = usual_step(starts)
    if rival and (shown or joined or not stamps.in_utc):
        doubt = (
            f"{table.name}: its times fit {zone} and {rival}, which put some of them an hour apart. Name its zone "
            f"as `timezone` in [[series]], or in the header{'' if shown else ', or set tables.timezone'}."
        )
        # Half-hour periods suggest Britain, but the first zone that fits is Berlin, so do not guess.
        if stamps.numbered and step == 1800 and not stamps.in_utc:
            raise AmbiguousTable(doubt, "timezone")
        notes.append(caution("time zone in doubt", f"{doubt} They were read in {zone}."))
    if stamps.in_utc:
        clock = "they are at their UTC offsets" if stated.all() else f"they are read in {zone}"
        clock += f", and shown in {shown}" if shown not in (None, zone) else ""
    elif zone:
        clock = (
            f"they skip or repeat an hour when clocks do in {zone}, and were read as local time "
            '(if the clock never changes, set tables.timezone to "UTC")'
        )
    else:
        clock = "they are shown as written"
    notes.append(f"{table.name}: {'; '.join(filter(None, [*stamps.said, clock]))}.")
    return Instants(stamps, starts, step, zone, shown or zone, tuple(notes))


@frozen
class Spacing:
    """Evenly spaced intervals, and the interval to which each of a table's rows belongs."""

    starts: Floats  # (intervals,) as in `Instants`
    positions: Ints  # (rows,) the interval of each row; -1 for one that is left out
    step: float
    notes: Notes


def _run_starts(steps: Floats) -> Ints:
    """The position at which each long run of equal steps begins."""
    begins = np.flatnonzero(np.diff(steps, prepend=np.nan) != 0)
    return begins[np.diff(begins, append=len(steps)) >= _STEPS_IN_A_RUN]


def _in_order(instants: Instants) -> tuple[Ints, list[str]]:
    """The positions of the rows in order of time, and phrases for a note. Exact copies of a row are left out."""
    stamps, table, starts = instants.stamps, instants.stamps.table, instants.starts
    repeated = pd.Index(starts).duplicated() & np.isfinite(starts)
    notes = []
    if repeated.any():
        if (differing := repeated & ~table.duplicated(table.keys)).any():
            refuse_mixed_series(table, stamps.keys)
            first = table.row_numbers[starts == starts[differing][0]][0]
            remedy = "Delete the wrong one, or set tables.timezone if the clocks went back."
            if differing.mean() > 0.4:
                remedy = "If each row is about one series, name the columns `by` and `value` in [[series]]."
            table.refuse(differing, stamps.keys[0], f"is the same time as row {first}. {remedy}")
        notes.append(f"left out exact copies of earlier rows (row {listing(table.row_numbers[repeated].tolist())})")
    order = np.argsort(starts, kind="stable")
    order = order[(np.isfinite(starts) & ~repeated)[order]]
    if len(order) < 2:
        raise InputError(f"{table.name} has one row. A history needs a row for each of many intervals.")
    if (np.diff(order) < 0).any():
        notes.append("the rows were put in order of time")
    return order, notes


def space_rows(instants: Instants, uneven: str = "refuse", columns: int = 1) -> Spacing:
    """Assign the rows to evenly spaced intervals. `uneven` is tables.uneven_rows."""
    stamps, table = instants.stamps, instants.stamps.table
    order, notes = _in_order(instants)
    key = stamps.keys[0]
    step = instants.step
    numbers = table.row_numbers
    marks = instants.starts[order] + (step if stamps.ending else 0)  # each row's time as stamped: its start or its end
    steps = np.diff(marks)
    # The intervals are `step` long, and lie `phase` seconds after a multiple of that. Averaging may lengthen them.
    phase = commonest(marks % step)
    if changes := [at for at in _run_starts(steps) if steps[at] != step]:
        if uneven == "refuse":
            at = changes[0] or int((steps != steps[0]).argmax())
            before, after = (step, steps[at]) if changes[0] else (steps[0], step)
            problem = f"is where the step changes from {before / 60:g} to {after / 60:g} minutes"
            table.refuse_row(order[at], key, f"{problem}. Keep one part, or {_UNEVEN_REMEDY}", "uneven_rows")
        if uneven == "average" and steps[longest := max(changes, key=steps.__getitem__)] > step:
            step = steps[longest]
            phase = marks[longest] % steps[longest]
    between = marks % step != phase
    if uneven == "refuse" and between.any():
        problem = f"falls between the {step / 60:g}-minute intervals of the other rows. Correct it, or {_UNEVEN_REMEDY}"
        table.refuse_row(order[between].min(), key, problem, "uneven_rows")
    slots = (-((phase - marks) // step) - 1 if stamps.ending else (marks - phase) // step).astype(int)
    kept = ~between | (uneven == "average")

    # A row with a mistyped date would stretch the history over years of empty intervals.
    most = min(_MOST_INTERVALS_PER_ROW * len(table) + 1000, MAX_TABLE_CELLS // columns)
    if uneven != "refuse":
        stretch = np.cumsum(np.r_[0, steps > most * step])
        kept &= stretch == commonest(stretch)
    if np.ptp(slots[kept]) >= most:
        gap = int(steps.argmax())
        stray, other = order[[gap, gap + 1] if 2 * gap < len(steps) - 1 else [gap + 1, gap]]
        problem = f"is {steps[gap] / DAY:,.1f} days from row {numbers[other]}, with nothing between."
        if uneven == "refuse" and steps[gap] > most * step:
            table.refuse_row(stray, key, f"{problem} Check its date, or {_UNEVEN_REMEDY}", "uneven_rows")
        table.refuse_row(stray, key, f"{problem} Keep one period.")

    positions = np.full(len(table), -1)
    filled = slots[kept] - slots[kept].min()
    positions[order[kept]] = filled
    count = filled[-1] + 1
    jumps = np.diff(filled)
    for rows, done in ((~kept, "left out {}"), (between & kept, f"averaged {{}} into {step / 60:g}-minute intervals")):
        if rows.any():
            found = np.sort(numbers[order[rows]]).tolist()
            notes.append(f"{done.format(counted(len(found), 'uneven row'))} (row {listing(found)})")
    if missing := count - 1 - np.count_nonzero(jumps):
        notes.append(
            f"{missing:,} of {count:,} intervals have no row. The longest gap, of {jumps.max() - 1:,}, follows row "
            f"{numbers[order[kept][jumps.argmax()]]}"
        )
    starts = phase + step * (slots[kept].min() + np.arange(count))
    return Spacing(starts, positions, step, tuple(f"{table.name}: {note}." for note in notes))
