"""From timestamped columns, in one table or several, to a history on one set of intervals."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from sclaed.readers.series import History
from sclaed.readers.site_tables import complete_rows
from sclaed.readers.tables import Table, TableOptions
from sclaed.readers.tables.instants import Instants, place_in_time
from sclaed.readers.tables.sheet import check_size
from sclaed.readers.tables.site_names import in_order
from sclaed.readers.tables.spacing import space_rows
from sclaed.readers.tables.stamps import Stamps
from sclaed.readers.tables.zones import as_times
from sclaed.words import counted
from sclaed_core.arrays import Floats
from sclaed_core.errors import InputError


@dataclass(frozen=True)
class Use:
    site: str
    role: str  # "actual" or "forecast"
    key: str  # of its column
    factor: float = 1.0
    energy: bool = False  # whether the column holds each row's MWh


@dataclass(frozen=True, eq=False)
class Part:
    table: Table
    stamps: Stamps
    uses: tuple[Use, ...]

    @property
    def keys(self) -> list[str]:
        return list(dict.fromkeys(use.key for use in self.uses))


@dataclass(frozen=True, eq=False)
class _Even:
    """A part on its own evenly spaced intervals."""

    part: Part
    instants: Instants
    frame: pd.DataFrame  # by each interval's start and each column's key
    step: int
    notes: tuple[str, ...]

    @property
    def span(self) -> tuple[int, int]:
        return int(self.frame.index[0]), int(self.frame.index[-1]) + self.step


def _even(part: Part, options: TableOptions, download: bool) -> _Even:
    table, keys = part.table, part.keys
    values = table.megawatts(keys, None)
    empty = np.isnan(values)
    instants = place_in_time(table, part.stamps, options.timezone, np.all(empty, axis=1))
    spacing = space_rows(table, part.stamps, instants, options.uneven_rows, len(keys))
    positions, notes = spacing.positions, spacing.notes
    needed = positions >= 0
    # Downloads are padded: before a series began, and for the hours still to come.
    filled = positions[needed & ~(empty.any(axis=1) if download else empty.all(axis=1))]
    first, last = 0, len(spacing.starts) - 1
    if filled.size and (download or options.empty_cells == "refuse"):
        first, last = filled.min(), filled.max()
        if padding := int((needed & ((positions < first) | (positions > last))).sum()):
            notes += (f"{table.name}: left out {counted(padding, 'row')} with empty cells at its start or end.",)
        needed &= (positions >= first) & (positions <= last)
    complete, dropped = complete_rows(table, keys, values, options, needed)
    rows = pd.DataFrame(values, positions, keys)[needed & complete]
    rows = rows if rows.index.is_unique else rows.groupby(level=0).mean()
    frame = rows.reindex(range(first, last + 1)).set_axis(spacing.starts[first : last + 1])
    if any(use.energy for use in part.uses):
        if spacing.step != instants.step:
            raise InputError(f"{table.name} gives MWh for rows of several lengths. Keep one part, or give MW.")
        notes += (f"{table.name}: energy in each {spacing.step / 60:g} minutes was turned into MW.",)
    return _Even(part, instants, frame, int(spacing.step), (*table.notes, *notes, *dropped, instants.note))


def _on_one_clock(evens: list[_Even], options: TableOptions) -> list[_Even]:
    """A file that names no zone takes the local time of one that does. UTC is no sign of another file's clock."""
    lenders = [even for even in evens if even.instants.in_utc] or [even for even in evens if even.instants.zone]
    loose = [even for even in evens if not even.instants.in_utc and even not in lenders[:1]]
    if not lenders or not loose:
        return evens
    lender, zones = lenders[0].part.table.name, {even.instants.zone for even in lenders}
    if len(zones) > 1 or (zone := zones.pop()) is None or zone.startswith("UTC"):
        raise InputError(
            f"{lender} has a time zone, and {loose[0].part.table.name} has none. "
            "Give its `timezone` in [[series]], or set tables.timezone."
        )

    def borrowed(even: _Even) -> _Even:
        placed = _even(replace(even.part, stamps=replace(even.part.stamps, zones=(zone,))), options, True)
        note = placed.instants.note.replace(f"they are in {zone}", f"they were taken to be on the clock of {lender}")
        return replace(placed, notes=(*placed.notes[:-1], note))

    return [borrowed(even) if even in loose else even for even in evens]


