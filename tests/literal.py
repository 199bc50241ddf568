"""The literal CVXPY form as the tests' reference."""

import pytest

from sclaed.study.timeline import Timeline
from sclaed_core import literal_form
from sclaed_core.uncertainty.scenarios import Scenarios


def solved(program):
    """The (T, units) dispatch, or None if there is none."""
    program.solve(solver="HIGHS", canon_backend="SCIPY", dual_feasibility_tolerance=1e-10)
    return program.var_dict["output"].value


def literal(study, rows=slice(None)):
    interval, method = Timeline(study).interval(0), study.settings.method
    errors = Scenarios(interval.training(interval.source.available).errors_mw[rows])
    price = method.violation_price if method.name == "priced" else None
    two_stage = method.name == "two-stage"
    return solved(literal_form(interval.problem, errors, violation_price=price, two_stage=two_stage, unique=True))


def assert_same(result, expected):
    assert (result.status == "infeasible") == (expected is None)
    if expected is None:
        assert result.certificate is None
        assert result.infeasibility.breaches
    else:
        assert result.dispatch.T.to_numpy() == pytest.approx(expected, abs=1e-4)
