"""How many scenarios a run uses, and how many it may discard."""

from __future__ import annotations

import math
from bisect import bisect_right
from typing import TYPE_CHECKING

from sclaed import words
from sclaed.caution import Caution, caution
from sclaed.size_limits import MAX_DISCARDS, MAX_PATH_VALUES
from sclaed_core import InputError
from sclaed_core.dispatch.problem import Problem
from sclaed_core.risk import bounds
from .interval import Interval, TableSource

if TYPE_CHECKING:  # the settings take their list of methods from a table that imports this module
    from .settings import MethodSettings

DEFAULT_SCENARIOS = 2_000
FRONTIER_PRICES = 6


def beta_each(method: MethodSettings, budget: int | None = None) -> float:
    """The beta at which each dispatch is certified, within a discard `budget` that is by default the study's."""
    budget = method.discard_budget if budget is None else budget
    return method.beta / ((budget or 0) + method.traits.other_choices) if method.share_beta else method.beta


def grows(method: MethodSettings) -> bool:
    """Whether S grows in stages until the target epsilon is certified. A table of errors is used whole instead."""
    discarding = any(
        (method.discard, method.discard_budget, method.discard_to, method.epsilon_limit, method.beta_limit)
    )
    return method.traits.a_posteriori and bool(method.epsilon) and not (method.scenarios or discarding)


def stage_supports(problem: Problem, method: MethodSettings) -> list[int]:
    """The support size that each stage of a growing S allows for, up to the largest possible support."""
    largest = problem.variable_count if method.traits.certifies == "redispatch" else problem.dimension
    if options := problem.start_options:  # further stages make up for the share of beta that starts take
        largest += 2 * len(options.units)
    ladder = [1]  # then 2, 3, 5, 8 and so on
    while ladder[-1] < largest:
        ladder.append(min(math.ceil(1.5 * ladder[-1]), largest))
    return ladder


def wanted_count(interval: Interval, method: MethodSettings) -> int:
    """S as the study gives it, or else all of a table of errors. For an S that grows, this is its first stage.

    Without line limits the bound is known beforehand, so epsilon sets S: by (9), or the smallest by (8).
    """
    problem, epsilon = interval.problem, method.target_epsilon
    if method.scenarios:
        return method.scenarios
    if isinstance(interval.source, TableSource):
        return interval.source.available
    if grows(method):
        return bounds.posterior_scenarios(epsilon, method.beta / len(stage_supports(problem, method)), 1)
    if problem.has_lines or (method.traits.keeps_line_limits and not method.epsilon):
        return DEFAULT_SCENARIOS
    size = bounds.explicit_scenarios if method.sizing == "explicit" else bounds.prior_scenarios
    return size(epsilon, beta_each(method), problem.dimension)


def scenario_count(interval: Interval, method: MethodSettings) -> int:
    """The S that a run uses. If the study gives none, a short history is used as far as it goes.

    A method that draws no scenarios has none. On data it still sets aside the same ones, to validate on the rest.
    """
    available = interval.source.available
    if available is None and "scenarios" not in method.traits.reads:
        return 0
    if available == 0:
        raise interval.no_history
    if method.scenarios and available and method.scenarios > available:
        best = words.at_most(bounds.prior_epsilon(available, method.beta, max(interval.problem.horizon - 1, 1)))
        raise InputError(
            f"method.scenarios is {method.scenarios:,}, and the data has only {available:,} to train on. "
            f"For adequacy they would certify ε = {best}. Lower method.scenarios or add data; no row is used twice."
        )
    count = wanted_count(interval, method)
    if available:
        count = min(count, available)
    if count > method.max_scenarios:
        raise InputError(
            f"This needs {count:,} scenarios, over the limit of {method.max_scenarios:,}. "
            "Raise the risk target or β, or use fewer scenarios or a shorter horizon."
        )
    return count


def _discards_within(epsilon: float, method: MethodSettings, problem: Problem, count: int, most: int) -> int:
    """The paper's step 3b: the largest k up to `most` at which (10) is within `epsilon`."""

    def bound(discards: int) -> float:
        return bounds.prior_epsilon(count, beta_each(method, discards), problem.dimension, discards)

    return bisect_right(range(1, most + 1), epsilon, key=bound)


def discard_budget(interval: Interval, method: MethodSettings, count: int) -> int:
    """The most discards: as given, or the largest number within epsilon_limit and beta_limit (the paper's step 3)."""
    problem = interval.problem
    budget, most = method.discard or method.discard_budget or 0, min(count - 1, MAX_DISCARDS)
    if target := method.discard_to:
        if method.traits.a_posteriori:  # every removed scenario is counted
            return max(min(bounds.posterior_support(count, target, method.beta), most), 0)
        return _discards_within(target, method, problem, count, most)
    if method.beta_limit:
        if method.beta_limit < method.beta:
            raise InputError("method.beta_limit is below method.beta. Raise it to at least beta.")
        choices = math.floor(method.beta_limit / method.beta * (1 + 1e-12))
        budget = most = min(most, max(choices - method.traits.other_choices, 0))
    if method.epsilon_limit:
        if problem.has_lines or method.traits.a_posteriori:
            raise InputError(
                "Algorithm 2 knows the risk only after solving, so method.epsilon_limit cannot "
                "set a budget. Give method.discard_budget, and method.risk_limit to pick a dispatch."
            )
        budget = _discards_within(method.epsilon_limit, method, problem, count, most)
    if budget >= count:
        raise InputError(f"{budget:,} discards leave none of the {count:,} scenarios. Discard fewer, or use more.")
    if budget * problem.min_mw.size > MAX_PATH_VALUES:
        raise InputError(
            f"{budget:,} discards are too many for this grid and horizon. "
            f"The limit is {MAX_PATH_VALUES // problem.min_mw.size:,}."
        )
    return budget


def missed_target(epsilon: float, count: int, needed: int, target: float) -> Caution:
    return caution(
        f"missed target {target}",
        f"The target ε = {words.percent(target)} is not met: with {words.counted(count, 'scenario')} the bound is "
        f"{words.at_most(epsilon)}, and the target needs about {needed:,} scenarios.",
    )
