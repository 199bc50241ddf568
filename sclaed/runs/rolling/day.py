"""A rolling day: each interval starts from the binding dispatch of the one before."""

from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd

from sclaed.caution import Caution
from sclaed.runs.interval.dispatchers import PRICED_LEFT_OUT
from sclaed.runs.interval.result import Result
from sclaed.runs.record import Record, generation_mw, result_record
from sclaed.runs.rolling.steps import REDISPATCH_DRAWS, CarriedState, Steps, Warnings, finish, run_next, with_premiums
from sclaed.study.interval import Interval
from sclaed.study.study import Study
from sclaed.study.timeline import Timeline
from sclaed_core.dispatch.constraints import ConstraintIds, adequacy
from sclaed_core.dispatch.priced import TooManyConstraints
from sclaed_core.dispatch.problem import VIOLATION_MW
from sclaed_core.interrupt import Progress, silent

_DRAW_AHEAD_VALUES = 5_000_000  # above this, holding two intervals' scenarios costs too much memory


def _fewer_draws(study: Study) -> Study:
    settings = study.settings
    unset = settings.redispatch and not settings.uncertainty.redispatch_samples
    return study.replace(redispatch_samples=REDISPATCH_DRAWS) if unset else study


def _drawn(timeline: Timeline, index: int, last: Result | None) -> Interval:
    """The interval, with the draws that the last result's method will ask for."""
    interval, count = timeline.interval(index), last.scenario_count if last else 0
    problem = interval.problem
    if last and interval.source.available is None and 0 < count * problem.uncertain.size <= _DRAW_AHEAD_VALUES:
        held = last.point.solution.constraints
        rows = ConstraintIds.join([adequacy(problem), held[held.is_line & ~held.is_redispatch]]).exposed(problem)
        for scenarios in (interval.training(count), interval.validation(count)):
            scenarios.prepare(rows.by_lead())
    return interval


def _roll(timeline: Timeline, studies: Mapping[str, Study], indices: list[int]) -> Iterator[dict[str, Result]]:
    """Each interval's results by name. A rival that outgrows its limit on rows drops out."""
    running = {name: _fewer_draws(study) for name, study in studies.items()}
    carried, results = dict[str, CarriedState](), dict[str, Result]()
    # Drawing is half of the work and needs no dispatch, so the next interval's is done meanwhile.
    with ThreadPoolExecutor(1) as drawer:
        coming = drawer.submit(_drawn, timeline, indices[0], None)
        for following in (*indices[1:], None):
            interval = coming.result()
            if following is not None:
                coming = drawer.submit(_drawn, timeline, following, next(iter(results.values()), None))
            results = {}
            for name, study in list(running.items()):
                try:
                    results[name] = run_next(study, interval, carried.get(name))
                except TooManyConstraints:
                    if not results:
                        raise
                    del running[name]
            carried = {name: CarriedState.of(result) for name, result in results.items()}
            yield results


def run_day(study: Study) -> Iterator[Result]:
    """The day's results in order, each computed when asked for. A guarantee holds per interval."""
    timeline = Timeline(study)
    return (results["own"] for results in _roll(timeline, {"own": study}, timeline.day.tolist()))


def lost_mwh(result: Result, before: Result | None) -> float:
    """An interval's energy not served, counted once: its own shortfall, or what the errors were expected to leave
    unserved in it if that is more. Both describe the same load, so they are never added.

    On a history the errors have happened, and are in the shortfall already.
    """
    if result.study.settings.has_history:
        return result.point.short_mwh
    if before and before.redispatch and before.index + 1 == result.index:
        return max(result.point.short_mwh, before.redispatch.next_unserved_mwh)
    return result.point.short_mwh


def generator_record(result: Result) -> Record:
    """The binding cost without what stores are credited and charged at their own prices, and the energy they gain."""
    problem, solution, system = result.problem, result.point.solution, result.problem.system
    unit_costs = system.offers.cost_per_hour(solution.dispatch_mw[0]) * problem.running[1] * problem.hours
    return {
        "generator_cost": np.delete(unit_costs, system.stores).sum(),
        "stored_change_mwh": (solution.energy_mwh[0] - problem.stored_mwh).sum(),
    }


def _record(result: Result, before: Result | None) -> Record:
    """The result's row, and what its binding interval did."""
    over_mw = np.abs(result.flow_mw[0]) - result.network.rating_mw
    over_mw = over_mw[over_mw > VIOLATION_MW]
    return result_record(result) | {
        "lost_mwh": lost_mwh(result, before),
        "overload_mw": over_mw.max(initial=0),
        "overloaded_lines": len(over_mw),
        **generator_record(result),
    }


@dataclass(frozen=True, eq=False)
class DayComparison:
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

        `lost_mwh` is all the energy not served: `short_mwh` at the forecast, and `error_lost_mwh` more that the
        errors are expected to add. `unserved_mwh` is the redispatch checks' own sum, which overlaps `short_mwh`.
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
            worst_over_mw=np.fmax(totals["worst_over_mw"], groups["overload_mw"].max()),
            infeasible=groups["status"].agg(lambda status: (status != "optimal").sum()),
            short_mwh=groups["short_mwh"].sum(),
            unserved_mwh=groups["next_unserved_mwh"].sum(min_count=1),
            mean_failure_rate=groups["failure_rate"].mean(),
            redispatch_samples=groups["redispatch_samples"].max(),
            **groups[["lost_mwh", "spilled_mwh", "generator_cost", "stored_change_mwh"]].sum(),
            error_lost_mwh=lambda totals: totals["lost_mwh"] - totals["short_mwh"],
            mean_stranded_mw=groups["stranded_mw"].mean(),
            worst_overload_mw=groups["overload_mw"].max(),
            overloaded_lines=groups["overloaded_lines"].max(),
        )


def day_by_steps(studies: Mapping[str, Study], window: slice = slice(None)) -> Steps[DayComparison]:
    timeline = Timeline(next(iter(studies.values())))
    indices, warnings, before = timeline.day[window].tolist(), Warnings(), dict[str, Result]()
    records, times, generation, stored = list[Record](), list[str](), list[Record](), list[Record]()

    def so_far(steps: int, names: list[str], cautions: tuple[Caution, ...]) -> DayComparison:
        table = pd.DataFrame([record for record in records if record["step"] < steps and record["label"] in names])
        if len(names) < len(studies):
            cautions = (PRICED_LEFT_OUT, *cautions)
        outputs, energies = (pd.DataFrame(rows[:steps], times[:steps]) for rows in (generation, stored))
        return DayComparison(with_premiums(table, "label"), outputs, energies, cautions)

    for step, results in enumerate(_roll(timeline, studies, indices)):
        for name, result in results.items():
            records.append({"step": step, "label": name} | _record(result, before.get(name)))
        before, first = results, next(iter(results.values()))
        times.append(first.time)
        generation.append(generation_mw(first))
        stored.append(first.stored_energy[1].to_dict() if len(first.problem.stored_mwh) else {})
        warnings.collect(first)
        yield step + 1, len(indices), partial(so_far, step + 1, list(results), warnings.cautions)


def compare_day(
    studies: Mapping[str, Study], window: slice = slice(None), progress: Progress = silent
) -> DayComparison:
    """Roll studies that differ only in their method through the day, or a window of it."""
    return finish(day_by_steps(studies, window), progress)
