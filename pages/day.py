"""A rolling day, with the rival methods."""

import streamlit as st

from pages.parts import frame, show, work
from pages.parts.sidebar import Sidebar
from sclaed_core import words
from sclaed_core.charts import day as charts
from sclaed_core.exports.saving import day_json
from sclaed_core.runs.day import day_by_steps
from sclaed_core.runs.rolling import rivals
from sclaed_core.study.archives import study_archive
from sclaed_core.text import sentences, series

frame.enter()
sidebar = Sidebar(span="day")
sidebar.size()
with st.sidebar:
    sidebar.show("violation_price")
sidebar.discards()
sidebar.more()

study = sidebar.study()
day, _ = work.so_far(
    ("day", study.identity), lambda: day_by_steps(rivals(study)), "Rolling the methods through the day"
)
sidebar.follow(*series.day_sizes(day))

sidebar.headline("What does this risk level cost over a day?", series.day_headline(day))
show.metrics(
    {
        f"{sentences.METHOD_NAMES[name]}": (words.dollars(row["above_deterministic"]), series.day_remark(row))
        for name, row in day.totals.iterrows()
    }
)
st.caption(f"Dollars are binding cost above deterministic dispatch. {series.PER_INTERVAL}")
show.warnings(day.warnings)
cost = charts.cost_by_method(day, "binding_premium", "Cost so far", running_total=True)
show.chart_pair(cost, charts.risk_by_interval(day, "scenario"), "first", 290)
show.chart_pair(charts.support_by_interval(day, "scenario"), charts.generation(day), "second", 290)

show.table(day.totals, "day-totals", series.readable(day.totals))
st.caption(
    "Only binding intervals are paid for, and a margin changes them only where ramps bind, so a more cautious "
    "method can come out cheaper. The premium per horizon also counts the margin planned for the look-ahead. "
    "An infeasible interval counts at its least-violation dispatch, whose unserved load is not charged, "
    "and is left out of the violation figures."
)
if len(failed := day.infeasible):
    st.markdown(
        f"**{words.counted(len(failed), 'infeasible interval')}.** Each goes on from the least-violation dispatch."
    )
    show.table(failed, "day-infeasible", height=220)
with st.expander("Every interval"):
    show.table(day.intervals, "day-intervals")
    show.table(day.generation.rename_axis("time"), "day-generation")
with st.container(horizontal=True):
    show.download("Result (JSON)", lambda: day_json(study, day), "sclaed-day.json")
    show.download("Study with its data", lambda: study_archive(study), "sclaed-study.zip")
