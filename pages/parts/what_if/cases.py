"""A visitor's saved cases. Each is a whole study, and the first is the baseline.

The link carries the cases, unless they use uploaded files. Then only the session holds them.
"""

import streamlit as st

from sclaed import InputError, Result, Study
from sclaed.answers.cases import side_by_side
from sclaed.csv_file import csv_bytes
from sclaed.readers.file import File
from sclaed.runs.what_if.cases import compare_cases, with_both_risks
from sclaed.runs.what_if.changes import change_words
from sclaed.study import cases
from sclaed.study.cases import CASE_KEYS, MOST_CASES, THIS_CASE, UNCHANGED, Cases
from sclaed.study.timeline import Timeline
from ..display import show
from ..server import work
from ..settings import state
from ..settings.catalogue import CONTROLS
from ..settings.resolve import own_method
from ..settings.sidebar import Sidebar
from ..your_data import editing

TAB = "Cases"


def solve_with_both_risks(study: Study) -> Result:
    """The study's result, with how often its dispatch needs a correction and how often it cannot be corrected."""
    with st.container():
        result = work.solve(study)
        return work.cached(
            ("both risks", study.identity),
            lambda: work.with_prices(with_both_risks(result)),
            work.fitted_with_queue(study)[1],
        )


def _store(saved: Cases) -> None:
    """Keep the cases in the link if it can carry them, and otherwise in the session."""
    text = cases.link_text(saved)
    st.session_state["own_cases"] = {} if text else saved
    state.change(cases=text, baseline=None)


class CaseList:
    """The study on screen, and the cases that it can be compared with.

    `comparable` holds the saved cases if they use the same data as the study on screen. Otherwise it holds only that
    study without its what-if changes. Its first entry is the baseline. `name` is that of the case that equals the study
    on screen, if one does.
    """

    def __init__(self, sidebar: Sidebar) -> None:
        self.study = sidebar.study()
        unchanged = self.study.replace(**{key: sidebar.base.settings.get(key) for key in CASE_KEYS})
        self.saved: Cases = st.session_state.get("own_cases", {})
        if text := state.changes().get("cases"):
            try:
                linked = cases.read_link(text, unchanged, state.changes().get("baseline"))
                Timeline(cases.baseline(linked))  # refuse a bad baseline here, since no control could correct it
            except InputError as error:
                show.notice(f"The link's cases are not shown. {error}", "error")
            else:
                _store(linked)  # this rewrites an older link's cases as whole studies
                self.saved = linked
        self.on_other_data = bool(self.saved) and not cases.same_data(cases.baseline(self.saved), self.study)
        self.comparable: dict[str, Study] = (
            {UNCHANGED: unchanged} if self.on_other_data or not self.saved else dict(self.saved)
        )
        self.baseline_name = next(iter(self.comparable))
        same = (name for name, case in self.comparable.items() if not change_words(case, self.study))
        self.name = next(same, THIS_CASE)


@st.dialog("Save as a case")
def save_form(case_list: CaseList) -> None:
    unused_name = next(name for number in range(1, 9) if (name := f"Case {number}") not in case_list.comparable)
    with st.form("save_case", border=False):
        name = st.text_input("Name", unused_name, cases.LONGEST_NAME).strip()
        as_baseline = st.checkbox("Make it the baseline")
        allowed = not case_list.on_other_data or st.checkbox("Replace the saved cases, which are on other data")
        st.caption("A case keeps all of its settings, whatever you change later.")
        if not st.form_submit_button("Save", type="primary"):
            return
    new = {name: case_list.study}
    saved = new | case_list.comparable if as_baseline else case_list.comparable | new
    with show.input_errors():
        if name in (THIS_CASE, *case_list.comparable):
            raise InputError(f"'{name}' is taken. Give this case another name, or first remove the case of that name.")
        if not allowed:
            raise InputError("The saved cases are on other data. Download them from the Cases tab, then tick Replace.")
        cases.check_cases(saved)
        _store(saved)
        st.session_state["just_saved"] = True
        st.rerun()


def _put_on_screen(study: Study) -> None:
    """Put `study` on screen, if possible as changes to a preset, so that a link can carry it."""
    found = cases.nearest_preset(study)
    own = state.own_study()
    if not found and own and cases.same_data(own, study):
        found = "yours", cases.differences(own, study)
    if not found:
        editing.adopt(study, study, "Opened the cases' study.", new=True)
        return
    name, changed_keys = found
    state.change(study=name)
    state.reset()
    state.change(**{key: study.settings.get(key) for key in changed_keys if key in CONTROLS})
    method = study.settings.method
    state.change(method=own_method(study), line_limits=None, share_beta=method.share_beta)
    if method.discard or method.discard_to:  # else the dashboard's own defaults would replace these two
        state.change(budget="fixed" if method.discard else "target", removal=method.removal)
    editing.clear_uploader()


def _case_buttons(saved: Cases) -> None:
    row = st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall")
    name = row.selectbox("Case", list(saved), len(saved) - 1, width=230)
    rest = {other: study for other, study in saved.items() if other != name}
    if row.button("Show it"):
        _put_on_screen(saved[name])
    row.button("Make it the baseline", on_click=_store, args=({name: saved[name]} | rest,))
    row.button("Remove it", on_click=_store, args=({} if list(rest) == [UNCHANGED] else rest,))


def _offer_one_time(case_list: CaseList) -> None:
    moved = {name: cases.at_time_of(study, case_list.study) for name, study in case_list.saved.items()}
    with show.row(key="remedies_time"):
        show.notice("The table keeps each case at its own time, and does not subtract costs of different times.")
        st.button("Move all the cases to the time on screen", on_click=_store, args=(moved,))


def cases_tab(case_list: CaseList) -> None:
    table = st.container(key="cases_table")
    shown = case_list.comparable | {case_list.name: case_list.study}
    if case_list.on_other_data or len(shown) > 1 + MOST_CASES:
        shown = dict(case_list.saved)
        show.note("The study on screen is not in this table, because it is on other data or the table is full.")
    if case_list.saved:
        _case_buttons(case_list.saved)  # before the runs, so that a case that cannot run can still be removed
    else:
        show.note(f"Save a what-if as a case to keep it here. Up to {MOST_CASES} are compared with the baseline.")
    buttons = show.row()
    compared = compare_cases(shown, solve_with_both_risks)
    answer = side_by_side(compared)
    with table:
        if len({result.time for result in compared.results.values()}) > 1 and not case_list.on_other_data:
            _offer_one_time(case_list)
        if len(shown) > 2 or case_list.on_other_data:
            show.lead(answer, 2)
        st.html(show.parts.table(answer.tables[0]))
    with buttons:
        show.report_button(compared, "sclaed-cases.html")
        show.download("Cases with their data", lambda: cases.cases_archive(shown), "sclaed-cases.zip")
        show.download("Table (CSV)", lambda: csv_bytes(compared.table), "sclaed-cases.csv")
        with st.popover("Open cases", icon=":material/upload:"), editing.errors_with_remedies():
            label = "Upload a file of cases. They replace the cases saved here."
            if upload := st.file_uploader(label, ["zip", "json"], key=editing.uploader_key()):
                _store(opened := cases.open_cases(File(upload.name, upload.getvalue())))
                _put_on_screen(cases.baseline(opened))
