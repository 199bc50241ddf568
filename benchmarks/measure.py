"""Timing, peak memory, and the lines of the report."""

import json
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sclaed_core.arrays import Floats
from sclaed_core.dispatch.problem import Cost, Problem, Schedule


@dataclass(frozen=True)
class Figure:
    """One line of the report. `limit` is its target: an upper bound, or a lower bound if `at_least` is set."""

    work: str
    value: float
    unit: str
    limit: float | None = None
    at_least: bool = False
    detail: str = ""

    @property
    def met(self) -> bool:
        return self.limit is None or (self.value >= self.limit if self.at_least else self.value <= self.limit)

    def __str__(self) -> str:
        target = "" if self.limit is None else f"{'≥' if self.at_least else '≤'} {self.limit:,g}"
        value = f"{self.value:,.{0 if self.value >= 100 or not self.unit else 2}f}{self.unit}"
        return f"| {self.work} | {value} | {target}{'' if self.met else ' MISSED'} | {self.detail} |"


def seconds(*jobs: Callable[[], object], repeats: int = 15, warm_up: bool = True) -> list[float]:
    """Each job's median time. The jobs take turns, so that a slow spell of the machine hits them alike."""
    times: list[list[float]] = [[] for _ in jobs]
    for _ in range(repeats + warm_up):
        for job, found in zip(jobs, times, strict=True):
            start = time.perf_counter()
            job()
            found.append(time.perf_counter() - start)
    return [statistics.median(found[warm_up:]) for found in times]


def ratio(work: str, ours: float, other: float, limit: float | None, faster: bool = False) -> Figure:
    """Our time over the other time, or with `faster`, how many times faster ours is."""
    value = other / ours if faster else ours / other
    return Figure(work, value, "×", limit, faster, f"{ours:.3g} s against {other:.3g} s")


def in_fresh_process(code: str) -> tuple[float, float]:
    """The seconds that `code` takes after `sclaed_core` is imported as `s`, and the peak MB (Linux)."""
    program = (
        "import json, re, time, pathlib, threadpoolctl, sclaed_core as s\n"
        f"threadpoolctl.threadpool_limits(1); start = time.perf_counter()\n{code}\n"
        "peak = re.search(r'VmHWM:\\s+(\\d+)', open('/proc/self/status').read())[1]\n"
        "print(json.dumps([time.perf_counter() - start, int(peak) * 1024 / 1e6]))"
    )
    return tuple(json.loads(subprocess.check_output([sys.executable, "-c", program])))


def cost_of(problem: Problem, dispatch_mw: Floats) -> Cost:
    """The cost of another tool's (T, units) dispatch, in which no store charges and discharges at once."""
    return Schedule(problem, dispatch_mw, (-dispatch_mw[:, problem.system.stores]).clip(min=0), np.empty(0)).cost
