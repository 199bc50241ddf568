"""Adds new units and storage to a grid, and notes which unit data is assumed or missing."""

import re
from collections.abc import Container, Mapping, Sequence
from dataclasses import replace
from itertools import chain, compress, count
from typing import Annotated, Any, NoReturn

import numpy as np
from pydantic import Field

from sclaed.fields import Number, Section
from sclaed_core.arrays import Floats
from sclaed_core.errors import InputError, listing
from sclaed_core.grid.grid import Grid
from sclaed_core.grid.units import RENEWABLE_KINDS, CostCurve, Piecewise, Polynomial, Storage, Units
from .names import name_key, named_rows, one_slip, squashed, suggest

STORAGE_KINDS = ("storage", "battery")
STORAGE_KEYS = ("bid", "energy_mwh", "initial_mwh", "efficiency")
START_KEYS = ("start_minutes", "start_cost", "min_up_minutes")
# What `Units` holds where no value is given.
UNSET = {
    "min_mw": 0.0,
    "ramp_mw_per_min": np.inf,
    "initial_mw": np.nan,
    "start_minutes": np.nan,
    "start_cost": 0.0,
    "min_up_minutes": 0.0,
}
STORAGE_HOURS = 4
STORAGE_EFFICIENCY = 0.85
_PRICE_WITHOUT_OFFERS = 30.0
# RTS-GMLC's ramp rates, in % of capacity per minute.
RAMP_PERCENT = {"combined cycle": 1.17, "coal": 2.1, "combustion turbine": 6.7, "nuclear": 5.0}
_LARGEST_TURBINE_MW = 100
_RESERVED_NAMES = re.compile(
    r"(load|area|line)\d*|wind|solar|time|date|datetime|timestamp|day|hour|index|interval|period"
)
NEW_UNIT_NAMES = {
    "storage": "New battery",
    "wind": "New wind farm",
    "solar": "New solar farm",
    "thermal": "New thermal unit",
}
Megawatts = Annotated[Number, Field(ge=-1e7, le=1e7)]
_Price = Annotated[Number, Field(ge=-1e9, le=1e9)]
_NotNegative = Annotated[Number, Field(ge=0, le=1e9)]


class UnitEntry(Section):
    """What a user wrote about one unit. The fields are the units table's columns, and None means not given."""

    kind: str = ""
    bus: int | str = ""
    max_mw: Megawatts | None = None
    unit: str | None = None  # a new unit with no name is named after its kind
    min_mw: Megawatts | None = None
    offer: _Price | None = None
    ramp_mw_per_min: Annotated[Megawatts, Field(ge=0)] | None = None
    initial_mw: Megawatts | None = None
    energy_mwh: Megawatts | None = None
    initial_mwh: Megawatts | None = None
    efficiency: Number | None = None
    bid: _Price | None = None
    start_minutes: _NotNegative | None = None
    start_cost: _NotNegative | None = None
    min_up_minutes: _NotNegative | None = None
    _place: str = ""

    @staticmethod
    def at(place: str, **values: Any) -> "UnitEntry":
        """An entry from values that a reader has already checked. Messages start with `place`, then the field."""
        entry = UnitEntry.model_construct(**values)
        entry._place = place
        return entry

    def refuse(self, key: str, problem: str) -> NoReturn:
        raise InputError(f"{self._place} '{key}': {problem}")

    def require(self, holds: object, key: str, problem: str) -> None:
        if not holds:
            self.refuse(key, problem)

    def check_start(self, kind: str) -> None:
        """Refuse a lead time if the unit, whose kind is `kind`, is a store or a farm."""
        if self.start_minutes is not None and (self.storage_keys or kind in (*STORAGE_KINDS, *RENEWABLE_KINDS)):
            self.refuse("start_minutes", "storage, wind and solar cannot be started. Leave this value out.")

    @property
    def storage_keys(self) -> list[str]:
        return [key for key in STORAGE_KEYS if getattr(self, key) is not None]


class _Assumptions(list[str]):
    """A phrase for each value that was assumed for one unit."""

    def value(self, given: float | None, default: float, phrase: str) -> float:
        """The given value, or else the default, which is then recorded in `phrase` in place of {}."""
        if given is not None:
            return given
        self.append(phrase.format(f"{default:,.6g}"))
        return default

    def note(self, label: str) -> tuple[str, ...]:
        return (f"Assumed for {label}: {'; '.join(self)}.",) if self else ()


