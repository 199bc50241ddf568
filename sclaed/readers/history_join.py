"""Joins the timestamped columns of one or more tables into a history with evenly spaced intervals."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from sclaed.words import counted
from sclaed_core import InputError
from sclaed_core.arrays import Floats
from .series import History
from .site_tables import complete_rows
from .tables.clues import Stamps, usual_step
from .tables.instants import Instants, place_in_time, space_rows
from .tables.options import ROLES, TableOptions
from .tables.sheet import check_size
from .tables.site_names import site_order
from .tables.table import KEEP_OR_ADD
from .tables.zones import as_times


class ColumnUse(NamedTuple):
    """One site's actual or forecast: a table's column, multiplied by `factor`."""

    site: str
    role: str  # "actual" or "forecast"
    key: str  # of its column
    factor: float = 1.0


class SourceTable:
    """A table's times and the columns that the history uses. Only in a `download` may a column be in MWh."""

    def __init__(self, stamps: Stamps, uses: list[ColumnUse], download: bool = False) -> None:
        self.stamps, self.uses, self.table, self.download = stamps, uses, stamps.table, download
        keys = list(dict.fromkeys(use.key for use in uses))
        self.values = pd.DataFrame(self.table.megawatts(keys, download), columns=keys, copy=False)


class _ColumnGroup(NamedTuple):
    """Columns of one table that share a step, on evenly spaced intervals of that step."""

    name: str
    uses: list[ColumnUse]
    instants: Instants
    frame: pd.DataFrame  # indexed by each interval's start, with a column for each key
    step: int  # seconds
    span: tuple[int, int]  # the first interval's start and the last interval's end
    notes: tuple[str, ...]


def _on_one_clock(parts: list[SourceTable], options: TableOptions) -> dict[SourceTable, Instants]:
    """Place every table's rows in time. A table that names no zone takes the local time of a table that does.

    A table in UTC says nothing about local time, so a table beside it must name its own zone.
    """

    def place(part: SourceTable) -> Instants:
        empty_rows = part.values.isna().all(axis=1).to_numpy()
        return place_in_time(part.stamps, empty_rows, options.uneven_rows, len(parts) > 1)

    zoned = [part for part in parts if part.stamps.in_utc]
    placed = {part: place(part) for part in zoned or parts}
    references = zoned or [part for part in parts if placed[part].zone]
    for part in parts:
        if references and part not in (*zoned, references[0]):
            reference = references[0].table.name
            zone = placed[references[0]].zone
            if not zone or zone.startswith("UTC") or any(placed[other].zone != zone for other in references):
                remedy = "Give its `timezone` in [[series]], or set tables.timezone."
                raise InputError(f"{reference} has a time zone, and {part.table.name} has none. {remedy}")
            part.stamps.zones = (zone,)
            part.stamps.said.append(f"they were taken to be on the clock of {reference}")
            placed[part] = place(part)
    return placed


def _by_step(values: pd.DataFrame, instants: Instants) -> Iterator[tuple[pd.DataFrame, Instants]]:
    """Group a table's columns by their step.

    A column that is filled only once an hour, or once in a regular part of an hour, has that longer step.
    """
    steps = pd.Series(instants.step, values.columns)
    for key in values.columns[values.isna().any()]:
        filled = instants.starts[values[key].notna()]
        step = usual_step(filled)
        if len(filled) > 2 and step > instants.step and 3600 % step == 0 and not (np.diff(filled) % step > 0).any():
            steps[key] = step
    for step, keys in steps.groupby(steps).groups.items():
        starts = instants.starts
        if step != instants.step:
            starts = np.where(values[keys].notna().any(axis=1), starts - instants.wall(starts) % step, np.nan)
        yield values[keys], replace(instants, starts=starts, step=step)


def _column_group(part: SourceTable, values: pd.DataFrame, instants: Instants, options: TableOptions) -> _ColumnGroup:
    """Put columns on evenly spaced intervals, handle their empty cells, and convert MWh to MW."""
    table = part.table
    keys = list(values)
    empty = values.isna().to_numpy()
    spacing = space_rows(instants, options.uneven_rows, len(keys))
    positions = spacing.positions
    notes = spacing.notes
    step = int(spacing.step)
    needed = positions >= 0
    # Downloads often have empty rows before a series began, and for the hours still to come.
    filled = positions[needed & ~(empty.any(axis=1) if part.download else empty.all(axis=1))]
    first, last = 0, len(spacing.starts) - 1
    if filled.size and (part.download or options.empty_cells == "refuse"):
        first, last = filled.min(), filled.max()
        if padding := int((needed & ((positions < first) | (positions > last))).sum()):
            notes += (f"{table.name}: left out {counted(padding, 'row')} with empty cells at its start or end.",)
        needed &= (positions >= first) & (positions <= last)
    complete, dropped = complete_rows(table, keys, values.to_numpy(), options, needed)
    rows = values.set_axis(positions)[needed & complete]
    rows = rows if rows.index.is_unique else rows.groupby(level=0).mean()
    frame = rows.reindex(range(first, last + 1)).set_axis(spacing.starts[first : last + 1])
    uses = [use for use in part.uses if use.key in values]
    if energy := [key for key in keys if table.columns[key].unit.endswith("h")]:
        if step != instants.step:
            raise InputError(f"{table.name} gives MWh for rows of several lengths. Keep one part, or give MW.")
        frame[energy] *= 3600 / step
        notes += (f"{table.name}: energy in each {step / 60:g} minutes was turned into MW.",)
    span = int(frame.index[0]), int(frame.index[-1]) + step
    return _ColumnGroup(
        table.name, uses, instants, frame, step, span, (*table.notes, *notes, *dropped, *instants.notes)
    )


