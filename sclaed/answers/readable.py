"""A table as a person reads it: plain headings, and each number written in its column's declared unit."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from sclaed import words
from sclaed.runs.columns import Column, Unit, declared
from sclaed.study.methods import method_name

_SYMBOLS = {"mw": "MW", "mwh": "MWh"}
# A guarantee is never rounded in its own favour.
_SHARES: dict[Unit, Callable[[Any], str]] = {
    "share": words.percent,
    "upper share": words.at_most,
    "lower share": words.at_least,
    "doubt": words.confidence,
}
_WRITERS: dict[Unit, Callable[[Any], str]] = {"$": words.dollars, "MWh": words.energy, "id": "{:.0f}".format, **_SHARES}


def _column(name: str) -> Column:
    """A column that is not declared, such as `flow_mw`, holds plain numbers, and its name gives their unit."""
    heading = words.capital(" ".join(_SYMBOLS.get(word, word) for word in name.split("_")))
    return declared(name) or Column("number", heading)


def _written(values: pd.Series, unit: Unit, sortable: bool) -> pd.Series:
    values = values.infer_objects()
    if values.dtype.kind not in "iuf":
        return values.fillna("")
    if sortable and unit not in _SHARES:
        return values.round(2) + 0  # adding 0 turns -0.0 into 0.0
    plain = "{:z,.2f}" if (values % 1).any() else "{:z,.0f}"
    return values.map(_WRITERS.get(unit, plain.format), na_action="ignore").astype(object).fillna("")


def readable(table: pd.DataFrame, names: str = "", sortable: bool = False) -> pd.DataFrame:
    """Those of the columns `names` that hold something, as text. A `sortable` table keeps numbers other than shares."""
    if names:
        table = table[[name for name in names.split() if name in table and table[name].notna().any()]]
    if table.index.name == "label":
        table = table.rename(index=method_name)
    shown = {}
    for name, values in table.items():
        unit, heading = _column(name)
        if sortable and unit in ("$", "MWh"):
            heading += f" ({unit})"
        shown[heading] = _written(values, unit, sortable)
    return pd.DataFrame(shown, table.index).rename_axis([name and _column(name).heading for name in table.index.names])
