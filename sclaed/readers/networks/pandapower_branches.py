"""pandapower's lines, transformers, impedances and switches as DC branches.

Ohms / kV^2, and per unit / MVA, are both radians per MW. Transformers follow pandapower's pi model.
"""

import cmath
import math
from collections.abc import Iterator

from sclaed_core import InputError
from .case import star_reactances
from .pandapower_tables import Net, Row

_SWITCH_X_PER_Z = 1 / math.sqrt(5)  # pandapower's default r/x of 2


def _ratings(row: Row, mva: float) -> tuple[float, float]:
    """The normal rating in MW, and the short-term rating of pandapower's contingency analysis."""
    mva = mva * row.number("df", 1) * row.positive("parallel", 1)
    normal, short_term = row.number("max_loading_percent", 100), row.number("max_loading_percent_nminus1", 0)
    return mva * normal / 100, mva * short_term / 100


def _tap(row: Row, side: str) -> complex:
    """The factor by which tap changers multiply the rated voltage of `side`."""
    if row.in_service and (row.get("tap_dependency_table") or row.get("tap_dependent_impedance")):
        remedy = "Enter the values at the present tap, and switch the table off."
        raise InputError(f"{row.place} takes its values from a characteristic table, which is not read. {remedy}")
    factor = 1 + 0j
    for tap in ("tap", "tap2"):
        if row.get(f"{tap}_side") != side:
            continue
        neutral = row.number(f"{tap}_neutral", 0)
        steps = row.number(f"{tap}_pos", neutral) - neutral
        change = steps * row.number(f"{tap}_step_percent", 0) / 100
        angle = math.radians(row.number(f"{tap}_step_degree", 0))
        kind = row.cells.get(f"{tap}_changer_type", "Ideal" if row.get(f"{tap}_phase_shifter") else "Ratio")
        if kind == "Ideal":
            factor *= cmath.rect(1, steps * angle or 2 * math.asin(change / 2))
        elif kind in ("Ratio", "Symmetrical"):
            factor *= 1 + cmath.rect(change, angle)
    return factor


def _reactance(row: Row, suffix: str, mva: float) -> float:
    total, resistive = row.number(f"vk{suffix}_percent"), row.number(f"vkr{suffix}_percent")
    if abs(resistive) > abs(total):
        raise InputError(f"{row.place}: 'vkr{suffix}_percent' exceeds 'vk{suffix}_percent'. Correct them.")
    return math.copysign(math.sqrt(total**2 - resistive**2), total) / 100 / mva


def _winding(reactance: float, high: complex, low: complex, shift_deg: float) -> tuple[float, float]:
    """A winding's radians per MW and phase shift. `high` and `low` are its tapped voltages, per unit of each bus's."""
    return reactance * abs(high * low), shift_deg + math.degrees(cmath.phase(high / low))


def _voltage(row: Row, side: str) -> complex:
    return row.positive(f"vn_{side}_kv") / row.bus_kv(f"{side}_bus")


def _three_windings(row: Row, centre: int) -> Iterator[tuple[float, ...]]:
    """A branch, without its status, between each winding's bus and the new bus `centre`."""
    sides = ("hv", "mv", "lv")
    mva = [row.positive(f"sn_{side}_mva") for side in sides]
    pairs = [_reactance(row, f"_{side}", min(mva[i], mva[(i + 1) % 3])) for i, side in enumerate(sides)]
    for side, size, reactance in zip(sides, mva, star_reactances(*pairs), strict=True):
        outer, inner = _voltage(row, side), _voltage(row, "hv")
        if row.flag("tap_at_star_point", False):
            inner /= _tap(row, side)
        else:
            outer *= _tap(row, side)
        bus = row.number(f"{side}_bus")
        rating = _ratings(row, size)
        if side == "hv":
            yield bus, centre, *_winding(reactance, outer, inner, 0), *rating
        else:
            shift = row.number(f"shift_{side}_degree", 0)
            yield centre, bus, *_winding(reactance, inner, outer, shift), *rating


def branches(net: Net, first_centre: int) -> Iterator[tuple[float, ...]]:
    """As BRANCH_COLUMNS: lines, transformers, three-winding transformers, impedances, then switches between buses."""
    switches = net.rows("switch")
    opened = {(s.get("et"), s.number("element"), s.number("bus")) for s in switches if not s.flag("closed", True)}

    def live(row: Row, kind: str, *buses: float) -> bool:
        return row.in_service and not any((kind, row.index, bus) in opened for bus in buses)

    for row in net.rows("line"):
        ends = (row.number("from_bus"), row.number("to_bus"))
        volts = row.bus_kv("from_bus")
        ohms = row.number("x_ohm_per_km") * row.number("length_km") / row.positive("parallel", 1)
        rating = _ratings(row, math.sqrt(3) * volts * row.number("max_i_ka", 0))
        yield *ends, ohms / volts**2, 0.0, *rating, live(row, "l", *ends)
    for row in net.rows("trafo"):
        ends = (row.number("hv_bus"), row.number("lv_bus"))
        mva = row.positive("sn_mva")
        high, low = (_voltage(row, side) * _tap(row, side) for side in ("hv", "lv"))
        reactance = _reactance(row, "", mva * row.positive("parallel", 1))
        winding = _winding(reactance, high, low, row.number("shift_degree", 0))
        yield *ends, *winding, *_ratings(row, mva), live(row, "t", *ends)
    for centre, row in enumerate(net.rows("trafo3w"), first_centre):
        for branch in _three_windings(row, centre):
            yield *branch, live(row, "t3", *branch[:2])
    for row in net.rows("impedance"):
        reactance = row.number("xft_pu") / row.positive("sn_mva")
        yield row.number("from_bus"), row.number("to_bus"), reactance, 0.0, row.number("sn_mva"), 0.0, row.in_service
    for row in switches:
        if row.get("et") == "b":
            reactance = row.number("z_ohm", 0) * _SWITCH_X_PER_Z / row.bus_kv("bus") ** 2
            yield row.number("bus"), row.number("element"), reactance, 0.0, 0.0, 0.0, row.flag("closed", True)
