"""How one study differs from another, in people's words."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from sclaed import words
from sclaed.readers.additions import NEW_UNIT_NAMES
from sclaed.readers.names import name_key, sites_of
from sclaed.study.cases import differences, value_text
from sclaed.study.inputs import load_grid
from sclaed.study.methods import METHODS
from sclaed.study.settings import Settings
from sclaed.study.study import Study
from sclaed.study.what_if import EVENT_KEYS, AddedUnit, line_position
from sclaed_core.errors import listing
from sclaed_core.grid.grid import Grid

_SHARES = {
    "load_scale": "load at {}",
    "wind_scale": "wind at {}",
    "solar_scale": "solar at {}",
    "ramp_scale": "ramps at {}",
    "wind_drop": "wind dropping by {}",
    "sigma": "wind and solar errors of {}",
    "emergency_scale": "ratings at {} after an outage",
}
# What was given for a new unit. Any other key is written as it is.
_GIVEN = {
    "unit": "“{}”",
    "energy_mwh": "{:,g} MWh",
    "ramp_mw_per_min": "{:,g} MW per minute",
    "start_minutes": "{:g} minutes' notice",
    "start_cost": "${:,g} a start",
    "min_up_minutes": "on for at least {:g} minutes",
}
Item = tuple[str, Any]  # a key, and one of the things that it lists


def joined(phrases: Sequence[str], most: int = 4) -> str:
    """Names hold commas, so the phrases are set apart by semicolons."""
    return listing(phrases, most, "; ")


def _line(grid: Grid, name: str) -> str:
    """A name that the grid lacks stays as it was written, and the run refuses it."""
    line = line_position(grid, name)
    return name if line is None else grid.network.line_titles[line]


def _new_unit(grid: Grid, unit: AddedUnit) -> str:
    places = dict(zip(grid.network.bus_numbers.tolist(), grid.network.bus_titles, strict=True))
    kind = NEW_UNIT_NAMES[unit.kind].removeprefix("New ") if unit.start_minutes is None else "fast-start turbine"
    text = f"a new {unit.max_mw:,g} MW {kind} at {places.get(unit.bus, f'bus {unit.bus}')}"
    given = [
        _GIVEN.get(key, key + " {:,g}").format(value)
        for key, value in unit.model_dump(exclude_none=True, exclude={"kind", "bus", "max_mw"}).items()
    ]
    return f"{text} ({', '.join(given)})" if given else text


def equipment_words(study: Study) -> dict[Item, str]:
    """Each unit or line that the study trips, opens, derates or adds. A new unit goes by its place in the list."""
    change, grid = study.settings.what_if, load_grid(study)
    how = "a sudden" if change.sudden else "a planned"
    found: dict[Item, str] = {}
    for name in change.trip:
        unit = grid.unit_positions.get(sites_of(grid).get(name_key(name), ""))
        found["trip", name] = f"{how} outage of {name if unit is None else grid.unit_title(unit)}"
    for name in change.open_lines:
        found["open_lines", name] = f"{how} outage of {_line(grid, name)}"
    for name, share in change.derate.items():
        found["derate", name] = f"{how} rerating of {_line(grid, name)} to {words.percent(share)}"
    return found | {("add_units", at): _new_unit(grid, unit) for at, unit in enumerate(change.add_units)}


def outage_words(names: Sequence[str]) -> str:
    return "any one line" if "all" in names else f"any one of {listing(names)}"


def _setting(settings: Settings, key: str) -> str:
    value = settings.get(key)
    if key in _SHARES:
        return _SHARES[key].format(words.percent(value))
    if key == "name":
        return METHODS[value].label
    if key == "line_limits":
        return "line limits" if settings.line_limits else "no line limits"
    if key == "fast_starts":
        return "fast starts allowed" if value else "no fast starts"
    if key in ("time", "date"):
        return f"the {key} {value}" if value else f"the default {key}"
    if key == "outages":
        return f"security against losing {outage_words(value)}" if value else "no security against line outages"
    return f"no {key}" if value is None else f"{key} = {value_text(key, value)}"


def change_words(before: Study, after: Study) -> list[str]:
    """Phrases that can follow 'With', such as 'a sudden outage of Odessa 1 gas (gen_12)'."""
    old, new = (Counter(equipment_words(study).values()) for study in (before, after))
    phrases = [*(new - old).elements(), *("no" + text.removeprefix("a") for text in (old - new).elements())]
    keys = [key for key in differences(before, after) if key not in (*EVENT_KEYS, "add_units", "sudden")]
    return phrases + [text for key in keys if (text := _setting(after.settings, key)) != _setting(before.settings, key)]
