"""The error models, the rival methods, what-if changes, prices and the lessons."""

import numpy as np
import pytest
from scipy import stats

from sclaed import InputError, load_study, new_study, run
from sclaed.lessons import experiments
from sclaed.runs.tables import drivers_table
from sclaed.study.timeline import Timeline
from tests.grids import case, one_bus, star, table

TEACHING = load_study("teaching")


@pytest.mark.parametrize(
    ("model", "correlation", "law"),
    [
        ("gaussian", 0, stats.norm()),
        ("correlated", 0.3, stats.norm()),
        ("heavy-tailed", 0, stats.t(8, scale=0.75**0.5)),
    ],
)
def test_each_model_has_its_stated_law(model, correlation, law):
    interval = Timeline(star(model=model, tail_dof=8)).interval(0)
    errors = interval.training(50_000).errors_mw[:, 0]
    assert np.cov(errors.T) == pytest.approx(100 * (correlation + (1 - correlation) * np.eye(4)), abs=4)
    assert np.cov(errors.T) == pytest.approx(interval.moments(0).covariance[0], abs=4)
    assert stats.kstest(errors.sum(axis=1) / (10 * np.sqrt(4 + 12 * correlation)), law.cdf).pvalue > 0.001


@pytest.mark.parametrize("model", ["gaussian", "correlated", "heavy-tailed"])
def test_more_scenarios_extend_fewer_and_validation_is_separate(model):
    source = Timeline(star(model=model, samples=5000)).interval(0).source
    few, many, held = source.training(5000).errors_mw, source.training(9000).errors_mw, source.validation(0).errors_mw
    assert np.array_equal(few, many[:5000])
    assert not {row.tobytes() for row in many} & {row.tobytes() for row in held}


@pytest.mark.parametrize(
    ("name", "margin"), [("deterministic", 0), ("robust", 15), ("gaussian", 5 * stats.norm.isf(0.05))]
)
def test_the_rivals_keep_their_textbook_margins(name, margin):
    result = run(one_bus(name=name, load_sigma=0.05, epsilon=0.05))
    assert result.dispatch.iloc[0].tolist() == pytest.approx([100, 100 + margin])
    assert result.validation.rate == pytest.approx(stats.norm.sf(margin / 5), abs=0.015)


def test_the_robust_box_takes_every_site_at_its_corner():
    assert run(star(name="robust")).dispatch[2].tolist() == pytest.approx([320, 75, 75, 75, 75])


def test_only_the_deterministic_look_ahead_must_balance_exactly():
    forecast, units = table("f.csv", {"load": [100, 20]}), table("u.csv", {"unit": ["gen_1"], "ramp_mw_per_min": [1]})
    study = one_bus([1, 2], forecast=forecast, units=units)
    assert run(study).status == "optimal"
    assert "cannot come down, by 20.0 MW" in run(study.replace(name="deterministic")).infeasibility.message


def test_a_quadratic_becomes_its_secants():
    grid = case([0, 100], [(1, "gas", 0, 200, (0.1, 10, 50))], [(1, 2, 0.1, 0, 0)])
    study = new_study(grid, name="deterministic", interval_minutes=60)
    assert run(study).cost.binding == pytest.approx(50 + 100 * 30)
    assert run(study.replace(offer_segments=2)).cost.binding == pytest.approx(50 + 1000 + 1000)


def test_finer_load_columns_come_out_of_the_system_total():
    forecast = table("f.csv", {"load": [500, 500], "load_3": [200, 400]})
    load = run(new_study("teaching", forecast=forecast, name="deterministic")).problem.load_mw
    assert load.tolist() == [[0, 0, 200, 150, 150], [0, 0, 400, 50, 50]]


def test_scales_and_the_wind_drop():
    before = run(TEACHING).problem
    after = run(TEACHING.replace(load_scale=0.9, wind_scale=1.5, solar_scale=0, ramp_scale=2, wind_drop=0.2)).problem
    assert after.load_mw == pytest.approx(0.9 * before.load_mw)
    assert after.max_mw[:, 3] == pytest.approx(before.max_mw[:, 3] * [1.5, 1.2])
    assert not after.max_mw[:, 4].any()
    assert after.ramp_mw[:3] == pytest.approx(2 * before.ramp_mw[:3])


