"""What holds a caller's numbers changes no result, and hides no missing or copied value."""

import warnings

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sclaed_core as core
from sclaed import run
from tests.grids import one_bus

ARRAYS = {
    "offer": [10, 30],
    "min_mw": [0, 0],
    "max_mw": [[80, 90], [80, 90]],
    "load_mw": [[20, 50], [30, 60]],
    "unit_bus": [0, 1],
    "uncertain_buses": [0, 1],
    "capacity_mw": [95, 95],
    "ramp_mw": [40, 40],
    "initial_mw": [40, 30],
    "line_buses": [[0, 1], [1, 0]],
    "reactance": [1, 2],
    "rating_mw": [30, 30],
    "errors": [[1, -2], [3, 4], [-5, 2]],
}
NULLABLE = ["Int64", "Float64", "int64[pyarrow]", "double[pyarrow]"]


def solved(method=core.algorithm_2, **changes):
    arrays = ARRAYS | changes
    errors = arrays.pop("errors")
    return method(core.dispatch_problem(**arrays), errors)


def in_pandas(values, dtype):
    return (pd.DataFrame if np.ndim(values) == 2 else pd.Series)(values).astype(dtype)


def in_arrow(values):
    return pa.table(pd.DataFrame(values)) if np.ndim(values) == 2 else pa.array(values)


@pytest.mark.parametrize("kind", [*NULLABLE, pd.SparseDtype(int), pd.SparseDtype(float), "arrow", "masked"], ids=str)
def test_every_container_gives_the_same_dispatch(kind):
    convert = {"arrow": in_arrow, "masked": np.ma.array}.get(kind, lambda values: in_pandas(values, kind))
    found, expected = solved(**{name: convert(values) for name, values in ARRAYS.items()}), solved()
    assert (found.dispatch_mw == expected.dispatch_mw).all()
    assert found.certificate == expected.certificate


@settings(derandomize=True, deadline=None)
@given(st.sampled_from(list(ARRAYS)), st.sampled_from([*NULLABLE, "masked", "masked rows"]), st.integers(0, 11))
def test_a_missing_cell_is_refused_as_nan_is(name, kind, cell):
    values = np.array(ARRAYS[name], dtype=float)
    values.flat[cell % values.size] = np.nan
    masked = np.ma.array(ARRAYS[name], mask=np.isnan(values))
    given = in_pandas(values, kind) if kind in NULLABLE else {"masked": masked, "masked rows": list(masked)}[kind]
    messages = []
    for each in (values, given):
        with pytest.raises(core.InputError, match=name) as refusal:
            solved(**{name: each})
        messages.append(str(refusal.value))
    assert messages[0] == messages[1]


def test_a_mask_is_found_in_nested_lists_and_in_validation():
    errors = [[np.ma.array([1, 2])], [np.ma.array([1, 2], mask=[False, True])]]
    with pytest.raises(core.InputError, match=r"errors\[1, 0, 1\] is nan"):
        core.monte_carlo(solved(), errors)


@pytest.mark.parametrize(
    "changes",
    [
        {"errors": pd.DataFrame([["1", "2"]])},
        {"errors": pd.DataFrame({"a": pd.array([1]), "b": pd.to_datetime(["2020-01-01"])})},
        {"errors": [[1, 2], [3]]},
        {"line_buses": in_pandas([[False, True], [True, False]], "boolean")},
    ],
)
def test_what_is_no_number_is_still_refused(changes):
    with pytest.raises(core.InputError, match=next(iter(changes))):
        solved(**changes)


@pytest.mark.parametrize("method", [core.algorithm_1, core.algorithm_2, core.two_stage])
def test_copied_rows_get_the_warning_that_a_table_gets(method):
    errors = np.random.default_rng(0).normal(size=(2_000, 2))
    with warnings.catch_warnings(action="error"):
        solved(method, errors=errors)
        solved(method, errors=errors.round())
    copied = np.tile(errors[:5], (400, 1))
    with pytest.warns(UserWarning) as caught:
        solved(method, errors=copied)
    table = run(one_bus(copied[:, 0].tolist()))
    assert [str(each.message) for each in caught] == [text for text in table.warnings if text.kind == "repeated rows"]
    assert caught[0].filename == __file__
