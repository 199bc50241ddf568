"""Results as files: JSON, a self-contained HTML report, or a folder of CSV tables."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from sclaed.csv_file import csv_bytes
from sclaed.readers.file import make_folder, write_whole
from sclaed.runs.interval.result import Result, provenance
from sclaed.runs.real_time.comparison import RealTime
from sclaed.runs.rolling.backtest import Backtest
from sclaed.runs.rolling.day import DayComparison
from sclaed.runs.tables import Finished, all_tables
from sclaed.runs.what_if.cases import CaseComparison
from sclaed.study.cases import case_records
from sclaed.study.study import Study
from sclaed_core import InputError
from sclaed_core.methods.point import TWO_STAGE
from .html import html_report
from .saved_backtest import backtest_archive


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    table = table.reset_index() if any(table.index.names) else table
    return table.astype(object).where(table.notna(), None).to_dict("records")


def _json(study: Study, **parts: Any) -> str:
    return json.dumps(provenance(study) | parts, allow_nan=False)


def json_text(result: Finished) -> str:
    if isinstance(result, Result):
        return json.dumps(result.to_dict(), allow_nan=False)
    tables = {name: _records(table) for name, table in all_tables(result).items()}
    if isinstance(result, CaseComparison):
        cases = [
            record | {"result": each.to_dict()}
            for record, each in zip(case_records(result.cases), result.results.values(), strict=True)
        ]
        return _json(result.cases[result.baseline], baseline=result.baseline, table=tables["cases"], cases=cases)
    if isinstance(result, RealTime):
        two_stage = result.results[TWO_STAGE]
        return _json(two_stage.study, time=two_stage.time, warnings=result.warnings, notes=two_stage.notes, **tables)
    dependence = result.dependence and vars(result.dependence)
    return _json(result.study, dependence=dependence, warnings=result.warnings, notes=result.notes, **tables)


def day_json(study: Study, day: DayComparison) -> str:
    return _json(
        study, totals=_records(day.published_totals), records=_records(day.published_records), warnings=day.warnings
    )


def check_destination(path: Path, of_backtest: bool = False) -> None:
    if path.suffix.lower() not in (".json", ".html", "", ".zip" if of_backtest else ""):
        raise InputError(
            f"Cannot save this result as {path.name}. Give a .json or .html file, or a folder for CSV. "
            "A backtest can also be a .zip file."
        )
    if path.suffix and not path.parent.is_dir():
        raise InputError(f"There is no folder {path.parent}. Create it, or choose another place.")


def save_result(result: Finished, path: str | Path) -> None:
    """Write .json, an .html report, a backtest's .zip, or CSV tables into a folder; each file whole or not at all."""
    if not isinstance(result, Finished):
        raise InputError(f"A {type(result).__name__} cannot be saved. Give one result, a backtest or compared cases.")
    path = Path(path)
    check_destination(path, isinstance(result, Backtest))
    if isinstance(result, Backtest) and path.suffix.lower() == ".zip":
        write_whole(path, backtest_archive(result))
    elif path.suffix.lower() == ".json":
        write_whole(path, json_text(result).encode())
    elif path.suffix:
        write_whole(path, html_report(result).encode())
    else:
        make_folder(path)
        for name, table in all_tables(result).items():
            write_whole(path / f"{name}.csv", csv_bytes(table))
