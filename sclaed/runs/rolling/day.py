"""A rolling day: each interval starts from the binding dispatch of the one before."""

from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cached_property, partial

import pandas as pd

from sclaed.caution import Caution
from sclaed.study.dispatchers import PRICED_LEFT_OUT
from sclaed.study.interval import Interval
from sclaed.study.study import Study
from sclaed.study.timeline import Timeline
from sclaed_core.arrays import frozen
from sclaed_core.dispatch.constraints import ConstraintIds, adequacy
from sclaed_core.dispatch.priced import TooManyConstraints
from sclaed_core.threads import submit
from ..interval.result import Result
from ..published import published
from ..record import Record, as_table, generation_mw, result_record, with_premiums, with_rates
from ..totals import subtotals, totals
from .steps import REDISPATCH_DRAWS, CarriedState, Progress, Steps, Warnings, finish, run_next, silent

_DRAW_AHEAD_VALUES = 5_000_000  # above this, holding two intervals' scenarios costs too much memory


def _fewer_draws(study: Study) -> Study:
    settings = study.settings
    unset = settings.redispatch and not settings.uncertainty.redispatch_samples
    return study.replace(redispatch_samples=REDISPATCH_DRAWS) if unset else study


def _drawn(timeline: Timeline, index: int, last: Result | None) -> Interval:
    """The interval, with the scenarios drawn that the method of the `last` result will ask for."""
    interval, count = timeline.interval(index), last.scenario_count if last else 0
    problem = interval.problem
    if last and interval.source.available is None and 0 < count * problem.uncertain.size <= _DRAW_AHEAD_VALUES:
        held = last.point.solution.constraints
        likely = ConstraintIds.join([adequacy(problem), held[held.is_line & ~held.is_redispatch]]).exposed(problem)
        for scenarios in (interval.training(count), interval.validation(count)):
            for lead, _places, weights in likely.by_lead():
                next(scenarios.project(lead, weights), None)
            _ = scenarios.largest_mw  # the scenarios keep this, and those sums
    return interval


def _roll(timeline: Timeline, studies: Mapping[str, Study], indices: list[int]) -> Iterator[dict[str, Result]]:
    """Each interval's results by name. If priced risk is a rival and passes its size limit, it drops out."""
    studies = {name: _fewer_draws(study) for name, study in studies.items()}
    carried: dict[str, CarriedState | None] = dict.fromkeys(studies)
    results: dict[str, Result] = {}
    # Drawing is half of the work and needs no dispatch, so the next interval's is done meanwhile.
    with ThreadPoolExecutor(1) as drawer:
        coming = submit(drawer, _drawn, timeline, indices[0], None)
        for following in (*indices[1:], None):
            interval = coming.result()
            if following is not None:
                coming = submit(drawer, _drawn, timeline, following, next(iter(results.values()), None))
            results = {}
            for name, last in carried.items():
                try:
                    results[name] = run_next(studies[name], interval, last)
                except TooManyConstraints:
                    if not results:
                        raise
            carried = {name: CarriedState.of(result) for name, result in results.items()}
            wait([coming])  # the caller may fork, and the child would never get a lock that the drawer held
            yield results


def run_day(study: Study) -> Iterator[Result]:
    """The day's results in order, each computed when asked for. A guarantee holds per interval."""
    timeline = Timeline(study)
    return (results["own"] for results in _roll(timeline, {"own": study}, timeline.day.tolist()))


def day_record(result: Result, before: Result | None) -> Record:
    """The result's record with its lost load, which is counted once.

    That is the interval's own shortfall, or what the dispatch `before` it expected the errors to leave unserved, if
    that is more. On a history the errors have happened, so the shortfall includes them already.
    """
    lost_mwh = result.point.short_mwh
    if before and before.redispatch and before.index + 1 == result.index and not result.settings.has_history:
        lost_mwh = max(lost_mwh, before.redispatch.next_unserved_mwh)
    return result_record(result) | {"lost_mwh": lost_mwh}


@frozen
class DayComparison:
    records: pd.DataFrame  # one for each interval and study, with the study's name as `label`
    generation: pd.DataFrame  # MW by time and kind, for the first study
    stored_energy: pd.DataFrame  # MWh at each interval's end by time and store, for the first study
    warnings: tuple[Caution, ...]

    @cached_property
    def totals(self) -> pd.DataFrame:
        return totals(subtotals(self.records, ["label"]), ["label"])

    @property
    def published_totals(self) -> pd.DataFrame:
        return published(self.totals, "day totals")

    @property
    def published_records(self) -> pd.DataFrame:
        added = "lost_mwh overload_mw overloaded_lines generator_cost stored_change_mwh binding_premium horizon_premium"
        return published(self.records, "dispatches", before="step label time", after=added)


def day_by_steps(studies: Mapping[str, Study], window: slice = slice(None)) -> Steps[DayComparison]:
    timeline = Timeline(next(iter(studies.values())))
    indices = timeline.day[window].tolist()
    warnings = Warnings()
    before: dict[str, Result] = {}
    records, times, generation, stored = list[Record](), list[str](), list[Record](), list[Record]()

    def so_far(steps: int, names: list[str], cautions: tuple[Caution, ...]) -> DayComparison:
        table = as_table(record for record in records if record["step"] < steps and record["label"] in names)
        if len(names) < len(studies):
            cautions = (PRICED_LEFT_OUT, *cautions)
        outputs, energies = (pd.DataFrame(rows[:steps], times[:steps]) for rows in (generation, stored))
        return DayComparison(with_premiums(with_rates(table)), outputs, energies, cautions)

    for step, results in enumerate(_roll(timeline, studies, indices)):
        for name, result in results.items():
            records.append({"step": step, "label": name} | day_record(result, before.get(name)))
        before, first = results, next(iter(results.values()))
        times.append(first.time)
        generation.append(generation_mw(first))
        stored.append(first.stored_energy[1].to_dict())
        warnings.collect(first)
        yield step + 1, len(indices), partial(so_far, step + 1, list(results), warnings.cautions)


def compare_day(
    studies: Mapping[str, Study], window: slice = slice(None), progress: Progress = silent
) -> DayComparison:
    """Roll studies that differ only in their method through the day, or a window of it."""
    return finish(day_by_steps(studies, window), progress)
