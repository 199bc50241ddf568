"""Work for a helper thread, which may no longer be there."""

from collections.abc import Callable
from concurrent.futures import Executor, Future


def submit(pool: Executor, function: Callable, *arguments: object) -> Future:
    """As `pool.submit`. Python closes every pool when the main thread ends, and the caller then does the work."""
    try:
        return pool.submit(function, *arguments)
    except RuntimeError:
        done: Future = Future()
    done.set_result(function(*arguments))
    return done