def technology(kind: str, max_mw: float) -> str:
    """The key of RAMP_PERCENT that is assumed for a unit: by its fuel if that is listed, and otherwise by its size."""
    if kind in RAMP_PERCENT:
        return kind
    return "combined cycle" if max_mw > _LARGEST_TURBINE_MW else "combustion turbine"


def typical_price(units: Units) -> float:
    """The capacity-weighted median of the case's positive offers in $/MWh, without wind and solar."""
    own = units.select(~units.renewable & ~units.added & (units.max_mw > 0))
    priced = zip(own.curves, own.min_mw, own.max_mw, strict=True)
    offers = sorted((np.median(prices(curve, low, high)), high) for curve, low, high in priced if curve)
    price, size = np.reshape([offer for offer in offers if offer[0] > 0], (-1, 2)).T
    return round(float(price[size.cumsum().searchsorted(size.sum() / 2)]), 2) if len(price) else _PRICE_WITHOUT_OFFERS


def find_bus(grid: Grid, entry: UnitEntry) -> int:
    """The position of the entry's bus, given by number or by a name that only one bus has."""
    network = grid.network
    bus = str(entry.bus)
    if number := re.fullmatch(r"(?:bus ?)?(\d{1,15})(?:[.,]0*)?", bus.strip().lower()):
        found = np.flatnonzero(network.bus_numbers == int(number[1]))
    else:
        found = np.flatnonzero([bool(name) and name_key(name) == name_key(bus) for name in network.bus_names])
    entry.require(len(found) < 2, "bus", f"{len(found)} buses are called '{bus[:60]}'. Write the bus's number.")
    if not len(found):
        remedy = f"Write a bus's number, such as {network.bus_numbers[0]}.{suggest(bus[:60], network.bus_names)}"
        entry.refuse("bus", f"{grid.name} has no bus '{bus[:60]}' in service. {remedy}")
    return int(found[0])


def _store(entry: UnitEntry, units: Units, at: int, assumed: _Assumptions) -> Storage:
    """The storage data of the unit at position `at`, with assumed values for what the entry leaves out."""
    if old := units.storage[at]:
        entry = entry.replace(**vars(old) | entry.model_dump(exclude_none=True))
    if entry.offer is None and not np.isnan(price := plain_price(units.curves[at])):
        entry = entry.replace(offer=price)
    low, high = units.min_mw[at], units.max_mw[at]
    entry.require(low <= 0, "min_mw", f"{low:g} is above 0. For storage it is minus the charging power.")
    entry.require(high >= 0, "max_mw", f"{high:g} is below 0. For storage it is the discharging power.")
    energy = assumed.value(entry.energy_mwh, STORAGE_HOURS * high, f"{{}} MWh, or {STORAGE_HOURS} hours")
    entry.require(energy > 0, "energy_mwh", f"{energy:g} is not above 0. Give the energy that the store holds.")
    initial = assumed.value(entry.initial_mwh, energy / 2, "half full at the start")
    entry.require(initial >= 0, "initial_mwh", f"{initial:g} is negative. Give 0 for an empty store.")
    entry.require(initial <= energy, "initial_mwh", f"{initial:g} MWh is more than its size, {energy:g} MWh. Lower it.")
    efficiency = assumed.value(entry.efficiency, STORAGE_EFFICIENCY, "an efficiency of {}")
    entry.require(0 < efficiency <= 1, "efficiency", f"{efficiency:g} is not above 0 and at most 1. Write 85% as 0.85.")
    # At these prices a stored MWh is worth the same going in as coming out.
    worth = typical_price(units) if entry.bid is None else max(entry.bid, entry.bid / efficiency)
    offer = assumed.value(entry.offer, worth, "an offer of ${}/MWh to discharge")
    bid = assumed.value(entry.bid, min(round(efficiency * offer, 2), offer), "a bid of ${}/MWh to charge")
    entry.require(
        bid <= offer,
        "bid",
        f"{bid:g} is above the offer, {offer:g}, so the store would trade with itself. Lower the bid.",
    )
    return Storage(float(energy), float(initial), efficiency, offer, bid)


