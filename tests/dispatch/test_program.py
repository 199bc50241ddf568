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
    program.add_rows([load_mw, -np.inf], [load_mw, 15], units, np.ones((2, 2)))
    assert program.solve()
    assert program.degenerate is degenerate
    program.add_rows(-np.inf, load_mw, units, np.ones((1, 2)))  # a second constraint that could take the price
    assert program.solve()
    assert program.degenerate
