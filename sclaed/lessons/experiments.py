"""The small experiments of the Learn page. Each runs on the same code as a real dispatch."""

from functools import partial

import numpy as np
import pandas as pd
from scipy.special import ndtr

from sclaed.runs.interval.choice import checked_errors
from sclaed.runs.interval.result import Result
from sclaed.runs.interval.run import run
from sclaed.runs.record import as_table, result_record, with_rates
from sclaed.study.archives import load_study
from sclaed.study.bundled import bundled_file
from sclaed.study.methods import DETERMINISTIC
from sclaed.study.study import new_study
from sclaed.study.timeline import first_interval
from sclaed_core import prior_epsilon
from sclaed_core.arrays import Bools, Floats, frozen
from sclaed_core.dispatch.constraints import adequacy, constraint_ids
from sclaed_core.dispatch.lp import DispatchLp
from sclaed_core.dispatch.problem import VIOLATION_MW
from sclaed_core.dispatch.ranking import Ranking
from sclaed_core.dispatch.redispatch_check import reach_of
from sclaed_core.dispatch.support import active_constraints
from sclaed_core.uncertainty.scenarios import Scenarios

_teaching = partial(new_study, "teaching", time="11:00")
_TABLE_RAMP_MW = 15  # the dear unit's, per interval, in two_units.csv


def covered(count: int, discards: int, seed: int) -> Result:
    """Algorithm 1 on the teaching grid, with the worst `discards` thrown out."""
    return run(_teaching(name="a-priori", seed=seed, samples=0, scenarios=count, discard=discards, beta=0.001))


def both_algorithms(count: int) -> list[Result]:
    """Algorithms 1 and 2 on the congested Texas grid, with the same scenarios."""
    study = load_study("texas-congested").replace(scenarios=count, samples=0)
    return [run(study.replace(name=name)) for name in ("a-priori", "a-posteriori")]


@frozen
class Plane:
    """The look-ahead interval of two units. Scenario s asks for `usage @ output <= allowed[s]`."""

    usage: Floats  # (2, 2): the adequacy constraint, then the line's
    allowed_mw: Floats  # (scenarios, 2)
    kept: list[int]  # scenario numbers, from 1
    support: list[int]
    output_mw: Floats  # (2,)
    first_output_mw: Floats  # with every scenario kept
    saving: float


def two_units(count: int, seed: int, removed: tuple[int, ...]) -> Plane:
    case = bundled_file("teaching", "two_units.m")
    assert case
    interval = first_interval(new_study(case, balancing="reference", load_sigma=0.08, seed=seed))
    problem, scenarios = interval.problem, interval.training(count)
    lp, ranking = DispatchLp(problem), Ranking(problem, scenarios, count)
    kept = [number for number in range(1, count + 1) if number not in removed] or [count]
    margins = ranking.margins([scenario for scenario in range(count) if scenario + 1 not in kept])
    first, solution = lp.solve(ranking.margins()), lp.solve(margins)
    assert first and solution, "the dear unit is large enough for any draw"
    ids = constraint_ids(problem.system, np.array([1, 1]), np.array([-1, 0]), np.ones(2))
    constraints = ids.exposed(problem).with_usage(problem)
    allowed = constraints.idle_mw - scenarios.errors_mw[:, 0] @ constraints.exposure.T
    support = (active_constraints(solution, margins).candidates + 1).tolist()
    saving = first.cost.horizon - solution.cost.horizon
    return Plane(constraints.usage, allowed, kept, support, solution.dispatch_mw[1], first.dispatch_mw[1], saving)


@frozen
class Repeats:
    scenarios: int
    discards: int
    epsilon: float
    risks: Floats  # (trials,) the exact risk of each trial's dispatch

    @property
    def share_beyond(self) -> float:
        return float(np.mean(self.risks > self.epsilon))


def repeat_experiment(count: int, discards: int, beta: float, trials: int, seed: int) -> Repeats:
    """Algorithm 1 on the teaching grid, whose net error is Gaussian, so that the true risk is known."""
    interval = first_interval(_teaching(name="a-priori", seed=seed))
    problem, weights = interval.problem, interval.problem.system.net_error
    deviation = np.sqrt(weights @ interval.moments(0).covariance[0] @ weights)
    lp, surplus = DispatchLp(problem), []
    for errors in np.split(interval.training(count * trials).errors_mw, trials):
        ranking = Ranking(problem, Scenarios(errors), discards + 1)
        worst = ranking.top(adequacy(problem)[1:])[0][0, :discards]
        solution = lp.solve(ranking.margins(worst.tolist()))
        assert solution, "the teaching grid has capacity to spare"
        surplus.append(solution.headroom_mw[1])
    return Repeats(count, discards, prior_epsilon(count, beta, 1, discards), ndtr(-np.array(surplus) / deviation))


def tails(epsilon: float, tail_dof: float, seed: int) -> pd.DataFrame:
    """Both methods aim at `epsilon`, under Gaussian errors and under heavy tails of the same variance."""
    study = _teaching(
        line_limits=False,
        sigma=0.02,
        epsilon=epsilon,
        beta=1e-3,
        sizing="smallest",
        tail_dof=tail_dof,
        seed=seed,
        samples=200_000,
    )
    records = (
        {"model": model} | result_record(run(study.replace(model=model, name=name)))
        for model in ("gaussian", "heavy-tailed")
        for name in ("gaussian", "a-priori")
    )
    return with_rates(as_table(records))


@frozen
class Arrivals:
    """The loads that may arrive in the next interval, against what two units planned and can reach."""

    load_mw: Floats  # (draws,)
    violated: Bools  # (draws,) the schedule is short of the load
    failed: Bools  # (draws,) no redispatch serves it
    now_mw: Floats  # (2,) the cheap unit, then the dear one
    planned_mw: Floats  # (2,)
    room_mw: Floats  # (2,) above the plan
    cheap_limit_mw: float
    premium: float  # paid above the deterministic dispatch


def arrivals(ramp_mw: float, load_sigma: float, method: str, seed: int) -> Arrivals:
    """The cheap unit is quick and at its limit. The dear one can move `ramp_mw` in an interval."""
    case, units = (bundled_file("teaching", name) for name in ("two_units.m", "two_units.csv"))
    assert case
    study = new_study(case, units=units, line_limits=False, ramp_scale=ramp_mw / _TABLE_RAMP_MW)
    study = study.replace(load_sigma=load_sigma, seed=seed, samples=1_000, scenarios=200, beta=0.01, redispatch=True)
    result = run(study.replace(name=method))
    base = run(study.replace(name=DETERMINISTIC.name, redispatch=False, samples=0))
    problem, solution, found = result.problem, result.point.solution, result.redispatch
    assert found and not result.infeasibility, "the dear unit is large enough for any draw"
    errors = checked_errors(result, first_interval(result.study)).errors_mw[:, 0]
    load, (now, planned) = problem.load_mw[1].sum() + errors @ problem.system.net_error, solution.dispatch_mw
    most = reach_of(solution, 0)[1]  # neither unit has errors, so their reach is within their limits
    failed = np.isin(np.arange(len(load)), list(found.unserved_by_draw))
    violated = load > planned.sum() + VIOLATION_MW
    premium = result.cost.binding - base.cost.binding
    return Arrivals(load, violated, failed, now, planned, most - planned, float(problem.max_mw[0, 0]), premium)
