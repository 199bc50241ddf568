"""A rolling run's books: energy not served is counted once, and every total is the sum of its steps."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sclaed import new_study, run_backtest, run_day
from sclaed.runs.rolling.day import compare_day
from sclaed.runs.rolling.steps import rivals
from tests.grids import case, one_bus, table


def spiked(*spikes, **settings):
    """Three days of 100 MW on a unit of 120 MW, with 160 MW in the hours `spikes`: 40 MWh are lost in each."""
    actual = 100 + np.random.default_rng(0).normal(0, 1, 72)
    actual[list(spikes)] = 160
    columns = {"time": pd.date_range("2024-01-01", periods=72, freq="h"), "load_actual": actual, "load_forecast": 100}
    return one_bus(most=120, history=table("h.csv", columns), scenarios=20, redispatch=True, **settings)


@pytest.mark.parametrize(
    ("spikes", "settings", "lost"),
    [
        ([30], {}, 40),
        ([30, 31], {}, 80),
        ([30], {"horizon": 3, "scenarios": 10}, 40),
        ([30], {"every": 2}, 40),
        ([31], {"every": 2}, 40),
        ([71], {}, 40),
        ([47], {"last_date": "2024-01-02"}, 40),
        ([48], {"last_date": "2024-01-02"}, 0),
        ([48], {"first_date": "2024-01-03"}, 40),
    ],
)
def test_a_backtest_counts_each_lost_mwh_within_its_dates_once(spikes, settings, lost):
    backtest = run_backtest(spiked(*spikes).replace(methods="robust,two-stage", **settings))
    assert backtest.summary["lost_mwh"].tolist() == pytest.approx([lost] * 3)
    assert backtest.steps["lost_mwh"].sum() == backtest.by_month["lost_mwh"].sum() == pytest.approx(3 * lost)


def test_a_day_takes_the_larger_of_a_shortfall_and_what_was_expected_of_it():
    """Errors of 0 and 10 MW. Load of 115 MW is short by 2.5 MWh on average, and 160 MW by 45, of which 40 are sure."""
    draws = {"errors": [1, 2], "holdout": table("h.csv", {"load_2": [0, 10]})}
    study = one_bus(most=120, forecast=table("f.csv", {"load": [160, 115, 160, 100, 160]}), **draws)
    checked = compare_day({"own": study.replace(redispatch=True)})
    assert checked.records["lost_mwh"].tolist() == pytest.approx([40, 2.5, 45, 0, 45])
    assert checked.published_totals.loc["own", ["short_mwh", "error_lost_mwh"]].tolist() == pytest.approx([120, 12.5])
    assert compare_day({"own": study}).totals.loc["own", "lost_mwh"] == pytest.approx(120)


def test_a_day_on_a_history_loses_what_happened_and_not_what_was_expected():
    totals = compare_day({"own": spiked(30, date="2024-01-02")}).totals
    assert totals.loc["own", "lost_mwh"] == pytest.approx(40)


def behind_a_line(loads, **settings):
    grid = case([0, 100], [(1, "gas", 0, 300, (0, 10, 0))], [(1, 2, 0.1, 120, 0)])
    return new_study(
        grid, forecast=table("f.csv", {"load": loads}), load_sigma=1e-4, scenarios=50, samples=50, **settings
    )


def test_load_that_only_an_overload_could_serve_is_lost():
    totals = compare_day(rivals(behind_a_line([160] * 4))).totals
    assert totals["lost_mwh"].tolist() == pytest.approx([40] * len(totals))
    assert not totals["overload_mw"].any()


def test_a_day_without_line_limits_reports_its_worst_overload_and_not_its_last():
    day = compare_day(rivals(behind_a_line([100, 170, 100, 100, 125], name="a-priori")))
    totals = day.published_totals[["worst_over_mw", "worst_overload_mw", "overloaded_lines"]]
    assert totals.to_numpy() == pytest.approx(np.tile([50, 50, 1], (len(totals), 1)))
    (warning,) = (each for each in day.warnings if each.kind == "lines off")
    assert warning.startswith("At 00:15") and "by 50.0 MW" in warning


def test_what_generators_cost_leaves_out_a_stores_own_bid():
    """The store bids $30 and buys 20 MWh at $10, of which it keeps 16."""
    store = {"unit": ["store"], "kind": "storage", "bus": 2, "min_mw": -10, "max_mw": 10, "energy_mwh": 50}
    store |= {"initial_mwh": 5, "efficiency": 0.8, "offer": 60, "bid": 30}
    study = one_bus([1, 2], forecast=table("f.csv", {"load": [100, 100]}), units=table("u.csv", store))
    totals = compare_day({"own": study}).published_totals.loc[
        "own", ["generator_cost", "day_cost", "stored_change_mwh"]
    ]
    assert totals.tolist() == pytest.approx([2200, 2200 - 600, 16])


@settings(max_examples=12)
@given(st.integers(0, 999), st.sampled_from(["a-posteriori", "two-stage", "reserve", "deterministic"]), st.booleans())
def test_a_rolling_runs_books_balance(seed, name, line_limits):
    """Load that swings beyond the ramps, a line, and the units' least and greatest outputs, beside a small store."""
    rng, hours = np.random.default_rng(seed), 4
    load = rng.uniform(20, 220, 14)
    history = {"time": pd.date_range("2024-01-01", periods=14, freq="4h"), "load_actual": load, "load_forecast": 120}
    grid = case([0, 100], [(1, "coal", 50, 160, (0, 10, 0)), (2, "gas", 0, 30, (0, 40, 0))], [(1, 2, 0.1, 130, 0)])
    store = {"unit": "store", "kind": "storage", "bus": 2, "min_mw": -10, "max_mw": 10, "energy_mwh": 60}
    store |= {"initial_mwh": 30, "efficiency": 0.9, "offer": 30, "bid": 15}
    units = table("u.csv", [{"unit": "gen_1", "ramp_mw_per_min": rng.uniform(0.1, 0.5)}, store])
    dates = dict.fromkeys(("date", "first_date", "last_date"), "2024-01-02")
    method = {"name": name, "methods": [name], "line_limits": line_limits, "scenarios": 4, "redispatch": True}
    study = new_study(grid, units=units, history=table("h.csv", history), interval_minutes=240, **dates, **method)

    day, backtest = compare_day({name: study}), run_backtest(study)
    supplied = np.array([result.dispatch[1].sum() for result in run_day(study)]) * hours
    rows, steps = day.records, backtest.steps.query("method == @name")
    for records in (rows, steps):
        assert supplied + (records["short_mwh"] - records["spilled_mwh"]).to_numpy() == pytest.approx(
            load[6:12] * hours, abs=1e-3
        )
    assert steps["lost_mwh"].tolist() == steps["short_mwh"].tolist()
    assert (rows["lost_mwh"] >= rows["short_mwh"]).all()
    assert not (line_limits and rows["overload_mw"].any())

    totals, summary = day.published_totals.loc[name], backtest.summary.loc[name]
    assert totals["stored_change_mwh"] == pytest.approx(day.stored_energy.iloc[-1].sum() - 30)
    assert totals["day_cost"] == pytest.approx(rows["binding_cost"].sum()) == summary["paid"]
    for key in ("lost_mwh", "short_mwh", "spilled_mwh"):
        assert (totals[key], summary[key]) == pytest.approx((rows[key].sum(), steps[key].sum()))


