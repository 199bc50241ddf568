"""The [what_if] section of a study, and the changes that it makes to the grid."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import compress
from typing import Annotated, Any
from urllib.parse import quote, unquote

import numpy as np
from pydantic import BeforeValidator, ValidationError

from sclaed.caching import shared
from sclaed.fields import Count, Factor, Names, Scale, Section, Share, first_validation_error, split_names
from sclaed.readers.additions import NEW_UNIT_NAMES, Megawatts, UnitEntry, add_units
from sclaed.readers.names import name_key, named_rows, sites_of, suggest
from sclaed_core import InputError
from sclaed_core.grid.grid import Grid, require_connected


def _factors(value: Any) -> Any:
    """In a URL or on the command line, a table of factors is written line_5:0.5,line_9:0.8."""
    return dict(pair.partition(":")[::2] for pair in split_names(value)) if isinstance(value, str) else value


EVENT_KEYS = ("trip", "open_lines", "derate")  # the changes that `sudden` applies to
_NEEDED = ("kind", "bus", "max_mw")
_MOST_UNITS = 100


class AddedUnit(UnitEntry):
    """A unit of `what_if.add_units`, for which the kind, bus and capacity are required."""

    kind: str
    bus: Count
    max_mw: Megawatts


def _added_unit(number: int, value: Any) -> AddedUnit:
    if isinstance(value, AddedUnit):
        value = dict(value)
    elif isinstance(value, str):
        parts = [part.strip() for part in value.split(":")]
        value = dict(zip(_NEEDED, parts, strict=False)) | dict(part.partition("=")[::2] for part in parts[3:])
        value = {key: unquote(text) for key, text in value.items()}
    if not isinstance(value, Mapping):
        raise ValueError(f"Unit {number} should be a table, or text such as storage:1001:200")
    value = {"unit" if key == "name" and "unit" not in value else key: cell for key, cell in value.items()}
    try:
        unit = AddedUnit.model_validate(value)
    except ValidationError as error:
        kind, place, _, remedy = first_validation_error(error)
        key = str(place[0])[:60]
        problem = {
            "extra_forbidden": f"is not a key.{suggest(key, AddedUnit.model_fields)} "
            f"Use {', '.join(AddedUnit.model_fields)}",
            "missing": "is missing. Give kind, bus and max_mw, as in storage:1001:200",
        }.get(kind, remedy.removeprefix("It "))
        raise ValueError(f"In unit {number}, '{key}' {problem}") from None
    kind = unit.kind.strip().lower().replace("battery", "storage")
    if kind not in NEW_UNIT_NAMES:
        raise ValueError(f"In unit {number}, 'kind' should be one of {', '.join(NEW_UNIT_NAMES)}")
    return unit.replace(kind=kind, unit=(unit.unit or "").strip() or None)


def _added_units(value: Any) -> tuple[AddedUnit, ...]:
    """In a URL or on the command line, units are written storage:1001:200:energy_mwh=400,wind:1004:150."""
    units = split_names(value)
    units = units if isinstance(units, list | tuple) else [units]
    if len(units) > _MOST_UNITS:
        raise ValueError(f"It should have at most {_MOST_UNITS} units. Put more in a units table")
    return tuple(_added_unit(number, unit) for number, unit in enumerate(units, 1))


def added_units_text(units: Iterable[AddedUnit | Mapping[str, Any]]) -> str:
    """`what_if.add_units` as text for a link. Commas within a value are escaped, since commas separate units."""

    def written(key: str, value: Any) -> str:
        text = quote(value, safe=" ") if isinstance(value, str) else repr(value).removesuffix(".0")
        return text if key in _NEEDED else f"{key}={text}"

    return ",".join(
        ":".join(written(*pair) for pair in unit.model_dump(exclude_none=True).items())
        for unit in _added_units(list(units))
    )


class WhatIfSettings(Section):
    load_scale: Scale = 1
    wind_scale: Scale = 1
    solar_scale: Scale = 1
    ramp_scale: Factor = 1
    wind_drop: Share = 0
    trip: Names = ()
    open_lines: Names = ()
    derate: Annotated[dict[str, Factor], BeforeValidator(_factors)] = {}
    sudden: bool = False
    add_units: Annotated[tuple[AddedUnit, ...], BeforeValidator(_added_units)] = ()

    @property
    def has_events(self) -> bool:
        return any(getattr(self, key) for key in EVENT_KEYS)

    @property
    def has_sudden_event(self) -> bool:
        return self.sudden and self.has_events


def require_unit(grid: Grid, name: str) -> int:
    site = sites_of(grid).get(name_key(name))
    if site not in grid.unit_positions:
        raise InputError(
            f"what_if.trip names '{name}', which is not a running unit of {grid.name}."
            f"{suggest(name, grid.units.labels) or ' Use gen_N, with N its row in the case.'}"
        )
    return grid.unit_positions[site]


def line_position(grid: Grid, name: str) -> int | None:
    """The position in the grid of the line written as line_N or N, or None if it is not in service."""
    found = np.flatnonzero(grid.network.line_rows.astype(str) == name_key(name).removeprefix("line_"))
    return int(found[0]) if found.size else None


def require_line(grid: Grid, name: str, key: str) -> int:
    if (line := line_position(grid, name)) is None:
        raise InputError(
            f"{key} names '{name}', which is not an in-service line of {grid.name}. "
            "Use line_N, with N its row in the case's branch table."
        )
    return line


def _change_grid(
    grid: Grid,
    trip: tuple[str, ...],
    open_lines: tuple[str, ...],
    derate: tuple[tuple[str, float], ...],
    ramp_scale: float,
    added: tuple[AddedUnit, ...],
) -> Grid:
    entries = [UnitEntry.at(f"what_if.add_units, unit {at + 1}, key", **dict(unit)) for at, unit in enumerate(added)]
    grid = add_units(grid, entries)
    network = grid.network
    scale = np.ones(network.line_count)
    for name, factor in derate:
        line = require_line(grid, name, "what_if.derate")
        if np.isinf(network.rating_mw[line]):
            raise InputError(f"what_if.derate names {name}, which has no rating. Give it one in the case.")
        scale[line] *= factor
    if derate:
        short_term = network.short_term_mw
        short_term = None if short_term is None else short_term * scale
        network = replace(network, rating_mw=network.rating_mw * scale, short_term_mw=short_term)
    if open_lines:
        lines = sorted({require_line(grid, name, "what_if.open_lines") for name in open_lines})
        opened = " and ".join(map(network.line_label, lines))
        network = network.with_lines(~np.isin(range(network.line_count), lines))
        require_connected(network, f"Opening {opened}", "Keep a line closed, or derate it instead.")

    running = np.ones(len(grid.units), dtype=bool)
    running[[require_unit(grid, name) for name in trip]] = False
    if not running.any():
        raise InputError("what_if.trip names every running unit. Leave at least one running.")
    units = replace(grid.units, ramp_mw_per_min=grid.units.ramp_mw_per_min * ramp_scale)
    tripped = tuple(compress(named_rows(grid), ~running))
    intact = grid if trip or open_lines else None
    return replace(
        grid, network=network, units=units.select(running), idle_units=grid.idle_units + tripped, intact=intact
    )


_cached_change = shared(_change_grid, 6)


def changed_grid(grid: Grid, change: WhatIfSettings) -> Grid:
    """The grid after the what-if changes. Equal changes give the same object, so caches keyed on it are reused."""
    derate = tuple(change.derate.items())
    return _cached_change(grid, change.trip, change.open_lines, derate, change.ramp_scale, change.add_units)
