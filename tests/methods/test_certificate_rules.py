"""What each certificate says, on problems that can be worked by hand."""

import numpy as np
import pytest

from sclaed import InputError, load_study, new_study, posterior_epsilon, prior_epsilon, run
from sclaed.answers import sentences
from sclaed.study.sizing import stage_supports
from sclaed_core.risk.bounds import posterior_scenarios
from tests.grids import case, one_bus, star, table

ERRORS = [5, 30, 10, 20, -4, 1, 2, 3, 0, -9]
BETA = 1e-6


def test_the_margin_is_the_worst_kept_scenario():
    result = run(one_bus(ERRORS, discard_budget=3))
    assert [point.cost.horizon for point in result.points] == pytest.approx([2300, 2200, 2100, 2050])
    assert (result.certificate.discarded, result.certificate.support) == ((2, 3, 4), (1,))


def test_a_fixed_k_keeps_its_confidence_and_a_budget_spends_it():
    assert run(one_bus(ERRORS, discard=2)).certificate.confidence == 1 - BETA
    for k in range(4):
        certificate = run(one_bus(ERRORS, discard_budget=3, choose=k)).certificate
        assert certificate.confidence == 1 - 4 * BETA
        assert certificate.epsilon == prior_epsilon(10, BETA, 1, k)


def test_a_discarded_scenario_that_is_not_violated_goes_back():
    certificate = run(one_bus([30, 20, 20, 1, 2, 3, 4, 5], discard=2)).certificate
    assert certificate.discarded == (1,)
    assert certificate.epsilon == prior_epsilon(8, BETA, 1, 1)
    assert certificate.confidence == 1 - 3 * BETA


def test_duplicates_count_once_and_lose_the_lower_bound():
    certificate = run(one_bus([30, 30, 1, 2], name="a-posteriori")).certificate
    assert len(certificate.support) == 1
    assert certificate.two_sided is None


def test_one_scenario_that_sets_two_rows_counts_once():
    errors = {"load_2@2": [1, 9, 2], "load_2@3": [3, 8, 1]}
    assert run(one_bus(errors, horizon=3, name="a-posteriori")).certificate.support == (2,)


def test_a_line_that_no_error_reaches_is_neither_violated_nor_a_support():
    units = [(1, "gas", 0, 500, (0, 50, 0)), (2, "coal", 0, 500, (0, 10, 0))]
    grid = case([100, 0], units, [(2, 1, 0.1, 40, 0)])
    errors, holdout = table("e.csv", {"load_1": [1, 7, 3]}), table("h.csv", {"load_1": [6, 7.00005, 8]})
    result = run(new_study(grid, errors=errors, holdout=holdout, balancing="reference"))
    assert result.dispatch.loc["gen_2"].tolist() == pytest.approx([40, 40])
    assert result.certificate.support == (2,)
    assert (result.validation.violations, result.validation.lines.violations) == (1, 0)


def test_an_infeasible_run_is_explained_and_discarding_can_cure_it():
    result = run(one_bus(ERRORS, most=115, discard_budget=3, choose=0))
    assert (result.status, result.certificate, result.validation, result.prices) == ("infeasible", None, None, None)
    assert "In interval 2, generation is 15.0 MW short" in result.infeasibility.message
    assert "discards" in result.infeasibility.remedy
    assert [point.certificate is not None for point in result.points] == [False, False, True, True]


def test_an_overloaded_line_is_named_with_its_excess():
    grid = case([0, 100], [(1, "gas", 0, 200, (0, 10, 0))], [(1, 2, 0.1, 90, 0)])
    found = run(new_study(grid, name="deterministic")).infeasibility
    assert (found.cause, found.shed) == ("line_1 (bus 1 to 2)", {"bus_2": pytest.approx(10)})
    assert "In interval 2, line_1 (bus 1 to 2) is 10.0 MW over its rating" in found.message


def test_a_unit_that_cannot_ramp_into_its_limits_is_named():
    units = table("u.csv", {"unit": ["gen_1"], "ramp_mw_per_min": [0.5], "initial_mw": [300]})
    assert "(gen_1) needs" in run(one_bus(ERRORS, units=units)).infeasibility.message


def test_algorithm_1_covers_adequacy_and_reports_overloads():
    result = run(load_study("texas-ramping"))
    assert result.certificate.covers == "adequacy"
    assert any("overloads" in warning and "Algorithm 2" in warning for warning in result.warnings)
    with pytest.raises(InputError, match="adequacy only"):
        result.study.replace(line_limits=True)


def test_the_default_interval_saves_binding_cost_and_every_discard_saves_horizon_cost():
    costs = [point.cost for point in run(load_study("texas-ramping")).points]
    assert len(costs) == 101
    assert (np.diff([cost.horizon for cost in costs]) < 0).all()
    assert costs[0].binding - costs[-1].binding > 1


@pytest.mark.parametrize(("sizing", "expected"), [("explicit", 2964), ("smallest", 1375)])
def test_epsilon_sets_the_scenario_count(sizing, expected):
    assert run(one_bus(load_sigma=0.05, epsilon=0.01, sizing=sizing)).certificate.scenarios == expected


