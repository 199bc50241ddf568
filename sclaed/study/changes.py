"""What-if changes to the equipment: added and tripped units, opened and derated lines, other ramp rates."""

from dataclasses import replace

import numpy as np

from sclaed.readers.additions import UnitEntry, add_units
from sclaed_core.errors import InputError, suggest
from sclaed_core.grid.grid import Grid, name_key, require_connected


def _unit(grid: Grid, name: str) -> int:
    site = grid.sites.get(name_key(name))
    if site not in grid.unit_positions:
        raise InputError(
            f"what_if.trip names '{name}', which is not a running unit of {grid.name}."
            f"{suggest(name, grid.units.labels) or ' Use gen_N, with N its row in the case.'}"
        )
    return grid.unit_positions[str(site)]


def line_position(grid: Grid, name: str) -> int | None:
    """Where the line that is written line_N, or N, is among the grid's; None if it is not in service."""
    found = np.flatnonzero(grid.network.line_rows.astype(str) == name_key(name).removeprefix("line_"))
    return int(found[0]) if found.size else None


def require_line(grid: Grid, name: str, key: str) -> int:
    if (line := line_position(grid, name)) is None:
        raise InputError(
            f"{key} names '{name}', which is not an in-service line of {grid.name}. "
            "Use line_N, with N its row in the case's branch table."
        )
    return line


def change_grid(
    grid: Grid,
    trip: tuple[str, ...],
    open_lines: tuple[str, ...],
    derate: tuple[tuple[str, float], ...],
    ramp_scale: float,
    added: tuple[UnitEntry, ...] = (),
) -> Grid:
    grid = add_units(grid, added)
    rating, short_term = grid.network.rating_mw, grid.network.short_term_mw
    scale = np.ones(len(rating))
    for name, factor in derate:
        line = require_line(grid, name, "what_if.derate")
        if np.isinf(rating[line]):
            raise InputError(f"what_if.derate names {name}, which has no rating. Give it one in the case.")
        scale[line] *= factor
    closed = np.ones(grid.network.line_count, dtype=bool)
    closed[[require_line(grid, name, "what_if.open_lines") for name in open_lines]] = False
    short_term = None if short_term is None else short_term * scale
    network = replace(grid.network, rating_mw=rating * scale, short_term_mw=short_term) if derate else grid.network
    network = network.with_lines(closed) if open_lines else network
    if open_lines:
        opened = " and ".join(grid.network.line_label(line) for line in np.flatnonzero(~closed).tolist())
        require_connected(network, f"Opening {opened}", "Keep a line closed, or derate it instead.")

    running = np.ones(len(grid.units), dtype=bool)
    running[[_unit(grid, name) for name in trip]] = False
    if not running.any():
        raise InputError("what_if.trip names every running unit. Leave at least one running.")
    units = replace(grid.units, ramp_mw_per_min=grid.units.ramp_mw_per_min * ramp_scale)
    tripped = tuple((int(units.rows[i]), units.names[i]) for i in np.flatnonzero(~running))
    intact = grid if trip or open_lines else None
    return replace(
        grid, network=network, units=units.select(running), idle_units=grid.idle_units + tripped, intact=intact
    )
