"""The units table, edited in place. Adding, filling and removing also keep the cells' pending edits."""

from typing import Any

import pandas as pd
import streamlit as st

from pages.parts import adding, show
from sclaed import InputError, Study
from sclaed.readers.unit_table import units_frame
from sclaed.study.unit_edits import FILLABLE, fill_by_kind, with_new_unit, with_units
from sclaed_core.grid.grid import Grid

_NEW_KINDS = {"wind": "Wind", "solar": "Solar", "battery": "Battery", "thermal": "Thermal"}
_COLUMNS = {
    "unit": ("Unit", "What other tables call it."),
    "name": ("Name", "Another name that other tables can use."),
    "kind": ("Kind", "wind, solar, storage or any other word."),
    "bus": ("Bus", "Only an added unit can be moved."),
    "min_mw": ("Min MW", "For storage, minus the charging power."),
    "max_mw": ("Max MW", "Its capacity."),
    "offer": ("Offer $/MWh", "Replaces the whole cost curve. Empty keeps the case's curve."),
    "ramp_mw_per_min": ("Ramp MW/min", "Up and down. Empty is no limit."),
    "initial_mw": ("Initial MW", "Output before the first interval. Empty leaves that interval free."),
    "energy_mwh": ("Energy MWh", "A store's size."),
    "initial_mwh": ("Initial MWh", "What a store holds at the start."),
    "efficiency": ("Efficiency", "The share of a charge that is stored, such as 0.85."),
    "bid": ("Bid $/MWh", "What a store pays to charge."),
}


def _popover(label: str, icon: str) -> Any:
    """It closes once the study has changed."""
    return st.popover(label, icon=f":material/{icon}:", key=f"{icon}_{st.session_state.get('uploads', 0)}")


def _new_unit(grid: Grid) -> dict[str, Any] | None:
    places = zip(grid.network.bus_numbers.tolist(), grid.network.place_names, strict=True)
    buses = {number: f"{place} (bus {number})" if place else f"Bus {number}" for number, place in places}
    with _popover("Add a unit", "add"):
        unit = {
            "kind": st.segmented_control(
                "Kind", _NEW_KINDS, default="wind", required=True, format_func=_NEW_KINDS.__getitem__, key="new_kind"
            ),
            "bus": st.selectbox("At bus", buses, format_func=buses.__getitem__),
            "max_mw": st.number_input("Capacity (MW)", 0.0, 1e6, 100.0, 10.0, "%g"),
            "name": st.text_input("Name", placeholder="Optional"),
        }
        st.caption("Its offer, and a battery's four hours, are assumed. Change them in the table.")
        return unit if st.form_submit_button("Add it", type="primary") else None


def _filling(frame: pd.DataFrame) -> dict[str, Any] | None:
    kinds = list(frame["kind"].value_counts().index)
    with _popover("Fill a column by kind", "format_color_fill"):
        column = st.selectbox("Column", FILLABLE, format_func=lambda key: _COLUMNS[key][0])
        kind = st.selectbox("For every unit of kind", kinds, format_func=lambda kind: kind or "(none given)")
        values = {kind: st.number_input("Value", value=1.0, format="%g")}
        percent, empty = st.toggle("As % of each unit's Max MW"), st.toggle("Only where it is empty")
        filling = {"column": column, "values": values, "percent": percent, "only_empty": empty}
        return filling if st.form_submit_button("Fill it", type="primary") else None


def _removal(added: list[str]) -> list[str]:
    with _popover("Remove a unit", "delete"):
        names = st.multiselect("Added units", added, help="A unit of the case can be tripped on the What if page.")
        return names if st.form_submit_button("Remove", type="primary") else []


def units_editor(study: Study, grid: Grid) -> None:
    units = units_frame(grid)
    added = units["unit"][grid.units.added].tolist()
    config = {key: st.column_config.Column(label, help=about) for key, (label, about) in _COLUMNS.items()}
    with st.form("units", border=False, enter_to_submit=False):
        # Added units come first, where they are seen.
        frame = st.data_editor(
            pd.concat([units[grid.units.added], units[~grid.units.added]]),
            hide_index=True,
            disabled=["unit"],
            column_order=list(_COLUMNS),
            column_config=config,
            height=show.fitted(units, 290),
            placeholder="",
            key=f"editor_{hash((grid.name, study.files.get('case'), study.files.get('units')))}",
        ).sort_index()
        with st.container(horizontal=True):
            applied = st.form_submit_button("Apply the edits", type="primary")
            new, filling, removed = _new_unit(grid), _filling(units), _removal(added) if added else []
    if not (applied or new or filling or removed):
        return
    try:
        frame, done = frame[~frame["unit"].isin(removed)], "Changed the units."
        if new:
            frame = with_new_unit(frame, grid, **new)
            done = f"Added {frame['unit'].iloc[-1]}."
        if filling:
            frame = fill_by_kind(frame, **filling)
        adding.adopt(study, with_units(study, frame), done)
    except InputError as error:
        adding.refusal(error)
