"""Cases run side by side, each with both kinds of risk."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import pandas as pd

from sclaed.runs.choice import redispatched
from sclaed.runs.day import run_day
from sclaed.runs.real_time import DRAWS, shared_interval
from sclaed.runs.record import Record, point_record
from sclaed.runs.result import Result
from sclaed.runs.run import run
from sclaed.study.cases import THIS_CASE, UNCHANGED, Cases, baseline_of, check_cases
from sclaed.study.methods import papers_method
from sclaed.study.study import Study
from sclaed_core.errors import InputError
from sclaed_core.risk.estimate import Validation


@dataclass(frozen=True, eq=False)
class Assessed:
    result: Result  # with its redispatch check, if it is feasible
    corrections: Validation | None  # the paper's measure, which two-stage dispatch does not count by itself


def assess(result: Result) -> Assessed:
    """Add whichever kind of risk the study did not measure."""
    settings = result.study.settings
    if result.infeasibility or not result.validation:
        return Assessed(result, None)
    if settings.method.traits.certifies == "redispatch":
        return Assessed(result, result.point.corrections)
    if not result.redispatch:
        draws = settings.uncertainty.redispatch_samples or DRAWS
        study = result.study.replace(redispatch_samples=draws, samples=min(draws, settings.uncertainty.samples))
        points = list(result.points)
        points[result.chosen] = redispatched(result.point, replace(result, study=study), shared_interval(study)[1])
        result = replace(result, points=tuple(points))
    return Assessed(result, result.validation)


@dataclass(frozen=True, eq=False)
class Compared:
    """Public: results and table."""

    assessed: Mapping[str, Assessed]  # by name, the baseline first

    @property
    def baseline(self) -> str:
        return next(iter(self.assessed))

    @property
    def results(self) -> dict[str, Result]:
        return {name: case.result for name, case in self.assessed.items()}

    @property
    def cases(self) -> Cases:
        return {name: case.result.study for name, case in self.assessed.items()}

    @property
    def table(self) -> pd.DataFrame:
        """A row for each case. An infeasible one has no costs, since those are of a dispatch that breaks limits."""
        rows = {name: _row(case) for name, case in self.assessed.items()}
        table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("case")
        for place, cost in ((2, "binding"), (4, "horizon")):
            table.insert(place, f"{cost}_change", table[f"{cost}_cost"] - table[f"{cost}_cost"].iloc[0])
        return table


def _row(case: Assessed) -> Record:
    record, prices, broken = point_record(case.result.point), case.result.pricing, case.result.infeasibility
    kept = ("epsilon", "doubt", "failure_rate", "failure_low", "failure_high", "unserved_mwh", "main_cause", "message")
    rates = (case.corrections.rate, *case.corrections.interval) if case.corrections else [None] * 3
    return {
        "status": case.result.status,
        **{key: float("nan") if broken else record[key] for key in ("binding_cost", "horizon_cost")},
        "short_mw": broken.short_mw if broken else 0.0,
        "energy_price": prices and prices.energy,
        "highest_price": prices and float(prices.lmp.max()),
        **dict(zip(("rate", "rate_low", "rate_high"), rates, strict=True)),
        **{key: record[key] for key in kept},
    }


def compare_cases(cases: Cases, solve: Callable[[Study], Assessed]) -> Compared:
    check_cases(cases)
    assessed = {}
    for name, study in cases.items():
        try:
            assessed[name] = solve(study)
        except InputError as error:
            raise InputError(f"Case '{name}': {error}") from None
    return Compared(assessed)


def beside_baseline(result: Result, origin: Study | None = None) -> Compared | None:
    """A finished what-if with its `baseline_of`, or None if it changes nothing."""
    baseline = baseline_of(result.study, origin)
    return Compared({UNCHANGED: assess(run(baseline)), THIS_CASE: assess(result)}) if baseline else None


@dataclass(frozen=True)
class DayTotal:
    intervals: int
    infeasible: int
    paid: float
    short_mwh: float
    stored_mwh: tuple[float, float]  # in all stores, at the day's start and at its end


def day_total(study: Study) -> DayTotal:
    """What a rolling day pays. Its dispatches are not validated, which does not change them."""
    rows = []
    for result in run_day(study.replace(samples=0)):
        stored = result.problem.stored_mwh.sum(), result.point.solution.energy_mwh[0].sum()
        rows.append((bool(result.infeasibility), result.cost.binding, result.point.short_mwh, *stored))
    infeasible, paid, short, before, after = zip(*rows, strict=True)
    return DayTotal(len(rows), sum(infeasible), sum(paid), sum(short), (float(before[0]), float(after[-1])))


def security_studies(study: Study) -> tuple[Study, Study]:
    """Without outages, and with the study's own or else all. Both have line limits."""
    settings = study.settings
    name = settings.method.name if settings.method.traits.line_rows else papers_method(True).name
    plain = study.replace(name=name, line_limits=True, outages=None)
    return plain, plain.replace(outages=settings.system.outages or "all")


def run_cases(cases: Cases) -> Compared:
    """Run studies by name, the baseline first, with both kinds of risk for each."""
    return compare_cases(cases, lambda study: assess(run(study)))
