"""A visitor's saved cases: whole studies, the baseline first. The link holds them, unless they are on uploads."""

import streamlit as st

from pages.parts.display import show
from pages.parts.server import work
from pages.parts.settings import state
from pages.parts.settings.catalogue import CONTROLS
from pages.parts.settings.resolve import own_method
from pages.parts.settings.sidebar import Sidebar
from pages.parts.your_data import adding
from sclaed import InputError, Result, Study
from sclaed.answers.cases import side_by_side
from sclaed.csv_file import csv_bytes
from sclaed.readers.file import File
from sclaed.runs.what_if.cases import compare_cases, with_both_risks
from sclaed.runs.what_if.changes import change_words
from sclaed.study import cases
from sclaed.study.cases import CASE_KEYS, MOST_CASES, THIS_CASE, UNCHANGED, Cases
from sclaed.study.timeline import Timeline

TAB = "Cases"


def assessed(study: Study) -> Result:
    with st.container():
        result = work.solve(study)
        return work.remembered(("both risks", study.identity), lambda: with_both_risks(result), work.capped(study)[1])


def _store(saved: Cases) -> None:
    st.session_state["own_cases"] = {} if (text := cases.link_text(saved)) else saved
    state.change(cases=text, baseline=None)


class Shelf:
    """The study on screen and the saved cases. Its baseline is theirs, if they are on the same data."""

    def __init__(self, sidebar: Sidebar) -> None:
        self.study = sidebar.study()
        unchanged = self.study.replace(**{key: sidebar.base.settings.get(key) for key in CASE_KEYS})
        self.saved: Cases = st.session_state.get("own_cases", {})
        if text := state.changes().get("cases"):
            try:
                linked = cases.read_link(text, unchanged, state.changes().get("baseline"))
                Timeline(cases.baseline(linked))  # nothing on the page could mend a baseline that is refused
            except InputError as error:
                show.notice(f"The link's cases are not shown. {error}", "error")
            else:
                _store(linked)  # which makes an earlier link's cases whole
                self.saved = linked
        self.elsewhere = bool(self.saved) and not cases.same_data(cases.baseline(self.saved), self.study)
        self.kept: dict[str, Study] = {UNCHANGED: unchanged} if self.elsewhere or not self.saved else dict(self.saved)
        self.baseline_name = next(iter(self.kept))
        same = (name for name, kept in self.kept.items() if not change_words(kept, self.study))
        self.name = next(same, THIS_CASE)


@st.dialog("Save as a case")
def save_form(shelf: Shelf) -> None:
    free = next(name for number in range(1, 9) if (name := f"Case {number}") not in shelf.kept)
    with st.form("save_case", border=False):
        name = st.text_input("Name", free, cases.LONGEST_NAME).strip()
        first = st.checkbox("Make it the baseline")
        allowed = not shelf.elsewhere or st.checkbox("Replace the saved cases, which are on other data")
        st.caption("A case keeps all of its settings, whatever you change later.")
        if not st.form_submit_button("Save", type="primary"):
            return
    saved = {name: shelf.study} | shelf.kept if first else shelf.kept | {name: shelf.study}
    with show.refused():
        if name in (THIS_CASE, *shelf.kept):
            raise InputError(f"'{name}' is taken. Give this case another name, or remove that one first.")
        if not allowed:
            raise InputError("The saved cases are on other data. Download them under Cases, and then replace them.")
        cases.check_cases(saved)
        _store(saved)
        st.session_state["just_saved"] = True
        st.rerun()


def _put_on_screen(study: Study) -> None:
    """A bundled study becomes changes to its preset, so that a link still carries it."""
    found, own = cases.nearest_preset(study), state.own_study()
    if not found and own and cases.same_data(own, study):
        found = "yours", cases.differences(own, study)
    if not found:
        adding.adopt(study, study, "Opened the cases' study.", new=True)
        return
    state.change(study=found[0])
    state.reset()
    state.change(**{key: study.settings.get(key) for key in found[1] if key in CONTROLS})
    method = study.settings.method
    state.change(method=own_method(study), line_limits=None, share_beta=method.share_beta)
    if method.discard or method.discard_to:  # the dashboard has defaults of its own for these
        state.change(budget="fixed" if method.discard else "target", removal=method.removal)
    adding.empty_the_box()


def _manage(saved: Cases) -> None:
    row = st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall")
    name = row.selectbox("Case", list(saved), len(saved) - 1, width=230)
    rest = {other: study for other, study in saved.items() if other != name}
    if row.button("Show it"):
        _put_on_screen(saved[name])
    row.button("Make it the baseline", on_click=_store, args=({name: saved[name]} | rest,))
    row.button("Remove it", on_click=_store, args=({} if list(rest) == [UNCHANGED] else rest,))


def cases_tab(shelf: Shelf) -> None:
    table, shown = st.container(key="cases_table"), shelf.kept | {shelf.name: shelf.study}
    if shelf.elsewhere or len(shown) > 1 + MOST_CASES:
        shown = dict(shelf.saved)
        show.note("The study on screen is not among them: it is on other data, or the table is full.")
    if shelf.saved:
        _manage(shelf.saved)  # before the runs, so that a case that is refused can be removed
    else:
        show.note(f"Save a what-if as a case to keep it here. Up to {MOST_CASES} are compared with the baseline.")
    buttons = st.container(horizontal=True)
    compared = compare_cases(shown, assessed)
    answer = side_by_side(compared)
    with table:
        if len(shown) > 2 or shelf.elsewhere:
            show.lead(answer, 2)
        st.html(show.parts.table(answer.tables[0]))
    with buttons:
        show.report_button(compared, "sclaed-cases.html")
        show.download("Cases with their data", lambda: cases.cases_archive(shown), "sclaed-cases.zip")
        show.download("Table (CSV)", lambda: csv_bytes(compared.table), "sclaed-cases.csv")
        with st.popover("Open cases", icon=":material/upload:"), adding.refusals():
            label = "A file of cases. It replaces the cases here."
            if upload := st.file_uploader(label, ["zip", "json"], key=adding.box_key()):
                _store(opened := cases.open_cases(File(upload.name, upload.getvalue())))
                _put_on_screen(cases.baseline(opened))
