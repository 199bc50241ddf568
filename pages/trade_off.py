"""The home page: Algorithm 1, and the frontier of risk against cost."""

import streamlit as st

from pages.parts import discards, frame, show, state, work
from pages.parts.sidebar import Sidebar
from sclaed_core import words
from sclaed_core.charts import trade_off
from sclaed_core.text import sentences, tables

frame.enter()
sidebar = Sidebar(budget="explore")
sidebar.size()
sidebar.discards()
sidebar.more()

study = sidebar.study()
result = work.solve(study)
first = result.points[0].certificate
at = f" at k = {len(first.discarded)}" if first else ""
sidebar.follow(
    f"{result.scenario_count:,}, for the target at k = 0. Discards raise the risk above it.",
    words.at_most(first.epsilon) + at if first else None,
)

answer = st.container()
result = discards.pick(sidebar, study, result)
with answer:
    sidebar.headline("What does less risk cost?", sentences.headline(result))
    values = show.risk_metrics(result) | {"Binding interval": words.dollars(result.cost.binding)}
    if (premium := sentences.premium(result)) is not None:
        values["Horizon, above deterministic"] = words.dollars(premium)
    if not result.infeasibility:
        show.metrics(values)
    with st.container(horizontal=True, vertical_alignment="center"):
        show.warnings(result.warnings)
        if result.line_warning:
            st.button("Use Algorithm 2", on_click=lambda: state.change(method="a-posteriori", choose=None))

if any(point.certificate for point in result.points):
    left, right = st.columns(2, gap="medium")
    with left:
        show.chart(trade_off.frontier(result), "frontier", on_select=discards.clicked, selection_mode="points")
    with right:
        show.chart(trade_off.risk_by_discards(result), "risk")
    show.chart_pair(trade_off.savings(result), trade_off.net_errors(result), "path", 250)

show.details(result, {"dispatch": tables.dispatch_table(result), "points": tables.points_table(result)})
