"""A rolling day: each interval starts from the binding dispatch of the one before."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import pandas as pd

from sclaed_core.interrupt import Progress, silent
from sclaed_core.runs.record import generation_mw, result_record
from sclaed_core.runs.result import Result
from sclaed_core.runs.rolling import Rolling, roll
from sclaed_core.study.study import Study
from sclaed_core.study.timeline import Timeline


def run_day(study: Study) -> Iterator[Result]:
    """The day's results in order, each computed when asked for. A guarantee holds per interval."""
    timeline = Timeline(study)
    return (results["own"] for results in roll(timeline, Rolling({"own": study}), timeline.day.tolist()))


@dataclass(frozen=True, eq=False)
class Comparison:
    intervals: pd.DataFrame  # a record per interval and study, with the study's name as `label`
    generation: pd.DataFrame  # MW by time and kind, for the first study
    warnings: tuple[str, ...]

    @property
    def infeasible(self) -> pd.DataFrame:
        failed = self.intervals[self.intervals["status"] != "optimal"]
        return failed[["time", "label", "message"]].rename(columns={"label": "method"})

    @property
    def totals(self) -> pd.DataFrame:
        """A row per study. The day's cost is the sum of its binding intervals."""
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
        return totals.assign(infeasible=groups["status"].agg(lambda status: (status != "optimal").sum()))


def compare_day(studies: Mapping[str, Study], window: slice = slice(None), progress: Progress = silent) -> Comparison:
    """Roll studies that differ only in their method through the day, or a window of it."""
    timeline = Timeline(next(iter(studies.values())))
    indices = timeline.day[window].tolist()
    rolling, records, generation = Rolling(studies), [], []
    for step, results in enumerate(roll(timeline, rolling, indices)):
        records += [{"step": step, "label": name} | result_record(result) for name, result in results.items()]
        first = next(iter(results.values()))
        generation.append(pd.Series(generation_mw(first), name=first.time))
        rolling.heed(first)
        progress(step + 1, len(indices))
    return Comparison(rolling.table(records), pd.DataFrame(generation), rolling.warnings)
