"""Long runs, each in a thread of its own, so that a page can draw what there is so far.

Visitors who ask for the same run share it, and it stops when the last of them has gone.
"""

import threading
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Any

import streamlit as st

_PATIENCE = 20  # seconds without a sign of a visitor, after which they have closed the tab
_LEAST_PAUSE, _PAUSE_PER_DRAWING = 0.7, 5  # so that drawing takes at most a sixth of the time
_running: dict[Hashable, "Job"] = {}
_lock = threading.Lock()


class _Abandoned(Exception):
    pass


def _visitor() -> object:
    """Reading the session state is also where Streamlit stops a script whose visitor has moved on."""
    return st.session_state.setdefault("visitor", object())


class Job:
    def __init__(self, key: Hashable) -> None:
        self.latest: tuple[int, int, Callable[[], Any]] = 0, 1, lambda: None  # steps done, in all, and their result
        self.seen: dict[object, float] = {}
        self.key, self._ended = key, threading.Event()
        self.error: Exception | None = None

    def run(self, walk: Callable[["Job"], None]) -> None:
        try:
            walk(self)
        except Exception as error:
            self.error = error
        finally:
            with _lock:
                if _running.get(self.key) is self:
                    del _running[self.key]
            self._ended.set()

    def check(self) -> None:
        """Called in the job's thread, which it stops when nobody is left."""
        with _lock:
            if time.monotonic() > max(self.seen.values(), default=-_PATIENCE) + _PATIENCE:
                del _running[self.key]
                raise _Abandoned

    def wait(self, ready: Callable[[], bool], seconds: float) -> bool:
        """Whether the job became ready, or ended, within that time."""
        deadline = time.monotonic() + seconds
        while not (ready() or self._ended.wait(0.03)):
            visitor = _visitor()
            with _lock:
                self.seen[visitor] = time.monotonic()
            if time.monotonic() > deadline:
                return False
        return True

    def take(self) -> tuple[int, int, Callable[[], Any]]:
        if isinstance(self.error, _Abandoned):
            st.rerun()
        if self.error:
            raise self.error
        latest = self.latest
        st.session_state["drawn"] = latest[:2], time.monotonic()
        return latest


def _leave() -> None:
    visitor = _visitor()
    if job := st.session_state.pop("job", None):
        with _lock:
            job.seen.pop(visitor, None)


def join(key: Hashable, walk: Callable[[Job], None]) -> Job:
    """The job for `key`, started if need be. A visitor follows one job at a time."""
    visitor, before = _visitor(), st.session_state.get("job")
    if before and before.key == key and before.error and not isinstance(before.error, _Abandoned):
        return before
    with _lock:
        if before:
            before.seen.pop(visitor, None)
        if not (job := _running.get(key)):
            job = _running[key] = Job(key)
            threading.Thread(target=job.run, args=(walk,), daemon=True).start()
        job.seen[visitor] = time.monotonic()
    st.session_state["job"] = job
    return job


@contextmanager
def followed() -> Iterator[None]:
    """Around a page. If it drew an unfinished job, it is drawn again when there is more."""
    st.session_state.pop("drawn", None)
    try:
        yield
    except Exception:
        _leave()
        raise
    (done, total), since = st.session_state.get("drawn", ((0, 0), 0.0))
    if done == total:
        return _leave()
    job = st.session_state["job"]
    job.wait(lambda: False, max(_LEAST_PAUSE, _PAUSE_PER_DRAWING * (time.monotonic() - since)))
    job.wait(lambda: job.latest[0] > done, float("inf"))
    st.rerun()
