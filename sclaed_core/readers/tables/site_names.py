"""What a header means in a forecast, errors or history table."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from sclaed_core.errors import InputError, listing, suggest
from sclaed_core.grid.grid import Grid
from sclaed_core.readers.tables.table import Table

TIME_KEY = re.compile(
    r"((utc|local|interval|period|start|end)_?)?(date_?/?_?time|time_?stamp|time|date|day|hour)"
    r"(_?(utc|gmt|local|start|end|beginning|ending|of_day))*|(interval|period)_?(start|end)(_utc|_local)?|index"
)
_LABEL_KEY = re.compile(
    r"(scenario|sample|draw|interval|period|step)(_?(id|no\.?|number|index|#))?|id|[nst]|(comment|note|remark)s?"
)
_ROLES = {"actual": "actual", "actuals": "actual", "forecast": "forecast", "forecasts": "forecast"}
_ROLE = "|".join(_ROLES)
_FORMS = (
    re.compile(r"(?P<name>.+)@(?P<interval>\d{1,6})"),
    re.compile(rf"(?P<name>.+?)[.:/]?(?P<role>{_ROLE})"),
    *(re.compile(rf"(?P<role>{role})[.:/]?(?P<name>.+)") for role in _ROLES),
)


@dataclass(frozen=True)
class SiteColumn:
    site: str
    role: str | None = None  # "actual" or "forecast"
    interval: int | None = None


def _squash(key: str) -> str:
    """'gen50' and 'gen_50' are one name, but 'gen_5_0' is another."""
    return re.sub(r"(?<!\d)_|_(?!\d)", "", key)


class SiteNames:
    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._squashed: dict[str, str | None] = {}  # None where two sites share the name
        for key, site in grid.sites.items():
            name = _squash(key)
            self._squashed[name] = site if self._squashed.get(name, site) == site else None

    def parse(self, key: str) -> SiteColumn | None:
        if site := self._grid.sites.get(key) or self._squashed.get(_squash(key)):
            return SiteColumn(site)
        for form in _FORMS:
            if found := form.fullmatch(re.sub(r"_?@_?", "@", key)):
                parts = found.groupdict()
                name = parts["name"].strip("_")
                if site := self._grid.sites.get(name) or self._squashed.get(_squash(name)):
                    interval = int(parts["interval"]) if "interval" in parts else None
                    return SiteColumn(site, _ROLES.get(parts.get("role", "")), interval)
        return None

    def known(self, key: str) -> bool:
        return bool(TIME_KEY.fullmatch(key) or self.parse(key))

    def columns(self, table: Table) -> dict[str, SiteColumn]:
        """The table's site columns by key. Any other that is not a time or a label is refused."""
        columns = {}
        for key in table.keys:
            if column := self.parse(key):
                columns[key] = column
            elif not (TIME_KEY.fullmatch(key) or _LABEL_KEY.fullmatch(key)):
                name = re.sub(rf"_?(@.*|({_ROLE})s?)_?", "", key)
                raise InputError(
                    f"{table.name}, column '{table.columns[key].header[:60]}' is not a site of "
                    f"{self._grid.name}.{suggest(name, self._grid.sites)} Name it gen_N, load_B, area_N, "
                    "load or a name that only one unit has, or delete it."
                )
        if not columns:
            raise InputError(f"{table.name} has no column for a site. Add one such as load or gen_1.")
        return columns


def in_order(sites: Iterable[str]) -> list[str]:
    """The distinct sites in a fixed order, so that the order of columns changes no result."""
    return sorted(set(sites), key=lambda site: (site != "load", site[:3], len(site), site))


def claim(owners: dict, slot: object, table: Table, key: str, what: str) -> None:
    """Record that column `key` fills `slot`, which no other may."""
    if owners.setdefault(slot, key) != key:
        first, second = (table.columns[name].header for name in (owners[slot], key))
        raise InputError(f"{table.name} has two columns for {what}, '{first}' and '{second}'. Keep one.")


def left_out(table: Table, keys: list[str], reason: str) -> tuple[str, ...]:
    headers = [f"'{table.columns[key].header}'" for key in keys]
    return (f"{table.name}: left out column {listing(headers)} ({reason}).",) if keys else ()
