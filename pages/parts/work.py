"""Running the core for many visitors: a cap on each request, fair turns, and one bounded cache.

Only finished, immutable results are shared, under a key made from the whole study and its files.
"""

import threading
import time
from collections.abc import Callable, Hashable
from dataclasses import is_dataclass
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
import streamlit as st
from cachetools import LRUCache

from pages.parts import jobs
from pages.parts.lanes import LANES
from sclaed import InputError, Result, Study, run
from sclaed.runs.choice import CHOICE_KEYS, choose
from sclaed.runs.fit import Fit, Limits, Span, fit_study
from sclaed.runs.rolling import Steps
from sclaed_core.interrupt import watched
from sclaed_core.methods.point import Point

MAX_SENSITIVITIES = 25_000_000
MAX_STEPS = 2_000  # of a day or a backtest
SECONDS_FOR_A_RUN, SECONDS_FOR_A_SERIES = 90, 600
_LIMITS = Limits(scenarios=200_000, error_values=25_000_000, redispatch_samples=20_000)
_LIGHT_VALUES, _LIGHT_SENSITIVITIES = 3_000_000, 100_000
_FIRST_STEPS = 2  # a line needs two points
_CACHE_BYTES = 200 * 2**20
_ELSEWHERE = "The command line has room for more: download the study and run it there."

T = TypeVar("T")
_cache: LRUCache[Hashable, tuple[Any, int]] = LRUCache(_CACHE_BYTES, getsizeof=lambda entry: entry[1])
_cache_lock = threading.Lock()
_lanes: WeakKeyDictionary[Study, str] = WeakKeyDictionary()  # of the studies that are already fitted


def _check_visitor() -> None:
    """Reading the session state is where Streamlit stops a script whose visitor changed a setting or left."""
    st.session_state.get("changes")


def _watcher(lane: str, check: Callable[[], None] = _check_visitor) -> Callable[[], None]:
    seconds = SECONDS_FOR_A_SERIES if lane == "series" else SECONDS_FOR_A_RUN
    deadline = time.monotonic() + seconds

    def watch() -> None:
        check()
        if time.monotonic() > deadline:
            raise InputError(f"This run passed the dashboard's limit of {seconds} seconds. Ask for less. {_ELSEWHERE}")
        if lane in ("series", "extras") and LANES["light"].busy:
            time.sleep(0.2 if LANES["light"].full else 0.005)  # someone, or a whole queue, is waiting for a chart

    return watch


def _size(value: Any, depth: int = 3) -> int:
    """Roughly what keeping `value` costs, counting the files and the grid that it keeps alive."""
    if isinstance(value, Result):
        arrays = value.net_error_mw, value.first_errors_mw, value.problem.system.exposure
        held = {id(point.solution.rows): point.solution.rows for point in value.points}  # a path mostly shares them
        rows = sum(each.usage.nbytes + each.exposure.nbytes for each in held.values())
        return _size(value.study) + rows + sum(map(_size, (*arrays, *value.points)))
    if isinstance(value, Point):
        return 3 * value.solution.dispatch_mw.nbytes + 64 * len(value.solution.rows) + 10_000
    if isinstance(value, Study):
        return sum(len(file.data) for file in value.files.values())
    if isinstance(value, np.ndarray | pd.DataFrame | pd.Series):
        return 16 * value.size
    if is_dataclass(value):
        value = vars(value)
    parts = value.values() if isinstance(value, dict) else value if isinstance(value, list | tuple) else ()
    return 100 + sum(_size(part, depth - 1) for part in parts if depth)


def keep(key: Hashable, value: Any) -> None:
    size = min(_size(value) + 2**16, _CACHE_BYTES)
    with _cache_lock:
        _cache[key] = value, size


def recall(key: Hashable) -> Any:
    with _cache_lock:
        return _cache.get(key, (None, 0))[0]


