"""One study over lists of settings, in parallel, into one table, with a journal to resume from."""

import hashlib
import itertools
import math
from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

from sclaed.limits import MAX_SWEEP_RUNS
from sclaed.runs.journal import Journal
from sclaed.runs.record import Record, result_record
from sclaed.runs.run import run
from sclaed.runs.workers import WorkersLost, in_processes, on_cluster, processor_count
from sclaed.study.settings import locate_key
from sclaed.study.study import Study
from sclaed_core.errors import InputError
from sclaed_core.interrupt import Progress, silent
from sclaed_core.version import __version__


def _run_one(study: Study) -> Record:
    """One BLAS thread, so that the sums, and with them the results, are the same on every worker."""
    try:
        with threadpool_limits(1):
            result = run(study)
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
    if not 0 < (total := math.prod(map(len, values.values()))) <= MAX_SWEEP_RUNS:
        raise InputError(f"This sweep has {total:,} runs. Give lists that make 1 to {MAX_SWEEP_RUNS:,}.")
    if workers is not None and workers < 1:
        raise InputError(f"workers is {workers}. Give 1 or more.")
    studies = [study.replace(**dict(zip(values, row, strict=True))) for row in itertools.product(*values.values())]
    keys = [hashlib.sha256((__version__ + each.identity).encode()).hexdigest() for each in studies]
    log = None if journal is None else Journal(Path(journal))
    distinct = set(keys)
    done = {key: record for key, record in (log.read() if log else {}).items() if key in distinct}
    pending = {key: each for key, each in zip(keys, studies, strict=True) if key not in done}
    progress(len(done), len(distinct))
    if scheduler is None:
        finished = in_processes(_run_one, pending, workers or processor_count())
    else:
        finished = on_cluster(_run_one, pending, scheduler)
    try:
        with closing(finished):
            for key, record in finished:
                done[key] = record
                if log:
                    log.add(key, record)
                progress(len(done), len(distinct))
    except WorkersLost as error:
        kept = (
            f"The journal {journal} holds {len(done):,} of {len(distinct):,} runs, and the same sweep resumes from it."
        )
        raise InputError(f"{error} {kept if log else 'With journal=, a sweep resumes where it stopped.'}") from None
    swept = {".".join(locate_key(key)): key for key in values}
    rows = [
        {column: each.settings.get(key) for column, key in swept.items()} | done[identity]
        for each, identity in zip(studies, keys, strict=True)
    ]
    return pd.DataFrame(rows)
