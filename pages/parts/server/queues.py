"""Queues for the server's jobs. Each runs a few jobs at once, in order of arrival, which bounds the memory in use."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class JobQueue:
    def __init__(self, slots: int, seconds: int = 90, yields_to_light: bool = False) -> None:
        self.slots = slots  # how many jobs run at once
        self.seconds = seconds  # the longest that a job may run
        self.yields_to_light = yields_to_light  # its jobs pause between solves while light jobs run
        self._tickets: list[object] = []  # the running jobs, then the waiting jobs
        self._changed = threading.Condition()

    @property
    def busy(self) -> bool:
        return bool(self._tickets)

    @property
    def has_waiting(self) -> bool:
        return len(self._tickets) > self.slots

    @contextmanager
    def turn(self, check: Callable[[], object]) -> Iterator[None]:
        """Wait for a free slot, and hold it. `check` is called twice a second meanwhile, and may raise to give up."""
        ticket = object()
        with self._changed:
            self._tickets.append(ticket)
        try:
            while not self._is_turn_of(ticket):
                check()
            yield
        finally:
            with self._changed:
                self._tickets.remove(ticket)
                self._changed.notify_all()

    def _is_turn_of(self, ticket: object) -> bool:
        with self._changed:
            return self._changed.wait_for(lambda: self._tickets.index(ticket) < self.slots, timeout=0.5)


# Light runs have a queue of their own, so that no long job can block them. "rolling" is for days and backtests,
# "background" for what a page does not wait for, and "reports" for the reports that visitors ask for.
QUEUES = {
    "light": JobQueue(4),
    "heavy": JobQueue(2),
    "rolling": JobQueue(3, seconds=600, yields_to_light=True),
    "background": JobQueue(2, yields_to_light=True),
    "reports": JobQueue(1, yields_to_light=True),
}
