"""A function over a queue of keyed jobs, in local processes or on a Dask cluster, with a journal to resume from.

The function, with all that it holds, is sent to each worker once. The jobs should be small.
"""

import asyncio
import logging
import multiprocessing
import operator
import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, ProcessPoolExecutor, wait
from contextlib import closing, contextmanager, suppress
from functools import cache, partial
from itertools import islice
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from threadpoolctl import ThreadpoolController

from sclaed_core import InputError
from .journal import Journal

Work = Callable[[Any], Any]  # from a job to its answer, which a journal keeps as JSON
Queue = dict[str, Any]  # the jobs that wait, in order, by key
Answers = Generator[tuple[str, Any]]

CONNECT_SECONDS = 10
SILENCE_SECONDS = 60  # a scheduler that leaves a question unanswered for this long is lost
_MOST_WORKERS_ON_WINDOWS = 61  # Python refuses a larger pool there

_log = logging.getLogger(__name__)
_libraries = cache(ThreadpoolController)  # slow to find
_work: Work  # in a local worker
_blas_lock, _blas_limits = threading.Lock(), list[Any]()


class WorkersLost(InputError):
    """The jobs stopped part of the way through, for no fault of their own."""


def processor_count() -> int:
    """The processors that this process may use, which a batch system or taskset can make fewer than the machine's."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Hold BLAS to one thread, so that sums, and with them results, are the same on every worker.

    The limit applies to the whole process. When jobs overlap in threads, the last to end restores the setting.
    """
    with _blas_lock:
        _blas_limits.append(_blas_limits[0] if _blas_limits else _libraries().limit(limits=1))
    try:
        yield
    finally:
        with _blas_lock:
            limits = _blas_limits.pop()
            if not _blas_limits:
                limits.restore_original_limits()


def run_jobs(
    work: Work,
    waiting: Queue,
    workers: int | None,
    scheduler: str | None,
    journal: str | Path | None,
    total: int,
    kind: str,
) -> Generator[dict[str, Any]]:
    """Answers by key: first those that the journal holds, then each as it comes. The caller may add jobs meanwhile.

    `total` jobs and `kind`, such as "sweep", are for the message when workers are lost.
    """
    if workers is not None and workers < 1:
        raise InputError(f"workers is {workers}. Give 1 or more.")
    log = None if journal is None else Journal(Path(journal))
    known, kept = log.read() if log else {}, 0
    while found := {key: known.pop(key) for key in waiting if key in known}:
        for key in found:
            del waiting[key]
        kept += len(found)
        yield found
    if known:
        _log.warning(
            f"The journal {journal} holds runs of another study, or of another version of Sc-LAED. "
            f"This {kind} uses {kept:,} of the journal's runs, and not the other {len(known):,}."
        )
    if scheduler is None:
        answers = in_processes(work, waiting, workers or processor_count())
    else:
        answers = on_cluster(work, waiting, scheduler)
    try:
        with closing(answers):
            for key, answer in answers:
                if log:
                    log.add(key, answer)
                kept += 1
                yield {key: answer}
    except WorkersLost as error:
        resume = f"The journal {journal} holds {kept:,} of {total:,} runs, and the same {kind} resumes from it."
        raise InputError(f"{error} {resume if log else f'With journal=, a {kind} resumes where it stopped.'}") from None


def _taken(waiting: Queue, most: int) -> list[tuple[str, Any]]:
    return [(key, waiting.pop(key)) for key in list(islice(waiting, max(most, 0)))]


def _begin(pickled_work: Any, lifeline: Connection) -> None:
    """Keep the work, and end this worker when the parent's end of `lifeline` closes, as it does even under SIGKILL."""
    global _work
    _work = pickle.loads(pickled_work)

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    threading.Thread(target=watch, daemon=True).start()


def _do(job: Any) -> Any:
    return _work(job)


