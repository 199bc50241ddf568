"""The record: one dispatch as one row of a table. Every kind of run builds its tables from it.

`columns.toml` declares each column's unit. The two risks have the same columns, under the names "correction" and
"failure", so a template such as "{}_rate" picks either.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from sclaed.study.methods import DETERMINISTIC
from sclaed_core.dispatch.problem import VIOLATION_MW
from sclaed_core.methods.point import Point
from sclaed_core.risk.estimate import Validation, clopper_pearson
from .interval.result import Result

Record = dict[str, Any]

CORRECTION, FAILURE = "correction", "failure"  # the schedule needs a correction; the error cannot be corrected


def _risk_record(risk: str, found: Validation | None) -> Record:
    return {
        f"{risk}_draws": found and found.samples,
        f"{risk}s": found and found.violations,
        f"{risk}_short_mw": found and found.adequacy.worst_mw,
        f"{risk}_over_mw": found and found.lines.worst_mw,
    }


def promise_about(point: Point) -> str:
    return FAILURE if point.certifies_redispatch else CORRECTION


def point_record(point: Point) -> Record:
    """The columns that any dispatch has, whether or not it is the one that a result reports."""
    certificate, check = point.certificate, point.redispatch
    return {
        "method": point.method,
        "status": point.status,
        "message": point.infeasibility.message if point.infeasibility else "",
        "discards": point.discards,
        "violation_price": point.violation_price,
        "binding_cost": point.cost.binding,
        "horizon_cost": point.cost.horizon,
        "starts": len(point.starts),
        "start_cost": point.start_cost,
        "short_mwh": point.short_mwh,
        "spilled_mwh": point.spilled_mwh,
        "margin_mw": point.margin_mw,
        "undeliverable_mw": point.undeliverable_mw,
        "promise_about": promise_about(point),
        "epsilon": certificate and certificate.epsilon,
        "doubt": certificate and certificate.doubt,
        "scenarios": certificate and certificate.scenarios,
        "support": certificate and len(certificate.support),
        **_risk_record(CORRECTION, point.corrections),
        **_risk_record(FAILURE, check.as_validation if check else None),
        "unserved_mwh": check and check.unserved_mwh,
        "next_unserved_mwh": check and check.next_unserved_mwh,
        "main_cause": check and next(iter(check.causes), None),
    }


def result_record(result: Result) -> Record:
    """The reported dispatch's record, with what its binding interval does at the forecast."""
    problem, solution = result.problem, result.point.solution
    over_mw = np.abs(result.flow_mw[0]) - result.network.rating_mw
    over_mw = over_mw[over_mw > VIOLATION_MW]
    # A store's bid and offer only value its energy, so they are no part of what generators are paid.
    generator_costs = np.delete(problem.unit_costs(solution.dispatch_mw[0], 0), problem.system.stores)
    return {
        "time": result.time,
        **point_record(result.point),
        "generator_cost": float(generator_costs.sum()) + result.start_cost,
        "stored_change_mwh": float((solution.energy_mwh[0] - problem.stored_mwh).sum()),
        "overload_mw": float(over_mw.max(initial=0)),
        "overloaded_lines": len(over_mw),
    }


def as_table(records: Iterable[Any], index: Any = None, columns: Iterable[str] | None = None) -> pd.DataFrame:
    """Records as a table, in which a column that holds nothing is numeric."""
    table = pd.DataFrame(list(records), index, columns)
    return table.astype(dict.fromkeys(table.columns[table.isna().all()], float))


def with_rates(table: pd.DataFrame) -> pd.DataFrame:
    """With each risk's rate and its Clopper-Pearson interval, from the counts of a record or of totals."""
    rates: dict[str, Any] = {}
    for risk in (CORRECTION, FAILURE):
        count, draws = (table[name].astype(float) for name in (f"{risk}s", f"{risk}_draws"))
        ends = np.where(draws >= 0, np.reshape([*map(clopper_pearson, count, draws)], (-1, 2)).T, np.nan)
        rates.update(zip(rate_columns(risk), (count / draws, *ends), strict=True))
    return table.assign(**rates)


def with_premiums(table: pd.DataFrame) -> pd.DataFrame:
    """With each cost above that of the row labelled deterministic in the same step, if there is such a row."""
    base = table[table["label"] == DETERMINISTIC.name].set_index("step")
    premiums = {
        f"{span}_premium": table[f"{span}_cost"] - table["step"].map(base[f"{span}_cost"])
        for span in ("binding", "horizon")
    }
    return table.assign(**premiums)


def rate_columns(risk: str) -> list[str]:
    """A measured rate, and the ends of its 95% interval."""
    return [f"{risk}_rate", f"{risk}_low", f"{risk}_high"]


def promised_risk(table: pd.DataFrame, template: str) -> pd.Series:
    """For each row, the column `template` of the risk that its method's promise is about."""
    of_failure = table["promise_about"] == FAILURE
    return table[template.format(FAILURE)].where(of_failure, table[template.format(CORRECTION)])


def certified(table: pd.DataFrame) -> pd.Series:
    """Each row's epsilon. A bound of 100%, or one with no confidence left, is left out."""
    bounds = table[["epsilon", "doubt"]].astype(float)
    return bounds["epsilon"].where((bounds < 1).all(axis=1))


def generation_mw(result: Result) -> dict[str, float]:
    """Binding-interval output by kind of unit, and the wind and solar left unused."""
    units, output = result.grid.units, result.point.dispatch_mw[0]
    by_kind = {kind or "other": 0.0 for kind in sorted(set(units.kinds))}
    for kind, mw in zip(units.kinds, output.tolist(), strict=True):
        by_kind[kind or "other"] += mw
    return by_kind | {"curtailed": float((result.problem.max_mw[0] - output)[units.renewable].sum())}
