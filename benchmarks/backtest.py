"""A closed-loop backtest: one week's time against a fixed earlier commit, and the memory of ten weeks against one."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.measure import Figure, in_fresh_process, ratio, seconds

ROOT = Path(__file__).parents[1]
RELEASE = "e7d09b0"
WEEK = {"first_date": "2020-07-13", "last_date": "2020-07-19", "every": 1, "redispatch": True}
TEN_WEEKS = WEEK | {"last_date": "2020-09-20"}


def _week(root: Path | str, *options: str) -> None:
    command = [sys.executable, "-m", "sclaed_core.cli", "backtest", "rts-history", *options]
    command += [f"--set={key}={str(value).lower()}" for key, value in WEEK.items()]
    subprocess.run(command, cwd=root, env=os.environ | {"PYTHONPATH": str(root)}, check=True, capture_output=True)


def _peak_mb(changes: dict[str, object]) -> float:
    return in_fresh_process(f"s.run_backtest(s.load_study('rts-history').replace(**{changes})).summary")[1]


def figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as released:
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(released, filter="data")
        now, before = seconds(partial(_week, ROOT, "--workers=2"), partial(_week, released), repeats=3, warm_up=False)
    yield ratio(f"A closed-loop week on two workers, faster than commit `{RELEASE}`", now, before, 3, faster=True)
    one, ten = _peak_mb(WEEK), _peak_mb(TEN_WEEKS)
    detail = f"{ten:.0f} MB against {one:.0f} MB"
    yield Figure("Peak memory of ten such weeks against one, in one process", ten / one, "×", 1.2, detail=detail)
