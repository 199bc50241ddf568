"""A case's bus names as people say them: 'ODESSA 2 0' is a bus of the substation Odessa 2."""

import re
from collections import Counter
from collections.abc import Sequence

_SHOUTED_WORD = re.compile(r"\b(MC)?([A-Z]*[AEIOUY][A-Z]*)\b")


def _spoken(name: str) -> str:
    if not any(letter.isalpha() for letter in name):  # it would be mistaken for the bus number
        return ""
    if name.isupper():
        return _SHOUTED_WORD.sub(lambda word: (word[1] or "").title() + word[2].title(), name)
    return name


def place_names(bus_names: Sequence[str]) -> list[str]:
    """Each bus's place. If nearly all names end in the bus's index within its substation, the index is dropped."""
    names = [" ".join(name.split()) for name in bus_names]
    stems = [name.rpartition(" ")[0] for name in names]
    sizes = Counter(stems)
    counted = {f"{stem} {index}" for stem, size in sizes.items() for index in range(size)}
    if len(sizes) > 1 and sum(name in counted for name in names) >= 0.9 * len(names):
        names = [stem if name in counted else name for name, stem in zip(names, stems, strict=True)]
    return [_spoken(name) for name in names]


def line_words(start: str, end: str, start_kv: float, end_kv: float) -> tuple[str, str]:
    """A line's title, and the word that numbers it among parallel lines."""
    if start_kv and end_kv and start_kv != end_kv:
        place = start if start == end else f"{start} to {end}"
        return f"{place} transformer, {max(start_kv, end_kv):g}/{min(start_kv, end_kv):g} kV", "no."
    volts = f", {start_kv:g} kV" if start_kv and end_kv else ""
    return (f"{start} tie{volts}", "no.") if start == end else (f"{start} to {end}{volts}", "circuit")