def test_a_tables_errors_grow_with_their_site():
    assert run(one_bus([4, 10], load_scale=1.5)).dispatch.iloc[0].tolist() == pytest.approx([150, 165])


def test_a_tripped_unit_leaves_and_a_derated_line_holds():
    result = run(TEACHING.replace(trip=["Gas"], derate={"line_3": 0.9}))
    assert "gen_2" not in result.dispatch.index
    assert abs(result.flow_mw[0, 2]) <= 198 + 1e-6 < abs(run(TEACHING).flow_mw[0, 2])


def test_an_opened_line_is_the_case_without_it():
    units, lines = (
        [(1, "gas", 0, 200, (0, 10, 0)), (3, "oil", 0, 200, (0, 50, 0))],
        [(1, 2, 0.1, 60, 0), (2, 3, 0.1, 0, 0)],
    )
    meshed = new_study(case([0, 0, 100], units, [*lines, (1, 3, 0.1, 0, 0)]), name="deterministic")
    assert run(meshed).dispatch[1].tolist() == pytest.approx([100, 0])
    assert run(meshed.replace(open_lines=["line_3"])).dispatch[1].tolist() == pytest.approx([60, 40])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"open_lines": ["line_5", "line_6"]}, r"splits the grid: bus 5 \(100.0 MW"),
        ({"open_lines": ["line_9"]}, "not an in-service line"),
        ({"trip": ["gen_9"]}, "not a running unit"),
        ({"trip": [f"gen_{n}" for n in range(1, 6)]}, "every running unit"),
        ({"time": "17:05"}, "no interval starts then"),
        ({"interval_minutes": 5}, "15-minute intervals"),
    ],
)
def test_an_impossible_change_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        run(TEACHING.replace(**changes))


def test_prices_on_a_triangle_match_the_textbook():
    units = [(1, "coal", 0, 500, (0, 10, 0)), (2, "gas", 0, 500, (0, 40, 0))]
    grid = case([0, 0, 300], units, [(1, 2, 0.1, 0, 0), (2, 3, 0.1, 0, 0), (3, 1, 0.1, 160, 0)])
    result = run(new_study(grid, name="deterministic", horizon=1, balancing="reference"))
    assert result.prices.to_numpy() == pytest.approx(np.array([[10, 10, 0], [40, 10, 30], [70, 10, 60]]))
    assert result.to_dict()["line_prices"] == pytest.approx({"line_3": 90})


@pytest.mark.parametrize("initial", [np.nan, 80])
def test_a_ramp_multiplier_is_what_faster_ramping_saves(initial):
    grid = case([0, 100], [(1, "coal", 0, 500, (0, 10, 0)), (1, "oil", 0, 500, (0, 50, 0))], [(1, 2, 0.1, 0, 0)])
    units = table("u.csv", {"unit": ["gen_1"], "ramp_mw_per_min": [10 / 60], "initial_mw": [initial]})
    study = new_study(grid, units=units, errors=table("e.csv", {"load_2": [30]}), interval_minutes=60)
    result, drivers = run(study), drivers_table(run(study))
    saved = result.cost.horizon - run(study.replace(ramp_scale=1.1)).cost.horizon
    assert saved > 0
    assert drivers.loc[drivers["kind"] == "ramp", "price_per_mwh"].sum() == pytest.approx(saved, abs=0.02)
    assert drivers["price_per_mwh"].is_monotonic_decreasing


def test_only_removing_a_support_scenario_moves_the_two_unit_optimum():
    view = experiments.two_units(15, 0, ())
    assert view.output_mw == pytest.approx(np.linalg.solve(view.usage, view.allowed_mw.min(axis=0)))
    assert [row for row in view.kept if experiments.two_units(15, 0, (row,)).saving > 1e-6] == view.support


def test_the_repeated_experiment_follows_the_beta_law():
    repeats = experiments.repeat_experiment(100, 3, 0.1, 1000, 0)
    assert stats.kstest(repeats.risks, stats.beta(4, 97).cdf).pvalue > 0.001


def test_heavy_tails_break_the_gaussian_promise_only():
    runs = experiments.tails(0.001, 4, 0).set_index(["model", "method"])
    assert runs.loc[("heavy-tailed", "gaussian"), "correction_rate"] == pytest.approx(
        stats.t(4).sf(3.0902 * 2**0.5), rel=0.1
    )
    assert runs.xs("a-priori", level="method")["correction_high"].max() < 0.001
