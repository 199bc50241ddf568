"""One interval: a problem, and the scenarios that every method trains and validates on."""

from collections.abc import Callable
from dataclasses import field, replace
from typing import Any, TypeVar

import numpy as np

from sclaed.caution import Caution, Notes
from sclaed.readers.series import Commitment
from sclaed_core import InputError
from sclaed_core.arrays import Floats, Range, frozen
from sclaed_core.dispatch.problem import Problem
from sclaed_core.dispatch.redispatch_check import RedispatchChecker
from sclaed_core.dispatch.redispatch_lp import clipped_errors, unit_limits
from sclaed_core.risk.certificate import Frequency
from sclaed_core.uncertainty.models import ModelSource
from sclaed_core.uncertainty.scenarios import Moments, Scenarios
from .history import HistorySource

T = TypeVar("T")


@frozen
class TableSource:
    """A table's first scenarios are for training. Validation uses a holdout table, or else the remaining scenarios."""

    errors_mw: Floats
    holdout_mw: Floats | None

    @property
    def available(self) -> int:
        return len(self.errors_mw)

    def training(self, count: int) -> Scenarios:
        return Scenarios(self.errors_mw[:count])

    def validation(self, training_count: int) -> Scenarios:
        return Scenarios(self.errors_mw[training_count:] if self.holdout_mw is None else self.holdout_mw)


# A source gives `training` and `validation` scenarios, which never overlap, and a larger count extends a smaller one.
# `available` is the number of scenarios that there are to train on, or None where any number can be drawn.
Source = ModelSource | TableSource | HistorySource
_DRAWS_FOR_MOMENTS = 20_000  # of a clipped model, whose moments have no closed form


@frozen
class Interval:
    index: int  # its position in the forecast or history
    label: str
    problem: Problem
    source: Source
    bounds_mw: Range | None  # (T - 1, sites) within which the errors are kept
    notes: Notes
    warnings: tuple[Caution, ...]
    commitment: Commitment | None  # the table that said which units run
    limits_if_on: Range | None  # as in `Problem`, but also where the study allows no fast starts
    sudden: bool = False  # whether it starts from a dispatch that the same scenarios decided
    # What the same method left at the step before, in a day or a backtest.
    support_before: int = 1
    frequency_before: Frequency | None = None
    _made: dict[str, Any] = field(default_factory=dict)  # shared with the copies that `starting` makes

    def _once(self, what: str, key: Any, make: Callable[[], T]) -> T:
        """Make a value, or reuse it. Only the latest value for each `what` is kept."""
        if what not in self._made or self._made[what][0] != key:
            self._made.pop(what, None)  # frees the old value before the new one is made
            self._made[what] = key, make()
        return self._made[what][1]

    def _within_bounds(self, scenarios: Scenarios) -> Scenarios:
        if self.bounds_mw is None:
            return scenarios
        errors = scenarios.errors_mw
        return Scenarios(errors.clip(*(bound.astype(errors.dtype) for bound in self.bounds_mw)))

    def training(self, count: int) -> Scenarios:
        return self._once("training", count, lambda: self._within_bounds(self.source.training(count)))

    def _validation_key(self, training_count: int) -> int:
        """Only a table's validation scenarios depend on how many train, since they are the ones left over."""
        return training_count if isinstance(self.source, TableSource) else 0

    def validation(self, training_count: int) -> Scenarios:
        count = self._validation_key(training_count)
        return self._once("validation", count, lambda: self._within_bounds(self.source.validation(count)))

    def clipped_validation(self, training_count: int, most: int | None) -> Scenarios:
        """The first `most` validation scenarios, clipped as a redispatch meets them."""
        errors = self.validation(training_count).errors_mw[:most]
        return self._once(
            "clipped",
            (self._validation_key(training_count), most),
            lambda: clipped_errors(self.problem, Scenarios(errors)),
        )

    @property
    def checker(self) -> RedispatchChecker:
        return self._once("checker", None, lambda: RedispatchChecker(self.problem))

    def moments(self, training_count: int) -> Moments:
        """An error model gives its true moments. A table or a history gives those of its training scenarios."""

        def measure() -> Moments:
            if not isinstance(self.source, ModelSource):
                found = self.training(training_count).moments()
            elif self.bounds_mw is None:
                return self.source.moments()
            else:
                found = self._within_bounds(self.source.training(_DRAWS_FOR_MOMENTS)).moments()
            return Moments(found.mean_mw, found.covariance, *(self.bounds_mw or ()))

        return self._once("moments", training_count, measure)

    def realised(self) -> Scenarios:
        """The one scenario that followed an interval of a history."""
        assert isinstance(self.source, HistorySource)
        return self._within_bounds(self.source.realised())

    def with_hindsight(self) -> "Interval":
        """A copy whose look-ahead is what then happened, so that no error is left."""
        source = self.source
        assert isinstance(source, HistorySource)
        problem = _after_errors(self.problem, self.realised())
        return replace(
            self, problem=problem, source=replace(source, aligned=lambda mw: 0 * source.aligned(mw)), _made={}
        )

    def earlier_errors(self, hours: float, steps_back: int) -> Floats:
        """(steps, T - 1, sites) of a history, the oldest first, up to the interval `steps_back` before this."""
        assert isinstance(self.source, HistorySource)
        return self._within_bounds(
            self.source.errors_known_before(steps_back, int(np.ceil(hours / self.problem.hours)))
        ).errors_mw

    @property
    def no_history(self) -> InputError:
        return InputError(f"There is no history before {self.label}. Choose a later date or time.")

    def problem_and_scenarios(self, count: int) -> tuple[Problem, Scenarios]:
        """The problem and its first `count` scenarios. Later ones that decided the start are not counted in it."""
        problem = self.problem
        if counted := problem.start_counted:
            problem = replace(problem, start_counted=frozenset(scenario for scenario in counted if scenario < count))
        return problem, self.training(count)

    def starting(self, **start: Any) -> "Interval":
        """A copy that starts from another state: `start` replaces fields of the problem."""
        return replace(self, problem=replace(self.problem, **start))


def _after_errors(problem: Problem, scenario: Scenarios) -> Problem:
    """The problem whose forecast is what happens in this one scenario."""
    system, (clipped_mw,) = problem.system, clipped_errors(problem, scenario).errors_mw
    min_mw, max_mw, load_mw = problem.min_mw.copy(), problem.max_mw.copy(), problem.load_mw.copy()
    for lead, errors_mw in enumerate(clipped_mw):
        min_mw[lead + 1], max_mw[lead + 1] = unit_limits(problem, lead, errors_mw)
    load_mw[1:] -= (system.load_shares @ clipped_mw[:, system.load_sites].T).T
    return replace(problem, min_mw=min_mw, max_mw=max_mw, load_mw=load_mw)
