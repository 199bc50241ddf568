"""Units that a case lacks, and the energy of those that store it. What is not given is assumed, in a note."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from sclaed.fields import Number, Section
from sclaed_core.errors import InputError, suggest
from sclaed_core.grid.grid import Grid, name_key, one_slip, squashed
from sclaed_core.grid.units import RENEWABLE_KINDS, Polynomial, Storage, Units, plain_price, prices

STORAGE_KINDS = ("storage", "battery")
STORAGE_KEYS = ("bid", "energy_mwh", "initial_mwh", "efficiency")
STORAGE_HOURS = 4
STORAGE_EFFICIENCY = 0.85
_PRICE_WITHOUT_OFFERS = 30.0
# RTS-GMLC's ramp rates, in % of capacity per minute.
RAMP_PERCENT = {"combined cycle": 1.17, "coal": 2.1, "combustion turbine": 6.7, "nuclear": 5.0}
_LARGEST_TURBINE_MW = 100
_RESERVED = re.compile(r"(load|area|line)\d*|wind|solar|time|date|datetime|timestamp|day|hour|index|interval|period")
NEW_UNIT_NAMES = {
    "storage": "New battery",
    "wind": "New wind farm",
    "solar": "New solar farm",
    "thermal": "New thermal unit",
}
Megawatts = Annotated[Number, Field(ge=-1e7, le=1e7)]
_Price = Annotated[Number, Field(ge=-1e9, le=1e9)]


class UnitEntry(Section):
    """What a user wrote about a unit, with None for the rest. The fields are the units table's columns."""

    kind: str = ""
    bus: int | str = ""
    max_mw: Megawatts | None = None
    unit: str | None = None  # a new unit without it gets a name for its kind
    min_mw: Megawatts | None = None
    offer: _Price | None = None
    ramp_mw_per_min: Annotated[Megawatts, Field(ge=0)] | None = None
    initial_mw: Megawatts | None = None
    energy_mwh: Megawatts | None = None
    initial_mwh: Megawatts | None = None
    efficiency: Number | None = None
    bid: _Price | None = None
    _place: str = ""

    @staticmethod
    def at(place: str, **values: Any) -> "UnitEntry":
        """Values that their reader has checked. In messages, a field's name follows `place`."""
        entry = UnitEntry.model_construct(**values)
        entry._place = place
        return entry

    def require(self, holds: object, key: str, problem: str) -> None:
        if not holds:
            raise InputError(f"{self._place} '{key}': {problem}")

    @property
    def storage_keys(self) -> list[str]:
        return [key for key in STORAGE_KEYS if getattr(self, key) is not None]


class _Assumptions(list[str]):
    def value(self, given: float | None, default: float, words: str) -> float:
        if given is not None:
            return given
        self.append(words.format(f"{default:,.6g}"))
        return default

    def note(self, label: str) -> tuple[str, ...]:
        return (f"Assumed for {label}: {'; '.join(self)}.",) if self else ()


def technology(kind: str, max_mw: float) -> str:
    """The key of RAMP_PERCENT that is assumed for a unit. Where the fuel does not settle it, the size does."""
    if kind in RAMP_PERCENT:
        return kind
    return "combined cycle" if max_mw > _LARGEST_TURBINE_MW else "combustion turbine"


def typical_price(units: Units) -> float:
    """The median offer of the case's priced capacity, wind and solar aside."""
    own = units.select(~units.renewable & ~units.added & (units.max_mw > 0))
    priced = zip(own.curves, own.min_mw, own.max_mw, strict=True)
    offers = sorted((np.median(prices(curve, low, high)), high) for curve, low, high in priced if curve)
    price, size = np.reshape([offer for offer in offers if offer[0] > 0], (-1, 2)).T
    return round(float(price[size.cumsum().searchsorted(size.sum() / 2)]), 2) if len(price) else _PRICE_WITHOUT_OFFERS


