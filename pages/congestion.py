"""Algorithm 2: the risk read from the support, with line limits."""

import streamlit as st

from pages.parts import frame, show, work
from pages.parts.sidebar import Sidebar
from pages.parts.widgets import control
from sclaed.answers import sentences
from sclaed.charts.support import risk_by_support, support_key
from sclaed.runs import tables
from sclaed.runs.run import redraws

frame.enter()
sidebar = Sidebar(needs_lines=True)
sidebar.size()
sidebar.discards()
sidebar.more()

result = work.solve(sidebar.study())
certificate = result.certificate
sidebar.follow(f"{result.scenario_count:,}", sentences.guaranteed(result))
sidebar.headline("How safe is the dispatch when lines are congested?", sentences.headline(result))
show.metrics(sentences.risk_figures(result) | sentences.support_figures(result) if certificate else {})
show.warnings(result.warnings)


@frame.fragment
def curve() -> None:
    """The redraws cost six runs, so they come only when asked for."""
    left, right = st.columns([6, 5], gap="medium")
    key, middle, below, records = right.container(), right.container(), right.container(), []
    with middle:
        if not (sidebar.inputs.errors or sidebar.inputs.history or result.point.discards) and control("redraws"):
            records = work.remembered(("redraws", result.study.identity), lambda: redraws(result), "extras")
    figure, support = risk_by_support(result, records, legend=False), tables.support_table(result)
    with left:
        show.chart(figure, "support", show.MAIN_HEIGHT)
    with key:
        show.chart_key(support_key(figure))
    with below:
        named = support.assign(scenario=support["scenario"].map("no. {}".format))
        show.small_table(named, "The scenarios that decide this dispatch, with each limit that they set")


@frame.fragment
def details() -> None:
    parts = {
        "Certificate": lambda: show.facts(sentences.facts(result), result.notes),
        "Support": lambda: show.table(tables.support_table(result), "support"),
        "Dispatch": lambda: show.table(tables.dispatch_table(result), "dispatch"),
        "Lines": lambda: show.table(tables.lines_table(result), "lines"),
        "Downloads": lambda: show.take_away(result),
    }
    show.tabs(parts, "details")


with st.container():
    if certificate:
        curve()
details()
