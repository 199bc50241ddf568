"""A result as one flat row, which is all that a day, a backtest or a sweep keeps of it."""

from typing import Any

from sclaed.runs.interval.result import Result
from sclaed_core.methods.point import Point
from sclaed_core.risk.estimate import RedispatchCheck, Validation

Record = dict[str, Any]


def _rate(found: Validation | RedispatchCheck | None, *columns: str) -> Record:
    """A measured rate and the two ends of its interval."""
    return dict(zip(columns, (found.rate, *found.interval) if found else [None] * 3, strict=True))


def point_record(point: Point) -> Record:
    """`rate` is of the risk that the method certifies: `failure_rate` for two-stage, else `correction_rate`."""
    certificate, validation = point.certificate, point.validation
    return {
        "method": point.method,
        "status": point.status,
        "discards": point.discards,
        "violation_price": point.violation_price,
        "binding_cost": point.cost.binding,
        "horizon_cost": point.cost.horizon,
        "epsilon": certificate and certificate.epsilon,
        "confidence": certificate and certificate.confidence,
        "doubt": certificate and certificate.doubt,
        "scenarios": certificate and certificate.scenarios,
        "support": certificate and len(certificate.support),
        "samples": validation and validation.samples,
        "violations": validation and validation.violations,
        **_rate(validation, "rate", "rate_low", "rate_high"),
        "worst_short_mw": validation and validation.adequacy.worst_mw,
        "worst_over_mw": validation and validation.lines.worst_mw,
        "message": point.infeasibility.message if point.infeasibility else "",
        "short_mwh": point.short_mwh,
        "spilled_mwh": point.spilled_mwh,
        "stranded_mw": point.undeliverable_mw,
        **redispatch_record(point.redispatch),
        **_rate(point.corrections, "correction_rate", "correction_low", "correction_high"),
    }


def redispatch_record(found: RedispatchCheck | None) -> Record:
    return {
        "redispatch_samples": found and found.samples,
        "failures": found and found.failures,
        **_rate(found, "failure_rate", "failure_low", "failure_high"),
        "worst_failure_mw": found and found.worst_mw,
        "unserved_mwh": found and found.unserved_mwh,
        "next_unserved_mwh": found and found.next_unserved_mwh,
        "main_cause": found and next(iter(found.causes), None),
    }


def result_record(result: Result) -> Record:
    return {"time": result.time} | point_record(result.point)


def generation_mw(result: Result) -> dict[str, float]:
    """Binding-interval output by kind of unit, and the wind and solar left unused."""
    units, output = result.grid.units, result.point.dispatch_mw[0]
    by_kind = {kind or "other": 0.0 for kind in sorted(set(units.kinds))}
    for kind, mw in zip(units.kinds, output.tolist(), strict=True):
        by_kind[kind or "other"] += mw
    return by_kind | {"curtailed": float((result.problem.max_mw[0] - output)[units.renewable].sum())}
