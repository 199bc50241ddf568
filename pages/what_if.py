"""The What if page: a changed study compared with a baseline, and saved cases side by side."""

import streamlit as st

from pages.parts import frame
from pages.parts.display import show
from pages.parts.settings.sidebar import Sidebar
from pages.parts.what_if import cases, changes, tabs
from pages.parts.your_data import editing
from sclaed.answers import sentences
from sclaed.answers.what_if import what_if_answer
from sclaed.runs.what_if.cases import CaseComparison
from sclaed.study.cases import UNCHANGED, at_time_of

frame.ensure_app()
changes.start_with_lines()
sidebar = Sidebar()
changes.sliders(sidebar)
sidebar.folded_groups(without=("sigma", "fast_starts", "outages", "emergency_scale"), clear_button=False)

# The toolbar is drawn before the run, so that the visitor can still undo a change that the run refuses.
top = st.container()
form = changes.toolbar(sidebar)
with top:
    case_list = cases.CaseList(sidebar)
    result = cases.solve_with_both_risks(case_list.study)
    baseline = cases.solve_with_both_risks(at_time_of(case_list.comparable[case_list.baseline_name], result.study))
    answer = what_if_answer(baseline, result, case_list.baseline_name)
    sidebar.lead(answer)
with st.container(gap="xsmall"):
    if answer.notes:
        show.note(" ".join(answer.notes))
    changes.whole_day(baseline.study, result.study)

if st.session_state.pop("just_saved", None) or (case_list.saved and "view" not in st.session_state):
    st.session_state["view"] = cases.TAB
views = {
    "Map and costs": lambda: tabs.map_and_costs(sidebar, result),
    cases.TAB: lambda: cases.cases_tab(case_list),
    "Security": lambda: tabs.security(sidebar, result),
    "Prices and dispatch": lambda: tabs.prices_and_dispatch(baseline, result),
    "Lines": lambda: tabs.lines(result),
    "Guarantee": lambda: show.facts(sentences.facts(result), result.notes),
}
show.tabs(views, "view")
if st.session_state["view"] != cases.TAB:
    both = {case_list.baseline_name: baseline, case_list.name: result}
    show.result_downloads(result, None if list(both) == [UNCHANGED] else CaseComparison(both))

editing.confirm_replacement()
if form == changes.SAVE:
    cases.save_form(case_list)
elif form:
    changes.FORMS[form](sidebar, result)
