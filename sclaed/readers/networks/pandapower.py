"""A pandapower network as a Case. powerio would leave out its switches and three-winding transformers."""

import json
import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from sclaed.caution import caution
from sclaed_core import InputError
from sclaed_core.grid.units import CostCurve, Polynomial
from ..additions import UnitEntry, prices
from .case import BRANCH_COLUMNS, BUS_COLUMNS, UNIT_COLUMNS, Case, DcLine, check_bus_count, cost_curve
from .pandapower_branches import branches
from .pandapower_tables import MALFORMED, Net, Row

_UNSUPPORTED = ("tcsc", "vsc", "vsc_stacked", "vsc_bipolar", "b2b_vsc", "line_dc")
_SIGNS = {"ext_grid": 1, "gen": 1, "sgen": 1, "storage": -1, "load": -1}  # in the order of gen_N
_KINDS = {"wind": r"wind|^w[pt]$", "solar": r"solar|^pv$", "": r"^(wye|delta|sync|async)$"}
_SIGN_CHANGE = "As in rundcopp, the quadratic and constant costs of loads and storage change sign."
_CONCAVE = caution("case's costs", f"{_SIGN_CHANGE} To keep a convex cost as it is meant, negate those two terms.")
_PIECEWISE = "Piecewise costs are read only for generators. Make each range a load of its own, with a poly_cost."


def _power(row: Row, *keys: str) -> float:
    return sum(row.number(key) for key in keys) * row.number("scaling", 1)


def _curves(net: Net, notes: list[str]) -> dict[tuple[str, float], CostCurve | None]:
    """Costs by element, as functions of the power injected."""
    curves: dict[tuple[str, float], CostCurve | None] = {}
    for row in net.rows("poly_cost", "pwl_cost"):
        element = (row.get("et"), row.number("element"))
        if row.get("power_type", "p") != "p":
            continue
        if element in curves:
            raise InputError(f"{row.place}: {element[0]} {element[1]:.0f} already has a cost. Keep one.")
        sign = _SIGNS.get(element[0], 1)
        if "points" not in row.cells:
            # For loads and storage, rundcopp negates every term, not only the linear term.
            terms = [row.number(key, 0) for key in ("cp2_eur_per_mw2", "cp1_eur_per_mw", "cp0_eur")]
            curves[element] = Polynomial(tuple(sign * term + 0.0 for term in terms))
            if sign < 0 and (terms[0] or terms[2]):
                notes.append(_CONCAVE if terms[0] > 0 else _SIGN_CHANGE)
        elif sign < 0:
            notes.append(caution("case's costs", f"{row.place} is left out. {_PIECEWISE}"))
        else:
            areas = [[float(value) for value in area] for area in row.get("points")]
            points = [areas[0][0], areas[0][0] * areas[0][2]]
            for start, end, price in areas:
                if start != points[-2]:
                    raise InputError(f"{row.place}: each range must start where the last ends. Correct them.")
                points += [end, points[-1] + (end - start) * price]
            curves[element] = cost_curve(row.place, 1, len(areas) + 1, points)
    return curves


def _units(net: Net, notes: list[str]) -> Iterator[tuple[Any, ...]]:
    """A row of UNIT_COLUMNS for each unit, in the order of gen_N."""
    curves = _curves(net, notes)
    fixed_count = 0
    for table, sign in _SIGNS.items():
        for row in net.rows(table):
            controllable = row.flag("controllable", table == "gen")
            if table == "load" and not controllable:
                continue
            if table == "ext_grid" or (controllable and row.flag("slack", False)):
                limits = [row.number("min_p_mw", -math.inf), row.number("max_p_mw", math.inf)]
            elif controllable and row.get("max_p_mw") is not None:
                limits = [row.number("min_p_mw", -math.inf if table == "storage" else 0), row.number("max_p_mw")]
                if row.in_service and row.get("min_p_mw") is None and table != "storage":
                    notes.append("Generators and loads without 'min_p_mw' get 0, where rundcopp has no limit.")
            else:
                unscaled = table == "gen" and not controllable
                limits = [row.number("p_mw") if unscaled else _power(row, "p_mw")] * 2
                if row.in_service and unscaled and row.number("scaling", 1) != 1:
                    notes.append("As in rundcopp, a 'gen' that is not controllable ignores its 'scaling'.")
                fixed_count += row.in_service
            kind = row.text("type").strip().lower()
            kind = next((known for known, pattern in _KINDS.items() if re.search(pattern, kind)), kind)
            kind = {"ext_grid": "external grid", "storage": "storage", "load": ""}.get(table, kind)
            low, high = (sign * limit + 0.0 for limit in limits[::sign])
            name = row.text("name").strip()
            curve = curves.get((table, row.index))
            yield row.number("bus"), name, kind, low, high, 0.0, curve, row.in_service
    if fixed_count:
        notes.append(
            f"{fixed_count:,} unit(s) are not controllable or have no 'max_p_mw', so they stay at 'p_mw' (wind and "
            "solar: at most 'p_mw'). The units table's 'min_mw' and 'max_mw' can free them."
        )


def _stores(net: Net, units: pd.DataFrame) -> dict[int, UnitEntry]:
    """The storage data of each controllable store. Only the energy above 'min_e_mwh' is usable."""
    stores = {}
    for at, row in enumerate(net.rows("storage"), len(net.rows("ext_grid", "gen", "sgen"))):
        if not (row.in_service and row.flag("controllable", False) and units["min_mw"][at] < units["max_mw"][at]):
            continue
        least, most = row.number("min_e_mwh", 0), row.positive("max_e_mwh")
        held = None if row.get("soc_percent") is None else row.number("soc_percent") / 100 * most - least
        if not least < most or not -1e-9 <= (held or 0) <= most - least:
            raise InputError(f"{row.place}: its energy must lie from 'min_e_mwh' to 'max_e_mwh'. Check 'soc_percent'.")
        curve = units["curve"][at]
        price = float(prices(curve, 0, 0)[0]) if curve else None  # one price holds both ways
        energy = {"energy_mwh": most - least, "initial_mwh": held and max(held, 0)}
        stores[at] = UnitEntry.at(f"{row.place}, read as", offer=price, bid=price, **energy)
    return stores


