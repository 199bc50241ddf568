"""The backtest: dollars paid against load lost, and promises against what a history did."""

from dataclasses import replace

import streamlit as st

from pages.parts import frame
from pages.parts.display import show
from pages.parts.server import work
from pages.parts.settings import state
from pages.parts.settings.sidebar import Sidebar, fold
from sclaed.answers.backtest import MODELLED, QUESTION, backtest_answer
from sclaed.runs.rolling.backtest import backtest_by_steps

frame.enter()
sidebar = Sidebar(span="history")
if not sidebar.inputs.history:
    show.headline(QUESTION, "A backtest replays a history of forecasts and actuals, and this study has none.")
    with show.row():
        st.button("Use RTS-GMLC's year", on_click=lambda: state.change(study="rts-committed"), type="primary")
        st.page_link("pages/data.py", label="Or add your own on the Your data page", icon=":material/upload:")
    st.caption(f"{MODELLED} Choosing it changes the study on every page.")
    st.stop()

sidebar.size()
with st.sidebar:
    sidebar.show("lost_load_price")
    for key, day in zip(("first_date", "last_date"), sidebar.dates(), strict=True):
        sidebar.show(key, day, values=sidebar.dates())
if (compared := fold("Methods and steps")).open:
    with compared:
        sidebar.show("methods", (), placeholder="The usual rivals")
        sidebar.show("violation_price")
        sidebar.show("every")
if not sidebar.peek("methods"):  # a listed method has its own discards
    sidebar.discards()
sidebar.more(without=("lost_load_price",))

# The price changes no dispatch, so another one needs no new run.
unpriced = sidebar.study(lost_load_price=None)
backtest, finished = work.so_far(
    ("backtest", unpriced.identity), lambda: backtest_by_steps(unpriced), "Walking through the history"
)
backtest = replace(backtest, study=sidebar.study())
answer = backtest_answer(backtest)
if finished:
    sidebar.lead(answer)
    show.body(answer, "backtest")
    show.take_away(backtest)
else:
    sidebar.lead(replace(answer, sentence=f"Still running. {answer.sentence}"))
    show.charts(answer.charts, "backtest")
