"""A rolling day: each interval starts from the binding dispatch of the one before."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial

import pandas as pd

from sclaed.caution import Caution
from sclaed.runs.record import Record, generation_mw, result_record
from sclaed.runs.result import Result
from sclaed.runs.rolling import Rolling, Steps, finish, roll
from sclaed.study.study import Study
from sclaed.study.timeline import Timeline
from sclaed_core.interrupt import Progress, silent


def run_day(study: Study) -> Iterator[Result]:
    """The day's results in order, each computed when asked for. A guarantee holds per interval."""
    timeline = Timeline(study)
    return (results["own"] for results in roll(Rolling(timeline, {"own": study}), timeline.day.tolist()))


@dataclass(frozen=True, eq=False)
class Comparison:
    intervals: pd.DataFrame  # a record per interval and study, with the study's name as `label`
    generation: pd.DataFrame  # MW by time and kind, for the first study
    stored_energy: pd.DataFrame  # MWh at each interval's end by time and store, for the first study
    warnings: tuple[Caution, ...]

    @property
    def infeasible(self) -> pd.DataFrame:
        failed = self.intervals[self.intervals["status"] != "optimal"]
        return failed[["time", "label", "message"]].rename(columns={"label": "method"})

    @cached_property
    def totals(self) -> pd.DataFrame:
        """A row per study. The day's cost is the sum of its binding intervals.

        `short_mwh` is load that binding intervals left unserved at the forecast. `unserved_mwh` is what
        the errors would leave unserved, each interval's expectation for the next added up.
        """
        groups = self.intervals.groupby("label", sort=False)
        totals = groups.agg(
            day_cost=("binding_cost", "sum"),
            above_deterministic=("binding_premium", "sum"),
            horizon_premium=("horizon_premium", "mean"),
            mean_violation_rate=("rate", "mean"),
            largest_epsilon=("epsilon", "max"),
            worst_short_mw=("worst_short_mw", "max"),
            worst_over_mw=("worst_over_mw", "max"),
        )
        return totals.assign(
            infeasible=groups["status"].agg(lambda status: (status != "optimal").sum()),
            short_mwh=groups["short_mwh"].sum(),
            unserved_mwh=groups["next_unserved_mwh"].sum(min_count=1),
            mean_failure_rate=groups["failure_rate"].mean(),
            redispatch_samples=groups["redispatch_samples"].max(),
        )


def day_by_steps(studies: Mapping[str, Study], window: slice = slice(None)) -> Steps[Comparison]:
    timeline = Timeline(next(iter(studies.values())))
    indices, rolling = timeline.day[window].tolist(), Rolling(timeline, studies)
    records, times, generation, stored = list[Record](), list[str](), list[Record](), list[Record]()

    def so_far(steps: int) -> Comparison:
        table = rolling.table([record for record in records if record["step"] < steps])
        by_time = (pd.DataFrame(rows[:steps], times[:steps]) for rows in (generation, stored))
        return Comparison(table, *by_time, rolling.warnings)  # type: ignore[call-arg]

    for step, results in enumerate(roll(rolling, indices)):
        records += [{"step": step, "label": name} | result_record(result) for name, result in results.items()]
        first = next(iter(results.values()))
        times.append(first.time)
        generation.append(generation_mw(first))
        stored.append(first.stored_energy[1].to_dict() if len(first.problem.stored_mwh) else {})
        rolling.heed(first)
        yield step + 1, len(indices), partial(so_far, step + 1)


def compare_day(studies: Mapping[str, Study], window: slice = slice(None), progress: Progress = silent) -> Comparison:
    """Roll studies that differ only in their method through the day, or a window of it."""
    return finish(day_by_steps(studies, window), progress)
