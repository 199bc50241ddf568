"""The worked studies. Each expected.json comes from a separate LP in bus angles."""

import json
from pathlib import Path

import pytest

from sclaed_core import load_study, run

STUDIES = Path(__file__).parents[1] / "studies"


@pytest.mark.parametrize("name", ["congested", "congested-t4", "discard"])
def test_a_study_gives_its_expected_result(name):
    expected = json.loads((STUDIES / name / "expected.json").read_text())
    found = run(load_study(STUDIES / name / "study.toml")).to_dict()
    assert (found["format"], found["status"]) == (expected["format"], expected["status"])
    assert found["cost"] == pytest.approx(expected["cost"], rel=1e-6)
    assert found["dispatch"].keys() == expected["dispatch"].keys()
    for unit, outputs in expected["dispatch"].items():
        assert found["dispatch"][unit] == pytest.approx(outputs, abs=0.01)
    for part in ("certificate", "validation"):
        for key, value in expected[part].items():
            assert found[part][key] == pytest.approx(value, rel=1e-10)
    assert found["certificate"]["confidence"] == 1 - 1e-6
