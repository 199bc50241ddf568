"""Algorithm 2: the risk read from the support, with line limits."""

import streamlit as st

from pages.parts import frame, show, work
from pages.parts.sidebar import Sidebar
from sclaed_core import words
from sclaed_core.charts.support import risk_by_support
from sclaed_core.runs.run import redraws
from sclaed_core.text import sentences, tables

frame.enter()
sidebar = Sidebar(needs_lines=True)
sidebar.size()
sidebar.discards()
sidebar.more()

result = work.solve(sidebar.study())
certificate, records = result.certificate, work.recall(("redraws", result.study.identity))
sidebar.follow(
    f"{result.scenario_count:,}, grown in stages",
    words.at_most(certificate.epsilon) if certificate else "none",
)
sidebar.headline(
    "How safe is the dispatch when lines are congested?",
    sentences.headline(result),
)
if certificate:
    needed = sentences.theorem_1_count(result)
    counts = {"Support ν": f"{certificate.complexity}", "Scenarios used": f"{certificate.scenarios:,}"}
    show.metrics(show.risk_metrics(result) | counts | ({"Theorem 1 would need": f"{needed:,}"} if needed else {}))
show.warnings(result.warnings)

if certificate:
    left, right = st.columns([6, 5], gap="medium")
    with left:
        show.chart(risk_by_support(result, records or ()), "support", 470)
    with right:
        st.markdown("**The scenarios that decide this dispatch**")
        show.table(tables.support_table(result), "support")
        if result.stages:
            show.notice(sentences.stages_sentence(result))
show.details(result, {"dispatch": tables.dispatch_table(result), "lines": tables.lines_table(result)})

# The redraws cost several runs, so they join the chart after the page is complete.
if certificate and records is None and not (sidebar.inputs.errors or sidebar.inputs.history):
    work.remembered(("redraws", result.study.identity), lambda: redraws(result), "extras")
    st.rerun()
