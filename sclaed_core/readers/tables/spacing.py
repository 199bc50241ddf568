"""Placing timestamped rows on evenly spaced intervals, through clock changes and gaps."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sclaed_core.arrays import Floats, Ints
from sclaed_core.limits import MAX_TABLE_CELLS
from sclaed_core.readers.tables.dates import Stamps
from sclaed_core.readers.tables.table import Table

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
_MOST_INTERVALS_PER_ROW = 20


@dataclass(frozen=True, eq=False)
class Timeline:
    times: NDArray[np.datetime64]  # (intervals,) wall-clock labels
    positions: Ints  # (rows,) the interval of each row
    step_seconds: float
    notes: tuple[str, ...]


def _index(seconds: Floats) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(seconds.astype("int64").astype("datetime64[s]"))


def _seconds(times: pd.DatetimeIndex) -> Floats:
    return (times.tz_localize(None).to_numpy() - np.datetime64(0, "s")) / np.timedelta64(1, "s")


def _commonest(values: Floats) -> float:
    distinct, counts = np.unique(values, return_counts=True)
    return float(distinct[counts.argmax()])


def _to_utc(wall: Floats, zone: str) -> Floats:
    """NaN for a time that the clocks skip. In an hour that comes twice, the file's order decides."""
    direction = -1 if np.sign(np.diff(wall)).sum() < 0 else 1
    wall = wall[::direction]
    behind = np.maximum.accumulate(wall) - wall
    again = _index(wall).duplicated() | ((behind > 0) & (behind < 3600))
    local = _index(wall).tz_localize(zone, ambiguous=~again, nonexistent="NaT")
    return _seconds(local.tz_convert("UTC"))[::direction]


def _irregular(seconds: Floats) -> float:
    """How many steps differ from the usual one."""
    steps = np.diff(np.sort(seconds))
    return np.inf if np.isnan(steps).any() else float((steps != _commonest(steps)).sum())


def _instants(table: Table, key: str, stamps: Stamps, zone: str | None) -> tuple[Floats, tuple[str, ...]]:
    """Each row's time on a clock that never changes."""
    stated = ~np.isnan(stamps.offset)
    if stated.any():
        table.refuse(~stated, key, "has no UTC offset, though other rows do. Add it.")
        return stamps.wall - stamps.offset, ()
    if zone is not None:
        utc = _to_utc(stamps.wall, zone)
        table.refuse(np.isnan(utc), key, f"is skipped by the clocks in {zone}. Check tables.timezone.")
        return utc, ()
    if irregular := _irregular(stamps.wall):
        readings = {region: _to_utc(stamps.wall, name) for name, region in _CLOCK_RULES.items()}
        region = min(readings, key=lambda region: _irregular(readings[region]))
        if _irregular(readings[region]) < irregular:
            return readings[region], (
                f"{table.name}: the times skip or repeat an hour when clocks change in {region}, and were "
                'read as local time. If the clock never changes, set tables.timezone to "UTC".',
            )
    return stamps.wall, ()


def _refuse_row(table: Table, index: int, key: str, problem: str) -> None:
    table.refuse(np.arange(len(table)) == index, key, problem)


def build_timeline(table: Table, key: str, stamps: Stamps, zone: str | None) -> Timeline:
    """Messages point to column `key`. The table has two rows or more."""
    instants, notes = _instants(table, key, stamps, zone)
    order = np.argsort(instants, kind="stable")
    steps = np.diff(instants[order])
    if not steps.all():
        first, second = order[steps.argmin() :][:2]
        _refuse_row(
            table,
            second,
            key,
            f"is the same time as row {table.row_numbers[first]}. Delete one of them, or set "
            "tables.timezone if the clocks went back.",
        )
    step = _commonest(steps)
    table.refuse(
        instants % step != _commonest(instants % step),
        key,
        f"falls between the {step / 60:g}-minute intervals of the other rows. Correct or delete it.",
    )
    positions = ((instants - instants.min()) // step).astype(int)
    count = positions.max() + 1
    if count > min(_MOST_INTERVALS_PER_ROW * len(table) + 1000, MAX_TABLE_CELLS // len(table.keys)):
        gap = int(steps.argmax())
        stray, other = order[[gap, gap + 1] if 2 * gap < len(steps) - 1 else [gap + 1, gap]]
        _refuse_row(
            table,
            stray,
            key,
            f"is {steps[gap] / 86_400:,.1f} days from row {table.row_numbers[other]}, with nothing between. "
            "Check its date, or keep one period.",
        )
    if (np.diff(positions) < 0).any():
        notes += (f"{table.name}: the rows were put in order of time.",)

    regular = instants.min() + step * np.arange(count)
    if zone is None:
        latest_row = order[np.searchsorted(positions[order], np.arange(count), side="right") - 1]
        wall = regular + (stamps.wall - instants)[latest_row]
    else:
        wall = _seconds(_index(regular).tz_localize("UTC").tz_convert(zone))
    if count > len(table):
        notes += (
            f"{table.name}: {count - len(table):,} of {count:,} intervals have no row. The longest gap, "
            f"of {steps.max() / step - 1:,.0f}, follows row {table.row_numbers[order[steps.argmax()]]}.",
        )
    return Timeline(_index(wall).to_numpy(), positions, step, notes)
