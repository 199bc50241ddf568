"""What the Your data page's forms share: taking a changed study, and settling a table that can be read two ways."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import streamlit as st

from pages.parts.display import show
from pages.parts.settings import state
from sclaed import InputError, Study
from sclaed.answers.preview import knock_on
from sclaed.readers.file import File
from sclaed.readers.tables import Unsettled
from sclaed.study.inputs import load_inputs
from sclaed_core.errors import listing

# The visitor's changes to these become the study's own, since its files are read against them.
BUILT_IN = ("date", "time", "horizon", "offer_segments")
STAMPS = {"start": "Its interval's start", "end": "Its interval's end"}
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
    "sheet": ("Workbook sheet", "The only one with a table"),
    "timezone": ("Time zone", "America/Chicago, say"),
}


def _span(study: Study) -> Any:
    history = load_inputs(study).history
    return history and (history.times[0], len(history.times))


def adopt(before: Study, study: Study, done: str, new: bool = False, asked: File | None = None) -> None:
    """Make `study` the visitor's own, and say so. The sidebar's settings go with it, unless it is `new`.

    If that would lose an upload, other than one that they `asked` to replace, they are asked first.
    """
    kept = {} if new else {key: value for key, value in state.changes().items() if key not in ("study", *BUILT_IN)}
    if study.files.get("errors") != before.files.get("errors"):
        kept.pop("scenarios", None)
    if _span(before) != _span(study):
        kept = {key: value for key, value in kept.items() if key not in ("first_date", "last_date", "every")}
        if (most := study.settings.method.scenarios) and (typed := kept.pop("scenarios", None)):
            before, study = before.replace(scenarios=typed), study.replace(scenarios=min(typed, most))
    if not new and (also := knock_on(before, study)):
        done += f" With that, {'; '.join(also)}."

    def take() -> None:
        if new:
            st.session_state.pop("assumed", None)
        state.adopt(study)
        state.change(**kept)
        st.session_state.update(done=(study.identity, done), table_options={})

    own = state.own_study() or study
    if lost := set(own.files.values()) - {*study.files.values(), asked}:
        st.session_state["waiting"] = sorted(file.name for file in lost), take
    else:
        take()
    empty_the_box()


def box_key() -> str:
    return f"upload_{st.session_state.get('uploads', 0)}"


def empty_the_box() -> None:
    st.session_state["uploads"] = st.session_state.get("uploads", 0) + 1
    st.rerun()


@st.dialog("Replace your files?", dismissible=False)
def _ask(lost: list[str], take: Callable[[], None]) -> None:
    show.notice(f"Your study would lose {listing(lost)}.")
    row = st.container(horizontal=True)
    if row.button("Replace them", type="primary", on_click=take) | row.button("Keep them"):
        del st.session_state["waiting"]
        st.rerun()


def ask_if_waiting() -> None:
    if "waiting" in st.session_state:
        _ask(*st.session_state["waiting"])


def last_change(study: Study) -> None:
    identity, done = st.session_state.get("done", ("", ""))
    if identity == study.identity and "previous" in st.session_state:
        with show.row(key="last_change"):
            show.notice(done)
            st.button("Undo", on_click=state.undo, icon=":material/undo:", type="tertiary")


def _chosen() -> dict[str, Any]:
    return st.session_state.setdefault("table_options", {})


def with_options(study: Study) -> Study:
    """The study with the table settings that the next file is read under."""
    return study.replace(**_chosen())


def table_options(study: Study) -> None:
    def store(key: str) -> None:
        _chosen()[key] = st.session_state[f"table_{key}"] or None

    values = study.settings.tables.model_dump() | _chosen()
    with st.popover("How tables are read", icon=":material/tune:", type="tertiary"):
        st.caption("Only for what a file does not settle. They apply from the next file that you add.")
        for key, (label, choices) in _OPTIONS.items():
            st.session_state[f"table_{key}"] = values[key] or ""
            more: dict[str, Any] = {"label": f"{label} `{key}`", "key": f"table_{key}", "on_change": store}
            if isinstance(choices, str):
                st.text_input(placeholder=choices, args=(key,), **more)
            else:
                st.selectbox(options=choices, format_func=choices.__getitem__, args=(key,), **more)


@contextmanager
def refusals(place: str = "") -> Iterator[None]:
    """Shows a refusal, with a button for each value of a table setting that it names."""
    try:
        yield
    except InputError as error:
        show.notice(f"{error} Your study is unchanged.", "error")
        row = st.container(horizontal=True)
        setting = error.setting if isinstance(error, Unsettled) else ""
        if setting in _OPTIONS and isinstance(choices := _OPTIONS[setting][1], dict):
            for value, label in list(choices.items())[1:]:
                row.button(label, f"remedy_{place}_{value}", on_click=_chosen().update, args=({setting: value},))
