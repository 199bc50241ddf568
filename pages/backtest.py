"""The backtest: dollars and promises against what a history did."""

import streamlit as st

from pages.parts import frame, sections, show, state, work
from pages.parts.sidebar import Sidebar, fold
from sclaed.answers import backtest as replay
from sclaed.charts import backtest as charts
from sclaed.runs.backtest import backtest_by_steps
from sclaed.text import series

QUESTION = "What would it have paid, and would the promise have held?"

frame.enter()
sidebar = Sidebar(span="history")
if not sidebar.inputs.history:
    show.headline(QUESTION, "A backtest replays a history of forecasts and actuals, and this study has none.")
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button("Use RTS-GMLC's year of history", on_click=lambda: state.change(study="rts-history"), type="primary")
        st.page_link("pages/data.py", label="Or add your own on the Your data page", icon=":material/upload:")
    st.caption(f"{replay.MODELLED} Choosing it changes the study on every page.")
    st.stop()

sidebar.size()
with st.sidebar:
    for key, day in zip(("first_date", "last_date"), sidebar.dates(), strict=True):
        sidebar.show(key, day, values=sidebar.dates())
    sidebar.show("every")
sidebar.discards()
if (rival := fold("The rivals")).open:
    with rival:
        sidebar.show("violation_price")
sidebar.more(without=("lost_load_price",))

study = sidebar.study(lost_load_price=None)
backtest, finished = work.so_far(
    ("backtest", study.identity), lambda: backtest_by_steps(study), "Walking through the history"
)

sidebar.headline(QUESTION, replay.backtest_headline(backtest))
show.metrics(series.paid_metrics(backtest.summary))
sections.note(f"{replay.backtest_promise(backtest)} {replay.source_note(study)}")
show.warnings(backtest.warnings)
sections.charts([charts.costs(backtest), charts.promises(backtest)], "first", 330)
if finished:
    lost = [charts.unserved(backtest)] if series.lost_mwh(backtest.summary).any() else []
    sections.charts([charts.through_time(backtest), charts.sizes(backtest), *lost], "more", 280)
    with sections.question("Is there a promise that needs no independence?") as answer:
        answer(replay.frequency_sentence(backtest))
    sections.charts([charts.frequency(backtest), charts.margins(backtest)], "adaptive", 280)
    show.table(backtest.summary, "backtest-summary", series.by_method(backtest.summary), 700)
    sections.note(
        "The charts and sentences count every step. An infeasible step has no certificate, so the realised rate leaves "
        "it out. For two-stage dispatch, that rate and the promise are about errors that could not be corrected."
    )
    if (folded := sections.folded("By month, and every step")).open:
        with folded:
            show.table(backtest.by_month, "backtest-months")
            show.table(backtest.steps, "backtest-steps")
    show.facts(replay.dependence_facts(backtest), backtest.notes)
    show.take_away(backtest)
