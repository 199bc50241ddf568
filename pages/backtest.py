"""The Backtest page: each method's cost, lost load and measured risk over a history of forecasts and actuals."""

import streamlit as st

from pages.parts import frame, rolling
from pages.parts.display import show
from pages.parts.settings import state
from pages.parts.settings.sidebar import Sidebar, fold
from sclaed.answers.backtest import MODELLED, QUESTION, backtest_answer
from sclaed.runs.rolling.backtest import Backtest, backtest_by_steps
from sclaed.study.bundled import SAVED_RUNS
from sclaed.study.methods import DETERMINISTIC, METHODS, method_name

# A saved run serves whatever these are.
NO_NEW_RUN = "lost_load_price", "first_date", "last_date", "date", "time"
# The methods that a visitor can pick from.
RIVALS = [
    *(f"{name}:{value}" for name, method in METHODS.items() if method.dial for value in method.dial.offered),
    *(
        name
        for name, method in METHODS.items()
        if {"backtest", "on request"} & {*method.rival_in} and method is not DETERMINISTIC
    ),
]

frame.ensure_app()
sidebar = Sidebar(span="history")
if not sidebar.inputs.history:
    show.headline(QUESTION, "A backtest replays a history of forecasts and actuals, and this study has none.")
    with show.row():
        st.button("Open the saved year of RTS-GMLC", on_click=lambda: state.change(study="rts-year"), type="primary")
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
        sidebar.draw(
            "methods", (), values={label: method_name(label) for label in RIVALS}, placeholder="The usual rivals"
        )
        sidebar.draw("violation_price")
        sidebar.draw("every")
if not sidebar.value_of("methods"):  # each method in that list names its own number of discards
    sidebar.discard_controls()
sidebar.folded_groups(without=("lost_load_price",))

# The price of lost load changes no dispatch, so the run is cached without it and a new price needs no new run.
unpriced, study = sidebar.study(lost_load_price=None), sidebar.study()
saved = rolling.saved_run(sidebar.name) if sidebar.name in SAVED_RUNS else state.own_backtest()
if saved and saved.includes(study) and sidebar.is_unchanged(apart_from=NO_NEW_RUN):
    backtest: Backtest | None = saved
    rolling.draw_answer(sidebar, "backtest", backtest_answer(saved.narrowed(study)))
else:
    backtest = rolling.run_and_draw(
        sidebar,
        "backtest",
        unpriced,
        lambda: backtest_by_steps(unpriced),
        lambda found: backtest_answer(found.narrowed(study)),
    )
if backtest:
    show.result_downloads(backtest.narrowed(study))
