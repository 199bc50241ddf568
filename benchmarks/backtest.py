"""A closed-loop backtest: one week's time against the release, and the memory of ten weeks against one."""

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
RELEASE = "4e1b732"
WEEK = {"first_date": "2020-07-13", "last_date": "2020-07-19", "every": 1, "redispatch": True}
TEN_WEEKS = WEEK | {"last_date": "2020-09-20"}


def _week(root: Path | str, preset: str) -> None:
    command = [sys.executable, "-m", "sclaed_core.cli", "backtest", preset, "--workers=2"]
    subprocess.run(command, cwd=root, env=os.environ | {"PYTHONPATH": str(root)}, check=True, capture_output=True)


def _peak_mb(changes: dict[str, object]) -> float:
    return in_fresh_process(f"s.run_backtest(s.load_study('rts-history').replace(**{changes})).summary")[1]


def figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as released:
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(released, filter="data")
        weeks = (ROOT, "rts-committed"), (ROOT, "rts-starts"), (released, "rts-committed")
        now, with_starts, before = seconds(*(partial(_week, *week) for week in weeks), repeats=3, warm_up=False)
    yield ratio(f"The week of `rts-committed`, faster than commit `{RELEASE}`", now, before, 1.5, faster=True)
    yield ratio("The week of `rts-starts`, against that commit's week without starts", with_starts, before, 1)
    one, ten = _peak_mb(WEEK), _peak_mb(TEN_WEEKS)
    detail = f"{ten:.0f} MB against {one:.0f} MB"
    yield Figure(
        "Peak memory of ten weeks of `rts-history` against one, in one process", ten / one, "×", 1.2, detail=detail
    )
