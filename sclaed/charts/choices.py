"""What a picker offers: each value that a study takes, with its words, in the order to show them."""

import numpy as np

from sclaed import words
from sclaed.runs.interval.result import Result
from sclaed.study.what_if import line_position
from sclaed_core.arrays import Floats, Ints
from sclaed_core.grid.grid import Grid, name_key
from sclaed_core.grid.network import Network

LARGE_GRID = 400  # buses; a map of more draws only what stands out


def unit_choices(result: Result) -> dict[str, str]:
    """The units in service by label, largest first."""
    grid, output = result.grid, result.point.dispatch_mw[0].round() + 0.0
    labels, sizes = grid.units.labels, result.problem.capacity_mw[0]
    order = np.argsort(-sizes, kind="stable").tolist()
    return {labels[unit]: f"{grid.unit_title(unit)}: {output[unit]:,.0f} of {sizes[unit]:,.0f} MW" for unit in order}


def loading_words(flow: float, rating: float) -> str:
    if np.isnan(flow):
        return "open"
    return f"{abs(flow) / rating:.0%} of {rating:,.0f} MW" if rating < np.inf else f"{abs(flow):,.0f} MW, no rating"


def line_choices(result: Result) -> dict[str, str]:
    """The closed lines by line_N, the most loaded in the binding interval first."""
    network, flow = result.network, np.abs(result.flow_mw[0])
    return {
        (name := network.line_name(line)): (
            f"{network.line_titles[line]}: {loading_words(flow[line], network.rating_mw[line])} ({name})"
        )
        for line in np.lexsort((-flow, -(flow / network.rating_mw).round(6))).tolist()
    }


def bus_choices(network: Network, lmp: Floats | None) -> dict[int, str]:
    """By number, highest voltage first, since a large unit needs such a bus."""
    kv, choices = network.voltages_kv, {}
    for bus in np.argsort(-kv, kind="stable").tolist():
        number, place = int(network.bus_numbers[bus]), network.place_names[bus]
        title = f"{place} (bus {number})" if place else f"Bus {number}"
        if kv[bus]:
            title += f", {kv[bus]:g} kV"
        choices[number] = title if lmp is None else f"{title}: {words.dollars(lmp[bus])}/MWh"
    return choices


def plant_leaders(grid: Grid) -> Ints:
    """(units,) the unit that stands for each on the map. On a large one, that is the largest at its site."""
    units, network = grid.units, grid.network
    if network.bus_count <= LARGE_GRID:
        return np.arange(len(units))
    sites = units.bus[:, None] if network.coordinates is None else network.coordinates[units.bus]
    site, order = np.unique(sites, axis=0, return_inverse=True)[1].ravel(), np.argsort(-units.max_mw, kind="stable")
    return order[np.unique(site[order], return_index=True)[1]][site]


def clicked(result: Result, name: str) -> tuple[str, dict[str, str]]:
    """For a point of the map: the key that takes things out there, and each by its name in that key, with words."""
    grid, change = result.grid, result.study.settings.what_if
    whole = grid.intact or grid
    if name in (labels := whole.units.labels):
        running, leaders, found = unit_choices(result), plant_leaders(whole), {}
        tripped = {whole.sites.get(name_key(written)): written for written in change.trip}
        here = np.flatnonzero(leaders == leaders[labels.index(name)])
        for unit in here[np.argsort(-whole.units.max_mw[here], kind="stable")].tolist():
            if labels[unit] in running:
                found[labels[unit]] = running[labels[unit]]
            else:
                found[tripped[whole.units.ids[unit]]] = f"{whole.unit_title(unit)}: tripped"
        return "trip", found
    if closed := line_choices(result).get(name):
        return "open_lines", {name: closed}
    line = line_position(whole, name)
    opened = [written for written in change.open_lines if line_position(whole, written) == line]
    return "open_lines", dict.fromkeys(opened, f"{whole.network.line_titles[line or 0]}: open")
