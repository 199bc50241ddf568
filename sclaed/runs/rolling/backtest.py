"""The backtest: dispatch on earlier errors only, then meet the error that really happened."""

from contextlib import closing
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, partial
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sclaed import words
from sclaed.caution import Caution, Notes
from sclaed.readers.names import suggest
from sclaed.shown import Shown
from sclaed.study.dispatchers import PRICED_LEFT_OUT
from sclaed.study.inputs import load_grid
from sclaed.study.methods import BY_LABEL, DETERMINISTIC, DISCARD_KEYS
from sclaed.study.sizing import wanted_count
from sclaed.study.study import Study
from sclaed.study.timeline import Timeline
from sclaed_core import prior_epsilon
from sclaed_core.arrays import Ints
from sclaed_core.errors import InputError, listing
from ..batch.journal import study_key
from ..batch.workers import run_jobs
from ..interval.independence import Dependence
from ..published import published
from ..record import as_table, with_premiums
from ..totals import subtotals, totals
from .leg import Leg, run_leg
from .net_cost import cheapest, net_costs
from .steps import Progress, Steps, Warnings, finish, rivals, silent, with_method

# The legs' bounds are fixed, so no number depends on the workers. The first legs are short, to show something soon.
_SHORT_LEGS, _LEG_STEPS = (0, 2, 8), 24


def _dates(study: Study) -> tuple[str, str]:
    dates = study.settings.backtest
    return str(dates.first_date or date.min), str(dates.last_date or date.max)


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Shown):
    """Public: study, steps, summary, by_month, warnings and notes."""

    study: Study
    records: pd.DataFrame  # one for each step and method
    dependence: Dependence | None  # of the last step's scenarios
    warnings: tuple[Caution, ...]
    notes: Notes
    saved: bool = False  # whether it was opened from a file

    def includes(self, study: Study) -> bool:
        """Whether the dates of `study` lie within this backtest's, and hold some of its steps."""
        (first, last), (own_first, own_last) = _dates(study), _dates(self.study)
        return own_first <= first and last <= own_last and self.daily["day"].between(first, last).any()

    def narrowed(self, study: Study) -> "Backtest":
        """The steps on the dates of `study`, at its price of lost load. Nothing is solved or added up again."""
        first, last = _dates(study)
        days = self.daily["day"]
        before, after = (self.daily["intervals"][outside].sum() for outside in (days < first, days > last))
        part = replace(self, study=study, records=self.records[before : len(self.records) - after])  # they are in order
        vars(part)["daily"] = self.daily[days.between(first, last)]
        return part

    @cached_property
    def daily(self) -> pd.DataFrame:
        return subtotals(self.records.assign(day=self.records["time"].str[:10]), ["day", "label"])

    @cached_property
    def totals(self) -> pd.DataFrame:
        price = self.study.settings.method.lost_load_price
        return totals(self.daily, ["label"]).join(net_costs(self.daily, price))

    @property
    def cheapest(self) -> str:
        return cheapest(self.totals["net_cost"])

    @cached_property
    def monthly_totals(self) -> pd.DataFrame:
        return totals(self.daily.assign(month=self.daily["day"].str[:7]), ["month", "label"])

    @cached_property
    def promises(self) -> pd.DataFrame:
        """The totals of the methods that bound the risk of each single step."""
        table = self.totals
        bounded = table["covered_mean_promised"].between(0, 1, "neither") & (table["doubt"] != 1)
        return table[bounded & table["most_violations"].isna()]

    @cached_property
    def steps(self) -> pd.DataFrame:
        return published(self.records, "steps")

    @cached_property
    def summary(self) -> pd.DataFrame:
        return published(self.totals, "summary").rename_axis("method")

    @cached_property
    def by_month(self) -> pd.DataFrame:
        return published(self.monthly_totals, "summary").rename_axis(["month", "method"])


def _listed(study: Study, entry: str) -> Study:
    name, colon, value = entry.partition(":")
    if name not in BY_LABEL:
        hint = suggest(name, BY_LABEL) or f" Choose from {listing([*BY_LABEL], 12)}."
        raise InputError(f"backtest.methods has '{entry}', which is not a method.{hint}")
    dial = BY_LABEL[name].dial
    if colon and not dial:
        raise InputError(f"backtest.methods has '{entry}', and {name} takes no number. Write '{name}'.")
    changes = dict.fromkeys(DISCARD_KEYS) | {dial.key: value} if colon and dial else {}
    try:
        return with_method(study, name, **changes)
    except InputError as error:
        raise InputError(f"backtest.methods has '{entry}': {error}") from None


def compared_studies(study: Study) -> dict[str, Study]:
    """By label: the methods that `backtest.methods` lists and deterministic dispatch, or else the usual rivals."""
    settings = study.settings
    if not settings.has_history:
        raise InputError("A backtest needs uncertainty.history: a table of timestamped actuals and forecasts.")
    if settings.system.horizon < 2:
        raise InputError("A backtest needs a look-ahead. Set system.horizon to 2 or more.")
    if settings.what_if.wind_drop:
        raise InputError("A wind drop belongs to one time of day, and a backtest has many. Clear what_if.wind_drop.")
    listed = settings.backtest.methods
    study = study.replace(methods=None, lost_load_price=None)  # so that a journal still serves after either changes
    if not listed:
        return rivals(study, "backtest")
    return {entry: _listed(study, entry) for entry in (*listed, DETERMINISTIC.name)}


