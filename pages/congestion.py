"""Algorithm 2: the risk read from the support, with line limits."""

import streamlit as st

from pages.parts import frame, show, work
from pages.parts.sidebar import Sidebar
from pages.parts.widgets import control
from sclaed_core import words
from sclaed_core.charts.support import risk_by_support
from sclaed_core.exports.csv_file import csv_bytes
from sclaed_core.runs.run import redraws
from sclaed_core.text import sentences, tables

frame.enter()
sidebar = Sidebar(needs_lines=True)
sidebar.size()
sidebar.discards()
sidebar.more()

result = work.solve(sidebar.study())
certificate = result.certificate
sidebar.follow(
    f"{result.scenario_count:,}",
    words.at_most(certificate.epsilon) if certificate and certificate.says_something else None,
)
sidebar.headline("How safe is the dispatch when lines are congested?", sentences.headline(result))
show.metrics(sentences.risk_figures(result) | sentences.support_figures(result) if certificate else {})
show.warnings(result.warnings)


@frame.fragment
def curve() -> None:
    """The redraws cost six runs, so they come only when asked for."""
    place, records = st.container(), []
    drawn = not (sidebar.inputs.errors or sidebar.inputs.history or result.point.discards)
    if drawn and control("redraws"):
        records = work.remembered(("redraws", result.study.identity), lambda: redraws(result), "extras")
    with place:
        show.chart(risk_by_support(result, records), "support", "stretch")


@frame.fragment
def details() -> None:
    parts = {
        "Certificate": lambda: show.facts(sentences.facts(result), result.notes),
        "Dispatch": lambda: show.table(tables.dispatch_table(result), "dispatch"),
        "Lines": lambda: show.table(tables.lines_table(result), "lines"),
        "Downloads": lambda: show.take_away(result),
    }
    show.tabs(parts, "details")


with st.container():
    if certificate:
        left, right = st.columns([6, 5], gap="medium")
        with left:
            curve()
        with right:
            support = tables.support_table(result)
            named = support.assign(scenario=support["scenario"].map("no. {}".format))
            show.small_table(named, "The scenarios that decide this dispatch")
            show.download("support.csv", lambda: csv_bytes(support), "support.csv", type="tertiary")
            if result.stages:
                show.notice(sentences.stages_sentence(result))
details()
