"""What is said beside a certificate."""

import numpy as np
import pandas as pd
import pytest

from sclaed import InputError, load_study, run, run_backtest
from sclaed.answers import sentences
from sclaed.answers.readable import readable
from sclaed.runs.rolling.day import compare_day
from sclaed.runs.rolling.steps import rivals
from sclaed.runs.tables import point_records
from sclaed.study.attach import attach
from sclaed.study.timeline import Timeline
from tests.grids import one_bus, star, table

RNG = np.random.default_rng(0)
WHITE = RNG.normal(size=(2, 1000))


def said(result):
    return " ".join((*result.warnings, *result.notes))


def test_dependence_is_found_in_a_later_interval_and_on_a_line():
    overlapping = {"load_2@2": WHITE[0], "load_2@3": WHITE[0] + np.roll(WHITE[0], -1)}
    assert "net error of interval 3, lag-1" in said(run(one_bus(overlapping, horizon=3)))
    drift = np.linspace(-8, 8, 1000)
    opposed = table("e.csv", {"gen_2": WHITE[0] + drift, "gen_3": WHITE[1] - drift})
    assert "error on line_1" in said(run(star(errors=opposed)))
    assert "independent" not in said(run(star(errors=table("e.csv", {"gen_2": WHITE[0], "gen_3": WHITE[1]}))))


@pytest.mark.parametrize(
    ("changes", "text"),
    [
        ({"name": "a-priori", "epsilon": 0.01, "discard": 100}, "above ε = 1%"),
        ({"name": "priced", "epsilon": 0.001}, "a higher price"),
        ({"name": "frontier", "beta": 0.01, "beta_limit": 0.05, "scenarios": 200}, "more than β̃"),
        ({"name": "a-priori", "scenarios": 100, "epsilon_limit": 0.01}, "above ε̃"),
    ],
    ids=str,
)
def test_a_passed_limit_is_said(changes, text):
    assert text in said(run(star(**changes)))


def test_a_frontier_keeps_its_prices_within_the_limit_on_doubt():
    assert run(star(name="frontier", beta=0.001, beta_limit=0.02, scenarios=200)).certificate.choices == 20
    with pytest.raises(InputError, match="only after solving"):
        run(star(line_limits=False, scenarios=200, epsilon_limit=0.2))


def test_algorithm_1_is_checked_against_the_lines_in_its_scenarios():
    result = run(star(name="a-priori"))
    assert not result.overloads
    assert "of the first 100 scenarios" in said(result)
    assert "overloads" not in said(run(star(name="a-priori", sigma=0.005)))


def test_priced_risk_past_its_limit_is_left_out_of_a_comparison(monkeypatch):
    monkeypatch.setattr("sclaed_core.dispatch.priced.MAX_PRICED_CONSTRAINTS", 3)
    study = load_study("teaching").replace(scenarios=100, samples=10)
    result, day = run(study.replace(name="frontier", discard_budget=3)), compare_day(rivals(study), slice(3))
    assert "left out" in said(result)
    assert result.certificate.choices == 10
    assert "left out" in day.warnings[0]
    assert list(day.totals.index) == ["scenario", "deterministic", "gaussian", "robust", "reserve"]
    with pytest.raises(InputError, match="violation price"):
        run(study.replace(name="priced"))


def test_no_epsilon_is_printed_without_a_certificate():
    infeasible = one_bus(name="a-posteriori", most=112, load_sigma=0.04, horizon=4, epsilon=0.1, seed=5)
    for result in (run(infeasible), run(star(sigma=0, epsilon=0.05))):
        assert result.certificate is None
        assert "ε" not in " ".join(sentences.facts(result).values())


def test_ties_that_loosen_priced_risk_are_named():
    assert "equal errors" in said(run(one_bus([0] * 50 + [30], name="priced", violation_price=100)))


