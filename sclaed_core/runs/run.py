"""One interval, from study to result."""

from dataclasses import replace

import numpy as np

from sclaed_core.dispatch.problem import SOLVER_MW, Problem
from sclaed_core.dispatch.violations import row_errors, validate
from sclaed_core.methods import table  # noqa: F401
from sclaed_core.methods.a_posteriori import a_posteriori
from sclaed_core.methods.a_priori import a_priori
from sclaed_core.methods.baselines import BASELINES, baseline
from sclaed_core.methods.frontier import frontier
from sclaed_core.methods.outcome import Outcome, Point
from sclaed_core.methods.priced import priced
from sclaed_core.risk.independence import Dependence, first_dependence
from sclaed_core.runs.choice import choose
from sclaed_core.runs.record import Record, result_record
from sclaed_core.runs.result import Result
from sclaed_core.study.settings import MethodSettings
from sclaed_core.study.study import Study
from sclaed_core.study.timeline import Interval, Timeline
from sclaed_core.uncertainty.scenarios import Scenarios

_LINES_CHECKED = 20
_SCENARIOS_ON_LINES = 100  # kept to check a dispatch that was made without line limits
_METHODS = {"a-priori": a_priori, "priced": priced, "frontier": frontier} | dict.fromkeys(BASELINES, baseline)


def _dispatch(interval: Interval, method: MethodSettings, expected_support: int) -> Outcome:
    if method.name == "a-posteriori":
        return a_posteriori(interval, method, expected_support)
    return _METHODS[method.name](interval, method)


def _validated(interval: Interval, outcome: Outcome) -> tuple[Point, ...]:
    """The deterministic dispatch is violated so often that it would slow the others' shared pass."""
    points = list(outcome.points)
    for deterministic in (False, True):
        group = [
            i for i, p in enumerate(points) if (p.method == "deterministic") == deterministic and not p.infeasibility
        ]
        if group and len(scenarios := interval.validation(outcome.scenario_count)):
            found = validate(interval.problem, scenarios, [points[i].solution.dispatch_mw for i in group])
            for index, validation in zip(group, found, strict=True):
                points[index] = replace(points[index], validation=validation)
    return tuple(points)


def _dependence(problem: Problem, scenarios: Scenarios, point: Point) -> Dependence | None:
    """Checked on each interval's net error and on each binding line, since errors can cancel in a sum."""
    solution = point.solution
    tight = solution.rows[solution.headroom_mw - solution.margin_mw <= SOLVER_MW]
    lines = np.setdiff1d(tight[problem.reached[tight]], problem.adequacy_rows)[:_LINES_CHECKED]
    rows = np.r_[problem.adequacy_rows[1:], lines]
    places = [
        f"{'the error on ' + problem.row_label(row) if row in lines else 'the net error'} of interval {interval + 1}"
        for row, interval in zip(rows, problem.locate(rows)[0], strict=True)
    ]
    return first_dependence(dict(zip(places, row_errors(problem, scenarios, rows).T, strict=True)))


def run_interval(study: Study, interval: Interval, expected_support: int = 1, validation: bool = True) -> Result:
    method, problem, notes = study.settings.method, interval.problem, interval.notes
    outcome = _dispatch(interval, method, expected_support)
    from_data = interval.source.available is not None
    trained = Scenarios(np.empty((0, *problem.uncertain.shape)))
    if method.name not in BASELINES:
        trained = interval.training(outcome.scenario_count)
    points = _validated(interval, outcome) if validation else outcome.points

    warnings = interval.warnings + outcome.warnings
    dependence = _dependence(problem, trained, points[outcome.default]) if from_data and len(trained) else None
    if dependence and dependence.warning:
        warnings += (dependence.warning,)
    if not problem.reached.any():
        warnings += (
            "Nothing is uncertain here, so there is no risk to bound. Look ahead at least one interval, and "
            "give errors: σ above 0 with wind or solar running, a load error, or a table.",
        )
        points = tuple(replace(point, certificate=None) for point in points)
    if validation and from_data and not len(interval.validation(outcome.scenario_count)):
        notes += ("No rows are left to validate on. Give uncertainty.holdout, or train on fewer rows.",)

    default = outcome.default % len(points)
    result = Result(
        study=study,
        time=interval.label,
        problem=problem,
        points=points,
        chosen=default,
        default=default,
        scenario_count=outcome.scenario_count,
        net_error_mw=row_errors(problem, trained, problem.adequacy_rows[1:2]).ravel(),
        first_errors_mw=trained.errors_mw[: _SCENARIOS_ON_LINES * (problem.covers == "adequacy")].astype(float),
        stages=outcome.stages if points[default].certificate else (),
        dependence=dependence,
        notes=notes,
        run_warnings=warnings,
    )
    return choose(result, study)


def run(study: Study) -> Result:
    """Dispatch the study's interval, certify the dispatch and validate it."""
    timeline = Timeline(study)
    return run_interval(study, timeline.interval(timeline.start))


def redraws(result: Result, count: int = 6) -> list[Record]:
    """The same run on the next seeds, at the same S, to show how the support and the risk vary."""
    study = result.study.replace(scenarios=result.scenario_count, epsilon=None)
    seeds = [(study.settings.uncertainty.seed + step) % 2**63 for step in range(1, count + 1)]
    return [result_record(run(study.replace(seed=seed))) for seed in seeds]
