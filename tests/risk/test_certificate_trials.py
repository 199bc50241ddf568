"""Repeated trials at a large beta: a certificate may be false in a share beta of them, and no more.

The true risk is worked out here, without the core's flows or validation. Each test also checks that
a natural understatement of epsilon fails far more often, so that the test is able to fail.
"""

import numpy as np
import pytest
from scipy import stats

from sclaed import posterior_epsilon, prior_epsilon, run
from sclaed_core import dispatch_problem, two_stage
from tests.grids import FARM_MW, FARM_RATING, FARMS, STAR_SIGMA, one_bus, star, table

TRIALS, BETA = 150, 0.2
ALLOWED = stats.binom.isf(0.001, TRIALS, BETA)
ERRORS = np.random.default_rng(1).normal(0, STAR_SIGMA * FARM_MW, (FARMS, 100_000))
NET = -ERRORS.sum(axis=0)


def star_risk(dispatch_mw):
    outputs = dispatch_mw[1]
    over = (FARM_RATING - outputs[1:, None] < ERRORS).any(axis=0)
    return np.mean(over | (outputs.sum() - 500 < NET))


def trials(study):
    results = [run(study.replace(seed=seed)) for seed in range(TRIALS)]
    return results, [result.certificate for result in results]


def star_trials(**settings):
    results, certificates = trials(star(**{"beta": BETA} | settings))
    return np.array([star_risk(result.point.solution.dispatch_mw) for result in results]), certificates


def failures(risks, epsilons):
    return int((risks > np.array(epsilons)).sum())


@pytest.mark.parametrize(("horizon", "discard"), [(2, 0), (2, 6), (4, 0), (4, 6)])
def test_algorithm_1(horizon, discard):
    study = one_bus(load_sigma=0.05, scenarios=80, beta=BETA, horizon=horizon, discard=discard, samples=0)
    results, certificates = trials(study)
    risks = np.array([1 - stats.norm.cdf(r.dispatch.iloc[0, 1:], 100, 5).prod() for r in results])
    assert failures(risks, [c.epsilon for c in certificates]) <= ALLOWED
    assert failures(risks, prior_epsilon(80, BETA, 1) if discard or horizon > 2 else 0.5 / 80) > ALLOWED


@pytest.mark.parametrize("settings", [{}, {"name": "priced", "violation_price": 1000}], ids=["algorithm 2", "priced"])
def test_the_bounds_read_from_the_complexity(settings):
    risks, certificates = star_trials(scenarios=150, **settings)
    naive = [c.complexity / 150 for c in certificates]
    assert failures(risks, [c.epsilon for c in certificates]) <= ALLOWED
    assert failures(risks, naive) > ALLOWED
    low, high = np.array([c.two_sided for c in certificates]).T
    assert (low > 0).all()
    assert ((risks < low) | (risks > high)).sum() <= ALLOWED
    assert (risks < naive).sum() > ALLOWED


@pytest.mark.parametrize("removal", ["multiplier", "saving", "balanced"])
def test_discarding_under_congestion(removal):
    risks, certificates = star_trials(scenarios=150, discard=15, removal=removal)
    assert failures(risks, [c.epsilon for c in certificates]) <= ALLOWED
    assert failures(risks, [posterior_epsilon(150, BETA, len(c.support)) for c in certificates]) > ALLOWED


def test_discarding_to_a_target_spends_only_beta():
    risks, certificates = star_trials(scenarios=150, discard_to=0.15, removal="balanced")
    assert {c.choices for c in certificates} == {1}
    assert failures(risks, [c.epsilon for c in certificates]) <= ALLOWED
    assert failures(risks, [len(c.discarded) / 150 for c in certificates]) > ALLOWED


