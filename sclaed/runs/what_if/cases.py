"""Cases run side by side, each with both kinds of risk."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from sclaed.shown import Shown
from sclaed.study.cases import THIS_CASE, UNCHANGED, Cases, baseline_of, check_cases
from sclaed.study.study import Study
from sclaed.study.timeline import first_interval
from sclaed_core import InputError
from ..interval.choice import with_redispatch_check
from ..interval.result import Result
from ..interval.run import run
from ..published import published
from ..real_time.comparison import DRAWS
from ..record import Record, as_table, result_record, with_rates

_SOMETIMES_EMPTY = (
    "energy_price highest_price mean_marginal_price highest_marginal_price uplift "
    "shortage_cause shortage_generator_cost lost_load_cost"
)


def with_both_risks(result: Result) -> Result:
    """The result with a redispatch check, even if its study asked for none."""
    if result.infeasibility or result.redispatch or not result.validation:
        return result
    spec = result.settings.uncertainty
    draws = spec.redispatch_samples or DRAWS
    study = result.study.replace(redispatch_samples=draws, samples=min(draws, spec.samples))
    return result.with_point(with_redispatch_check(result.point, replace(result, study=study), first_interval(study)))


def case_record(result: Result) -> Record:
    """The result's record with its prices.

    An infeasible case's costs have columns of their own, so that shedding load never reads as a saving.
    """
    record: Record = dict.fromkeys(_SOMETIMES_EMPTY.split()) | result_record(result)
    if broken := result.infeasibility:
        shortage = {
            "short_mw": broken.short_mw,
            "shortage_cause": broken.cause,
            "shortage_generator_cost": record["generator_cost"],
            "lost_load_cost": record["short_mwh"] * result.settings.method.lost_load_price,
        }
        return record | shortage | dict.fromkeys("binding_cost horizon_cost generator_cost stored_change_mwh".split())
    assert result.marginal and result.uplift is not None
    if result.pricing:  # the paper's pricing run can have no solution
        record.update(energy_price=result.pricing.energy, highest_price=result.pricing.lmp.max())
    load = result.problem.load_mw[0].clip(min=0)
    return record | {
        "short_mw": 0.0,
        "mean_marginal_price": np.average(result.marginal.lmp, weights=load if load.any() else None),
        "highest_marginal_price": result.marginal.lmp.max(),
        "uplift": result.uplift.sum(),
    }


@dataclass(frozen=True, eq=False, repr=False)
class CaseComparison(Shown):
    """Public: results and table."""

    results: Mapping[str, Result]  # by name, the baseline first

    @property
    def baseline(self) -> str:
        return next(iter(self.results))

    @property
    def cases(self) -> Cases:
        return {name: result.study for name, result in self.results.items()}

    @property
    def table(self) -> pd.DataFrame:
        table = with_rates(as_table(map(case_record, self.results.values()), pd.Index(self.results, name="case")))
        for cost in ("binding", "horizon"):
            table[f"{cost}_change"] = table[f"{cost}_cost"] - table[f"{cost}_cost"].iloc[0]
        return published(table, "cases")


def compare_cases(cases: Cases, solve: Callable[[Study], Result]) -> CaseComparison:
    check_cases(cases)
    results = {}
    for name, study in cases.items():
        try:
            results[name] = solve(study)
        except InputError as error:
            raise InputError(f"Case '{name}': {error}") from None
    return CaseComparison(results)


def run_cases(cases: Cases) -> CaseComparison:
    """Run studies by name, the baseline first, with both kinds of risk for each."""
    return compare_cases(cases, lambda study: with_both_risks(run(study)))


def beside_baseline(result: Result, origin: Study | None = None) -> CaseComparison | None:
    """A finished what-if with its `baseline_of`, or None if it changes nothing."""
    if not (baseline := baseline_of(result.study, origin)):
        return None
    return CaseComparison({UNCHANGED: with_both_risks(run(baseline)), THIS_CASE: with_both_risks(result)})
