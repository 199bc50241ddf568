"""100 MW of load, a 120 MW unit at $10 and a 50 MW one at $30, for an hour: each figure can be worked by hand."""

import json

import pytest

from sclaed import InputError, load_cases, load_study, new_study, run, run_cases, save_result
from sclaed.answers.cases import cases_answer, side_by_side
from sclaed.answers.security import scan_answer, security_answer, security_studies
from sclaed.answers.what_if import day_answer, moves, what_if_answer
from sclaed.runs.naming import study_words
from sclaed.runs.what_if.cases import with_both_risks
from sclaed.runs.what_if.changes import change_words
from sclaed.runs.what_if.storage import day_totals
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


def test_the_table_keeps_the_papers_prices_and_adds_marginal_ones():
    """Gas must be at 110 MW to reach 120 next, so oil runs then; one more MW now saves a MW of that oil."""
    units = table("u.csv", {"unit": ["gen_1"], "ramp_mw_per_min": [10 / 60]})
    forecast = table("f.csv", {"load_2": [100, 150]})
    study = new_study(GRID, interval_minutes=60, units=units, forecast=forecast, name="deterministic")
    compared = run_cases({"Ramp": study})
    row = compared.table.loc["Ramp"]
    assert row["energy_price"] == pytest.approx(10, abs=0.01)
    assert row["mean_marginal_price"] == row["highest_marginal_price"] == pytest.approx(10 - 20, abs=0.01)
    assert row["uplift"] == pytest.approx(20 * 100, abs=1)  # gas loses $20 on each MWh
    assert side_by_side(compared).tables[0].frame.loc["Marginal price", "Ramp"].value == "−$10.00/MWh"
    units, prices = (each.frame for each in moves(*[compared.results["Ramp"]] * 2))
    assert units.loc["gen_1", "uplift"] == pytest.approx(2000, abs=1)
    assert prices.loc["bus_2", ["lmp", "marginal_price"]].tolist() == [10, -10]


def test_an_infeasible_case_is_never_a_saving(compared):
    row, answer = compared.table.loc["No gas"], side_by_side(compared)
    assert compared.results["No gas"].cost.binding == pytest.approx(1500)
    assert row["short_mw"] == pytest.approx(50) and row[["binding_cost", "binding_change"]].isna().all()
    cells = answer.tables[0].shown()["No gas"]
    assert cells["Against the baseline"] == ("infeasible, 50 MW short", "the running units are at their limits")
    assert cells["Load shed"] == ("50 MWh", "at 1 bus")
    assert cells["Cost of lost load"] == ("$250,000", "at an assumed $5,000/MWh")
    assert cells["Paid to generators"].value == "$1,500" and cells["Planned"] == ""
    shortage = ["shortage_cause", "shortage_generator_cost", "lost_load_cost"]
    assert row[shortage].tolist() == ["capacity", pytest.approx(1500), pytest.approx(250_000)]
    assert compared.table.loc["Today", shortage].isna().all()
    assert answer.sentence.endswith("“Today”: “No oil” the same; “Hot” $500 more; “No gas” infeasible, 50 MW short.")


def test_an_infeasible_what_if_gives_one_figure_and_its_whole_remedy(compared):
    broken = compared.results["No gas"]
    answer = what_if_answer(compared.results["Today"], broken, "Today")
    assert answer.sentence.endswith("50 MW of load is shed, since the running units are at their limits.")
    assert answer.warnings[0] == broken.infeasibility.remedy and not any("MW" in each for each in answer.warnings)
    assert not any("baseline" in cell.remark for cell in answer.figures.values())


def test_the_table_has_no_row_that_every_case_leaves_empty():
    rows = side_by_side(run_cases({name: CASES[name] for name in ("Today", "Hot")})).tables[0].frame.index
    assert "Paid to generators" in rows and not {"Starts", "Load shed", "Cost of lost load"} & set(rows)


def test_cases_of_different_times_are_not_subtracted():
    """The second hour has 30 MW more load, which costs $500 whatever the case changes."""
    today = BASE.replace(forecast=table("f.csv", {"load_2": [100, 130, 130]}))
    later = today.replace(time="01:00")
    cases = {"Today": today, "Later": later, "Midnight": today.replace(time="00:00", load_scale=1.1)}
    compared = run_cases(cases)
    answer = cases_answer(compared)
    assert answer.sentence.endswith("“Later” at another time; “Midnight” $100 more.")
    assert list(answer.charts[0].draw().data[0].y) == ["Midnight"]
    assert compared.table["time"].tolist() == ["00:00", "01:00", "00:00"]
    pair = cases_answer(run_cases({"Today": today, "Later": later}))
    assert pair.sentence == (
        "With the time 01:00, these 60 minutes cost $1,500; the baseline “Today” is at another time, so the two are "
        "not compared."
    )
    assert all(each.frame.empty for case in pair.more for each in case.tables)


