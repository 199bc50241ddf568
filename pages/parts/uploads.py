"""The Your data page's upload boxes, and its step from a bare case to an answer."""

from typing import Any

import streamlit as st

from pages.parts import adding, show, work
from sclaed import InputError, Study
from sclaed.exports.csv_file import csv_bytes
from sclaed.exports.templates import templates
from sclaed.readers.file import File
from sclaed.runs.segments import with_enough_segments
from sclaed.study.archives import open_study
from sclaed.study.assume import assume_missing
from sclaed.study.attach import attach
from sclaed.study.inputs import Inputs, load_inputs

KINDS = {
    "case": ("Network", "MATPOWER .m or .mat, PSS/E RAW, or pandapower JSON. It starts a new study."),
    "units": ("Units", "Or upload a table with a row per unit: its kind, ramp rate, limits and offer."),
    "series": ("Downloads", "An operator's files of actuals and forecasts, as downloaded. They allow a backtest."),
    "forecast": ("Forecast", "A row per interval: the load, and each farm's available output, in MW."),
    "errors": ("Errors", "A row per scenario: actual minus forecast at each site, in MW."),
    "holdout": ("Holdout", "Other rows of errors, used only to validate."),
    "history": ("History", "One table of timestamped actuals and forecasts, headed by this grid's sites."),
    "commitment": ("Commitment", "A row per interval: 1 or 0 under each unit that starts or stops."),
    "study": ("Study", "A study's .zip, or its .toml or a saved .json result together with the files that it names."),
}


def kind_picker() -> str:
    """It keeps its place across pages, as the Downloads form does."""
    st.session_state["kind"] = kind = st.pills(
        "Add or edit",
        KINDS,
        default=st.session_state.get("kind", "case"),
        required=True,
        format_func=lambda key: KINDS[key][0],
        key="upload_kind",
        wrap=True,
    )
    return str(kind)


def _finely_cut(study: Study) -> tuple[Study, str]:
    """With a sentence, if it needed more pieces."""
    cut = work.remembered(("segments", study.identity), lambda: with_enough_segments(study).settings.system, "heavy")
    if (pieces := cut.offer_segments) <= study.settings.system.offer_segments:
        return study, ""
    said = f" Its cost curves are cut into {pieces} pieces, to price this dispatch within 0.1%."
    return study.replace(offer_segments=pieces), said


def _opened(files: list[File]) -> Study:
    def rank(file: File) -> tuple[bool, bool]:
        return not file.name.lower().endswith((".zip", ".toml")), not file.name.lower().endswith(".json")

    load_inputs(study := open_study(min(files, key=rank), tuple(files)))
    return study


def _take(study: Study, kind: str, files: list[File]) -> None:
    if kind == "study":
        adding.adopt(study, _opened(files), "Opened the study, with its own settings.", new=True)
    changed, name = attach(adding.with_options(study), kind, files[0]), files[0].name
    if kind != "case":
        adding.adopt(study, changed, f"Added {name}.")
    changed, cut = _finely_cut(changed)
    adding.adopt(study, changed, f"Started a new study on {name}, with the default settings.{cut}", new=True)


def upload_box(study: Study, kind: str) -> None:
    """A refused file stays in the box, and is read again when an option changes."""
    label, about = KINDS[kind]
    box = f"upload_{kind}_{st.session_state.get('uploads', 0)}"
    found: Any = st.file_uploader(about, key=box, accept_multiple_files=kind == "study")
    if found:
        try:
            _take(study, kind, [File(each.name, each.getvalue()) for each in (found if kind == "study" else [found])])
        except InputError as error:
            adding.refusal(error)
    if kind in ("case", "study"):
        return
    with st.container(horizontal=True, gap="medium"):
        name = {"holdout": "errors"}.get(kind, kind)
        text = "This grid's units" if kind == "units" else "A template for this grid"
        show.download(text, lambda: csv_bytes(templates(study)[name]), f"{name}-template.csv", type="tertiary")
        adding.table_options(study)
        removable = kind in ("errors", "holdout", "commitment") and kind in study.files
        if removable and st.button(f"Remove the {label.lower()}", icon=":material/delete:", type="tertiary"):
            adding.adopt(study, study.replace(**{kind: None}), f"Removed {study.files[kind].name}.")


def _setting(study: Study, done: str, **changes: Any) -> None:
    try:
        load_inputs(changed := study.replace(**changes))
    except InputError as error:
        adding.refusal(error)
    else:
        adding.adopt(study, changed, done)


def storage_box(study: Study, inputs: Inputs) -> None:
    """Only for a pandapower file that has storage."""
    case, own = study.files.get("case"), study.settings.system.read_storage
    if case and case.name.lower().endswith(".json") and inputs.grid.units.of_kind("storage").any():
        wanted = st.toggle("Read the energy of its storage", own, help="Otherwise only a store's power is limited.")
        if wanted != own:
            _setting(study, f"Storage has {'its energy' if wanted else 'only power'} limits.", read_storage=wanted)


def interval_box(study: Study, inputs: Inputs) -> None:
    """Only where no table shows the interval's length."""
    forecast, own = inputs.forecast, float(study.settings.system.interval_minutes)
    if inputs.history or (forecast and (forecast.interval_minutes or "forecast" not in study.files)):
        return
    minutes = st.number_input("Minutes per interval", 1.0, 1440.0, own, 5.0, "%g", help="One row.", width=220)
    if minutes != own:
        _setting(study, "Changed the length of a row.", interval_minutes=minutes, time=None)


def assumed_box(study: Study) -> bool:
    """Lists what was assumed for this case, if anything was."""
    before, assumed = st.session_state.get("assumed", ({}, ()))
    if not (before and before["case"] == study.files.get("case") and before != study.files and len(study.files) > 1):
        return False
    with st.expander("What was assumed", expanded=st.session_state.get("upload_kind", "case") == "case"):
        show.facts({}, assumed)
        st.caption("None of it is in your file. Edit it under Units, or replace it under Forecast or Downloads.")
    return True


def assume_box(study: Study) -> bool:
    """Offers what an uploaded case lacks. True if the study is that case alone."""
    if "case" not in study.files:
        return False
    if not (lacking := work.remembered(("lacking", study.identity), lambda: assume_missing(study)[1])):
        return False
    bare = len(study.files) == 1
    with st.expander("One step can assume what this case lacks", expanded=bare):
        show.facts({}, lacking)
        if st.button("Assume these", type="primary"):
            st.session_state["assumed"] = dict(study.files), lacking
            changed, cut = _finely_cut(assume_missing(study)[0])
            adding.adopt(study, changed, f"Assumed what the case lacked.{cut}")
    return bare
