"""100 MW of load, a 120 MW unit at $10 and a 50 MW one at $30, for an hour: each figure can be worked by hand."""

import json

import pytest

from sclaed import InputError, load_cases, load_study, new_study, run, run_cases, run_day, save_result
from sclaed.runs.cases import assess, day_total, security_studies
from sclaed.text import cases as text
from sclaed.text.changes import change_words
from tests.grids import case, table

GRID = case([0, 100], [(1, "gas", 0, 120, (0, 10, 0)), (1, "oil", 0, 50, (0, 30, 0))], [(1, 2, 0.1, 0, 0)])
BASE = new_study(
    GRID,
    interval_minutes=60,
    errors=table("e.csv", {"load_2": [1, 2, 5]}),
    holdout=table("h.csv", {"load_2": [0, 3, 10, 30, 80]}),
)
CASES = {
    "Today": BASE,
    "No oil": BASE.replace(trip="gen_2"),
    "Hot": BASE.replace(load_scale=1.3),
    "No gas": BASE.replace(trip="gen_1"),
}


@pytest.fixture(scope="module")
def compared():
    return run_cases(CASES)


def test_the_table_has_dollars_both_risks_and_unserved_energy(compared):
    """In Hot the errors grow with the load, so the worst is 104 MW."""
    found = compared.table
    assert found["binding_change"].tolist()[:3] == pytest.approx([0, 0, 500])
    assert found["rate"].tolist()[:3] == [3 / 5] * 3  # above the largest scenario, 5 MW
    assert found["failure_rate"].tolist()[:3] == [1 / 5, 2 / 5, 1 / 5]  # 70, 20 and 40 MW are spare
    assert found["unserved_mwh"].tolist()[:3] == pytest.approx([10 / 5, 70 / 5, 64 / 5], abs=1e-3)
    assert found["energy_price"].tolist()[:3] == pytest.approx([10, 10, 30], abs=1e-2)


def test_an_infeasible_case_is_never_a_saving(compared):
    row, cells = compared.table.loc["No gas"], text.side_by_side(compared)["No gas"]
    assert compared.results["No gas"].cost.binding == pytest.approx(1500)
    assert row["short_mw"] == pytest.approx(50) and row[["binding_cost", "binding_change"]].isna().all()
    assert cells["Paid, 60 minutes"] == ("Infeasible", "50 MW short") and cells["Unserved energy"].value == "50 MWh"
    assert not any("$" in "".join(cell) for cell in cells)
    said = text.cases_headline(compared)
    assert "“Hot”, the dearest case, these 60 minutes cost $500 more than the baseline, “Today”" in said
    assert "“No gas” is infeasible: 50 MW short" in said and "most often in “No oil”: 2 of 5" in said


def test_nothing_is_measured_from_an_infeasible_baseline():
    compared = run_cases({"No gas": CASES["No gas"], "Today": BASE})
    assert compared.table["binding_change"].isna().all()
    assert text.side_by_side(compared)["Today"]["Paid, 60 minutes"] == ("$1,000", "")
    assert "has none: 50 MW short" in text.cases_headline(compared)


def test_a_saved_comparison_opens_as_the_same_cases(tmp_path):
    study = load_study("teaching").replace(scenarios=50, samples=100)
    save_result(run_cases({"A": study, "B": study.replace(load_scale=3)}), tmp_path / "c.json")
    assert load_cases(tmp_path / "c.json")["B"].identity == study.replace(load_scale=3).identity
    saved = json.loads((tmp_path / "c.json").read_text())
    assert [row["binding_change"] for row in saved["table"]] == [0, None]


def test_a_refused_case_is_named():
    with pytest.raises(InputError, match=r"Case 'Typo': what_if\.trip names 'gen_9'"):
        run_cases({"Today": BASE, "Typo": BASE.replace(trip="gen_9")})


def test_two_stage_gets_the_papers_risk_too():
    found = assess(run(BASE.replace(name="two-stage")))
    assert (found.corrections.violations, found.result.redispatch.failures) == (4, 1)


@pytest.mark.parametrize(
    ("preset", "changes"),
    [("teaching-tight", {"model": "heavy-tailed", "samples": 900}), ("rts-history", {"ramp_scale": 0.05})],
)
def test_the_added_check_is_the_one_that_a_study_can_ask_for(preset, changes):
    study = load_study(preset).replace(name="deterministic", scenarios=100, redispatch_samples=150, **changes)
    added, asked = assess(run(study.replace(redispatch=False))).result, run(study.replace(redispatch=True))
    assert added.redispatch.failures and added.redispatch.unserved_by_draw == asked.redispatch.unserved_by_draw


def test_changes_in_words():
    base = load_study("teaching")
    event = base.replace(trip="GEN 1", derate="line_3:0.8", sudden=True, load_scale=1.1, add_units="battery:3:200")
    line = run(base.replace(samples=0)).problem.system.grid.network.line_title(2)
    assert change_words(base, event) == [
        "a sudden trip of Coal (gen_1)",
        f"a sudden derating of {line} to 80%",
        "a new 200 MW battery at City",
        "load at 110% instead of 100%",
    ]
    assert change_words(event, event.replace(trip=None, add_units=None, beta=0.01)) == [
        "no sudden trip of Coal (gen_1)",
        "no new 200 MW battery at City",
        "method.beta set to 0.01",
    ]
    assert change_words(event, event.replace(sudden=False))[0] == "a planned outage of Coal (gen_1)"
    assert change_words(event, event.replace(add_units="battery:3:200:efficiency=0.5")) != []


def test_a_days_total_is_that_of_the_validated_day():
    forecast = table("f.csv", {"load_2": [100, 150, 100]})
    study = new_study(GRID, interval_minutes=60, forecast=forecast, load_sigma=0.01, scenarios=20, samples=20)
    stored = study.replace(add_units="storage:2:10:offer=20:bid=5")
    before, after = day_total(study), day_total(stored)
    assert before.paid == pytest.approx(1000 + 2100 + 1000)
    assert after.paid == pytest.approx(sum(result.cost.binding for result in run_day(stored)))
    said = text.day_sentence(before, after)
    assert "$100 less than the baseline" in said and "starts the day with 20 MWh and ends it with 10 MWh" in said
    assert "$" not in text.day_sentence(before, day_total(study.replace(trip="gen_1")))


def test_what_security_costs():
    units = [(1, "gas", 0, 200, (0, 10, 0)), (2, "oil", 0, 200, (0, 30, 0))]
    study = new_study(case([0, 100], units, [(1, 2, 0.1, 60, 0)] * 2), interval_minutes=60, name="a-priori")
    said = text.security_sentence(*map(run, security_studies(study)))
    assert "2 single outages, these 60 minutes cost $800 more" in said  # 40 MW move from $10 to $30
