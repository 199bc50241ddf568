"""What a control is. Each module here has a `CONTROLS` table, and `catalogue.py` joins them.

A key that is also a study key changes the study. The others belong to the pages.
"""

from dataclasses import dataclass
from typing import Any, Literal


@dataclass(frozen=True)
class Control:
    """One of kind "link" has no widget. It is kept in the URL, as text unless it is a study key."""

    kind: Literal["ladder", "slider", "number", "select", "segments", "toggle", "many", "date", "link"]
    label: str = ""
    help: str = ""
    values: Any = None  # the rungs, the (least, most, step) or the options with their labels
    default: Any = None  # where the study has no value
    percent: bool = False  # a share, shown in percent
    may_be_empty: bool = False


def ladder(*powers: int, steps: tuple[float, ...] = (1, 2, 5)) -> tuple[float, ...]:
    return tuple(float(f"{step}e{power}") for power in powers for step in steps)


RISKS = ladder(-3, -2, -1, steps=(1, 1.5, 2, 3, 5))
ANY_RISK = 1.0  # as a target, it stands for none
BETAS = ladder(*range(-12, 0), steps=(1,))
SEED_HELP = "Another seed draws other scenarios. The same seed gives the same result."
