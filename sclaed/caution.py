"""Warnings that go with a result."""

from collections.abc import Sequence

Notes = tuple[str, ...]  # on what was read, assumed or left out; a `Caution` among them is a warning


class Caution(str):
    """A warning. Its `kind` stays the same when it returns with other numbers."""

    kind: str


def caution(kind: str, text: str) -> Caution:
    made = Caution(text)
    made.kind = kind
    return made


def notes_and_warnings(remarks: Sequence[str]) -> tuple[Notes, tuple[Caution, ...]]:
    warnings = tuple(remark for remark in remarks if isinstance(remark, Caution))
    return tuple(remark for remark in remarks if remark not in warnings), warnings
