"""A visitor's saved cases. They live in the link, each as its changes to the unchanged study."""

from html import escape

import streamlit as st

from pages.parts import changes, show, state, work
from pages.parts.catalogue import CONTROLS
from pages.parts.sidebar import Sidebar
from sclaed import InputError, Study
from sclaed.csv_file import csv_bytes
from sclaed.exports.html import html_report
from sclaed.exports.markup import CASES_STYLE, cases_table
from sclaed.exports.saving import json_text
from sclaed.readers.file import File
from sclaed.runs.cases import Assessed, Compared, assess, compare_cases
from sclaed.study import cases
from sclaed.study.archives import study_archive
from sclaed.study.cases import CASE_KEYS, MOST_CASES, THIS_CASE, UNCHANGED, Changes
from sclaed.text import cases as text

TAB = "Cases"


def assessed(study: Study) -> Assessed:
    key = "assessed", study.identity
    with st.container():
        if (found := work.recall(key)) is None:
            result = work.solve(study)
            found = work.remembered(key, lambda: assess(result), work.capped(study)[1])
    return found


class Shelf:
    """The what-if on screen, the saved cases and the baseline. All share the sidebar's other settings."""

    def __init__(self, sidebar: Sidebar) -> None:
        self.sidebar, self.study = sidebar, sidebar.study()
        self.unchanged = self.study.replace(**{key: sidebar.base.settings.get(key) for key in CASE_KEYS})
        if opened := st.session_state.pop("opened_cases", None):
            saved = {name: cases.differences(self.unchanged, study) for name, study in opened.items()}
            _store({name: own for name, own in saved.items() if own or name != UNCHANGED}, next(iter(opened)))
            state.write_url()
        self.saved = cases.read_link(state.changes().get("cases", ""))
        self.baseline_name = state.changes().get("baseline", UNCHANGED)
        if self.baseline_name not in (UNCHANGED, *self.saved):
            raise InputError(f"The link's baseline, '{self.baseline_name[:40]}', is not one of its cases.")
        self.baseline = self.named(self.baseline_name)

    def named(self, name: str) -> Study:
        return cases.changed(self.unchanged, name, self.saved.get(name, {}))

    @property
    def kept(self) -> dict[str, Study]:
        return {name: self.named(name) for name in (self.baseline_name, *self.saved)}

    @property
    def name(self) -> str:
        """Of the what-if on screen."""
        return next((name for name, kept in self.kept.items() if kept.identity == self.study.identity), THIS_CASE)

    @property
    def full(self) -> bool:
        return len(self.saved.keys() - {self.baseline_name}) >= MOST_CASES


def _store(saved: dict[str, Changes], baseline: str) -> None:
    named = baseline in saved and baseline != UNCHANGED
    state.change(cases=cases.link_text(saved) or None, baseline=baseline if named else None)


@st.dialog("Save as a case")
def save_form(shelf: Shelf) -> None:
    def save() -> None:
        name = st.session_state["case_name"].strip()
        saved = shelf.saved | {name: cases.differences(shelf.unchanged, shelf.study)}
        baseline = name if st.session_state["case_is_baseline"] else shelf.baseline_name
        try:
            cases.check_name(name)
            if name in (UNCHANGED, THIS_CASE, *shelf.saved):
                raise InputError(f"'{name}' is taken. Give this case another name, or remove that one first.")
            if len(saved.keys() - {baseline}) > MOST_CASES:
                raise InputError(f"{MOST_CASES} cases are the most that fit beside the baseline. Remove one first.")
        except InputError as error:
            st.session_state["case_saved"] = str(error)
            return
        _store(saved, baseline)
        st.session_state.update(case_saved=True, view=TAB)

    if (outcome := st.session_state.pop("case_saved", None)) is True:
        st.rerun()
    with st.form("save_case", border=False):
        free = next(name for number in range(1, 9) if (name := f"Case {number}") not in shelf.saved)
        st.text_input("Name", free, cases.LONGEST_NAME, key="case_name")
        st.checkbox("Make it the baseline", key="case_is_baseline")
        st.caption("Cases are kept in the link. They share the grid, the time, the method and the risk settings.")
        if outcome:
            show.notice(outcome, "error")
        st.form_submit_button("Save", type="primary", on_click=save)


