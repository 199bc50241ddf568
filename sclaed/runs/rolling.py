"""Several methods side by side through time, each starting from its own last binding dispatch."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import TypeVar

import pandas as pd

from sclaed.caution import Caution, caution
from sclaed.runs.choice import CHOICE_KEYS
from sclaed.runs.record import Record
from sclaed.runs.result import Result
from sclaed.runs.run import opening, run_interval
from sclaed.study.interval import Interval
from sclaed.study.methods import DETERMINISTIC, METHODS, TOO_MANY_ROWS, papers_method
from sclaed.study.study import Study
from sclaed.study.timeline import Timeline
from sclaed_core.dispatch.priced import TooManyRows
from sclaed_core.dispatch.rows import Limits, adequacy
from sclaed_core.interrupt import Progress

T = TypeVar("T")
Steps = Iterator[tuple[int, int, Callable[[], T]]]  # after each: those done, those in all, and the result so far

OWN = "scenario"  # the label of the paper's method in a comparison
REDISPATCH_DRAWS = 500  # for each interval of a day, unless the study gives its own
_DRAW_AHEAD_VALUES = 5_000_000  # above this, holding two intervals' scenarios costs too much memory
_REUSED = caution(
    "reused rows",
    "Earlier dispatches saw these same rows and set this interval's starting point, "
    "while the certificate assumes scenarios that the problem does not depend on.",
)


def rivals(study: Study, backtest: bool = False) -> dict[str, Study]:
    """The paper's method and its rivals, on the same rows and draws.

    Two-stage dispatch joins where redispatch is checked, and a method that learns from history in a backtest.
    """
    settings, lines = study.settings, study.settings.line_limits
    plain = dict.fromkeys((*CHOICE_KEYS, "satisfactory_cost")) | {
        "line_limits": lines,
        "redispatch": settings.redispatch,
    }
    found = {
        OWN: study.replace(name=papers_method(lines).name, **plain) if METHODS[settings.method.name].rival else study
    }
    for name, method in METHODS.items():
        joins = (backtest or not method.needs_history) and (settings.redispatch or method.certifies != "redispatch")
        if method.rival and name == settings.method.name:
            found[name] = study
        elif method.rival and joins:
            found[name] = study.replace(name=name, **plain | ({"epsilon_limit": None} if method.a_posteriori else {}))
    return found


def warnings_by_kind(result: Result) -> dict[str, Caution]:
    """For keeping the latest of each, since a warning returns with other numbers."""
    return {warning.kind: caution(warning.kind, f"At {result.time}: {warning}") for warning in result.warnings}


def _fewer_draws(study: Study) -> Study:
    settings = study.settings
    unset = settings.redispatch and not settings.uncertainty.redispatch_samples
    return study.replace(redispatch_samples=REDISPATCH_DRAWS) if unset else study


class Rolling:
    """Carries each method's last binding dispatch, stored energy and what it has learnt into the next interval."""

    def __init__(self, timeline: Timeline, studies: Mapping[str, Study]) -> None:
        """The studies differ from the timeline's only in their method."""
        self.timeline, self._studies = timeline, {name: _fewer_draws(study) for name, study in studies.items()}
        self._warnings: dict[str, Caution] = {}
        self.last: dict[str, Result] = {}

    def step(self, interval: Interval, validation: bool = True) -> dict[str, Result]:
        """After an infeasible interval, a method goes on from its least-violation dispatch."""
        results: dict[str, Result] = {}
        for name, study in list(self._studies.items()):
            last = self.last.get(name)
            follows = last is not None and interval.index == last.index + 1
            try:
                if last and follows:
                    start = interval.after(last.point.solution)
                else:
                    free = interval.starting_from(interval.problem.initial_mw * float("nan")) if last else interval
                    start = opening(study, self.timeline, free)
                result = run_interval(study, start, last.point if last else None, validation)
            except TooManyRows:
                if not results:
                    raise
                del self._studies[name]
                self._warnings[name] = TOO_MANY_ROWS
                continue
            if follows and result.certificate and interval.source.available is not None:
                result = replace(result, run_warnings=(*result.run_warnings, _REUSED))
            results[name] = result
        self.last = results
        return results

    def heed(self, result: Result) -> None:
        self._warnings |= warnings_by_kind(result)

    @property
    def warnings(self) -> tuple[Caution, ...]:
        return tuple(self._warnings.values())

    def table(self, records: list[Record]) -> pd.DataFrame:
        """The records of the methods that ran throughout, with each cost above the deterministic one's."""
        frame = pd.DataFrame([record for record in records if record["label"] in self._studies])
        frame = frame.astype(dict.fromkeys(frame.columns[frame.isna().all()], float))
        base = frame[frame["label"] == DETERMINISTIC.name].set_index("step")
        for cost in ("binding", "horizon"):
            frame[f"{cost}_premium"] = frame[f"{cost}_cost"] - frame["step"].map(base[f"{cost}_cost"])
        return frame


def roll(rolling: Rolling, indices: Sequence[int]) -> Iterator[dict[str, Result]]:
    """Each interval's results by name."""

    def prepared(index: int, last: Result | None) -> Interval:
        interval, count = rolling.timeline.interval(index), last.scenario_count if last else 0
        problem = interval.problem
        if last and interval.source.available is None and 0 < count * problem.uncertain.size <= _DRAW_AHEAD_VALUES:
            rows = Limits.join([adequacy(problem), last.point.solution.rows[last.point.solution.rows.line >= 0]])
            for scenarios in (interval.training(count), interval.validation(count)):
                scenarios.prepare(rows[rows.key >= 0].exposed(problem).by_lead())
        return interval

    # Drawing is half of the work and needs no dispatch, so the next interval's is done meanwhile.
    with ThreadPoolExecutor(1) as drawer:
        coming = drawer.submit(prepared, indices[0], None)
        for position in range(len(indices)):
            interval = coming.result()
            if position + 1 < len(indices):
                coming = drawer.submit(prepared, indices[position + 1], next(iter(rolling.last.values()), None))
            yield rolling.step(interval)


def finish(steps: Steps[T], progress: Progress) -> T:
    for step in steps:
        progress(*step[:2])
    return step[2]()
