"""The rival methods: other margins on the same LP. No theorem covers them, so none has a certificate."""

from collections.abc import Callable
from typing import Any

from sclaed.study.interval import Interval
from sclaed.study.settings import MethodSettings
from sclaed.study.sizing import scenario_count, target_epsilon
from sclaed_core.dispatch.infeasible import LeastViolationLp, explain
from sclaed_core.dispatch.lp import DispatchLp
from sclaed_core.dispatch.margins import BoxMargins, GaussianMargins, Margins
from sclaed_core.methods.method import Method
from sclaed_core.methods.point import Outcome, Point

Rule = Callable[[Interval, MethodSettings, int], Margins]  # the last argument is S


def dispatched(name: str, margins: Margins, balanced: bool = False) -> Point:
    if solution := DispatchLp(margins.problem, balanced=balanced).solve(margins):
        return Point(name, solution)
    least = LeastViolationLp(margins.problem, balanced=balanced).least(margins)
    return Point(name, least, explain(least, balanced))


def _baseline(name: str, rule: Rule, balanced: bool = False, **more: Any) -> Method:
    def dispatch(interval: Interval, method: MethodSettings, before: Point | None) -> Outcome:
        count = 0 if interval.source.available is None else scenario_count(interval, method)
        return Outcome((dispatched(name, rule(interval, method, count), balanced),), count)

    return Method(name=name, label=name.capitalize(), dispatch=dispatch, **more)


def _gaussian(interval: Interval, method: MethodSettings, count: int) -> Margins:
    return GaussianMargins(interval.problem, interval.moments(count), target_epsilon(method))


DETERMINISTIC = _baseline("deterministic", lambda interval, *_: Margins(interval.problem), balanced=True)
METHODS = (
    DETERMINISTIC,
    _baseline("gaussian", _gaussian, aim=target_epsilon),
    _baseline("robust", lambda interval, _, count: BoxMargins(interval.problem, interval.moments(count))),
)
BASELINES = tuple(method.name for method in METHODS)
