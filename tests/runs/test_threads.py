"""What a server's threads share."""

import gc
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import sparse

from sclaed import load_study, run, run_day
from sclaed.runs.rolling import day
from sclaed_core.grid import factor
from sclaed_core.interrupt import watched


def test_simultaneous_runs_equal_runs_in_turn():
    studies = [load_study("texas-congested").replace(seed=seed, scenarios=500, samples=500) for seed in range(8)]
    with ThreadPoolExecutor(8) as pool:
        together = list(pool.map(run, studies))
    assert [(r.cost, r.certificate) for r in together] == [(r.cost, r.certificate) for r in map(run, studies)]


def test_a_threads_factorisations_are_released_by_the_thread_that_made_them():
    def solve(size):
        return factor.Factor(2 * sparse.eye_array(size, format="csc")).solve(np.ones(size))[0]

    gc.collect()
    before = len(factor._kept)
    with ThreadPoolExecutor(1) as pool:
        assert set(pool.map(solve, range(1, 30))) == {0.5}
    assert 1 <= len(factor._kept) <= before + 1


def test_a_watcher_stops_a_run():
    def leave():
        raise TimeoutError

    with pytest.raises(TimeoutError), watched(leave):
        run(load_study("teaching"))
    assert run(load_study("teaching")).status == "optimal"


ELSEWHERE = """
import multiprocessing, threading
from sclaed import load_study, run, run_day

study = load_study("teaching").replace(scenarios=50, samples=50)

def step(lines):
    return next(run_day(study.replace(open_lines=lines))).status

def late():
    threading.main_thread().join()
    print(run(study).status, step(["line_1"]))
"""
FORKED = """
first = step([])
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(first, pool.apply_async(step, [["line_1"]]).get(30))
"""


@pytest.mark.parametrize("ending", [FORKED, "threading.Thread(target=late).start()"], ids=["fork", "late thread"])
def test_a_run_needs_no_thread_of_another_process_or_of_the_main_thread(ending):
    if ending == FORKED and not hasattr(os, "fork"):
        pytest.skip("this system cannot fork")
    ended = subprocess.run([sys.executable, "-c", ELSEWHERE + ending], capture_output=True, text=True, timeout=120)
    assert ended.stdout.split() == ["optimal", "optimal"], ended.stderr


def test_no_thread_is_at_work_between_a_days_steps(monkeypatch):
    def slowly(*arguments):
        time.sleep(0.3)
        finished.append(drawn(*arguments))
        return finished[-1]

    finished, drawn = [], day._drawn
    monkeypatch.setattr(day, "_drawn", slowly)
    steps = run_day(load_study("teaching").replace(scenarios=20, samples=20))
    next(steps)
    assert len(finished) == 2
