"""Running the core for many visitors: a cap on each request, fair turns, and one bounded cache.

Only finished, immutable results are shared, under a key made from the whole study and its files.
"""

import threading
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import streamlit as st
from cachetools import LRUCache

from pages.parts.lanes import LANES
from sclaed_core import InputError, Result, Study, run
from sclaed_core.interrupt import Progress, watched
from sclaed_core.methods.sizing import grows, wanted_count
from sclaed_core.runs.backtest import Backtest
from sclaed_core.runs.choice import CHOICE_KEYS, choose
from sclaed_core.runs.day import Comparison
from sclaed_core.study.timeline import Timeline

MAX_SCENARIOS = 200_000
MAX_ERROR_VALUES = 25_000_000  # scenarios x look-ahead intervals x sites, to train and again to validate
MAX_SENSITIVITIES = 25_000_000
MAX_STEPS = 2_000  # of a day or a backtest
SECONDS_FOR_A_RUN, SECONDS_FOR_A_SERIES = 90, 600
_LIGHT_VALUES = 3_000_000
_CACHE_BYTES = 200 * 2**20
_ELSEWHERE = "The command line has room for more: download the study and run it there."

T = TypeVar("T")
_cache: LRUCache[Hashable, tuple[Any, int]] = LRUCache(_CACHE_BYTES, getsizeof=lambda entry: entry[1])
_cache_lock = threading.Lock()


def _watcher(lane: str) -> Callable[[], None]:
    seconds = SECONDS_FOR_A_SERIES if lane == "series" else SECONDS_FOR_A_RUN
    deadline = time.monotonic() + seconds

    def watch() -> None:
        # Reading the session state is where Streamlit stops a script whose visitor changed a setting or left.
        st.session_state.get("changes")
        if time.monotonic() > deadline:
            raise InputError(f"This run passed the dashboard's limit of {seconds} seconds. Ask for less. {_ELSEWHERE}")
        if lane in ("series", "extras") and LANES["light"].busy:
            time.sleep(0.005)  # someone is waiting for a chart

    return watch


def _size(value: Any) -> int:
    """Roughly what keeping `value` costs, counting the files and the grid that it keeps alive."""
    if not isinstance(value, Result):
        return 2**21 if isinstance(value, Comparison | Backtest) else 2**16
    solutions = sum(3 * point.solution.dispatch_mw.nbytes + 10_000 for point in value.points)
    files = sum(len(file.data) for file in value.study.files.values())
    return (
        solutions
        + files
        + value.net_error_mw.nbytes
        + value.first_errors_mw.nbytes
        + value.problem.system.exposure.nbytes
    )


def recall(key: Hashable) -> Any:
    with _cache_lock:
        return _cache.get(key, (None, 0))[0]


def remembered(key: Hashable, compute: Callable[[], T], lane: str = "light") -> T:
    """A class that asks for the same thing at once waits for the first few to compute it."""
    if (value := recall(key)) is not None:
        return value
    notice = st.empty()

    def still_waiting() -> bool:
        nonlocal value
        notice.caption("Waiting for other visitors' runs to finish.")
        value = recall(key)
        return value is None

    with LANES[lane].turn(still_waiting), watched(_watcher(lane)):
        notice.empty()
        if value is None and (value := recall(key)) is None:
            value = compute()
            with _cache_lock:
                _cache[key] = value, min(_size(value), _CACHE_BYTES)
    return value


def capped(study: Study) -> tuple[Study, str]:
    """The study within the dashboard's limits, and the lane that it runs in."""
    timeline, settings = Timeline(study), study.settings
    if settings.line_limits and len(timeline.sites) * timeline.grid.network.line_count > MAX_SENSITIVITIES:
        raise InputError(
            f"The dashboard's limit is {MAX_SENSITIVITIES:,} pairs of a line and a site with errors. {_ELSEWHERE}"
        )
    each = max((settings.system.horizon - 1) * len(timeline.sites), 1)
    most = min(MAX_SCENARIOS, MAX_ERROR_VALUES // each, settings.method.max_scenarios)
    count = wanted_count(timeline.interval(timeline.start).problem, settings.method)
    if max(count, settings.uncertainty.samples) > most:
        raise InputError(
            f"This asks for {max(count, settings.uncertainty.samples):,} scenarios, and the dashboard's limit for this "
            f"grid and horizon is {most:,}. Use fewer, a larger ε or a shorter horizon. {_ELSEWHERE}"
        )
    growing = grows(settings.method)
    load = each * (settings.uncertainty.samples + count * (2 if growing else 1))
    return study.replace(max_scenarios=most) if growing else study, "light" if load <= _LIGHT_VALUES else "heavy"


def solve(study: Study) -> Result:
    """Choosing another point of a finished run does not run it again."""
    study, lane = capped(study)
    open_choice = study.replace(**dict.fromkeys(CHOICE_KEYS))
    with _status():
        result = remembered(open_choice.identity, lambda: run(open_choice), lane)
    return result if study.identity == open_choice.identity else choose(result, study)


def series(key: Hashable, compute: Callable[[Progress], T], what: str) -> T:
    """A long job under a progress bar. Any change of settings cancels it."""
    with _status():
        bar = st.empty()

        def progress(done: int, total: int) -> None:
            if total > MAX_STEPS:
                raise InputError(
                    f"This is {total:,} steps, over the dashboard's limit of {MAX_STEPS:,}. Ask for fewer. {_ELSEWHERE}"
                )
            bar.progress(done / total, f"{what}: {done:,} of {total:,}. Changing a setting starts again.")

        return remembered(key, lambda: compute(progress), "series")


@contextmanager
def _status() -> Iterator[None]:
    """One slot for waiting notices and progress, so that the page below keeps its place."""
    slot = st.empty()
    with slot.container():
        yield
    slot.empty()
