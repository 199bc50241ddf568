"""Template tables for a study's grid, for a user to fill in."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sclaed.csv_file import csv_bytes
from sclaed.readers.file import make_folder, write_whole
from sclaed.readers.unit_table import units_frame
from sclaed.study.inputs import load_grid, load_inputs
from sclaed.study.study import Study
from sclaed_core.errors import InputError, listing


def _commitment(study: Study) -> pd.DataFrame:
    """A commitment in which every unit runs in each of the study's intervals. Wind and solar farms have no column."""
    inputs = load_inputs(study)
    units = inputs.grid.units
    rows: Any = range(len(inputs.forecast.values_mw) if inputs.forecast else study.settings.system.horizon)
    if inputs.history:
        rows = pd.DatetimeIndex(inputs.history.times, name="time")
    return pd.DataFrame(1, rows, [units.ids[unit] for unit in np.flatnonzero(~units.renewable)])


def templates(study: Study) -> dict[str, pd.DataFrame]:
    """A table of each kind, with this grid's sites as columns. They hold the network file's values, and errors of 0."""
    grid = load_grid(study)
    system = study.settings.system
    farms = np.flatnonzero(grid.units.renewable)
    values = {"load": round(grid.network.load_mw.sum(), 2)} | {grid.units.ids[i]: grid.units.max_mw[i] for i in farms}
    leads = [""] if system.horizon <= 2 else [f"@{t}" for t in range(2, system.horizon + 1)]
    times = pd.date_range("2024-01-01", periods=8, freq=pd.Timedelta(minutes=system.interval_minutes), name="time")
    series = {f"{site}_{part}": value for site, value in values.items() for part in ("forecast", "actual")}
    return {
        "units": units_frame(grid),
        "forecast": pd.DataFrame(values, range(max(system.horizon, 2))),
        "errors": pd.DataFrame(0.0, range(3), [site + lead for lead in leads for site in values]),
        "history": pd.DataFrame(series, times),
        "commitment": _commitment(study),
    }


def save_templates(study: Study, folder: str | Path) -> None:
    """Write a CSV of each kind of table for the study's grid. Nothing is overwritten."""
    paths = {Path(folder) / f"{name}.csv": table for name, table in templates(study).items()}
    if taken := [str(path) for path in paths if path.exists()]:
        raise InputError(f"{listing(taken)} would be overwritten. Choose another folder.")
    make_folder(Path(folder))
    for path, table in paths.items():
        write_whole(path, csv_bytes(table))
