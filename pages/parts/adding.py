"""What the Your data page's forms share: taking a changed study, and settling a table that can be read two ways."""

import re
from typing import Any

import streamlit as st

from pages.parts import show, state
from sclaed import InputError, Study
from sclaed.study.inputs import load_inputs
from sclaed.text.preview import knock_on

# The visitor's changes to these become the study's own, since its files are read against them.
BUILT_IN = ("date", "time", "horizon", "offer_segments")
_OPTIONS: dict[str, tuple[str, dict[Any, str]]] = {
    "decimal": ("Decimal mark", {None: "From the file", ".": "Point: 1.5", ",": "Comma: 1,5"}),
    "date_order": (
        "Dates",
        {None: "From the file", "day-first": "Day first", "month-first": "Month first", "year-first": "Year first"},
    ),
    "stamp": ("A time marks", {None: "From the file", "start": "Its interval's start", "end": "Its interval's end"}),
    "empty_cells": ("Rows with an empty cell", {"refuse": "Stop and tell me", "drop": "Drop those rows"}),
    "uneven_rows": (
        "Stray rows, or a change of step",
        {"refuse": "Stop and tell me", "drop": "Drop them", "average": "Average them"},
    ),
}
_TYPED = {"sheet": ("Workbook sheet", "The only one with a table"), "timezone": ("Time zone", "America/Chicago, say")}


def _span(study: Study) -> Any:
    history = load_inputs(study).history
    return history and (history.times[0], len(history.times))


def adopt(before: Study, study: Study, done: str, new: bool = False) -> None:
    """Make `study` the visitor's own, and say so. The sidebar's settings go with it, unless it is `new`."""
    replaced = {"study", *BUILT_IN, *["scenarios"] * (study.files.get("errors") != before.files.get("errors"))}
    if _span(before) != _span(study):
        replaced |= {"first_date", "last_date", "every"}
        typed, most = state.changes().get("scenarios"), study.settings.method.scenarios
        if typed and most and not new:
            before, study = before.replace(scenarios=typed), study.replace(scenarios=min(typed, most))
            replaced.add("scenarios")
    if new:
        st.session_state.pop("assumed", None)
    kept = {} if new else {key: value for key, value in state.changes().items() if key not in replaced}
    also = [] if new else knock_on(before, study)
    state.adopt(study)
    state.change(**kept)
    st.session_state["done"] = study.identity, done + f" With that, {'; '.join(also)}." * bool(also)
    st.session_state["uploads"] = st.session_state.get("uploads", 0) + 1
    st.session_state.pop("table_options", None)
    st.rerun()


def last_change(study: Study) -> None:
    identity, done = st.session_state.get("done", ("", ""))
    if identity == study.identity and "previous" in st.session_state:
        with st.container(horizontal=True, vertical_alignment="center", key="last_change"):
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
        for key in (*_OPTIONS, *_TYPED):
            more: dict[str, Any] = {"key": f"table_{key}", "on_change": store, "args": (key,)}
            if key in _OPTIONS:
                label, choices = _OPTIONS[key]
                st.session_state[more["key"]] = values[key] or ""
                texts = {value or "": text for value, text in choices.items()}
                st.selectbox(f"{label} `{key}`", texts, format_func=texts.__getitem__, **more)
            else:
                st.session_state[more["key"]] = values[key] or ""
                st.text_input(f"{_TYPED[key][0]} `{key}`", placeholder=_TYPED[key][1], **more)


def refusal(error: InputError, place: str = "") -> None:
    """The message, with a button for each setting that it offers as a remedy."""
    text = re.sub(r"(in|for) \[\[series\]\]", r"\1 the Downloads form", str(error))
    offered = [key for key in _OPTIONS if f"tables.{key}" in text]
    text = re.sub(r"([Ss])et tables\.(decimal|date_order|empty_cells|uneven_rows) to .*", r"\1ettle it below.", text)
    show.notice(f"{text} Your study is unchanged.", "error")
    with st.container(horizontal=True):
        for key in offered:
            for value, label in list(_OPTIONS[key][1].items())[1:]:
                st.button(label, key=f"remedy_{place}_{key}_{value}", on_click=_chosen().update, args=({key: value},))
