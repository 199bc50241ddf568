"""What if: a changed study against a named baseline, and saved cases side by side."""

import streamlit as st

from pages.parts import frame
from pages.parts.display import show
from pages.parts.settings.sidebar import Sidebar
from pages.parts.what_if import cases, changes, views
from pages.parts.your_data import adding
from sclaed.answers import sentences
from sclaed.answers.what_if import what_if_answer
from sclaed.runs.what_if.cases import CaseComparison
from sclaed.study.cases import UNCHANGED

frame.enter()
changes.start_with_lines()
sidebar = Sidebar()
changes.sliders(sidebar)
sidebar.more(without=("sigma", "outages", "emergency_scale"), reminder=False)

# The toolbar comes before the run, so that a change that is refused can be taken back.
top = st.container()
asked = changes.toolbar(sidebar)
with top:
    shelf = cases.Shelf(sidebar)
    result, baseline = cases.assessed(shelf.study), cases.assessed(shelf.kept[shelf.baseline_name])
    answer = what_if_answer(baseline, result, shelf.baseline_name)
    sidebar.lead(answer)
with st.container(gap="xsmall"):
    if answer.notes:
        show.note(" ".join(answer.notes))
    changes.whole_day(baseline.study, result.study)

if st.session_state.pop("just_saved", None) or (shelf.saved and "view" not in st.session_state):
    st.session_state["view"] = cases.TAB
tabs = {
    "Map and costs": lambda: views.map_and_costs(sidebar, result),
    cases.TAB: lambda: cases.cases_tab(shelf),
    "Security": lambda: views.security(sidebar, result),
    "Prices and dispatch": lambda: views.prices_and_dispatch(baseline, result),
    "Lines": lambda: views.lines(result),
    "Guarantee": lambda: show.facts(sentences.facts(result), result.notes),
}
show.tabs(tabs, "view")
if st.session_state["view"] != cases.TAB:
    both = {shelf.baseline_name: baseline, shelf.name: result}
    show.take_away(result, None if list(both) == [UNCHANGED] else CaseComparison(both))

adding.ask_if_waiting()
if asked == changes.SAVE:
    cases.save_form(shelf)
elif asked:
    changes.FORMS[asked](sidebar, result)
