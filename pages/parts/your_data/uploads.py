"""The Your data page's drop zone, and its offer to assume what an uploaded network lacks."""

from pathlib import PurePath
from typing import Any

import streamlit as st

from sclaed import Study
from sclaed.caching import shared
from sclaed.csv_file import csv_bytes
from sclaed.exports.saved_backtest import open_backtest
from sclaed.exports.templates import templates
from sclaed.readers.file import File
from sclaed.readers.kinds import kind_of
from sclaed.runs.segments import with_enough_segments
from sclaed.study.archives import open_study
from sclaed.study.assume import assume_missing
from sclaed.study.attach import attach
from sclaed.study.cases import listed_cases
from sclaed.study.inputs import Inputs, load_grid, load_inputs
from ..display import show
from ..display.markdown import literal
from ..server import work
from . import editing

ANY = "any"
# Each kind of file, with its label and the drop zone's text. Files that are dropped together are read in this order.
KINDS = {
    ANY: (
        "Any file",
        "Drop a network (MATPOWER, PSS/E RAW, pandapower), tables, operators' files or a saved study or backtest.",
    ),
    "study": ("Study", ""),
    "case": ("Network", ""),
    "units": ("Units", "A row per unit: its kind, ramp rate, limits and offer."),
    "series": ("Operators' files", "Actuals and forecasts as ERCOT, ENTSO-E or NYISO publish them, for a backtest."),
    "forecast": ("Forecast", "A row per interval: the load, and each farm's available output, in MW."),
    "errors": ("Errors", "A row per scenario: actual minus forecast at each site, in MW."),
    "holdout": ("Holdout", "A second table of errors, used only to measure the risk."),
    "history": ("History", "One table of timestamped actuals and forecasts, with this grid's sites as headers."),
    "commitment": ("Commitment", "A row per interval, and a column per unit that starts or stops: 1 is on, 0 is off."),
}
_STARTS_A_STUDY = ("study", "case")  # these start a new study, and are never taken for a table
_kind_of = shared(kind_of, 12)


def _label(kind: str) -> str:
    return KINDS[kind][0]


def kind_picker() -> Any:
    """Draw the choice of what to add or edit. The choice is stored apart from the widget, to survive a page change."""
    st.session_state["upload_kind"] = st.session_state.get("kind", ANY)
    return st.pills(
        "Add or edit",
        [kind for kind in KINDS if kind not in _STARTS_A_STUDY],
        required=True,
        format_func=_label,
        key="upload_kind",
        wrap=True,
        on_change=lambda: st.session_state.update(kind=st.session_state["upload_kind"]),
    )


def _with_enough_pieces(study: Study) -> tuple[Study, str]:
    """The study with its cost curves cut into enough pieces, and a sentence to show if that raised their number."""
    system = work.cached(("segments", study.identity), lambda: with_enough_segments(study).settings.system, "heavy")
    if (pieces := system.offer_segments) <= study.settings.system.offer_segments:
        return study, ""
    remark = f" The cost curves are cut into {pieces} pieces, so that this dispatch's cost is accurate to 0.1%."
    return study.replace(offer_segments=pieces), remark


def _next_file(files: list[File], study: Study, chosen_kind: str, replacing: File | None) -> tuple[File, str | None]:
    """The file to read next, and its kind.

    If the kind is unclear, or the file would replace another table, the visitor is asked. The kind is None until then.
    """
    detected = {file: _kind_of(file, load_grid(study), study.settings.tables) for file in files}
    order = [*KINDS, None]
    file = min(files, key=lambda file: (order.index(detected[file]), file.name.lower().endswith(".json")))
    kind = detected[file]
    if kind in _STARTS_A_STUDY:
        return file, kind
    if chosen_kind != ANY:
        kind = chosen_kind
    if kind and kind in study.files and study.files[kind] != replacing:
        kind = None
    question = literal(f"What is {file.name}?")
    return file, st.pills(
        question, list(KINDS)[1:], default=kind, format_func=_label, key=f"is_{hash(file)}_{chosen_kind}"
    )


