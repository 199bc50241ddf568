"""From times as written to the start of each row's interval, on a clock that never changes."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sclaed.caution import caution
from sclaed.readers.tables.clues import Stamps, commonest, usual_step
from sclaed.readers.tables.dates import DAY
from sclaed.readers.tables.table import Unsettled
from sclaed.readers.tables.zones import as_times, standard_time, to_utc, to_wall
from sclaed_core.arrays import Bools, Floats
from sclaed_core.errors import listing

# One zone for each widespread rule of when the clocks change.
_CLOCK_RULES = {
    "America/Chicago": "North America",
    "Europe/Berlin": "central Europe",
    "Europe/London": "Britain, Ireland and Portugal",
    "Europe/Athens": "eastern Europe",
    "Australia/Sydney": "south-east Australia",
    "Pacific/Auckland": "New Zealand",
    "America/Santiago": "Chile",
}
Reading = tuple[str | None, Floats]  # a zone, and each row's start in it


@dataclass(frozen=True, eq=False)
class Instants:
    stamps: Stamps
    starts: Floats  # (rows,) seconds from 1970; NaN for a row that is left out
    step: float  # the commonest
    zone: str | None  # the file's, or one whose clocks change on the same days
    shown: str | None  # the zone of labels; without one they follow the file's own offsets
    notes: tuple[str, ...]

    def wall(self, instants: Floats) -> Floats:
        """The labels of any instants."""
        if self.shown:
            return to_wall(instants, self.shown)
        offsets = np.nan_to_num(self.stamps.clocks.offset)
        written = self.stamps.wall - offsets
        order = np.argsort(written)
        return instants + offsets[order][np.maximum(written[order].searchsorted(instants, "right") - 1, 0)]


def _readings(stamps: Stamps, zone: str | None, back: float) -> Iterator[Floats]:
    """The ways in which operators write a day on which the clocks change."""
    wall, marked = stamps.wall, stamps.clocks.marked
    # A 25th hour is not the next day's first, though 24:00 alone may stand for midnight.
    into_day = stamps.clocks.seconds - back
    late = into_day >= DAY if stamps.numbered and (into_day == 0).any() else into_day > DAY
    overflow = np.where(late & stamps.days.any(), np.nan, 0.0)
    if zone is None:
        yield wall - back + overflow
        return
    # Some call the repeated hour the 25th. Only its place, before the day's later hours, shows that.
    if (extra := late & np.r_[(np.diff(stamps.days) == 0) & ~late[1:] & (into_day[1:] < DAY / 2), False]).any():
        yield to_utc(np.where(extra, np.roll(wall, 1), wall) - back, zone, marked | extra)
    yield to_utc(wall - back, zone, marked) + overflow  # an end is its start's clock plus a step: 01, 02, 04
    if back:
        yield to_utc(wall, zone, marked) - back + overflow  # an end is what the clock then shows: 01, 03, 04
    if stamps.numbered:
        yield to_utc(stamps.days, zone, marked) + into_day  # counted from midnight: 1 to 23, or to 25


def _faults(starts: Floats, spare: Bools) -> tuple[bool, float]:
    """Whether a time is impossible or repeated, and how many steps differ from the usual one."""
    steps = np.diff(np.sort(starts[~np.isnan(starts)]))
    if np.isnan(starts[~spare]).any():
        return True, np.inf
    return not steps.all(), float((steps != commonest(steps)).sum()) if len(steps) else 0.0


def _best(stamps: Stamps, zones: tuple[str, ...], back: float, spare: Bools) -> list[Reading]:
    """The most evenly spaced readings, in their order. If none is possible, the one whose fault to report.

    Without `zones`, the times are tried as written and then under each rule.
    """
    found = []
    guesses = [None, *_CLOCK_RULES] if stamps.days.any() else [None]
    for zone in zones or guesses:
        for starts in _readings(stamps, zone, back):
            # An empty row in the hour that a zone's clocks skip speaks for that zone.
            found.append(((*_faults(starts, spare), -np.isnan(starts).sum() if zones else 0), (zone, starts)))
        if not zones and not any(found[0][0]):
            break
    least = min(faults for faults, _ in found)
    if least[0] and (zones or least[1] >= found[0][0][1]):
        return [found[0][1]]
    return [reading for faults, reading in found if faults == least]


def _rival(stamps: Stamps, readings: list[Reading], spare: Bools) -> str | None:
    """Another zone that fits as well, and gives other times."""
    zone, starts = readings[0]
    for name, others in readings:
        # Where no zone is known, only the labels matter.
        apart = others - starts if stamps.in_utc else to_wall(others, name) - to_wall(starts, zone)
        if name != zone and (np.abs(apart) > 0).any():
            return name
    even_as_written = not any(_faults(stamps.wall, spare))
    return standard_time(zone, stamps.year) if zone and even_as_written and any(_faults(starts, spare)) else None


def _skipped(stamps: Stamps, zone: str | None, skipped: Bools, uneven: str | None) -> list[str]:
    """Rows with values at times that do not exist are refused, unless `uneven` leaves them out."""
    table, row = stamps.table, int(skipped.argmax())
    if not zone or stamps.clocks.seconds[row] > DAY:
        table.refuse_row(row, stamps.key, "is past the end of its day. Correct it, or check tables.timezone.")
    problem = (
        f"is at {as_times(stamps.wall)[row]:%H:%M}, which is skipped by the clocks in {zone}. If the file keeps "
        f'standard time all year, give "{standard_time(zone, stamps.year)}" as its `timezone` in [[series]], or in '
        "that header. If such rows only fill the hour, delete them"
    )
    if uneven is None:
        table.refuse_row(row, stamps.key, f"{problem}.")
    if uneven == "refuse":
        table.refuse_row(row, stamps.key, f'{problem} or set tables.uneven_rows to "drop".', "uneven_rows")
    text = f"{table.place(row, stamps.key)} {problem}. Left out: row {listing(table.row_numbers[skipped].tolist())}."
    return [caution("skipped hour", text)]


def place_in_time(
    stamps: Stamps, spare: Bools | None = None, uneven: str | None = None, joined: bool = False
) -> Instants:
    """`spare` rows hold no value, and so may stand at a time that the clocks skip.

    `uneven` is tables.uneven_rows, where that applies. A table that is `joined` to others must meet their times.
    """
    table, offset, dated = stamps.table, stamps.clocks.offset, stamps.days.any()
    spare = np.zeros(len(table), bool) if spare is None else spare
    stated, notes = ~np.isnan(offset), list(stamps.warnings)
    back = usual_step(stamps.wall) if stamps.ending else 0.0
    shown = stamps.shown if dated else None
    zones = (stamps.zones or tuple(filter(None, [shown]))) if dated else ()
    if not dated and stamps.shown and (stamps.stated or stamps.zones not in ((), (stamps.shown,))):
        table.refuse(~spare, stamps.key, f"names a zone but no date, so cannot be shown in {stamps.shown}. Add dates.")

    utc, rival = stamps.wall - offset, None
    if not stamps.stated:
        readings = _best(stamps, zones, back, spare)
        zone, starts = readings[0]
        rival = zone and _rival(stamps, readings, spare)
    elif not stated.all() and zones and stamps.clocks.abbreviation.any():  # some name the zone only around a change
        zone, starts = _best(stamps, zones, back, spare)[0]
        starts = np.where(stated, utc - back, starts)
    else:
        table.refuse(~stated, stamps.key, "has no UTC offset, though other rows do. Add it.")
        local = (name for name in stamps.zones if (to_utc(stamps.wall, name, stamps.clocks.marked) == utc).all())
        zone, starts = next(local, None) if dated else None, utc - back
    if (skipped := np.isnan(starts) & ~spare).any():
        notes += _skipped(stamps, zone, skipped, uneven)

    step = usual_step(starts)
    if rival and (shown or joined or not stamps.in_utc):
        doubt = (
            f"{table.name}: its times fit {zone} and {rival}, which put some of them an hour apart. Name its zone "
            f"as `timezone` in [[series]], or in the header{'' if shown else ', or set tables.timezone'}."
        )
        if stamps.numbered and step == 1800 and not stamps.in_utc:  # half hours point to Britain, the rule to Berlin
            raise Unsettled(doubt, "timezone")
        notes.append(caution("time zone in doubt", f"{doubt} They were read in {zone}."))
    if stamps.in_utc:
        clock = "they are at their UTC offsets" if stated.all() else f"they are read in {zone}"
        clock += f", and shown in {shown}" if shown not in (None, zone) else ""
    elif zone:
        clock = (
            f"they skip or repeat an hour when clocks change in {_CLOCK_RULES[zone]}, and were read as local time "
            '(if the clock never changes, set tables.timezone to "UTC")'
        )
    else:
        clock = "they are shown as written"
    notes.append(f"{table.name}: {'; '.join(filter(None, [*stamps.said, clock]))}.")
    return Instants(stamps, starts, step, zone, shown or zone, tuple(notes))