def with_a_turbine(forecast, actual, **settings):
    """Hourly steps on a $10 unit of 120 MW. A $50 turbine of 10 to 30 MW costs $700 to start, and runs for 3 hours."""
    grid = case([0, 100], [(1, "coal", 0, 120, (0, 10, 0)), (2, "gas", 10, 30, (0, 50, 0))], [(1, 2, 0.1, 0, 0)])
    turbine = {"unit": ["gen_2"], "start_minutes": 10, "start_cost": 700, "min_up_minutes": 180}
    history = {
        "time": pd.date_range("2024-01-01", periods=49, freq="h"),
        "load_actual": np.r_[[100] * 24, actual, [100] * (25 - len(actual))],
        "load_forecast": np.r_[[100] * 24, forecast, [100] * (25 - len(forecast))],
    }
    dates = dict.fromkeys(("date", "first_date", "last_date"), "2024-01-02")
    files = {"units": table("u.csv", turbine), "history": table("h.csv", history)}
    return new_study(grid, interval_minutes=60, scenarios=5, fast_starts=True, **files, **dates, **settings)


@pytest.mark.parametrize("name", ["deterministic", "reserve", "two-stage", "a-posteriori"])
def test_a_start_is_paid_once_and_runs_for_its_minimum_up_time_across_legs_and_a_journal(name, tmp_path):
    """The peak of hour 2 is foreseen. That of hour 5 keeps the turbine on for free, and hour 10's is a surprise."""
    forecast = [100, 100, 140, 100, 100, 160, 100, 100, 100, 100, 100]
    study = with_a_turbine(forecast, [*forecast[:-1], 135], name=name, methods=[name])
    turbine_mw = np.array([result.dispatch.loc["gen_2", 1] for result in run_day(study)])
    assert turbine_mw[:11] == pytest.approx([0, 0, 20, 10, 10, 30, 10, 10, 0, 0, 0])

    steps = run_backtest(study, journal=tmp_path / "journal").steps.query("method == @name")
    served_mw = np.minimum([*forecast[:-1], 135], 120 + 30 * (turbine_mw[:11] > 0))
    for books in (compare_day({name: study}).records, steps):
        assert books["start_cost"].tolist()[:10] == [0, 700] + [0] * 8
        assert books["starts"].tolist()[:10] == [0, 1, 0, 0, 1] + [0] * 5
        assert books["lost_mwh"].tolist()[:11] == pytest.approx([0] * 5 + [10] + [0] * 4 + [15])
        energy_cost = 10 * served_mw + 40 * turbine_mw[:11]
        assert (books["binding_cost"] - books["start_cost"]).tolist()[:11] == pytest.approx(energy_cost)

    lines = (tmp_path / "journal").read_text().splitlines()
    (tmp_path / "journal").write_text("\n".join(lines[:2]) + "\n")
    resumed = run_backtest(study, journal=tmp_path / "journal")
    pd.testing.assert_frame_equal(resumed.steps.query("method == @name"), steps)
    assert (
        resumed.summary.loc[name, ["starts", "start_cost"]].tolist() == steps[["starts", "start_cost"]].sum().tolist()
    )
