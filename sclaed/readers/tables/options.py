"""What a user can state when a table does not settle it."""

from dataclasses import dataclass
from zoneinfo import ZoneInfo, available_timezones

from sclaed_core.errors import InputError, suggest


@dataclass(frozen=True)
class TableOptions:
    decimal: str | None = None  # "." or ","
    date_order: str | None = None  # "day-first", "month-first" or "year-first"
    empty_cells: str = "refuse"  # or "drop" the row
    sheet: str | None = None
    timezone: str | None = None  # an IANA name
    stamp: str | None = None  # "start" or "end"
    uneven_rows: str = "refuse"  # or "drop" or "average"

    def __post_init__(self) -> None:
        for key, values in {
            "decimal": (".", ","),
            "date_order": ("day-first", "month-first", "year-first"),
            "empty_cells": ("refuse", "drop"),
            "stamp": ("start", "end"),
            "uneven_rows": ("refuse", "drop", "average"),
        }.items():
            if (value := getattr(self, key)) not in (None, *values):
                raise InputError(f'tables.{key} is "{value}". Set it to "' + '" or "'.join(values) + '".')
        check_zone("tables.timezone", self.timezone)


def check_zone(key: str, zone: str | None) -> None:
    try:
        ZoneInfo("UTC" if zone is None else zone)
    except (KeyError, ValueError, OSError) as error:
        hint = suggest(str(zone), available_timezones())
        raise InputError(f'{key} is "{zone}", not a name such as "America/Chicago".{hint}') from error


DEFAULT_OPTIONS = TableOptions()
