"""Templates for the tables that a study lacks."""

from pathlib import Path

import numpy as np
import pandas as pd

from sclaed_core.errors import InputError, listing
from sclaed_core.exports.csv_file import csv_bytes
from sclaed_core.readers.file import make_folder, write_whole
from sclaed_core.readers.unit_table import units_frame
from sclaed_core.study.inputs import load_grid
from sclaed_core.study.study import Study


def templates(study: Study) -> dict[str, pd.DataFrame]:
    """Tables with this grid's own sites. Their rows hold the case's values and errors of 0."""
    grid, system = load_grid(study), study.settings.system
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
    }


def save_templates(study: Study, folder: str | Path) -> None:
    """Write units.csv, forecast.csv, errors.csv and history.csv for the study's grid. Nothing is overwritten."""
    paths = {Path(folder) / f"{name}.csv": table for name, table in templates(study).items()}
    if taken := [str(path) for path in paths if path.exists()]:
        raise InputError(f"{listing(taken)} would be overwritten. Choose another folder.")
    make_folder(Path(folder))
    for path, table in paths.items():
        write_whole(path, csv_bytes(table))
