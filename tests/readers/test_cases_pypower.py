"""One deterministic interval is a DC optimal power flow, so it must agree with PYPOWER's."""

import numpy as np
import pytest
from scipy.io import savemat

from sclaed import new_study, run

pytest.importorskip("pypower")

from benchmarks.matpower_cases import compare
from tests.cases import FOLDER
from tests.pypower_oracle import RATE_A, load_case, matpower_folder, solve_with_highs, solve_with_pypower

QUICK = "case5 case9Q case14 case24_ieee_rts case30pwl case33bw case89pegase case141 case300 case_RTS_GMLC"


@pytest.mark.parametrize("name", [*QUICK.split(), "case_ACTIVSg200", "case_ACTIVSg500"])
def test_cost_agrees(name):
    outcome, details = compare(matpower_folder() / f"{name}.m")
    assert outcome.startswith("agrees"), details


def test_cost_agrees_on_the_awkward_case(tmp_path):
    """PYPOWER cannot solve a case with an island, so bus 60 is marked as isolated."""
    path = tmp_path / "case.m"
    path.write_bytes(
        (FOLDER / "five_bus.m").read_bytes().replace(b"\t60\t2\t", b"\t60\t4\t").replace(b"'Wind'", b"'wind'")
    )
    outcome, details = compare(path)
    assert outcome.startswith("agrees"), details


@pytest.mark.parametrize(("name", "cause"), [("case4gs", "no offer for gen_1"), ("case16ci", "3 separate islands")])
def test_refusal_names_the_cause(name, cause):
    outcome, details = compare(matpower_folder() / f"{name}.m")
    assert outcome == "refused" and cause in details


@pytest.mark.parametrize("balancing", ["distributed", "reference"])
@pytest.mark.parametrize(
    ("name", "rating_mw", "congested"),
    [
        ("case5", None, True),
        ("case14", None, False),
        ("case30", None, True),
        ("case39", None, True),
        ("case118", 150, True),
        ("case300", 800, True),
    ],
)
def test_prices_are_pypowers(name, rating_mw, congested, balancing, tmp_path):
    case = load_case(matpower_folder() / f"{name}.m")
    if rating_mw:
        case["branch"][:, RATE_A] = rating_mw + np.arange(len(case["branch"])) / 50  # ties blur prices
    savemat(tmp_path / "case.mat", {"mpc": case})
    expected = solve_with_pypower(case).prices
    # An interior point meets a vertex only where the prices are unique.
    assert solve_with_highs(case).prices == pytest.approx(expected, abs=1e-3)
    assert (max(expected.values()) - min(expected.values()) > 0.01) == congested
    study = new_study(case=tmp_path / "case.mat", horizon=1, name="deterministic", balancing=balancing)
    assert run(study).to_dict()["prices"] == pytest.approx(expected, abs=1e-3)
