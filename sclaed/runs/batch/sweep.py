"""One study over lists of settings, in parallel, into one table, with a journal to resume from."""

import itertools
import math
from collections.abc import Mapping, Sequence, Sized
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from sclaed.readers.file import File
from sclaed.size_limits import MAX_SWEEP_RUNS
from sclaed.study.settings import Settings, locate_key
from sclaed.study.study import Study
from sclaed_core import InputError
from ..interval.run import run
from ..published import published
from ..record import Record, as_table, result_record, with_rates
from ..rolling.steps import Progress, silent
from .journal import study_key
from .workers import one_blas_thread, run_jobs


def _run_one(files: list[File], job: tuple[Settings, dict[str, int]]) -> Record:
    """A job names its files by their place in `files`, so that their bytes do not travel with it."""
    settings, places = job
    try:
        with one_blas_thread():
            result = run(Study(settings, {key: files[place] for key, place in places.items()}))
    except InputError as error:
        return {"status": "error", "message": str(error)}
    return result_record(result) | {"warnings": " ".join(result.warnings)}


def run_sweep(
    study: Study,
    values: Mapping[str, Sequence[Any]],
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    journal: str | Path | None = None,
    progress: Progress = silent,
) -> pd.DataFrame:
    """A row for each combination of `values`, such as {"seed": [1, 2], "sigma": [0.05, 0.1]}.

    Each finished run is added to the `journal` file at once, and runs found there are not repeated.
    """
    if single := [key for key, listed in values.items() if not isinstance(listed, Sized)]:
        raise InputError(f"The sweep has one value for {single[0]}. Give a list, such as [{values[single[0]]!r}].")
    if not 0 < (total := math.prod(map(len, values.values()))) <= MAX_SWEEP_RUNS:
        raise InputError(f"This sweep has {total:,} runs. Give lists that make 1 to {MAX_SWEEP_RUNS:,}.")
    studies = [study.replace(**dict(zip(values, row, strict=True))) for row in itertools.product(*values.values())]
    keys, done = list(map(study_key, studies)), dict[str, Record]()
    places: dict[File, int] = {}
    jobs = {
        key: (each.settings, {name: places.setdefault(file, len(places)) for name, file in each.files.items()})
        for key, each in zip(keys, studies, strict=True)
    }
    work = partial(_run_one, list(places))
    with closing(run_jobs(work, dict(jobs), workers, scheduler, journal, len(jobs), "sweep")) as answers:
        for records in answers:
            done |= records
            progress(len(done), len(jobs))
    swept = {".".join(locate_key(key)): key for key in values}
    settings = pd.DataFrame({column: each.settings.get(key) for column, key in swept.items()} for each in studies)
    records = as_table(map(done.get, keys))
    if "method" in records:  # else every run was refused
        records = published(with_rates(records), "dispatches", before="time", after="warnings")
    return settings.join(records)
