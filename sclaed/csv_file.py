"""Writes tables as CSV that a spreadsheet opens correctly."""

from typing import Any

import pandas as pd


def _as_text(cell: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if risky else cell


def csv_bytes(frame: pd.DataFrame, decimal: str = ".") -> bytes:
    """The frame as CSV, with a named index as columns. Non-ASCII text gets a byte-order mark, for Excel."""
    table = frame.reset_index() if any(frame.index.names) else frame
    texts = {name: table[name].map(_as_text) for name in table if not pd.api.types.is_numeric_dtype(table[name])}
    safe = table.assign(**texts).rename(columns=_as_text)
    text = safe.to_csv(index=False, lineterminator="\n", sep="," if decimal == "." else ";", decimal=decimal)
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")
