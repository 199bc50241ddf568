"""Queues for the server's work. A lane's width bounds the memory in use, and turns come in order."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Lane:
    def __init__(self, width: int) -> None:
        self.width = width
        self._queue: list[object] = []
        self._moved = threading.Condition()

    @property
    def busy(self) -> bool:
        return bool(self._queue)

    @property
    def full(self) -> bool:
        return len(self._queue) > self.width

    @contextmanager
    def turn(self, still_waiting: Callable[[], bool]) -> Iterator[None]:
        """Wait for a turn, or until `still_waiting`, asked twice a second, says that none is needed."""
        ticket = object()
        with self._moved:
            self._queue.append(ticket)
        try:
            while True:
                with self._moved:
                    if self._moved.wait_for(lambda: self._queue.index(ticket) < self.width, timeout=0.5):
                        break
                if not still_waiting():
                    break
            yield
        finally:
            with self._moved:
                self._queue.remove(ticket)
                self._moved.notify_all()


# Light runs have a lane of their own, so that no long job can block them.
LANES = {"light": Lane(4), "heavy": Lane(2), "series": Lane(3), "extras": Lane(2)}
