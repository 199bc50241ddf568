"""Fitting a study to its data and to a caller's size limits, where a run would refuse it. Each change has a note."""

from dataclasses import dataclass, replace
from typing import Any, Literal

from sclaed import words
from sclaed.size_limits import MAX_PATH_VALUES
from sclaed.study.inputs import load_inputs
from sclaed.study.interval import Interval, TableSource
from sclaed.study.settings import MethodSettings
from sclaed.study.sizing import beta_each, grows, wanted_count
from sclaed.study.study import Study
from sclaed.study.timeline import Timeline
from sclaed_core.dispatch.problem import SOLVER_MW
from sclaed_core.methods.rivals import deterministic
from sclaed_core.risk.bounds import posterior_scenarios, prior_scenarios

Span = Literal["interval", "day", "history"]  # what is to be run
_SPARE_SUPPORT = 10
_HELD_BACK = 4  # one row of a table in this many
_LOOKED_AHEAD = 1_500  # intervals, which is over a day even at one minute each


@dataclass(frozen=True)
class SizeLimits:
    scenarios: int
    error_values: int  # scenarios x look-ahead intervals x sites, to train and again to validate
    redispatch_samples: int


@dataclass(frozen=True)
class Fit:
    study: Study
    notes: tuple[str, ...]
    scenarios: int | None  # None where the run grows S
    sized_by: str  # how a target epsilon set S, if it did
    error_values: int
    sensitivities: int  # lines x sites


def _likely_support(interval: Interval) -> int:
    """A guess from the constraints that bind at the forecast. Looking at the scenarios would spend confidence."""
    solution = deterministic(interval.problem).solution
    return 2 * int((solution.constraints.reached & (solution.headroom_mw <= SOLVER_MW)).sum()) + _SPARE_SUPPORT


def _sized(interval: Interval, method: MethodSettings) -> tuple[int | None, str]:
    """The S that meets the target epsilon despite discards, or None to leave S to the method; and how it was set."""
    assert method.epsilon
    problem = interval.problem
    if grows(method):
        return None, "grown in stages until (11) meets the target"
    if "removal" in method.traits.reads and (method.traits.a_posteriori or problem.has_lines):
        allowed = (method.discard or method.discard_budget or 0) + _likely_support(interval)
        count = posterior_scenarios(method.epsilon, beta_each(method), allowed)
        return count, f"from (11), with room for {allowed:,} support and discarded scenarios"
    if problem.has_lines:
        return None, "since this method has no bound to size it by"
    if method.discard:
        count = prior_scenarios(method.epsilon, beta_each(method, method.discard), problem.dimension, method.discard)
        return count, f"from (10) with d = {problem.dimension} and k = {method.discard:,}"
    return None, f"from {'(9)' if method.sizing == 'explicit' else '(8)'} with d = {problem.dimension}"


def _later(timeline: Timeline, interval: Interval, span: Span) -> dict[str, str]:
    """The next time in the history, or for a day the next date, if there is one."""
    indices = timeline.intervals_between(None, None)[:_LOOKED_AHEAD]
    for index in indices[indices > interval.index]:
        date, time = timeline.label(index).split()
        if span != "day":
            return {"date": date, "time": time}
        if not interval.label.startswith(date):
            return {"date": date}
    return {}


def fit_study(study: Study, limits: SizeLimits, span: Span = "interval", size: bool = False) -> Fit:
    """With `size`, a target epsilon also sets S where the method alone would not."""
    timeline, method = Timeline(study), study.settings.method
    interval = timeline.interval(int(timeline.day[0]) if span == "day" else timeline.start)
    rows = interval.source.available
    if span != "history" and rows == 0 and (later := _later(timeline, interval, span)):
        fit = fit_study(study.replace(**later), limits, span, size)
        return replace(fit, notes=(f"There is no history before {interval.label}, so this starts later.", *fit.notes))
    problem, notes = interval.problem, []
    changes: dict[str, Any] = {}
    each = max((problem.horizon - 1) * len(timeline.sites), 1)
    room = min(limits.scenarios, limits.error_values // each)
    most, why = min(room, method.max_scenarios), "the limit here for this grid and horizon"
    if span != "history" and rows and rows < most:
        most, why = rows, "all the rows that there are to train on"

    count, sized_by = wanted_count(interval, method), ""
    if size and method.epsilon and not (method.scenarios or isinstance(interval.source, TableSource)):
        needed, sized_by = _sized(interval, method)
        if needed:
            count = changes["scenarios"] = needed
    if count > most:
        notes.append(f"S is held at {most:,}, {why}, instead of {count:,}.")
        count = changes["scenarios"] = most
        sized_by = why
    elif grows(method):
        changes["max_scenarios"] = min(room, method.max_scenarios)

    deepest, draws = min(count - 1, MAX_PATH_VALUES // problem.min_mw.size), min(room, limits.redispatch_samples)
    discards = "Discards are held at {:,} instead of {:,}, the most for "
    discards += f"{words.counted(count, 'scenario')} on this grid."
    for key, limit, note in (
        ("samples", room, "Validation is held at {:,} draws, the limit here, instead of {:,}."),
        ("redispatch_samples", draws, "The redispatch check is held at {:,} draws, the limit here, instead of {:,}."),
        ("discard", deepest, discards),
        ("discard_budget", deepest, discards),
    ):
        if (asked := study.settings.get(key) or 0) > limit:
            changes[key] = limit
            notes.append(note.format(limit, asked))
    if sized_by and method.epsilon and (method.discard_to or 0) > method.epsilon:
        changes["discard_to"] = method.epsilon
        notes.append(f"Discarding stops at the target ε = {words.percent(method.epsilon)}. Set S to go beyond it.")
    if method.beta_limit and method.beta_limit < method.beta:
        changes["beta_limit"] = method.beta
        notes.append(f"β̃ is raised to β = {method.beta:g}, since even one dispatch spends that much.")
    drawn = min(study.settings.uncertainty.samples, room) + count * (2 if grows(method) else 1)
    pairs = len(timeline.sites) * timeline.grid.network.line_count
    known = changes.get("scenarios") if grows(method) else count
    return Fit(study.replace(**changes) if changes else study, tuple(notes), known, sized_by, each * drawn, pairs)


def with_draws_left(study: Study) -> tuple[Study, tuple[str, ...]]:
    """If the study would train on every row of its table, hold some back for the redispatch check, with a note."""
    table, settings = load_inputs(study).errors, study.settings
    if not table or settings.uncertainty.holdout:
        return study, ()
    rows = len(table.errors_mw)
    if (settings.method.scenarios or rows) < rows or not (held := rows // _HELD_BACK):
        return study, ()
    note = (
        f"The last {held:,} of the table's {rows:,} rows are held back to check the redispatch, so "
        f"S = {rows - held:,}. A holdout table would let all of them train."
    )
    return study.replace(scenarios=rows - held), (note,)