def remembered(key: Hashable, compute: Callable[[], T], lane: str = "light") -> T:
    """A class that asks for the same thing at once waits for the first few to compute it."""
    notice = st.empty()  # even for a cached value, so that what follows keeps its place
    if (value := recall(key)) is not None:
        return value

    noticed = False

    def still_waiting() -> bool:
        nonlocal value, noticed
        noticed = True
        notice.caption("Waiting for other visitors' runs to finish.")
        value = recall(key)
        return value is None

    with LANES[lane].turn(still_waiting), watched(_watcher(lane)):
        if value is None and (value := recall(key)) is None:
            if noticed := noticed or lane != "light":
                notice.caption("Solving. Changing a setting starts again.")
            keep(key, value := compute())
    if noticed:
        notice.empty()
    return value


def capped(study: Study) -> tuple[Study, str]:
    """The study within the dashboard's limits, and the lane that it runs in."""
    if study not in _lanes:
        study = fitted(study).study
    return study, _lanes[study]


def fitted(study: Study, span: Span = "interval", size: bool = False) -> Fit:
    """The study with S and k brought within its data and the dashboard's limits, and a note for each change."""
    fit = fit_study(study, _LIMITS, span)
    if study.settings.line_limits and fit.sensitivities > MAX_SENSITIVITIES:
        raise InputError(
            f"The dashboard's limit is {MAX_SENSITIVITIES:,} pairs of a line and a site with errors. {_ELSEWHERE}"
        )
    if size:  # which may take a solve
        fit = remembered(("sized", span, study.identity), lambda: fit_study(study, _LIMITS, span, size))
    _lanes[fit.study] = _lane(fit)
    return fit


def _lane(fit: Fit) -> str:
    settings = fit.study.settings
    extra = (settings.redispatch or settings.system.outages) and fit.sensitivities > _LIGHT_SENSITIVITIES
    return "heavy" if extra or fit.error_values > _LIGHT_VALUES else "light"


def solve(study: Study) -> Result:
    study, lane = capped(study)
    open_choice = study.replace(**dict.fromkeys(CHOICE_KEYS))
    return pick(remembered(open_choice.identity, lambda: run(open_choice), lane), study, lane)


def pick(result: Result, study: Study, lane: str = "light") -> Result:
    """Another point of a finished run, without running it again."""
    if (study.settings.method.choose or 0) >= len(result.points):
        study = study.replace(choose=None)
    if study.identity == result.study.identity:
        return result
    if study.settings.redispatch:
        return remembered(study.identity, lambda: choose(result, study), lane)
    return choose(result, study)


def _check_steps(total: int) -> None:
    if total > MAX_STEPS:
        raise InputError(
            f"This is {total:,} steps, over the dashboard's limit of {MAX_STEPS:,}. Ask for fewer. {_ELSEWHERE}"
        )


def so_far(key: Hashable, steps: Callable[[], Steps[T]], what: str) -> tuple[T, bool]:
    """A long run's result as far as it has come, and whether that is all. The page is drawn again until it is.

    `steps` runs in a thread of its own, and so must not use Streamlit.
    """
    bar = st.empty()
    if (value := recall(key)) is not None:
        return value, True

    def walk(job: jobs.Job) -> None:
        def still_wanted() -> bool:
            job.check()
            return True

        with LANES["series"].turn(still_wanted), watched(_watcher("series", job.check)):
            for done, total, result in steps():
                _check_steps(total)
                if done == total:
                    keep(key, result())
                job.latest = done, total, result

    job = jobs.join(key, walk)
    while not job.wait(lambda: job.latest[0] >= _FIRST_STEPS, 0.5):
        waiting = LANES["series"].full and not job.latest[0]
        bar.progress(0, "Waiting for other visitors' runs to finish." if waiting else f"{what}.")
    done, total, result = job.take()
    if done < total:
        bar.progress(done / total, f"{what}: {done:,} of {total:,} so far.")
    else:
        bar.empty()
    return result(), done == total