def in_processes(work: Work, waiting: Queue, workers: int) -> Answers:
    if sys.platform == "win32":
        workers = min(workers, _MOST_WORKERS_ON_WINDOWS)
    if (workers := min(workers, len(waiting))) <= 1:
        while waiting:
            key = next(iter(waiting))
            yield key, work(waiting.pop(key))
        return
    running: dict[Future, str] = {}
    context = multiprocessing.get_context("spawn")
    lifeline, held = context.Pipe(duplex=False)
    # The work goes through shared memory. Written to the pipe of a worker that dies as it starts, it would block this
    # process for ever.
    pickled = pickle.dumps(work)
    shared = context.RawArray("c", len(pickled))
    shared[:] = pickled
    pool = ProcessPoolExecutor(workers, context, _begin, (shared, lifeline))
    try:
        while waiting or running:
            running |= {pool.submit(_do, job): key for key, job in _taken(waiting, 2 * workers - len(running))}
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()
    except BrokenExecutor:
        raise WorkersLost(
            "A worker stopped, perhaps for lack of memory. Try fewer workers. "
            'In a script, start the run under if __name__ == "__main__".'
        ) from None
    finally:
        held.close()  # first, so that the shutdown does not wait for jobs that nobody will read
        pool.shutdown(cancel_futures=True)
        lifeline.close()


def _unless_disconnected(record: logging.LogRecord) -> bool:
    """Drops the tracebacks that Dask logs for a lost connection, which `WorkersLost` reports in a sentence."""
    return not (record.exc_info and isinstance(record.exc_info[1], OSError | asyncio.CancelledError))


def on_cluster(work: Work, waiting: Queue, scheduler: str) -> Answers:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError("A scheduler needs Dask. Install the 'cluster' extra: pip install '.[cluster]'.") from None
    try:
        client = Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"No Dask scheduler answers at '{scheduler}'. Check its address. ({error})") from None
    loggers = [logging.getLogger(name) for name in ("distributed.client", "distributed.batched", "tornado.application")]
    for logger in loggers:
        logger.addFilter(_unless_disconnected)
    try:
        yield from _through(client, work, waiting, scheduler)
    except KilledWorker:
        raise WorkersLost("Dask's workers keep stopping, perhaps for lack of memory. Give each more.") from None
    except Exception as error:
        if client.status == "running" and not isinstance(error, OSError | CancelledError):
            raise
        raise WorkersLost(f"The Dask scheduler at '{scheduler}' was lost. Start it again, or use another.") from None
    finally:
        with suppress(OSError):
            client.close()
        for logger in loggers:
            logger.removeFilter(_unless_disconnected)


def _through(client: Any, work: Work, waiting: Queue, scheduler: str) -> Answers:
    """Polls, because Dask's own waits never return when the scheduler falls silent."""

    def ask(question: Callable[..., Any], *arguments: Any) -> Any:
        if client.status != "running":
            raise ConnectionError
        return client.sync(partial(question, *arguments, asynchronous=True), callback_timeout=SILENCE_SECONDS)

    # A task's result, not scattered data: that needs a worker now, and is gone for good when the worker is.
    sent = client.submit(partial, work, pure=False)
    running: dict[Any, str] = {}
    threads, count_at = None, time.monotonic()
    while waiting or running:
        if time.monotonic() >= count_at:
            before, threads = threads, sum(ask(client.nthreads).values())
            count_at = time.monotonic() + 1
            if threads == 0 and before != 0:  # not an error: a batch queue or an adaptive cluster may yet supply some
                _log.warning(
                    f"The Dask scheduler at '{scheduler}' has no workers. Waiting for one: dask worker {scheduler}"
                )
            room = max(4 * threads, 16)
        for key, job in _taken(waiting, room - len(running)):
            running[client.submit(operator.call, sent, job, pure=False)] = key
        if not (finished := [future for future in running if future.done()]):
            time.sleep(0.01)
            continue
        yield from zip(map(running.pop, finished), ask(client.gather, finished), strict=True)