def with_storage(grid: Grid, entries: Mapping[int, UnitEntry]) -> Grid:
    """`grid` with the units at these positions made into storage.

    A unit that is already storage keeps the values that its entry leaves out.
    """
    units, notes = grid.units, grid.notes
    storage, kinds, curves = list(units.storage), list(units.kinds), list(units.curves)
    for at, entry in entries.items():
        if entry.kind not in ("", *STORAGE_KINDS) or kinds[at] in RENEWABLE_KINDS:
            remedy = f"Write 'storage', or leave out {', '.join(STORAGE_KEYS)}."
            entry.refuse("kind", f"only storage holds energy, and this unit is '{kinds[at][:60]}'. {remedy}")
        assumed = _Assumptions()
        storage[at], kinds[at], curves[at] = _store(entry, units, at, assumed), "storage", None
        notes += assumed.note(units.labels[at])
        if units.min_mw[at] == 0:
            notes += (
                f"{units.labels[at]} cannot charge, because its 'min_mw' is 0. Set it to minus the charging power.",
            )
    units = replace(units, storage=tuple(storage), kinds=tuple(kinds), curves=tuple(curves))
    return replace(grid, units=units, notes=notes)


def free_name(kind: str, taken: Container[str]) -> str:
    """The first default name for this kind of unit that is not in `taken`, which holds `squashed` names."""
    names = chain([NEW_UNIT_NAMES[kind]], (f"{NEW_UNIT_NAMES[kind]} {number}" for number in count(2)))
    return next(name for name in names if squashed(name) not in taken)


def _new_name(entry: UnitEntry, taken: set[str]) -> str:
    """The new unit's name, checked and then added to `taken`."""
    name = free_name(entry.kind, taken) if entry.unit is None else entry.unit
    key = squashed(name)
    shown = f"'{name[:60]}'"
    letters = re.fullmatch(r"([a-z]*)\W*[\d_]+", key)
    entry.require(key, "unit", "a new unit needs a name. Give it one, such as 'North battery'.")
    if letters and (letters[1] in ("", "gen", "generator") or one_slip(letters[1], "gen")):
        entry.refuse("unit", f"{shown} looks like gen_N, but the case has no such unit. Name a new unit in words.")
    if key in taken or _RESERVED_NAMES.fullmatch(key):
        entry.refuse("unit", f"{shown} already means another unit or column. Give the new unit a name of its own.")
    if len(name) > 60 or not name.isprintable() or re.search("[,@]", name):
        entry.refuse(
            "unit", f"{shown} cannot be used in lists and headers. Use up to 60 characters, without ',' or '@'."
        )
    taken.add(key)
    return name


def _new_unit(grid: Grid, entry: UnitEntry, price: float, assumed: _Assumptions) -> dict[str, Any]:
    """The new unit's value for each field of `Units`."""
    bus = find_bus(grid, entry)
    high = entry.max_mw or 0.0
    kind = entry.kind
    if kind in STORAGE_KINDS or (entry.storage_keys and not kind):
        kind = "storage"
    entry.require(kind, "kind", "a new unit needs a kind. Write wind, solar, storage, thermal or a fuel.")
    entry.require(high > 0, "max_mw", "a new unit needs a capacity above 0 MW. Give it one.")
    entry.check_start(kind)
    values = UNSET | entry.model_dump(include={*UNSET}, exclude_none=True)
    low = values["min_mw"]
    curve = None
    if kind == "storage":
        charging_mw = assumed.value(None if entry.min_mw is None else -low, high, "charging at up to {} MW")
        values["min_mw"] = -charging_mw + 0.0  # adding 0.0 turns -0.0 into 0.0
    else:
        entry.require(low <= high, "min_mw", f"{low:g} is above 'max_mw', {high:g}. Correct one of them.")
        offer = assumed.value(entry.offer, 0.0 if kind in RENEWABLE_KINDS else price, "an offer of ${}/MWh")
        curve = Polynomial((offer, 0.0))
        if kind not in RENEWABLE_KINDS:
            usual = high * RAMP_PERCENT[technology(kind, high)] / 100
            values["ramp_mw_per_min"] = assumed.value(entry.ramp_mw_per_min, usual, "a ramp rate of {} MW per minute")
    return dict(values, names=entry.unit, kinds=kind, bus=bus, max_mw=high, curves=curve, storage=None, added=True)


