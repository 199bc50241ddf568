"""What a header means in a forecast, errors, history or commitment table."""

import re
from collections.abc import Container, Iterable
from dataclasses import replace
from difflib import get_close_matches
from functools import cache, cached_property, reduce
from operator import add
from typing import NamedTuple

import pandas as pd

from sclaed.caching import shared
from sclaed.caution import Notes, caution
from sclaed_core import InputError
from sclaed_core.grid.grid import Grid
from ..file import File
from ..names import name_key, sites_of, squashed, suggest
from .long import UNIT_KEY, widen
from .options import TableOptions
from .read import read_table
from .sheet import power_unit
from .table import KEEP_OR_ADD, Table
from .time_columns import find_time_columns, time_words

_COUNTER_KEY = re.compile(r"(scenario|sample|draw|interval|period|step)(_?(id|no\.?|number|index|#))?|[nst]")
_LABEL_KEY = re.compile(rf"{_COUNTER_KEY.pattern}|id|(comment|note|remark)s?")
_ROLES = ("actual", "actuals", "forecast", "forecasts")
_ROLE = "|".join(_ROLES)
_ROLE_LOOKALIKES = (*_ROLES, "act", "fc", "fcst", "predicted", "measured", "observed", "real", "error", "mwh")
_FORMS = (
    re.compile(r"(?P<name>.+)@(?P<interval>\d{1,6})"),
    re.compile(rf"(?P<name>.+?)[.:/]?(?P<role>{_ROLE})"),
    *(re.compile(rf"(?P<role>{role})[.:/]?(?P<name>.+)") for role in _ROLES),
)
_ROLE_OR_INTERVAL = re.compile(rf"_?(@.*|{_ROLE})s?_?")  # what a header may add to a site's name
_NAME_KEY = re.compile(r"((site|unit|zone|area|series)_?)?name|site|unit|zone|area|series|variable")
_VALUE_KEY = re.compile(rf"(({_ROLE}|value|mw|load|power|output|error|status|running|on)_?)+")


class SiteColumn(NamedTuple):
    site: str
    role: str = ""  # or "actual" or "forecast"
    interval: int | None = None


def _shape(key: str) -> str:
    return re.sub(r"_?\d+", "_#", key)


