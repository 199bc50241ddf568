"""A rolling day, with the rival methods."""

import streamlit as st

from pages.parts import frame
from pages.parts.display import show
from pages.parts.server import work
from pages.parts.settings.sidebar import Sidebar, fold
from pages.parts.settings.widgets import control
from sclaed.answers.day import day_answer
from sclaed.exports.report import report
from sclaed.exports.saving import day_json
from sclaed.runs.rolling.day import day_by_steps
from sclaed.runs.rolling.steps import REDISPATCH_DRAWS, rivals
from sclaed.study.methods import METHODS

frame.enter()
sidebar = Sidebar(span="day")
with st.sidebar:
    always = METHODS[sidebar.values["method"]].certifies == "redispatch"
    checked = control("redispatch", value=True, disabled=True) if always else control("redispatch", True)
# Each draw that fails takes a solve, so a check that nobody asked for takes fewer.
usual = REDISPATCH_DRAWS if always or sidebar.peek("redispatch") else 100
draws = sidebar.checked_draws(usual) if checked else None
sidebar.size()
sidebar.discards()
if (rival := fold("The rivals")).open:
    with rival:
        sidebar.show("violation_price")
sidebar.more(without=("redispatch", "lost_load_price"))

study = sidebar.study(redispatch=checked, redispatch_samples=draws, lost_load_price=None)
day, finished = work.so_far(
    ("day", study.identity), lambda: day_by_steps(rivals(study)), "Rolling the methods through the day"
)

answer = day_answer(day, study)
sidebar.lead(answer)
if finished:
    show.body(answer, "day")
    with st.container(horizontal=True):
        show.download("Report (HTML)", lambda: report(answer), "sclaed-report.html")
        show.download("Result (JSON)", lambda: day_json(study, day), "sclaed-day.json")
        show.study_button(study)
else:
    show.charts(answer.charts[:2], "day")
