"""The colours of fuels, and an axis with a row for each method or unit."""

from collections.abc import Collection, Iterable
from typing import Any

_FUELS = {
    "nuclear": "#7d6bb0",
    "coal": "#6b6b6b",
    "hydro": "#3b6fb6",
    "gas": "#d98f6b",
    "oil": "#8c4a2f",
    "wind": "#63c5b5",
    "solar": "#f0d442",
}
_OTHER_FUELS = ("#b0b7c3", "#a3a847", "#c49ac4", "#7fa6a0")


def fuel_colours(kinds: Iterable[str]) -> dict[str, str]:
    """The given kinds, in the order in which they are stacked."""
    present = set(kinds)
    others = {kind: _OTHER_FUELS[place % len(_OTHER_FUELS)] for place, kind in enumerate(sorted(present - {*_FUELS}))}
    return others | {kind: colour for kind, colour in _FUELS.items() if kind in present}


def rows_axis(names: Collection[str], least: int = 1) -> dict[str, Any]:
    """Rows from the top. With fewer than `least`, bars keep their thickness."""
    span = [max(len(names), least) - 0.5, -0.5]
    return {"tickvals": list(range(len(names))), "ticktext": list(names), "range": span, "showgrid": False}
