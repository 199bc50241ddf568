"""Our N-1 dispatch against PyPSA's, on ever longer lists of outages until PyPSA takes more than five minutes."""

import logging
import multiprocessing
import resource
import warnings
from collections.abc import Iterator

import numpy as np

from benchmarks.core import CONGESTED, certified
from benchmarks.measure import Figure, seconds
from benchmarks.peers import against, agreed_seconds
from benchmarks.pypsa_peer import pypsa_solver
from sclaed import run

_SECONDS, _BYTES = 300, 16 * 2**30
_LENGTHS = (25, 50, 100, 200, 400, 800, 1600)


def _outages() -> list[str]:
    """The lines to secure, in a fixed random order.

    PyPSA has no emergency ratings, so any outage that is infeasible at the normal ratings is left out.
    """
    system = run(CONGESTED.replace(outages="all", name="deterministic", samples=0)).problem.system
    assert system.outages
    network = system.grid.network
    lines = [network.line_name(line) for line in np.random.default_rng(0).permutation(system.outages.secured)]
    while (result := run(CONGESTED.replace(outages=lines))).infeasibility:
        solution = result.point.solution
        violated = solution.margin_mw - solution.headroom_mw > 1e-8
        unmet = solution.constraints.outaged[violated & solution.constraints.after_outage]
        if not unmet.size:
            raise RuntimeError("The study is infeasible without any outage.")
        lines = [line for line in lines if line not in map(network.line_name, unmet)]
    return lines


def _peer(outages: list[str]) -> tuple[float, str]:
    resource.setrlimit(resource.RLIMIT_AS, (_BYTES, _BYTES))
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    shared = run(CONGESTED.replace(name="deterministic", samples=0, outages=outages))
    return agreed_seconds(shared, pypsa_solver(shared.problem))


def figures() -> Iterator[Figure]:
    lines, finished = _outages(), None
    for length in _LENGTHS:
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            try:
                finished = length, pool.apply_async(_peer, [lines[:length]]).get(_SECONDS)
            except (multiprocessing.TimeoutError, MemoryError):
                break
    if not finished:
        raise RuntimeError(f"PyPSA did not finish {_LENGTHS[0]} outages.")
    ours = seconds(certified(CONGESTED.replace(outages=lines[: finished[0]])))[0]
    work = f"Algorithm 2 under {finished[0]} outages, faster than PyPSA's security-constrained deterministic solve"
    yield against(work, ours, finished[1], 100)
