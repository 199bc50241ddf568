"""The Backtest page: each method's cost, lost load and measured risk over a history of forecasts and actuals."""

from dataclasses import replace

import streamlit as st

from pages.parts import frame
from pages.parts.display import show
from pages.parts.server import work
from pages.parts.settings import state
from pages.parts.settings.sidebar import Sidebar, fold
from sclaed.answers.backtest import MODELLED, QUESTION, backtest_answer
from sclaed.runs.rolling.backtest import backtest_by_steps

frame.ensure_app()
sidebar = Sidebar(span="history")
if not sidebar.inputs.history:
    show.headline(QUESTION, "A backtest replays a history of forecasts and actuals, and this study has none.")
    with show.row():
        st.button("Use RTS-GMLC's year", on_click=lambda: state.change(study="rts-committed"), type="primary")
        st.page_link("pages/data.py", label="Or add your own on the Your data page", icon=":material/upload:")
    st.caption(f"{MODELLED} Choosing it changes the study on every page.")
    st.stop()

sidebar.risk_controls()
with st.sidebar:
    sidebar.draw("lost_load_price")
    for key, day in zip(("first_date", "last_date"), sidebar.dates(), strict=True):
        sidebar.draw(key, day, values=sidebar.dates())
if (compared := fold("Methods and steps")).open:
    with compared:
        sidebar.draw("methods", (), placeholder="The usual rivals")
        sidebar.draw("violation_price")
        sidebar.draw("every")
if not sidebar.value_of("methods"):  # each method in that list names its own number of discards
    sidebar.discard_controls()
sidebar.folded_groups(without=("lost_load_price",))

# The price of lost load changes no dispatch, so the run is cached without it and a new price needs no new run.
unpriced = sidebar.study(lost_load_price=None)
backtest, finished = work.result_so_far(
    ("backtest", unpriced.identity), lambda: backtest_by_steps(unpriced), "Dispatching the history"
)
backtest = replace(backtest, study=sidebar.study())
answer = backtest_answer(backtest)
if finished:
    sidebar.lead(answer)
    show.body(answer, "backtest")
    show.result_downloads(backtest)
else:
    sidebar.lead(replace(answer, sentence=f"Still running. {answer.sentence}"))
    show.charts(answer.charts, "backtest")
