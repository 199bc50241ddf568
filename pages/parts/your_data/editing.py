"""What the forms of Your data share: applying an edit to the visitor's study, and the options for reading tables."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import streamlit as st

from sclaed import InputError, Study
from sclaed.answers.preview import knock_on
from sclaed.readers.file import File
from sclaed.readers.tables import AmbiguousTable
from sclaed.study.inputs import load_inputs
from sclaed_core.errors import listing
from ..display import show
from ..settings import state

# A study's files are read according to these settings, so the visitor's changes to them are written into the study.
READING_KEYS = ("date", "time", "horizon", "offer_segments")
STAMPS = {"start": "The start of its interval", "end": "The end of its interval"}
# Each table setting's label, with its choices or an example of what to type.
_OPTIONS: dict[str, tuple[str, dict[str, str] | str]] = {
    "decimal": ("Decimal mark", {"": "From the file", ".": "Point: 1.5", ",": "Comma: 1,5"}),
    "date_order": (
        "Dates",
        {"": "From the file", "day-first": "Day first", "month-first": "Month first", "year-first": "Year first"},
    ),
    "stamp": ("A time marks", {"": "From the file"} | STAMPS),
    "empty_cells": ("Rows with an empty cell", {"refuse": "Stop and tell me", "drop": "Drop those rows"}),
    "uneven_rows": (
        "Stray rows, or a change of step",
        {"refuse": "Stop and tell me", "drop": "Drop them", "average": "Average them"},
    ),
    "sheet": ("Workbook sheet", "The only sheet with a table"),
    "timezone": ("Time zone", "For example, America/Chicago"),
}


def _history_extent(study: Study) -> Any:
    """The history's first time and its number of intervals, or None if the study has no history."""
    history = load_inputs(study).history
    return history and (history.times[0], len(history.times))


def adopt(before: Study, study: Study, done: str, new: bool = False, replacing: File | None = None) -> None:
    """Make the edited `study` the visitor's own in place of `before`, and show the message `done`.

    The sidebar's settings are kept unless the study is `new`. If the edit would drop an uploaded file, the visitor is
    asked to confirm first. `replacing` is a file that the visitor already chose to replace, which needs no question.
    """
    kept = {} if new else {key: value for key, value in state.changes().items() if key not in ("study", *READING_KEYS)}
    if study.files.get("errors") != before.files.get("errors"):
        kept.pop("scenarios", None)
    if _history_extent(before) != _history_extent(study):
        kept = {key: value for key, value in kept.items() if key not in ("first_date", "last_date", "every")}
        if (most := study.settings.method.scenarios) and (typed := kept.pop("scenarios", None)):
            before = before.replace(scenarios=typed)
            study = study.replace(scenarios=min(typed, most))
    if not new and (also := knock_on(before, study)):
        done += f" As a result, {'; '.join(also)}."

    def take() -> None:
        if new:
            st.session_state.pop("assumed", None)
        state.adopt(study)
        state.change(**kept)
        st.session_state.update(done=(study.identity, done), table_options={})

    own = state.own_study() or study
    if dropped_files := set(own.files.values()) - {*study.files.values(), replacing}:
        st.session_state["waiting"] = sorted(file.name for file in dropped_files), take
    else:
        take()
    clear_uploader()


def uploader_key() -> str:
    return f"upload_{st.session_state.get('uploads', 0)}"


def clear_uploader() -> None:
    """Empty the upload box by giving it a new key, and redraw the page."""
    st.session_state["uploads"] = st.session_state.get("uploads", 0) + 1
    st.rerun()


@st.dialog("Replace your files?", dismissible=False)
def _replacement_dialog(dropped_files: list[str], take: Callable[[], None]) -> None:
    show.notice(f"Your study would lose {listing(dropped_files)}.")
    row = show.row()
    if row.button("Replace them", type="primary", on_click=take) | row.button("Keep them"):
        del st.session_state["waiting"]
        st.rerun()


def confirm_replacement() -> None:
    """Open the dialog, if `adopt` left an edit waiting for the visitor to confirm it."""
    if "waiting" in st.session_state:
        _replacement_dialog(*st.session_state["waiting"])


def last_change(study: Study) -> None:
    """Show the message of the edit that produced `study`, with a button to undo the edit."""
    identity, done = st.session_state.get("done", ("", ""))
    if identity == study.identity and "previous" in st.session_state:
        with show.row(key="last_change"):
            show.notice(done)
            st.button("Undo", on_click=state.undo, icon=":material/undo:", type="tertiary")


def _chosen_options() -> dict[str, Any]:
    return st.session_state.setdefault("table_options", {})


def with_table_options(study: Study) -> Study:
    """The study with the visitor's options for reading the next table."""
    return study.replace(**_chosen_options())


def table_options(study: Study) -> None:
    def store(key: str) -> None:
        _chosen_options()[key] = st.session_state[f"table_{key}"] or None

    values = study.settings.tables.model_dump() | _chosen_options()
    with st.popover("How tables are read", icon=":material/tune:", type="tertiary"):
        st.caption("These options settle what a file leaves unclear. They apply from the next file that you add.")
        for key, (label, choices) in _OPTIONS.items():
            st.session_state[f"table_{key}"] = values[key] or ""
            options: dict[str, Any] = {"label": f"{label} `{key}`", "key": f"table_{key}", "on_change": store}
            if isinstance(choices, str):
                st.text_input(placeholder=choices, args=(key,), **options)
            else:
                st.selectbox(options=choices, format_func=choices.__getitem__, args=(key,), **options)


@contextmanager
def errors_with_remedies(place: str = "") -> Iterator[None]:
    """Show an InputError. If an option for reading tables would settle it, add a button for each of its values."""
    try:
        yield
    except InputError as error:
        show.notice(f"{error} Your study is unchanged.", "error")
        row = show.row()
        setting = error.setting if isinstance(error, AmbiguousTable) else ""
        if setting in _OPTIONS and isinstance(choices := _OPTIONS[setting][1], dict):
            for value, label in list(choices.items())[1:]:
                row.button(
                    label, f"remedy_{place}_{value}", on_click=_chosen_options().update, args=({setting: value},)
                )
