"""MATPOWER's tables, from a .m or a .mat file, as a Case."""

import numpy as np
import pandas as pd

from sclaed_core.arrays import Floats
from sclaed_core.errors import InputError, listing
from sclaed_core.grid.units import CostCurve
from .case import Case, cost_curve
from .matlab import Variables

FIELDS = ("baseMVA", "bus", "gen", "branch", "gencost", "dcline", "genfuel", "gen_name", "bus_name")
_KINDS = {"ng": "gas", "dl": "dispatchable load", "unknown": ""}
_EXTENSIONS = {"A": "user constraints", "N": "user costs", "if": "interface limits", "reserves": "reserves"}


def _table(name: str, fields: Variables, key: str, width: int, required: bool = True) -> Floats:
    table = fields.get(key, np.empty(0))
    if not isinstance(table, np.ndarray | float) or (required and not np.size(table)):
        raise InputError(f"{name} has no numbers in mpc.{key}. A MATPOWER case needs them: add the table.")
    table = np.atleast_2d(table) if np.size(table) else np.empty((0, width))
    if table.ndim > 2 or table.shape[1] < width:
        raise InputError(f"{name}: mpc.{key} has {table.shape[1]} columns. It needs at least {width}: see caseformat.")
    return table


def _words(name: str, fields: Variables, key: str, count: int) -> list[str]:
    """The first column of a cell array. Some files list a unit's type and fuel in further columns."""
    words = fields.get(key, [])
    if isinstance(words, np.ndarray) and not words.size:
        words = []
    if not isinstance(words, list) or len(words) % count:
        raise InputError(f"{name}: mpc.{key} must hold {count:,} strings, one per row. Correct or remove it.")
    return [word.strip() for word in words[:: len(words) // count]] if words else [""] * count


def _curves(name: str, costs: Floats, count: int, notes: list[str]) -> list[CostCurve | None]:
    if len(costs) not in (0, count, 2 * count):
        raise InputError(f"{name}: mpc.gencost has {len(costs):,} rows for {count:,} generators. Give each one row.")
    if len(costs) > count:
        notes.append("The costs of reactive power are left out.")
    return [
        cost_curve(f"{name}: gencost row {number}", row[0], row[3], row[4:])
        for number, row in enumerate(costs[:count].tolist(), 1)
    ] or [None] * count


def _ramps(gen: Floats, notes: list[str]) -> Floats:
    """MW per minute from the first of the three ramp columns that is not zero."""
    ramps = np.zeros(len(gen))
    for column, label, minutes in ((16, "RAMP_AGC", 1), (17, "RAMP_10", 10), (18, "RAMP_30", 30)):
        if column < gen.shape[1] and (given := (ramps == 0) & (np.nan_to_num(gen[:, column]) != 0)).any():
            ramps[given] = gen[given, column] / minutes
            notes.append(f"The case's {label} is read as MW per {minutes} min, for {given.sum():,} unit(s).")
    return ramps


def matpower_case(name: str, fields: Variables) -> Case:
    bus, gen = _table(name, fields, "bus", 7), _table(name, fields, "gen", 10)
    branch = _table(name, fields, "branch", 11, required=len(bus) > 1)
    base = _table(name, fields, "baseMVA", 1)[0, 0]
    if not 0 < base < np.inf:
        raise InputError(f"{name}: mpc.baseMVA is {base:g}. Set it to the system base, usually 100.")
    number, bus_type, load_mw, _, shunt_mw, _, area = bus.T[:7]
    gen_bus, *_, gen_status, max_mw, min_mw = gen.T[:10]
    from_bus, to_bus, _, reactance, _, rate_a, rate_b, _, tap, shift_deg, branch_status = branch.T[:11]
    for key, valid, remedy in (
        ("bus", np.isin(bus_type, (1, 2, 3, 4)), "Set its type to 1, 2, 3 or 4."),
        ("gen", ~np.isnan(gen_status), "Set its status to 1 or 0."),
        ("branch", ~np.isnan(branch_status), "Set its status to 1 or 0."),
    ):
        if not valid.all():
            raise InputError(f"{name}: {key} row {valid.argmin() + 1} is neither in service nor out. {remedy}")
    notes = []
    if extensions := sorted({_EXTENSIONS.get(key.partition(".")[0], "") for key in fields} - {""}):
        notes.append(f"The case's {listing(extensions)} are left out.")
    angles = np.abs(branch[branch_status != 0, 11:13])
    if branch.shape[1] >= 13 and ((angles > 0) & (angles < 180)).any():
        notes.append("The case's limits on angle differences are not enforced.")
    buses = {
        "number": number,
        "name": _words(name, fields, "bus_name", len(bus)),
        "area": area,
        "load_mw": load_mw,
        "fixed_load_mw": shunt_mw,
        "reference": bus_type == 3,
        "in_service": bus_type != 4,
        "kv": bus[:, 9] if bus.shape[1] > 9 else 0.0,
    }
    branches = {
        "from_bus": from_bus,
        "to_bus": to_bus,
        "rad_per_mw": reactance * np.where(tap == 0, 1, tap) / base,
        "shift_deg": shift_deg,
        "rating_mw": rate_a,
        "short_term_mw": rate_b,
        "in_service": branch_status != 0,
    }
    costs = _table(name, fields, "gencost", 4, required=False)
    units = {
        "bus": gen_bus,
        "name": _words(name, fields, "gen_name", len(gen)),
        "kind": [_KINDS.get(fuel.lower(), fuel.lower()) for fuel in _words(name, fields, "genfuel", len(gen))],
        "min_mw": min_mw,
        "max_mw": max_mw,
        "ramp_mw_per_min": _ramps(gen, notes),
        "curve": _curves(name, costs, len(gen), notes),
        "start_cost": costs[: len(gen), 1] if len(costs) else 0.0,
        "in_service": gen_status > 0,
    }
    dc_table = _table(name, fields, "dcline", 17, required=False)
    dc_lines = [  # as in MATPOWER, the loss model decides what arrives
        (start, end, sent, sent - fixed_loss - loss_share * sent)
        for start, end, status, sent, *_, fixed_loss, loss_share in dc_table[:, :17].tolist()
        if status > 0
    ]
    return Case(name, pd.DataFrame(buses), pd.DataFrame(branches), pd.DataFrame(units), dc_lines, notes)