def _resampled(group: _ColumnGroup, key: str, starts: Floats, step: int) -> Floats:
    """A column on the intervals at `starts`.

    Finer rows are averaged, and a missing row gives NaN. Coarser rows are interpolated between their midpoints.
    """
    values = group.frame[key].to_numpy()
    first = group.span[0]
    if group.step > step:
        return np.interp(starts + step / 2, group.frame.index + group.step / 2, values)
    grain = math.gcd(step, group.step, int(starts[0]) - first)
    if grain < min(group.step, 60):
        raise InputError(f"The intervals of {group.name} are seconds out of step with the study's. Round its times.")
    return values[(starts[:, None].astype(int) + np.arange(0, step, grain) - first) // group.step].mean(axis=1)


def _intervals(groups: list[_ColumnGroup], shown: _ColumnGroup, seconds: float) -> tuple[Floats, int]:
    """The starts of the intervals that every table covers, and their length in seconds."""
    actuals = [group for group in groups if any(use.role == "actual" for use in group.uses)]
    coarsest = max(actuals, key=lambda group: group.step)
    step = round(seconds) or max(coarsest.step, 60)
    if coarsest.step > step:
        minutes = f"{coarsest.step / 60:g}"
        raise InputError(
            f"{coarsest.name} has actuals for every {minutes} minutes, and system.interval_minutes is "
            f"{step / 60:g}. Set it to {minutes}, since finer actuals are not known."
        )
    first, end = max(group.span[0] for group in groups), min(group.span[1] for group in groups)
    midnight = first - int(shown.instants.wall(np.array([first]))[0]) % 86_400
    first += ((coarsest.span[0] if coarsest.step == step else midnight) - first) % step
    if (count := (end - first) // step) < 2:
        spans = [(group.name, *as_times(shown.instants.wall(np.array(group.span)))) for group in groups]
        covered = "; ".join(f"{name} runs from {a:%Y-%m-%d %H:%M} to {b:%Y-%m-%d %H:%M}" for name, a, b in spans)
        raise InputError(f"The [[series]] share fewer than two intervals: {covered}. Give files for the same days.")
    return first + step * np.arange(count, dtype=float), step


def join_history(parts: list[SourceTable], options: TableOptions, minutes: float | None) -> History:
    """The history that the tables give together.

    `minutes` is None for a history table, which keeps its own intervals. For downloads it is the length of interval to
    resample to, or 0 for the length of their coarsest actuals.
    """
    owners: dict[tuple[str, str], str] = {}
    for part in parts:
        for use in part.uses:
            place = f"{part.table.name}, column '{part.table.columns[use.key].header}'"
            if other := owners.get((use.site, use.role)):
                raise InputError(f"The {use.role} of {use.site} comes from {other} and from {place}. {KEEP_OR_ADD}")
            owners[use.site, use.role] = place
    sites = {site: at for at, site in enumerate(sorted({site for site, _ in owners}, key=site_order))}
    for site in sites:
        if (site, "actual") not in owners:
            remedy = f"Add {site}_actual" if minutes is None else "Name one under `actual` in [[series]]"
            raise InputError(f"{owners[site, 'forecast']} is a forecast for {site}, which has no actual. {remedy}.")

    placed = _on_one_clock(parts, options)
    groups = [_column_group(part, *each, options) for part in parts for each in _by_step(part.values, placed[part])]
    shown = next((group for group in groups if group.instants.shown not in (None, "UTC")), groups[0])
    if minutes is not None or len(groups) > 1:
        starts, step = _intervals(groups, shown, 60 * (minutes or 0))
    else:
        starts = groups[0].frame.index.to_numpy()
        step = groups[0].step
    check_size("The history", len(starts), len(owners))
    series = np.full((len(ROLES), len(sites), len(starts)), np.nan)
    missing = np.zeros(len(starts), bool)
    notes = [note for group in groups for note in group.notes]
    for group in groups:
        columns = {key: _resampled(group, key, starts, step) for key in group.frame}
        for use in group.uses:
            series[ROLES.index(use.role), sites[use.site]] = columns[use.key] * use.factor
            missing |= np.isnan(columns[use.key])
        if group.step != step:
            done = "forecast was interpolated" if group.step > step else "rows were averaged"
            notes.append(f"{group.name}: its {group.step / 60:g}-minute {done} to {step / 60:g} minutes.")
    if missing.all():
        raise InputError(f"No interval has a value for every site in {shown.name}. Check its gaps.")
    times = as_times(shown.instants.wall(starts))
    if len({(group.span, group.instants.shown) for group in groups}) > 1:
        notes.append(
            f"The history runs from {times[0]:%Y-%m-%d %H:%M} to {times[-1]:%Y-%m-%d %H:%M}, which all its files "
            f"cover, on the clock of {options.timezone or shown.name}."
        )
    series[..., missing] = np.nan
    actual, forecast = series
    utc_start = float(starts[0]) if all(part.stamps.in_utc for part in parts) else None
    said = tuple(dict.fromkeys(notes))
    return History(tuple(sites), times.to_numpy(), actual.T, forecast.T, minutes or step / 60, said, utc_start)
