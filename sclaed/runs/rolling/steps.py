"""What a day and a backtest share: the methods compared, and the step from one interval to the next."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel, Field

from sclaed.caution import Caution, caution
from sclaed.study.interval import Interval
from sclaed.study.methods import CHOICE_KEYS, METHODS, PAPERS_METHOD, Comparison, papers_method
from sclaed.study.study import Study
from sclaed_core.dispatch.start_options import Start
from sclaed_core.risk.certificate import Frequency
from ..interval.result import Result
from ..interval.run import run_first, run_interval

T = TypeVar("T")
Steps = Iterator[tuple[int, int, Callable[[], T]]]  # each yields: steps done, steps in all, the result so far

Stepper = Callable[[], Steps[T]]  # starts such a run
Progress = Callable[[int, int], None]  # is told the steps done, and the steps in all
REDISPATCH_DRAWS = 500  # for each interval of a day, unless the study gives its own
_REUSED = caution(
    "reused rows",
    "Earlier dispatches trained on these same scenarios, and set this interval's starting point. "
    "The certificate assumes that the starting point does not depend on the scenarios.",
)


def with_method(study: Study, name: str, **changes: Any) -> Study:
    """The study under another method, on the same scenarios and draws. `PAPERS_METHOD` is the paper's method."""
    settings = study.settings
    if name == PAPERS_METHOD:
        name = settings.method.name
        if METHODS[name].rival_in:
            name = papers_method(settings.line_limits).name
    if name == settings.method.name and not changes:
        return study
    cleared = dict.fromkeys((*CHOICE_KEYS, "satisfactory_cost"))
    if METHODS[name].a_posteriori:
        cleared["epsilon_limit"] = None
    return study.replace(
        name=name, line_limits=settings.line_limits, redispatch=settings.redispatch, **cleared | changes
    )


def rivals(study: Study, comparison: Comparison = "day") -> dict[str, Study]:
    """By label: the paper's method, the rivals that join this kind of comparison, and the study's own method."""
    kinds = {comparison, "redispatch"} if study.settings.redispatch else {comparison}
    own = study.settings.method.traits
    names = [name for name, method in METHODS.items() if kinds & {*method.rival_in} or (method is own and own.rival_in)]
    return {name: with_method(study, name) for name in (PAPERS_METHOD, *names)}


class CarriedState(BaseModel):
    """All that a method carries from one step to the next. It is plain JSON, so any process can continue from it."""

    index: int
    output_mw: list[float]
    stored_mwh: list[float]
    starts: tuple[Start, ...]  # the orders that have not run out, with intervals counted from the next step
    support: int
    frequency: Frequency | None
    tight_lines: Any = Field(None, exclude=True)  # a hint, which saves time and changes no result

    @classmethod
    def of(cls, result: Result) -> "CarriedState":
        solution = result.point.solution
        orders = (*solution.problem.earlier_starts, *solution.problem.started)
        return cls(
            index=result.index,
            output_mw=solution.dispatch_mw[0].tolist(),
            stored_mwh=solution.energy_mwh[0].tolist(),
            starts=tuple(replace(start, first=start.first - 1, end=start.end - 1) for start in orders if start.end > 0),
            support=result.certificate.complexity if result.certificate else 1,
            frequency=result.frequency,
            tight_lines=solution.tight_lines,
        )


def run_next(study: Study, interval: Interval, last: CarriedState | None, **options: bool) -> Result:
    """Start from the last binding dispatch, even a least-violation one. After a gap in time, the start is free."""
    if not last:
        return run_first(study, interval, **options)
    interval = replace(interval, support_before=last.support, frequency_before=last.frequency)
    if interval.index != last.index + 1:
        return run_first(study, interval.starting(initial_mw=interval.problem.initial_mw * np.nan), **options)
    outputs, stored = np.array(last.output_mw), np.array(last.stored_mwh)
    interval = replace(interval, problem=interval.problem.after_starts(last.starts))
    interval = interval.starting(initial_mw=outputs, stored_mwh=stored, likely=last.tight_lines)
    result = run_interval(study, interval, **options)
    if result.certificate and interval.source.available is not None:
        return replace(result, run_warnings=(*result.run_warnings, _REUSED))
    return result


class Warnings(BaseModel):
    """One warning of each kind, from the interval with the worst overload, or else from the latest interval."""

    kept: dict[str, tuple[float, str]] = {}  # by kind: that overload in MW, and the text

    def collect(self, result: Result) -> None:
        over_mw = max(result.overloads.values(), default=0)
        for warning in result.warnings:
            if warning.kind not in self.kept or over_mw >= self.kept[warning.kind][0]:
                self.kept[warning.kind] = over_mw, f"At {result.time}: {warning}"

    @property
    def cautions(self) -> tuple[Caution, ...]:
        return tuple(caution(kind, text) for kind, (_, text) in self.kept.items())


def silent(done: int, total: int) -> None:
    """The `Progress` of a caller that shows none."""


def finish(steps: Steps[T], progress: Progress) -> T:
    for step in steps:
        progress(*step[:2])
    return step[2]()
