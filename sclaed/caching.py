"""Bounded caches for immutable values that are slow to make."""

import threading
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

from cachetools import LRUCache, cached

P = ParamSpec("P")
T = TypeVar("T")


def shared(function: Callable[P, T], room: int, size: Callable[[Any], int] | None = None) -> Callable[P, T]:
    """Cache `room` results, or results whose `size` adds up to `room`.

    Threads that ask for the same thing at once wait for one of them, and all get the same object.
    """
    return cached(LRUCache(room, getsizeof=size), condition=threading.Condition())(function)
