"""What a study must know of a method. Each method declares its own, and `methods/table.py` enters them here."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True, kw_only=True)
class Traits:
    name: str
    label: str
    reads: tuple[str, ...] = ()  # of the [method] keys that only some methods read
    certifies: Literal["schedule", "redispatch", "frequency"] | None = None  # what its promise is about
    a_posteriori: bool = False  # its epsilon is read from the support, so S can grow to a target
    line_rows: bool = True  # whether it can enforce (5d)
    needs_history: bool = False

    @property
    def trains(self) -> bool:
        """Whether single scenarios decide its dispatch."""
        return self.certifies in ("schedule", "redispatch")


TRAITS: dict[str, Traits] = {}
