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

from sclaed import load_study, words
from sclaed.charts import real_time as charts
from sclaed.runs.hold_back import with_draws_left
from sclaed.runs.real_time import Levels, real_time, risk_levels
from sclaed.runs.reserve import bad_draws, one_draw, reserve
from sclaed.text import real_time as text
from sclaed_core.risk.estimate import clopper_pearson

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


def levels(binding, losses, draws=2_000):
    """Deterministic dispatch, then two-stage levels. Each loses 10 MWh in its first `losses` draws."""
    count = len(binding)
    points = pd.DataFrame(
        {
            "method": ["deterministic", *["two-stage"] * (count - 1)],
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
    said = text.matter_headline(found)
    assert said.startswith("Yes.") and words.percent(base.redispatch.failures / 400) in said
    assert f"Two-stage dispatch pays {words.dollars(own.cost.binding - base.cost.binding)} more" in said


def test_a_slack_case_says_no_and_that_zero_is_an_upper_limit():
    found = found_for("slack")
    assert text.nothing_fails(found) and text.matter_headline(found).startswith("Not here")
    assert f"below {words.at_most(1 - 0.025 ** (1 / 400), 2)}, not zero" in text.draws_note(found)
    limits = [trace for trace in charts.risks(found).data if trace.name.startswith("None seen")]
    assert list(limits[-1].x) == pytest.approx([1 - 0.025 ** (1 / 400)] * 3)


def test_a_few_draws_give_no_verdict():
    found = real_time(load_study("teaching-tight").replace(scenarios=200, samples=40))
    assert found.results["deterministic"].redispatch.failures
    assert text.matter_headline(found).startswith("These draws cannot tell.")


def test_an_infeasible_dispatch_is_named_and_has_no_guarantee():
    found = found_for("hopeless")
    assert found.results["two-stage"].infeasibility and text.infeasible_notices(found)
    assert "two-stage dispatch is infeasible" in text.matter_headline(found).lower()
    assert text.comparison(found).loc["Guarantee", "Two-stage (infeasible)"] == "none"
    assert text.matter_headline(found_for("overloaded")).startswith("No risk level helps")


def test_a_minimum_is_clear_only_beyond_its_error():
    clear = text.worth(levels([0, 900, 100, 50], [400, 0, 4, 100]), 5_000)
    assert "ε = 2%" in text.worth_headline(clear) and "beyond sampling error" in text.worth_headline(clear)
    close = text.worth(levels([0, 900, 100, 80], [400, 0, 4, 5]), 5_000)
    assert close.table["tied"].tolist() == [False, False, False, True]
    assert "no clear minimum" in text.worth_headline(close) and "ε = 3%" in text.worth_headline(close)
    assert "99.9949% confidence" in text.worth_note(close)


def test_a_minimum_that_never_failed_is_charged_what_could_go_unseen():
    found = text.worth(levels([0, 150, 100], [400, 0, 0]), 5_000)
    assert found.unseen_cost == pytest.approx(5_000 * 10 * (1 - 0.025 ** (1 / 2_000)))
    assert found.table["error"][1] == 0 and found.table["tied"].tolist() == [False, True, False]


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.sampled_from(["tight", "long", "hopeless", "battery", "outages"]), st.integers(0, 2), st.integers(1, 20))
def test_the_waterfall_closes_on_the_surplus_that_was_scheduled(case, which, row):
    result = [*found_for(case).results.values()][which]
    draw = one_draw(result, row)
    surplus = (
        result.point.solution.dispatch_mw[draw.interval - 1].sum() - result.problem.load_mw[draw.interval - 1].sum()
    )
    assert text.responses(draw).get("Scheduled surplus", 0) == pytest.approx(surplus, abs=0.06)
    (bar,) = charts.waterfall(draw).data
    assert bar.base[-1] + bar.x[-1] == pytest.approx(0, abs=0.3)


@pytest.mark.parametrize("way", ["up", "down"])
def test_the_bars_of_room_end_at_the_whole_room(way):
    results = found_for("tight").results
    rooms = {label: reserve(result, results["deterministic"]) for label, result in results.items()}
    last = [trace for trace in charts.room(rooms, way).data if trace.type == "bar" and trace.base is not None][-1]
    assert np.add(last.base, last.x) == pytest.approx([getattr(room, f"{way}_mw") for room in rooms.values()], abs=0.3)


def test_a_users_names_stay_text_in_charts():
    draw = one_draw(found_for("tight").results["deterministic"], 1)
    draw = replace(draw, units=draw.units.assign(name="<a href=x>A</a>", kind="<i>"))
    for chart in (charts.moves, charts.waterfall):
        made = str(chart(draw).to_dict())
        assert "&lt;" in made and "<a" not in made and "<i>" not in made


@pytest.mark.parametrize("case", CASES)
def test_every_kind_of_study_gets_all_four_answers(case):
    found = found_for(case)
    worth = text.worth(risk_levels(found), 5_000)
    said = [text.matter_headline(found), text.draws_note(found), text.worth_headline(worth), text.worth_note(worth)]
    said += [text.comparison(found).to_string(), text.worth_table(worth).to_string()]
    figures = [chart(found) for chart in (charts.paid, charts.risks, charts.unserved)]
    figures += [charts.expected_cost(worth), charts.cost_parts(worth)]
    for result in found.results.values():
        room, draw = reserve(result, found.results["deterministic"]), one_draw(result, bad_draws(result)[0])
        said += [text.reserve_headline(room, result), text.draw_headline(draw, result), text.draw_note(draw)]
        figures += [charts.room({"": room}, "up"), charts.room_by_unit(room), charts.held_back(room)]
        figures += [charts.waterfall(draw), charts.moves(draw)]
        assert ("all load is served" in said[-2]) == (not result.redispatch.failures)
    assert not re.search(r"\bnan\b|NaN|-0\b|\$0 (less|more)", "\n".join(said))
    for figure in figures:
        assert np.isfinite([*(figure.layout.xaxis.range or ()), *(figure.layout.yaxis.range or ())]).all()


def test_a_table_with_no_holdout_keeps_some_rows_to_check():
    study = load_study(STUDIES / "two-stage" / "study.toml").replace(scenarios=None)
    assert with_draws_left(study) == (study, ())
    changed, (note,) = with_draws_left(study.replace(holdout=None))
    result, rows = real_time(changed).results["two-stage"], len(pd.read_csv(STUDIES / "two-stage" / "errors.csv"))
    assert (result.scenario_count, result.redispatch.samples) == (rows - rows // 4, rows // 4) and "held back" in note
