"""An answer is built once, and then shown as a page, a report or terminal text. Showing it solves nothing."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from sclaed.charts.style import Figure
from sclaed.csv_file import csv_bytes
from sclaed.study.study import Study
from sclaed.words import Cell
from sclaed_core.arrays import frozen
from .readable import readable

# The columns of a record that give its guarantee and both measured risks.
RISK_COLUMNS = "epsilon doubt correction_rate correction_low correction_high failure_rate failure_low failure_high"


@dataclass(frozen=True)
class Chart:
    draw: Callable[[], Figure]  # called only where the chart is seen
    height: int = 300
    wide: bool = False  # on a page, the others stand in pairs


@frozen
class Table:
    name: str  # of its CSV file
    source: pd.DataFrame | Callable[[], pd.DataFrame]  # a function is called only where the table is seen
    title: str = ""
    columns: str = ""  # the names of those shown, if not all; the CSV file has them all
    across: bool = False  # each row is shown as a column
    verbatim: bool = False  # it is text and `Cell`s already, or its columns are users' names
    most: int | None = None  # rows shown
    folded: bool = False  # opened on request, and left out of terminal text
    published: Callable[[], pd.DataFrame] | None = None  # what its CSV file holds, if that is not `source`

    @cached_property
    def frame(self) -> pd.DataFrame:
        return self.source() if callable(self.source) else self.source

    def csv(self) -> bytes:
        return csv_bytes(self.published() if self.published else self.frame)

    def shown(self, sortable: bool = False) -> pd.DataFrame:
        rows = self.frame.iloc[: self.most]
        if self.verbatim:
            return rows.round(2).fillna("")
        if self.across:
            return readable(rows, self.columns).T.rename_axis(index="Measure", columns=None)
        return readable(rows, self.columns, sortable)


@frozen
class Answer:
    """Its parts are shown in this order. Every text may hold a user's names, so none is read as markup."""

    question: str
    sentence: str
    about: str = ""  # the study in one line
    figures: Mapping[str, Cell] = field(default_factory=dict)
    warnings: Sequence[str] = ()
    charts: Sequence[Chart] = ()
    tables: Sequence[Table] = ()
    facts: Mapping[str, str] = field(default_factory=dict)  # labelled lines, folded away with the notes
    notes: Sequence[str] = ()
    more: Sequence["Answer"] = ()  # further questions
    studies: Mapping[str, Study] = field(default_factory=dict)  # by name; a report lists their settings