def test_the_budget_is_derived_as_in_step_3():
    study = one_bus(load_sigma=0.05, epsilon=0.01, epsilon_limit=0.02)
    budget = len(run(study).points) - 1
    assert prior_epsilon(2964, BETA, 1, budget) <= 0.02 < prior_epsilon(2964, BETA, 1, budget + 1)
    tight = run(study.replace(beta_limit=7e-6))
    assert (len(tight.points), tight.certificate.choices) == (7, 7)


def test_stopping_at_a_satisfactory_cost_still_pays_for_the_whole_budget():
    result = run(one_bus(ERRORS, discard_budget=5, satisfactory_cost=2150))
    assert (result.point.discards, result.certificate.choices) == (2, 6)
    assert "ran out" in run(one_bus(ERRORS, discard_budget=5, satisfactory_cost=0)).warnings[0]


def test_too_few_rows_say_what_they_support_and_what_the_target_needs():
    (warning,) = run(one_bus(ERRORS, epsilon=0.01)).warnings
    assert "with 10 scenarios the bound is 74.9%" in warning
    assert "1,375" in warning
    with pytest.raises(InputError, match="only 10 to train on"):
        run(one_bus(ERRORS, scenarios=11))


def test_spent_confidence_is_said():
    result = run(one_bus(ERRORS, discard_budget=5, beta=0.2))
    assert result.certificate.confidence == 0
    assert "No confidence" in result.warnings[0]


@pytest.mark.parametrize(
    "changes", [{"name": "robust"}, {"name": "gaussian"}, {"name": "deterministic"}, {"horizon": 1}]
)
def test_no_theorem_or_no_uncertainty_means_no_certificate(changes):
    assert run(one_bus(ERRORS, **changes)).certificate is None


def test_discarding_under_congestion_counts_every_support_on_the_way():
    study = star(scenarios=200, discard_budget=8)
    supports = [run(study.replace(choose=k)).certificate.support for k in range(9)]
    certificate = run(study).certificate
    assert certificate.complexity == len(set().union(*supports)) > len(certificate.support)
    assert certificate.epsilon == posterior_epsilon(200, BETA, certificate.complexity)
    assert certificate.choices == 9


def test_removal_by_saving_counts_its_trial_supports_too():
    certificate = run(star(scenarios=200, discard=1, removal="saving")).certificate
    before = run(star(scenarios=200)).certificate
    assert certificate.complexity > len({*before.support, *certificate.support})


def test_growing_meets_the_target_on_sizes_fixed_beforehand():
    result = run(load_study("texas-congested").replace(scenarios=None, epsilon=0.01))
    ladder = stage_supports(result.problem, result.study.settings.method)
    assert ladder[-1] == 864
    sizes = {posterior_scenarios(0.01, BETA / len(ladder), size) for size in ladder}
    assert len(result.stages) > 1
    assert {stage.scenarios for stage in result.stages} <= sizes
    certificate = result.certificate
    assert certificate.epsilon == posterior_epsilon(certificate.scenarios, BETA / len(ladder), certificate.complexity)
    assert certificate.epsilon <= 0.01
    assert certificate.scenarios < sentences.theorem_1_count(result) / 10


def test_growing_stops_at_the_cap_and_says_so():
    result = run(star(epsilon=0.001, max_scenarios=500))
    assert result.certificate.scenarios == 500
    assert "is not met" in result.warnings[0]


def test_priced_complexity_is_the_violated_and_the_active():
    # At $45/MWh each of ten scenarios costs $4.50 a MW, so a $10 margin covers all but the worst two.
    certificate = run(one_bus(ERRORS, name="priced", violation_price=45)).certificate
    assert (certificate.discarded, certificate.support, certificate.complexity) == ((2, 4), (2, 3, 4), 3)


def test_the_frontier_pays_for_every_certified_point_and_picks_by_limit():
    study = star(name="frontier", scenarios=1000, discard_budget=20, beta=1e-4)
    points = run(study).points
    certified = [point for point in points if point.certificate]
    assert {point.method for point in points} == {"a-posteriori", "priced", "deterministic", "gaussian", "robust"}
    assert {point.certificate.choices for point in certified} == {len(certified)}
    safe_enough = [point.cost.horizon for point in certified if point.certificate.epsilon <= 0.04]
    assert run(study.replace(risk_limit=0.04)).cost.horizon == min(safe_enough)
    budget = (
        run(study.replace(choose=10)).cost.horizon
        - (base := run(study.replace(name="deterministic", discard_budget=None)).cost.horizon)
        + 1e-6
    )
    within = run(study.replace(premium_limit=budget))
    assert within.cost.horizon - base <= budget
    assert within.certificate.epsilon <= points[10].certificate.epsilon
    assert "safest" in run(study.replace(risk_limit=1e-5)).warnings[0]
    assert "cheapest" in run(study.replace(premium_limit=0)).warnings[0]
