import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.special import gammaln, logsumexp

from sclaed import InputError, posterior_epsilon, prior_epsilon, prior_scenarios, two_sided_epsilon, words
from sclaed.lessons.calculator import Question, answer, epsilon_for
from sclaed_core.risk import bounds
from sclaed_core.risk.estimate import clopper_pearson

counts = st.integers(1, 1_000_000)
betas = st.floats(-12, -0.1).map(lambda power: 10**power)
risks = st.floats(1e-4, 0.9)


@pytest.mark.parametrize(
    ("scenarios", "support", "beta", "expected"),
    [(2000, 18, 1e-6, 0.0261559244), (870, 3, 1e-6, 0.0282278920), (10000, 500, 1e-9, 0.0662572718)],
)
def test_reference_values_of_11(scenarios, support, beta, expected):
    assert posterior_epsilon(scenarios, beta, support) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize(
    ("scenarios", "dimension", "discard", "expected"),
    [
        (2000, 1, 0, 0.0068839516),
        (2000, 2, 0, 0.0083115650),
        (10000, 1, 0, 0.0013805972),
        (10000, 2, 0, 0.0016675337),
        (2000, 1088, 0, 0.5962003057),
        (2000, 1089, 0, 0.5966918023),
        (870, 864, 0, 0.9994236720),
        (870, 865, 0, 0.9996392212),
        (10000, 1, 100, 0.0155716579),
        (10000, 3, 100, 0.0179040123),
    ],
)
def test_reference_values_of_8_and_10(scenarios, dimension, discard, expected):
    assert prior_epsilon(scenarios, 1e-6, dimension, discard) == pytest.approx(expected, abs=1e-10)


def test_reference_sample_sizes():
    assert bounds.explicit_scenarios(0.01, 1e-6, 1) == 2964
    assert prior_scenarios(0.01, 1e-6, 1) == 1375


@pytest.mark.parametrize(
    ("scenarios", "support", "expected"), [(500, 7, (0.0021569, 0.0417960)), (150, 34, (0.1194029, 0.3659341))]
)
def test_reference_two_sided_values(scenarios, support, expected):
    assert two_sided_epsilon(scenarios, 0.01, support) == pytest.approx(expected, abs=1e-7)


def log_choose(n, k):
    return gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)


def log_terms(first, last, k, epsilon):
    i = np.arange(first, last + 1)
    return logsumexp(log_choose(i, k) + (i - k) * np.log1p(-epsilon))


@pytest.mark.parametrize("beta", [1e-12, 0.3])
@pytest.mark.parametrize(("scenarios", "k"), [(1_000_000, 0), (1_000_000, 40), (1_000_000, 30_000), (50, 49), (3, 1)])
def test_roots_solve_the_polynomials_summed_term_by_term(scenarios, k, beta):
    def one_sided(epsilon):
        left = math.log(beta / (scenarios + 1)) + log_terms(k, scenarios, k, epsilon)
        return left - log_terms(scenarios, scenarios, k, epsilon)

    def two_sided(epsilon):
        below = math.log(beta / 2 / scenarios) + log_terms(k, scenarios - 1, k, epsilon)
        beyond = math.log(beta / 6 / scenarios) + log_terms(scenarios + 1, 4 * scenarios, k, epsilon)
        return np.logaddexp(below, beyond) - log_terms(scenarios, scenarios, k, epsilon)

    low, high = two_sided_epsilon(scenarios, beta, k)
    for gap, root in ((one_sided, posterior_epsilon(scenarios, beta, k)), (two_sided, high), (two_sided, low)):
        if root == 0:
            assert gap(0.0) < 0
        elif root < 1 - 1e-7:
            assert gap(root * (1 - 1e-7)) * gap(root * (1 + 1e-7)) < 0
        else:
            assert gap(1 - 1e-7) < 0


@given(st.integers(2, 120), st.integers(1, 40), st.integers(0, 60), betas)
def test_10_holds_in_exact_arithmetic(scenarios, dimension, discard, beta):
    def left_side(epsilon):
        terms = range(min(discard + dimension, scenarios + 1))
        tail = sum(math.comb(scenarios, i) * epsilon**i * (1 - epsilon) ** (scenarios - i) for i in terms)
        return math.comb(discard + dimension - 1, discard) * tail

    epsilon, step = Fraction(prior_epsilon(scenarios, beta, dimension, discard)), Fraction(1, 10**9)
    assert left_side(epsilon - step) > beta
    assert epsilon + step >= 1 or left_side(epsilon + step) <= beta


@given(counts, betas)
def test_8_has_a_closed_form_in_one_dimension(scenarios, beta):
    assert prior_epsilon(scenarios, beta, 1) == pytest.approx(-math.expm1(math.log(beta) / scenarios), rel=1e-9)


def test_10_survives_a_binomial_that_overflows():
    epsilon = prior_epsilon(1_000_000, 1e-12, 900, 2000)
    log_tail = logsumexp(stats.binom.logpmf(np.arange(2900), 1_000_000, epsilon))
    assert log_choose(2899, 2000) + log_tail == pytest.approx(math.log(1e-12), abs=1e-5)


@given(st.sampled_from(["(8)", "(9)", "(10)", "(11)"]), risks, betas, st.integers(0, 50), st.integers(1, 20))
def test_the_calculator_inverts_each_bound(bound, epsilon, beta, k, dimension):
    sized = answer(Question(bound, 0, epsilon, beta, k, dimension), "scenarios")
    reached = answer(sized, "epsilon")
    assert reached.epsilon <= epsilon * (1 + 1e-9)
    if sized.scenarios > 1:
        assert epsilon_for(Question(bound, sized.scenarios - 1, epsilon, beta, k, dimension)) > epsilon * (1 - 1e-9)
    assert answer(reached, "beta").beta == pytest.approx(beta, rel=1e-5)
    if bound in ("(10)", "(11)"):
        most = answer(sized, "k").k
        assert most >= k
        assert epsilon_for(Question(bound, sized.scenarios, epsilon, beta, most + 1, dimension)) > epsilon


@pytest.mark.parametrize("arguments", [(0, 0.1, 1), (10, 0, 1), (10, 1, 1), (10, math.nan, 1), (10, 0.1, -1)])
@pytest.mark.parametrize("bound", [prior_epsilon, posterior_epsilon, two_sided_epsilon])
def test_bad_arguments_are_named(bound, arguments):
    with pytest.raises(InputError, match="Give a"):
        bound(*arguments)


@pytest.mark.parametrize("count", [0, 3, 1000])
def test_clopper_pearson_matches_scipy(count):
    assert clopper_pearson(count, 1000) == pytest.approx(tuple(stats.binomtest(count, 1000).proportion_ci()))


@given(st.floats(1e-9, 1), st.floats(-9, 0).map(lambda power: 10**power))
def test_text_never_improves_a_guarantee(epsilon, beta):
    assert Fraction(words.at_most(epsilon)[:-1]) / 100 >= Fraction(repr(epsilon))
    assert Fraction(words.confidence(beta)[:-1]) / 100 <= max(1 - Fraction(repr(beta)), 0)
