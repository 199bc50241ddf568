"""A study's files, read. Each reading is cached by content, so no study can see another's."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sclaed_core.caching import shared
from sclaed_core.errors import Caution
from sclaed_core.grid.grid import Grid
from sclaed_core.readers.commitment_table import read_commitment
from sclaed_core.readers.file import File
from sclaed_core.readers.history_table import read_history
from sclaed_core.readers.networks import read_case
from sclaed_core.readers.plausibility import check_apart, farms_without_a_column, one_sided_errors
from sclaed_core.readers.site_tables import read_errors, read_forecast
from sclaed_core.readers.tables import TableOptions
from sclaed_core.readers.unit_table import apply_units
from sclaed_core.study.bundled import bundled_file
from sclaed_core.study.study import Study
from sclaed_core.uncertainty.series import Commitment, ErrorTable, Forecast, History

_read_case = shared(read_case, 6)
_apply_units = shared(apply_units, 8)
_read_forecast = shared(read_forecast, 8)
_read_errors = shared(read_errors, 4)
_read_history = shared(read_history, 3)
_read_commitment = shared(read_commitment, 4)
_check_apart = shared(check_apart, 2)
_one_sided_errors = shared(one_sided_errors, 2)


@dataclass(frozen=True, eq=False)
class Inputs:
    grid: Grid
    forecast: Forecast | None
    errors: ErrorTable | None
    holdout: ErrorTable | None
    history: History | None
    commitment: Commitment | None = None

    @cached_property
    def warnings(self) -> tuple[Caution, ...]:
        found = _one_sided_errors(self.errors) if self.errors else ()
        for name, table in (("forecast", self.forecast), ("history", self.history)):
            found += farms_without_a_column(self.grid, table.sites, name) if table else ()
        return found

    @property
    def notes(self) -> tuple[str, ...]:
        parts = (self.grid, self.forecast, self.errors, self.holdout, self.history, self.commitment)
        return tuple(note for part in parts if part is not None for note in part.notes)


def _read_bundled_grid(name: str) -> Grid:
    case, units, places = (bundled_file(name, part) for part in ("case.m", "units.csv", "buses.csv"))
    assert case and units and places
    grid = apply_units(read_case(case), units, TableOptions())
    header, *rows = places.data.decode().splitlines()
    coordinates = np.loadtxt(rows, delimiter=",", usecols=(1, 2))
    network = replace(grid.network, coordinates=coordinates, schematic="longitude" not in header)
    return replace(grid, name=name, network=network)


_bundled_grid = shared(_read_bundled_grid, 8)


def table_options(study: Study) -> TableOptions:
    return TableOptions(**study.settings.tables.model_dump())


def load_grid(study: Study) -> Grid:
    """The case with its units table, before any what-if change."""
    grid = _read_case(study.files["case"]) if "case" in study.files else _bundled_grid(study.settings.system.case)
    return _apply_units(grid, study.files["units"], table_options(study)) if "units" in study.files else grid


def load_inputs(study: Study) -> Inputs:
    settings, files, options = study.settings, study.files, table_options(study)
    grid = load_grid(study)

    def source(key: str, folder: str | None, name: str) -> tuple[File, Grid, TableOptions] | None:
        if key in files:
            return files[key], grid, options
        bundled = bundled_file(folder, name) if folder else None
        return (bundled, grid, TableOptions()) if bundled else None

    history = source("history", settings.uncertainty.history, "history.parquet")
    own_day = None if history or "case" in files else settings.system.case
    forecast = source("forecast", own_day, "forecast.csv")
    errors, holdout = (
        _read_errors(files[key], grid, settings.system.horizon, options) if key in files else None
        for key in ("errors", "holdout")
    )
    if errors and holdout:
        _check_apart(errors, holdout, (files["errors"], files["holdout"]))
    day, past = _read_forecast(*forecast) if forecast else None, _read_history(*history) if history else None
    commitment = _read_commitment(files["commitment"], grid, options, past or day) if "commitment" in files else None
    return Inputs(grid, day, errors, holdout, past, commitment)
