"""Bounded caches for immutable values that are slow to make."""

import threading
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

from cachetools import LRUCache, cached

P = ParamSpec("P")
T = TypeVar("T")


def shared(function: Callable[P, T], room: int, size: Callable[[Any], int] | None = None) -> Callable[P, T]:
    """`function` with a cache of `room` results, or of results whose `size` adds up to `room`.

    If several threads ask for the same result at once, one computes it and all get the same object.
    """
    return cached(LRUCache(room, getsizeof=size), condition=threading.Condition())(function)
