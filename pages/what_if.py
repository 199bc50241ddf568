"""What if: a changed case beside a pinned baseline."""

import streamlit as st

from pages.parts import frame, show, state, work
from pages.parts.changes import change_controls
from pages.parts.sidebar import WHAT_IF, Sidebar
from sclaed_core.charts.network import network_picture
from sclaed_core.text import sentences, tables

frame.enter()
sidebar = Sidebar()
change_controls(sidebar)
sidebar.size(place=st.sidebar.expander("Risk"))
sidebar.more(without=("sigma",), reminder=False)

study = sidebar.study()
unchanged = study.replace(**{key: sidebar.base.settings.get(key) for key in (*WHAT_IF, "sigma")})
pinned = st.session_state.get("pinned")
baseline, result = work.solve(pinned or unchanged), work.solve(study)
sidebar.follow(f"{result.scenario_count:,}", sentences.key_figures(result)["Guaranteed risk ε"])

sidebar.headline("What happens if something changes?", sentences.change_headline(baseline, result))
before = sentences.key_figures(baseline)
show.metrics({label: (value, f"baseline {before[label]}") for label, value in sentences.key_figures(result).items()})
show.warnings(result.warnings)

left, right = st.columns([6, 5], gap="medium")
with left:
    show.chart(network_picture(result, sidebar.inputs.grid.network), "network", 560, tools="hover")
with right:
    with st.container(horizontal=True):
        st.button("Pin this as the baseline", on_click=lambda: st.session_state.update(pinned=study))
        st.button("Unpin", on_click=lambda: st.session_state.pop("pinned", None), disabled=not pinned)
        st.button("Clear the changes", on_click=lambda: state.change(**dict.fromkeys((*WHAT_IF, "sigma"))))
    why, prices, dispatch, lines = st.tabs(["Why this cost?", "Prices", "Dispatch", "Lines"])
    with why:
        st.caption("The limits that bind, by what one MW of relief would save.")
        show.table(tables.drivers_table(result), "drivers", height=380)
    with prices:
        st.caption("Ex-post prices in \\$/MWh, the largest change first.")
        show.table(tables.price_change_table(baseline, result), "prices", height=380)
    with dispatch:
        st.caption("Output in the binding interval, the largest change first.")
        show.table(tables.change_table(baseline, result), "dispatch", height=380)
    with lines:
        st.caption("Flow in the binding interval, the dearest and most loaded first.")
        show.table(tables.lines_table(result), "lines", height=380)
show.facts(sentences.facts(result), result.notes)
show.take_away(result)
