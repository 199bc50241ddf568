"""Tables as CSV that a spreadsheet opens as it is."""

from typing import Any

import pandas as pd


def _as_text(cell: Any) -> Any:
    """A spreadsheet would run text that starts like a formula."""
    risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if risky else cell


def csv_bytes(frame: pd.DataFrame, decimal: str = ".") -> bytes:
    """A named index is kept as columns. A byte-order mark, where needed, tells Excel that it is UTF-8."""
    table = frame.reset_index() if any(frame.index.names) else frame
    texts = {name: table[name].map(_as_text) for name in table if not pd.api.types.is_numeric_dtype(table[name])}
    safe = table.assign(**texts).rename(columns=_as_text)
    text = safe.to_csv(index=False, lineterminator="\n", sep="," if decimal == "." else ";", decimal=decimal)
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")
