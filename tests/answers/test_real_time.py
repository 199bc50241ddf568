"""The sentences of real time say what the numbers say, and no more than the draws can tell."""

import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sclaed import load_study, new_study, words
from sclaed.answers import real_time as answers
from sclaed.charts import real_time as charts
from sclaed.exports.terminal import text
from sclaed.runs.fit import with_draws_left
from sclaed.runs.real_time.comparison import real_time
from sclaed.runs.real_time.levels import Levels
from sclaed.runs.real_time.room import bad_draws, one_draw, rooms
from sclaed_core.risk.estimate import clopper_pearson
from tests import grids

STUDIES = Path(__file__).parents[1] / "studies"
QUICK = {"scenarios": 200, "samples": 400}
CASES = {
    "tight": ("teaching-tight", QUICK),
    "slack": ("teaching", QUICK),
    "no lines": ("teaching-tight", QUICK | {"line_limits": False}),
    "long": ("teaching-tight", QUICK | {"horizon": 4, "samples": 100, "scenarios": 40}),
    "hopeless": ("teaching-tight", QUICK | {"load_sigma": 0.3, "samples": 100, "scenarios": 30}),
    "overloaded": ("teaching-tight", QUICK | {"load_scale": 2, "samples": 50, "scenarios": 20}),
    "one scenario": ("teaching-tight", QUICK | {"scenarios": 1}),
    "no errors": ("teaching-tight", QUICK | {"sigma": 0}),
    "history": ("rts-history", {"scenarios": 20, "samples": 30}),
    **{name: (STUDIES / name / "study.toml", {"redispatch_samples": 50}) for name in ("battery", "outages")},
}


@cache
def found_for(case):
    source, changes = CASES[case]
    return real_time(load_study(source).replace(**changes))


def levels(binding, losses, rule=9_000, draws=2_000):
    """Deterministic dispatch, then two-stage levels. Each loses 10 MWh in its first `losses` draws."""
    binding, losses = [*binding, rule], [*losses, 0]
    count = len(binding)
    points = pd.DataFrame(
        {
            "label": ["deterministic", *["two-stage"] * (count - 2), "reserve"],
            "discards": [None, *range(count - 1)],
            "epsilon": [None, *(0.01 * np.arange(1, count))],
            "binding_cost": np.array(binding, dtype=float),
            "failures": losses,
            "failure_high": [clopper_pearson(lost, draws)[1] for lost in losses],
        }
    ).assign(status="optimal", doubt=5.1e-5, short_mwh=0.0, redispatch_samples=draws)
    return Levels(
        points, np.zeros((count, draws)), np.zeros((count, 0)), 10.0 * (np.arange(draws) < np.array(losses)[:, None])
    )


def test_a_tight_case_says_yes_with_its_counts_and_dollars():
    found = found_for("tight")
    base, own = found.results["deterministic"], found.results["two-stage"]
    said = answers.matter_answer(found).sentence
    assert said.startswith(f"Yes: two-stage dispatch pays {words.dollars(own.cost.binding - base.cost.binding)} more")
    assert said.endswith(f"fails in {own.redispatch.failures} of 400 draws instead of {base.redispatch.failures}.")


def test_a_slack_case_says_no_and_that_zero_is_an_upper_limit():
    answer = answers.matter_answer(found_for("slack"))
    assert answer.sentence.startswith("Nothing is at stake here") and "not zero" in text(answer)
    _, whiskers, failures = (trace for trace in answer.charts[0].draw().data if trace.name == "Cannot be corrected")
    assert whiskers.x[1::3] == pytest.approx(1 - 0.025 ** (1 / 400))
    assert set(failures.marker.symbol) == {"triangle-left-open"}


def test_a_few_draws_give_no_verdict():
    found = real_time(load_study("teaching-tight").replace(scenarios=200, samples=40))
    assert found.results["deterministic"].redispatch.failures
    assert answers.matter_answer(found).sentence.startswith("These draws cannot tell")


def test_a_level_that_fails_more_than_deterministic_dispatch_is_called_worse():
    study = load_study("teaching-tight").replace(scenarios=200, discard=150, samples=6_000, redispatch_samples=6_000)
    found = real_time(study)
    own, base = (found.results[label].redispatch for label in ("scenario", "deterministic"))
    assert own.interval[0] > base.interval[1]
    assert answers.matter_answer(found, "scenario").sentence.startswith("Yes, for the worse")


def test_an_infeasible_dispatch_is_named_and_has_no_guarantee():
    found = found_for("hopeless")
    answer = answers.matter_answer(found)
    assert found.results["two-stage"].infeasibility and answer.sentence.startswith("No dispatch covers")
    assert any(warning.startswith("Two-stage (infeasible)") for warning in answer.warnings)
    assert "Guaranteed ε" not in answer.tables[0].shown().index
    assert answers.matter_answer(found_for("overloaded")).sentence.startswith("No risk level helps")


def test_a_minimum_is_clear_only_beyond_its_error():
    clear = answers.worth_answer(found_for("tight"), levels([0, 900, 100, 50], [400, 0, 4, 100]), 5_000)
    assert clear.sentence.startswith("Two-stage at ε = 2% costs least") and "cannot tell" not in clear.sentence
    close = answers.worth_answer(found_for("tight"), levels([0, 900, 100, 80], [400, 0, 4, 5]), 5_000)
    assert close.tables[0].frame["too_close"].tolist() == [False, False, False, True, False]
    assert "cannot tell it from 1 other level" in close.sentence and "99.9949% confidence" in text(close)


