"""The one way in which the dashboard computes: in a thread of its own, in its turn, and within a deadline.

Visitors who ask for the same job share it, and it stops when the last of them has gone.
"""

import threading
import time
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple, TypeVar

from pages.parts.server import cache
from pages.parts.server.lanes import LANES
from sclaed import InputError, words
from sclaed.runs.rolling.steps import Steps
from sclaed_core.interrupt import watched

MAX_STEPS = 2_000  # of a day or a backtest
ELSEWHERE = "The command line has room for more: download the study and run it there."
_PATIENCE = 20  # seconds without a sign of a visitor, after which they have closed the tab

T = TypeVar("T")
_running: dict[Hashable, "Job"] = {}
_lock = threading.Lock()


class _Abandoned(InputError):
    pass


class Step(NamedTuple):
    done: int
    total: int
    result: Callable[[], Any]


def one_step(compute: Callable[[], T]) -> Callable[[], Steps[T]]:
    def steps() -> Steps[T]:
        value = compute()
        yield 1, 1, lambda: value

    return steps


class Job:
    def __init__(self, key: Hashable, steps: Callable[[], Steps[Any]], lane: str) -> None:
        self.key = key
        self.visitors: set[Visitor] = set()
        self.latest = Step(0, 1, lambda: None)
        self.error: Exception | None = None
        self.ended = threading.Event()
        self._lane = LANES[lane]
        self._deadline: float | None = None  # until its turn comes
        self._solves = 0
        threading.Thread(target=self._run, args=(steps,), daemon=True).start()

    def progress(self, what: str) -> tuple[float, str]:
        """A share and a sentence. One step can take minutes, so its solves are counted too."""
        done, total, _ = self.latest
        if self._deadline is None:
            return 0, "Waiting for other visitors' runs to finish."
        steps = f"{done:,} of {total:,} steps, " if done else ""
        return done / total, f"{what}: {steps}{words.counted(self._solves, 'solve')} so far."

    def _run(self, steps: Callable[[], Steps[Any]]) -> None:
        try:
            with self._lane.turn(self._check_wanted), watched(self._before_solve):
                self._deadline = time.monotonic() + self._lane.seconds
                for done, total, result in steps():
                    if total > MAX_STEPS:
                        raise InputError(
                            f"This is {total:,} steps, over the dashboard's limit of {MAX_STEPS:,}. Ask for fewer. "
                            f"{ELSEWHERE}"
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

    def _check_wanted(self) -> None:
        with _lock:
            if all(time.monotonic() > visitor.seen + _PATIENCE for visitor in self.visitors):
                del _running[self.key]  # now, so that nobody joins a job that is stopping
                raise _Abandoned("This run stopped while its page was idle. Reload the page.")

    def _before_solve(self) -> None:
        self._check_wanted()
        self._solves += 1
        if self._deadline and time.monotonic() > self._deadline:
            raise InputError(
                f"This run passed the dashboard's limit of {self._lane.seconds} seconds. Ask for less. {ELSEWHERE}"
            )
        if self._lane.gives_way and LANES["light"].busy:
            time.sleep(0.2 if LANES["light"].full else 0.005)  # someone, or a whole queue, is waiting for a chart


class Visitor:
    def __init__(self) -> None:
        self.seen = 0.0
        self._jobs: dict[str, Job] = {}  # by lane

    def follow(self, key: Hashable, steps: Callable[[], Steps[Any]], lane: str) -> Job:
        """The job for `key`, started if need be, in place of the one that they followed in that lane."""
        self.seen = time.monotonic()
        with _lock:
            if before := self._jobs.get(lane):
                if before.key == key and before.error and not isinstance(before.error, _Abandoned):
                    return before  # so that the page shows the error, and does not start it again
                before.visitors.discard(self)
            if key not in _running:
                _running[key] = Job(key, steps, lane)
            job = self._jobs[lane] = _running[key]
            job.visitors.add(self)
        return job

    def leave(self) -> None:
        with _lock:
            for job in self._jobs.values():
                job.visitors.discard(self)
            self._jobs.clear()


def finished(key: Hashable, compute: Callable[[], T]) -> T:
    """A job's result for a thread that draws no page, such as a download's."""
    if (value := cache.recall(key)) is not None:
        return value
    visitor = Visitor()
    job = visitor.follow(key, one_step(compute), "extras")
    while not job.ended.wait(1):
        visitor.seen = time.monotonic()
    if job.error:
        raise job.error
    return job.latest.result()
