"""Queues for the server's work. A lane's width bounds the memory in use, and turns come in order."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Lane:
    def __init__(self, width: int, seconds: int = 90, gives_way: bool = False) -> None:
        self.width = width
        self.seconds = seconds  # the longest that a job may run
        self.gives_way = gives_way  # to light jobs
        self._queue: list[object] = []
        self._moved = threading.Condition()

    @property
    def busy(self) -> bool:
        return bool(self._queue)

    @property
    def full(self) -> bool:
        return len(self._queue) > self.width

    @contextmanager
    def turn(self, check: Callable[[], object]) -> Iterator[None]:
        """Wait for a turn. `check` is called twice a second meanwhile, and gives up the place by raising."""
        ticket = object()
        with self._moved:
            self._queue.append(ticket)
        try:
            while not self._is_turn_of(ticket):
                check()
            yield
        finally:
            with self._moved:
                self._queue.remove(ticket)
                self._moved.notify_all()

    def _is_turn_of(self, ticket: object) -> bool:
        with self._moved:
            return self._moved.wait_for(lambda: self._queue.index(ticket) < self.width, timeout=0.5)


# Light runs have a lane of their own, so that no long job can block them.
LANES = {
    "light": Lane(4),
    "heavy": Lane(2),
    "series": Lane(3, seconds=600, gives_way=True),
    "extras": Lane(2, gives_way=True),
}
