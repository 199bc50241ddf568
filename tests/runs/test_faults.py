"""The fallback, what a certificate covers, and prices: each on a small study that is worked by hand, and at random."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from sclaed import load_study, new_study, posterior_epsilon, prior_epsilon, run, run_day
from sclaed.study.timeline import Timeline
from tests.grids import case, one_bus, operated_study, star, table

seeds, flags = st.integers(0, 10**6), st.booleans()
TWO_UNITS = case([0, 100], [(1, "gas", 0, 100, (0, 20, 0)), (2, "gas", 0, 200, (0, 80, 0))], [(1, 2, 0.1, 0, 0)])


def kinds(result):
    return {warning.kind for warning in result.warnings}


def two_units(ramp_mw, errors, **settings):
    """A $20 unit at its limit, and an $80 one that can move `ramp_mw` in the hour."""
    units = table("units.csv", {"unit": ["gen_2"], "ramp_mw_per_min": [ramp_mw / 60]})
    errors = table("errors.csv", errors if isinstance(errors, dict) else {"load_2": errors})
    return new_study(TWO_UNITS, units=units, errors=errors, interval_minutes=60, **{"name": "two-stage"} | settings)


def test_one_hopeless_scenario_leaves_the_others_protected():
    """Four loads, each behind a full line with a slow unit of its own. Each needs its own row."""
    units = [(1, "gas", 0, 1000, (0, 20, 0)), *((bus, "gas", 0, 60, (0, 80, 0)) for bus in range(2, 6))]
    grid = case([0] + [50] * 4, units, [(1, bus, 0.1, 50, 0) for bus in range(2, 6)])
    ramps = table("units.csv", {"unit": [f"gen_{n}" for n in range(2, 6)], "ramp_mw_per_min": [0.2] * 4})
    errors = pd.DataFrame(np.random.default_rng(0).normal(0, 4, (700, 4)), columns=[f"load_{n}" for n in range(2, 6)])
    errors.iloc[99, 0] = 500
    result = run(new_study(grid, units=ramps, errors=table("e.csv", errors), scenarios=300, name="two-stage"))
    assert result.infeasibility.scenarios == (100,)
    covered = np.r_[60, errors.iloc[:300, 1:].max()]
    assert result.redispatch.failures == (errors.iloc[300:] > covered).any(axis=1).sum()


@pytest.mark.parametrize(("initial", "offer", "outputs"), [(0, 10, [60, 90]), (260, 90, [200, 170])])
def test_a_unit_outside_its_limits_gets_only_the_ramp_that_it_lacks(initial, offer, outputs):
    grid = case([0, 300], [(1, "gas", 60, 200, (0, offer, 0)), (1, "gas", 0, 300, (0, 50, 0))], [(1, 2, 1, 0, 0)])
    units = table("units.csv", {"unit": ["gen_1"], "ramp_mw_per_min": [0.5], "initial_mw": [initial]})
    result = run(new_study(grid, units=units, interval_minutes=60, name="deterministic"))
    assert result.dispatch.loc["gen_1"].tolist() == pytest.approx(outputs)
    assert [(breach.kind, breach.mw) for breach in result.infeasibility.breaches] == [("ramp", pytest.approx(30))]


def test_a_store_that_runs_out_gets_only_the_ramp_that_it_lacks():
    """From 50 MW, 10 MW an hour would give 40 + 30 MWh. It holds 50, so it gives 30 + 20."""
    store = "storage:2:50:energy_mwh=100:initial_mwh=50:initial_mw=50:ramp_mw_per_min=0.16666666666666666:offer=90"
    result = run(new_study(TWO_UNITS, add_units=store, interval_minutes=60, name="deterministic"))
    assert result.dispatch.iloc[-1].tolist() == pytest.approx([30, 20])
    assert [breach.mw for breach in result.infeasibility.breaches] == pytest.approx([10])


def test_a_fallback_checks_the_other_lines_at_the_load_that_it_serves():
    """On a committed grid, shedding for one line moves the flows on many."""
    study = load_study("rts-committed").replace(name="deterministic", samples=0, redispatch=False)
    for scale in (1.3, 1.6):
        result = run(study.replace(load_scale=scale, derate=dict.fromkeys([f"line_{n}" for n in range(1, 41)], 0.4)))
        assert result.point.short_mwh > 0
        assert (np.abs(result.flow_mw[0]) <= result.problem.system.limit_mw + 1e-4).all()


def test_a_spell_of_fallbacks_holds_each_row_once():
    grid = case([0, 160], [(1, "gas", 0, 500, (0, 20, 0))], [(1, 2, 0.1, 120, 0)])
    for result in run_day(new_study(grid, forecast=table("f.csv", {"load": [160] * 6}), name="deterministic")):
        assert (result.point.short_mwh, len(result.point.solution.constraints)) == (pytest.approx(10), 4)


def test_the_fallback_sheds_no_load_to_be_secure_against_outages():
    """Each of 132 pairs is 4 MW over, and together their penalties outweigh that of shedding."""
    grid = case([1144, 0], [(2, "gas", 0, 2000, (0, 20, 0))], [(1, 2, 0.1, 100, 0)] * 12)
    result = run(new_study(grid, outages="all", balancing="reference", name="deterministic", horizon=1))
    assert (result.status, result.point.short_mwh) == ("infeasible", 0)
    assert result.dispatch.loc["gen_1", 1] == pytest.approx(1144)
    assert {breach.kind for breach in result.infeasibility.breaches} == {"over"}


@settings(max_examples=150)
@given(
    seeds,
    st.sampled_from(["deterministic", "a-posteriori", "two-stage", "reserve"]),
    st.sampled_from([0.05, 1.5, 2, 3]),
)
def test_the_fallback_balances_its_binding_interval_within_the_ratings(seed, name, load_scale):
    result = run(operated_study(seed, 4, storage=True)[0].replace(name=name, load_scale=load_scale))
    assume(result.infeasibility)
    problem, point = result.problem, result.point
    served = point.dispatch_mw[0].sum() + (point.short_mwh - point.spilled_mwh) / problem.hours
    assert served == pytest.approx(problem.load_mw[0].sum(), abs=1e-4)
    assert (np.abs(result.flow_mw[0]) <= problem.system.limit_mw + 1e-3).all()


@pytest.mark.parametrize("name", ["a-posteriori", "two-stage", "frontier"])
def test_a_start_from_an_infeasible_dispatch_has_no_certificate(name):
    """Opening the weak one of two parallel lines makes the program feasible."""
    units = [(1, "gas", 0, 300, (0, 20, 0))]
    grid = case([0, 100], units, [(1, 2, 0.1, 55, 0), (1, 2, 0.1, 300, 0)])
    study = new_study(grid, errors=table("e.csv", {"load_2": np.linspace(0, 30, 50)}), name=name, open_lines="line_1")
    assert run(study.replace(open_lines=None)).infeasibility
    assert run(study).certificate
    sudden = run(study.replace(sudden=True))
    assert (sudden.status, sudden.certificate, "uncounted start" in kinds(sudden)) == ("optimal", None, True)
    assert not any(point.certificate for point in sudden.points)


@pytest.mark.parametrize("horizon", [2, 3])
def test_a_longer_horizon_says_that_each_interval_is_judged_alone(horizon):
    result = run(two_units(10, {f"load_2@{t}": [5, 15] for t in range(2, horizon + 1)}, horizon=horizon))
    assert ("each interval taken alone" in result.certificate.covers) == (horizon > 2)
    assert ("each interval alone" in kinds(result)) == (horizon > 2)


@pytest.mark.parametrize("digits", [-1, 0, 1, 3])
@pytest.mark.parametrize("columns", ["one", "equal", "independent"])
def test_rounding_is_not_taken_for_copying(digits, columns):
    values = np.random.default_rng(1).normal(0, 20, (2, 2000)).round(digits)
    second = {"one": 0 * values[1], "equal": values[0], "independent": values[1]}[columns]
    errors = pd.DataFrame({"load_2@2": values[0], "load_2@3": second})
    assert "repeated rows" not in kinds(run(one_bus(errors.to_dict("list"), most=500, horizon=3)))
    if digits > 0:
        copied = pd.concat([errors[:200]] * 10).to_dict("list")
        assert "repeated rows" in kinds(run(one_bus(copied, most=500, horizon=3)))


def test_a_unit_that_is_held_back_sets_the_price_and_the_other_is_owed_uplift():
    """To cover 25 MW with a 10 MW ramp, the $80 unit runs at 15 MW. One more MW comes from the $20 one."""
    result = run(two_units(10, [25, 3]))
    assert result.marginal_prices.tolist() == [20, 20]
    assert result.uplift.to_dict() == pytest.approx({"gen_1": 0, "gen_2": 15 * 60}, abs=0.01)
    assert result.to_dict()["marginal_prices"] == {"bus_1": 20, "bus_2": 20}


@settings(max_examples=30)
@given(seeds, st.sampled_from(["deterministic", "a-posteriori", "two-stage", "reserve"]), flags, flags)
def test_a_marginal_price_lies_between_the_costs_of_a_little_less_and_more_load(seed, name, outages, storage):
    study = operated_study(seed, 4, outages, storage)[0].replace(name=name)
    result, interval, step_mw = run(study), Timeline(study).interval(0), 0.01
    assume(result.status == "optimal")

    def slope(bus, change_mw):
        load = interval.problem.load_mw.copy()
        load[0, bus] += change_mw
        moved = replace(interval, problem=replace(interval.problem, load_mw=load))
        (point,) = study.settings.method.traits.dispatch(moved, study.settings.method).points
        more = np.inf if point.infeasibility else point.cost.horizon - result.cost.horizon
        return more / change_mw / interval.problem.hours

    for bus, price in enumerate(result.marginal_prices[:3]):
        assert slope(bus, -step_mw) - 0.02 <= price <= slope(bus, step_mw) + 0.02


@settings(max_examples=20)
@given(seeds)
def test_uplift_is_the_best_profit_on_a_fine_grid_of_outputs_less_that_earned(seed):
    result = run(operated_study(seed, 4)[0].replace(name="two-stage"))
    assume(result.status == "optimal")
    problem = result.problem
    price = result.marginal_prices.to_numpy()[problem.system.grid.units.bus]
    outputs = np.vstack([result.point.dispatch_mw[0], np.linspace(problem.min_mw[0], problem.max_mw[0], 6001)])
    profit = problem.hours * (price * outputs - problem.system.offers.cost_per_hour(outputs))
    assert result.uplift.to_numpy() == pytest.approx(profit.max(axis=0) - profit[0], abs=0.05)


@pytest.mark.parametrize("horizon", [2, 3, 6])
@pytest.mark.parametrize(("load", "initial_mwh", "output_mw"), [(160, 40, 40), (50, 8, -40)])
def test_a_store_that_ties_between_now_and_later_acts_now(horizon, load, initial_mwh, output_mw):
    store = f"storage:2:40:energy_mwh=40:initial_mwh={initial_mwh}:efficiency=0.8:offer=50:bid=30"
    forecast = table("forecast.csv", {"load": [load] * 6})
    study = new_study(TWO_UNITS, forecast=forecast, interval_minutes=60, horizon=horizon, name="deterministic")
    outputs = [result.dispatch.iloc[-1, 0] for result in run_day(study.replace(add_units=store))]
    assert outputs == pytest.approx([output_mw] + [0] * 5, abs=1e-6)


@pytest.mark.parametrize(("name", "choices"), [("a-priori", 21), ("a-posteriori", 21), ("frontier", 27)])
def test_a_shared_beta_is_the_whole_doubt(name, choices):
    study = star(name=name, scenarios=500, beta=0.01, discard_budget=20)
    certificate = run(study.replace(share_beta=True)).certificate
    assert (certificate.doubt, certificate.choices, run(study).certificate.doubt) == (0.01, choices, choices / 100)
    if name == "a-priori":
        assert certificate.epsilon == prior_epsilon(500, 0.01 / choices, 1, len(certificate.discarded))
    else:
        assert certificate.epsilon == posterior_epsilon(500, 0.01 / choices, certificate.complexity)


def test_a_shared_beta_sizes_s_and_a_derived_budget():
    study = load_study("teaching").replace(name="a-priori", line_limits=False, discard_budget=None, samples=0)
    study = study.replace(beta=0.01, share_beta=True, scenarios=None, sizing="smallest")
    assert run(study.replace(epsilon=0.05, discard_budget=30)).points[0].certificate.epsilon <= 0.05
    last = run(study.replace(scenarios=500, epsilon_limit=0.1)).point
    assert last.certificate.epsilon <= 0.1 < prior_epsilon(500, 0.01 / (last.discards + 2), 1, last.discards + 1)
