"""(8) to (11) solved for whichever of S, epsilon, beta and k is unknown."""

import math
from dataclasses import dataclass, replace
from typing import Any

from sclaed_core import InputError
from sclaed_core.risk import bounds


@dataclass(frozen=True)
class Question:
    bound: str  # "(8)", "(9)", "(10)" or "(11)"
    scenarios: int
    epsilon: float
    beta: float
    k: int  # discards in (10), the support in (11); unused in (8) and (9)
    dimension: int  # unused in (11)

    @property
    def discards(self) -> int:
        return self.k if self.bound == "(10)" else 0


def epsilon_for(q: Question) -> float:
    if q.bound == "(11)":
        return bounds.posterior_epsilon(q.scenarios, q.beta, min(q.k, q.scenarios))
    if q.bound == "(9)":
        return min(1.0, 2 * (q.dimension - math.log(q.beta)) / q.scenarios)
    return bounds.prior_epsilon(q.scenarios, q.beta, q.dimension, q.discards)


def _scenarios_for(q: Question) -> int:
    if q.bound == "(11)":
        return bounds.posterior_scenarios(q.epsilon, q.beta, q.k)
    if q.bound == "(9)":
        return bounds.explicit_scenarios(q.epsilon, q.beta, q.dimension)
    return bounds.prior_scenarios(q.epsilon, q.beta, q.dimension, q.discards)


def _beta_for(q: Question) -> float:
    if q.bound == "(11)":
        log_beta = bounds.posterior_log_beta(q.scenarios, q.epsilon, q.k)
    elif q.bound == "(9)":
        log_beta = q.dimension - q.scenarios * q.epsilon / 2
    else:
        log_beta = bounds.prior_log_beta(q.scenarios, q.epsilon, q.dimension, q.discards)
    if log_beta >= -1e-9:
        raise InputError("These scenarios give no confidence in that ε. Raise S or ε.")
    return math.exp(max(log_beta, math.log(1e-100)))


def _k_for(q: Question) -> int:
    if q.bound == "(11)":
        most = bounds.posterior_support(q.scenarios, q.epsilon, q.beta)
    else:
        most = bounds.prior_discards(q.scenarios, q.epsilon, q.beta, q.dimension)
    if most < 0:
        raise InputError("Even k = 0 does not reach that ε. Raise S, ε or β.")
    return most


def answer(question: Question, unknown: str) -> Question:
    """The question with `unknown` filled in: the least S, epsilon or beta, or the greatest k."""
    solve = {"scenarios": _scenarios_for, "epsilon": epsilon_for, "beta": _beta_for, "k": _k_for}[unknown]
    found: Any = solve(question)
    return replace(question, **{unknown: found})