def find_bus(grid: Grid, entry: UnitEntry) -> int:
    """The position of the entry's bus, given by number or by a name that only one bus has."""
    network, bus = grid.network, str(entry.bus)
    key = name_key(bus)
    if number := re.fullmatch(r"(?:bus ?)?(\d{1,15})(?:[.,]0*)?", bus.strip().lower()):
        found, hint = np.flatnonzero(network.bus_numbers == int(number[1])), ""
    else:
        found = np.flatnonzero([bool(key) and name_key(name) == key for name in network.bus_names])
        entry.require(len(found) < 2, "bus", f"{len(found)} buses are called '{bus[:60]}'. Write its number.")
        hint = "" if len(found) else suggest(bus[:60], network.bus_names)
    entry.require(
        len(found),
        "bus",
        f"{grid.name} has no bus '{bus[:60]}' in service. Write a bus's number, such as "
        f"{network.bus_numbers[0]}.{hint}",
    )
    return int(found[0])


def _store(entry: UnitEntry, units: Units, at: int, assumed: _Assumptions) -> Storage:
    if old := units.storage[at]:
        entry = entry.replace(**vars(old) | entry.model_dump(exclude_none=True))
    if entry.offer is None and not np.isnan(price := plain_price(units.curves[at])):
        entry = entry.replace(offer=price)
    low, high = units.min_mw[at], units.max_mw[at]
    entry.require(low <= 0, "min_mw", f"{low:g} is above 0. For storage it is minus the charging power.")
    entry.require(high >= 0, "max_mw", f"{high:g} is below 0. For storage it is the discharging power.")
    energy = assumed.value(entry.energy_mwh, STORAGE_HOURS * high, f"{{}} MWh, or {STORAGE_HOURS} hours")
    entry.require(energy > 0, "energy_mwh", f"{energy:g} is not above 0. Give the energy that it can hold.")
    initial = assumed.value(entry.initial_mwh, energy / 2, "half full at the start")
    entry.require(initial >= 0, "initial_mwh", f"{initial:g} is negative. Give 0 for an empty store.")
    entry.require(
        initial <= energy, "initial_mwh", f"{initial:g} MWh is more than its size, {energy:g} MWh. Correct one of them."
    )
    efficiency = assumed.value(entry.efficiency, STORAGE_EFFICIENCY, "an efficiency of {}")
    entry.require(0 < efficiency <= 1, "efficiency", f"{efficiency:g} is not above 0 and at most 1. Write 85% as 0.85.")
    # At these prices a stored MWh is worth the same going in as coming out.
    worth = typical_price(units) if entry.bid is None else max(entry.bid, entry.bid / efficiency)
    offer = assumed.value(entry.offer, worth, "an offer of ${}/MWh to discharge")
    bid = assumed.value(entry.bid, min(round(efficiency * offer, 2), offer), "a bid of ${}/MWh to charge")
    entry.require(
        bid <= offer, "bid", f"{bid:g} is above the offer, {offer:g}, so it would trade with itself. Lower the bid."
    )
    return Storage(float(energy), float(initial), efficiency, offer, bid)


def with_storage(grid: Grid, entries: Mapping[int, UnitEntry]) -> Grid:
    """`grid` with energy for the units at these positions. What an entry leaves out, a store keeps."""
    units, notes = grid.units, grid.notes
    storage, kinds, curves = list(units.storage), list(units.kinds), list(units.curves)
    for at, entry in entries.items():
        entry.require(
            entry.kind in ("", *STORAGE_KINDS) and kinds[at] not in RENEWABLE_KINDS,
            "kind",
            f"only storage holds energy, and this unit is '{kinds[at][:60]}'. Write 'storage', or leave out "
            "'energy_mwh', 'initial_mwh', 'efficiency' and 'bid'.",
        )
        assumed = _Assumptions()
        storage[at], kinds[at], curves[at] = _store(entry, units, at, assumed), "storage", None
        notes += assumed.note(units.labels[at])
        if units.min_mw[at] == 0:
            notes += (f"{units.labels[at]} cannot charge: its 'min_mw', minus the charging power, is 0.",)
    units = replace(units, storage=tuple(storage), kinds=tuple(kinds), curves=tuple(curves))
    return replace(grid, units=units, notes=notes)


