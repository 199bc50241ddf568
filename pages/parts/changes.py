"""The what-if controls."""

import streamlit as st

from pages.parts import state
from pages.parts.sidebar import Sidebar
from sclaed_core.text.preview import line_choices, unit_choices


def change_controls(sidebar: Sidebar) -> None:
    grid, inputs = sidebar.inputs.grid, sidebar.inputs
    with st.sidebar:
        for key in ("load_scale", "wind_scale", "wind_drop"):
            sidebar.show(key)
        sidebar.show("trip", values=unit_choices(grid))
        sidebar.show("open_lines", values=line_choices(grid))
    with st.sidebar.expander("More changes"):
        derated = sidebar.peek("derate")
        left = sidebar.peek("derating", next(iter(derated.values()), None))
        sidebar.show(
            "derate",
            values=line_choices(grid),
            store=lambda lines: state.change(derate=dict.fromkeys(lines, left)),
        )
        sidebar.show(
            "derating",
            left,
            store=lambda share: state.change(derating=share, derate=dict.fromkeys(derated, share) or None),
        )
        sidebar.show("solar_scale")
        sidebar.show("ramp_scale")
        if not (inputs.errors or inputs.history):
            sidebar.show("sigma")
