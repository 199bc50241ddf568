"""The certificate after discards needs a path that its counted scenarios alone give again, ties included."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from sclaed import load_study, posterior_epsilon, run
from sclaed.study.timeline import Timeline
from sclaed_core.dispatch.constraints import adequacy
from sclaed_core.dispatch.ranking import Ranking
from sclaed_core.methods.discarding import DiscardPath
from sclaed_core.uncertainty import scenarios as scenario_sets
from tests.grids import FARMS, one_bus, operated_study, star, table

seeds = st.integers(0, 10**6)
removals, methods = (
    st.sampled_from(["multiplier", "balanced", "saving"]),
    st.sampled_from(["a-posteriori", "two-stage"]),
)


def assert_replays(study, errors, seed):
    """On the counted scenarios, and on those with some others: the preference property."""
    result = run(study.replace(errors=table("all.csv", errors)))
    assume(result.certificate and result.certificate.discarded)
    counted, rng = sorted(result.point.counted), np.random.default_rng(seed)
    assert len(counted) == result.certificate.complexity
    for rows in (counted, sorted({*counted, *rng.choice(len(errors), len(errors) // 2).tolist()})):
        assume(len(rows) > study.settings.method.discard)  # a study may not discard all of its rows
        again = run(study.replace(errors=table("counted.csv", errors.iloc[rows])))
        assert [rows[place] for place in sorted(again.point.counted)] == counted
        assert again.dispatch.to_numpy() == pytest.approx(result.dispatch.to_numpy(), abs=1e-5)


@settings(max_examples=60)
@given(seeds, methods, removals, st.sampled_from([None, 2, 5]))
def test_a_path_replays_on_a_meshed_grid(seed, name, removal, step):
    study, errors = operated_study(seed, 40, step=step)
    assert_replays(study.replace(name=name, removal=removal, discard=5), errors, seed)


@settings(max_examples=30)
@given(seeds, removals)
def test_a_path_replays_where_rows_and_scenarios_both_tie(seed, removal):
    values = np.random.default_rng(seed).choice([-10, 0, 5, 10, 15], (60, FARMS), p=[0.1, 0.6, 0.15, 0.1, 0.05])
    errors = pd.DataFrame(values, columns=[f"gen_{farm + 2}" for farm in range(FARMS)])
    assert_replays(star(removal=removal, discard=8), errors, seed)


@pytest.mark.parametrize("removal", ["multiplier", "balanced"])
def test_multipliers_that_are_called_unique_are_those_of_a_fresh_solve(monkeypatch, removal):
    worth_of, beyond_doubt, verdicts = DiscardPath._worth, DiscardPath._beyond_doubt, []

    def noting_the_verdict(*arguments):
        verdicts.append(beyond_doubt(*arguments))
        return verdicts[-1]

    def both_ways(*arguments):
        monkeypatch.setattr(DiscardPath, "_beyond_doubt", lambda *_: False)
        afresh = worth_of(*arguments)
        monkeypatch.setattr(DiscardPath, "_beyond_doubt", noting_the_verdict)
        assert worth_of(*arguments) == pytest.approx(afresh, rel=1e-6, abs=1e-7)
        return afresh

    monkeypatch.setattr(DiscardPath, "_worth", both_ways)
    for seed in range(30):
        run(operated_study(seed, 40, step=5, outages=seed % 2)[0].replace(removal=removal, discard=5))
    run(load_study("rts-starts").replace(removal=removal, discard=20, samples=0))
    assert set(verdicts) == {True, False}


@given(st.lists(st.integers(-3, 3), min_size=1, max_size=40), st.integers(1, 12), st.integers(1, 9))
def test_ties_rank_the_earlier_scenario_at_any_depth(errors, depth, chunk):
    interval = Timeline(one_bus(errors)).interval(0)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(scenario_sets, "CHUNK", chunk)
        ranked = Ranking(interval.problem, interval.training(len(errors)), depth).top(adequacy(interval.problem)[1:])
    assert ranked[0][0].tolist() == sorted(range(len(errors)), key=lambda row: -errors[row])[:depth]


@pytest.mark.parametrize("target", [0.05, 0.1])
def test_discard_to_stops_at_the_first_count_that_reaches_the_target(target):
    study = star(scenarios=1000, removal="balanced")
    certificate = run(study.replace(discard_to=target)).certificate
    path = run(study.replace(discard_budget=len(certificate.discarded))).points
    assert (certificate.choices, certificate.discarded) == (1, path[-1].certificate.discarded)
    assert certificate.epsilon == posterior_epsilon(1000, 1e-6, certificate.complexity)
    assert posterior_epsilon(1000, 1e-6, certificate.complexity + 1) > target
    assert posterior_epsilon(1000, 1e-6, path[-2].certificate.complexity + 1) <= target


def test_discard_to_fixes_k_beforehand_for_algorithm_1():
    study = one_bus(load_sigma=0.05, scenarios=1000, removal="balanced")
    certificate = run(study.replace(discard_to=0.05)).certificate
    one_more = run(study.replace(discard=len(certificate.discarded) + 1)).certificate
    assert certificate.epsilon <= 0.05 < one_more.epsilon
    assert certificate.choices == 1


@pytest.mark.parametrize("name", ["a-priori", "a-posteriori", "two-stage"])
def test_discard_to_warns_when_even_no_discard_is_too_risky(name):
    result = run(one_bus(load_sigma=0.05, scenarios=100, discard_to=0.01, name=name, samples=0))
    assert result.certificate.discarded == ()
    assert any("is not met" in warning for warning in result.warnings)


def test_balanced_removal_spreads_over_rows_that_multipliers_would_not():
    """Farm 2's line is dearer by a hair, so by multiplier it takes every discard."""
    offers = table("units.csv", {"unit": [f"gen_{n}" for n in (2, 3, 4, 5)], "offer": [0, 0.1, 0.1, 0.1]})
    study = star(scenarios=2000, discard=40, units=offers, sigma=0.05)
    by_multiplier, balanced = (run(study.replace(removal=rule)) for rule in ("multiplier", "balanced"))
    assert balanced.cost.horizon < by_multiplier.cost.horizon
    assert (balanced.dispatch[2]["gen_3":] > by_multiplier.dispatch[2]["gen_3":]).all()
