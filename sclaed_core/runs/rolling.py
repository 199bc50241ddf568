"""Several methods side by side through time, each starting from its own last binding dispatch."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pandas as pd

from sclaed_core.dispatch.priced import TooManyRows
from sclaed_core.methods.baselines import BASELINES
from sclaed_core.methods.priced import TOO_MANY_ROWS
from sclaed_core.runs.choice import CHOICE_KEYS
from sclaed_core.runs.record import Record
from sclaed_core.runs.result import Result
from sclaed_core.runs.run import run_interval
from sclaed_core.study.study import Study
from sclaed_core.study.timeline import Interval, Timeline

_DRAW_AHEAD_VALUES = 5_000_000  # above this, holding two intervals' scenarios costs too much memory
_REUSED = (
    "Earlier dispatches saw these same rows and set this interval's starting point, "
    "while the certificate assumes scenarios that the problem does not depend on."
)


def rivals(study: Study) -> dict[str, Study]:
    """The study's scenario method, priced risk and the three baselines, on the same rows and draws."""
    name, lines = study.settings.method.name, study.settings.line_limits
    plain = dict.fromkeys((*CHOICE_KEYS, "satisfactory_cost")) | {"line_limits": lines}
    own = study
    if name in ("priced", *BASELINES):
        own = study.replace(name="a-posteriori" if lines else "a-priori", **plain)
    return {"scenario": own} | {other: study.replace(name=other, **plain) for other in ("priced", *BASELINES)}


def warnings_by_kind(result: Result) -> dict[str, str]:
    """For keeping the latest of each. A warning returns with other numbers, and its opening tells the kind."""
    return {warning[:20]: f"At {result.time}: {warning}" for warning in result.warnings}


class Rolling:
    """Carries each method's last binding dispatch and support size into the next interval."""

    def __init__(self, studies: Mapping[str, Study]) -> None:
        self._studies = dict(studies)
        self._warnings: dict[str, str] = {}
        self._last: dict[str, Result] = {}
        self._last_index = -2

    def step(self, index: int, interval: Interval, validation: bool = True) -> dict[str, Result]:
        """After an infeasible interval, a method goes on from its least-violation dispatch."""
        if self._last and index != self._last_index + 1:
            interval = interval.starting_from(interval.problem.initial_mw * float("nan"))
        results: dict[str, Result] = {}
        for name, study in list(self._studies.items()):
            last = self._last.get(name)
            follows = last is not None and index == self._last_index + 1
            start = interval.starting_from(last.point.solution.dispatch_mw[0] if last and follows else None)
            support = last.certificate.complexity if last and last.certificate else 1
            try:
                result = run_interval(study, start, support, validation)
            except TooManyRows:
                if not results:
                    raise
                del self._studies[name]
                self._warnings[name] = TOO_MANY_ROWS
                continue
            if follows and result.certificate and interval.source.available is not None:
                result = replace(result, run_warnings=(*result.run_warnings, _REUSED))
            results[name] = result
        self._last, self._last_index = results, index
        return results

    def heed(self, result: Result) -> None:
        self._warnings |= warnings_by_kind(result)

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(self._warnings.values())

    def table(self, records: list[Record]) -> pd.DataFrame:
        """The records of the methods that ran throughout, with each cost above the deterministic one's."""
        frame = pd.DataFrame([record for record in records if record["label"] in self._studies])
        frame = frame.astype(dict.fromkeys(frame.columns[frame.isna().all()], float))
        base = frame[frame["label"] == "deterministic"].set_index("step")
        for cost in ("binding", "horizon"):
            frame[f"{cost}_premium"] = frame[f"{cost}_cost"] - frame["step"].map(base[f"{cost}_cost"])
        return frame


def roll(timeline: Timeline, rolling: Rolling, indices: Sequence[int]) -> Iterator[dict[str, Result]]:
    """Each interval's results by name. The studies differ from the timeline's only in their method."""

    def prepared(index: int, count: int) -> Interval:
        interval = timeline.interval(index)
        if interval.source.available is None and 0 < count * interval.problem.uncertain.size <= _DRAW_AHEAD_VALUES:
            interval.training(count)
            interval.validation(count)
        return interval

    # Drawing is half of the work and needs no dispatch, so the next interval's is done meanwhile.
    count = 0
    with ThreadPoolExecutor(1) as drawer:
        coming = drawer.submit(prepared, indices[0], count)
        for position, index in enumerate(indices):
            interval = coming.result()
            if position + 1 < len(indices):
                coming = drawer.submit(prepared, indices[position + 1], count)
            results = rolling.step(index, interval)
            count = next(iter(results.values())).scenario_count
            yield results
