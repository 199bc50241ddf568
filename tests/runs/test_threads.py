"""What a server's threads share."""

import gc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import sparse

from sclaed import load_study, run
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
