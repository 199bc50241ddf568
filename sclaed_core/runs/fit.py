"""Bringing a study within its data and a caller's limits, where a run would refuse it. Each change has a note."""

from dataclasses import dataclass
from typing import Any, Literal

from sclaed_core import words
from sclaed_core.dispatch.problem import Problem
from sclaed_core.limits import MAX_PATH_VALUES
from sclaed_core.methods.sizing import grows, wanted_count
from sclaed_core.risk.bounds import posterior_scenarios
from sclaed_core.study.settings import MethodSettings
from sclaed_core.study.study import Study
from sclaed_core.study.timeline import Timeline
from sclaed_core.uncertainty.scenarios import TableSource

Span = Literal["interval", "day", "history"]  # what is to be run
_SUPPORT_ALLOWED = 20  # for each look-ahead interval


@dataclass(frozen=True)
class Limits:
    scenarios: int
    error_values: int  # scenarios x look-ahead intervals x sites, to train and again to validate
    redispatch_samples: int


@dataclass(frozen=True)
class Fit:
    study: Study
    notes: tuple[str, ...]
    error_values: int
    sensitivities: int  # lines x sites


def allowed_count(problem: Problem, method: MethodSettings) -> int | None:
    """The count of scenarios that (11) is sized for, where the risk is read after discarding.

    S cannot grow in stages there, so it allows beforehand for the discards and a usual support.
    """
    after = method.traits.a_posteriori or (problem.has_lines and "removal" in method.traits.reads)
    if not (after and method.epsilon) or grows(method):
        return None
    return (method.discard or method.discard_budget or 0) + _SUPPORT_ALLOWED * max(problem.horizon - 1, 1)


def fit_study(study: Study, limits: Limits, span: Span = "interval", size: bool = False) -> Fit:
    """With `size`, a target epsilon also sets S where the method alone would not."""
    timeline, method, spec = Timeline(study), study.settings.method, study.settings.uncertainty
    interval = timeline.interval(int(timeline.day[0]) if span == "day" else timeline.start)
    problem, notes = interval.problem, []
    changes: dict[str, Any] = {}
    each = max((problem.horizon - 1) * len(timeline.sites), 1)
    room = min(limits.scenarios, limits.error_values // each)
    most, why = min(room, method.max_scenarios), "the limit here for this grid and horizon"
    if span != "history" and (rows := interval.source.available) and rows < most:
        most, why = rows, "all the rows that there are to train on"

    count = wanted_count(problem, method)
    if isinstance(interval.source, TableSource) and not method.scenarios:
        count = interval.source.available or count
    elif size and not method.scenarios and method.epsilon and (allowed := allowed_count(problem, method)):
        count = changes["scenarios"] = posterior_scenarios(method.epsilon, method.beta, allowed)
    if count > most:
        notes.append(f"S is held at {most:,}, {why}, instead of {count:,}.")
        count = changes["scenarios"] = most
    elif grows(method):
        changes["max_scenarios"] = min(room, method.max_scenarios)

    for key, what, limit in (
        ("samples", "Validation", room),
        ("redispatch_samples", "The redispatch check", min(room, limits.redispatch_samples)),
    ):
        if (getattr(spec, key) or 0) > limit:
            changes[key] = limit
            notes.append(f"{what} is held at {limit:,} draws, the limit here, instead of {getattr(spec, key):,}.")
    deepest = min(count - 1, MAX_PATH_VALUES // problem.min_mw.size)
    for key in ("discard", "discard_budget"):
        if (getattr(method, key) or 0) > deepest:
            changes[key] = deepest
            notes.append(
                f"Discards are held at {deepest:,} instead of {getattr(method, key):,}, "
                f"the most for {words.counted(count, 'scenario')} on this grid."
            )
    if method.beta_limit is not None and method.beta_limit < method.beta:
        changes["beta_limit"] = method.beta
        notes.append(f"β̃ is raised to β = {method.beta:g}, since even one dispatch spends that much.")
    drawn = min(spec.samples, room) + count * (2 if grows(method) else 1)
    pairs = len(timeline.sites) * timeline.grid.network.line_count
    return Fit(study.replace(**changes) if changes else study, tuple(notes), each * drawn, pairs)