def _add_files(before: Study, files: list[File], chosen_kind: str) -> None:
    """Add the files that were dropped together. If one is refused or its kind is unclear, none is added."""
    study = editing.with_table_options(before)
    replacing = before.files.get(chosen_kind)
    done = []
    series = []
    new = False
    while files:
        file, kind = _next_file(files, study, chosen_kind, replacing)
        files = [other for other in files if other != file]
        new |= kind in _STARTS_A_STUDY
        if kind is None:
            return
        if kind == "series":
            series.append(file)
        elif kind == "study":
            study = open_study(file, tuple(files))
            load_inputs(study)  # refuses a study whose files cannot be read
            named = [PurePath(held.name).name for held in study.files.values()]
            files = [other for other in files if other.name not in named]
            done.append("Opened the study, with its own settings.")
            if backtest := open_backtest(file, study):
                st.session_state["own_backtest"] = backtest
                done.append("The file holds a saved backtest, which the Backtest page now shows.")
            elif listed_cases(file):
                done.append("To open the cases in this file, use the Cases tab of the What if page.")
        elif kind == "case":
            study, remark = _with_enough_pieces(attach(study, kind, file))
            done.append(f"Started a new study on {file.name}, with the default settings.{remark}")
        else:
            study = attach(study, kind, file)
            done.append(f"Added {file.name} as the {kind}.")
    if series:
        st.session_state.update(kind="series", new_series=series)
    if done:
        editing.adopt(before, study, " ".join(done), new, replacing)
    editing.clear_uploader()


def drop_zone(study: Study, chosen_kind: str) -> None:
    """Draw the upload box and its buttons. A refused file stays in the box, and is reread when an option changes."""
    if found := st.file_uploader(KINDS[chosen_kind][1], key=editing.uploader_key(), accept_multiple_files=True):
        with editing.errors_with_remedies():
            _add_files(study, [File(each.name, each.getvalue()) for each in found], chosen_kind)
    with st.container(horizontal=True, gap="medium"):
        if chosen_kind not in (ANY, "series"):
            name = chosen_kind.replace("holdout", "errors")
            text = "This grid's units" if chosen_kind == "units" else "A template for this grid"
            show.download(text, lambda: csv_bytes(templates(study)[name]), f"{name}-template.csv", type="tertiary")
        editing.table_options(study)
        file = study.files.get(chosen_kind) if chosen_kind in ("errors", "holdout", "commitment") else None
        if file and st.button(f"Remove the {chosen_kind}", icon=":material/delete:", type="tertiary"):
            editing.adopt(study, study.replace(**{chosen_kind: None}), f"Removed {file.name}.", replacing=file)


def _change_setting(study: Study, done: str, **changes: Any) -> None:
    with editing.errors_with_remedies():
        load_inputs(changed := study.replace(**changes))
        editing.adopt(study, changed, done)


def storage_toggle(study: Study, inputs: Inputs) -> None:
    """Offer to read the storage units' energy limits, if the network is a pandapower file with storage."""
    case = study.files.get("case")
    own = study.settings.system.read_storage
    if case and case.name.lower().endswith(".json") and inputs.grid.units.of_kind("storage").any():
        wanted = st.toggle("Read the energy of its storage", own, help="If off, only storage power is limited.")
        if wanted != own:
            _change_setting(study, f"Storage energy limits are now {'on' if wanted else 'off'}.", read_storage=wanted)


def interval_input(study: Study, inputs: Inputs) -> None:
    """Ask for the length of an interval, if neither a history nor the forecast gives it."""
    forecast = inputs.forecast
    own = float(study.settings.system.interval_minutes)
    if inputs.history or (forecast and (forecast.interval_minutes or "forecast" not in study.files)):
        return
    minutes = st.number_input(
        "Minutes per interval",
        value=own,
        step=5.0,
        format="%g",
        help="The time that one row of the forecast covers.",
        width=220,
    )
    if minutes != own:
        _change_setting(study, "Changed the length of an interval.", interval_minutes=minutes, time=None)


def list_assumptions(study: Study) -> bool:
    """List what was assumed for this network. Return whether anything was."""
    before, assumed = st.session_state.get("assumed", ({}, ()))
    same_case = before and before["case"] == study.files.get("case")
    if not same_case or before == study.files or len(study.files) == 1:
        return False
    with st.expander("What was assumed", expanded=st.session_state.get("kind", ANY) == ANY):
        show.facts({}, assumed)
        st.caption("These values are not from your file. Change them under Units, Forecast or Operators' files.")
    return True


def offer_assumptions(study: Study) -> bool:
    """Offer to assume what an uploaded network lacks. Return True if it lacks something and is the only file."""
    if "case" not in study.files:
        return False
    if not (lacking := work.cached(("lacking", study.identity), lambda: assume_missing(study)[1])):
        return False
    network_only = len(study.files) == 1
    with st.expander("Assume the data that this network lacks", expanded=network_only):
        show.facts({}, lacking)
        if st.button("Assume these", type="primary"):
            st.session_state["assumed"] = dict(study.files), lacking
            changed, remark = _with_enough_pieces(assume_missing(study)[0])
            editing.adopt(
                study, changed, f"Assumed what the network lacked.{remark}", replacing=study.files.get("units")
            )
    return network_only
