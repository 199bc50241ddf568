"""The editable table of units. Its buttons to add, fill and remove also apply any cell edits not yet applied."""

from collections.abc import Callable
from typing import Any

import pandas as pd
import streamlit as st

from sclaed import Study
from sclaed.readers.unit_table import units_frame
from sclaed.study.unit_edits import FILLABLE, fill_by_kind, with_new_unit, with_units
from sclaed_core.grid.grid import Grid
from ..display.markdown import literal
from ..unit_form import unit_form
from . import editing

_COLUMNS = {
    "unit": ("Unit", "The id that other tables use for the unit."),
    "name": ("Name", "Another name that other tables can use."),
    "kind": ("Kind", "wind, solar, storage or any other word."),
    "bus": ("Bus", "Only an added unit can be moved."),
    "min_mw": ("Min MW", "The least output. For storage it is negative: the charging power."),
    "max_mw": ("Max MW", "The unit's capacity."),
    "offer": ("Offer $/MWh", "Replaces the whole cost curve. If it is empty, the network file's curve is kept."),
    "ramp_mw_per_min": ("Ramp MW/min", "Applies both up and down. If it is empty, the unit can ramp at any rate."),
    "initial_mw": ("Initial MW", "Output before the first interval. If it is empty, no ramp limits that interval."),
    "energy_mwh": ("Energy MWh", "The energy that a storage unit can hold."),
    "initial_mwh": ("Initial MWh", "The energy that a storage unit holds at the start."),
    "efficiency": ("Efficiency", "The share of a charge that is stored, such as 0.85."),
    "bid": ("Bid $/MWh", "What a storage unit will pay to charge."),
    "start_minutes": ("Start minutes", "From the order to the first output. If empty, the unit is never started."),
    "start_cost": ("Start cost $", "The cost of each start. If it is empty, the network file's cost is kept."),
    "min_up_minutes": ("Min up minutes", "The least time that a started unit runs. If empty, it is one interval."),
}


@st.dialog("Fill a column by kind")
def _fill_form(frame: pd.DataFrame, save: Callable[[pd.DataFrame], None]) -> None:
    column = st.selectbox("Column", FILLABLE, format_func=lambda key: _COLUMNS[key][0])
    kinds = frame["kind"].value_counts().index
    kind = st.selectbox("For every unit of kind", kinds, format_func=lambda kind: kind or "(none given)")
    value = st.number_input("Value", value=1.0, format="%g")
    percent = st.toggle("As % of each unit's Max MW")
    only_empty = st.toggle("Only where it is empty")
    if st.button("Fill it", type="primary"):
        save(fill_by_kind(frame, column, {kind: value}, percent, only_empty))


def units_editor(study: Study, grid: Grid) -> None:
    def save(frame: pd.DataFrame, done: str = "Changed the units.", **settings: Any) -> None:
        with editing.errors_with_remedies():
            editing.adopt(study, with_units(study.replace(**settings), frame), done, replacing=study.files.get("units"))

    def add(unit: dict[str, Any], **settings: Any) -> None:
        longer = with_new_unit(edited, grid, **unit)
        save(longer, f"Added {longer['unit'].iloc[-1]}.", **settings)

    units = units_frame(grid)
    added = grid.units.added
    edited = st.data_editor(
        pd.concat([units[added], units[~added]]),  # added units come first, so that they are in view
        hide_index=True,
        disabled=["unit"],
        column_order=list(_COLUMNS),
        column_config={key: st.column_config.Column(label, help=about) for key, (label, about) in _COLUMNS.items()},
        height="content" if len(units) < 8 else 290,  # with no empty rows
        placeholder="",
        key=f"editor_{hash((grid.name, study.files.get('case'), study.files.get('units')))}",
    ).sort_index()
    tools = st.container(horizontal=True)
    if tools.button("Apply the edits", type="primary"):
        save(edited)
    if tools.button("Add a unit", icon=":material/add:"):
        unit_form(study, add)
    if tools.button("Fill a column by kind", icon=":material/format_color_fill:"):
        _fill_form(edited, save)
    if added.any() and (name := tools.menu_button("Remove a unit", units["unit"][added], format_func=literal)):
        save(edited[edited["unit"] != name], f"Removed {name}.")
