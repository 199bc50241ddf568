"""The Your data page: add files to the study, see how they were read, and download the result."""

import streamlit as st

from pages.parts import frame
from pages.parts.display import show
from pages.parts.server import work
from pages.parts.settings.sidebar import Sidebar
from pages.parts.your_data import editing, operator_files, uploads
from pages.parts.your_data.units_editor import units_editor
from sclaed import Result
from sclaed.answers import action, sentences
from sclaed.answers.answer import Answer, Table
from sclaed.answers.preview import describe, first_rows
from sclaed.study.inputs import load_inputs

frame.ensure_app()
sidebar = Sidebar(budget="if saved")
sidebar.risk_controls()
sidebar.folded_groups()
study = sidebar.base.replace(**{key: sidebar.values[key] for key in editing.READING_KEYS if key in sidebar.values})
inputs = load_inputs(study)

top = st.container()  # filled last, so that the forms are drawn even if the study cannot run
with st.container():
    if sidebar.name != "yours":
        show.notice(
            "This is a bundled study. Upload a network to start a study of your own. "
            "Any other file is added to a copy of the bundled study."
        )
    editing.confirm_replacement()
    editing.last_change(sidebar.base)
    has_assumptions = uploads.list_assumptions(study)
    network_only = uploads.offer_assumptions(study)

kind = uploads.kind_picker()
with st.container(key="panel"):
    uploads.drop_zone(study, kind)
    if kind == "series":
        operator_files.matching_form(study, inputs)
    if kind == "units":
        units_editor(study, inputs.grid)
    if kind == uploads.ANY:
        uploads.storage_toggle(study, inputs)
    if kind == "forecast":
        uploads.interval_input(study, inputs)
    if kind == "history" and inputs.history:
        operator_files.history_charts(inputs, list(inputs.history.sites))
    if (table := first_rows(inputs).get(kind.capitalize())) is not None:
        show.table(Table(f"{kind}-first-rows", table, "The table's first rows, as they were read", verbatim=True))

with st.container(border=True, key="understood"):
    st.markdown("**What the study holds**")
    show.facts(describe(study, inputs))
    if inputs.notes:
        with st.expander("Notes on what was read, assumed or left out", len(inputs.notes) <= 4, type="compact"):
            show.facts({}, inputs.notes)

result: Result | None = None
with top:
    question = "What does your data support?" if sidebar.name == "yours" else "Bring your own data"
    if has_assumptions:
        question = "What does your data support, with what was assumed?"
    try:
        result = work.solve(sidebar.study())
    except work.NO_RESULT as error:
        show.headline(question, "This study cannot run yet.")
        show.notice(str(error), "error")
    else:
        answer = Answer(question, sentences.headline(result), warnings=action.warnings(result))
        if network_only and not (result.infeasibility or result.certificate):
            answer = Answer(
                question, "The network was read. It has no forecast errors yet, so there is no risk to bound."
            )
        sidebar.lead(answer)
if result:
    show.result_downloads(result)
else:
    show.study_button(study)
st.caption(
    "Every page can use your uploads, but only in this browser tab, and reloading the tab discards them. "
    "Download the study to keep it."
)