def test_the_reserve_rule_is_set_against_the_cheapest_level_and_may_beat_it():
    answer = answers.worth_answer(found_for("tight"), levels([0, 900, 100], [400, 0, 0], rule=40), 5_000)
    assert answer.sentence.startswith("Two-stage at ε = 2% costs least")
    assert answer.figures["Reserve rule"].value == "−$60.00"


def test_each_dispatch_shows_its_own_guarantee_and_the_sentence_follows_the_method():
    found = found_for("tight")
    answer = answers.matter_answer(found, "scenario")
    assert answer.sentence.startswith("Yes: Algorithm 2 pays")
    for label, name in (("scenario", "Algorithm 2"), ("two-stage", "Two-stage")):
        assert f"ε ≤ {words.at_most(found.results[label].certificate.epsilon)}" in answer.figures[name].remark
    assert "ε" not in answer.figures["Reserve rule"].remark


def test_a_held_back_unit_forgoes_its_margin_on_what_it_holds_back():
    """Only the $10 unit can move, so it makes the room, and the $30 unit takes its place."""
    units = [(1, "gas", 0, 100, (0, 10, 0)), (1, "gas", 0, 100, (0, 30, 0)), (1, "gas", 0, 100, (0, 50, 0))]
    grid = grids.case([0, 150], units, [(1, 2, 0.1, 0, 0)])
    ramps = grids.table("units.csv", {"unit": ["gen_1", "gen_2", "gen_3"], "ramp_mw_per_min": [1, 0, 0]})
    errors, holdout = grids.table("errors.csv", {"load_2": [20.0, 0.0]}), grids.table("later.csv", {"load_2": [1.0]})
    found = real_time(new_study(grid, units=ramps, errors=errors, holdout=holdout, interval_minutes=60))
    figures = answers.room_answer(found, rooms(found), "two-stage").figures
    assert figures["Held back now"] == ("20 MW", "on 1 unit")
    assert figures["They forgo"].value == words.dollars(20 * (found.results["two-stage"].marginal.energy - 10))
    assert found.results["two-stage"].marginal.energy > 10


def test_a_minimum_that_never_failed_is_charged_what_could_go_unseen():
    table = levels([0, 150, 100], [400, 0, 0]).judged(5_000)
    assert table["unseen_cost"][0] == pytest.approx(5_000 * 10 * (1 - 0.025 ** (1 / 2_000)))
    assert table["error"][1] == 0 and table["too_close"].tolist() == [False, True, False, False]


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.sampled_from(["tight", "long", "hopeless", "battery", "outages"]), st.integers(0, 2), st.integers(1, 20))
def test_the_waterfall_closes_on_the_surplus_that_was_scheduled(case, which, row):
    result = [*found_for(case).results.values()][which]
    draw = one_draw(result, row)
    surplus = (
        result.point.solution.dispatch_mw[draw.interval - 1].sum() - result.problem.load_mw[draw.interval - 1].sum()
    )
    assert draw.responses.get("Scheduled surplus", 0) == pytest.approx(surplus, abs=0.06)
    (bar,) = charts.waterfall(draw).data
    assert bar.base[-1] + bar.x[-1] == pytest.approx(0, abs=0.3)


def test_the_bars_of_room_are_the_units_reach_from_the_load():
    found = found_for("tight")
    down, up = charts.room(rooms(found)).data[:2]
    for row, result in enumerate(found.results.values()):
        problem, (least, most) = result.problem, result.point.solution.range_mw
        load = problem.load_mw[1].sum()
        assert down.x[row] == pytest.approx(np.maximum(least[0], problem.min_mw[1]).sum() - load)
        assert up.x[row] == pytest.approx(np.minimum(most[0], problem.max_mw[1]).sum() - load)


def test_a_users_names_stay_text_in_charts():
    draw = one_draw(found_for("tight").results["deterministic"], 1)
    draw = replace(draw, units=draw.units.assign(name="<a href=x>A</a>", kind="<i>"))
    for chart in (charts.moves, charts.waterfall):
        made = str(chart(draw).to_dict())
        assert "&lt;" in made and "<a" not in made and "<i>" not in made


@pytest.mark.parametrize("case", CASES)
def test_every_kind_of_study_gets_all_four_answers(case):
    found = found_for(case)
    whole = answers.real_time_answer(found)
    every = [whole, *whole.more]
    for label, result in found.results.items():
        every.append(answers.room_answer(found, rooms(found), label))
        every.append(answers.draw_answer(one_draw(result, bad_draws(found)[0]), result))
        fails = bad_draws(found)[0] - 1 in result.redispatch.unserved_by_draw
        assert ("all load is served" in every[-1].sentence) == (not fails)
    assert len(whole.more) == 3
    assert not re.search(r"\bnan\b|NaN|-0\b|\$0 (less|more)", "\n".join(map(text, every)))
    figures = [chart.draw() for answer in every for chart in answer.charts]
    for figure in figures:
        assert np.isfinite([*(figure.layout.xaxis.range or ()), *(figure.layout.yaxis.range or ())]).all()


def test_a_table_with_no_holdout_keeps_some_rows_to_check():
    study = load_study(STUDIES / "two-stage" / "study.toml").replace(scenarios=None)
    assert with_draws_left(study) == (study, ())
    changed, (note,) = with_draws_left(study.replace(holdout=None))
    result, rows = real_time(changed).results["two-stage"], len(pd.read_csv(STUDIES / "two-stage" / "errors.csv"))
    assert (result.scenario_count, result.redispatch.samples) == (rows - rows // 4, rows // 4) and "held back" in note
