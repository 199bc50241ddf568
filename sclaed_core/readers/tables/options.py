"""What a user can state when a table does not settle it."""

from dataclasses import dataclass
from zoneinfo import ZoneInfo, available_timezones

from sclaed_core.errors import InputError, suggest


@dataclass(frozen=True)
class TableOptions:
    decimal: str | None = None  # "." or ","
    date_order: str | None = None  # "day-first" or "month-first"
    empty_cells: str = "refuse"  # or "drop" the row
    sheet: str | None = None
    timezone: str | None = None  # an IANA name

    def __post_init__(self) -> None:
        for key, (first, second) in {
            "decimal": (".", ","),
            "date_order": ("day-first", "month-first"),
            "empty_cells": ("refuse", "drop"),
        }.items():
            if (value := getattr(self, key)) not in (None, first, second):
                raise InputError(f'tables.{key} is "{value}". Set it to "{first}" or "{second}".')
        if self.timezone is not None:
            try:
                ZoneInfo(self.timezone)
            except (KeyError, ValueError, OSError) as error:
                raise InputError(
                    f'tables.timezone is "{self.timezone}", not a name such as "America/Chicago".'
                    + suggest(self.timezone, available_timezones())
                ) from error


DEFAULT_OPTIONS = TableOptions()
