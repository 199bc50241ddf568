"""Template tables for a study's grid, for a user to fill in."""

from pathlib import Path

import numpy as np
import pandas as pd

from sclaed.csv_file import csv_bytes
from sclaed.readers.file import make_folder, write_whole
from sclaed.readers.unit_table import units_frame
from sclaed.study.inputs import load_inputs
from sclaed.study.study import Study
from sclaed_core.errors import InputError, listing


def templates(study: Study) -> dict[str, pd.DataFrame]:
    """A table of each kind, with this grid's sites as columns. They hold the network file's values, and errors of 0.

    In the commitment, every unit but the wind and solar farms runs in each of the study's intervals.
    """
    inputs, system = load_inputs(study), study.settings.system
    grid = inputs.grid
    farms = np.flatnonzero(grid.units.renewable)
    values = {"load": round(grid.network.load_mw.sum(), 2)} | {grid.units.ids[i]: grid.units.max_mw[i] for i in farms}
    leads = [""] if system.horizon <= 2 else [f"@{t}" for t in range(2, system.horizon + 1)]
    times = pd.date_range("2024-01-01", periods=8, freq=pd.Timedelta(minutes=system.interval_minutes), name="time")
    series = {f"{site}_{part}": value for site, value in values.items() for part in ("forecast", "actual")}
    intervals = range(len(inputs.forecast.values_mw) if inputs.forecast else system.horizon)
    if inputs.history:
        intervals = pd.DatetimeIndex(inputs.history.times, name="time")
    return {
        "units": units_frame(grid),
        "forecast": pd.DataFrame(values, range(max(system.horizon, 2))),
        "errors": pd.DataFrame(0.0, range(3), [site + lead for lead in leads for site in values]),
        "history": pd.DataFrame(series, times),
        "commitment": pd.DataFrame(1, intervals, grid.units.select(~grid.units.renewable).ids),
    }


def save_templates(study: Study, folder: str | Path) -> None:
    """Write a CSV of each kind of table for the study's grid. Nothing is overwritten."""
    paths = {Path(folder) / f"{name}.csv": table for name, table in templates(study).items()}
    if taken := [str(path) for path in paths if path.exists()]:
        raise InputError(f"{listing(taken)} would be overwritten. Choose another folder.")
    make_folder(Path(folder))
    for path, table in paths.items():
        write_whole(path, csv_bytes(table))
