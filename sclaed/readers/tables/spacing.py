"""Placing timestamped rows on evenly spaced intervals, through gaps, strays and changes of step."""

from dataclasses import dataclass

import numpy as np

from sclaed.limits import MAX_TABLE_CELLS
from sclaed.readers.tables.clues import commonest
from sclaed.readers.tables.dates import DAY
from sclaed.readers.tables.instants import Instants
from sclaed.words import counted
from sclaed_core.arrays import Floats, Ints
from sclaed_core.errors import InputError, listing

_MOST_INTERVALS_PER_ROW = 20
_SUSTAINED = 6  # so many equal steps in a row are the file's step there, and not gaps
_OFFER = 'set tables.uneven_rows to "drop" to leave out such rows or "average" to average them.'


@dataclass(frozen=True, eq=False)
class Spacing:
    starts: Floats  # (intervals,) as in `Instants`
    positions: Ints  # (rows,) the interval of each row; -1 for one that is left out
    step: float
    notes: tuple[str, ...]


def _sustained(steps: Floats) -> Ints:
    """Where each long run of equal steps begins."""
    begins = np.flatnonzero(np.diff(steps, prepend=np.nan) != 0)
    return begins[np.diff(begins, append=len(steps)) >= _SUSTAINED]


def space_rows(instants: Instants, uneven: str = "refuse", columns: int = 1) -> Spacing:
    """`uneven` is tables.uneven_rows."""
    stamps, table = instants.stamps, instants.stamps.table
    order = np.argsort(instants.starts, kind="stable")[: np.isfinite(instants.starts).sum()]
    if len(order) < 2:
        raise InputError(f"{table.name} has one row. A history needs a row for each of many intervals.")
    key, step, numbers = stamps.key, instants.step, table.row_numbers
    marks = instants.starts[order] + step * stamps.ending  # where each row meets the edge of its interval
    steps = np.diff(marks)
    if not steps.all():
        first, second = order[steps.argmin() :][:2]
        remedy = "Delete one of them, or set tables.timezone if the clocks went back."
        if np.mean(steps == 0) > 0.4:
            remedy = "If each row is about one series, name the columns `by` and `value` in [[series]]."
        table.refuse_row(second, key, f"is the same time as row {numbers[first]}. {remedy}")

    phase, runs = commonest(marks % step), _sustained(steps)
    if changes := [at for at in runs if steps[at] != step]:
        if uneven == "refuse":
            at = changes[0] or int((steps != steps[0]).argmax())
            before, after = (step, steps[at]) if changes[0] else (steps[0], step)
            problem = f"is where the step changes from {before / 60:g} to {after / 60:g} minutes"
            table.refuse_row(order[at], key, f"{problem}. Keep one part, or {_OFFER}", "uneven_rows")
        if uneven == "average" and steps[longest := max(changes, key=steps.__getitem__)] > step:
            step, phase = steps[longest], marks[longest] % steps[longest]
    between = marks % step != phase
    if uneven == "refuse" and between.any():
        problem = f"falls between the {step / 60:g}-minute intervals of the other rows. Correct it, or {_OFFER}"
        table.refuse_row(order[between].min(), key, problem, "uneven_rows")
    slots = (-((phase - marks) // step) - 1 if stamps.ending else (marks - phase) // step).astype(int)
    kept = ~between | (uneven == "average")

    most = min(_MOST_INTERVALS_PER_ROW * len(table) + 1000, MAX_TABLE_CELLS // columns)
    if uneven != "refuse":
        stretch = np.cumsum(np.r_[0, steps > most * step])
        kept &= stretch == commonest(stretch)
    if np.ptp(slots[kept]) >= most:
        gap = int(steps.argmax())
        stray, other = order[[gap, gap + 1] if 2 * gap < len(steps) - 1 else [gap + 1, gap]]
        problem = f"is {steps[gap] / DAY:,.1f} days from row {numbers[other]}, with nothing between."
        if uneven == "refuse" and steps[gap] > most * step:
            table.refuse_row(stray, key, f"{problem} Check its date, or {_OFFER}", "uneven_rows")
        table.refuse_row(stray, key, f"{problem} Keep one period.")

    positions, filled = np.full(len(table), -1), slots[kept] - slots[kept].min()
    positions[order[kept]] = filled
    count, jumps, notes = filled[-1] + 1, np.diff(filled), []
    if (np.diff(order) < 0).any():
        notes.append("the rows were put in order of time")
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
