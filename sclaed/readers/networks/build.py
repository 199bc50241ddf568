"""Check a Case and reduce it to the connected, in-service Grid that is dispatched."""

from dataclasses import replace

import numpy as np
import pandas as pd

from sclaed_core.arrays import Bools, Floats, Ints
from sclaed_core.errors import InputError, listing
from sclaed_core.grid.grid import Grid
from sclaed_core.grid.network import Network
from sclaed_core.grid.units import RENEWABLE_KINDS, CostCurve, Piecewise, Polynomial, Units
from ..additions import prices, with_gap_notes, with_storage
from .case import Case, check_bus_count, row_names

# 1e-7 per unit on 100 MVA: far below any real line, yet flows keep about ten digits.
_JUMPER_RAD_PER_MW = 1e-9
_HUGE = 1e15  # above any real MW, price or bus number, and near where floats stop holding whole numbers exactly


def _check_numbering(case: Case) -> None:
    numbers = case.buses["number"]
    for column in ("number", "area"):
        whole = case.buses[column].between(0, _HUGE) & (case.buses[column] % 1 == 0)
        case.require("bus row ", whole, f"the {column} must be a whole number, 0 or more. Correct it.")
    case.require("bus row ", ~numbers.duplicated(), "an earlier bus has the same number. Renumber one.")
    ends = {"gen_": case.units[["bus"]], "line_": case.branches, "DC line ": pd.DataFrame(case.dc_lines)}
    for prefix, table in ends.items():
        for _, buses in table.iloc[:, :2].items():  # the first columns hold the buses
            known = buses.isin(numbers)
            unknown = listing([f"{bus:.15g}" for bus in buses[~known].unique()])
            case.require(prefix, known, f"there is no bus {unknown}. Add the bus or correct the number.")


def _network(case: Case, kept: Bools) -> Network:
    """The buses that are `kept`, and the in-service lines among them."""
    buses = case.buses[kept]
    position = pd.Index(buses["number"]).get_indexer
    lines = case.branches.astype(float)
    lines = lines[(lines["in_service"] != 0) & (position(lines["from_bus"]) >= 0) & (position(lines["to_bus"]) >= 0)]
    fixed_mw = buses["fixed_load_mw"].to_numpy(float, copy=True)
    dc_lines = np.reshape(case.dc_lines, (-1, 4))
    ends = position(dc_lines[:, :2].ravel())  # -1 for an end on an island that is left out, where no power flows
    np.add.at(fixed_mw, ends[ends >= 0], (dc_lines[:, 2:] * [1, -1]).ravel()[ends >= 0])
    finite = (buses["load_mw"].abs() < _HUGE) & (np.abs(fixed_mw) < _HUGE)
    case.require("bus row ", finite, "the load, shunt or DC line flow is not a finite number. Correct it.")
    finite = (lines[["rad_per_mw", "shift_deg"]].abs() < _HUGE).all(axis=1)
    case.require("line_", finite, "the reactance, tap or shift is not a finite number. Correct it.")
    case.require("line_", lines["rating_mw"] >= 0, "the rating must be positive, or 0 for no limit.")
    reactance, short_term, kv = lines["rad_per_mw"], lines["short_term_mw"], buses["kv"]
    coordinates = buses.reindex(columns=["x", "y"]).to_numpy(float)
    return Network(
        bus_numbers=buses["number"].to_numpy(np.int64),
        bus_names=tuple(buses["name"]),
        bus_areas=buses["area"].to_numpy(np.int64),
        load_mw=buses["load_mw"].to_numpy(float),
        fixed_load_mw=fixed_mw,
        reference=int(buses["reference"].argmax()),
        line_rows=lines.index.to_numpy(np.int64) + 1,
        from_bus=position(lines["from_bus"]),
        to_bus=position(lines["to_bus"]),
        susceptance=1 / np.where(np.abs(reactance) < _JUMPER_RAD_PER_MW, _JUMPER_RAD_PER_MW, reactance),
        shift_rad=np.radians(lines["shift_deg"].to_numpy(float)),
        rating_mw=np.where(lines["rating_mw"] == 0, np.inf, lines["rating_mw"]),
        coordinates=coordinates if np.isfinite(coordinates).all() else None,
        schematic=case.schematic,
        short_term_mw=np.where(short_term > 0, short_term, np.nan) if (short_term > 0).any() else None,
        bus_kv=np.where((kv > 0) & (kv < _HUGE), kv, 0.0),
    )


