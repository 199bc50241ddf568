"""The backtest: promises against what a real history did."""

import streamlit as st

from pages.parts import frame, show, state, work
from pages.parts.sidebar import Sidebar
from sclaed_core import run_backtest
from sclaed_core.charts import backtest as charts
from sclaed_core.text import series

frame.enter()
sidebar = Sidebar(span="history")
if not sidebar.inputs.history:
    show.headline("Would the promise have held?", "A backtest needs a history, and this grid has none.")
    st.button("Use RTS-GMLC's year of history", on_click=lambda: state.change(study="rts-history"), type="primary")
    st.page_link("pages/data.py", label="Or add your own on the Your data page")
    st.stop()

with st.sidebar:
    sidebar.show("scenarios", max(1, min(2_000, len(sidebar.inputs.history.times) // 4)))
    for key, day in zip(("first_date", "last_date"), sidebar.dates(), strict=True):
        sidebar.show(key, day, values=sidebar.dates())
    sidebar.show("every")
with st.sidebar.expander("Confidence and the rivals"):
    sidebar.show("beta")
    sidebar.show("violation_price")
sidebar.discards()
sidebar.more()

study = sidebar.study()
backtest = work.series(
    ("backtest", study.identity),
    lambda progress: run_backtest(study, progress),
    "Walking through the history",
)

sidebar.headline("Would the promise have held?", series.backtest_headline(backtest))
if dependence := backtest.dependence:
    show.metrics(
        {
            "Lag-1 autocorrelation": f"{dependence.autocorrelation:.2f}",
            "Autocorrelation of size": f"{dependence.size_autocorrelation:.2f}",
            "Drift between halves": f"{dependence.drift:.2f}",
            "Excess kurtosis": f"{dependence.excess_kurtosis:.1f}",
        }
    )
show.warnings(backtest.warnings)
show.chart_pair(charts.promises(backtest), charts.costs(backtest), "first", 280)
show.chart_pair(charts.through_time(backtest), charts.sizes(backtest), "second", 270)
show.table(backtest.summary, "backtest-summary", series.readable(backtest.summary))
with st.expander("By month, and every step"):
    show.table(backtest.by_month, "backtest-months")
    show.table(backtest.steps, "backtest-steps")
show.facts({}, backtest.notes)
show.take_away(backtest)
