"""The backtest's list of methods, its workers and its journal."""

import io

import numpy as np
import pandas as pd
import pytest

from sclaed import InputError, new_study, run_backtest
from sclaed.runs.rolling import backtest as engine
from sclaed_core import dispatch_problem, literal_form
from tests.grids import case, table
from tests.literal import solved

HOURS = 100


def windy(ramp=0.12, **settings):
    """A slow cheap unit and a farm behind a line, and a small dear unit at the load."""
    rng, times = np.random.default_rng(1), pd.date_range("2024-01-30", periods=HOURS, freq="h")
    units = [(1, "coal", 20, 200, (0, 10, 0)), (2, "gas", 0, 70, (0, 50, 0)), (1, "wind", 0, 100, (0, 0, 0))]
    load = 150 + 25 * np.sin(np.arange(HOURS) / 3)
    history = {"time": times, "load_forecast": load, "load_actual": load + rng.normal(0, 5, HOURS)}
    history |= {"gen_3_forecast": 50.0, "gen_3_actual": (50 + rng.normal(0, 7, HOURS)).clip(0, 100)}
    ramps = table("u.csv", {"unit": ["gen_1", "gen_2"], "ramp_mw_per_min": [0.2, ramp]})
    settings = {"interval_minutes": 60, "scenarios": 30, "beta": 0.1, "balancing": "reference"} | settings
    grid = case([0, 150], units, [(1, 2, 0.1, 160, 0)])
    return new_study(grid, units=ramps, history=table("h.csv", history), **settings)


STUDY = windy(methods=["a-posteriori:2", "two-stage", "adaptive"])


@pytest.fixture(scope="module")
def expected():
    return run_backtest(STUDY)


def assert_same(found, expected):
    pd.testing.assert_frame_equal(found.steps, expected.steps, check_exact=True)
    assert (found.warnings, found.dependence) == (expected.warnings, expected.dependence)


def test_a_listed_method_is_the_study_under_that_method(expected):
    assert list(expected.summary.index) == ["a-posteriori:2", "two-stage", "adaptive", "deterministic"]
    usual = run_backtest(windy(discard=2)).summary
    assert list(usual.index) == ["scenario", "priced", "deterministic", "gaussian", "robust", "adaptive"]
    for listed, name in (("a-posteriori:2", "scenario"), ("adaptive", "adaptive")):
        found = expected.summary.loc[listed].drop("may_be_cheapest")
        pd.testing.assert_series_equal(found, usual.loc[name, found.index], check_names=False)


@pytest.mark.parametrize(
    ("entry", "said"),
    [
        ("two-stag", "Did you mean 'two-stage'"),
        ("robust:3", "takes no number"),
        ("two-stage:many", "'two-stage:many': method.discard is 'many'"),
        ("two-stage:", "method.discard is ''"),
        ("a-priori", "'a-priori': Algorithm 1 covers adequacy only"),
    ],
)
def test_a_bad_entry_is_named(entry, said):
    with pytest.raises(InputError, match=said):
        run_backtest(windy(methods=[entry]))


def test_the_worker_count_changes_nothing(expected):
    assert_same(run_backtest(STUDY, workers=2), expected)


def test_a_dask_cluster_changes_nothing(expected):
    distributed = pytest.importorskip("distributed", reason="the cluster extra is not installed")
    options = {"n_workers": 1, "threads_per_worker": 2, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster:
        assert_same(run_backtest(STUDY, scheduler=cluster.scheduler_address), expected)


def test_the_length_of_a_leg_changes_nothing(expected, monkeypatch):
    monkeypatch.setattr(engine, "_LEG_STEPS", HOURS)
    monkeypatch.setattr(engine, "_SHORT_LEGS", (0,))
    pd.testing.assert_frame_equal(run_backtest(STUDY).steps, expected.steps, atol=1e-6)


def test_an_interrupted_backtest_resumes_without_repeating_finished_legs(expected, tmp_path, monkeypatch):
    def interrupt(done, total):
        if done == 48:
            raise KeyboardInterrupt

    journal, ran, run_leg = tmp_path / "journal", [], engine.run_leg
    with pytest.raises(KeyboardInterrupt):
        run_backtest(STUDY, interrupt, journal=journal)
    monkeypatch.setattr(engine, "run_leg", lambda *job: ran.append(job[-1]) or run_leg(*job))
    assert_same(run_backtest(STUDY, journal=journal), expected)
    assert [leg.first_step for leg in ran] == [48] * 4
    run_backtest(STUDY.replace(methods=["a-posteriori:2", "robust"]), journal=journal)
    assert [leg.label for leg in ran[4:]] == ["robust"] * 5


def test_priced_risk_past_its_limit_is_left_out(monkeypatch):
    monkeypatch.setattr("sclaed_core.dispatch.priced.MAX_PRICED_CONSTRAINTS", 1)
    backtest = run_backtest(windy(methods="scenario,priced", every=20, violation_price=1))
    assert list(backtest.summary.index) == ["scenario", "deterministic"]
    assert "left out" in backtest.warnings[0]


@pytest.mark.parametrize("name", ["a-posteriori", "two-stage", "deterministic"])
def test_a_closed_loop_equals_a_plain_loop_of_literal_programs(name):
    """The loop reads the history itself. It crosses legs, and without its starting point it would pay otherwise."""
    count, first, last = 4, 24, 36
    study = windy(0.3, scenarios=count, methods=[name], first_date="2024-01-31", last_date="2024-01-31")
    history = pd.read_csv(io.BytesIO(study.files["history"].data))
    actual, forecast = (history[[f"gen_3_{kind}", f"load_{kind}"]].to_numpy() for kind in ("actual", "forecast"))

    def dispatched(now, start_mw):
        (wind, load), offer = np.array([actual[now], forecast[now + 1]]).T, np.array([10, 50, 0])
        problem = dispatch_problem(
            offer=offer,
            min_mw=[20, 0, 0],
            max_mw=[[200, 70, mw] for mw in wind],
            capacity_mw=[200, 70, 100],
            load_mw=[[0, mw] for mw in load],
            unit_bus=[0, 1, 0],
            uncertain_units=[2],
            uncertain_buses=[1],
            ramp_mw=[12, 18, np.inf],
            initial_mw=start_mw,
            hours=1,
            line_buses=[[0, 1]],
            reactance=[0.1],
            rating_mw=[160],
        )
        errors = np.zeros((1, 2)) if name == "deterministic" else (actual - forecast)[now + 1 - count : now + 1]
        output = solved(literal_form(problem, errors, two_stage=name != "a-posteriori", unique=True))
        return output[0], output @ offer

    expected, start_mw = [], None
    for now in range(first, last):
        start_mw, costs = dispatched(now, start_mw)
        expected.append([costs[0], costs.sum()])
    steps = run_backtest(study).steps.query("method == @name")[["binding_cost", "horizon_cost"]]
    assert steps.to_numpy()[: last - first] == pytest.approx(np.array(expected), abs=0.01)
    free = [dispatched(now, None)[1][0] for now in range(first, last)]
    assert free != pytest.approx(np.array(expected)[:, 0], abs=0.01)
