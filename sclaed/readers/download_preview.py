"""A preview of an operator's file, with suggested matches of its columns to sites for the user to confirm."""

import re
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from sclaed.words import counted
from sclaed_core.grid.grid import Grid
from .file import File
from .names import name_key
from .tables import DEFAULT_OPTIONS, Table, TableOptions, read_table
from .tables.long import add_pair
from .tables.site_names import site_names
from .tables.time_columns import find_time_columns, time_words

_PREVIEW_ROWS = 20
# Operators' words, as they appear in headers and in the names of files.
_KINDS = {
    "wind": r"(?<![a-z])wind|stwpf|wpp|\bver\b",
    "solar": r"solar|\bpv\b|photovolt|stppf|pvgrpp",
    "load": r"(?<!down)load|demand|consumption|isolf|\bpal",
}
_FORECAST = r"forecast|fcst|fcast|day.?ahead|predict|stwpf|stppf|basepoint|schedule|isolf"
_ACTUAL = r"actual|real.?time|measured|\bgen\b"
_TOTAL = r"total|system|\bercot\b|\bnyiso\b|\bnyca\b"
_NOT_OUTPUT = r"capacity|profile|price|\bhsl\b|wgrpp|pvgrpp|\bp\d\d\b|factor|share|speed|%|id\b|flag|aggregated.*consum"


class DownloadPreview(NamedTuple):
    rows: pd.DataFrame  # the first few rows, as text
    time: tuple[str, ...]  # the headers of the time columns; empty if they are not clear
    numbers: tuple[str, ...]  # the headers of the other columns that hold numbers
    by: str | None  # in a long table, the header that names the series
    value: str | None
    choices: tuple[str, ...]  # the series that a site can be matched to: `numbers`, or the names in column `by`
    summary: str
    actual: dict[str, str]  # the suggested choice for each site
    forecast: dict[str, str]


def site_choices(grid: Grid) -> list[str]:
    """The sites that a column can be matched to, the likeliest first."""
    units = grid.units
    kinds = [kind for kind in ("wind", "solar") if units.of_kind(kind).any()]
    by_kind = [units.ids[unit] for unit in np.argsort(~units.renewable, kind="stable")]
    areas = [f"area_{area}" for area in np.unique(grid.network.bus_areas)]
    return ["load", *kinds, *areas, *by_kind, *(f"load_{bus}" for bus in grid.network.bus_numbers)]


def _words(text: str) -> str:
    return re.sub(r"[\s_.]+", " ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)).lower()


def _kind(words: str) -> str | None:
    return next((kind for kind, pattern in _KINDS.items() if re.search(pattern, words)), None)


def _suggestions(choices: tuple[str, ...], context: str, grid: Grid) -> dict[str, dict[str, str]]:
    """The suggested choice for each site, as its actual and as its forecast.

    `context` is the file's name and the header of its value column. These often say what a short header leaves out.
    """
    context = _words(context)
    sites = set(site_choices(grid))
    file_kind = _kind(context) or _kind(" ".join(re.findall("st[wp]pf", _words(" ".join(choices)))))
    file_is_forecast = re.search(_FORECAST, context) and not re.search(_ACTUAL, context)
    found: dict[str, dict[str, str]] = {"actual": {}, "forecast": {}}
    candidates = []
    for choice in choices:
        words = _words(choice)
        key = name_key(re.sub(r"(?i)[(\[][kmg]wh?[)\]]", "", choice))
        column = site_names(grid).parse(f"area_{key}" if key.isdigit() and file_kind == "load" else key)
        total = re.search(_TOTAL, words)
        site = column.site if column and key not in _KINDS else _kind(words)
        if not site and (total or len(choices) == 1):
            site = file_kind
        if site in sites and (column or not re.search(_NOT_OUTPUT, words)):
            is_forecast = re.search(_FORECAST, words) or (file_is_forecast and not re.search(_ACTUAL, words))
            # Prefer a column with the site's own name, then a total, and last an onshore or offshore part.
            rank = () if column else (not total, not total and "shore" in words)
            candidates.append((rank, "forecast" if is_forecast else "actual", str(site), choice))
    for _, role, site, choice in sorted(candidates, key=lambda candidate: candidate[0]):
        found[role].setdefault(site, choice)
    for matches in found.values():  # a farm with a column of its own is not also part of a total
        for farm in matches.keys() & grid.unit_positions:
            matches.pop(grid.units.kinds[grid.unit_positions[farm]], None)
    return found


def _long_columns(table: Table, times: list[str], numbers: list[str]) -> tuple[str | None, str | None]:
    """The headers `by` and `value` of a long table, or None for both if the table is not long.

    `by` is the column, or pair of columns, that tells apart the rows of one time. `value` is the column of numbers that
    varies most.
    """
    if not numbers or not table.repeats(times):
        return None, None
    headers = table.headers
    names = [key for key in table.keys if key not in times + numbers]
    for keys in [*zip(names), *combinations(names[:8], 2), *zip(numbers)]:
        values = sorted((key for key in numbers if key not in keys), key=lambda key: -len(set(table.texts(key))))
        if values and not table.repeats([*times, *keys]):
            outputs = [key for key in values if not re.search(_NOT_OUTPUT, _words(headers[key]))] or values
            return " + ".join(headers[key] for key in keys), headers[outputs[0]]
    return None, None


def preview_download(
    file: File,
    grid: Grid,
    options: TableOptions = DEFAULT_OPTIONS,
    by: str | None = None,
    value: str | None = None,
    find: bool = True,
) -> DownloadPreview:
    """Preview a file. For a long table, `by` heads the series' names and `value` heads their MW.

    If they are not given and `find` is true, the two columns are looked for.
    """
    table = read_table(file, lambda key: bool(time_words(key)), options)
    add_pair(table, by)
    times = list(find_time_columns(table, table.keys, dated=True).values())
    numbers = [key for key in table.keys if key not in times and not time_words(key) and table.holds_numbers(key)]
    if not (table.find(by) and table.find(value)):
        by, value = _long_columns(table, times, numbers) if find else (None, None)
        add_pair(table, by)
    headers = table.headers
    choices = numeric = tuple(headers[key] for key in numbers)
    if by_key := table.find(by):
        choices = tuple(filter(None, dict.fromkeys(table.texts(by_key))))
    summary = f"{counted(len(table), 'row')}, {len(choices):,} series" + (f" named in '{by}'" if by else "")
    top = table.take(np.arange(min(len(table), _PREVIEW_ROWS)))
    cells = {header if table.find(header) == key else key: top.texts(key) for key, header in headers.items()}
    rows = pd.DataFrame(cells, pd.Index(top.row_numbers, name="row"))
    found = _suggestions(choices, f"{table.name} {value or ''}", grid)
    return DownloadPreview(rows, tuple(headers[key] for key in times), numeric, by, value, choices, summary, **found)
