"""The error that bad input raises, and helpers for wording it."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the file, row or field, and the remedy."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that names the nearest valid choice, or nothing when none is near."""
    nearest = get_close_matches(word, list(choices), n=1, cutoff=0.5)
    return f" Did you mean '{nearest[0]}'?" if nearest else ""


def listing(items: Sequence[object], most: int = 5, between: str = ", ") -> str:
    """The first few items, and a count of the rest."""
    shown = between.join(str(item) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"