@pytest.mark.parametrize("discard", [0, 4])
def test_two_stage(discard):
    """A slow cheap unit and a slow dear one meet a Gaussian load, which fails outside what they can reach."""
    units = {"unit": ["gen_1", "dear"], "kind": "gas", "bus": [None, 1], "max_mw": [100, 100], "offer": [10, 50]}
    units = table("units.csv", units | {"ramp_mw_per_min": [0.5, 0.05]})
    study = one_bus(units=units, load_sigma=0.05, name="two-stage", scenarios=60, beta=BETA, discard=discard, samples=0)
    results, certificates = trials(study)
    now = np.array([result.dispatch[1] for result in results])
    least, most = ((now + sign * np.array([30, 3])).clip(0, 100).sum(axis=1) for sign in (-1, 1))
    risks = stats.norm.cdf(least, 100, 5) + stats.norm.sf(most, 100, 5)
    assert failures(risks, [c.epsilon for c in certificates]) <= ALLOWED
    assert failures(risks, [max(len(c.support), len(c.discarded)) / 60 for c in certificates]) > ALLOWED


def test_growing_to_a_target():
    risks, certificates = star_trials(epsilon=0.1)
    assert max(c.epsilon for c in certificates) <= 0.1
    assert failures(risks, [c.epsilon for c in certificates]) <= ALLOWED
    assert failures(risks, [c.complexity / c.scenarios for c in certificates]) > ALLOWED


def test_the_worst_choice_on_the_frontier():
    """Six discard points and six prices share the confidence, and an adversary picks among them."""
    results, certificates = trials(star(name="frontier", scenarios=100, discard_budget=5, beta=BETA / 12))
    assert {c.choices for c in certificates} == {12}
    false, naive = 0, 0
    for result in results:
        pairs = [(star_risk(p.solution.dispatch_mw), p.certificate) for p in result.points if p.certificate]
        false += any(risk > c.epsilon for risk, c in pairs)
        naive += any(risk > c.complexity / 100 for risk, c in pairs)
    assert false <= ALLOWED < naive


def test_the_share_that_pays_for_the_choice_of_starts():
    """Six load pockets, each behind a full line, with ten 4 MW turbines. The starts fit the scenarios, yet no scenario
    is in the support."""
    pockets, count, sigma = 6, 300, 10
    bus = np.r_[0, np.repeat(np.arange(pockets) + 1, 10)]
    problem = dispatch_problem(
        offer=np.where(bus, 50, 10),
        min_mw=0 * bus,
        max_mw=np.where(bus, 4, 1000),
        load_mw=[[0] + [100] * pockets] * 2,
        unit_bus=bus,
        uncertain_buses=np.arange(pockets) + 1,
        line_buses=[[0, pocket + 1] for pocket in range(pockets)],
        reactance=np.ones(pockets),
        rating_mw=np.full(pockets, 100),
        start_minutes=np.where(bus, 10, np.inf),
        start_cost=100 + np.arange(len(bus)),
    )
    draws = np.random.default_rng(0).normal(0, sigma, (TRIALS, count, pockets))
    points = [point for errors in draws if (point := two_stage(problem, errors, BETA)).certificate]
    room_mw = np.array([4 * np.bincount(bus[point.starts], minlength=1 + pockets)[1:] for point in points])
    risks = 1 - stats.norm.cdf(room_mw / sigma).prod(axis=1)
    assert failures(risks, [point.certificate.epsilon for point in points]) <= ALLOWED
    assert failures(risks, [posterior_epsilon(count, BETA, point.certificate.complexity) for point in points]) > ALLOWED


def test_a_shared_beta_at_a_fixed_k_where_a_discard_may_be_put_back():
    """The errors have one atom, placed where both outcomes, with the discard and without it, are false most often."""
    count, false = 50, 0
    low, high = prior_epsilon(count, BETA / 2, 1) + 1e-6, prior_epsilon(count, BETA, 1, 1) + 1e-6
    for tail in np.random.default_rng(0).random((TRIALS, count)):
        errors = 20 * (1 - np.where((tail >= low) & (tail < high), low, tail))
        result = run(one_bus(errors, discard=1, beta=BETA, share_beta=True))
        certificate = result.certificate
        assert certificate.confidence == pytest.approx(1 - BETA)
        assert certificate.epsilon == prior_epsilon(count, BETA / 2, 1, len(certificate.discarded))
        false += 1 - (result.dispatch.iloc[0, 1] - 100) / 20 > certificate.epsilon
    assert false <= ALLOWED
