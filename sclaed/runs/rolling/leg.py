"""A backtest's unit of work: one method through a few steps, each of which meets the error that really followed."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from sclaed.caching import shared
from sclaed.study.interval import Interval
from sclaed.study.study import Study
from sclaed.study.timeline import Timeline
from sclaed_core.dispatch.priced import TooManyConstraints
from sclaed_core.dispatch.redispatch_check import RedispatchChecker
from sclaed_core.dispatch.redispatch_lp import clipped_errors
from sclaed_core.dispatch.screening import largest_effect_mw
from sclaed_core.dispatch.violations import validate
from sclaed_core.uncertainty.scenarios import Scenarios
from ..batch.workers import one_blas_thread
from ..interval.result import Result
from ..record import Record, result_record
from .steps import CarriedState, Warnings, run_next

# A year has hundreds of thousands of records, and no table of a backtest reads these columns.
_LEFT_OUT = ("method", "message", "discards", "violation_price", "scenarios", "support", "unserved_mwh")


@dataclass(frozen=True)
class Leg:
    label: str
    first_step: int
    indices: tuple[int, ...]  # the steps' intervals in the history
    gives_warnings: bool  # the methods share their scenarios, so one method's warnings serve for all
    state: dict[str, Any]  # what the leg before left, as JSON; empty for the first


def _intervals(study: Study, indices: tuple[int, ...]) -> list[Interval]:
    return list(map(Timeline(study).interval, indices))


_shared_intervals = shared(_intervals, 3)  # the methods pass through the same steps at about the same time


def _promised(result: Result, aim: float | None) -> float | None:
    if promise := result.certificate or result.frequency:
        return promise.epsilon
    # The Gaussian method's epsilon holds for each constraint alone, so it bounds the dispatch's risk only if errors
    # reach just one: adequacy in a single look-ahead interval.
    problem = result.problem
    if aim and problem.horizon == 2:
        reaches_a_line = largest_effect_mw(problem.system.exposure[1:], problem.uncertain * 1.0).any()
        return None if reaches_a_line else aim
    return None


def _step_record(result: Result, interval: Interval) -> Record:
    """The record, with both risks measured on the one error that followed, and with what the method promised."""
    point, problem, settings, realised = result.point, result.problem, result.settings.method, interval.realised()
    if settings.traits.has_hindsight:  # the error is part of its forecast already
        realised = Scenarios(0 * realised.errors_mw)
    (corrections,) = validate(problem, realised, [point.dispatch_mw])
    check = RedispatchChecker(problem).check(point.solution, clipped_errors(problem, realised))
    frequency = result.frequency and result.frequency.at(np.inf)
    aim = settings.target_epsilon if settings.traits.aims_per_constraint else None
    record = result_record(result.with_point(replace(point, corrections=corrections, redispatch=check))) | {
        "promised": _promised(result, aim),
        "aim_per_constraint": aim,
        "most_violations": frequency and frequency.most_violations,
        "saturation": frequency and frequency.saturation,
    }
    return {column: value for column, value in record.items() if column not in _LEFT_OUT}


@one_blas_thread()
def run_leg(base: Study, studies: dict[str, Study], leg: Leg) -> dict[str, Any]:
    """The steps' records and the state after them. If priced risk passes its size limit, its label alone."""
    study, rows = studies[leg.label], []
    warnings = Warnings(**leg.state.get("warnings", {}))
    last = CarriedState(**leg.state["last"]) if leg.state else None
    for step, shared_interval in enumerate(_shared_intervals(base, leg.indices), leg.first_step):
        interval = replace(shared_interval, _made={})  # its scenarios are large, and no other leg may use them
        # Consecutive steps have nearly the same scenarios, so only the last of them is checked for dependence.
        checks = leg.gives_warnings and interval.index + 1 not in leg.indices
        try:
            result = run_next(study, interval, last, validation=False, checks=checks)
        except TooManyConstraints:
            if leg.gives_warnings:
                raise
            return {"label": leg.label}
        last = CarriedState.of(result)
        record = {"step": step, "label": leg.label} | _step_record(result, interval)
        rows.append(list(record.values()))
        if leg.gives_warnings:
            warnings.collect(result)
    assert last
    return {
        "label": leg.label,
        "columns": list(record),
        "rows": rows,
        "state": {"last": last.model_dump(), "warnings": warnings.model_dump()},
        "dependence": result.dependence and asdict(result.dependence),
    }