def _new_name(entry: UnitEntry, taken: set[str]) -> str:
    if (name := entry.unit) is None:
        stem = NEW_UNIT_NAMES[entry.kind]
        names = [stem, *(f"{stem} {number + 2}" for number in range(len(taken)))]
        name = next(free for free in names if squashed(free) not in taken)
    key, shown = squashed(name), f"'{name[:60]}'"
    letters = re.fullmatch(r"([a-z]*)\W*[\d_]+", key)
    entry.require(key, "unit", "a new unit needs a name. Give it one, such as 'North battery'.")
    entry.require(
        not (letters and (letters[1] in ("", "gen", "generator") or one_slip(letters[1], "gen"))),
        "unit",
        f"{shown} looks like gen_N, but is no unit of the case. Correct it, or name a new unit in words.",
    )
    entry.require(
        key not in taken and not _RESERVED.fullmatch(key),
        "unit",
        f"{shown} already means another unit or column. Give the new unit a name of its own.",
    )
    entry.require(
        len(name) <= 60 and name.isprintable() and not {",", "@"} & set(name),
        "unit",
        f"{shown} cannot be written in lists and headers. Use up to 60 characters, without ',' or '@'.",
    )
    taken.add(key)
    return name


def _new_unit(grid: Grid, entry: UnitEntry, price: float, assumed: _Assumptions) -> dict[str, Any]:
    """The unit's values, by field of Units."""
    bus, high = find_bus(grid, entry), entry.max_mw or 0.0
    kind = "storage" if entry.kind in STORAGE_KINDS or (entry.storage_keys and not entry.kind) else entry.kind
    entry.require(kind, "kind", "a new unit needs one. Write wind, solar, storage, thermal or a fuel.")
    entry.require(high > 0, "max_mw", "a new unit needs a capacity above 0 MW. Give it one.")
    low, ramp, curve = entry.min_mw or 0.0, entry.ramp_mw_per_min, None
    if kind == "storage":
        low = -assumed.value(None if entry.min_mw is None else -low, high, "charging at up to {} MW") + 0.0
    else:
        entry.require(low <= high, "min_mw", f"{low:g} is above 'max_mw', {high:g}. Correct one of them.")
        offer = assumed.value(entry.offer, 0.0 if kind in RENEWABLE_KINDS else price, "an offer of ${}/MWh")
        curve = Polynomial((offer, 0.0))
        if kind not in RENEWABLE_KINDS:
            ramp = assumed.value(
                ramp, high * RAMP_PERCENT[technology(kind, high)] / 100, "a ramp rate of {} MW per minute"
            )
    return {
        "names": entry.unit,
        "kinds": kind,
        "bus": bus,
        "min_mw": low,
        "max_mw": high,
        "ramp_mw_per_min": np.inf if ramp is None else ramp,
        "initial_mw": np.nan if entry.initial_mw is None else entry.initial_mw,
        "curves": curve,
        "storage": None,
        "added": True,
    }


def add_units(grid: Grid, entries: Sequence[UnitEntry]) -> Grid:
    """`grid` with new units, in the rows after all of its own."""
    if not entries:
        return grid
    units, notes, price = grid.units, grid.notes, typical_price(grid.units)
    rows, names = zip(*grid.named_rows, strict=True)
    taken, new, stores = set(map(squashed, names)), [], {}
    for count, entry in enumerate(entries):
        entry = entry.replace(unit=_new_name(entry, taken))
        assumed = _Assumptions()
        new.append({"rows": max(rows) + count + 1, **_new_unit(grid, entry, price, assumed)})
        kind, bus = new[-1]["kinds"], grid.network.bus_title(new[-1]["bus"])
        notes += (" ".join((f"{entry.unit} is added: {entry.max_mw:,g} MW of {kind} at {bus}.", *assumed.note("it"))),)
        if kind == "storage" or entry.storage_keys:
            stores[len(units) + count] = entry
    columns: dict[str, Any] = {}
    for key in new[0]:
        old, more = getattr(units, key), [unit[key] for unit in new]
        columns[key] = (*old, *more) if isinstance(old, tuple) else np.append(old, more)
    return with_storage(replace(grid, units=Units(**columns), notes=notes), stores)