class SiteNames:
    """Recognises a grid's sites in headers and cells."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._squashed: dict[str, str | None] = {}  # None where two sites share the name
        for key, site in sites_of(grid).items():
            name = squashed(key)
            self._squashed[name] = site if self._squashed.get(name, site) == site else None

    def site(self, key: str) -> str | None:
        return sites_of(self._grid).get(key) or self._squashed.get(squashed(key))

    def parse(self, key: str) -> SiteColumn | None:
        if site := self.site(key):
            return SiteColumn(site)
        for form in _FORMS:
            if found := form.fullmatch(re.sub(r"_?@_?", "@", key)):
                parts = found.groupdict()
                if site := self.site(parts["name"].strip("_")):
                    interval = int(parts["interval"]) if "interval" in parts else None
                    return SiteColumn(site, parts.get("role", "").removesuffix("s"), interval)
        return None

    def known(self, key: str) -> bool:
        return bool(time_words(key) or self.parse(key) or key == "site")

    @cached_property
    def _shapes(self) -> list[str]:
        """The names of sites and units with their numbers masked, for finding near misses."""
        names = [*sites_of(self._grid), *map(name_key, self._grid.units.names), "unit_1", "bus_1", "generator_1"]
        return sorted({_shape(name) for name in names if name})

    def _near_miss(self, key: str) -> bool:
        """Whether a header was probably meant for a site, as 'gne_5' and 'load_forcast' are and 'load_p90' is not."""
        # If part of the header is a site, the rest decides. Otherwise the whole must be like a site's name.
        words = re.findall(r"[^.:/_]+", key)
        for cut in range(len(words) - 1, 0, -1):
            for site, rest in ((words[:cut], words[cut:]), (words[-cut:], words[:-cut])):
                if self.parse("_".join(site)):
                    rest_key = "_".join(rest)
                    return rest_key.isdigit() or bool(get_close_matches(rest_key, _ROLE_LOOKALIKES, 1, 0.75))
        name = _ROLE_OR_INTERVAL.sub("", key)
        return name not in ("area", "unit", "bus") and bool(get_close_matches(_shape(name), self._shapes, 1, 0.75))

    def _widened(self, table: Table, by_interval: bool) -> Table:
        """Give a long table, whose cells name the sites, a column for each site. Other tables are unchanged."""
        headed = {column.site for column in map(self.parse, table.keys) if column}
        if headed - {"load"}:  # "Load" may head the values of a long table
            return table
        # The columns `index` say when a row is, and the column `by` says which site it is about.
        others = [key for key in table.keys if not self.parse(key)]
        index = [*find_time_columns(table, others).values(), *filter(_COUNTER_KEY.fullmatch, others)]
        texts = {key: table.sample(key) for key in others if key not in index and not table.holds_numbers(key)}
        by = next((key for key, cells in texts.items() if any(self.parse(name_key(cell)) for cell in cells)), None)
        if not by or (headed and not _NAME_KEY.fullmatch(by) and not table.repeats(index)):
            return table

        # The values are in one column, or in one for each role.
        numeric = [key for key in table.keys if key not in index and table.holds_numbers(key)]
        values = list(filter(_VALUE_KEY.fullmatch, numeric)) or numeric
        suffixes = {key: f"_{role[0]}" if (role := re.search("actual|forecast", key)) else "" for key in values}
        if not values or len(set(suffixes.values())) < len(values):
            remedy = "Call it 'value', or call two 'actual' and 'forecast'."
            table.refuse_column(by, f"names sites, and it is not clear which column has their values. {remedy}")

        # A row's series is named as a wide table would head it, such as gen_1_actual or gen_1@2.
        joints = {by: ""} | {key: "_" for key, cells in texts.items() if set(map(name_key, cells)) <= set(_ROLES)}
        joints |= {key: "@" for key in index if by_interval and key in ("interval", "step", "period", "t")}
        written = reduce(add, (joint + pd.Series(table.texts(key)) for key, joint in joints.items()))
        names = [name or "(no name)" for name in map(cache(name_key), written)]
        wide = widen(table, [key for key in dict.fromkeys(index) if key not in joints], names, joints, suffixes)

        units = [
            key for key, cells in texts.items() if UNIT_KEY.fullmatch(key) and cells and all(map(power_unit, cells))
        ]
        unread = left_out(table, table.keys, (*wide.keys, *joints, *values, *units))
        note = f"{table.name}: read as a long table, with the sites in column '{table.columns[by].header}'."
        return replace(wide, notes=(*table.notes, note, *unread))

    def read(self, file: File, options: TableOptions, by_interval: bool = False) -> tuple[Table, dict[str, SiteColumn]]:
        """The table, and its site columns by key. A near miss of a site's name is refused."""
        table = self._widened(read_table(file, self.known, options), by_interval)
        columns = {key: column for key in table.keys if (column := self.parse(key))}
        others = [key for key in table.keys if key not in columns and not _is_label(key) and table.holds_numbers(key)]
        if wrong := [key for key in others if not columns or self._near_miss(key)]:
            name = _ROLE_OR_INTERVAL.sub("", wrong[0])
            raise InputError(
                f"{table.name}, column {table.quoted(wrong)} is not a site of {self._grid.name}."
                f"{suggest(name, sites_of(self._grid))} Name it gen_N, load_B, area_N, load or a name that only one "
                "unit has, or delete it."
                f"{'' if columns else ' To use a download as it is, name its columns in [[series]].'}"
                + table.encoding_hint
            )
        if not columns:
            raise InputError(f"{table.name} has no column for a site. Add one such as load or gen_1.")
        return table, columns


site_names = shared(SiteNames, 4)


def read_sites(
    file: File, grid: Grid, options: TableOptions, roles: tuple[str, ...] = ("",), by_interval: bool = False
) -> tuple[Table, dict[SiteColumn, str], list[str]]:
    """The table, the key of each site's column in `site_order`, and the keys of the other columns.

    A header may name one of `roles`, and otherwise has the first. With `by_interval`, a header may name an interval,
    and otherwise has interval 2.
    """
    table, columns = site_names(grid).read(file, options, by_interval)
    keys: dict[SiteColumn, str] = {}
    for key, (site, role, interval) in sorted(columns.items(), key=lambda pair: site_order(pair[1].site)):
        if (role and role not in roles) or (interval is not None and not by_interval):
            home = "a history" if role else "an errors table"
            table.refuse_column(key, f"belongs in {home}. Give this table as one, or write {site}.")
        if by_interval and interval is None:
            interval = 2
        if (first := keys.setdefault(SiteColumn(site, role or roles[0], interval), key)) != key:
            raise InputError(f"{table.name} has two columns for {site}: {table.quoted([first, key])}. {KEEP_OR_ADD}")
    return table, keys, [key for key in table.keys if key not in columns]


def _is_label(key: str) -> bool:
    return bool(time_words(key) or _LABEL_KEY.fullmatch(key))


def site_order(site: str) -> tuple:
    """The sort key of a site. Sorting the sites keeps the order of a table's columns from changing any result."""
    return site != "load", site[:3], len(site), site


def left_out(table: Table, keys: Iterable[str], read: Container[str] = (), why: str = "not a site") -> Notes:
    """One warning on all the columns `keys` that are not `read`. It is a note if they are only labels or times."""
    if not (keys := [key for key in keys if key not in read]):
        return ()
    text = f"{table.name}: left out column {table.quoted(keys, 100)} ({why})."
    return (text if all(map(_is_label, keys)) else caution(f"columns of {table.name}", text),)
