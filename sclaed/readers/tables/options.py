"""What a study says about its tables: [tables] for all of them, and a [[series]] for each download."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from sclaed.fields import Number, Section
from ..file import File

ROLES = ("actual", "forecast")
Stamp = Literal["start", "end"] | None  # whether a time is its interval's start or its end


class TableOptions(Section):
    """The [tables] section, which settles what a file leaves ambiguous."""

    decimal: Literal[".", ","] | None = None
    date_order: Literal["day-first", "month-first", "year-first"] | None = None
    empty_cells: Literal["refuse", "drop"] = "refuse"
    sheet: str | None = None
    timezone: str | None = None
    stamp: Stamp = None
    uneven_rows: Literal["refuse", "drop", "average"] = "refuse"


DEFAULT_OPTIONS = TableOptions()
# A column may be headed by a number, as RTS-GMLC's areas are.
_Name = Annotated[str, BeforeValidator(lambda name: str(name) if type(name) is int else name), Field(min_length=1)]
_Names = Annotated[tuple[_Name, ...] | None, BeforeValidator(lambda name: [name] if isinstance(name, str) else name)]


class _Series(Section):
    file: Any
    actual: dict[str, _Name] | None = None  # site = column
    forecast: dict[str, _Name] | None = None
    by: _Name | None = None
    value: _Name | None = None
    time: _Names = None
    stamp: Stamp = None
    timezone: str | None = None
    scale: Annotated[Number, Field(gt=0, le=1e6)] = 1


class SeriesSettings(_Series):
    """A [[series]] as a study writes it."""

    file: _Name

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if not (self.actual or self.forecast):
            raise ValueError('names no column. Give `actual` or `forecast`, like actual = { load = "Total" }')
        if (self.by is None) != (self.value is None) or (self.by and self.by == self.value):
            raise ValueError("needs both `by` and `value`, two columns of a long table, or neither")
        return self


class Download(_Series):
    """A [[series]] with its file's bytes. While the user fills in the form, it may name no column yet."""

    file: File

    def __hash__(self) -> int:
        return hash(self.file)

    @property
    def uses(self) -> list[tuple[str, str, str]]:
        """The role, site and column of each value that is read."""
        return [(role, site, column) for role in ROLES for site, column in (getattr(self, role) or {}).items()]