def _main_island(name: str, network: Network) -> Bools:
    """The buses of the island with the load. Islands without load are left out, and a second with load is refused."""
    islands = network.islands()
    loaded = network.load_mw != 0
    main = islands == np.bincount(islands[loaded] if loaded.any() else islands).argmax()
    if (cut_off := loaded & ~main).any():
        raise InputError(
            f"{name} has load on {len(set(islands[loaded]))} separate islands: no line in service joins bus "
            f"{listing(network.bus_numbers[cut_off].tolist())} ({network.load_mw[cut_off].sum():,.6g} MW) "
            "to the rest. One dispatch covers one island: close a tie line, or take those buses out of service "
            "(bus type 4, or in_service false)."
        )
    return main


def _check_dc_ends(case: Case, kept: Bools) -> None:
    """Refuse a DC line that carries power to or from an island that is left out, since that power has no price."""
    main = set(case.buses["number"][kept])
    for start, end, sent, received in case.dc_lines:
        if (start in main) != (end in main) and (sent or received):
            near, far = (start, end) if start in main else (end, start)
            raise InputError(
                f"{case.name}: the DC line from bus {start:.0f} to {end:.0f} carries {abs(sent):,.6g} MW, and no AC "
                f"line joins bus {far:.0f} to the load. One dispatch covers one island, so that power would have no "
                f"price. Replace the DC line with a generator or a load at bus {near:.0f}, or switch it off."
            )


def _is_valid_curve(curve: CostCurve | None) -> bool:
    if isinstance(curve, Piecewise) and not (np.diff(curve.output_mw) > 0).all():
        return False
    return curve is None or all(abs(value) < _HUGE for values in vars(curve).values() for value in values)


def _units(case: Case, table: pd.DataFrame, bus: Ints, load_mw: Floats, notes: list[str]) -> Units:
    """The running units, checked. Notes on what was changed are appended to `notes`."""
    count = len(table)
    low, high, ramp = table["min_mw"], table["max_mw"], table["ramp_mw_per_min"]
    ordered = (low <= high) & (low < _HUGE) & (high > -_HUGE)
    case.require("gen_", ordered, "the minimum output is above the maximum, or not a number. Correct it.")
    case.require("gen_", ramp >= 0, "the ramp rate must be positive, or 0 for none.")
    valid = table["curve"].map(_is_valid_curve)
    case.require("gen_", valid, "a cost curve needs finite numbers, at rising outputs. Correct it.")
    if (unlimited := (low <= -_HUGE) | (high >= _HUGE)).any():
        bound_mw = np.abs(load_mw).sum() + np.maximum(low.abs(), high.abs())[~unlimited].sum()
        bound_mw = max(np.ceil(2 * bound_mw), 1.0)
        low = low.where(low > -_HUGE, np.minimum(high, -bound_mw))
        high = high.where(high < _HUGE, np.maximum(low, bound_mw))
        notes.append(
            f"The unlimited output of {row_names('gen_', unlimited)} is held within {bound_mw:,.0f} MW, "
            "twice all load and other capacity. The units table's 'min_mw' and 'max_mw' can change that."
        )
    if (loads := (low < high) & (high <= 0)).any():
        notes.append(f"Dispatchable loads are units with negative output: {row_names('gen_', loads)}.")
    curves = table["curve"].tolist()
    if any(curves) and not any(prices(curve, 1.0, 2.0).any() for curve in curves if curve):
        curves = [None] * count
        notes.append("Every price in the case is zero, which is read as no offers.")
    fixed = (low == high) & ~table["kind"].isin(RENEWABLE_KINDS)
    start_cost = table.get("start_cost", np.zeros(count))
    return Units(
        rows=table.index.to_numpy(np.int64) + 1,
        names=tuple(table["name"]),
        kinds=tuple(table["kind"].mask(loads & (table["kind"] == ""), "dispatchable load")),
        bus=bus,
        min_mw=low.to_numpy(float),
        max_mw=high.to_numpy(float),
        ramp_mw_per_min=np.where(ramp == 0, np.inf, ramp),
        initial_mw=np.full(count, np.nan),
        # A unit that cannot move needs no offer.
        curves=tuple(
            Polynomial((0.0,)) if is_fixed and not curve else curve
            for curve, is_fixed in zip(curves, fixed, strict=True)
        ),
        storage=(None,) * count,
        added=np.zeros(count, dtype=bool),
        start_minutes=np.full(count, np.nan),
        start_cost=np.where((start_cost > 0) & (start_cost < _HUGE), start_cost, 0.0),
        min_up_minutes=np.zeros(count),
    )


