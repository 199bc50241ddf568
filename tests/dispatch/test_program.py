"""The wrapper around HiGHS."""

from pathlib import Path

import numpy as np
import pytest

from sclaed_core.dispatch.program import Program


def test_rounding_that_a_large_penalty_magnifies_is_no_failure():
    """A redispatch of RTS-GMLC on 13 July 2020. Nothing is shed, but a slack of 1.5e-11 MW costs 1e6 per MW."""
    program = Program(dual_feasibility_tolerance=1e-9)
    program._highs.readModel(str(Path(__file__).with_name("magnified_rounding.mps")))
    assert program.solve()
    assert program.objective == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize(("load_mw", "degenerate"), [(7, False), (10, True), (13, False)])
def test_the_price_is_unique_unless_the_load_ends_exactly_on_a_units_limit(load_mw, degenerate):
    program = Program()
    units = program.add_columns(np.array([1.0, 2.0]), 0, 10)
    balance = program.add_rows([load_mw, -np.inf], [load_mw, 15], units, np.ones((2, 2)))[:1]
    assert program.solve()
    assert program.has_unique_duals(balance) is not degenerate
    program.add_rows(-np.inf, load_mw, units, np.ones((1, 2)))  # a second constraint that could take the price
    assert program.solve()
    assert not program.has_unique_duals(balance)


@pytest.mark.parametrize(("other_limit", "unique"), [(2, True), (1, False)])
def test_a_dual_is_not_unique_where_two_rows_hold_one_column(other_limit, unique):
    program = Program()
    columns = program.add_columns(np.array([-1.0, 1.0]), 0, 10)
    rows = program.add_rows(-np.inf, [1, other_limit], columns[:1], np.ones((2, 1)))
    program.add_rows(0, np.inf, columns[1:], np.ones((1, 1)))  # degenerate too, but apart from those rows
    assert program.solve()
    assert [program.has_unique_duals(rows[place : place + 1]) for place in (0, 1)] == [unique, unique]
