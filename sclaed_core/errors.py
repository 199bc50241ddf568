"""The error that bad input raises, and a helper for wording it."""

from collections.abc import Sequence


class InputError(ValueError):
    """Bad input. The message names the file, row or field, and the remedy."""


def listing(items: Sequence[object], most: int = 5, between: str = ", ") -> str:
    """The first few items, and a count of the rest."""
    shown = between.join(str(item) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"
