"""The worked studies. Each expected.json comes from a separate LP in bus angles."""

import json
from pathlib import Path

import pytest

from sclaed import load_study, run

STUDIES = Path(__file__).parents[1] / "studies"


@pytest.mark.parametrize(
    "name", ["congested", "congested-t4", "discard", "two-stage", "two-stage-t3", "outages", "battery"]
)
def test_a_study_gives_its_expected_result(name):
    expected = json.loads((STUDIES / name / "expected.json").read_text())
    found = run(load_study(STUDIES / name / "study.toml")).to_dict()
    assert found["status"] == expected["status"]
    assert found["format"] == expected.get("format", 1)
    assert found["cost"] == pytest.approx(expected["cost"], rel=1e-6)
    assert found["dispatch"].keys() == expected["dispatch"].keys()
    for unit, outputs in expected["dispatch"].items():
        assert found["dispatch"][unit] == pytest.approx(outputs, abs=0.01)
    for part in ("certificate", "validation"):
        for key, value in expected[part].items():
            assert found[part][key] == pytest.approx(value, rel=1e-10)
    assert found["certificate"]["confidence"] == 1 - 1e-6


@pytest.mark.parametrize("name", ["two-stage", "two-stage-t3"])
@pytest.mark.parametrize("method", ["two-stage", "deterministic"])
def test_a_study_gives_its_expected_redispatch(name, method):
    expected = json.loads((STUDIES / name / "expected.json").read_text())
    expected = expected.get(method, expected)
    found = run(load_study(STUDIES / name).replace(name=method)).to_dict()
    assert found["cost"] == pytest.approx(expected["cost"], rel=1e-6)
    for key, value in expected["redispatch"].items():
        assert found["redispatch"][key] == pytest.approx(value, abs=0.01)
