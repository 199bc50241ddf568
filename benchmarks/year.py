"""The adaptive margin beside trailing windows, on every interval of RTS-GMLC's net error, February to December."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks.measure import Figure
from sclaed import load_study
from sclaed.runs.rolling.steps import CarriedState, run_next
from sclaed.study.timeline import Timeline
from sclaed_core.dispatch.problem import VIOLATION_MW

_WINDOW = 2_000


def _figure(work: str, margin: pd.Series, error: pd.Series, more: str = "") -> Figure:
    violated = error > margin + VIOLATION_MW
    weeks = violated.resample("W").agg(["mean", "size"])
    worst = weeks.loc[weeks["size"] >= 672, "mean"].max()
    detail = f"mean margin {margin.mean():.0f} MW; worst whole week {worst:.1%}{more}"
    return Figure(work, 100 * violated.mean(), "%", detail=detail)


def figures() -> Iterator[Figure]:
    study = load_study("rts-history").replace(name="adaptive", epsilon=0.01, line_limits=False)
    timeline, dates = Timeline(study), study.settings.backtest
    indices, look_aheads = timeline.intervals_between(dates.first_date, dates.last_date), timeline.look_aheads
    assert look_aheads
    last, margins = None, []
    for index in indices.tolist():
        result = run_next(study, timeline.interval(index), last, validation=False)
        last = CarriedState.of(result)
        margins.append(result.point.solution.margin_mw[1])
    assert result.frequency
    frequency, times = result.frequency.at(np.inf), pd.DatetimeIndex(look_aheads.history.times)
    net = pd.Series(look_aheads.all_errors[:, 0] @ result.problem.system.exposure[0], times[look_aheads.origins])
    tested = net[times[indices]]
    bound = (
        f"; {frequency.violations} of {frequency.steps:,} steps violated, infeasible ones included, against a bound "
        f"of {frequency.most_violations:.0f} with C = {frequency.saturation:.1f}"
    )
    yield _figure("Adaptive margin at ε = 1%", pd.Series(margins, tested.index), tested, bound)
    for rank in (1, 20):
        margin = net.rolling(_WINDOW).quantile(1 - (rank - 1) / (_WINDOW - 1), "nearest").shift()[tested.index]
        yield _figure(f"Trailing window: the error ranked {rank} of the latest {_WINDOW:,}", margin, tested)
