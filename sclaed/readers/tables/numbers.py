"""Numbers written as text, with either decimal mark and any thousands separator."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sclaed_core.arrays import Bools, Floats

AMBIGUOUS = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"  # three decimals, or thousands
# The marks of an empty cell, among them "not available" in several languages: ND, n.d., n/v, k.A., s/d, n.b., н/д.
NO_VALUE = r"(?i:^(|n[./]? ?[abcdrv]\.?|n/e|k\.? ?a\.?|s[./]d\.?|н[./]д\.?|[-–—…]|--|\.\.+|nan|null|none|<na>|\\N)$)"
_SCIENTIFIC = r"^[+-]?(\d+[.,]?\d*|[.,]\d+)[eE][+-]?\d+$"
_SPELLINGS = (
    (r"""^'|^="(.*)"$""", r"\1"),  # the ways to keep Excel from converting a cell
    (r"[\x{2212}\x{2013}]", "-"),
    (r"(?i)[$€£]\pZ*|\pZ*([€£]|MW)$", ""),
    (r"^\(([\d.,].*)\)$|^([\d.,].*)-$", r"-\1\2"),  # accountants' negatives
)
_SPACED = r"^[+-]?\d{1,3}([\pZ'’]\d{3})+([.,]\d*)?$"


def as_text(cells: pa.Array) -> pa.Array:
    return cells.cast(pa.string()).fill_null("")


def matches(cells: pa.Array, pattern: str) -> Bools:
    return pc.match_substring_regex(cells, pattern).to_numpy(zero_copy_only=False)


def _pattern(decimal: str) -> str:
    group = "," if decimal == "." else "."
    whole = rf"(\d+|[1-9]\d{{0,2}}([{group}]\d{{3}})+|[1-9]\d?([{group}]\d\d)+[{group}]\d{{3}})"
    return rf"^[+-]?({whole}([{decimal}]\d*)?|[{decimal}]\d+)$"


def tidy(cells: pa.Array) -> pa.Array:
    """Rewrite the spellings that mean the same under either decimal mark."""
    if not matches(cells, r"[^\d.,e+-]|-$").any():
        return cells
    for pattern, replacement in _SPELLINGS:
        cells = pc.replace_substring_regex(cells, pattern, replacement)
    return pc.if_else(matches(cells, _SPACED), pc.replace_substring_regex(cells, r"[\pZ'’]", ""), cells)


def find_decimal(columns: Sequence[pa.Array], comma_separated: bool) -> str | None:
    """The decimal mark that most cells need, or None if every cell can be read with either mark."""
    for rows in (200, None):  # the first rows nearly always settle it
        cells = tidy(pa.concat_arrays([pa.array([], pa.string()), *(column[:rows] for column in columns)]))
        point, comma = matches(cells, _pattern(".")), matches(cells, _pattern(","))
        if comma_separated:  # in such a file, 1.234 is evidence of a decimal point
            comma &= ~(point & matches(cells, r"\."))
        if (point != comma).any():
            return "." if point.sum() >= comma.sum() else ","
    return None


def parse_numbers(cells: pa.Array, decimal: str) -> Floats:
    """The cells as numbers, with NaN where a cell is not a number."""
    if decimal == ".":
        with suppress(pa.ArrowInvalid):
            return np.array(cells.cast(pa.float64()))
    cells = tidy(cells)
    ordinary = matches(cells, _pattern(decimal))
    valid = ordinary | matches(cells, rf"{_SCIENTIFIC}|(?i)^[+-]?inf(inity)?$")
    cells = pc.if_else(ordinary, pc.replace_substring(cells, "," if decimal == "." else ".", ""), cells)
    return np.array(pc.if_else(valid, pc.replace_substring(cells, ",", "."), "nan").cast(pa.float64()))
