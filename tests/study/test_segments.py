import pytest
from pypower import api

from sclaed import new_study, run
from sclaed.runs.segments import with_enough_segments
from tests.pypower_oracle import matpower_folder, solve_with_pypower


@pytest.mark.parametrize("name", ["case9", "case30", "case118"])
def test_a_new_upload_is_within_a_thousandth_of_the_quadratic_optimum(name):
    study = with_enough_segments(new_study(matpower_folder() / f"{name}.m"))
    cost = run(study.replace(name="deterministic", interval_minutes=60)).cost.binding
    optimum = solve_with_pypower(getattr(api, name)()).cost_per_hour
    assert cost == pytest.approx(optimum, rel=0.001)
    assert name != "case9" or round(optimum) == 5216
