"""Scenarios from a history, and the backtest."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from sclaed import InputError, load_study, run, run_backtest
from sclaed.runs.interval.independence import measure_dependence
from sclaed.study.bundled import DATA
from sclaed.study.inputs import load_inputs
from tests.grids import one_bus, table

HOURS = pd.date_range("2024-01-01", periods=24 * 8, freq="h")


def history(actual, forecast=None, **settings):
    columns = {"time": HOURS[: len(actual)], "load_actual": actual}
    columns |= {} if forecast is None else {"load_forecast": forecast}
    return one_bus(history=table("history.csv", columns), **{"beta": 0.1} | settings)


def noise(seed):
    return 100 + np.random.default_rng(seed).normal(0, 5, len(HOURS))


@pytest.mark.parametrize(
    ("forecast", "correct", "expected"),
    [(None, False, 104 + 7), ([100, 100, 100, 100, 90], False, 90 + 8), ([100, 100, 100, 100, 90], True, 94 + 7)],
    ids=["persistence", "as given", "corrected"],
)
def test_the_forecast_and_the_margin_by_hand(forecast, correct, expected):
    result = run(history([100, 101, 108, 104, 150], forecast, time="03:00", correct_forecast=correct))
    assert result.certificate.scenarios == 3
    assert result.dispatch.iloc[0].tolist() == pytest.approx([104, expected])


@settings(max_examples=8)
@given(st.integers(100, 112), st.integers(2, 4), st.sampled_from(["trailing", "time-of-day"]), st.booleans())
def test_changing_the_future_cannot_change_an_earlier_dispatch(now, horizon, window, correct):
    options = {"horizon": horizon, "window": window, "correct_forecast": correct, "scenarios": 4}
    options |= {
        "first_date": "2024-01-05",
        "last_date": "2024-01-05",
        "units": table("u.csv", {"unit": ["gen_1"], "ramp_mw_per_min": [0.5]}),
    }
    changed = noise(0)
    changed[now + 1 :] += noise(1)[now + 1 :] - 90
    before, after = (run_backtest(history(actual, noise(2), **options)).steps for actual in (noise(0), changed))
    known = pd.to_datetime(before["time"]) <= HOURS[now]
    decided = ["time", "method", "status", "promised", "binding_cost", "horizon_cost"]
    assert known.any()
    pd.testing.assert_frame_equal(before.loc[known, decided], after.loc[known, decided])
    assert not before.loc[~known, decided].equals(after.loc[~known, decided])


def test_realised_violations_match_a_rolling_maximum():
    actual = noise(3)
    backtest = run_backtest(history(actual, np.full(len(HOURS), 100.0), scenarios=10))
    errors = pd.Series(actual - 100)
    short = (errors.shift(-1) - errors.rolling(10).max())[10:-1]
    steps = backtest.steps[backtest.steps["method"] == "scenario"]
    assert steps["short_mw"].to_numpy() == pytest.approx(short.clip(lower=0).to_numpy())
    assert backtest.summary.loc["scenario", "violations"] == (short > 0).sum()
    assert "10 steps with too little history" in backtest.notes[-1]


def test_a_missed_promise_is_reported():
    growing = 100 + np.arange(len(HOURS)) * 0.2
    backtest = run_backtest(history(growing, np.full(len(HOURS), 100.0), scenarios=40))
    assert backtest.summary.loc["scenario", ["realised", "missed"]].tolist() == [1, True]
    assert "autocorrelation" in backtest.dependence.warning


def test_windows_and_thinning_set_the_count_and_nothing_is_resampled():
    study = history(noise(0), date="2024-01-08", time="12:00")
    assert run(study).certificate.scenarios == 180
    assert run(study.replace(thinning=4)).certificate.scenarios == 45
    assert run(study.replace(window="time-of-day")).certificate.scenarios == 7 * 3 + 1
    assert run(study.replace(horizon=4)).certificate.scenarios == 60
    assert "the target needs about 230" in run(study.replace(epsilon=0.01)).warnings[0]
    with pytest.raises(InputError, match=r"needs 500 earlier intervals.*only 190.*certify ε"):
        run_backtest(study.replace(scenarios=500))


def test_a_gap_costs_only_the_scenarios_that_touch_it():
    columns = pd.DataFrame({"time": HOURS, "load_actual": noise(0)}).drop(index=50)
    result = run(one_bus(history=table("history.csv", columns), time="12:00"))
    assert result.certificate.scenarios == 178


def test_independent_errors_rarely_raise_the_warning_and_each_kind_of_dependence_does():
    rng = np.random.default_rng(0)
    assert sum(bool(measure_dependence(rng.standard_t(5, 1000)).findings) for _ in range(300)) <= 6
    white = rng.normal(size=2000)
    kinds = {
        "autocorrelation is": signal.lfilter([1], [1, -0.4], white),
        "spells": white * np.repeat(rng.choice([1, 4], 100), 20),
        "halves differ": white + 0.4 * (np.arange(2000) > 1000),
    }
    for phrase, series in kinds.items():
        assert phrase in measure_dependence(series).warning


def test_the_bundled_history_is_a_dependent_year_under_10_mb():
    study = load_study("rts-history")
    inputs = load_inputs(study)
    farms = [
        inputs.history.sites.index(f"gen_{row}") for row in inputs.grid.units.rows[inputs.grid.units.of_kind("wind")]
    ]
    wind = measure_dependence(np.diff(inputs.history.actual_mw[:, farms].sum(axis=1)))
    assert wind.autocorrelation > 0.5
    assert wind.excess_kurtosis > 10
    assert len(inputs.history.times) == 366 * 96
    assert not inputs.grid.network.schematic
    assert sum(path.stat().st_size for path in (DATA / "rts").iterdir()) < 10_000_000
    assert any("do not look independent" in warning for warning in run(study).warnings)
