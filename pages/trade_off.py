"""The home page: the paper's method, and the frontier of risk against cost."""

import streamlit as st

from pages.parts import discards, frame, show, work
from pages.parts.sidebar import Sidebar
from sclaed import Result, words
from sclaed.answers import sentences
from sclaed.charts import trade_off
from sclaed.charts.frontier import frontier, frontier_key
from sclaed.charts.support import risk_by_support
from sclaed.runs import tables
from sclaed.runs.choice import CHOICE_KEYS

frame.enter()
sidebar = Sidebar(budget="explore")
sidebar.size()
sidebar.discards()
sidebar.more()

whole = work.solve(sidebar.study(**dict.fromkeys(CHOICE_KEYS)))
first = whole.points[0].certificate
sidebar.follow(
    f"{whole.scenario_count:,}",
    f"{words.at_most(first.epsilon)} at k = {len(first.discarded)}" if first and first.says_something else None,
)


def curve(result: Result) -> None:
    if result.certificate:
        show.chart(risk_by_support(result), "curve", 400)
    else:
        show.notice("This dispatch has no certificate, and so no curve.")


@frame.fragment
def answer() -> None:
    with st.container():
        way, result = discards.picked(sidebar, whole)
        sidebar.headline("What does less risk cost?", sentences.headline(result))
    show.metrics({} if result.infeasibility else sentences.risk_figures(result) | sentences.cost_figures(result))
    target = sidebar.values["epsilon"] if sidebar.values["lead"] == "epsilon" else None
    show.warnings([*sentences.above_target(result, target), *result.warnings])

    certified = any(point.certificate for point in result.points)
    left, right = st.columns([7, 3], gap="medium") if certified else (None, st.container())
    with right:
        if way:
            discards.pick_controls(way, result)
        if left:
            show.chart_key(frontier_key(result))
    if left:
        with left:
            figure = frontier(result, legend=False)
            show.chart(figure, "frontier", show.MAIN_HEIGHT, on_select=discards.clicked, selection_mode="points")

    parts = {
        "Certificate": lambda: show.facts(sentences.facts(result), result.notes),
        "Risk and saving by k": lambda: show.chart_pair(
            trade_off.risk_by_discards(result), trade_off.savings(result), "path", 340
        ),
        "ε(ν) curve": lambda: curve(result),
        "Scenarios and the margin": lambda: show.chart(trade_off.net_errors(result), "errors", 340),
        "Dispatch": lambda: show.table(tables.dispatch_table(result), "dispatch"),
        "All dispatches": lambda: show.table(tables.points_table(result), "points"),
        "Downloads": lambda: show.take_away(result),
    }
    if not (certified and result.default):
        del parts["Risk and saving by k"]
    if not result.net_error_mw.size:
        del parts["Scenarios and the margin"]
    show.tabs(parts, "details")


answer()
