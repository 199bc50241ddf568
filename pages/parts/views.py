"""The What if page's tabs. Each is computed and drawn only while it is open."""

import pandas as pd
import streamlit as st

from pages.parts import changes, show, work
from pages.parts.literal import literal
from pages.parts.sidebar import Sidebar
from pages.parts.widgets import control
from sclaed import InputError, Result
from sclaed.answers import sentences
from sclaed.charts import choices
from sclaed.charts.network import network_picture
from sclaed.csv_file import csv_bytes
from sclaed.exports.markup import LIST_STYLE, list_table
from sclaed.runs import tables
from sclaed.runs.cases import security_studies
from sclaed.text import cases


def _offer(sidebar: Sidebar, result: Result, clicked: str | None) -> None:
    """What can be done to the line or plant that was clicked."""
    key, found = choices.clicked(result, clicked) if clicked else ("", {})
    if not found:
        st.caption("Click a line or a plant on the map to open or trip it.")
        return
    with st.container(border=True, gap="xsmall"):
        if len(found) > 1:
            name = st.selectbox("Units here", list(found), format_func=found.__getitem__)
        else:
            st.markdown(literal(found[name := next(iter(found))]))
        if name in result.study.settings.get(key):
            st.button("Put it back", on_click=changes.take_back, args=(sidebar, (key, name)))
        elif st.button("Trip it" if key == "trip" else "Open it", type="primary", key="apply_clicked"):
            changes.apply(sidebar, key, name)


def map_and_costs(sidebar: Sidebar, result: Result) -> None:
    left, right = st.columns([6, 5], gap="medium")
    with left:
        figure = network_picture(result, sidebar.inputs.grid.network)
        event = show.chart(figure, "network", 520, tools="hover", on_select="rerun", selection_mode="points")
    with right:
        clicked = next((point.get("customdata") for point in event.selection.points), None)
        _offer(sidebar, result, clicked if isinstance(clicked, str) else None)
        if result.infeasibility:
            title, about = "What cannot be met", "In the dispatch that violates least."
            table = tables.breaches_table(result)
        else:
            title, about = "Why this cost?", "The limits that bind, by what 1 MW of relief would save."
            table = tables.drivers_table(result)
        listed = list_table(table) or "<p>No line, margin or ramp binds.</p>"
        st.html(f"<style>{LIST_STYLE}</style><b>{title}</b> <small>{about}</small>{listed}")
        name = "breaches.csv" if result.infeasibility else "drivers.csv"
        show.download(name, lambda: csv_bytes(table), name, type="tertiary")
        if not result.infeasibility:
            st.caption(literal(sentences.promise(result)))


def security(sidebar: Sidebar, result: Result) -> None:
    cost, scale = st.columns([3, 1], gap="medium")
    with scale:
        control("emergency_scale", sidebar.peek("emergency_scale"))
    pairs = tables.outage_table(result)
    st.markdown(f"**If a line is lost.** {literal(cases.scan_sentence(pairs, result))}")
    if not pairs.empty:
        show.table(pairs, "outages", height=320)
    with cost, st.spinner("Securing the dispatch against outages"):
        try:
            unsecured, secured = map(work.solve, security_studies(result.study))
            said = cases.security_sentence(unsecured, secured)
        except InputError as error:
            said = str(error)
        lines_off = " Both dispatches have line limits, which this study leaves off." * (not result.problem.has_lines)
        st.markdown(f"**What security costs.** {literal(said + lines_off)}")


def prices_and_dispatch(baseline: Result, result: Result) -> None:
    left, right = st.columns(2, gap="medium")
    with left:
        broken = baseline.infeasibility or result.infeasibility
        least = " Where no dispatch is feasible, it is the one that violates least." * bool(broken)
        st.caption(f"Output in the binding interval, the largest change first.{least}")
        show.table(table := tables.change_table(baseline, result), "dispatch", _named(table.drop(columns="kind")))
    with right:
        st.caption("Ex-post prices, the largest change first." if result.pricing else "This case has no prices.")
        if result.pricing:
            show.table(table := tables.price_change_table(baseline, result), "prices", _named(table))


def lines(result: Result) -> None:
    st.caption("Flow in the binding interval, the dearest and most loaded first.")
    show.table(tables.lines_table(result), "lines")


def _named(table: pd.DataFrame) -> pd.DataFrame:
    """The names say what the index does."""
    return tables.for_reading(table).reset_index(drop=True)
