"""The pages' controls, as controls.toml describes them."""

import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

ANY_RISK = 1.0  # a risk target of 100% means no target
# The home page opens at a risk target near the middle of the discard path. For other studies that is the default ε.
OPENING_TARGETS = {"texas-ramping": 0.01, "texas-congested": 0.005, "rts-starts": 0.03, "rts-year": 0.03}


@dataclass(frozen=True)
class Control:
    """One setting's widget. A "stepped" control is a slider that stops only at the listed values.

    A "link" control has no widget and lives only in the URL. Its value stays text unless its key is a study key.
    """

    kind: Literal["stepped", "slider", "number", "select", "segments", "toggle", "multiselect", "date", "link"]
    label: str = ""
    help: str = ""
    values: Any = None  # by kind: the stops, (least, most, step), or the label of each of its `options`
    default: Any = None  # used if the study has no value
    percent: bool = False  # a share, shown in percent
    may_be_empty: bool = False


_ENTRIES = tomllib.loads(Path(__file__).with_name("controls.toml").read_text("utf-8"))
_STOPS = _ENTRIES.pop("stops")


def _control(values: Any = None, options: Any = (), **fields: Any) -> Control:
    return Control(values=dict(options) or (_STOPS[values] if isinstance(values, str) else values), **fields)


CONTROLS = {key: _control(**entry) for key, entry in _ENTRIES.items()}
STUDIES = CONTROLS["study"].values
