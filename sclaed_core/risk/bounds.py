"""The risk bounds (8) to (11) of the paper, their inverses, and the two-sided bounds.

Every sum of binomial terms is a tail of the binomial law, so each bound costs the same at any S.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from functools import lru_cache
from numbers import Real

import numpy as np
from scipy.optimize import brentq
from scipy.special import betainc, betainccinv, betaln, logsumexp

from sclaed_core.errors import InputError

_ALMOST_ONE = 1 - 2**-53
_TINY = 1e-300


def _check(beta: float, **counts: int) -> None:
    check_probability("beta", beta)
    for name, count in counts.items():
        least = 1 if name in ("scenarios", "dimension") else 0
        if not least <= count <= 10**15 or count != int(count):
            raise InputError(f"{name} is {count}. Give a whole number from {least} to 10^15.")
    if counts.get("support", 0) > counts.get("scenarios", math.inf):
        raise InputError(f"support is {counts['support']}, more than the {counts['scenarios']} scenarios. Give fewer.")


def check_probability(name: str, value: float) -> None:
    if not (isinstance(value, Real) and 0 < value < 1):
        raise InputError(f"{name} is {value}. Give a number between 0 and 1, such as 0.01 for 1%.")


def _log_choose(n: int, k: int) -> float:
    return -math.log(n + 1) - float(betaln(n - k + 1, k + 1))


def _log_pmf(k: int, n: int, p: float) -> float:
    return _log_choose(n, k) + k * math.log(p) + (n - k) * math.log1p(-p)


def _above(k: int, n: int, p: float) -> float:
    """P(Binomial(n, p) > k)."""
    return float(betainc(k + 1, n - k, p)) if k < n else 0.0


def _root(function: Callable[[float], float], low: float, high: float) -> float:
    return float(brentq(function, low, high, xtol=1e-300, rtol=1e-14, maxiter=500))


def _first(holds: Callable[[int], bool], low: int) -> int:
    """The least n >= low at which a condition that stays true first holds."""
    high = max(low, 1)
    while not holds(high):
        low, high = high + 1, 2 * high
    return low + bisect_left(range(low, high), True, key=holds)


def prior_log_beta(scenarios: int, epsilon: float, dimension: int, discard: int = 0) -> float:
    """The logarithm of the left side of (10), which is the right side of (8) when nothing is discarded."""
    terms = np.arange(min(discard + dimension - 1, scenarios) + 1)
    log_choose = -math.log(scenarios + 1) - betaln(scenarios - terms + 1, terms + 1)
    log_tail = logsumexp(log_choose + terms * math.log(epsilon) + (scenarios - terms) * math.log1p(-epsilon))
    return _log_choose(discard + dimension - 1, discard) + float(log_tail)


def prior_epsilon(scenarios: int, beta: float, dimension: int, discard: int = 0) -> float:
    """The least epsilon that satisfies (10), or (8) when `discard` is 0. It is 1 if none does."""
    _check(beta, scenarios=scenarios, dimension=dimension, discard=discard)
    used = discard + dimension
    if used > scenarios:
        return 1.0
    log_tail = math.log(beta) - _log_choose(used - 1, discard)
    if log_tail > -100:
        return float(betainccinv(used, scenarios - used + 1, math.exp(log_tail)))

    def excess(epsilon: float) -> float:
        return prior_log_beta(scenarios, epsilon, dimension, discard) - math.log(beta)

    return 1.0 if excess(_ALMOST_ONE) >= 0 else _root(excess, _TINY, _ALMOST_ONE)


def explicit_scenarios(epsilon: float, beta: float, dimension: int) -> int:
    """(9): S >= 2 / epsilon (ln(1 / beta) + d)."""
    _check(beta, dimension=dimension)
    check_probability("epsilon", epsilon)
    return math.ceil(2 / epsilon * (dimension - math.log(beta)))


def prior_scenarios(epsilon: float, beta: float, dimension: int, discard: int = 0) -> int:
    """The smallest S that satisfies (10), or (8) when `discard` is 0."""
    check_probability("epsilon", epsilon)
    return _first(lambda count: prior_epsilon(count, beta, dimension, discard) <= epsilon, discard + dimension)


def prior_discards(scenarios: int, epsilon: float, beta: float, dimension: int) -> int:
    """The most discards for which (10) gives `epsilon` or less; -1 if even (8) does not."""
    check_probability("epsilon", epsilon)
    if prior_epsilon(scenarios, beta, dimension) > epsilon:
        return -1
    return _first(lambda discard: prior_epsilon(scenarios, beta, dimension, discard) > epsilon, 1) - 1


def posterior_log_beta(scenarios: int, epsilon: float, support: int) -> float:
    """The logarithm of the beta at which t = 1 - epsilon solves (11).

    Multiplied by epsilon^(support + 1), (11) reads
    beta P(Binomial(S + 1, epsilon) > support) = (S + 1) epsilon P(Binomial(S, epsilon) = support).
    """
    if support >= scenarios or epsilon <= support / scenarios:
        return 0.0
    log_right = math.log((scenarios + 1) * epsilon) + _log_pmf(support, scenarios, epsilon)
    return log_right - math.log(_above(support, scenarios + 1, epsilon))


@lru_cache(maxsize=8192)
def posterior_epsilon(scenarios: int, beta: float, support: int) -> float:
    """1 - t for the root t of (11): the bound once `support` scenarios are seen to decide the dispatch."""
    _check(beta, scenarios=scenarios, support=support)

    def excess(epsilon: float) -> float:
        return posterior_log_beta(scenarios, epsilon, support) - math.log(beta)

    return 1.0 if excess(_ALMOST_ONE) >= 0 else _root(excess, support / scenarios, _ALMOST_ONE)


@lru_cache(maxsize=1024)
def posterior_scenarios(epsilon: float, beta: float, support: int) -> int:
    """The smallest S for which (11) gives `epsilon` or less at this support size."""
    _check(beta, support=support)
    check_probability("epsilon", epsilon)
    return _first(lambda count: posterior_log_beta(count, epsilon, support) <= math.log(beta), support + 1)


def posterior_support(scenarios: int, epsilon: float, beta: float) -> int:
    """The largest support size for which (11) gives `epsilon` or less; -1 if none does."""
    _check(beta, scenarios=scenarios)
    check_probability("epsilon", epsilon)
    return _first(lambda size: posterior_log_beta(scenarios, epsilon, size - 1) > math.log(beta), 1) - 2


@lru_cache(maxsize=8192)
def two_sided_epsilon(scenarios: int, beta: float, support: int) -> tuple[float, float]:
    """Lower and upper bounds on the risk of a non-degenerate program, together at confidence 1 - beta.

    From Garatti and Campi, "Risk and complexity in scenario optimization".
    """
    _check(beta, scenarios=scenarios, support=support)

    def excess(epsilon: float) -> float:
        below = _above(support, scenarios, epsilon)
        beyond = _above(support, 4 * scenarios + 1, epsilon) - _above(support, scenarios + 1, epsilon)
        right = beta / scenarios * (below / 2 + beyond / 6)
        return math.log(epsilon) + _log_pmf(support, scenarios, epsilon) - math.log(max(right, _TINY))

    inside = min(max(support, 0.01) / scenarios, _ALMOST_ONE)
    upper = 1.0 if excess(_ALMOST_ONE) >= 0 else _root(excess, inside, _ALMOST_ONE)
    outside = inside
    while excess(outside) > 0:
        outside *= 0.8
        if outside < 1e-6 / scenarios:
            return 0.0, upper
    return _root(excess, outside, inside), upper
