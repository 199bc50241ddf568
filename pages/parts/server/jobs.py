"""Jobs, which do all of the dashboard's computing. Each has its own thread, waits in a queue and has a time limit.

Visitors who ask for the same job share it, and the job stops when the last of them has left.
"""

import threading
import time
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple, TypeVar

from sclaed import InputError, words
from sclaed.runs.rolling.steps import Stepper, Steps
from sclaed_core.interrupt import watched
from . import cache
from .queues import QUEUES

MAX_STEPS = 2_000  # of a day or a backtest
USE_COMMAND_LINE = "The command line allows more: download the study and run it there."
_SECONDS_TO_ESTIMATE = 0.5
_IDLE_SECONDS = 20  # a visitor who is not seen for this long is taken to have closed the tab

T = TypeVar("T")
_running: dict[Hashable, "Job"] = {}
_lock = threading.Lock()


class Stopped(Exception):
    """The server stopped a job. It is no InputError, because a job may catch those, go on, and cache half a result."""


class _Abandoned(Stopped):
    pass


class Step(NamedTuple):
    """How far a job has come, with a function that gives its result so far."""

    done: int
    total: int
    result: Callable[[], Any]


def as_one_step(compute: Callable[[], T]) -> Stepper[T]:
    def steps() -> Steps[T]:
        value = compute()
        yield 1, 1, lambda: value

    return steps


class Job:
    """One computation, which starts as soon as its queue has a free slot. Its final result is cached under `key`."""

    def __init__(self, key: Hashable, steps: Stepper[Any], queue: str) -> None:
        self.key = key
        self.visitors: set[Visitor] = set()
        self.latest = Step(0, 1, lambda: None)
        self.seconds: float | None = None  # in all, as estimated from the pace of the first steps
        self.error: Exception | None = None
        self.ended = threading.Event()
        self._queue = QUEUES[queue]
        self._deadline: float | None = None  # None while the job waits in its queue
        self._solves = 0
        threading.Thread(target=self._run, args=(steps,), daemon=True).start()

    def progress(self, what: str) -> tuple[float, str]:
        """The share that is done, and the progress bar's text. A step can be slow, so the text counts solves too."""
        done, total, _ = self.latest
        if self._deadline is None:
            return 0, "Waiting for other visitors' runs to finish."
        steps = f"{done:,} of {total:,} steps, " if done else ""
        return done / total, f"{what}: {steps}{words.counted(self._solves, 'solve')} so far."

    def _run(self, steps: Stepper[Any]) -> None:
        try:
            with self._queue.turn(self._stop_if_abandoned), watched(self._before_solve):
                self._deadline = time.monotonic() + self._queue.seconds
                first = None
                for done, total, result in steps():
                    if not first:  # the time until now includes reading the files
                        first = done, time.monotonic()
                    elif not self.seconds and (spent := time.monotonic() - first[1]) > _SECONDS_TO_ESTIMATE:
                        self.seconds = spent / (done - first[0]) * total
                    if total > MAX_STEPS:
                        raise InputError(
                            f"This is {total:,} steps, over the dashboard's limit of {MAX_STEPS:,}. "
                            f"Choose fewer days, or test fewer intervals. {USE_COMMAND_LINE}"
                        )
                    if done == total:
                        cache.keep(self.key, result())
                    self.latest = Step(done, total, result)
        except Exception as error:
            self.error = error
        finally:
            with _lock:
                if _running.get(self.key) is self:
                    del _running[self.key]
            self.ended.set()

    def _stop_if_abandoned(self) -> None:
        with _lock:
            if all(time.monotonic() > visitor.seen + _IDLE_SECONDS for visitor in self.visitors):
                del _running[self.key]  # now, so that nobody joins a job that is stopping
                raise _Abandoned("This run stopped while its page was idle. Reload the page.")

    def _before_solve(self) -> None:
        self._stop_if_abandoned()
        self._solves += 1
        if self._deadline and time.monotonic() > self._deadline:
            raise Stopped(f"This run passed the dashboard's limit of {self._queue.seconds} seconds. {USE_COMMAND_LINE}")
        if self._queue.yields_to_light and QUEUES["light"].busy:
            # Leave the processor to visitors who are waiting for a chart, and for longer if some are still queued.
            time.sleep(0.2 if QUEUES["light"].has_waiting else 0.005)


class Visitor:
    """One browser tab. It follows at most one job in each queue."""

    def __init__(self) -> None:
        self.seen = 0.0
        self._jobs: dict[str, Job] = {}  # by queue

    def follow(self, key: Hashable, steps: Stepper[Any], queue: str) -> Job:
        """Join the job for `key`, starting it if need be, and leave this visitor's previous job in that queue."""
        self.seen = time.monotonic()
        with _lock:
            if before := self._jobs.get(queue):
                if before.key == key and before.error and not isinstance(before.error, _Abandoned):
                    return before  # so that the page shows the error instead of starting the job again
                before.visitors.discard(self)
            if key not in _running:
                _running[key] = Job(key, steps, queue)
            job = self._jobs[queue] = _running[key]
            job.visitors.add(self)
        return job

    def leave(self) -> None:
        with _lock:
            for job in self._jobs.values():
                job.visitors.discard(self)
            self._jobs.clear()
