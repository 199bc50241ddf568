"""Thirty simulated visitors use one local server for a fixed time, over the browser's WebSocket protocol.

Three of them run a whole day again and again. The others keep changing the seed, and each answer is checked against
that seed's own result. Some leave in the middle of a run and come back as new visitors.
"""

import asyncio
import random
import re
import statistics
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

import psutil
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.testing.v1 import AppTest
from websockets.asyncio.client import connect

from benchmarks.dashboard import Server, server
from benchmarks.measure import Figure, ratio
from sclaed.study.bundled import ROOT

VISITORS, LONG_JOBS, SECONDS = 30, 3, 240
_THINKING_SECONDS = (4, 16)
_PAGES = ("trade_off", "congestion", "what_if")


@dataclass
class Log:
    answers: list[tuple[str, int, str, float]] = field(default_factory=list)  # page, seed, text, seconds
    errors: list[str] = field(default_factory=list)
    memory_mb: list[float] = field(default_factory=list)
    departures: int = 0


def _read(text: str, body: str) -> str:
    """A page's headline and metrics so far, after one more piece of its HTML."""
    if found := re.search(r'<h1 class="headline">(.*)</h1>', body):
        return found[1]
    return text + body if 'class="metrics"' in body else text


class Visitor:
    def __init__(self, socket: Any, page: str, log: Log) -> None:
        self._socket = socket
        self._page = page
        self._log = log

    async def ask(self, seed: int) -> None:
        message = BackMsg()
        message.rerun_script.page_name = "" if self._page == "trade_off" else self._page
        message.rerun_script.query_string = f"seed={seed}"
        await self._socket.send(message.SerializeToString())

    async def answer(self) -> tuple[str, float]:
        """The headline with its metrics, and the seconds to the first chart, once the page is complete."""
        text, start, waited = "", time.monotonic(), 0.0
        while True:
            message = ForwardMsg.FromString(await self._socket.recv())
            element = message.delta.new_element
            if element.HasField("exception") or "notice error" in element.html.body:
                self._log.errors.append(element.html.body or "an exception")
            text = _read(text, element.html.body)
            if element.HasField("bidi_component"):
                waited = waited or time.monotonic() - start
            if message.HasField("script_finished") and message.script_finished == ForwardMsg.FINISHED_SUCCESSFULLY:
                return text, waited


async def _visit(local: Server, number: int, log: Log) -> None:
    rng = random.Random(number)
    page = "day" if number < LONG_JOBS else _PAGES[number % len(_PAGES)]
    while True:
        async with connect(
            f"ws://localhost:{local.port}/_stcore/stream",
            max_size=None,
            proxy=None,
            ping_interval=None,
            open_timeout=60,
        ) as socket:
            visitor = Visitor(socket, page, log)
            while True:
                await visitor.ask(seed := rng.randrange(10**9))
                if rng.random() < 0.15:
                    await asyncio.sleep(rng.uniform(0.05, 0.5))
                    log.departures += 1
                    break
                text, waited = await visitor.answer()
                if page != "day":
                    log.answers.append((page, seed, text, waited))
                    await asyncio.sleep(rng.uniform(*_THINKING_SECONDS))


async def _lesson(local: Server) -> Log:
    log = Log()
    process = psutil.Process(local.pid)
    visits = [asyncio.create_task(_visit(local, number, log)) for number in range(VISITORS)]
    for _ in range(4 * SECONDS):
        await asyncio.sleep(0.25)
        log.memory_mb.append(process.memory_info().rss / 1e6)
    log.errors += [repr(visit.exception()) for visit in visits if visit.done()]
    for visit in visits:
        visit.cancel()
        with suppress(asyncio.CancelledError, Exception):
            await visit
    return log


def _expected(page: str, seed: int) -> str:
    """What the page says to a lone visitor. It is computed in this process, without the server's cache or jobs."""
    app = AppTest.from_file(ROOT / "app.py", default_timeout=120)
    app.query_params["seed"] = str(seed)
    app.switch_page(f"pages/{page}.py").run()
    return reduce(_read, (element.proto.body for element in app.main.get("html")), "")


def figures() -> Iterator[Figure]:
    with server(warm=True) as local:
        log = asyncio.run(_lesson(local))
    wrong = sum(text != _expected(page, seed) for page, seed, text, _ in log.answers)
    detail = f"{len(log.answers)} answers checked, {log.departures} departures mid-run. {' '.join(log.errors[:2])}"
    yield Figure(
        f"{VISITORS} visitors for {SECONDS} s: errors and wrong answers", len(log.errors) + wrong, "", 0, detail=detail
    )
    yield Figure("Server's peak memory", max(log.memory_mb), " MB", 2000)
    quarter = len(log.memory_mb) // 4
    third, last = (statistics.median(log.memory_mb[n * quarter : (n + 1) * quarter]) for n in (2, 3))
    yield Figure(
        "Server's memory, last quarter against the third",
        last / third,
        "×",
        1.1,
        detail=f"{last:.0f} MB, {third:.0f} MB",
    )
    waits = [waited for *_, waited in log.answers]  # including the rush when the server starts
    yield ratio(
        f"95th percentile of the wait for a chart beside {LONG_JOBS} whole-day jobs, against the median",
        statistics.quantiles(waits, n=20)[-1],
        statistics.median(waits),
        3,
    )
