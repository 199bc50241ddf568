"""What a picker offers: each value that a study takes, with its words, in the order to show them."""

import numpy as np

from sclaed_core.grid.grid import Grid
from sclaed_core.runs.result import Result


def unit_choices(grid: Grid) -> dict[str, str]:
    """By label, largest first. Tripped units stay, so that a picker can hold them."""
    grid = grid.intact or grid
    labels, sizes = grid.units.labels, grid.units.max_mw
    order = np.argsort(-sizes, kind="stable").tolist()
    return {labels[unit]: f"{grid.unit_title(unit)}, {sizes[unit]:,.0f} MW" for unit in order}


def line_choices(result: Result) -> dict[str, str]:
    """By line_N: opened lines, then the most loaded in the binding interval. Without a dispatch, ratings alone."""
    grid = result.problem.system.grid
    network, whole = grid.network, (grid.intact or grid).network
    opened = np.flatnonzero(~np.isin(whole.line_rows, network.line_rows)).tolist()
    choices = {whole.line_name(line): f"{whole.line_title(line)}: open" for line in opened}
    solved = result.status == "optimal"
    flow = np.abs(result.flow_mw[0]) if solved else np.zeros(network.line_count)
    loading = flow / network.rating_mw
    for line in np.lexsort((-flow, -loading.round(6))).tolist():
        if (rating := network.rating_mw[line]) < np.inf:
            state = f"{loading[line]:.0%} of {rating:,.0f} MW" if solved else f"rated {rating:,.0f} MW"
        else:
            state = f"{flow[line]:,.0f} MW, no rating" if solved else "no rating"
        choices[network.line_name(line)] = f"{network.line_title(line)}: {state}"
    return choices


def bus_choices(grid: Grid) -> dict[int, str]:
    """By number, highest voltage first, since a large unit needs such a bus."""
    network = grid.network
    kv, choices = network.voltages_kv, {}
    for bus in np.argsort(-kv, kind="stable").tolist():
        number, place = int(network.bus_numbers[bus]), network.place_names[bus]
        choices[number] = (f"{place} (bus {number})" if place else f"Bus {number}") + f", {kv[bus]:g} kV" * bool(
            kv[bus]
        )
    return choices
