"""The rival methods: other margins on the same LP. No theorem covers them, so none has a certificate."""

from sclaed_core.dispatch.infeasible import LeastViolationLp, explain
from sclaed_core.dispatch.lp import DispatchLp
from sclaed_core.dispatch.margins import BoxMargins, GaussianMargins, Margins, NoMargins
from sclaed_core.methods.outcome import Outcome, Point
from sclaed_core.methods.sizing import DEFAULT_EPSILON, scenario_count
from sclaed_core.study.settings import MethodSettings
from sclaed_core.study.timeline import Interval

BASELINES = ("deterministic", "gaussian", "robust")


def baseline_point(interval: Interval, name: str, count: int, epsilon: float | None) -> Point:
    problem, balanced = interval.problem, name == "deterministic"
    margins: Margins
    if balanced:
        margins = NoMargins(problem)
    elif name == "robust":
        margins = BoxMargins(problem, interval.moments(count))
    else:
        margins = GaussianMargins(problem, interval.moments(count), epsilon or DEFAULT_EPSILON)
    if solution := DispatchLp(problem, balanced=balanced).solve(margins):
        return Point(name, solution, problem.cost(solution.dispatch_mw))
    least = LeastViolationLp(problem, balanced=balanced).least(margins)
    return Point(name, least, problem.cost(least.dispatch_mw), explain(problem, least, balanced))


def baseline(interval: Interval, method: MethodSettings) -> Outcome:
    count = 0 if interval.source.available is None else scenario_count(interval, method)
    return Outcome((baseline_point(interval, method.name, count, method.epsilon),), count)
