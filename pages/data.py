"""Your data: upload, see what was understood, run, and take the result away."""

import streamlit as st

from pages.parts import frame, show, state, uploads, work
from pages.parts.sidebar import Sidebar
from sclaed_core import InputError
from sclaed_core.study.archives import study_archive
from sclaed_core.text import sentences
from sclaed_core.text.preview import describe, first_rows

frame.enter()
sidebar = Sidebar(budget="own")
study, inputs = sidebar.base.replace(**sidebar.what_if), sidebar.inputs
sidebar.more()
uploads.interval_box(study)
options = uploads.table_options(study)

answer = st.container()
left, right = st.columns(2, gap="large")
with left:
    uploads.upload_box(study, options)
    if "previous" in st.session_state:
        st.button("Undo the last upload or edit", on_click=state.undo)
with right:
    st.markdown("**What was understood**")
    show.facts(describe(study, inputs), inputs.notes)

tables = first_rows(inputs)
units, *tabs = st.tabs(["Units (editable)", *(f"{name}, first rows" for name in tables)])
with units:
    uploads.units_editor(study)
for tab, (name, table) in zip(tabs, tables.items(), strict=True):
    with tab:
        show.table(table, f"{name.lower()}-first-rows", height=300)

with answer:
    question = (
        "What does your data support?"
        if sidebar.name == "yours"
        else "Bring your own grid, or add your errors to this one"
    )
    try:
        result = work.solve(sidebar.study())
    except InputError as error:
        show.headline(question, "This study cannot run yet.")
        show.notice(str(error), "error")
        show.download("Study with its data", lambda: study_archive(study), "sclaed-study.zip")
    else:
        sidebar.headline(question, sentences.headline(result))
        show.warnings(result.warnings)
        show.take_away(result)
st.caption(
    "Uploads stay in this browser tab's session, and every page can use them. "
    "Download the study to keep it: a reload forgets them."
)