@pytest.mark.parametrize(
    ("study", "key"),
    [
        (one_bus([1, 2], load_sigma=0.1), "uncertainty.load_sigma"),
        (star(tail_dof=5), "uncertainty.tail_dof"),
        (star(thinning=2), "uncertainty.thinning"),
        (star(name="priced", discard=2), "method.discard"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_setting_that_is_not_read_is_noted(study, key):
    assert any(note.startswith("Not used") and key in note for note in run(study).notes)


def test_a_holdout_cannot_disguise_the_training_rows():
    again = table("h.csv", {"load_2": WHITE[0].round(6), "gen_1": 0})
    with pytest.raises(InputError, match="Validation must not reuse training scenarios"):
        run(
            one_bus({"load_2": 20 * WHITE[0]}, holdout=table("h.csv", {"load_2": (20 * WHITE[0]).round(6), "gen_1": 0}))
        )
    assert run(one_bus({"load_2": WHITE[1]}, holdout=again)).validation.samples == 1000


def test_tripping_a_farm_leaves_the_others_their_errors():
    before, after = (Timeline(star(trip=trip)).interval(0).training(50).errors_mw for trip in ([], ["gen_2"]))
    assert np.array_equal(before[..., 1:], after[..., 1:])
    assert not after[..., 0].any()


def history(**settings):
    columns = {"time": pd.date_range("2024-01-01", periods=120, freq="h"), "load_actual": 100 + WHITE[0, :120]}
    return one_bus(history=table("history.csv", columns), **{"scenarios": 20, "every": 9} | settings)


def test_a_backtest_states_its_confidence_and_keeps_its_warnings():
    backtest = run_backtest(history(beta=0.2, discard_budget=5))
    assert "scenario" not in backtest.promises.index
    assert "No confidence" in said(backtest)


def test_the_gaussian_method_promises_only_where_there_is_one_row():
    one, several = (run_backtest(history(horizon=horizon)).summary.loc["gaussian"] for horizon in (2, 3))
    assert (one["promised"], several["aim_per_row"]) == (0.01, 0.01)
    assert np.isnan(several["promised"])
    assert not several["missed"]


def test_a_growing_backtest_needs_only_its_first_stage_and_takes_no_wind_drop():
    growing = history(name="a-posteriori", scenarios=None, epsilon=0.2, beta=0.1)
    assert run_backtest(growing).summary.loc["scenario", "promised"] <= 0.2
    with pytest.raises(InputError, match="wind_drop"):
        run_backtest(history(wind_drop=0.5))


def test_a_farm_left_out_of_a_forecast_and_outputs_given_as_errors_are_said():
    teaching = load_study("teaching").replace(time=None, scenarios=None)
    assert "no column for gen_5" in said(run(teaching.replace(forecast=table("f.csv", {"Wind": [50, 50]}))))
    assert "subtract the forecast" in said(run(one_bus(80 + WHITE[0])))
    assert not run(one_bus(WHITE[0])).warnings


@pytest.mark.parametrize("times", [["22:00", "23:00", "0:00"], pd.date_range("2024-01-01 22:00", periods=3, freq="h")])
def test_a_forecasts_own_step_is_not_ignored(times):
    forecast = table("f.csv", {"time": times, "load": [90, 100, 110]})
    with pytest.raises(InputError, match="f.csv has 60-minute intervals"):
        run(one_bus(forecast=forecast, interval_minutes=15))
    assert attach(one_bus(interval_minutes=15), "forecast", forecast).settings.system.interval_minutes == 60


def test_more_risk_is_not_advised_when_the_binding_interval_fails():
    assert "discards" not in run(one_bus([5], most=90)).infeasibility.remedy


def test_a_table_for_reading_never_rounds_a_guarantee_in_its_favour():
    row = readable(point_records(run(one_bus(WHITE[0], discard_budget=100)))).iloc[0]
    assert (row["Confidence"], row["Guaranteed ε"]) == ("99.989%", "1.38%")
