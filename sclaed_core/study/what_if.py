"""The [what_if] section of a study, and the grid that it leaves."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from sclaed_core.caching import shared
from sclaed_core.grid.changes import change_grid
from sclaed_core.grid.grid import Grid
from sclaed_core.study.fields import Names, Number, Scale, Section, split_names

_change_grid = shared(change_grid, 6)


def _factors(value: Any) -> Any:
    """In a URL or on the command line, a table of factors is written line_5:0.5,line_9:0.8."""
    return dict(pair.partition(":")[::2] for pair in split_names(value)) if isinstance(value, str) else value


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


def changed_grid(grid: Grid, change: WhatIfSettings) -> Grid:
    return _change_grid(grid, change.trip, change.open_lines, tuple(change.derate.items()), change.ramp_scale)
