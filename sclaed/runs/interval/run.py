"""One interval, from study to result."""

from dataclasses import replace

import numpy as np

from sclaed import words
from sclaed.caution import caution
from sclaed.study.dispatchers import Outcome
from sclaed.study.interval import Interval
from sclaed.study.methods import CHOICE_KEYS, METHODS
from sclaed.study.settings import MethodSettings
from sclaed.study.study import Study
from sclaed.study.timeline import Timeline, check_start, first_interval
from sclaed.study.what_if import EVENT_KEYS
from sclaed_core.dispatch.constraints import ExposedConstraints, adequacy
from sclaed_core.dispatch.problem import Problem
from sclaed_core.dispatch.violations import constraint_errors
from sclaed_core.methods.point import Point
from sclaed_core.uncertainty.models import ModelSource
from sclaed_core.uncertainty.scenarios import Scenarios, check_size
from ..record import Record, as_table, result_record, with_rates
from .cautions import EACH_ALONE, NOTHING_UNCERTAIN, scenario_cautions
from .choice import choose, recertified, with_corrections
from .independence import Dependence, first_dependence
from .result import Result

_LINES_CHECKED = 20
_SCENARIOS_ON_LINES = 100  # kept to check a dispatch that was made without line limits
_UNCONFIRMED = caution(
    "unconfirmed", "Solving again with the support alone gave another dispatch, so this one has no certificate."
)
_UNCOUNTED = caution(
    "uncounted start",
    "The dispatch before the event had no certificate, and the units start from it. So the scenarios that decide this "
    "dispatch cannot be counted, and it has no certificate either. Make the study feasible without the event.",
)


def _suggesting_starts(point: Point, interval: Interval) -> Point:
    """Where the study allows no fast starts and units could start, an infeasible run's remedy says so first."""
    if not point.infeasibility or interval.problem.limits_if_on:
        return point
    if not (options := replace(interval.problem, limits_if_on=interval.limits_if_on).start_options):
        return point
    units = words.counted(len(options.units), "unit")
    first = f"Allow fast starts: {units} could start in time for the look-ahead once system.fast_starts is on."
    remedy = caution("could start", f"{first} {point.infeasibility.remedy}")
    return replace(point, infeasibility=replace(point.infeasibility, remedy=remedy))


def _dispatched(interval: Interval, method: MethodSettings) -> Outcome:
    outcome = method.traits.dispatch(interval, method)
    points = tuple(_suggesting_starts(point, interval) for point in outcome.points)
    warnings = outcome.warnings
    if method.share_beta and not outcome.stages:  # a grown S has split beta among its stages, and offers no choice
        points = tuple(recertified(point, method) for point in points)
    if any(METHODS[point.method].trains and not (point.certificate or point.infeasibility) for point in points):
        warnings += (_UNCOUNTED if interval.problem.start_counted is None else _UNCONFIRMED,)
    return replace(outcome, points=points, warnings=warnings)


def _dependence(problem: Problem, scenarios: Scenarios, point: Point) -> Dependence | None:
    """Checked on each interval's net error and on each binding line, since errors can cancel in a sum."""
    lines = point.solution.tight_lines.exposed(problem)
    lines = lines[lines.reached]
    order = np.lexsort((lines.line, -lines.sign, lines.interval))
    checked = ExposedConstraints.join([adequacy(problem)[1:], lines[order[:_LINES_CHECKED]]])
    network = problem.system.grid.network
    places = [
        f"{'the error on ' + checked.name(place, network) if is_line else 'the net error'} of interval {interval + 1}"
        for place, (is_line, interval) in enumerate(zip(checked.is_line, checked.interval, strict=True))
    ]
    return first_dependence(dict(zip(places, constraint_errors(scenarios, checked).T, strict=True)))


def run_interval(study: Study, interval: Interval, validation: bool = True, checks: bool = True) -> Result:
    """Without `checks`, the scenarios are not tested for dependence or repeats."""
    settings, method = study.settings, study.settings.method.traits
    if method.has_hindsight:
        interval = interval.with_hindsight()
    problem, notes = interval.problem, interval.notes
    outcome = _dispatched(interval, settings.method)
    points, count = outcome.points, outcome.scenario_count
    from_data = interval.source.available is not None
    trained = Scenarios(np.empty((0, *problem.uncertain.shape)))
    if method.trains and checks:
        trained = interval.training(count)
    if validation and method.certifies != "redispatch":
        points = with_corrections(points, interval, count)

    dependence = _dependence(problem, trained, points[outcome.default]) if from_data and len(trained) else None
    warnings = (*interval.warnings, *outcome.warnings, *scenario_cautions(settings, interval, trained, dependence))
    if settings.redispatch and problem.horizon > 2:
        warnings += (EACH_ALONE,)
    if not problem.at_risk:
        warnings += (NOTHING_UNCERTAIN,)
        points = tuple(replace(point, certificate=None) for point in points)
    if validation and from_data and not len(interval.validation(count)):
        notes += ("No rows are left to validate on. Give uncertainty.holdout, or train on fewer scenarios.",)

    default = outcome.default % len(points)
    result = Result(
        study=study,
        index=interval.index,
        time=interval.label,
        problem=problem,
        points=points,
        chosen=default,
        default=default,
        scenario_count=count,
        net_error_mw=constraint_errors(trained, adequacy(problem)[1:2]).ravel(),
        first_errors_mw=trained.errors_mw[: 0 if problem.has_lines else _SCENARIOS_ON_LINES].astype(float),
        stages=outcome.stages if points[default].certificate else (),
        dependence=dependence,
        notes=notes,
        run_warnings=warnings,
        validated=validation,
    )
    return choose(result, study, interval)


def run_first(study: Study, interval: Interval, **options: bool) -> Result:
    """Run an interval with none before it. After a sudden event, units start from the dispatch without the event."""
    check_start(interval)
    if (
        options.get("validation", True)
        and isinstance(source := interval.source, ModelSource)
        and source.holdout_mw is None
    ):
        check_size(source.samples, source.deviation_mw.size, "validation draws (uncertainty.samples)")
    if study.settings.what_if.has_sudden_event:
        unchanged = study.replace(**dict.fromkeys((*EVENT_KEYS, *CHOICE_KEYS, "sudden")))
        earlier = run_interval(unchanged, Timeline(unchanged).interval(interval.index), validation=False)
        still_running = [earlier.grid.unit_positions[unit] for unit in interval.problem.system.grid.units.ids]
        # The same scenarios decided that dispatch, so the certificate must count its scenarios too.
        interval = interval.starting(
            initial_mw=earlier.point.dispatch_mw[0, still_running],
            start_counted=earlier.point.counted,
            earlier_share=earlier.certificate.share if earlier.certificate else 1,
        )
        notes = interval.notes
        if earlier.infeasibility:
            notes += ("No dispatch existed before the event, so units start from the one that violates least.",)
        interval = replace(interval, sudden=True, notes=notes)
    return run_interval(study, interval, **options)


def run(study: Study) -> Result:
    """Dispatch the study's interval, certify the dispatch and validate it."""
    return run_first(study, first_interval(study))


def redraws(result: Result, count: int = 6) -> list[Record]:
    """The same run on the next seeds, at the same S, to show how the support and the risk vary."""
    study = result.study.replace(scenarios=result.scenario_count, epsilon=None)
    seeds = [(study.settings.uncertainty.seed + step) % 2**63 for step in range(1, count + 1)]
    return with_rates(as_table(result_record(run(study.replace(seed=seed))) for seed in seeds)).to_dict("records")
