"""The backtest: dispatch on earlier errors only, then meet the error that really happened."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sclaed_core import words
from sclaed_core.arrays import Ints
from sclaed_core.dispatch.violations import validate
from sclaed_core.errors import InputError
from sclaed_core.interrupt import Progress, silent
from sclaed_core.methods.sizing import DEFAULT_EPSILON, wanted_count
from sclaed_core.risk.bounds import prior_epsilon
from sclaed_core.risk.estimate import Validation, clopper_pearson
from sclaed_core.risk.independence import Dependence
from sclaed_core.runs.record import Record
from sclaed_core.runs.result import Result
from sclaed_core.runs.rolling import Rolling, rivals
from sclaed_core.study.study import Study
from sclaed_core.study.timeline import Timeline


@dataclass(frozen=True, eq=False)
class Backtest:
    """Public: study, steps, summary, by_month, warnings and notes."""

    study: Study
    steps: pd.DataFrame  # a row per step and method
    dependence: Dependence | None  # of the last step's scenarios
    warnings: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def summary(self) -> pd.DataFrame:
        return _tally(self.steps, ["method"])

    @property
    def by_month(self) -> pd.DataFrame:
        return _tally(self.steps.assign(month=self.steps["time"].str[:7]), ["month", "method"])


def _tally(steps: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """An infeasible step promises nothing, so it is counted apart from the violations."""
    feasible = steps["status"] == "optimal"
    kept = ["promised", "short_mw", "over_mw", "binding_premium", "horizon_premium"]
    counted = steps.assign(
        feasible=feasible,
        infeasible=~feasible,
        violated=steps["violated"] & feasible,
        **{column: steps[column].where(feasible) for column in kept},
    )
    tally = counted.groupby(keys, sort=False).agg(
        steps=("feasible", "sum"),
        infeasible=("infeasible", "sum"),
        violations=("violated", "sum"),
        promised=("promised", "mean"),
        aim_per_row=("aim_per_row", "max"),
        worst_short_mw=("short_mw", "max"),
        worst_over_mw=("over_mw", "max"),
        binding_premium=("binding_premium", "mean"),
        horizon_premium=("horizon_premium", "mean"),
    )
    low, high = zip(*map(clopper_pearson, tally["violations"], tally["steps"]), strict=True)
    tally.insert(5, "realised", tally["violations"] / tally["steps"])
    tally.insert(6, "realised_low", low)
    tally.insert(7, "realised_high", high)
    tally["promised"] = tally["promised"].round(12)  # a mean of equal promises must not round up
    return tally.assign(missed=tally["realised"] > tally["promised"])


def _record(step: int, name: str, result: Result, met: Validation) -> Record:
    certificate = result.certificate
    # The Gaussian method aims at epsilon on each row, which is a promise about the dispatch only for one row.
    aim = (result.study.settings.method.epsilon or DEFAULT_EPSILON) if name == "gaussian" else None
    promised = certificate.epsilon if certificate else aim if result.problem.reached.sum() == 1 else None
    return {
        "step": step,
        "time": result.time,
        "label": name,
        "status": result.status,
        "promised": promised,
        "doubt": certificate and certificate.doubt,
        "aim_per_row": aim,
        "violated": met.violations > 0,
        "short_mw": met.adequacy.worst_mw,
        "over_mw": met.lines.worst_mw,
        "binding_cost": result.cost.binding,
        "horizon_cost": result.cost.horizon,
    }


def backtest_steps(timeline: Timeline) -> tuple[Ints, int]:
    """The intervals to test, and how many before them had too little history."""
    settings = timeline.settings
    if not timeline.outlooks:
        raise InputError("A backtest needs uncertainty.history: a table of timestamped actuals and forecasts.")
    if settings.system.horizon < 2:
        raise InputError("A backtest needs a look-ahead. Set system.horizon to 2 or more.")
    if settings.what_if.wind_drop:
        raise InputError("A wind drop belongs to one time of day, and a backtest has many. Clear what_if.wind_drop.")
    dates = timeline.dated(settings.backtest.first_date, settings.backtest.last_date)[:: settings.backtest.every]
    last = timeline.interval(int(dates[-1]))
    wanted = wanted_count(last.problem, settings.method)

    def available(index: int) -> int:
        assert timeline.outlooks
        spec = settings.uncertainty
        return len(timeline.outlooks.neighbours(index, -1, spec.window, spec.thinning))

    ready = np.array([available(index) >= wanted for index in dates.tolist()])
    if not ready.any():
        most = available(int(dates[-1]))
        best = prior_epsilon(most, settings.method.beta, settings.system.horizon - 1) if most else 1
        raise InputError(
            f"Each step needs {wanted:,} earlier rows, and even the last has only {most:,}, which support "
            f"ε = {words.at_most(best)} for adequacy. Use fewer scenarios, less thinning or a longer history."
        )
    return dates[ready], int((~ready).sum())


def run_backtest(study: Study, progress: Progress = silent) -> Backtest:
    """Test the study's method and its rivals. `progress` is called with the steps done and in all."""
    timeline = Timeline(study)
    indices, skipped = backtest_steps(timeline)
    rolling, records = Rolling(rivals(study)), []
    for step, index in enumerate(indices.tolist()):
        interval = timeline.interval(index)
        results = rolling.step(index, interval, validation=False)
        dispatches = [result.point.solution.dispatch_mw for result in results.values()]
        met = validate(interval.problem, timeline.realised(index), dispatches)
        records += [_record(step, *named, found) for named, found in zip(results.items(), met, strict=True)]
        rolling.heed(results["scenario"])
        progress(step + 1, len(indices))
    notes = timeline.notes
    if skipped:
        notes += (f"{words.counted(skipped, 'step')} with too few earlier rows could not be tested.",)
    steps = rolling.table(records).rename(columns={"label": "method"})
    return Backtest(study, steps, results["scenario"].dependence, rolling.warnings, notes)
