"""The [what_if] section of a study, and the grid that it leaves."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any
from urllib.parse import quote, unquote

from pydantic import BeforeValidator, Field, ValidationError

from sclaed.caching import shared
from sclaed.fields import Count, Names, Number, Scale, Section, split_names
from sclaed.readers.additions import NEW_UNIT_NAMES, Megawatts, UnitEntry
from sclaed.study.changes import change_grid
from sclaed_core.errors import suggest
from sclaed_core.grid.grid import Grid

_change_grid = shared(change_grid, 6)


def _factors(value: Any) -> Any:
    """In a URL or on the command line, a table of factors is written line_5:0.5,line_9:0.8."""
    return dict(pair.partition(":")[::2] for pair in split_names(value)) if isinstance(value, str) else value


_NEEDED = ("kind", "bus", "max_mw")
_MOST_UNITS = 100


class AddedUnit(UnitEntry):
    """These have no default."""

    kind: str
    bus: Count
    max_mw: Megawatts


def _added_unit(number: int, value: Any) -> AddedUnit:
    if isinstance(value, AddedUnit):
        value = value.model_dump()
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
        first = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
        key = str(first["loc"][0])[:60]
        problem = {
            "extra_forbidden": f"is not a key.{suggest(key, AddedUnit.model_fields)} "
            f"Use {', '.join(AddedUnit.model_fields)}",
            "missing": "is missing. Give kind, bus and max_mw, as in storage:1001:200",
        }.get(first["type"], first["msg"].removeprefix("Value error, ").removeprefix("Input "))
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
    """`what_if.add_units` as text that reads back the same. Commas only separate units."""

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
    ramp_scale: Annotated[Number, Field(gt=0, le=100)] = 1
    wind_drop: Annotated[Number, Field(ge=0, le=1)] = 0
    trip: Names = ()
    open_lines: Names = ()
    derate: Annotated[dict[str, Annotated[Number, Field(gt=0, le=100)]], BeforeValidator(_factors)] = {}
    sudden: bool = False
    add_units: Annotated[tuple[AddedUnit, ...], BeforeValidator(_added_units)] = ()


def changed_grid(grid: Grid, change: WhatIfSettings) -> Grid:
    units = enumerate(change.add_units, 1)
    added = tuple(UnitEntry.at(f"what_if.add_units, unit {number}, key", **dict(unit)) for number, unit in units)
    return _change_grid(grid, change.trip, change.open_lines, tuple(change.derate.items()), change.ramp_scale, added)
