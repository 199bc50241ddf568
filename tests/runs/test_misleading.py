"""Results that are true as far as they go, and would mislead without a warning or a correction."""

import pickle

import numpy as np
import pytest
from scipy import stats

from sclaed import load_study, new_study, run
from sclaed.answers import sentences
from sclaed.study.timeline import Timeline
from tests.grids import FARM_MW, case, one_bus, star, table

ERRORS = np.random.default_rng(0).normal(0, 5, 300)


def kinds(result):
    return {warning.kind for warning in result.warnings}


def test_repeated_rows_are_kept_and_warned_of():
    resampled = run(one_bus(np.random.default_rng(1).choice(ERRORS[:100], 2000)))
    assert resampled.certificate.scenarios == 2000
    assert "Only 100 of the 2,000 scenarios differ" in " ".join(resampled.warnings)
    assert "repeated rows" not in kinds(run(one_bus(ERRORS)))


@pytest.mark.parametrize("name", ["a-posteriori", "priced"])
def test_a_repeat_anywhere_on_an_active_row_withholds_the_two_sided_bounds(name):
    assert run(one_bus(ERRORS, name=name)).certificate.two_sided
    assert run(one_bus([*ERRORS, ERRORS.min()], name=name)).certificate.two_sided is None


def test_a_price_too_low_to_meet_the_forecast_is_no_guarantee():
    result = run(one_bus(ERRORS, name="priced", violation_price=1))
    assert "the look-ahead is 100.0 MW short" in " ".join(result.warnings)
    assert "no guarantee" in sentences.headline(result)
    assert sentences.facts(result)["Guarantee"] == "none"
    assert "violates the forecast" not in kinds(run(one_bus(ERRORS, name="priced")))


def test_priced_risk_reports_a_line_that_it_overloads_at_the_forecast():
    grid = case([0, 100], [(1, "gas", 0, 200, (0, 10, 0)), (2, "gas", 0, 200, (0, 90, 0))], [(1, 2, 0.1, 60, 0)])
    errors = table("e.csv", {"load_2": ERRORS})
    result = run(new_study(grid, errors=errors, name="priced", violation_price=50, balancing="reference"))
    assert result.overloads == {"line_1 (bus 1 to 2)": pytest.approx(40)}
    assert "violates the forecast" in kinds(result)


@pytest.mark.parametrize("name", ["a-posteriori", "priced", "robust", "gaussian"])
def test_clipped_errors_cannot_overload_a_line_that_carries_a_whole_farm(name):
    study = star(name=name, scenarios=200, violation_price=1e6, samples=200)
    clipped = run(study.replace(clip=True))
    interval = Timeline(clipped.study).interval(0)
    assert max(interval.training(200).errors_mw.max(), interval.validation(200).errors_mw.max()) == 0
    assert run(study).dispatch.loc["gen_2", 2] < FARM_MW - 10
    assert clipped.dispatch.loc["gen_2", 2] > FARM_MW - (5 if name == "gaussian" else 1e-6)
    assert "unclipped" not in kinds(clipped)


def test_unclipped_errors_are_warned_of_where_farms_are_near_capacity():
    half = table("f.csv", {f"gen_{farm}": [50, 50] for farm in (2, 3, 4, 5)})
    assert "unclipped" in kinds(run(star(scenarios=200)))
    assert "unclipped" not in kinds(run(star(scenarios=200, forecast=half)))


def test_clipping_follows_the_what_if_scale_and_leaves_loads_alone():
    errors = table("e.csv", {"gen_2": [-70, 80], "load": [-900, 900]})
    study = star(errors=errors, forecast=table("f.csv", {"gen_2": [40, 40]}), clip=True, wind_scale=2)
    timeline = Timeline(study)
    found = dict(zip(timeline.sites, timeline.interval(0).training(2).errors_mw[:, 0].T.tolist(), strict=True))
    assert found == {"gen_2": [-80, 120], "load": [-900, 900]}


def test_a_secant_far_from_its_curve_is_warned_of():
    """One secant of 0.1 x^2 from 0 to 200 MW prices 100 MW at $2,000, against $1,000."""
    study = new_study(case([0, 100], [(1, "gas", 0, 200, (0.1, 0, 0))], [(1, 2, 0.1, 0, 0)]), interval_minutes=60)
    assert "at $2,000 against the curves' $1,000" in " ".join(run(study).warnings)
    assert "coarse offers" not in kinds(run(study.replace(offer_segments=15)))


def test_secants_that_move_the_dispatch_are_warned_of_too():
    """Two equal curves would share 100 MW for $500. On secants one takes it all, and has no gap at its $1,000."""
    units = [(1, "gas", 0, 100, (0.1, 0, 0))] * 2
    study = new_study(case([0, 100], units, [(1, 2, 0.1, 0, 0)]), interval_minutes=60)
    assert "up to $500 dearer" in " ".join(run(study).warnings)
    assert "coarse offers" not in kinds(run(study.replace(offer_segments=16)))


def test_a_few_validation_rows_settle_nothing():
    assert "few samples" in kinds(run(one_bus(ERRORS, scenarios=270)))
    assert "few samples" not in kinds(run(one_bus(load_sigma=0.05, scenarios=270)))


def test_the_headline_says_what_is_not_guaranteed():
    assert "ignoring line limits" in sentences.headline(run(one_bus(ERRORS)))
    assert "ignoring" not in sentences.headline(run(load_study("teaching")))
    spent = run(one_bus(ERRORS, beta=0.1, discard_budget=20))
    assert "no guarantee" in sentences.headline(spent)
    assert "low confidence" in kinds(run(one_bus(ERRORS, beta=0.01, discard_budget=20)))
    assert "0%" not in sentences.headline(spent)


def test_a_warning_keeps_its_kind_between_processes():
    (warning,) = run(one_bus(ERRORS, scenarios=270)).warnings
    assert pickle.loads(pickle.dumps(warning)).kind == warning.kind


def test_monte_carlo_finds_the_closed_form_rate_of_failure():
    """One unit at 100 MW can rise 6 MW, against a load error of 5 MW."""
    units = table("u.csv", {"unit": ["gen_1"], "ramp_mw_per_min": [0.1], "max_mw": [108]})
    result = run(one_bus(units=units, load_sigma=0.05, name="deterministic", redispatch=True, samples=1500))
    found, (low, high) = result.redispatch, result.redispatch.interval
    assert low < 2 * stats.norm.sf(6 / 5) < high
    shortfall = 5 * stats.norm.pdf(1.2) - 6 * stats.norm.sf(1.2)
    assert (found.unserved_mwh, found.spilled_mwh) == pytest.approx((shortfall, shortfall), rel=0.25)
    errors = Timeline(result.study).interval(0).validation(0).errors_mw.ravel()
    assert found.causes == {"ramps": ((abs(errors) > 6) & (errors < 8)).sum(), "capacity": (errors > 8).sum()}
    assert result.validation.rate > 2 * found.rate - 0.05
