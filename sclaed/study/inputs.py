"""Reads a study's files. Results are cached by the files' content, so one study never gets another's data."""

from collections.abc import Callable
from dataclasses import replace
from itertools import chain
from typing import TypeVar

import numpy as np

from sclaed.caching import shared
from sclaed.caution import Caution, Notes, notes_and_warnings
from sclaed.readers.commitment_table import read_commitment
from sclaed.readers.history_table import read_history, read_series
from sclaed.readers.networks import read_case
from sclaed.readers.plausibility import check_holdout_differs, input_warnings
from sclaed.readers.series import Commitment, ErrorTable, Forecast, History
from sclaed.readers.site_tables import read_errors, read_forecast
from sclaed.readers.tables import DEFAULT_OPTIONS, Download
from sclaed.readers.unit_table import apply_units
from sclaed_core import InputError
from sclaed_core.arrays import frozen
from sclaed_core.grid.grid import Grid
from .bundled import bundled_file
from .study import Study, series_key

T = TypeVar("T")

_read_case = shared(read_case, 6)
_apply_units = shared(apply_units, 8)
_read_forecast = shared(read_forecast, 8)
_read_errors = shared(read_errors, 4)
_read_history = shared(read_history, 4)
_read_series = shared(read_series, 3)
_read_commitment = shared(read_commitment, 4)
_check_holdout_differs = shared(check_holdout_differs, 2)
_input_warnings = shared(input_warnings, 4)


@frozen
class Inputs:
    grid: Grid
    forecast: Forecast | None
    errors: ErrorTable | None
    holdout: ErrorTable | None
    history: History | None
    commitment: Commitment | None
    notes: Notes
    warnings: tuple[Caution, ...]


def _read_bundled_grid(name: str) -> Grid:
    case, units, places = (bundled_file(name, part) for part in ("case.m", "units.csv", "buses.csv"))
    assert case and units and places
    grid = apply_units(read_case(case), units, DEFAULT_OPTIONS)
    header, *rows = places.data.decode().splitlines()
    coordinates = np.loadtxt(rows, delimiter=",", usecols=(1, 2))
    network = replace(grid.network, coordinates=coordinates, schematic="longitude" not in header)
    return replace(grid, name=name, network=network)


_bundled_grid = shared(_read_bundled_grid, 8)


def load_case(study: Study) -> Grid:
    """The study's own network, or the bundled grid that it names, before the study's units table."""
    system = study.settings.system
    case = study.files.get("case")
    return _read_case(case, system.read_storage) if case else _bundled_grid(system.case)


def load_grid(study: Study) -> Grid:
    """The case with its units table, before any what-if change."""
    if not isinstance(study, Study):
        raise InputError(f"{study!r:.60} is not a study. Make one with load_study or new_study.")
    grid = load_case(study)
    return _apply_units(grid, study.files["units"], study.settings.tables) if "units" in study.files else grid


def downloads(study: Study) -> tuple[Download, ...]:
    series = enumerate(study.settings.series)
    return tuple(Download.model_validate(dict(keys, file=study.files[series_key(at)])) for at, keys in series)


def load_inputs(study: Study) -> Inputs:
    grid = load_grid(study)
    settings = study.settings
    files = study.files
    system, minutes = settings.system, settings.system.interval_minutes

    def read(reader: Callable[..., T], key: str, *more: object) -> T | None:
        """The study's own table, or the bundled one that it names."""
        if key in files:
            return reader(files[key], grid, settings.tables, *more)
        name = settings.get(key)
        return name and reader(bundled_file(name, f"{key}.parquet"), grid, DEFAULT_OPTIONS, *more)

    errors, holdout = (read(_read_errors, key, system.horizon) for key in ("errors", "holdout"))
    if errors and holdout:
        _check_holdout_differs(errors, holdout, files["errors"], files["holdout"])
    forecast, history = read(_read_forecast, "forecast"), read(_read_history, "history")
    if settings.series:
        history = _read_series(downloads(study), grid, settings.tables, minutes)
    if not (forecast or history or "case" in files) and (day := bundled_file(system.case, "forecast.csv")):
        forecast = _read_forecast(day, grid)
    commitment = read(_read_commitment, "commitment", history or forecast, minutes)
    tables = {"forecast": forecast, "errors": errors, "holdout": holdout, "history": history, "commitment": commitment}
    # Leave out the notes on a bundled history or commitment, since the user cannot act on them.
    own = (table for key, table in tables.items() if table and (key in files or not settings.get(key)))
    doubts = _input_warnings(grid, forecast, errors, holdout, history, commitment)
    remarks = [*chain(grid.notes, *(table.notes for table in own), doubts)]
    return Inputs(grid, forecast, errors, holdout, history, commitment, *notes_and_warnings(remarks))
