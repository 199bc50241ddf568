"""One bounded cache for all visitors. It holds only finished, immutable results."""

import threading
from collections.abc import Hashable
from dataclasses import is_dataclass
from typing import Any

import numpy as np
import pandas as pd
from cachetools import LRUCache

from sclaed import Result, Study
from sclaed_core.methods.point import Point

_BYTES = 200 * 2**20
_cache: LRUCache[Hashable, tuple[Any, int]] = LRUCache(_BYTES, getsizeof=lambda entry: entry[1])
_lock = threading.Lock()


def size_of(value: Any, depth: int = 3) -> int:
    """Roughly the bytes that caching `value` keeps in memory, including the files and arrays that it refers to."""
    if isinstance(value, Result):
        arrays = value.net_error_mw, value.first_errors_mw, value.problem.system.exposure
        # Most points share one set of constraints, so each set is counted once.
        distinct = {id(point.solution.constraints): point.solution.constraints for point in value.points}
        constraints = sum(each.usage.nbytes + each.exposure.nbytes for each in distinct.values())
        return size_of(value.study) + constraints + sum(map(size_of, (*arrays, *value.points)))
    if isinstance(value, Point):
        return 3 * value.solution.dispatch_mw.nbytes + 64 * len(value.solution.constraints) + 10_000
    if isinstance(value, Study):
        return sum(len(file.data) for file in value.files.values())
    if isinstance(value, np.ndarray | pd.DataFrame | pd.Series):
        return 16 * value.size
    if isinstance(value, str):
        return 2 * len(value)
    if is_dataclass(value):
        value = vars(value)
    if isinstance(value, dict):
        value = list(value.values())
    if depth and isinstance(value, list | tuple):
        return 100 + sum(size_of(part, depth - 1) for part in value)
    return 100


def keep(key: Hashable, value: Any) -> None:
    size = min(size_of(value) + 2**16, _BYTES)
    with _lock:
        _cache[key] = value, size


def recall(key: Hashable) -> Any:
    """The cached value, or None."""
    with _lock:
        return _cache.get(key, (None, 0))[0]