def tested_intervals(timeline: Timeline) -> tuple[Ints, int]:
    """The intervals to test, and how many before them had too little history."""
    settings = timeline.settings
    backtest = settings.backtest
    dates = timeline.intervals_between(backtest.first_date, backtest.last_date)[:: backtest.every]
    wanted = wanted_count(timeline.interval(int(dates[-1])), settings.method)
    spec = settings.uncertainty
    look_aheads, ready, enough = timeline.look_aheads, [], set()
    assert look_aheads
    for index in dates.tolist():
        # An interval has all the scenarios of an earlier one at the same time of day and place in the look-ahead.
        kind = look_aheads.minute_of_day[index], index % (settings.system.horizon - 1)
        if kind in enough or (most := len(look_aheads.neighbours(index, -1, spec.window, spec.thinning))) >= wanted:
            enough.add(kind)
            ready.append(index)
    if not ready:
        best = prior_epsilon(most, settings.method.beta, settings.system.horizon - 1) if most else 1
        raise InputError(
            f"Each step needs {wanted:,} earlier intervals, and even the last has only {most:,}, which would "
            f"certify ε = {words.at_most(best)} for adequacy. Use fewer scenarios, less thinning or a longer history."
        )
    return np.array(ready), len(dates) - len(ready)


def with_lost_load(records: pd.DataFrame, timeline: Timeline, indices: Ints) -> pd.DataFrame:
    """Lost load is each step's own shortfall, plus what its redispatch left unserved where no step counts that.

    That is where the next interval is within the dates but is not tested itself.
    """
    assert timeline.look_aheads
    days = timeline.look_aheads.history.days[indices + 1]
    within = days <= np.datetime64(timeline.settings.backtest.last_date or days[-1])
    unseen = within & ~np.isin(indices + 1, indices)
    return records.assign(lost_mwh=records["short_mwh"] + records["next_unserved_mwh"] * unseen[records["step"]])


def backtest_by_steps(
    study: Study, workers: int | None = 1, scheduler: str | None = None, journal: str | Path | None = None
) -> Steps[Backtest]:
    """Methods do not wait for each other, so each goes through the history in legs, on whichever worker is free."""
    load_grid(study)  # refuses what is not a study
    studies = compared_studies(study)
    timeline = Timeline(study, studies.values())
    indices, skipped = tested_intervals(timeline)
    notes = timeline.notes
    if skipped:
        notes += (f"{words.counted(skipped, 'step')} with too little history before them could not be tested.",)
    certifying = (label for label, each in studies.items() if each.settings.method.traits.certifies)
    warning_label = next(certifying, next(iter(studies)))
    rows: dict[str, list[list[Any]]] = {label: [] for label in studies}
    waiting: dict[str, Leg] = {}
    starts = [first for first in (*_SHORT_LEGS, *range(_LEG_STEPS, len(indices), _LEG_STEPS)) if first < len(indices)]
    legs = dict(zip(starts, np.split(indices, starts[1:]), strict=True))

    def add_leg(label: str, state: dict[str, Any]) -> None:
        first = len(rows[label])
        if first in legs:
            leg = Leg(label, first, tuple(legs[first].tolist()), label == warning_label, state)
            waiting[f"{study_key(studies[label])} {label} {first} {leg.gives_warnings}"] = leg

    def so_far(count: int, kept: list[list[list[Any]]], latest: dict[str, Any]) -> Backtest:
        by_step = islice(zip(*kept, strict=False), count)
        records = with_premiums(as_table(chain.from_iterable(by_step), columns=latest["columns"]))
        records = with_lost_load(records, timeline, indices)
        warnings = Warnings(**latest["state"]["warnings"]).cautions
        if len(kept) < len(studies):
            warnings = (PRICED_LEFT_OUT, *warnings)
        return Backtest(study, records, latest["dependence"] and Dependence(**latest["dependence"]), warnings, notes)

    for label in studies:
        add_leg(label, {})
    work, shown = partial(run_leg, study, studies), 0
    with closing(run_jobs(work, waiting, workers, scheduler, journal, len(studies) * len(legs), "backtest")) as answers:
        for answer in chain.from_iterable(batch.values() for batch in answers):
            label = answer["label"]
            if label == warning_label:
                latest = answer
            if "rows" in answer:
                rows[label] += answer["rows"]
                add_leg(label, answer["state"])
            else:
                del rows[label]
            done = min(map(len, rows.values()))
            if done > shown:
                shown = done
                yield done, len(indices), partial(so_far, done, list(rows.values()), latest)


def run_backtest(
    study: Study,
    progress: Progress = silent,
    *,
    workers: int | None = 1,
    scheduler: str | None = None,
    journal: str | Path | None = None,
) -> Backtest:
    """Test the methods on the study's history. `progress` is called with the steps done and in all.

    `workers` (None for all processors), `scheduler` and `journal` are as in `run_sweep`, and change no number.
    """
    return finish(backtest_by_steps(study, workers, scheduler, journal), progress)
