"""A study's files, read. Each reading is cached by content, so no study can see another's."""

from dataclasses import dataclass, replace
from functools import cached_property

from sclaed.caching import shared
from sclaed.caution import Caution
from sclaed.readers.bundled_grid import read_bundled_grid
from sclaed.readers.commitment_table import read_commitment
from sclaed.readers.history_table import read_history, read_series
from sclaed.readers.networks import read_case
from sclaed.readers.plausibility import beyond_capacity, check_apart, farms_without_a_column, one_sided_errors
from sclaed.readers.series import Commitment, ErrorTable, Forecast, History
from sclaed.readers.site_tables import read_errors, read_forecast
from sclaed.readers.tables import DEFAULT_OPTIONS, Download
from sclaed.readers.unit_table import apply_units
from sclaed.study.bundled import bundled_file
from sclaed.study.study import Study, series_key
from sclaed_core.grid.grid import Grid

_read_case = shared(read_case, 6)
_apply_units = shared(apply_units, 8)
_read_forecast = shared(read_forecast, 8)
_read_errors = shared(read_errors, 4)
_read_history = shared(read_history, 3)
_read_series = shared(read_series, 3)
_read_commitment = shared(read_commitment, 4)
_check_apart = shared(check_apart, 2)
_beyond_capacity = shared(beyond_capacity, 3)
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
        found = tuple(note for note in self._said if isinstance(note, Caution))
        found += _one_sided_errors(self.errors) if self.errors else ()
        found += _beyond_capacity(self.grid, self.history) if self.history else ()
        for name, table in (("forecast", self.forecast), ("history", self.history)):
            found += farms_without_a_column(self.grid, table.sites, name) if table else ()
        return found

    @property
    def notes(self) -> tuple[str, ...]:
        return (*self.grid.notes, *(note for note in self._said if not isinstance(note, Caution)))

    @property
    def _said(self) -> list[str]:
        tables = (self.forecast, self.errors, self.holdout, self.history, self.commitment)
        return [note for table in tables if table is not None for note in table.notes]


def _read_bundled_grid(name: str) -> Grid:
    case, units, places = (bundled_file(name, part) for part in ("case.m", "units.csv", "buses.csv"))
    assert case and units and places
    return read_bundled_grid(name, case, units, places)


def _read_bundled_history(name: str, grid: Grid) -> History:
    """With no notes, since how our own file is read is no news."""
    file = bundled_file(name, "history.parquet")
    assert file
    return replace(read_history(file, grid), notes=())


def _read_bundled_commitment(name: str, grid: Grid, series: Forecast | History | None, minutes: float) -> Commitment:
    file = bundled_file(name, "commitment.parquet")
    assert file
    return replace(read_commitment(file, grid, DEFAULT_OPTIONS, series, minutes), notes=())


_bundled_commitment = shared(_read_bundled_commitment, 2)
_bundled_grid = shared(_read_bundled_grid, 8)
_bundled_history = shared(_read_bundled_history, 3)


def load_grid(study: Study) -> Grid:
    """The case with its units table, before any what-if change."""
    system, case = study.settings.system, study.files.get("case")
    grid = _read_case(case, system.read_storage) if case else _bundled_grid(system.case)
    return _apply_units(grid, study.files["units"], study.settings.tables) if "units" in study.files else grid


def downloads(study: Study) -> tuple[Download, ...]:
    series = enumerate(study.settings.series)
    return tuple(Download.model_validate(dict(keys, file=study.files[series_key(at)])) for at, keys in series)


def _history(study: Study, grid: Grid) -> History | None:
    settings, options = study.settings, study.settings.tables
    if settings.series:
        return _read_series(downloads(study), grid, options, settings.system.interval_minutes)
    if "history" in study.files:
        return _read_history(study.files["history"], grid, options)
    return _bundled_history(settings.uncertainty.history, grid) if settings.uncertainty.history else None


def _forecast(study: Study, grid: Grid) -> Forecast | None:
    if "forecast" in study.files:
        return _read_forecast(study.files["forecast"], grid, study.settings.tables)
    own_day = not (study.settings.has_history or "case" in study.files)
    file = bundled_file(study.settings.system.case, "forecast.csv") if own_day else None
    return _read_forecast(file, grid) if file else None


def _commitment(study: Study, grid: Grid, series: Forecast | History | None) -> Commitment | None:
    system = study.settings.system
    if "commitment" in study.files:
        return _read_commitment(study.files["commitment"], grid, study.settings.tables, series, system.interval_minutes)
    return _bundled_commitment(system.commitment, grid, series, system.interval_minutes) if system.commitment else None


def load_inputs(study: Study) -> Inputs:
    system, files, options = study.settings.system, study.files, study.settings.tables
    grid = load_grid(study)
    errors, holdout = (
        _read_errors(files[key], grid, system.horizon, options) if key in files else None
        for key in ("errors", "holdout")
    )
    if errors and holdout:
        _check_apart(errors, holdout, (files["errors"], files["holdout"]))
    forecast, history = _forecast(study, grid), _history(study, grid)
    return Inputs(grid, forecast, errors, holdout, history, _commitment(study, grid, history or forecast))
