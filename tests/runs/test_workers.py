"""Sweeps whose processes or scheduler go away. Every process here is started by the test, on loopback."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pandas as pd
import psutil
import pytest

from sclaed import InputError, load_study, run_sweep
from sclaed.runs.batch import workers

pytestmark = pytest.mark.skipif(os.name != "posix", reason="these tests send POSIX signals")

ROOT = Path(__file__).parents[2]
STUDY = load_study("teaching").replace(scenarios=200, samples=500)
SEEDS = {"seed": range(1, 41)}


def until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)


def alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def touch_later(job):
    path, seconds = job
    time.sleep(seconds)
    path.touch()


@pytest.fixture
def start(tmp_path):
    """Starts `python -m ...` in a process group of its own, with its output in NAME.log."""
    started = []

    def start(name, *arguments):
        with (tmp_path / f"{name}.log").open("w") as log:
            command = [sys.executable, "-m", *map(str, arguments)]
            started.append(subprocess.Popen(command, cwd=ROOT, stdout=log, stderr=log, start_new_session=True))
        return started[-1]

    # A shell's background job ignores SIGINT, and its children would inherit that.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield start
    signal.signal(signal.SIGINT, handler)
    for process in started:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


class Sweep:
    """The sweep command, with more seeds than any test waits for."""

    def __init__(self, start, folder, *options):
        arguments = ["sweep", "teaching", "--over", "seed=1..2000", "--out", folder / "table.csv", *options]
        self.process = start("sweep", "sclaed.cli", *arguments)
        self.journal, self.said = folder / "table.csv.journal", (folder / "sweep.log").read_text

    def finished_runs(self):
        return self.journal.read_text().count("\n") if self.journal.exists() else 0

    def wait_for_a_run(self):
        until(lambda: self.finished_runs() or self.process.poll() is not None)
        assert self.process.poll() is None, self.said()


class Cluster:
    def __init__(self, start, folder):
        pytest.importorskip("distributed", reason="the cluster extra is not installed")
        self._start, file = start, folder / "scheduler.json"
        self._options = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        self.scheduler = start(
            "scheduler", "distributed.cli.dask_scheduler", *self._options, "--port", 0, "--scheduler-file", file
        )
        until(lambda: file.exists() and file.read_text().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def add_worker(self):
        options = [*self._options, "--no-nanny", "--nthreads", 1]
        return self._start("worker", "distributed.cli.dask_worker", self.address, *options)


@pytest.mark.parametrize("name", ["SIGTERM", "SIGKILL", "SIGINT"])
def test_an_ended_sweep_leaves_no_workers(start, tmp_path, name):
    sweep = Sweep(start, tmp_path, "--workers", 2)
    sweep.wait_for_a_run()
    children = psutil.Process(sweep.process.pid).children(recursive=True)
    assert len(children) >= 2
    sweep.process.send_signal(signal.Signals[name])
    assert sweep.process.wait(60) != 0
    until(lambda: not any(map(alive, children)), 30)
    assert "Traceback" not in sweep.said()


def test_a_caller_that_stops_reading_ends_the_running_jobs(tmp_path):
    before = set(psutil.Process().children())
    results = workers.in_processes(touch_later, {"quick": (tmp_path / "quick", 0), "slow": (tmp_path / "slow", 60)}, 2)
    assert next(results) == ("quick", None)
    children = [child for child in set(psutil.Process().children()) - before if "spawn_main" in str(child.cmdline())]
    results.close()
    assert len(children) == 2 and not any(map(alive, children))
    assert [path.name for path in tmp_path.iterdir()] == ["quick"]


def test_a_killed_worker_is_reported_with_the_journal(start, tmp_path):
    sweep = Sweep(start, tmp_path, "--workers", 2)
    sweep.wait_for_a_run()
    next(each for each in psutil.Process(sweep.process.pid).children() if "spawn_main" in str(each.cmdline())).kill()
    assert sweep.process.wait(60) == 2
    assert "A worker stopped" in sweep.said()
    assert f"holds {sweep.finished_runs():,} of 2,000 runs" in sweep.said()
    assert "Traceback" not in sweep.said()


@pytest.mark.parametrize("name", ["SIGTERM", "SIGKILL"])
def test_a_sweep_waits_aloud_for_workers_and_reports_a_lost_scheduler(start, tmp_path, name):
    cluster = Cluster(start, tmp_path)
    sweep = Sweep(start, tmp_path, "--scheduler", cluster.address)
    until(lambda: "has no workers" in sweep.said())
    cluster.add_worker()
    sweep.wait_for_a_run()
    assert sweep.said().count("has no workers") == 1
    cluster.scheduler.send_signal(signal.Signals[name])
    assert sweep.process.wait(90) == 2, sweep.said()
    assert f"The Dask scheduler at '{cluster.address}' was lost" in sweep.said()
    assert f"{sweep.journal} holds {sweep.finished_runs():,} of 2,000 runs, and the same sweep resumes" in sweep.said()
    assert "Traceback" not in sweep.said()


def test_a_silent_scheduler_is_lost_and_the_journal_resumes(start, tmp_path, monkeypatch):
    def freeze(done, total):
        if done == 3:
            cluster.scheduler.send_signal(signal.SIGSTOP)
            monkeypatch.setattr(workers, "SILENCE_SECONDS", 1)

    cluster, journal = Cluster(start, tmp_path), tmp_path / "journal"
    cluster.add_worker()
    with pytest.raises(InputError, match="was lost.* resumes"):
        run_sweep(STUDY, SEEDS, scheduler=cluster.address, journal=journal, progress=freeze)
    counts = []
    found = run_sweep(STUDY, SEEDS, workers=1, journal=journal, progress=lambda done, total: counts.append(done))
    assert 3 <= counts[0] < 40
    pd.testing.assert_frame_equal(found, run_sweep(STUDY, SEEDS, workers=1), check_exact=True)


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="this system has no processor affinity")
def test_one_allowed_processor_starts_no_workers(monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    allowed, before, seen = os.sched_getaffinity(0), set(psutil.Process().children()), set()
    assert workers.processor_count() == len(allowed)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        run_sweep(STUDY, {"seed": [1, 2]}, progress=lambda done, total: seen.update(psutil.Process().children()))
    finally:
        os.sched_setaffinity(0, allowed)
    assert seen <= before


UNGUARDED = """
from sclaed import run_sweep
from tests.grids import one_bus

study = one_bus([number / 7_001 for number in range(30_000)])
assert len(study.files["errors"].data) > 2**17
run_sweep(study, {"beta": [0.1, 0.01]}, workers=2)
"""


def test_a_script_without_the_guard_is_told_so_whatever_its_tables(tmp_path):
    (script := tmp_path / "script.py").write_text(UNGUARDED)
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    ended = subprocess.run([sys.executable, script], env=environment, capture_output=True, text=True, timeout=90)
    assert 'start the run under if __name__ == "__main__"' in ended.stderr
