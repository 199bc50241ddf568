"""How a page asks for work. All of it runs as a job, so `compute` and `steps` must not use Streamlit.

A key holds the whole study and its files, since visitors share results. A visitor follows one job in each lane.
"""

import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import TypeVar
from weakref import WeakKeyDictionary

import streamlit as st

from pages.parts.server import jobs
from pages.parts.server.cache import recall
from sclaed import InputError, Result, Study, run
from sclaed.runs.fit import Fit, SizeLimits, Span, fit_study
from sclaed.runs.interval.choice import CHOICE_KEYS, choose
from sclaed.runs.rolling.steps import Steps

MAX_SENSITIVITIES = 25_000_000
_LIMITS = SizeLimits(scenarios=200_000, error_values=25_000_000, redispatch_samples=20_000)
_LIGHT_VALUES, _LIGHT_SENSITIVITIES = 3_000_000, 100_000
_FIRST_STEPS = 2  # a line needs two points
_LEAST_PAUSE, _PAUSE_PER_DRAWING = 0.7, 5  # so that drawing takes at most a sixth of the time
_GLANCE = 0.05  # seconds between looks at the visitor

T = TypeVar("T")
_lanes: WeakKeyDictionary[Study, str] = WeakKeyDictionary()  # of the studies that are already fitted


def _visitor() -> jobs.Visitor:
    """Reading the session state is also where Streamlit stops a script whose visitor has moved on."""
    return st.session_state.setdefault("visitor", jobs.Visitor())


def _wait(job: jobs.Job, ready: Callable[[], bool], seconds: float) -> bool:
    """Whether the job became ready, or ended, within that time."""
    deadline = time.monotonic() + seconds
    while not (ready() or job.ended.wait(_GLANCE)):
        _visitor().seen = time.monotonic()
        if time.monotonic() > deadline:
            return False
    return True


def so_far(
    key: Hashable, steps: Callable[[], Steps[T]], what: str, lane: str = "series", least: int = _FIRST_STEPS
) -> tuple[T, bool]:
    """The result after `least` steps or more, and whether that is all. The page is drawn again until it is.

    A click in a fragment waits for that, so a page that draws unfinished work has no fragments.
    """
    bar = st.empty()  # even for a cached value, so that what follows keeps its place
    if (value := recall(key)) is not None:
        return value, True
    job = _visitor().follow(key, steps, lane)
    while not _wait(job, lambda: job.latest.done >= least, 0.5):
        bar.progress(*job.progress(what))
    done, total, result = job.latest
    if job.error:
        raise job.error
    if done < total:
        st.session_state["unfinished"] = job, done, bar, what, time.monotonic()
        bar.progress(*job.progress(what))
    else:
        bar.empty()
    return result(), done == total


def remembered(key: Hashable, compute: Callable[[], T], lane: str = "light") -> T:
    """Wait for the result."""
    return so_far(key, jobs.one_step(compute), "Solving", lane, least=1)[0]


def meanwhile(key: Hashable, compute: Callable[[], T], what: str) -> T | None:
    """None until the result is there, so that the rest of the page need not wait for it."""
    return so_far(key, jobs.one_step(compute), what, "extras", least=0)[0]


@contextmanager
def followed() -> Iterator[None]:
    """Around a page. If it drew an unfinished job, it is drawn again when there is more."""
    st.session_state.pop("unfinished", None)
    try:
        yield
    except Exception:
        _visitor().leave()
        raise
    if "unfinished" not in st.session_state:
        return _visitor().leave()
    job, done, bar, what, drawn = st.session_state["unfinished"]
    _wait(job, lambda: False, max(_LEAST_PAUSE, _PAUSE_PER_DRAWING * (time.monotonic() - drawn)))
    while not _wait(job, lambda: job.latest.done > done, 1):
        bar.progress(*job.progress(what))
    st.rerun()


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
            f"The dashboard's limit is {MAX_SENSITIVITIES:,} pairs of a line and a site with errors. {jobs.ELSEWHERE}"
        )
    if size:  # which may take a solve
        fit = remembered(("sized", span, study.identity), lambda: fit_study(study, _LIMITS, span, size))
    extra = (study.settings.redispatch or study.settings.system.outages) and fit.sensitivities > _LIGHT_SENSITIVITIES
    _lanes[fit.study] = "heavy" if extra or fit.error_values > _LIGHT_VALUES else "light"
    return fit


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
