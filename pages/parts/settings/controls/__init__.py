"""The definition of a control. Each module in this folder has a `CONTROLS` table, and `catalogue.py` joins the tables.

A control whose key is also a study key changes the study. Any other control affects only the pages.
"""

from dataclasses import dataclass
from typing import Any, Literal


@dataclass(frozen=True)
class Control:
    """One setting's widget. A "stepped" control is a slider that stops only at the listed values.

    A "link" control has no widget and lives only in the URL. Its value stays text unless its key is a study key.
    """

    kind: Literal["stepped", "slider", "number", "select", "segments", "toggle", "multiselect", "date", "link"]
    label: str = ""
    help: str = ""
    values: Any = None  # by kind: the stops, (least, most, step), or each option's label
    default: Any = None  # used if the study has no value
    percent: bool = False  # a share, shown in percent
    may_be_empty: bool = False


def round_values(*powers: int, steps: tuple[float, ...] = (1, 2, 5)) -> tuple[float, ...]:
    """Each step times each power of ten, such as 1, 2, 5, 10, 20, 50."""
    return tuple(float(f"{step}e{power}") for power in powers for step in steps)


RISKS = round_values(-3, -2, -1, steps=(1, 1.5, 2, 3, 5))
ANY_RISK = 1.0  # a risk target of 100% means no target
BETAS = round_values(*range(-12, 0), steps=(1,))
SEED_HELP = "Another seed draws other scenarios. The same seed gives the same result."
