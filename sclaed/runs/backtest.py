"""The backtest: dispatch on earlier errors only, then meet the error that really happened."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd

from sclaed import words
from sclaed.caution import Caution
from sclaed.runs.independence import Dependence
from sclaed.runs.record import Record
from sclaed.runs.result import Result
from sclaed.runs.rolling import OWN, Rolling, Steps, finish, rivals
from sclaed.study.methods import METHODS
from sclaed.study.sizing import wanted_count
from sclaed.study.study import Study
from sclaed.study.timeline import Timeline
from sclaed_core.arrays import Ints
from sclaed_core.dispatch.recourse import swings
from sclaed_core.dispatch.screening import spread
from sclaed_core.dispatch.violations import validate
from sclaed_core.errors import InputError
from sclaed_core.interrupt import Progress, silent
from sclaed_core.risk.bounds import prior_epsilon
from sclaed_core.risk.estimate import Redispatch, Validation, clopper_pearson


@dataclass(frozen=True, eq=False)
class Backtest:
    """Public: study, steps, summary, by_month, warnings and notes."""

    study: Study
    steps: pd.DataFrame  # a row per step and method
    dependence: Dependence | None  # of the last step's scenarios
    warnings: tuple[Caution, ...]
    notes: tuple[str, ...]

    @cached_property
    def summary(self) -> pd.DataFrame:
        return _tally(self.steps, ["method"])

    @cached_property
    def by_month(self) -> pd.DataFrame:
        return _tally(self.steps.assign(month=self.steps["time"].str[:7]), ["month", "method"])


def _tally(steps: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """An infeasible step has no certificate, so `steps` to `missed` leave it out. The later columns count every step.

    A promised frequency covers every step, so its method's row leaves none out.
    """
    optimal = steps["status"] == "optimal"
    feasible = optimal | steps["most_violations"].notna()
    kept = ["promised", "short_mw", "over_mw", "binding_premium", "horizon_premium"]
    counted = steps.assign(
        feasible=feasible,
        infeasible=~optimal,
        violated=steps["broken"] & feasible,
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
    every = steps.groupby(keys, sort=False).agg(
        all_steps=("violated", "size"),
        all_violations=("violated", "sum"),
        failures=("failed", "sum"),
        unserved_mwh=("unserved_mwh", "sum"),
        short_mwh=("short_mwh", "sum"),
        paid=("binding_cost", "sum"),
        above_deterministic=("binding_premium", "sum"),
        most_violations=("most_violations", "max"),
        saturation=("saturation", "max"),
        mean_margin_mw=("margin_mw", "mean"),
    )
    for count, rate, name in (
        ("all_violations", "all_realised", "all_realised"),
        ("failures", "failure_rate", "failure"),
    ):
        every[rate] = every[count] / every["all_steps"]
        every[[f"{name}_low", f"{name}_high"]] = list(map(clopper_pearson, every[count], every["all_steps"]))
    # A frequency is promised of the whole run, with an allowance, and cannot be missed in a month.
    missed = (tally["realised"] > tally["promised"]) & every["most_violations"].isna()
    return tally.assign(missed=missed).join(every)


def _record(step: int, name: str, result: Result, met: Validation, after: Redispatch) -> Record:
    certificate, problem, settings = result.certificate, result.problem, result.study.settings.method
    method, frequency = METHODS[settings.name], result.frequency and result.frequency.at(np.inf)
    aim = method.aim(settings) if method.aim else None
    # An aim on each row is a promise about the dispatch only where there is one row.
    one_row = aim and not spread(problem.system.exposure[1:], problem.uncertain * 1.0).any() and problem.horizon == 2
    promised = certificate.epsilon if certificate else frequency.epsilon if frequency else aim if one_row else None
    margin = float(result.point.solution.margin_mw[1])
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
        "failed": after.failures > 0,
        "broken": (after.failures if method.certifies == "redispatch" else met.violations) > 0,  # what it promised
        "cause": next(iter(after.causes), None),
        "unserved_mwh": after.next_unserved_mwh,
        "short_mwh": result.point.short_mwh,
        "margin_mw": margin if np.isfinite(margin) else None,  # priced risk keeps none when infeasible
        "most_violations": frequency and frequency.most_violations,
        "saturation": frequency and frequency.saturation,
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


def backtest_by_steps(study: Study) -> Steps[Backtest]:
    timeline = Timeline(study)
    indices, skipped = backtest_steps(timeline)
    rolling, records, notes = Rolling(timeline, rivals(study, backtest=True)), list[Record](), timeline.notes
    if skipped:
        notes += (f"{words.counted(skipped, 'step')} with too few earlier rows could not be tested.",)

    def so_far(steps: int, dependence: Dependence | None) -> Backtest:
        table = rolling.table([record for record in records if record["step"] < steps])
        return Backtest(study, table.rename(columns={"label": "method"}), dependence, rolling.warnings, notes)

    for step, index in enumerate(indices.tolist()):
        interval = timeline.interval(index)
        results, realised = rolling.step(interval, validation=False), interval.realised()
        solutions, swing = [result.point.solution for result in results.values()], swings(interval.problem, realised)
        met = validate(interval.problem, realised, [solution.dispatch_mw for solution in solutions])
        for (name, result), solution, found in zip(results.items(), solutions, met, strict=True):
            records.append(_record(step, name, result, found, interval.redispatcher.check(solution, swing)))
        rolling.heed(results[OWN])
        yield step + 1, len(indices), partial(so_far, step + 1, results[OWN].dependence)


def run_backtest(study: Study, progress: Progress = silent) -> Backtest:
    """Test the study's method and its rivals. `progress` is called with the steps done and in all."""
    return finish(backtest_by_steps(study), progress)
