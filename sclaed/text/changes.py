"""How one study differs from another, in people's words."""

from collections.abc import Sequence
from typing import Any

from sclaed import words
from sclaed.study.cases import differences
from sclaed.study.inputs import load_grid
from sclaed.study.settings import SECTION_OF
from sclaed.study.study import Study
from sclaed.study.unused import EVENT_KEYS
from sclaed.study.what_if import NEW_UNIT_NAMES, AddedUnit
from sclaed_core.grid.grid import Grid, name_key

_SHARES = {
    "load_scale": "load",
    "wind_scale": "wind",
    "solar_scale": "solar",
    "ramp_scale": "ramp rates",
    "sigma": "wind and solar errors",
}
_EQUIPMENT = (*EVENT_KEYS, "add_units")
Item = tuple[str, Any]  # a key, and one of the things that it lists


def joined(phrases: Sequence[str], most: int = 3) -> str:
    """Names hold commas, so more than two phrases are set apart by semicolons."""
    if len(phrases) > most:
        phrases = [*phrases[: most - 1], f"{len(phrases) - most + 1} more changes"]
    return " and ".join(phrases) if len(phrases) < 3 else f"{'; '.join(phrases[:-1])}; and {phrases[-1]}"


def _name(grid: Grid, key: str, name: str) -> str:
    """A name that the grid lacks stays as it was written, and the run refuses it."""
    if key == "trip":
        unit = grid.unit_positions.get(grid.sites.get(name_key(name), ""))
        return name if unit is None else grid.unit_title(unit)
    rows, row = grid.network.line_rows.tolist(), name_key(name).removeprefix("line_")
    return grid.network.line_title(rows.index(int(row))) if row.isdecimal() and int(row[:18]) in rows else name


def _new_unit(grid: Grid, unit: AddedUnit) -> str:
    numbers = grid.network.bus_numbers.tolist()
    place = grid.network.bus_title(numbers.index(unit.bus)) if unit.bus in numbers else f"bus {unit.bus}"
    size = f"{unit.max_mw:,g} MW" + (f", {unit.energy_mwh:,g} MWh" if unit.energy_mwh else "")
    offer = "" if unit.offer is None else f" offering {words.dollars(unit.offer)}/MWh"
    named = f" ({unit.unit})" if unit.unit else ""
    return f"{size} {NEW_UNIT_NAMES[unit.kind].removeprefix('New ')}{named} at {place}{offer}"


def equipment_words(study: Study) -> dict[Item, str]:
    """Each unit or line that the study trips, opens, derates or adds. A new unit goes by its place in the list."""
    change = study.settings.what_if
    if not any(getattr(change, key) for key in _EQUIPMENT):
        return {}
    grid, how = load_grid(study), "a sudden" if change.sudden else "a planned"
    found: dict[Item, str] = {}
    for key, event in (("trip", "trip"), ("open_lines", "loss")):
        for name in getattr(change, key):
            found[key, name] = f"{how} {event if change.sudden else 'outage'} of {_name(grid, key, name)}"
    for name, share in change.derate.items():
        event = "derating" if share <= 1 else "uprating"
        found["derate", name] = f"{how} {event} of {_name(grid, 'derate', name)} to {words.percent(share)}"
    return found | {("add_units", at): f"a new {_new_unit(grid, unit)}" for at, unit in enumerate(change.add_units)}


def change_words(before: Study, after: Study) -> list[str]:
    """Phrases that can follow 'With', such as 'a sudden trip of Odessa 1 gas (gen_12)'."""
    old, new, changes = equipment_words(before), equipment_words(after), differences(before, after)
    phrases, unmatched = [], dict(old)
    for phrase in new.values():
        if same := next((item for item, text in unmatched.items() if text == phrase), None):
            del unmatched[same]
        else:
            phrases.append(phrase)
    phrases += [
        "no " + text.removeprefix("a ") for item, text in unmatched.items() if item not in new or item[0] == "add_units"
    ]
    if "add_units" in changes and not any("new " in phrase for phrase in phrases):
        phrases.append("other values for the new units")
    for key, value in changes.items():
        was = before.settings.get(key)
        if key in _SHARES:
            phrases.append(f"{_SHARES[key]} at {words.percent(value)} instead of {words.percent(was)}")
        elif key == "wind_drop":
            phrases.append(f"wind dropping by {words.percent(value)}" if value else "no wind drop")
        elif key not in (*_EQUIPMENT, "sudden"):
            shown = ", ".join(value) if isinstance(value, list) else value
            phrases.append(f"{SECTION_OF[key]}.{key} " + ("unset" if shown in (None, "") else f"set to {shown}"))
    return phrases
