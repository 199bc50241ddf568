"""A function over keyed jobs, in local processes or on a Dask cluster. Results come as they finish."""

import asyncio
import logging
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, ProcessPoolExecutor, wait
from contextlib import suppress
from functools import partial
from itertools import islice
from multiprocessing.connection import Connection
from typing import Any, TypeVar

from sclaed_core.errors import InputError

Job = TypeVar("Job")
Answer = TypeVar("Answer")

CONNECT_SECONDS = 10
SILENCE_SECONDS = 60  # a scheduler that leaves a question unanswered for this long is lost


class WorkersLost(InputError):
    """The jobs stopped part of the way through, for no fault of their own."""


def processor_count() -> int:
    """The processors that this process may use, which a batch system or taskset can make fewer than the machine's."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _end_with(lifeline: Connection) -> None:
    """End this worker when the parent's end of `lifeline` closes, as it does even under SIGKILL."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    threading.Thread(target=watch, daemon=True).start()


def in_processes(work: Callable[[Job], Answer], jobs: Mapping[str, Job], workers: int) -> Generator[tuple[str, Answer]]:
    if (workers := min(workers, len(jobs))) <= 1:
        yield from ((key, work(job)) for key, job in jobs.items())
        return
    waiting = iter(jobs.items())
    running: dict[Future[Answer], str] = {}
    context = multiprocessing.get_context("spawn")
    lifeline, held = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(workers, context, _end_with, (lifeline,))
    try:
        while True:
            running |= {pool.submit(work, job): key for key, job in islice(waiting, 2 * workers - len(running))}
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()
    except BrokenExecutor:
        raise WorkersLost(
            "A worker stopped, perhaps for lack of memory. Try fewer workers. "
            'In a script, call run_sweep under if __name__ == "__main__".'
        ) from None
    finally:
        held.close()  # first, so that the shutdown does not wait for jobs that nobody will read
        pool.shutdown(cancel_futures=True)
        lifeline.close()


def _unless_disconnected(record: logging.LogRecord) -> bool:
    """Drops the tracebacks that Dask logs for a lost connection, which `WorkersLost` reports in a sentence."""
    return not (record.exc_info and isinstance(record.exc_info[1], OSError | asyncio.CancelledError))


def on_cluster(work: Callable[[Job], Answer], jobs: Mapping[str, Job], scheduler: str) -> Generator[tuple[str, Answer]]:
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
        yield from _through(client, work, jobs, scheduler)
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


def _through(
    client: Any, work: Callable[[Job], Answer], jobs: Mapping[str, Job], scheduler: str
) -> Generator[tuple[str, Answer]]:
    """Polls, because Dask's own waits never return when the scheduler falls silent."""

    def ask(question: Callable[..., Any], *arguments: Any) -> Any:
        if client.status != "running":
            raise ConnectionError
        return client.sync(partial(question, *arguments, asynchronous=True), callback_timeout=SILENCE_SECONDS)

    waiting = iter(jobs.items())
    running: dict[Any, str] = {}
    threads, count_at = None, time.monotonic()
    while True:
        if time.monotonic() >= count_at:
            before, threads, count_at = threads, sum(ask(client.nthreads).values()), time.monotonic() + 1
            if threads == 0 != before:  # not an error: a batch queue or an adaptive cluster may yet supply some
                logging.getLogger(__name__).warning(
                    f"The Dask scheduler at '{scheduler}' has no workers. Waiting for one: dask worker {scheduler}"
                )
            room = max(4 * threads, 16)
        for key, job in islice(waiting, max(room - len(running), 0)):
            running[client.submit(work, job, pure=False)] = key
        if not running:
            return
        if not (finished := [future for future in running if future.done()]):
            time.sleep(0.01)
            continue
        yield from zip(map(running.pop, finished), ask(client.gather, finished), strict=True)
