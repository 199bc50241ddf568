"""A fitted study always runs, and one sized for a target meets it."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sclaed import load_study, run, run_day
from sclaed.runs.fit import SizeLimits, fit_study

LIMITS = SizeLimits(scenarios=3_000, error_values=10**6, redispatch_samples=100)
TEACHING = load_study("teaching").replace(samples=100)
METHODS = st.sampled_from(["a-priori", "a-posteriori"])
QUICKLY = settings(max_examples=15, deadline=None, derandomize=True)


@QUICKLY
@given(
    METHODS,
    st.integers(1, 12) | st.integers(2_990, 9_000),
    st.sampled_from(["discard", "discard_budget"]),
    st.integers(0, 15),
)
def test_a_fitted_study_runs_and_each_change_has_a_note(name, count, key, discards):
    fit = fit_study(TEACHING.replace(name=name, scenarios=count, **{key: discards}), LIMITS)
    assert run(fit.study).scenario_count == min(count, 3_000)
    assert fit.study.settings.get(key) == min(discards, count - 1)
    assert len(fit.notes) == (count > 3_000) + (discards >= count)


@QUICKLY
@given(METHODS, st.floats(0.04, 0.5), st.integers(0, 15), st.integers(0, 99))
def test_a_study_sized_for_a_target_meets_it_after_its_discards(name, target, discards, seed):
    study = TEACHING.replace(name=name, scenarios=None, epsilon=target, discard=discards, seed=seed)
    assert run(fit_study(study, LIMITS, size=True).study).certificate.epsilon <= target


def test_a_budget_that_shares_beta_is_sized_for_its_share():
    study = TEACHING.replace(scenarios=None, epsilon=0.1, beta=0.1, discard_budget=20)
    whole, shared = (fit_study(study.replace(share_beta=share), LIMITS, size=True) for share in (False, True))
    assert shared.scenarios == fit_study(study.replace(beta=0.1 / 21), LIMITS, size=True).scenarios > whole.scenarios


def test_scenarios_are_held_to_the_rows_of_a_history():
    fit = fit_study(load_study("rts-history").replace(date="2020-01-02", time="00:00"), LIMITS)
    assert 90 < run(fit.study).scenario_count <= 96
    assert "instead of 2,000" in fit.notes[0]


def test_a_target_is_met_where_dozens_of_lines_bind():
    study = load_study("texas-ramping").replace(
        name="a-posteriori", line_limits=True, scenarios=None, epsilon=0.05, discard_budget=1, samples=0
    )
    certificate = run(fit_study(study, LIMITS, size=True).study).certificate
    assert certificate.complexity > 21
    assert certificate.epsilon <= 0.05


@pytest.mark.parametrize(("span", "horizon"), [("interval", 2), ("interval", 4), ("day", 2)])
def test_a_start_with_no_history_before_it_is_moved_on(span, horizon):
    first = load_study("rts-history").replace(date="2020-01-01", time="00:00", horizon=horizon, samples=10)
    fit = fit_study(first, SizeLimits(1000, 10**7, 100), span)
    assert "no history before 2020-01-01 00:00" in fit.notes[0]
    result = next(run_day(fit.study)) if span == "day" else run(fit.study)
    assert result.time == ("2020-01-02 00:00" if span == "day" else f"2020-01-01 00:{15 * (horizon - 1)}")