def test_nothing_is_measured_from_an_infeasible_baseline():
    compared = run_cases({"No gas": CASES["No gas"], "Today": BASE})
    assert compared.table["binding_change"].isna().all()
    assert side_by_side(compared).sentence.endswith("cost $1,000; the baseline “No gas” is infeasible, 50 MW short.")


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
    row = run_cases({"A": BASE.replace(name="two-stage")}).table.loc["A"]
    assert (row["rate"], row["failure_rate"]) == (4 / 5, 1 / 5)


@pytest.mark.parametrize(
    ("preset", "changes"),
    [("teaching-tight", {"model": "heavy-tailed", "samples": 900}), ("rts-history", {"ramp_scale": 0.05})],
)
def test_the_added_check_is_the_one_that_a_study_can_ask_for(preset, changes):
    study = load_study(preset).replace(name="deterministic", scenarios=100, redispatch_samples=150, **changes)
    added, asked = with_both_risks(run(study.replace(redispatch=False))), run(study.replace(redispatch=True))
    assert added.redispatch.failures and added.redispatch.unserved_by_draw == asked.redispatch.unserved_by_draw


def test_changes_in_words():
    base = load_study("teaching")
    event = base.replace(trip="GEN 1", derate="line_3:0.8", sudden=True, load_scale=1.1, add_units="battery:3:200")
    line = run(base.replace(samples=0)).problem.system.grid.network.line_titles[2]
    phrases = [
        "a sudden outage of Coal (gen_1)",
        f"a sudden rerating of {line} to 80%",
        "a new 200 MW battery at City",
        "load at 110%",
    ]
    assert change_words(base, event) == phrases and study_words(event).endswith("; ".join(phrases))
    assert change_words(event, event.replace(trip=None, add_units=None, beta=0.01)) == [
        "no sudden outage of Coal (gen_1)",
        "no new 200 MW battery at City",
        "beta = 0.01",
    ]
    assert change_words(event, event.replace(sudden=False))[0] == "a planned outage of Coal (gen_1)"
    assert "efficiency 0.5" in change_words(event, event.replace(add_units="battery:3:200:efficiency=0.5"))[0]
    assert change_words(base, base.replace(name="two-stage", line_limits=True, outages="all", emergency_scale=1.5)) == [
        "security against losing any one line",
        "ratings at 150% after an outage",
        "Two-stage",
    ]


def test_a_batterys_saving_is_the_change_in_what_generators_cost():
    """It gives 10 MWh in place of oil at $30. At its own bid, one that only charges would look like a saving."""
    forecast = table("f.csv", {"load_2": [100, 150, 100]})
    study = new_study(GRID, interval_minutes=60, forecast=forecast, load_sigma=0.01, scenarios=20, samples=20)

    def said(**changes):
        return day_answer(day_totals({"Baseline": study, "What-if": study.replace(**changes)})).sentence

    cycling = said(add_units="storage:2:10:offer=20:bid=5")
    filling = said(add_units="storage:2:10:offer=99:bid=20:efficiency=1")
    assert "cost $300 less than in the baseline" in cycling and "10 MWh emptier" in cycling
    assert "cost $200 more than in the baseline" in filling and "20 MWh fuller" in filling
    assert "$" not in said(trip="gen_1")


def test_what_security_costs_and_the_ratings_that_it_rests_on():
    units = [(1, "gas", 0, 200, (0, 10, 0)), (2, "oil", 0, 200, (0, 30, 0))]
    study = new_study(case([0, 100], units, [(1, 2, 0.1, 60, 0)] * 2), interval_minutes=60, name="a-priori")
    unsecured, secured = map(run, security_studies(study.replace(emergency_scale=1.5)))
    said = security_answer(unsecured, secured).sentence
    assert "ratings at 150% after an outage, these 60 minutes cost $200 more" in said  # 10 MW move from $10 to $30
    assert "150% after an outage, no single line outage overloads" in scan_answer(secured).sentence
    assert (
        "150% after an outage, single line outages overload 2 lines, by up to 10.0 MW"
        in scan_answer(unsecured).sentence
    )


def test_one_intervals_saving_leaves_out_a_batterys_own_bid():
    """It charges 10 MW of gas at $10, and its bid of $20 would make that a saving of $100."""
    compared = run_cases({"Today": BASE, "Store": BASE.replace(add_units="storage:2:10:offer=99:bid=20:efficiency=1")})
    assert compared.table["binding_change"].iloc[1] == pytest.approx(-100)
    assert side_by_side(compared).sentence.endswith(
        "$100 more than the baseline “Today”, with storage ending 10 MWh fuller."
    )


def test_a_run_without_the_papers_prices_is_still_compared(monkeypatch):
    monkeypatch.setattr("sclaed.runs.interval.result.ex_post_prices", lambda *_: None)
    compared = run_cases({name: CASES[name] for name in ("Today", "Hot")})
    assert compared.table["energy_price"].isna().all()
    assert compared.table["mean_marginal_price"].tolist() == pytest.approx([10, 30], abs=1e-2)
    prices = moves(*compared.results.values())[1].frame
    assert prices["lmp"].isna().all()
    assert prices["marginal_change"].tolist() == pytest.approx([20, 20], abs=1e-2)
