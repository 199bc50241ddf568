"""What if: a changed case against a named baseline, and saved cases side by side."""

import streamlit as st

from pages.parts import cases, changes, frame, show, views
from pages.parts.sidebar import Sidebar, fold
from sclaed.answers import sentences
from sclaed.text import cases as text

frame.enter()
sidebar = Sidebar()
changes.sliders(sidebar)
if (risk := fold("Risk")).open:
    sidebar.size(place=risk)
sidebar.more(without=("sigma", "emergency_scale"), reminder=False)

# The toolbar comes before the run, so that a change that is refused can be taken back.
answer = st.container()
asked = changes.toolbar(sidebar)
with answer:
    shelf = cases.Shelf(sidebar)
    case, baseline = cases.assessed(shelf.study), cases.assessed(shelf.baseline)
    result = case.result
    sidebar.follow(f"{result.scenario_count:,}", sentences.guaranteed(result))
    sidebar.headline("What if?", text.change_headline(baseline.result, result, shelf.baseline_name))
    show.metrics(text.beside(case, baseline))
    show.warnings([*[sentences.headline(result)] * bool(result.infeasibility), *result.warnings])
changes.remarks(baseline.result, result)

if shelf.saved:
    st.session_state.setdefault("view", cases.TAB)
grid, saved, security, prices, lines, in_full = st.tabs(
    ["Map and costs", cases.TAB, "Security", "Prices and dispatch", "Lines", "Guarantee"],
    key="view",
    on_change="rerun",
)
if grid.open:
    with grid:
        views.map_and_costs(sidebar, result)
if security.open:
    with security:
        views.security(sidebar, result)
if prices.open:
    with prices:
        views.prices_and_dispatch(baseline.result, result)
if lines.open:
    with lines:
        views.lines(result)
if in_full.open:
    with in_full:
        show.facts(sentences.facts(result), result.notes)
if saved.open:
    with saved:
        cases.side_by_side(shelf)
else:
    cases.take_away(shelf, baseline, case)

if asked == changes.SAVE:
    cases.save_form(shelf)
elif asked:
    changes.FORMS[asked](sidebar, result)
