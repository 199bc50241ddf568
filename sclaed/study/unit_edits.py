"""Changes to a study's units, made on `units_frame` and attached as an ordinary table."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from sclaed.csv_file import csv_bytes
from sclaed.readers.additions import free_name
from sclaed.readers.file import File
from sclaed.readers.names import name_key, sites_of, squashed, suggest
from sclaed.readers.unit_table import MEASURES
from sclaed_core import InputError
from sclaed_core.grid.grid import Grid
from .inputs import load_case, load_grid, load_inputs
from .study import Study

FILLABLE = tuple(MEASURES)


def fill_by_kind(
    frame: pd.DataFrame, column: str, values: Mapping[str, float], percent: bool = False, only_empty: bool = False
) -> pd.DataFrame:
    """A units frame with each kind's value in `column`. With `percent`, values are % of each unit's `max_mw`."""
    kinds = frame["kind"].fillna("").str.strip().str.lower()
    values = {kind.strip().lower(): value for kind, value in values.items()}
    if column not in FILLABLE:
        raise InputError(f"'{column}' cannot be filled by kind. Choose one of: {', '.join(FILLABLE)}.")
    if unknown := values.keys() - set(kinds):
        kind = min(unknown)
        raise InputError(f"No unit's kind is '{kind}'.{suggest(kind, set(kinds))} Choose a kind in the table.")
    filled = kinds.map(values).astype(float)
    filled = (filled * frame["max_mw"] / 100).round(6) if percent else filled
    return frame.assign(**{column: frame[column].fillna(filled) if only_empty else filled.fillna(frame[column])})


def with_new_unit(frame: pd.DataFrame, grid: Grid, name: str, kind: str, **values: Any) -> pd.DataFrame:
    """A units frame with a row for a new unit. A name in use is refused, since the row would edit that unit."""
    if name_key(name := name.strip()) in sites_of(grid):
        raise InputError(f"'{name[:60]}' already means another unit or column. Give the new unit a name of its own.")
    name = name or free_name(kind, set(map(squashed, sites_of(grid))))
    given = {key: value for key, value in values.items() if value is not None}
    return pd.concat([frame, pd.DataFrame([{"unit": name, "kind": kind} | given])], ignore_index=True)


def table_file(name: str, frame: pd.DataFrame, study: Study) -> File:
    """`frame` as a CSV file, with the decimal mark of the study's table settings."""
    return File(name, csv_bytes(frame, study.settings.tables.decimal or "."))


def with_units(study: Study, frame: pd.DataFrame, name: str = "units.csv") -> Study:
    """`study` with `frame` as its units table. The table is read at once, so a mistake raises an error here."""
    # Keep the names that the old units table gave to units out of service, since other tables may use them.
    renamed = sorted(set(load_grid(study).idle_units) - set(load_case(study).idle_units))
    idle = pd.DataFrame([(f"gen_{row}", called) for row, called in renamed], columns=["unit", "name"])
    frame = pd.concat([frame.astype({"bus": "Int64"}), idle], ignore_index=True)
    load_inputs(study := study.replace(units=table_file(name, frame, study)))
    return study
