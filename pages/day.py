"""A rolling day, with the rival methods."""

import streamlit as st

from pages.parts import frame, sections, show, work
from pages.parts.sidebar import Sidebar, fold
from pages.parts.widgets import control
from sclaed import words
from sclaed.charts import day as charts
from sclaed.exports.saving import day_json
from sclaed.runs.day import day_by_steps
from sclaed.runs.hold_back import with_draws_left
from sclaed.runs.real_time import TWO_STAGE
from sclaed.runs.rolling import OWN, REDISPATCH_DRAWS, rivals
from sclaed.study.archives import study_archive
from sclaed.study.methods import METHODS
from sclaed.text import series

frame.enter()
sidebar = Sidebar(span="day")
with st.sidebar:
    always = METHODS[sidebar.values["method"]].certifies == "redispatch"
    checked = control("redispatch", value=True, disabled=True) if always else sidebar.show("redispatch")
if checked:
    sections.checked_draws(sidebar, REDISPATCH_DRAWS)
sidebar.size()
sidebar.discards()
if (rival := fold("The rivals")).open:
    with rival:
        sidebar.show("violation_price")
sidebar.more(without=("redispatch", "lost_load_price"))

study = sidebar.study(lost_load_price=None)
study, notes = with_draws_left(study) if checked else (study, ())
day, finished = work.so_far(
    ("day", study.identity), lambda: day_by_steps(rivals(study)), "Rolling the methods through the day"
)
sidebar.follow(*series.day_sizes(day))

sidebar.headline("What does this risk level cost over a day?", series.day_headline(day))
show.metrics(series.paid_metrics(day.totals))
said = series.day_guarantee(day, "the sidebar's switch")
sections.note(f"Dollars are paid in the binding intervals, each method's above the deterministic. {said}")
show.warnings((*notes, *day.warnings))

figures = [charts.cost_by_method(day, "binding_premium", "Paid so far", running_total=True)]
figures.append(charts.unserved_by_method(day) if checked else charts.risk_by_interval(day, OWN))
sections.charts(figures, "first", 300)
if finished:
    figures = [charts.risk_by_interval(day, label) for label in (OWN, TWO_STAGE) if checked]
    figures += [charts.stored_energy(day)] if len(day.stored_energy.columns) else []
    sections.charts([*figures, charts.generation(day), charts.support_by_interval(day, OWN)], "more", 300)
    sections.note(
        f"{series.PER_INTERVAL} A margin changes the binding intervals only where ramps bind, so a more cautious "
        "method can come out cheaper. An infeasible interval goes on from its least-violation dispatch: the load that "
        "it leaves unserved is counted but not charged, and it is left out of the share that needs a correction."
    )
    show.table(day.totals, "day-totals", series.by_method(day.totals), 600)
    failed = day.infeasible
    if len(failed) and (folded := sections.folded(words.counted(len(failed), "infeasible interval"))).open:
        with folded:
            show.table(failed, "day-infeasible", height=220)
    if (folded := sections.folded("Every interval")).open:
        with folded:
            show.table(day.intervals, "day-intervals")
            show.table(day.generation.rename_axis("time"), "day-generation")
            if len(day.stored_energy.columns):
                show.table(day.stored_energy.rename_axis("time"), "day-stored-energy")
    with st.container(horizontal=True):
        show.download("Result (JSON)", lambda: day_json(study, day), "sclaed-day.json")
        show.download("Study with its data", lambda: study_archive(study), "sclaed-study.zip")
