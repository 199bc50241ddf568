"""Redispatch and outages against the plain run, and a day's comparison against the last release."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from collections import deque
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.core import CONGESTED, certified
from benchmarks.measure import Figure, in_fresh_process, ratio, seconds
from sclaed import Study, load_study, run_day

ROOT = Path(__file__).parents[1]
RELEASE = "d9b20e1"


def _day(study: Study) -> None:
    deque(run_day(study), maxlen=1)


def _compare(root: Path | str) -> None:
    command = [sys.executable, "-m", "sclaed_core.cli", "day", "texas-congested", "--compare"]
    subprocess.run(command, cwd=root, env=os.environ | {"PYTHONPATH": str(root)}, check=True, capture_output=True)


def figures() -> Iterator[Figure]:
    tight = load_study("texas-tight")
    plain, two_stage = seconds(certified(CONGESTED), certified(tight))
    yield ratio("Two-stage on `texas-tight`, with 10,000 redispatch checks, against Algorithm 2", two_stage, plain, 15)
    yield Figure("Peak memory, that run", in_fresh_process("s.run(s.load_study('texas-tight'))")[1], " MB", 500)
    for name, study in (("texas-congested", CONGESTED), ("texas-tight", tight.replace(name="a-posteriori"))):
        days = (partial(_day, study.replace(redispatch=checked)) for checked in (True, False))
        checked, unchecked = seconds(*days, repeats=3, warm_up=False)
        yield ratio(f"Algorithm 2's day of `{name}`, with redispatch against without", checked, unchecked, 3)

    for time in ("05:00", "15:00"):
        changes = {"time": time, "outages": "all", "emergency_scale": 1.2}
        secured, plain = seconds(certified(CONGESTED.replace(**changes)), certified(CONGESTED.replace(time=time)))
        yield ratio(f"Algorithm 2 at {time}, under all outages against none", secured, plain, 15)
        elapsed, peak = in_fresh_process(f"s.run(s.load_study('texas-congested').replace(**{changes}))")
        yield Figure("Peak memory, that run", peak, " MB", 1000, detail=f"{elapsed:.2g} s from the file")

    with tempfile.TemporaryDirectory() as released:
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(released, filter="data")
        now, before = seconds(partial(_compare, ROOT), partial(_compare, released), repeats=3)
    yield ratio(f"`sclaed day texas-congested --compare`, against commit `{RELEASE}`", now, before, 0.5)