def _withdrawals(net: Net) -> Iterator[tuple[Row, float, float]]:
    """Each element that takes power, with its load and its fixed load in MW."""
    phases = ("p_a_mw", "p_b_mw", "p_c_mw")
    yield from ((r, _power(r, "p_mw"), 0) for r in net.rows("load") if not r.flag("controllable", False))
    yield from ((r, _power(r, *phases), 0) for r in net.rows("asymmetric_load"))
    yield from ((r, 0, -_power(r, *phases)) for r in net.rows("asymmetric_sgen"))
    yield from ((r, r.number("ps_mw"), r.number("pz_mw")) for r in net.rows("ward", "xward"))
    for row in net.rows("motor"):
        yield row, _power(row, "pn_mech_mw") * row.number("loading_percent") / row.positive("efficiency_percent"), 0
    for row in net.rows("shunt"):
        volts = row.bus_kv("bus")
        yield row, 0, row.number("p_mw", 0) * row.number("step", 1) * (volts / row.positive("vn_kv", volts)) ** 2


def _dc_line(row: Row) -> DcLine:
    start, end, sent = row.number("from_bus"), row.number("to_bus"), row.number("p_mw")
    if sent < 0:
        start, end, sent = end, start, -sent
    return start, end, sent, sent * (1 - row.number("loss_percent", 0) / 100) - row.number("loss_mw", 0)


def _coordinates(net: Net, buses: list[Row]) -> dict[int, tuple[float, float]]:
    places = {row.index: (row.number("x", math.nan), row.number("y", math.nan)) for row in net.rows("bus_geodata")}
    for row in buses:
        if geo := row.get("geo"):
            try:
                x, y = (json.loads(geo) if isinstance(geo, str) else geo)["coordinates"][:2]
                places[row.index] = float(x), float(y)
            except MALFORMED:
                places[row.index] = math.nan, math.nan
    return places


def _case(net: Net, read_storage: bool) -> Case:
    rows, three_winding = net.rows("bus"), net.rows("trafo3w")
    check_bus_count(net.name, len(rows))
    for row in net.rows(*_UNSUPPORTED):
        if row.in_service:
            raise InputError(f"{row.place} has no DC model here. Replace it with an impedance or a dcline.")
    withdrawn_mw = {bus: np.zeros(2) for bus in net.kv}  # the load and the fixed load
    for row, *mw in _withdrawals(net):
        if row.in_service and row.bus_kv("bus"):
            withdrawn_mw[row.number("bus")] += mw
    slacks = [*net.rows("ext_grid"), *(row for row in net.rows("gen") if row.flag("slack", False))]
    references = {row.number("bus") for row in slacks if row.in_service}
    zones = {row.index: row.get("zone", 1) for row in rows}
    notes = []
    if not all(isinstance(zone, int | float) and zone >= 0 and zone % 1 == 0 for zone in zones.values()):
        zones = dict(zip(zones, pd.factorize(pd.Series(map(str, zones.values())))[0] + 1, strict=True))
        notes.append("Zones are numbered from 1 in the order in which they appear, to serve as areas.")
    buses = []
    for row in rows:
        bus = row.index
        buses.append(
            (bus, row.text("name"), zones[bus], *withdrawn_mw[bus], bus in references, row.in_service, net.kv[bus])
        )
    first_centre = max(zones, default=0) + 1
    places = _coordinates(net, rows)
    sites = [row.index for row in rows]
    for centre, transformer in enumerate(three_winding, first_centre):
        sites.append(int(transformer.number("hv_bus")))
        buses.append((centre, transformer.text("name"), zones.get(sites[-1], 1), 0, 0, False, True, 0))
    if three_winding:
        notes.append(f"Each three-winding transformer is three lines to a new bus, numbered from {first_centre}.")
    if any(row.get("max_loading_percent") is None for row in net.rows("line", "trafo", "trafo3w")):
        notes.append("Lines and transformers without 'max_loading_percent' are limited to 100% of their rating.")
    table = pd.DataFrame(buses, columns=BUS_COLUMNS)
    schematic = False
    if places and sites:
        table[["x", "y"]] = [places.get(site, (math.nan, math.nan)) for site in sites]
        # The file does not say whether coordinates are geographic or schematic. Schematics start near (0, 0), which as
        # a longitude and latitude is open sea.
        x, y = table["x"].abs(), table["y"].abs()
        schematic = not (x.max() <= 180 and y.max() <= 90 and (x + y).min() > 10)
    units = pd.DataFrame(_units(net, notes), columns=UNIT_COLUMNS)
    return Case(
        net.name,
        table,
        pd.DataFrame(branches(net, first_centre), columns=BRANCH_COLUMNS),
        units,
        [_dc_line(row) for row in net.rows("dcline") if row.in_service],
        list(dict.fromkeys(notes)),
        schematic=schematic,
        stores=_stores(net, units) if read_storage else {},
    )


def pandapower_case(name: str, text: str, read_storage: bool) -> Case:
    try:
        return _case(Net(name, text), read_storage)
    except InputError:
        raise
    except MALFORMED as error:
        raise InputError(
            f"{name} holds a value that pandapower would not write ({str(error)[:80]}). "
            "Check the network with pandapower's diagnostic, and save it again with to_json."
        ) from None
