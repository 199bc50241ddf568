"""The wrapper around HiGHS."""

from pathlib import Path

import pytest

from sclaed_core.dispatch.program import Program


def test_rounding_that_a_large_penalty_magnifies_is_no_failure():
    """A redispatch of RTS-GMLC on 13 July 2020. Nothing is shed, but a slack of 1.5e-11 MW costs 1e6 per MW."""
    program = Program(dual_feasibility_tolerance=1e-9)
    program._highs.readModel(str(Path(__file__).with_name("magnified_rounding.mps")))
    assert program.solve()
    assert program.objective == pytest.approx(0, abs=1e-4)