def _resampled(even: _Even, key: str, starts: Floats, step: int) -> Floats:
    """Means over the intervals, NaN where a row is missing; from coarser rows, lines between their middles."""
    values, first = even.frame[key].to_numpy(), even.span[0]
    if even.step > step:
        return np.interp(starts + step / 2, even.frame.index + even.step / 2, values)
    grain = math.gcd(step, even.step, int(starts[0]) - first)
    if grain < min(even.step, 60):
        raise InputError(
            f"The intervals of {even.part.table.name} start at other seconds than the study's. Round its times."
        )
    return values[(starts[:, None].astype(int) + np.arange(0, step, grain) - first) // even.step].mean(axis=1)


def _intervals(evens: list[_Even], shown: _Even, seconds: float) -> tuple[Floats, int]:
    """The starts of the intervals that every part covers, and their length."""
    actuals = [even for even in evens if any(use.role == "actual" for use in even.part.uses)]
    coarsest = max(actuals, key=lambda even: even.step)
    step = round(seconds) or max(coarsest.step, 60)
    if coarsest.step > step:
        minutes = f"{coarsest.step / 60:g}"
        raise InputError(
            f"{coarsest.part.table.name} has actuals for every {minutes} minutes, and system.interval_minutes is "
            f"{step / 60:g}. Set it to {minutes}: what happened in between is not known."
        )
    first, end = max(even.span[0] for even in evens), min(even.span[1] for even in evens)
    midnight = first - int(shown.instants.wall(np.array([first]))[0]) % 86_400
    first += ((coarsest.span[0] if coarsest.step == step else midnight) - first) % step
    if (end - first) // step < 2:
        spans = [(even.part.table.name, *as_times(shown.instants.wall(np.array(even.span)))) for even in evens]
        covered = "; ".join(f"{name} runs from {a:%Y-%m-%d %H:%M} to {b:%Y-%m-%d %H:%M}" for name, a, b in spans)
        raise InputError(f"The [[series]] share fewer than two intervals: {covered}. Give files for the same days.")
    return first + step * np.arange((end - first) // step, dtype=float), step


def join_parts(parts: list[Part], options: TableOptions, minutes: float | None) -> History:
    """None takes one table's intervals as they are. Downloads are brought to `minutes`, or with 0 to their actuals'."""
    owners: dict[tuple[str, str], str] = {}
    for part in parts:
        for use in part.uses:
            place = f"{part.table.name}, column '{part.table.columns[use.key].header}'"
            if other := owners.get((use.site, use.role)):
                raise InputError(f"The {use.role} of {use.site} comes from {other} and from {place}. Keep one.")
            owners[use.site, use.role] = place
    sites = {site: at for at, site in enumerate(in_order(site for site, _ in owners))}
    for site in sites:
        if (site, "actual") not in owners:
            remedy = f"Add {site}_actual" if minutes is None else "Name one under `actual` in [[series]]"
            raise InputError(f"{owners[site, 'forecast']} is a forecast for {site}, which has no actual. {remedy}.")

    evens = _on_one_clock([_even(part, options, minutes is not None) for part in parts], options)
    shown = next((even for even in evens if even.instants.shown not in (None, "UTC")), evens[0])
    own = evens[0].frame.index.to_numpy(), evens[0].step
    starts, step = own if minutes is None else _intervals(evens, shown, 60 * minutes)
    check_size("The history", len(starts), len(owners))
    series = {role: np.full((len(sites), len(starts)), np.nan) for role in ("actual", "forecast")}
    missing, notes = np.zeros(len(starts), bool), [note for even in evens for note in even.notes]
    if options.timezone or len(evens) > 1:
        notes[:0] = [doubt for even in evens for doubt in even.instants.doubts]
    for even in evens:
        name, columns = even.part.table.name, {key: _resampled(even, key, starts, step) for key in even.part.keys}
        for use in even.part.uses:
            per_hour = 3600 / even.step if use.energy else 1
            series[use.role][sites[use.site]] = columns[use.key] * (use.factor * per_hour)
            missing |= np.isnan(columns[use.key])
        if even.step != step:
            done = "forecast was interpolated" if even.step > step else "rows were averaged"
            notes.append(f"{name}: its {even.step / 60:g}-minute {done} to {step / 60:g} minutes.")
    if missing.all():
        raise InputError(f"No interval has a value for every site in {shown.part.table.name}. Check its gaps.")
    times = as_times(shown.instants.wall(starts))
    if len({(even.span, even.instants.shown) for even in evens}) > 1:
        notes.append(
            f"The history runs from {times[0]:%Y-%m-%d %H:%M} to {times[-1]:%Y-%m-%d %H:%M}, which all its files "
            f"cover, on the clock of {options.timezone or shown.part.table.name}."
        )
    for values in series.values():
        values[:, missing] = np.nan
    return History(
        sites=tuple(sites),
        times=times.to_numpy(),
        actual_mw=series["actual"].T,
        forecast_mw=series["forecast"].T,
        interval_minutes=minutes or step / 60,
        notes=tuple(dict.fromkeys(notes)),
        utc_start=float(starts[0]) if all(even.instants.in_utc for even in evens) and shown.instants.in_utc else None,
    )
