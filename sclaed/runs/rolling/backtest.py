"""The backtest: dispatch on earlier errors only, then meet the error that really happened."""

from collections import deque
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sclaed import words
from sclaed.caution import Caution
from sclaed.runs.batch.journal import study_key
from sclaed.runs.batch.workers import Queue, run_jobs
from sclaed.runs.interval.dispatchers import PRICED_LEFT_OUT
from sclaed.runs.interval.independence import Dependence
from sclaed.runs.rolling.leg import Leg, run_leg
from sclaed.runs.rolling.steps import PAPERS_METHOD, Steps, Warnings, finish, rivals, with_method, with_premiums
from sclaed.runs.rolling.tally import tally, worth
from sclaed.shown import Shown
from sclaed.study.methods import DETERMINISTIC, METHODS
from sclaed.study.settings import DISCARD_KEYS
from sclaed.study.sizing import wanted_count
from sclaed.study.study import Study
from sclaed.study.timeline import Timeline
from sclaed_core.arrays import Bools, Ints
from sclaed_core.errors import InputError, listing, suggest
from sclaed_core.interrupt import Progress, silent
from sclaed_core.risk.bounds import prior_epsilon

# The setting that a number after a method's name gives, as in "two-stage:20" or "reserve:0.995".
DIALS = dict.fromkeys((PAPERS_METHOD, "a-priori", "a-posteriori", "two-stage"), "discard")
DIALS |= {"reserve": "coverage", "priced": "violation_price"}
# Legs are fixed, so that the numbers do not depend on who runs one. The first are short, to show something soon.
_SHORT_LEGS, _LEG_STEPS = (0, 2, 8), 24


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Shown):
    """Public: study, steps, summary, by_month, warnings and notes."""

    study: Study
    steps: pd.DataFrame  # a row per step and method
    dependence: Dependence | None  # of the last step's scenarios
    warnings: tuple[Caution, ...]
    notes: tuple[str, ...]

    @cached_property
    def summary(self) -> pd.DataFrame:
        return tally(self.steps, ["method"]).join(worth(self.steps, self.study.settings.method.lost_load_price))

    @cached_property
    def by_month(self) -> pd.DataFrame:
        return tally(self.steps.assign(month=self.steps["time"].str[:7]), ["month", "method"])

    @cached_property
    def promises(self) -> pd.DataFrame:
        """The summary's rows that promise something of a single step: `of_failure`, or else of a correction."""
        rows = self.summary.query("0 < promised < 1 and doubt != 1 and most_violations.isna()")
        return rows.assign(of_failure=rows.index.str.startswith("two-stage"))


def _listed(study: Study, entry: str) -> Study:
    name, colon, value = entry.partition(":")
    if name not in (names := [PAPERS_METHOD, *METHODS]):
        hint = suggest(name, names) or f" Choose from {listing(names, 12)}."
        raise InputError(f"backtest.methods has '{entry}', which is no method.{hint}")
    if colon and name not in DIALS:
        raise InputError(f"backtest.methods has '{entry}', and {name} takes no number. Write '{name}'.")
    changes = dict.fromkeys(DISCARD_KEYS) | {DIALS[name]: value} if colon else {}
    try:
        return with_method(study, name, **changes)
    except InputError as error:
        raise InputError(f"backtest.methods has '{entry}': {error}") from None


def compared(study: Study) -> dict[str, Study]:
    """By label: the methods that `backtest.methods` lists and deterministic dispatch, or else the usual rivals."""
    listed = study.settings.backtest.methods
    study = study.replace(methods=None, lost_load_price=None)  # so that a journal outlives a change of either
    if not listed:
        return rivals(study, backtest=True)
    return {entry: _listed(study, entry) for entry in (*listed, DETERMINISTIC.name)}


