"""The What if page's tabs. Each is computed and drawn only while it is open."""

import streamlit as st

from sclaed import Result
from sclaed.answers.action import action_tables
from sclaed.answers.answer import Answer, Table
from sclaed.answers.dispatch import limits_answer
from sclaed.answers.security import scan_answer, security_answer, security_studies
from sclaed.answers.what_if import moves
from sclaed.charts import choices
from sclaed.charts.geography import MOST_LABELLED_BUSES
from sclaed.charts.network import network_picture
from sclaed.runs.tables import lines_table
from ..display import show
from ..server import work
from ..settings.sidebar import Sidebar, use_method
from . import changes


def _clicked_actions(sidebar: Sidebar, result: Result, clicked: str) -> None:
    """Offer to open, trip or restore the line or plant that was clicked on the map."""
    key, found = choices.clicked(result, clicked)
    if not found:
        return
    with st.container(border=True, gap="xsmall"):
        name = show.select("Clicked on the map", found)
        if name in result.settings.get(key):
            st.button("Put it back", on_click=changes.undo_change, args=(sidebar, (key, name)))
        elif st.button("Trip it" if key == "trip" else "Open it", type="primary", key="apply_clicked"):
            changes.apply(sidebar, key, name)


def map_and_costs(sidebar: Sidebar, result: Result) -> None:
    network = sidebar.inputs.grid.network
    left, right = st.columns([6, 5], gap="medium")
    with left:
        show.note("Click a line or a plant to open or trip it.")
        figure = network_picture(result, network)
        height = 500 if network.bus_count > MOST_LABELLED_BUSES else 380
        clicked = show.chart(figure, "network", height, tools=True)
    with right:
        if clicked:
            _clicked_actions(sidebar, result, str(clicked))
        show.body(Answer("", "", tables=action_tables(result)), "action")
        limits = limits_answer(result)
        show.note(f"{limits.question} {limits.sentence}")
        show.body(limits, "limits")


def security(sidebar: Sidebar, result: Result) -> None:
    with st.container(horizontal=True, gap="medium"):
        if result.problem.has_lines:
            sidebar.shared_control("outages")
        else:
            st.button("Use Algorithm 2 to secure the dispatch", on_click=use_method, args=("a-posteriori",))
        sidebar.draw("emergency_scale")
    cost = st.container(gap=None)  # filled last, because the secured dispatch is the slow part
    scan = work.cached(("scan", result.study.identity), lambda: scan_answer(result, None))
    show.lead(scan, 2)
    show.body(scan, "scan")
    with cost:
        show.lead(security_answer(*map(work.solve, security_studies(result.study))), 2)


def prices_and_dispatch(baseline: Result, result: Result) -> None:
    for column, table in zip(st.columns(2, gap="medium"), moves(baseline, result), strict=False):
        with column:
            show.table(table)


def lines(result: Result) -> None:
    table = lines_table(result, result.marginal).rename(columns={"shadow_price": "marginal_price"})
    table["shadow_price"] = lines_table(result, result.pricing)["shadow_price"]  # the paper's prices, for the CSV file
    title = "Flows in the binding interval, with the highest-priced and most loaded lines first"
    show.table(Table("lines", table, title, "name flow_mw rating_mw loading_percent marginal_price"))
