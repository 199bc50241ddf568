"""Warnings that go with a result."""


class Caution(str):
    """A warning. Its `kind` stays the same when it returns with other numbers."""

    kind: str


def caution(kind: str, text: str) -> Caution:
    made = Caution(text)
    made.kind = kind
    return made