def _open() -> None:
    """A file of a bundled study becomes changes to it, so that a link still carries it."""
    if not (upload := st.session_state["cases_file"]):
        return
    try:
        opened = cases.open_cases(File(upload.name, upload.getvalue()))
    except InputError as error:
        st.session_state["cases_refused"] = str(error)
        return
    first = next(iter(opened.values()))
    if nearest := cases.nearest_preset(first):
        preset, differing = nearest
        values = {key: first.settings.get(key) for key in differing if key in CONTROLS and key not in CASE_KEYS}
        method = first.settings.method.name
        values |= {"method": method} if "name" in differing and method in CONTROLS["method"].values else {}
        st.session_state["changes"] = {}
        state.change(study=preset, **values)
    else:
        state.adopt(first)
    st.session_state["opened_cases"] = opened


def _manage(shelf: Shelf) -> None:
    def rebase() -> None:
        _store(shelf.saved, st.session_state["baseline_choice"])

    names = list(dict.fromkeys([*[UNCHANGED] * (len(shelf.saved) <= MOST_CASES), *shelf.saved]))
    st.session_state["baseline_choice"] = shelf.baseline_name
    with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall"):
        st.selectbox("Baseline", names, key="baseline_choice", on_change=rebase, width=230)
        st.space("small")
        name = st.selectbox("Case", list(shelf.saved), key="case_choice", width=230)
        study = shelf.named(name)
        own_settings = bool(set(shelf.saved[name]) - set(CASE_KEYS))
        st.button(
            "Show it",
            on_click=changes.adopt,
            args=(shelf.sidebar, study),
            disabled=own_settings,
            help="It differs in more than this page's what-if can." if own_settings else None,
        )
        rest = {other: own for other, own in shelf.saved.items() if other != name}
        needed = name == shelf.baseline_name and len(rest) > MOST_CASES
        st.button("Remove it", on_click=_store, args=(rest, shelf.baseline_name), disabled=needed)


def side_by_side(shelf: Shelf) -> None:
    if refused := st.session_state.pop("cases_refused", None):
        show.notice(refused, "error")
    shown = shelf.kept | ({} if shelf.full else {shelf.name: shelf.study})
    with st.container(gap=None):
        compared = compare_cases(shown, assessed)
    said = text.cases_headline(compared) if len(shown) > 2 else ""
    if not shelf.saved:
        said = f"Save a what-if as a case to keep it here. Up to {MOST_CASES} are compared with the baseline."
    elif shelf.full and shelf.name not in shown:
        said += " The what-if on screen is not among them; remove a case to make room."
    st.html(f"<p>{escape(said)}</p><style>{CASES_STYLE}</style>{cases_table(text.side_by_side(compared))}")
    if shelf.saved:
        _manage(shelf)
    with st.container(horizontal=True):
        show.download("Report (HTML)", lambda: html_report(compared), "sclaed-cases.html")
        show.download("Cases with their data", lambda: cases.cases_archive(compared.cases), "sclaed-cases.zip")
        show.download("Table (CSV)", lambda: csv_bytes(compared.table), "sclaed-cases.csv")
        with st.popover("Open cases", icon=":material/upload:"):
            label = "A file of cases. It replaces the study and the cases here."
            st.file_uploader(label, ["zip", "json"], key="cases_file", on_change=_open)


def take_away(shelf: Shelf, baseline: Assessed, case: Assessed) -> None:
    both = {shelf.baseline_name: baseline} | {shelf.name: case}
    report = Compared(both) if list(both) != [UNCHANGED] else case.result
    with st.container(horizontal=True):
        show.download("Report (HTML)", lambda: html_report(report), "sclaed-report.html")
        show.download("Result (JSON)", lambda: json_text(case.result), "sclaed-result.json")
        show.download("Study with its data", lambda: study_archive(case.result.study), "sclaed-study.zip")
