"""A backtest's job: one method through a few steps, each time meeting the error that followed."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from sclaed.caching import shared
from sclaed.runs.batch.workers import one_blas_thread
from sclaed.runs.interval.result import Result
from sclaed.runs.record import Record, point_record
from sclaed.runs.rolling.steps import CarriedState, Warnings, run_next
from sclaed.study.interval import Interval
from sclaed.study.study import Study
from sclaed.study.timeline import Timeline
from sclaed_core.dispatch.priced import TooManyConstraints
from sclaed_core.dispatch.redispatch_check import RedispatchChecker
from sclaed_core.dispatch.redispatch_lp import clipped_errors
from sclaed_core.dispatch.screening import largest_effect_mw
from sclaed_core.dispatch.violations import validate


@dataclass(frozen=True)
class Leg:
    label: str
    first_step: int
    indices: tuple[int, ...]  # the steps' rows in the history
    gives_warnings: bool  # whether its warnings are the backtest's
    state: dict[str, Any]  # what the leg before left, as JSON; empty for the first


def _intervals(study: Study, indices: tuple[int, ...]) -> list[Interval]:
    return list(map(Timeline(study).interval, indices))


_shared_intervals = shared(_intervals, 3)  # the methods pass through the same steps at about the same time


def _promised(result: Result, aim: float | None) -> float | None:
    if promise := result.certificate or result.frequency:
        return promise.epsilon
    # An aim on each row is a promise about the dispatch only where there is one row.
    problem = result.problem
    if (
        aim
        and problem.horizon == 2
        and not largest_effect_mw(problem.system.exposure[1:], problem.uncertain * 1.0).any()
    ):
        return aim
    return None


def _record(result: Result, interval: Interval, checker: RedispatchChecker) -> Record:
    point, settings, realised = result.point, result.study.settings.method, interval.realised()
    (met,) = validate(interval.problem, realised, [point.dispatch_mw])
    after = checker.check(point.solution, clipped_errors(interval.problem, realised))
    record = point_record(replace(point, redispatch=after))
    method, frequency = settings.traits, result.frequency and result.frequency.at(np.inf)
    aim = settings.target_epsilon if method.aims_per_constraint else None
    margin = float(point.solution.margin_mw[1])
    return {
        "status": record["status"],
        "promised": _promised(result, aim),
        "doubt": record["doubt"],
        "aim_per_row": aim,
        "violated": met.violations > 0,
        "short_mw": met.adequacy.worst_mw,
        "over_mw": met.lines.worst_mw,
        **{key: record[key] for key in ("binding_cost", "horizon_cost")},
        "failed": after.failures > 0,
        "broken": (after.failures if method.certifies == "redispatch" else met.violations) > 0,  # what it promised
        "cause": record["main_cause"],
        "unserved_mwh": record["next_unserved_mwh"],
        "short_mwh": record["short_mwh"],
        "margin_mw": margin if np.isfinite(margin) else None,  # priced risk keeps none when infeasible
        "most_violations": frequency and frequency.most_violations,
        "saturation": frequency and frequency.saturation,
        **{key: record[key] for key in ("spilled_mwh", "stranded_mw")},
    }


@one_blas_thread()
def run_leg(base: Study, studies: dict[str, Study], leg: Leg) -> dict[str, Any]:
    """The steps' rows and the state after them. A rival that outgrows its limit on rows returns its label alone."""
    study, rows = studies[leg.label], []
    warnings, checker = Warnings(**leg.state.get("warnings", {})), None
    last = CarriedState(**leg.state["last"]) if leg.state else None
    for step, shared_interval in enumerate(_shared_intervals(base, leg.indices), leg.first_step):
        interval = replace(shared_interval, _made={})  # what it makes on demand is large, and not for sharing
        # Steps in a row have nearly the same scenarios, so the last one's checks serve for the others too.
        checks = leg.gives_warnings and interval.index + 1 not in leg.indices
        try:
            result = run_next(study, interval, last, validation=False, checks=checks)
        except TooManyConstraints:
            if leg.gives_warnings:
                raise
            return {"label": leg.label}
        last = CarriedState.of(result)
        checker = RedispatchChecker(interval.problem, earlier=checker)
        record = {"step": step, "time": result.time, "method": leg.label} | _record(result, interval, checker)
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
