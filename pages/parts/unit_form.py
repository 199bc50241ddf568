"""The form that adds a unit, to a what-if or to the units table."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from sclaed import InputError, Study
from sclaed.charts.choices import bus_choices
from sclaed.runs.what_if.storage import cycling_prices, day_prices
from sclaed.study.inputs import load_grid
from sclaed_core.arrays import Floats
from .display import show
from .display.markdown import literal
from .server import work
from .server.jobs import Stopped

_KINDS = {
    "storage": "Battery",
    "wind": "Wind farm",
    "solar": "Solar farm",
    "thermal": "Thermal unit",
    "turbine": "Fast-start turbine",
}
_THERMAL_FIELDS = {"offer": "Offer ($/MWh)", "ramp_mw_per_min": "Ramp (MW per minute)"}
_FIELDS = {
    "storage": {"energy_mwh": "Energy (MWh)", "offer": "Offer to discharge ($/MWh)", "bid": "Bid to charge ($/MWh)"},
    "thermal": _THERMAL_FIELDS,
    "turbine": {
        **_THERMAL_FIELDS,
        "start_minutes": "Lead time (minutes)",
        "start_cost": "Start cost ($)",
        "min_up_minutes": "Minimum up time (minutes)",
    },
}
# The size, start cost and minimum up time are those of RTS-GMLC's gas turbines, for which no lead time is published.
_ASSUMED_TURBINE = {"max_mw": 55.0, "start_minutes": 10.0, "start_cost": 5665.0, "min_up_minutes": 132.0}


def _proposed_battery_prices(study: Study, bus: int) -> dict[str, float]:
    """An offer and a bid at which a battery at this bus would cycle during the day, or {} if there are none."""
    try:
        study = work.fitted(study, "day").study
        prices = work.cached(("day's prices", study.identity), lambda: day_prices(study), "heavy")[bus]
    except (InputError, Stopped, KeyError):  # a study that cannot run, is too slow, or has no feasible interval
        return {}
    proposal = cycling_prices(prices)
    remark = "That spread would not pay for a battery's losses."
    if proposal:
        remark = "The offer and bid below are proposed so that the battery cycles."
    show.note(
        f"The day's deterministic price at this bus runs from ${prices.min():,.2f} to ${prices.max():,.2f}. {remark}"
    )
    return proposal


@st.dialog("Add a unit", width="medium")
def unit_form(study: Study, add: Callable[..., None], lmp: Floats | None = None) -> None:
    """Ask for a new unit and pass it to `add`, with any settings that it needs. `add` may raise InputError.

    The number boxes have no minimum or maximum. A box with those would reject a value and submit its previous one.
    """
    network = load_grid(study).network
    kind = st.segmented_control("Kind", _KINDS, default="storage", format_func=_KINDS.__getitem__, required=True)
    bus = show.select("Bus, the highest voltage first", bus_choices(network, lmp))
    proposed = _proposed_battery_prices(study, network.bus_numbers.tolist().index(bus)) if kind == "storage" else {}
    unit: dict[str, Any] = {"kind": kind, "bus": bus}
    if kind == "turbine":
        unit["kind"], proposed = "thermal", _ASSUMED_TURBINE
        show.note("The lead time, start cost and minimum up time below are assumed, for a 55 MW gas turbine.")
    with show.row():
        unit["max_mw"] = st.number_input("Power (MW)", value=proposed.get("max_mw", 200.0), step=50.0, format="%g")
        for key, label in _FIELDS.get(kind, {"offer": "Offer ($/MWh)"}).items():
            unit[key] = st.number_input(literal(label), value=proposed.get(key), format="%g", placeholder="assumed")
    unit["name"] = st.text_input("Name", placeholder="Optional")
    st.caption("A value is assumed for each field that you leave empty, and the page then states it.")
    if st.button("Add it", type="primary"):
        with show.input_errors():
            if kind == "turbine":  # an empty box takes the assumed value
                add(unit | {key: value for key, value in proposed.items() if unit[key] is None}, fast_starts=True)
            else:
                add(unit)
