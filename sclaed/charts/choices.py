"""The options in the lists of units, lines and buses. Each maps a value that a study accepts to its label."""

import numpy as np

from sclaed import words
from sclaed.runs.interval.result import Result
from sclaed.study.what_if import line_position, require_unit
from sclaed_core.arrays import Floats, Ints
from sclaed_core.grid.grid import Grid
from sclaed_core.grid.network import Network

LARGE_GRID = 400  # a map with more buses than this draws only the parts that stand out


def unit_choices(result: Result) -> dict[str, str]:
    """The units in service by label, largest first."""
    grid, labels = result.grid, result.grid.units.labels
    output, sizes = result.point.dispatch_mw[0], result.problem.capacity_mw[0]
    order = np.argsort(-sizes, kind="stable")
    return {labels[unit]: f"{grid.unit_title(unit)}: {output[unit]:z,.0f} of {sizes[unit]:,.0f} MW" for unit in order}


def loading_words(flow: float, rating: float) -> str:
    if np.isnan(flow):
        return "open"
    return f"{abs(flow) / rating:.0%} of {rating:,.0f} MW" if rating < np.inf else f"{abs(flow):,.0f} MW, no rating"


def line_choices(result: Result) -> dict[str, str]:
    """The lines in service by their names line_N, the most loaded in the binding interval first."""
    network = result.network
    flow = np.abs(result.flow_mw[0])
    return {
        (name := network.line_name(line)): (
            f"{network.line_titles[line]}: {loading_words(flow[line], network.rating_mw[line])} ({name})"
        )
        for line in np.lexsort((-flow, -(flow / network.rating_mw).round(6))).tolist()
    }


def bus_choices(network: Network, lmp: Floats | None) -> dict[int, str]:
    """The buses by number. The highest voltage comes first, since a large new unit needs a high-voltage bus."""
    kv = network.voltages_kv
    choices = {}
    for bus in np.argsort(-kv, kind="stable"):
        number, place = int(network.bus_numbers[bus]), network.place_names[bus]
        title = f"{place} (bus {number})" if place else f"Bus {number}"
        if kv[bus]:
            title += f", {kv[bus]:g} kV"
        choices[number] = title if lmp is None else f"{title}: {words.dollars(lmp[bus])}/MWh"
    return choices


def plant_representatives(grid: Grid) -> Ints:
    """(units,) For each unit, the unit whose marker stands for it on the map.

    On a small map that is the unit itself. On a large map it is the largest unit at the same site.
    """
    units, network = grid.units, grid.network
    if network.bus_count <= LARGE_GRID:
        return np.arange(len(units))
    sites = units.bus[:, None] if network.coordinates is None else network.coordinates[units.bus]
    site = np.unique(sites, axis=0, return_inverse=True)[1].ravel()
    order = np.argsort(-units.max_mw, kind="stable")
    return order[np.unique(site[order], return_index=True)[1]][site]


def clicked(result: Result, name: str) -> tuple[str, dict[str, str]]:
    """What a click on the map's point `name` can take out of service or put back.

    Returns the what-if key ("trip" or "open_lines"), and the units or lines at that point with their labels. A unit or
    line that is already out is named as the study wrote it.
    """
    intact, change = result.grid.intact or result.grid, result.settings.what_if
    if name in intact.units.labels:
        plants = plant_representatives(intact)
        listed = {each: f"{intact.unit_title(require_unit(intact, each))}: tripped" for each in change.trip}
        listed |= unit_choices(result)
        plant = {each: plants[require_unit(intact, each)] for each in (name, *listed)}
        return "trip", {each: text for each, text in listed.items() if plant[each] == plant[name]}
    if closed := line_choices(result).get(name):
        return "open_lines", {name: closed}
    line = line_position(intact, name)
    opened = [written for written in change.open_lines if line_position(intact, written) == line]
    return "open_lines", dict.fromkeys(opened, f"{intact.network.line_titles[line or 0]}: open")
