"""Outages, storage, commitment and two-stage dispatch against the literal form, on random small grids."""

import json

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from sclaed import run
from sclaed.runs.tables import outage_table
from sclaed.study.timeline import Timeline
from sclaed_core.dispatch.literal import _lines
from sclaed_core.grid import outages as outage_module
from tests.dispatch import pypsa_costs
from tests.grids import operated_study, table
from tests.literal import assert_same, literal

pytestmark = pytest.mark.filterwarnings("ignore:invalid value encountered in matmul")  # in CVXPY's bounds
seeds, flags = st.integers(0, 10**6), st.booleans()


@settings(max_examples=70)
@given(seeds, st.sampled_from(["a-posteriori", "two-stage", "priced"]), flags, flags, flags)
def test_the_fast_path_equals_the_literal_form(seed, name, outages, storage, commitment):
    study = operated_study(seed, 4, outages, storage, commitment)[0].replace(name=name, violation_price=300)
    assert_same(run(study), literal(study))


@settings(max_examples=12)
@given(seeds)
def test_a_two_stage_support_alone_gives_the_dispatch_and_none_of_it_is_spare(seed):
    study = operated_study(seed, 5)[0].replace(name="two-stage")
    result = run(study)
    assume(result.certificate and result.certificate.support)
    support = [row - 1 for row in result.certificate.support]
    assert_same(result, literal(study, support))
    for row in support:
        without = literal(study, [other for other in support if other != row])
        assert np.abs(without - result.dispatch.T.to_numpy()).max() > 1e-5


@settings(max_examples=8)
@given(seeds)
def test_an_infeasible_two_stage_run_names_scenarios_that_cannot_be_covered(seed):
    study, errors = operated_study(seed, 4)
    errors.loc[2, "load_2@2"] = 1000
    study = study.replace(name="two-stage", errors=table("e.csv", errors))
    assume(literal(study, []) is not None)
    hopeless = tuple(row + 1 for row in range(4) if literal(study, [row]) is None)
    assert run(study).infeasibility.scenarios == hopeless
    discarded = run(study.replace(discard=3))
    if discarded.certificate:
        assert set(hopeless) <= set(discarded.certificate.discarded)
        assert_same(
            discarded, literal(study, [row for row in range(4) if row + 1 not in discarded.certificate.discarded])
        )


def least_shed_and_spilled(result, errors, t):
    """One dense LP, from the definition."""
    problem, before = result.problem, result.point.solution.dispatch_mw[t - 1]
    system, units = problem.system, problem.system.grid.units
    available, load = problem.max_mw[t].copy(), problem.load_mw[t].copy()
    for site, error in zip(system.sites, errors, strict=True):
        if site.startswith("gen_"):
            unit = system.grid.unit_positions[site]
            available[unit] = np.clip(available[unit] + error, 0, units.max_mw[unit])
        else:
            load[int(site[5:]) - 1] += error
    low = np.maximum(np.minimum(problem.min_mw[t], available), before - problem.ramp_mw)
    high = np.minimum(available, before + problem.ramp_mw)
    for unit, energy in zip(units.stores, result.stored_energy[t], strict=True):
        store = units.storage[unit]
        high[unit] = min(high[unit], energy / problem.hours)
        low[unit] = max(low[unit], (energy - store.energy_mwh) / store.efficiency / problem.hours)
    forced, low = (low - high).clip(min=0).sum(), np.minimum(low, high)
    at_bus = np.eye(len(load))[:, units.bus]
    injection = np.hstack([at_bus, -at_bus, np.eye(len(load))])  # output, spill, shed
    limits = {}
    if lines := _lines(problem):
        ptdf, driven, rating = lines
        flow = driven - ptdf @ load
        limits = {"A_ub": np.vstack([ptdf @ injection, -ptdf @ injection]), "b_ub": np.r_[rating - flow, rating + flow]}
    bounds = [*zip(low, high, strict=True), *((0, max(most, 0)) for most in np.r_[low, load])]
    cost = np.r_[np.zeros(len(low)), np.ones(len(low) + len(load))]
    return forced + linprog(cost, A_eq=[injection.sum(axis=0)], b_eq=[load.sum()], bounds=bounds, **limits).fun


@settings(max_examples=25)
@given(seeds, flags, flags, flags)
def test_the_screened_check_equals_one_lp_per_scenario(seed, lines, outages, storage):
    study = operated_study(seed, 41, outages and lines, storage)[0]
    study = study.replace(name="deterministic", scenarios=1, redispatch=True, line_limits=lines)
    result = run(study)
    assume(result.status == "optimal")
    draws = Timeline(study).interval(0).validation(1).errors_mw
    sizes = np.array([max(least_shed_and_spilled(result, e, t) for t, e in enumerate(draw, 1)) for draw in draws])
    found, failed = result.redispatch, sizes[sizes > 1e-4]
    assert (found.samples, found.failures, sum(found.causes.values())) == (40, len(failed), len(failed))
    assert found.worst_mw == pytest.approx(sizes.max(), abs=1e-5)
    assert found.mean_mw * found.failures == pytest.approx(failed.sum(), abs=1e-4)


@settings(max_examples=25)
@given(seeds)
def test_no_pair_is_dropped_when_a_line_keeps_few_outages(seed):
    """With one outage kept for each line, the rest must be found through the bound."""
    study = operated_study(seed, 4, outages=True)[0]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(outage_module, "_NEAREST", 1)
        patch.setattr(outage_module, "MAX_OUTAGE_BLOCK", 1)
        patch.setattr("sclaed_core.dispatch.screening._WORTH_TIGHTENING", 0)
        result = run(study)
    assert_same(result, literal(study))


@settings(max_examples=25)
@given(seeds)
def test_the_scan_and_the_validation_equal_a_rebuilt_network_for_each_outage(seed):
    study = operated_study(seed, 30, outages=True)[0].replace(scenarios=3)
    secured, unsecured = run(study), run(study.replace(outages=None))
    assume(secured.status == "optimal" and len(secured.problem.system.outages.secured))
    problem, held_back = secured.problem, Timeline(study).interval(0).validation(3).errors_mw
    ptdf, driven, rating = _lines(problem)

    def overload(injection):
        return (np.abs(injection @ ptdf.T + driven) - rating).max(axis=-1)

    injected = (
        problem.injection_mw(secured.point.solution.dispatch_mw)[1:] + held_back @ problem.system.injections.toarray()
    )
    assert secured.validation.lines.violations == (overload(injected).max(axis=1) > 1e-4).sum()
    for result in (secured, unsecured):
        worst = overload(problem.injection_mw(result.point.solution.dispatch_mw)[0])
        assert outage_table(result)["overload_mw"].to_numpy().max(initial=0) == pytest.approx(max(worst, 0), abs=0.01)


def test_costs_with_outages_and_storage_agree_with_pypsas():
    moved = {"outages": 0, "storage": 0}
    for seed, outages, storage, cost in json.loads(pypsa_costs.COSTS.read_text()):
        result = run(pypsa_costs.study(seed, outages, storage))
        assert (None if result.infeasibility else result.cost.horizon) == pytest.approx(cost, rel=1e-6)
        if cost and outages != storage:
            plain = run(pypsa_costs.study(seed, False, False)).cost.horizon
            moved["outages" if outages else "storage"] += abs(plain - cost) > 0.01
    assert min(moved.values()) >= 3, "the cases must be ones in which each feature matters"
