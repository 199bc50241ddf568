"""A backtest saved as a zip, which holds its study's archive and its records. Opening one solves nothing."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pydantic import BaseModel

from sclaed.caution import caution
from sclaed.readers.file import File, decode_text, opened_zip, read_file
from sclaed.readers.tables.parquet import read_parquet
from sclaed.runs.columns import declared
from sclaed.runs.interval.independence import Dependence
from sclaed.runs.interval.result import provenance
from sclaed.runs.published import step_records
from sclaed.runs.rolling.backtest import Backtest, compared_studies, tested_intervals, with_lost_load
from sclaed.study.archives import load_study, study_archive
from sclaed.study.bundled import SAVED_RUNS
from sclaed.study.methods import DETERMINISTIC
from sclaed.study.study import Study
from sclaed.study.timeline import Timeline
from sclaed_core import InputError

_ABOUT, _STEPS = "backtest/about.json", "backtest/steps.parquet"  # a study's own files are never in a folder
_ALWAYS_FINITE = """
    step binding_cost binding_premium lost_mwh corrections correction_short_mw correction_over_mw failures
""".split()


class _About(BaseModel):
    dependence: Dependence | None
    warnings: list[str]
    kinds: dict[str, str] = {}  # of the warnings
    notes: list[str]
    steps: list[dict[str, Any]] = []  # a JSON result holds them itself


def backtest_archive(backtest: Backtest) -> bytes:
    kinds = {str(warning): warning.kind for warning in backtest.warnings}
    about = _About(dependence=backtest.dependence, warnings=list(kinds), kinds=kinds, notes=list(backtest.notes))
    records = backtest.records
    # Numbers pack best with their bytes of equal rank together.
    numbers = records.select_dtypes(float).columns.tolist()
    steps = records.to_parquet(index=False, compression="zstd", use_byte_stream_split=numbers, use_dictionary=False)
    return study_archive(
        backtest.study, {_ABOUT: json.dumps(provenance(backtest.study) | about.model_dump()), _STEPS: steps}
    )


def _checked(records: pd.DataFrame, study: Study) -> pd.DataFrame:
    """The records, with each column in its declared type. An early release's have no lost load, which is added."""
    methods = compared_studies(study)
    if "lost_mwh" not in records:
        records = with_lost_load(records, timeline := Timeline(study), tested_intervals(timeline)[0])
    units = {name: column.unit for name in records if (column := declared(name))}
    records = records[list(units)].astype({name: float for name, unit in units.items() if unit != "text"})
    labels = records["label"].unique()
    if not (
        {DETERMINISTIC.name} <= {*labels} <= {*methods}
        and np.array_equal(records["label"], np.tile(labels, records["step"].nunique()))
        and np.isfinite(records[_ALWAYS_FINITE]).all(axis=None)
        and records["step"].is_monotonic_increasing
        and pd.to_datetime(records["time"].unique(), format="ISO8601").notna().all()
    ):
        raise ValueError("it needs a time, a cost and the load lost for each step of each of its study's methods")
    whole = [name for name, unit in units.items() if unit in ("count", "id") and (records[name] % 1 == 0).all()]
    return records.astype(dict.fromkeys(whole, int))


def open_backtest(file: File, study: Study) -> Backtest | None:
    """The backtest in the zip or JSON result from which `study` was opened. None if the file holds no backtest."""
    try:
        if file.data.startswith(b"PK"):
            with opened_zip(file) as (archive, _):
                if not {_ABOUT, _STEPS} & {*archive.namelist()}:
                    return None
                saved, steps = archive.read(_ABOUT), archive.read(_STEPS)
            about, sheet = _About.model_validate_json(saved), read_parquet(File(f"{file.name}, {_STEPS}", steps))
            records = pa.table(sheet.columns, sheet.headers).to_pandas().replace("", None)
        elif '"summary":' in (text := decode_text(file)[0]):
            about = _About.model_validate_json(text)
            records = step_records(pd.DataFrame(about.steps))
        else:
            return None
        warnings = tuple(caution(about.kinds.get(text, ""), text) for text in about.warnings)
        backtest = Backtest(study, _checked(records, study), about.dependence, warnings, tuple(about.notes), saved=True)
        _ = backtest.summary  # this reads the other columns
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError, IndexError) as error:
        raise InputError(
            f"The backtest in {file.name} is damaged or incomplete ({str(error).splitlines()[0]}). "
            "Save it again, or open the file as a study and run that."
        ) from None
    return backtest


def load_backtest(path: str | Path) -> Backtest:
    """A backtest that was saved as .zip or .json, or the saved run of a preset such as "rts-year"."""
    place = SAVED_RUNS.get(str(path)) or Path(path)
    if not (backtest := open_backtest(read_file(place), load_study(place))):
        raise InputError(f"{path} holds no backtest. Give a file that `sclaed backtest --out` or save_result wrote.")
    return backtest
