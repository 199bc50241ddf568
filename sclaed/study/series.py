"""One [[series]] of a study: a file as it was downloaded, and what its columns mean."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from sclaed.readers.file import File
from sclaed.readers.history_table import Download
from sclaed.study.fields import Number, Section


def _name(value: Any) -> Any:
    """A column may be headed by a number, as RTS-GMLC's areas are."""
    return str(value) if type(value) is int else value


def _one_or_more(value: Any) -> Any:
    return (value,) if isinstance(value, str) else value


Name = Annotated[str, BeforeValidator(_name), Field(min_length=1)]


class SeriesSettings(Section):
    file: Name
    actual: dict[str, Name] | None = None  # site = column
    forecast: dict[str, Name] | None = None
    by: Name | None = None
    value: Name | None = None
    time: Annotated[tuple[Name, ...] | None, BeforeValidator(_one_or_more)] = None
    stamp: Literal["start", "end"] | None = None
    timezone: str | None = None
    scale: Annotated[Number, Field(gt=0, le=1e6)] = 1

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if not (self.actual or self.forecast):
            raise ValueError('names no column. Give `actual` or `forecast`, like actual = { load = "Total" }')
        if (self.by is None) != (self.value is None) or (self.by and self.by == self.value):
            raise ValueError("needs both `by` and `value`, two columns of a long table, or neither")
        return self

    def download(self, file: File) -> Download:
        tables = {"actual": self.actual, "forecast": self.forecast}
        uses = tuple((role, site, column) for role, table in tables.items() for site, column in (table or {}).items())
        return Download(file, uses, self.by, self.value, self.time or (), self.stamp, self.timezone, self.scale)


def series_key(position: int) -> str:
    """The key of a series' file in `Study.files`, and in a result's checksums."""
    return f"series.{position + 1}"
