"""The unit and the heading of each column, as columns.toml declares them."""

import tomllib
from pathlib import Path
from typing import Any, Literal, NamedTuple

Unit = Literal["$", "MWh", "MW", "share", "upper share", "lower share", "doubt", "count", "id", "number", "text"]


class Column(NamedTuple):
    unit: Unit
    heading: str


_HEADINGS: dict[Any, Any] = tomllib.loads(Path(__file__).with_name("columns.toml").read_text("utf-8"))
_COLUMNS = {name: Column(unit, heading) for unit, named in _HEADINGS.items() for name, heading in named.items()}
_PREFIXES = {"covered_": "{}, in feasible intervals", "mean_": "{}, mean"}  # of totals


def declared(name: str) -> Column | None:
    for prefix, heading in _PREFIXES.items():
        if name.startswith(prefix) and (column := declared(name.removeprefix(prefix))):
            return Column(column.unit, heading.format(column.heading))
    return _COLUMNS.get(name)
