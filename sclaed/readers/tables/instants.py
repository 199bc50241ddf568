"""From times as written to the start of each row's interval, on a clock that never changes."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sclaed.caution import Caution, caution
from sclaed.readers.tables.stamps import DAY, Stamps, commonest, usual_step
from sclaed.readers.tables.table import Table
from sclaed.readers.tables.zones import as_seconds, as_times, to_utc
from sclaed_core.arrays import Bools, Floats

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
    starts: Floats  # (rows,) seconds from 1970; NaN for an empty row at a time that the clocks skip
    step: float  # the commonest
    in_utc: bool  # whether the file or the study gives its zone, so that `starts` are UTC
    zone: str | None  # the file's, or one whose clocks change on the same days
    shown: str | None  # the zone of labels; without one they follow the file's own offsets
    offsets: tuple[Floats, Floats]  # instants in order, and the offset from each on
    note: str
    doubts: tuple[Caution, ...]  # which matter once the times are shown in another zone or meet another file's

    def wall(self, instants: Floats) -> Floats:
        """The labels of any instants."""
        if self.shown:
            return as_seconds(as_times(instants).tz_localize("UTC").tz_convert(self.shown))
        since, offsets = self.offsets
        return instants + offsets[np.maximum(np.searchsorted(since, instants, side="right") - 1, 0)]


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


def _best(readings: Iterator[Reading], spare: Bools, guessing: bool) -> list[Reading]:
    """The most evenly spaced readings, in their order. If none is possible, the one whose fault to report."""
    found = []
    for zone, starts in readings:
        # An empty row in the hour that a zone's clocks skip speaks for that zone.
        found.append(((*_faults(starts, spare), 0 if guessing else -np.isnan(starts).sum()), (zone, starts)))
        if guessing and not any(found[-1][0]):
            break
    least = min(faults for faults, _ in found)
    if least[0] and not (guessing and least[1] < found[0][0][1]):
        return [found[0][1]]
    return [reading for faults, reading in found if faults == least]


def place_in_time(table: Table, stamps: Stamps, study_zone: str | None, spare: Bools | None = None) -> Instants:
    """`spare` rows hold no value, and so may stand at a time that the clocks skip."""
    spare = np.zeros(len(table), bool) if spare is None else spare
    offset, dated = stamps.clocks.offset, stamps.days.any()
    stated = ~np.isnan(offset)
    back = usual_step(stamps.wall) if stamps.ending else 0.0
    zones = (stamps.zones or ((study_zone,) if study_zone else ())) if dated else ()
    if not dated and study_zone and (stated.any() or stamps.zones not in ((), (study_zone,))):
        table.refuse(~spare, stamps.key, f"names a zone but no date, so cannot be shown in {study_zone}. Add dates.")

    candidates: tuple[str | None, ...] = zones or ((None, *_CLOCK_RULES) if dated else (None,))
    readings = ((name, starts) for name in candidates for starts in _readings(stamps, name, back))
    shown, doubt = study_zone if dated else None, []
    if stated.any() and not stated.all() and zones and stamps.clocks.abbreviation.any():
        # Some name the zone only around a clock change.
        zone, starts = _best(readings, spare, False)[0]
        starts = np.where(stated, stamps.wall - offset - back, starts)
    elif stated.any():
        table.refuse(~stated, stamps.key, "has no UTC offset, though other rows do. Add it.")
        utc = stamps.wall - offset
        local = (name for name in stamps.zones if (to_utc(stamps.wall, name, stamps.clocks.marked) == utc).all())
        zone, starts = next(local, None) if dated else None, utc - back
    else:
        (zone, starts), *rivals = _best(readings, spare, not zones)
        doubt = [name for name, others in rivals if zones and name != zone and (np.abs(others - starts) > 0).any()]
    problem = f"is skipped by the clocks in {zone}" if zone else "is past the end of its day"
    table.refuse(np.isnan(starts) & ~spare, stamps.key, f"{problem}. Correct it, or check tables.timezone.")

    in_utc = bool(dated and (zones or stated.any()))
    if zone and not in_utc:
        clock = (
            f"they skip or repeat an hour when clocks change in {_CLOCK_RULES[zone]}, and were read as local time "
            '(if the clock never changes, set tables.timezone to "UTC")'
        )
    elif in_utc:
        clock = f"they are {'at their UTC offsets' if stated.all() else f'in {zone}'}"
        clock += f", and shown in {shown}" if shown not in (None, zone) else ""
    else:
        clock = "they are shown as written"
    order = np.argsort(starts)
    offsets = (starts + back)[order], np.nan_to_num(offset)[order]
    note = f"{table.name}: {'; '.join([*stamps.said, clock])}."
    doubts = tuple(
        caution(
            "time zone in doubt",
            f"{table.name}: its header may mean {zone}, as it was read, or {name}, which is an hour apart in summer. "
            "Name the zone in the header, or as `timezone` in [[series]].",
        )
        for name in doubt[:1]
    )
    return Instants(starts, usual_step(starts), in_utc, zone, shown or zone, offsets, note, doubts)