def backtest_steps(timeline: Timeline) -> tuple[Ints, int]:
    """The intervals to test, and how many before them had too little history."""
    settings = timeline.settings
    if not timeline.outlooks:
        raise InputError("A backtest needs uncertainty.history: a table of timestamped actuals and forecasts.")
    if settings.system.horizon < 2:
        raise InputError("A backtest needs a look-ahead. Set system.horizon to 2 or more.")
    if settings.what_if.wind_drop:
        raise InputError("A wind drop belongs to one time of day, and a backtest has many. Clear what_if.wind_drop.")
    dates = timeline.dated(settings.backtest.first_date, settings.backtest.last_date)[:: settings.backtest.every]
    wanted = wanted_count(timeline.interval(int(dates[-1])).problem, settings.method)
    spec = settings.uncertainty
    earlier = [len(timeline.outlooks.neighbours(index, -1, spec.window, spec.thinning)) for index in dates.tolist()]
    ready = np.array(earlier) >= wanted
    if not ready.any():
        most = earlier[-1]
        best = prior_epsilon(most, settings.method.beta, settings.system.horizon - 1) if most else 1
        raise InputError(
            f"Each step needs {wanted:,} earlier rows, and even the last has only {most:,}, which support "
            f"ε = {words.at_most(best)} for adequacy. Use fewer scenarios, less thinning or a longer history."
        )
    return dates[ready], int((~ready).sum())


def _unseen_next(timeline: Timeline, indices: Ints) -> Bools:
    """Where the interval after a step is within the dates, and is no step: only the redispatch sees its lost load."""
    assert timeline.outlooks
    days = timeline.outlooks.history.days[indices + 1]
    within = days <= np.datetime64(timeline.settings.backtest.last_date or days[-1])
    return within & ~np.isin(indices + 1, indices)


def backtest_by_steps(
    study: Study, workers: int | None = 1, scheduler: str | None = None, journal: str | Path | None = None
) -> Steps[Backtest]:
    """Methods do not wait for each other, so each goes through the history in legs, on whichever worker is free."""
    timeline = Timeline(study)
    indices, skipped = backtest_steps(timeline)
    studies = compared(study)
    notes, unseen = timeline.notes, _unseen_next(timeline, indices)
    if skipped:
        notes += (f"{words.counted(skipped, 'step')} with too few earlier rows could not be tested.",)
    # The methods share their scenarios, so one's checks and warnings serve for all.
    certifying = (label for label, each in studies.items() if each.settings.method.traits.certifies)
    gives_warnings = next(certifying, next(iter(studies)))
    rows: dict[str, list[list[Any]]] = {label: [] for label in studies}
    waiting: Queue = deque()
    starts = [first for first in (*_SHORT_LEGS, *range(_LEG_STEPS, len(indices), _LEG_STEPS)) if first < len(indices)]
    legs = dict(zip(starts, np.split(indices, starts[1:]), strict=True))

    def add_leg(label: str, state: dict[str, Any]) -> None:
        first = len(rows[label])
        if first in legs:
            leg = Leg(label, first, tuple(legs[first].tolist()), label == gives_warnings, state)
            waiting.append((f"{study_key(studies[label])} {label} {first} {leg.gives_warnings}", leg))

    def so_far(count: int, kept: list[list[list[Any]]], said: dict[str, Any]) -> Backtest:
        by_step = islice(zip(*kept, strict=False), count)
        steps = with_premiums(pd.DataFrame(chain.from_iterable(by_step), columns=said["columns"]), "method")
        steps["lost_mwh"] = steps["short_mwh"] + steps["unserved_mwh"] * unseen[steps["step"]]
        warnings = Warnings(**said["state"]["warnings"]).cautions
        if len(kept) < len(studies):
            warnings = (PRICED_LEFT_OUT, *warnings)
        return Backtest(study, steps, said["dependence"] and Dependence(**said["dependence"]), warnings, notes)

    for label in studies:
        add_leg(label, {})
    work, shown = partial(run_leg, study, studies), 0
    with closing(run_jobs(work, waiting, workers, scheduler, journal, len(studies) * len(legs), "backtest")) as answers:
        for answer in chain.from_iterable(batch.values() for batch in answers):
            label = answer["label"]
            if label == gives_warnings:
                said = answer
            if "rows" in answer:
                rows[label] += answer["rows"]
                add_leg(label, answer["state"])
            else:
                del rows[label]
            done = min(map(len, rows.values()))
            if done > shown:
                shown = done
                yield done, len(indices), partial(so_far, done, list(rows.values()), said)


def run_backtest(
    study: Study,
    progress: Progress = silent,
    *,
    workers: int | None = 1,
    scheduler: str | None = None,
    journal: str | Path | None = None,
) -> Backtest:
    """Test the methods on the study's history. `progress` is called with the steps done and in all.

    `workers` (None for one a processor), `scheduler` and `journal` are as in `run_sweep`, and change no number.
    """
    return finish(backtest_by_steps(study, workers, scheduler, journal), progress)
