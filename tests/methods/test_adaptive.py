"""The adaptive margin's bound on the long-run rate, which must hold on any errors at all."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sclaed import InputError, run, run_backtest, save_result
from sclaed.answers import sentences
from sclaed_core.risk.certificate import Frequency
from tests.grids import one_bus, table


def against(needed, epsilon, delay):
    """`needed(step, multiple)` is the margin that the step would need, chosen with its own margin in view."""
    frequency, violations = Frequency(epsilon), 0
    for step in range(1500):
        frequency = frequency.at(step)
        violated = needed(step, frequency.multiple) > frequency.multiple
        frequency, violations = frequency.with_pending(step + delay, violated), violations + violated
    return frequency.at(math.inf), violations


@settings(max_examples=40)
@given(st.floats(0.002, 0.3), st.integers(1, 47), st.floats(1, 20), st.integers(1, 400), st.integers(0, 400))
def test_the_bound_holds_against_an_adversary(epsilon, delay, most, storm, calm):
    frequency, violations = against(lambda step, _: most * (step % (storm + calm) < storm), epsilon, delay)
    bound = epsilon * 1500 + (math.log(12) - math.log(3)) / 0.05 + frequency.saturation
    assert frequency.violations == violations <= bound + 1e-6
    assert frequency.most_violations == pytest.approx(bound)


def test_the_bound_is_met_exactly_and_fails_without_its_counter():
    frequency, violations = against(lambda _, multiple: 2 * multiple, 0.01, 3)
    assert violations == 1500 == pytest.approx(frequency.most_violations)
    assert violations > frequency.most_violations - frequency.saturation + 1000


def history(actual, **changes):
    times = pd.date_range("2024-01-01", periods=len(actual), freq="h")
    rows = table("h.csv", {"time": times, "load_forecast": 100.0, "load_actual": actual})
    return one_bus(**{"history": rows, "name": "adaptive", "scenarios": 5, "epsilon": 0.05} | changes)


def test_the_margin_is_the_mean_of_two_averages_of_known_errors():
    errors = np.random.default_rng(0).normal(0, 3, 72)
    result = run(history(100 + errors, time="10:00"))
    known = pd.Series(np.abs(errors[1 : 48 + 11]))
    scale = np.mean([known.ewm(halflife=hours).mean().iloc[-1] for hours in (2, 168)])
    assert result.dispatch.loc["gen_1", 2] == pytest.approx(100 + result.frequency.multiple * scale)
    assert result.frequency.multiple < 3
    assert result.certificate is None
    assert "no guarantee for this interval" in sentences.headline(result)


@pytest.mark.parametrize("horizon", [2, 4])
def test_the_future_cannot_change_a_margin(horizon):
    actual = 100 + np.random.default_rng(1).normal(0, 3, 72)
    other = np.r_[actual[:59], actual[59:] + 40]
    first, second = (run(history(values, time="10:00", horizon=horizon)).dispatch for values in (actual, other))
    assert first.equals(second)


@pytest.mark.parametrize("horizon", [2, 3])
def test_a_backtest_keeps_the_bound_where_capacity_runs_out(horizon):
    """The load goes past what the unit can give, so steps are infeasible and the margin saturates."""
    actual = np.r_[100 + np.random.default_rng(2).normal(0, 1, 20), 100 + 1.3 ** np.arange(50)]
    backtest = run_backtest(history(actual, horizon=horizon, most=120))
    row, steps = backtest.summary.loc["adaptive"], backtest.steps.query("method == 'adaptive'")
    assert min(row["infeasible"], row["saturation"]) > 0
    assert row["violations"] == steps["violated"].sum() > 0.05 * row["steps"]
    assert (steps["violated"].cumsum() <= steps["most_violations"] + 1e-9).all()
    own = backtest.summary.loc["scenario"]
    assert own["all_violations"] > own["violations"]
    assert own["all_steps"] == own["steps"] + own["infeasible"]


def test_it_needs_a_history():
    with pytest.raises(InputError, match="uncertainty.history"):
        one_bus(name="adaptive")


def test_it_runs_without_a_look_ahead():
    assert run(history(np.full(72, 101.0), horizon=1)).dispatch.loc["gen_1", 1] == pytest.approx(101)


def test_a_backtest_in_which_every_step_is_infeasible_can_be_saved(tmp_path):
    save_result(run_backtest(history(np.arange(300.0, 312))), tmp_path / "b.json")
    summary = json.loads((tmp_path / "b.json").read_text())["summary"]
    assert all(row["infeasible"] == row["all_steps"] > 0 for row in summary)
