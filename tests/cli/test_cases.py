import json
from pathlib import Path

import pandas as pd
import pytest

from sclaed import load_study, run, save_cases
from tests.cli import test_cli

sclaed = test_cli.sclaed
BASE = load_study("teaching").replace(scenarios=100, samples=300)


def test_a_file_of_cases_runs_side_by_side(sclaed):
    save_cases({"Now": BASE, "Trip": BASE.replace(trip="gen_5"), "Hot": BASE.replace(load_scale=3)}, "c.zip")
    status, out, _ = sclaed("run c.zip --out c.json --out c.html --out tables")
    assert status == 3 and "against the baseline “Now”" in out and "“Hot” infeasible" in out
    assert pd.read_csv("tables/cases.csv")["case"].tolist() == ["Now", "Trip", "Hot"]
    assert "“Hot” infeasible" in Path("c.html").read_text(encoding="utf-8")
    again = json.loads(sclaed("run c.json --json --set load_scale=0.9 --seed 2")[1])
    assert again["cases"][1]["result"]["cost"] == vars(run(BASE.replace(trip="gen_5", load_scale=0.9, seed=2)).cost)
    assert again["cases"][2]["result"]["study"]["what_if"]["load_scale"] == 3
    assert "Only the baseline" in sclaed("inspect c.zip")[2]


def test_a_what_ifs_report_is_against_the_study_as_given(sclaed):
    sclaed("run teaching --scenarios 100 --set load_scale=1.05 --out r.html --out r.json")
    assert "With load at 105%, these 15 minutes cost" in Path("r.html").read_text(encoding="utf-8")
    assert json.loads(Path("r.json").read_text())["status"] == "optimal"


def test_compare_gives_the_three_dispatches_and_the_risk_levels(sclaed):
    command = "run teaching-tight --compare --scenarios 20 --set samples=200"
    status, out, _ = sclaed(f"{command} --out r.html --out r.json")
    assert status == 0 and all(text in out for text in ("Deterministic", "Algorithm 2", "Two-stage at ε"))
    found = json.loads(Path("r.json").read_text())
    assert [row["method"] for row in found["methods"]] == ["deterministic", "scenario", "two-stage", "reserve"]
    alone = run(load_study("teaching-tight").replace(scenarios=20, samples=200, name="deterministic"))
    assert found["methods"][0]["failures"] == alone.redispatch.failures > 0
    assert min(row["above_least"] for row in found["levels"]) == pytest.approx(0, abs=0.01)
    assert sclaed(f"{command} --set horizon=1")[0] == 2