def _omissions(case: Case, network: Network, running: pd.Series) -> list[str]:
    """Notes on the equipment that `network` leaves out or changes."""
    branches = case.branches
    gone = case.buses[~case.buses["number"].isin(network.bus_numbers)]
    used = branches.index.to_series().isin(network.line_rows - 1)
    jumpers = used & (branches["rad_per_mw"].abs() < _JUMPER_RAD_PER_MW)
    flows = [f"bus {start:.0f} to {end:.0f} ({sent:,.6g} MW)" for start, end, sent, _ in case.dc_lines]
    left_out_mw = gone["load_mw"].sum()
    numbers = gone["number"].astype(int).tolist()
    lists = {
        f"Buses out of service or cut off are left out, with {left_out_mw:,.6g} MW of load": listing(numbers),
        "Lines out of service or cut off are left out": row_names("line_", ~used),
        "Units out of service or cut off are left out": row_names("gen_", ~running),
        "Lines without reactance get 1e-7 per unit on 100 MVA": row_names("line_", jumpers),
        "DC lines are fixed injections at their scheduled flow, not dispatched": listing(flows, 3),
    }
    notes = [f"{text}: {names}." for text, names in lists.items() if names]
    if network.line_count and np.isinf(network.rating_mw).all():
        notes.append("No line has a rating, so the network cannot be congested.")
    if "x" in case.buses and network.coordinates is None:
        notes.append("Some buses have no coordinates, so the file's coordinates are not used.")
    return notes


def build_grid(case: Case) -> Grid:
    check_bus_count(case.name, len(case.buses))
    _check_numbering(case)
    kept = case.buses["in_service"].to_numpy(bool, copy=True)
    if not kept.any():
        raise InputError(f"{case.name} has no bus in service. Check the buses' types.")
    live = set(case.buses["number"][kept])
    dead = [f"bus {a:.0f} to {b:.0f}" for a, b, *_ in case.dc_lines if not live.issuperset((a, b))]
    case = replace(case, dc_lines=[line for line in case.dc_lines if live.issuperset(line[:2])])
    kept[kept] = _main_island(case.name, _network(case, kept))
    _check_dc_ends(case, kept)
    network = _network(case, kept)
    bus = pd.Index(network.bus_numbers).get_indexer(case.units["bus"])
    running = case.units["in_service"].astype(bool) & (bus >= 0)
    if not running.any():
        raise InputError(f"{case.name} has no generator in service that lines join to the load. Switch one on.")
    notes = [*case.notes, *_omissions(case, network, running)]
    if dead:
        notes.append(f"DC lines to buses out of service are left out: {listing(dead)}.")
    units = _units(case, case.units[running], bus[running], network.load_mw, notes)
    if (references := case.buses["reference"][kept].sum()) != 1:
        if not references:
            network = replace(network, reference=int(units.bus[units.max_mw.argmax()]))
        number = network.bus_numbers[network.reference]
        notes.append(f"Bus {number} is the reference: the case marks {references} reference buses.")
    idle = tuple((row + 1, label) for row, label in case.units["name"][~running].items())
    stores = {at: case.stores[row] for at, row in enumerate(units.rows - 1) if row in case.stores}
    return with_gap_notes(with_storage(Grid(case.name, network, units, idle, tuple(notes)), stores))
