"""The paper's case study, computed live."""

import streamlit as st

from pages.parts import frame, sections, show, work
from pages.parts.controls.study import STUDIES
from pages.parts.widgets import control
from sclaed import load_study, posterior_epsilon, prior_epsilon, words
from sclaed.answers import sentences
from sclaed.answers.answer import Table
from sclaed.answers.paper import peak_headline, support_headline
from sclaed.charts import day, support, trade_off
from sclaed.runs import paper, tables
from sclaed.runs.naming import study_line

frame.enter()
st.sidebar.markdown(
    "Modarresi, Xie, Campi, Garatti, Carè, Thatte and Kumar, *Scenario-based Economic Dispatch with Tunable Risk "
    "Levels in High-renewable Power Systems*.\n\nThe paper does not publish its ramp rates or profiles, so its "
    "shapes can be matched and its dollars cannot. Its settings are fixed here: β = 1e-6, σ = 7%, T = 2. "
    "Your own study is unchanged."
)
figure = control("figure", label_visibility="collapsed")
question = f"The paper's Figure {figure}, computed live"


def named(preset: str, window: slice | None = None) -> str:
    study = load_study(preset)
    if window:
        return study_line(STUDIES[preset], study.replace(discard_budget=None), "day", window)
    return study_line(STUDIES[preset], study)


def off_by_one(count: int, dimension: int) -> str:
    ours, theirs = (prior_epsilon(count, 1e-6, d) for d in (dimension, dimension + 1))
    return (
        f"For S = {count:,} and d = {dimension:,}, (8) gives {ours:.4f}. "
        f"The paper prints {theirs:.4f}, which is (8) at d + 1."
    )


if figure == 2:
    prior, posterior = prior_epsilon(2_000, 1e-6, 1_088), posterior_epsilon(2_000, 1e-6, 18)
    show.headline(
        question,
        f"Before solving, 2,000 scenarios guarantee only {words.at_most(prior)}. "
        f"Seeing a support of 18 sharpens that to {words.at_most(posterior)}.",
        "No grid · S = 2,000 · d = 1,088 · β = 1e-6",
    )
    show.chart(support.bound_curve(2_000, 1e-6, 1_088, 18), "figure_2", 480)
    st.caption(off_by_one(2_000, 1_088))
elif figure in (3, 4):
    peak, finished = work.so_far("peak", paper.peak_hours, "Rolling through the peak")
    show.headline(question, peak_headline(peak, cost=figure == 3), named("texas-ramping", paper.PEAK))
    if figure == 3:
        charts = [
            day.cost_by_method(peak, f"{cost}_premium", title)
            for cost, title in (
                ("binding", "The binding interval, as in the paper"),
                ("horizon", "The whole horizon"),
            )
        ]
    else:
        charts = [day.risk_by_interval(peak, label, label) for label in paper.SIZES]
    sections.charts(charts, "peak", 420)
    if finished:
        show.listed(Table("peak-hours", peak.totals, across=True))
    st.caption(" ".join(off_by_one(count, 1) for count in paper.SIZES.values()))
elif figure == 5:
    result = work.remembered("discards", paper.hundred_discards)
    show.headline(question, sentences.headline(result), named("texas-ramping"))
    show.chart_pair(trade_off.violations(result), trade_off.savings(result), "figure_5", 420)
    st.caption("The paper plots the binding interval's saving, which appears only where ramp limits bind.")
    show.table(tables.points_table(result), "discards", height=220)
else:
    morning, finished = work.so_far("fifty", paper.fifty_intervals, "Rolling through 50 intervals")
    show.headline(question, support_headline(morning), named("texas-congested", paper.MORNING))
    charts = [day.support_by_interval(morning, "scenario"), day.risk_by_interval(morning, "scenario")]
    sections.charts(charts, "morning", 420)
    st.caption(f"The paper saw supports of 1 to 3. {off_by_one(870, 864)}")
    if finished:
        show.table(morning.intervals.dropna(axis=1, how="all"), "fifty-intervals", height=220)