def add_units(grid: Grid, entries: Sequence[UnitEntry]) -> Grid:
    """`grid` with new units, which are numbered after the case's own."""
    if not entries:
        return grid
    units = grid.units
    notes = grid.notes
    price = typical_price(units)
    rows, names = zip(*named_rows(grid), strict=True)
    taken = set(map(squashed, names))
    stores = {}
    new: list[dict[str, Any]] = []
    for entry in entries:
        entry = entry.replace(unit=_new_name(entry, taken))
        assumed = _Assumptions()
        unit = _new_unit(grid, entry, price, assumed)
        bus = grid.network.bus_titles[unit["bus"]]
        added = f"{entry.unit} is added: {entry.max_mw:,g} MW of {unit['kinds']} at {bus}."
        notes += (" ".join((added, *assumed.note("it"))),)
        if unit["kinds"] == "storage" or entry.storage_keys:
            stores[len(units) + len(new)] = entry
        new.append(unit | {"rows": max(rows) + len(new) + 1})
    columns: dict[str, Any] = {}
    for key in new[0]:
        old = getattr(units, key)
        more = [unit[key] for unit in new]
        columns[key] = (*old, *more) if isinstance(old, tuple) else np.append(old, more)
    return with_storage(replace(grid, units=Units(**columns), notes=notes), stores)


class _GapNote(str):
    """A note about missing unit data. The type lets `with_gap_notes` find and replace its earlier notes."""


def with_gap_notes(grid: Grid) -> Grid:
    """`grid` with up-to-date notes on missing or doubtful unit data, such as offers and ramp rates."""
    units = grid.units
    stores = np.array(units.storage, bool)
    adjustable = units.min_mw < units.max_mw
    farm = units.renewable
    unpriced = ~np.array(units.curves, bool) & ~stores
    zero_priced, concave = np.zeros((2, len(units)), dtype=bool)
    for unit, (curve, low, high) in enumerate(zip(units.curves, units.floor_mw, units.max_mw, strict=True)):
        if curve and low < high:
            slopes = prices(curve, low, high)
            zero_priced[unit] = not slopes.any()
            concave[unit] = np.diff(slopes).min(initial=0) < -1e-4 * np.abs(slopes).max()
    unramped = np.isinf(units.ramp_mw_per_min) & ~farm & ~stores & adjustable
    power_only = units.of_kind(*STORAGE_KINDS) & ~stores & adjustable
    gaps = {
        "No offers are given for {}. Add prices in $/MWh in the units table's 'offer' column.": unpriced & ~farm,
        "An offer of $0/MWh is assumed for the wind and solar units that have none: {}.": unpriced & farm,
        "The offer is $0/MWh for {}. The units table's 'offer' column can change that.": zero_priced & ~farm,
        "The cost curve is not convex for {}. The units table's 'offer' column can replace it.": concave,
        "No fuel types are given for {}. Mark wind and solar in the units table's 'kind' column.": units.of_kind(""),
        "No ramp rates are given for {}. Add them in the units table's 'ramp_mw_per_min' column.": unramped,
        "No energy is given for the storage {}, so only its power is limited. Add the units table's 'energy_mwh' "
        "column, or set system.read_storage for a pandapower file.": power_only,
    }
    notes = [note for note in dict.fromkeys(grid.notes) if not isinstance(note, _GapNote)]
    notes += [
        _GapNote(note.format(listing([*compress(units.labels, gap)], 3))) for note, gap in gaps.items() if gap.any()
    ]
    return replace(grid, notes=tuple(notes))


def prices(curve: CostCurve, low: float, high: float) -> Floats:
    """The curve's slopes in $/MWh, in order of output."""
    if isinstance(curve, Piecewise):
        return np.diff(curve.cost_per_hour) / np.diff(curve.output_mw)
    return np.polyval(np.polyder((0.0, *curve.coefficients)), [low, (low + high) / 2, high])


def plain_price(curve: CostCurve | None) -> float:
    """The price of a curve that is nothing but price x MW, else NaN."""
    if not isinstance(curve, Polynomial):
        return np.nan
    *higher, price, no_load = (0.0, *curve.coefficients)
    return np.nan if any(higher) or no_load else price
