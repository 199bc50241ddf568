"""The page A day: the paper's method and its rivals, each dispatching a whole day, one interval after another."""

from functools import partial

import streamlit as st

from pages.parts import frame, rolling
from pages.parts.display import show
from pages.parts.settings.sidebar import Sidebar, fold
from pages.parts.settings.widgets import control
from sclaed.answers.day import day_answer, nothing_at_stake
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
if day := rolling.run_and_draw(
    sidebar, "day", study, lambda: day_by_steps(rivals(study)), partial(day_answer, study=study)
):
    if nothing_at_stake(day):
        show.offer_studies(rolling.QUICK_STUDIES["day"])
    with show.row():
        show.answer_report_button(day_answer(day, study))
        show.download("Result (JSON)", lambda: day_json(study, day), "sclaed-day.json")
        show.study_button(study)
