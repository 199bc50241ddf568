"""A sparse LU factorisation that threads can share without leaking it."""

import os
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor
from functools import cache

from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from sclaed_core.arrays import Floats
from sclaed_core.threads import submit

# SciPy frees a factorisation only on the thread that made it, and a server's threads come and go.
# So one long-lived thread factorises for them, and holds the last reference to each. A forked process needs its own.
_keeper = cache(lambda process_id: ThreadPoolExecutor(1, thread_name_prefix="sclaed-factors"))
_kept: list[tuple["weakref.ref[Factor]", SuperLU]] = []


def _factorise(matrix: sparse.csc_array) -> SuperLU:
    return splu(matrix, permc_spec="MMD_AT_PLUS_A", options={"SymmetricMode": True})


def _keep(owner: "weakref.ref[Factor]", matrix: sparse.csc_array) -> SuperLU:
    _kept[:] = [entry for entry in _kept if entry[0]() is not None]
    _kept.append((owner, _factorise(matrix)))
    return _kept[-1][1]


class Factor:
    def __init__(self, matrix: sparse.csc_array) -> None:
        """Raises RuntimeError for a singular matrix."""
        if threading.current_thread() is threading.main_thread():
            self._lu = _factorise(matrix)
        else:
            self._lu = submit(_keeper(os.getpid()), _keep, weakref.ref(self), matrix).result()

    def solve(self, right: Floats) -> Floats:
        return self._lu.solve(right)
