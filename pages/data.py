"""Your data: add files to the study, see what was understood, and take the result away."""

import streamlit as st

from pages.parts import frame
from pages.parts.display import show
from pages.parts.server import work
from pages.parts.settings.sidebar import Sidebar
from pages.parts.your_data import adding, downloads, uploads
from pages.parts.your_data.units_editor import units_editor
from sclaed import InputError, Result
from sclaed.answers import sentences
from sclaed.answers.answer import Answer, Table
from sclaed.answers.preview import describe, first_rows
from sclaed.study.inputs import load_inputs

frame.enter()
sidebar = Sidebar(budget="own")
sidebar.size()
sidebar.more()
study = sidebar.base.replace(**{key: sidebar.values[key] for key in adding.BUILT_IN if key in sidebar.values})
inputs = load_inputs(study)

answer, news = st.container(), st.container()
with news:
    if sidebar.name != "yours":
        show.notice("This is a bundled study. A network starts your own. Any other file is added to a copy of it.")
    adding.ask_if_waiting()
    adding.last_change(sidebar.base)
    assumed, bare = uploads.assumed_box(study), uploads.assume_box(study)

kind = uploads.kind_picker()
with st.container(key="panel"):
    uploads.drop_zone(study, kind)
    if kind == "series":
        downloads.downloads_form(study, inputs)
    if kind == "units":
        units_editor(study, inputs.grid)
    if kind == uploads.ANY:
        uploads.storage_box(study, inputs)
    if kind == "forecast":
        uploads.interval_box(study, inputs)
    if kind == "history" and inputs.history:
        downloads.history_charts(inputs, list(inputs.history.sites))
    if (table := first_rows(inputs).get(kind.capitalize())) is not None:
        show.listed(Table(f"{kind}-first-rows", table, "Its first rows, as they were read", verbatim=True))

with st.container(border=True, key="understood"):
    st.markdown("**What the study holds**")
    show.facts(describe(study, inputs))
    if inputs.notes:
        with st.expander("Notes on what was read, assumed or left out", len(inputs.notes) <= 4, type="compact"):
            show.facts({}, inputs.notes)

result: Result | None = None
with answer:
    question = "What does your data support?" if sidebar.name == "yours" else "Bring your own data"
    if assumed:
        question = "What does your data support, with what was assumed?"
    try:
        result = work.solve(sidebar.study())
    except InputError as error:
        show.headline(question, "This study cannot run yet.")
        show.notice(str(error), "error")
    else:
        said = Answer(question, sentences.headline(result), warnings=result.warnings)
        if bare and not (result.infeasibility or result.certificate):
            said = Answer(question, "The network is read, but nothing in it is uncertain yet, so no risk is bounded.")
        sidebar.lead(said)
if result:
    show.take_away(result)
else:
    show.study_button(study)
st.caption(
    "Uploads stay in this browser tab's session, and every page can use them. "
    "Download the study to keep it: a reload forgets them."
)
