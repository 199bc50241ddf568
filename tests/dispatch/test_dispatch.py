"""The reduced LP against the literal CVXPY form, on random small grids."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from benchmarks.measure import cost_of
from sclaed import load_study, run
from sclaed.study.timeline import Timeline
from sclaed_core.dispatch.lp import DispatchLp
from sclaed_core.dispatch.ranking import Ranking, ScenarioMargins
from sclaed_core.grid.sites import site_injections
from sclaed_core.uncertainty import scenarios as scenario_sets
from sclaed_core.uncertainty.scenarios import Scenarios
from tests.grids import random_study, table
from tests.literal import assert_same, literal

seeds = st.integers(0, 10**6)


def feasible_run(study):
    result = run(study)
    assume(result.status == "optimal")
    return result


@settings(max_examples=60)
@given(seeds, st.booleans())
def test_the_fast_path_equals_the_literal_form(seed, line_limits):
    study = random_study(seed)[0].replace(line_limits=line_limits)
    assert_same(run(study), literal(study))


@settings(max_examples=15)
@given(seeds)
def test_the_support_equals_brute_force_removal(seed):
    study, errors = random_study(seed, scenarios=8)
    result, whole = feasible_run(study), literal(study)
    rows = np.arange(len(errors))
    moved = [row + 1 for row in rows if np.abs(literal(study, rows != row) - whole).max() > 1e-4]
    assert list(result.certificate.support) == moved


@settings(max_examples=40)
@given(seeds)
def test_shuffling_and_duplicating_change_neither_the_dispatch_nor_the_support_size(seed):
    study, errors = random_study(seed)
    result = feasible_run(study)
    again = run(study.replace(errors=table("twice.csv", pd.concat([errors] * 2).sample(frac=1, random_state=seed))))
    assert again.dispatch.to_numpy() == pytest.approx(result.dispatch.to_numpy(), abs=1e-6)
    assert len(again.certificate.support) == len(result.certificate.support)
    assert (again.certificate.two_sided is None) == bool(result.certificate.support)


@settings(max_examples=40)
@given(seeds, st.sampled_from([10, 60, 300, 5000]))
def test_priced_risk_equals_its_literal_form(seed, price):
    study = random_study(seed, scenarios=30)[0].replace(name="priced", violation_price=price)
    result, expected = run(study), literal(study)
    assert (result.status == "infeasible") == (expected is None)
    if expected is not None:
        assert result.dispatch.T.to_numpy() == pytest.approx(expected, abs=1e-4)


def test_priced_risk_looks_past_its_first_ranking():
    study = random_study(3, scenarios=600)[0].replace(name="priced", violation_price=60)
    result = run(study)
    assert result.certificate.complexity > 200
    assert result.dispatch.T.to_numpy() == pytest.approx(literal(study), abs=1e-4)


@settings(max_examples=20)
@given(seeds, st.sampled_from(["multiplier", "saving"]), st.booleans())
def test_a_discarded_run_is_the_literal_form_without_those_scenarios(seed, removal, line_limits):
    study, errors = random_study(seed)
    name = "a-posteriori" if line_limits else "a-priori"
    result = feasible_run(study.replace(name=name, discard=4, removal=removal))
    kept = [row for row in range(len(errors)) if row + 1 not in result.certificate.discarded]
    expected = literal(study.replace(line_limits=line_limits), kept)
    assert result.dispatch.T.to_numpy() == pytest.approx(expected, abs=1e-4)


@settings(max_examples=8)
@given(seeds)
def test_removal_by_saving_takes_the_largest_saving(seed):
    study, errors = random_study(seed, scenarios=6)
    feasible_run(study)
    result, rows = run(study.replace(discard=1, removal="saving")), np.arange(len(errors))
    cheapest = min(cost_of(result.problem, literal(study, rows != row)).horizon for row in rows)
    assert result.cost.horizon == pytest.approx(cheapest, abs=0.01)


@settings(max_examples=25)
@given(seeds)
def test_screened_validation_equals_a_flow_per_scenario(seed):
    study = random_study(seed, scenarios=70)[0].replace(scenarios=10)
    result = feasible_run(study)
    problem, system = result.problem, result.problem.system
    held_back = Timeline(study).interval(0).validation(10).errors_mw
    injected = held_back @ site_injections(system.grid, system.sites).toarray()
    surplus = (result.dispatch.sum().to_numpy() - problem.load_mw.sum(axis=1))[1:]
    short = (-injected.sum(axis=2) - surplus).max(axis=1)
    over = np.array([(np.abs(result.flow_mw[1:] + system.flows.of(each)) - system.limit_mw).max() for each in injected])
    validation = result.validation
    assert (validation.samples, validation.violations) == (60, (np.maximum(short, over) > 1e-4).sum())
    for cause, worst in ((validation.adequacy, short), (validation.lines, over)):
        assert cause.violations == (worst > 1e-4).sum()
        assert cause.worst_mw == pytest.approx(max(worst.max(), 0), abs=1e-4)
        assert cause.mean_mw * cause.violations == pytest.approx(worst[worst > 1e-4].sum())


def test_chunks_do_not_change_a_result(monkeypatch):
    study = random_study(3, scenarios=300)[0].replace(scenarios=200, discard=12)
    whole = run(study)
    monkeypatch.setattr(scenario_sets, "CHUNK", 7)
    chunked = run(study)
    assert whole.certificate
    assert (chunked.certificate, chunked.validation.violations) == (whole.certificate, whole.validation.violations)


@pytest.mark.parametrize("time", ["02:00", "09:00", "15:00"])
@pytest.mark.parametrize("preset", ["texas-ramping", "texas-congested"])
def test_ties_on_texas_do_not_depend_on_order_or_warm_starts(preset, time):
    timeline = Timeline(load_study(preset).replace(time=time))
    interval = timeline.interval(timeline.start)
    problem, errors = interval.problem, interval.training(500).errors_mw

    def margins(values):
        return ScenarioMargins(Ranking(problem, Scenarios(values), 1))

    warm = DispatchLp(problem)
    warm.solve(margins(1.3 * errors))
    warm.solve(margins(errors[:2]))
    cold = DispatchLp(problem).solve(margins(errors))
    assert warm.solve(margins(errors[::-1])).dispatch_mw == pytest.approx(cold.dispatch_mw, abs=1e-6)
