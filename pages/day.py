"""The page A day: the paper's method and its rivals, each dispatching a whole day, one interval after another."""

import streamlit as st

from pages.parts import frame
from pages.parts.display import show
from pages.parts.server import work
from pages.parts.settings.sidebar import Sidebar, fold
from pages.parts.settings.widgets import control
from sclaed.answers.day import day_answer
from sclaed.exports.saving import day_json
from sclaed.runs.rolling.day import day_by_steps
from sclaed.runs.rolling.steps import REDISPATCH_DRAWS, rivals
from sclaed.study.methods import METHODS

frame.ensure_app()
sidebar = Sidebar(span="day")
with st.sidebar:
    always_checked = METHODS[sidebar.values["method"]].certifies == "redispatch"
    checked = control("redispatch", value=True, disabled=True) if always_checked else control("redispatch", True)
# Each failing draw takes an LP solve, so the check uses fewer draws unless the study or the visitor asked for it.
default_draws = REDISPATCH_DRAWS if always_checked or sidebar.value_of("redispatch") else 100
draws = sidebar.checked_draws(default_draws) if checked else None
sidebar.risk_controls()
sidebar.discard_controls()
if (rival := fold("The rivals")).open:
    with rival:
        sidebar.draw("violation_price")
sidebar.folded_groups(without=("redispatch", "lost_load_price"))

study = sidebar.study(redispatch=checked, redispatch_samples=draws, lost_load_price=None)
day, finished = work.result_so_far(
    ("day", study.identity), lambda: day_by_steps(rivals(study)), "Dispatching the day with each method"
)

answer = day_answer(day, study)
sidebar.lead(answer)
if finished:
    show.body(answer, "day")
    with st.container(horizontal=True):
        show.answer_report_button(answer)
        show.download("Result (JSON)", lambda: day_json(study, day), "sclaed-day.json")
        show.study_button(study)
else:
    show.charts(answer.charts[:2], "day")
