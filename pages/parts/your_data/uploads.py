"""The Your data page's drop zone, and its step from a bare case to an answer."""

from pathlib import PurePath
from typing import Any

import streamlit as st

from pages.parts.display import show
from pages.parts.display.markdown import literal
from pages.parts.server import work
from pages.parts.your_data import adding
from sclaed import Study
from sclaed.caching import shared
from sclaed.csv_file import csv_bytes
from sclaed.exports.templates import templates
from sclaed.readers.file import File
from sclaed.readers.kinds import kind_of
from sclaed.runs.segments import with_enough_segments
from sclaed.study.archives import open_study
from sclaed.study.assume import assume_missing
from sclaed.study.attach import attach
from sclaed.study.cases import listed_cases
from sclaed.study.inputs import Inputs, load_grid, load_inputs

ANY = "any"
# In the order in which the files of one drop are read: a label, and what the drop zone says.
KINDS = {
    ANY: ("Any file", "Drop a network (MATPOWER, PSS/E RAW, pandapower), tables, operators' files or a saved study."),
    "study": ("Study", ""),
    "case": ("Network", ""),
    "units": ("Units", "A row per unit: its kind, ramp rate, limits and offer."),
    "series": ("Operators' files", "Actuals and forecasts as ERCOT, ENTSO-E or NYISO publish them, for a backtest."),
    "forecast": ("Forecast", "A row per interval: the load, and each farm's available output, in MW."),
    "errors": ("Errors", "A row per scenario: actual minus forecast at each site, in MW."),
    "holdout": ("Holdout", "Other rows of errors, used only to validate."),
    "history": ("History", "One table of timestamped actuals and forecasts, headed by this grid's sites."),
    "commitment": ("Commitment", "A row per interval: 1 or 0 under each unit that starts or stops."),
}
_STARTS = ("study", "case")  # these start a new study, and are never taken for a table
_kind_of = shared(kind_of, 12)


def _label(kind: str) -> str:
    return KINDS[kind][0]


def kind_picker() -> Any:
    """It keeps its place across pages, as the form for operators' files does."""
    st.session_state["upload_kind"] = st.session_state.get("kind", ANY)
    return st.pills(
        "Add or edit",
        [kind for kind in KINDS if kind not in _STARTS],
        required=True,
        format_func=_label,
        key="upload_kind",
        wrap=True,
        on_change=lambda: st.session_state.update(kind=st.session_state["upload_kind"]),
    )


def _finely_cut(study: Study) -> tuple[Study, str]:
    """With a sentence, if it needed more pieces."""
    cut = work.remembered(("segments", study.identity), lambda: with_enough_segments(study).settings.system, "heavy")
    if (pieces := cut.offer_segments) <= study.settings.system.offer_segments:
        return study, ""
    said = f" Its cost curves are cut into {pieces} pieces, to price this dispatch within 0.1%."
    return study.replace(offer_segments=pieces), said


def _next_file(files: list[File], study: Study, panel: str, asked: File | None) -> tuple[File, str | None]:
    """The file to read next, and its kind. Where that is not clear, or it would replace a table, the visitor says."""
    told = {file: _kind_of(file, load_grid(study), study.settings.tables) for file in files}
    order = [*KINDS, None]
    file = min(files, key=lambda file: (order.index(told[file]), file.name.lower().endswith(".json")))
    kind = told[file]
    if kind in _STARTS:
        return file, kind
    if panel != ANY:
        kind = panel
    if kind and kind in study.files and study.files[kind] != asked:
        kind = None
    question = literal(f"What is {file.name}?")
    return file, st.pills(question, list(KINDS)[1:], default=kind, format_func=_label, key=f"is_{hash(file)}_{panel}")


def _take(before: Study, files: list[File], panel: str) -> None:
    """All of one drop, or none of it."""
    study, asked = adding.with_options(before), before.files.get(panel)
    done, series, new = [], [], False
    while files:
        file, kind = _next_file(files, study, panel, asked)
        files = [other for other in files if other != file]
        new |= kind in _STARTS
        if kind is None:
            return
        if kind == "series":
            series.append(file)
        elif kind == "study":
            load_inputs(study := open_study(file, tuple(files)))
            named = [PurePath(held.name).name for held in study.files.values()]
            files = [other for other in files if other.name not in named]
            done.append("Opened the study, with its own settings.")
            if listed_cases(file):
                done.append("Its cases open on the What if page, under Cases.")
        elif kind == "case":
            study, cut = _finely_cut(attach(study, kind, file))
            done.append(f"Started a new study on {file.name}, with the default settings.{cut}")
        else:
            study = attach(study, kind, file)
            done.append(f"Added {file.name} as the {kind}.")
    if series:
        st.session_state.update(kind="series", new_series=series)
    if done:
        adding.adopt(before, study, " ".join(done), new, asked)
    adding.empty_the_box()


def drop_zone(study: Study, panel: str) -> None:
    """A refused file stays in the box, and is read again when an option changes."""
    if found := st.file_uploader(KINDS[panel][1], key=adding.box_key(), accept_multiple_files=True):
        with adding.refusals():
            _take(study, [File(each.name, each.getvalue()) for each in found], panel)
    with st.container(horizontal=True, gap="medium"):
        if panel not in (ANY, "series"):
            name = panel.replace("holdout", "errors")
            text = "This grid's units" if panel == "units" else "A template for this grid"
            show.download(text, lambda: csv_bytes(templates(study)[name]), f"{name}-template.csv", type="tertiary")
        adding.table_options(study)
        file = study.files.get(panel) if panel in ("errors", "holdout", "commitment") else None
        if file and st.button(f"Remove the {panel}", icon=":material/delete:", type="tertiary"):
            adding.adopt(study, study.replace(**{panel: None}), f"Removed {file.name}.", asked=file)


def _setting(study: Study, done: str, **changes: Any) -> None:
    with adding.refusals():
        load_inputs(changed := study.replace(**changes))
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
    minutes = st.number_input("Minutes per interval", value=own, step=5.0, format="%g", help="One row.", width=220)
    if minutes != own:
        _setting(study, "Changed the length of a row.", interval_minutes=minutes, time=None)


def assumed_box(study: Study) -> bool:
    """Lists what was assumed for this case, if anything was."""
    before, assumed = st.session_state.get("assumed", ({}, ()))
    same_case = before and before["case"] == study.files.get("case")
    if not same_case or before == study.files or len(study.files) == 1:
        return False
    with st.expander("What was assumed", expanded=st.session_state.get("kind", ANY) == ANY):
        show.facts({}, assumed)
        st.caption("None of it is in your file. Edit it under Units, or replace it under Forecast or Operators' files.")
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
            adding.adopt(study, changed, f"Assumed what the case lacked.{cut}", asked=study.files.get("units"))
    return bare
