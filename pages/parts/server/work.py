"""How a page asks for a computation. Each runs as a job in another thread, so `compute` and `steps` must not use
Streamlit.

All visitors share the cache, so a `key` must identify the whole study, including its files.
"""

import math
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import TypeVar
from weakref import WeakKeyDictionary

import streamlit as st

from sclaed import InputError, Result, Study, run
from sclaed.runs.fit import Fit, SizeLimits, Span, fit_study
from sclaed.runs.interval.choice import at_beta, choose, without_beta
from sclaed.runs.rolling.steps import Stepper
from sclaed.study.methods import CHOICE_KEYS
from . import jobs
from .cache import keep, recall

NO_RESULT = InputError, jobs.Stopped  # what a job raises with a message for the visitor
MAX_SENSITIVITIES = 25_000_000  # lines × sites with forecast errors
NO_CHOICE = dict.fromkeys(CHOICE_KEYS)  # clears every setting that chooses among a run's dispatches
_LIMITS = SizeLimits(scenarios=200_000, error_values=25_000_000, redispatch_samples=20_000)
_LIGHT_VALUES = 3_000_000  # a run with more error values than this is heavy
_LIGHT_SENSITIVITIES = 100_000  # with more than this, outages or a redispatch check make a run heavy
_FIRST_STEPS = 2  # a line chart needs two points
_LEAST_PAUSE = 0.7  # seconds between drawings of an unfinished job
_PAUSE_PER_DRAWING = 5  # times as long as the last drawing took, so that drawing takes at most a sixth of the time
_POLL_SECONDS = 0.05

T = TypeVar("T")
_queues: WeakKeyDictionary[Study, str] = WeakKeyDictionary()  # each fitted study's queue


def _visitor() -> jobs.Visitor:
    """This browser tab's visitor.

    Reading the session state also lets Streamlit stop this script if the visitor has since changed a control.
    """
    return st.session_state.setdefault("visitor", jobs.Visitor())


def _wait(job: jobs.Job, ready: Callable[[], bool], seconds: float) -> bool:
    """Wait up to `seconds`. True if `ready()` became true or the job ended in that time."""
    deadline = time.monotonic() + seconds
    while not (ready() or job.ended.wait(_POLL_SECONDS)):
        _visitor().seen = time.monotonic()
        if time.monotonic() > deadline:
            return False
    return True


def result_so_far(
    key: Hashable, steps: Stepper[T], what: str, queue: str = "rolling", least_steps: int = _FIRST_STEPS
) -> tuple[T, bool]:
    """A job's result after at least `least_steps` steps, and whether the job has finished. `what` labels the progress
    bar.

    The page is redrawn until the job finishes. A click in a fragment would have to wait until then, so a page that
    draws unfinished results must have no fragments.
    """
    bar = st.empty()  # drawn even for a cached value, so that the elements after it keep their places
    if (value := recall(key)) is not None:
        return value, True
    job = _visitor().follow(key, steps, queue)
    while not _wait(job, lambda: job.latest.done >= least_steps, 0.5):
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


def estimated_seconds(key: Hashable, steps: Stepper[T]) -> float:
    """How long a day or a backtest takes, from its first steps. The job goes on only if the page then asks for it."""
    if recall(key) is not None:
        return 0
    if (seconds := recall(("seconds", key))) is None:
        job = _visitor().follow(key, steps, "rolling")
        with st.spinner("Timing the first steps"):
            _wait(job, lambda: bool(job.seconds), math.inf)
        if job.error:
            raise job.error
        keep(("seconds", key), seconds := job.seconds or 0)
    return seconds


def cached(key: Hashable, compute: Callable[[], T], queue: str = "light") -> T:
    """The result of `compute`, from the cache if it is there. The page waits for it."""
    return result_so_far(key, jobs.as_one_step(compute), "Solving", queue, least_steps=1)[0]


def in_background(key: Hashable, compute: Callable[[], T], what: str, queue: str = "background") -> T | None:
    """The result of `compute`, or None until it is ready, so that the rest of the page need not wait."""
    return result_so_far(key, jobs.as_one_step(compute), what, queue, least_steps=0)[0]


@contextmanager
def redrawn_until_finished() -> Iterator[None]:
    """Wraps a page. If the page drew an unfinished job, wait until the job has advanced and then redraw the page."""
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


def fitted_with_queue(study: Study) -> tuple[Study, str]:
    """The study within the dashboard's size limits, and the name of the queue that it runs in."""
    if study not in _queues:
        study = fitted(study).study
    return study, _queues[study]


def fitted(study: Study, span: Span = "interval", size: bool = False) -> Fit:
    """The study with S and k lowered to fit its data and the dashboard's size limits, with a note for each change.

    With `size`, the risk target also sets S.
    """
    fit = fit_study(study, _LIMITS, span)
    if study.settings.line_limits and fit.sensitivities > MAX_SENSITIVITIES:
        raise InputError(
            f"Lines × sites with forecast errors is over the dashboard's limit of {MAX_SENSITIVITIES:,}. "
            f"{jobs.USE_COMMAND_LINE}"
        )
    if size:  # sizing S may take a solve, so it runs as a job
        fit = cached(("sized", span, study.identity), lambda: fit_study(study, _LIMITS, span, size))
    has_checks = study.settings.redispatch or study.settings.system.outages
    heavy = fit.error_values > _LIGHT_VALUES or (has_checks and fit.sensitivities > _LIGHT_SENSITIVITIES)
    _queues[fit.study] = "heavy" if heavy else "light"
    return fit


def with_prices(found: T) -> T:
    """Ends each job that gives a page one or more results. The paper's prices take a solve when they are first read."""
    for result in getattr(found, "results", {"": found}).values():
        _ = result.pricing
    return found


def all_dispatches(study: Study) -> Result:
    """The study's run, before a dispatch is chosen. Another choice, or another β, needs no new run."""
    study, queue = fitted_with_queue(study)
    study = study.replace(**NO_CHOICE)
    solved = without_beta(study)
    result = cached(solved.identity, lambda: run(solved), queue)
    return result if solved.identity == study.identity else at_beta(result, study)


def choose_point(result: Result, choice: Study, in_full: bool = True) -> Result:
    """The run `result`, at the dispatch that the study `choice` chooses.

    `in_full` also confirms the support and finds the paper's prices, which takes solves.
    """
    keys = {key: choice.settings.get(key) for key in CHOICE_KEYS}
    if (keys["choose"] or 0) >= len(result.points):
        keys["choose"] = None
    study = result.study.replace(**keys)

    def chosen() -> Result:
        found = choose(result, study, confirm=in_full)
        _ = found.warnings  # the warning of coarse offers may need the prices
        return with_prices(found) if in_full else found

    return cached(("chosen", in_full, study.identity), chosen, _queues.get(choice, "light"))


def solve(study: Study) -> Result:
    return choose_point(all_dispatches(study), study)
