"""One study over lists of settings, in parallel, into one table, with a journal to resume from."""

import hashlib
import itertools
import math
import multiprocessing
import os
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, ProcessPoolExecutor, wait
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

from sclaed_core.errors import InputError
from sclaed_core.interrupt import Progress, silent
from sclaed_core.limits import MAX_SWEEP_RUNS
from sclaed_core.runs.journal import Journal
from sclaed_core.runs.record import Record, result_record
from sclaed_core.runs.run import run
from sclaed_core.study.settings import locate_key
from sclaed_core.study.study import Study
from sclaed_core.version import __version__


def _run_one(study: Study) -> Record:
    """One BLAS thread, so that the sums, and with them the results, are the same on every worker."""
    try:
        with threadpool_limits(1):
            result = run(study)
    except InputError as error:
        return {"status": "error", "message": str(error)}
    return result_record(result) | {"warnings": " ".join(result.warnings)}


@contextmanager
def _executor(workers: int, scheduler: str | None) -> Iterator[tuple[Executor, int]]:
    """The executor, and how many runs to keep in its hands."""
    if scheduler is None:
        pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))
        try:
            yield pool, 2 * workers
        finally:
            pool.shutdown(cancel_futures=True)
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("A scheduler needs Dask. Install the 'cluster' extra: pip install '.[cluster]'.") from None
    try:
        client = Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"No Dask scheduler answers at '{scheduler}'. Check its address. ({error})") from None
    with client:
        yield client.get_executor(pure=False), max(4 * sum(client.nthreads().values()), 16)


def _finished(studies: dict[str, Study], workers: int, scheduler: str | None) -> Iterator[tuple[str, Record]]:
    if scheduler is None and (workers == 1 or len(studies) <= 1):
        yield from ((key, _run_one(study)) for key, study in studies.items())
        return
    waiting = iter(studies.items())
    running: dict[Future[Record], str] = {}
    with _executor(min(workers, len(studies)), scheduler) as (executor, room):
        while True:
            for key, study in itertools.islice(waiting, room - len(running)):
                running[executor.submit(_run_one, study)] = key
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                try:
                    yield running.pop(future), future.result()
                except BrokenExecutor:
                    raise InputError(
                        "A worker stopped, perhaps for lack of memory. Run the sweep again with fewer workers. "
                        'In a script, call run_sweep under if __name__ == "__main__".'
                    ) from None


def run_sweep(
    study: Study,
    values: Mapping[str, Sequence[Any]],
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    journal: str | Path | None = None,
    progress: Progress = silent,
) -> pd.DataFrame:
    """A row for each combination of `values`, such as {"seed": [1, 2], "sigma": [0.05, 0.1]}.

    Each finished run is added to the `journal` file at once, and runs found there are not repeated.
    """
    if not 0 < (total := math.prod(map(len, values.values()))) <= MAX_SWEEP_RUNS:
        raise InputError(f"This sweep has {total:,} runs. Give lists that make 1 to {MAX_SWEEP_RUNS:,}.")
    if workers is not None and workers < 1:
        raise InputError(f"workers is {workers}. Give 1 or more.")
    studies = [study.replace(**dict(zip(values, row, strict=True))) for row in itertools.product(*values.values())]
    keys = [hashlib.sha256((__version__ + each.identity).encode()).hexdigest() for each in studies]
    log = None if journal is None else Journal(Path(journal))
    distinct = set(keys)
    done = {key: record for key, record in (log.read() if log else {}).items() if key in distinct}
    pending = {key: each for key, each in zip(keys, studies, strict=True) if key not in done}
    progress(len(done), len(distinct))
    for key, record in _finished(pending, workers or os.cpu_count() or 1, scheduler):
        done[key] = record
        if log:
            log.add(key, record)
        progress(len(done), len(distinct))
    swept = {".".join(locate_key(key)): key for key in values}
    rows = [
        {column: each.settings.get(key) for column, key in swept.items()} | done[identity]
        for each, identity in zip(studies, keys, strict=True)
    ]
    return pd.DataFrame(rows)
