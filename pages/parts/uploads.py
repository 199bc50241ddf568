"""The Your data page's upload box and units editor."""

from typing import Any

import streamlit as st

from pages.parts import show, state
from sclaed_core import InputError, Study
from sclaed_core.exports.csv_file import csv_bytes
from sclaed_core.exports.templates import templates
from sclaed_core.readers.file import File
from sclaed_core.readers.unit_table import units_frame
from sclaed_core.study.archives import open_study
from sclaed_core.study.attach import attach
from sclaed_core.study.inputs import load_grid, load_inputs

_KINDS = {
    "case": ("Network", "MATPOWER .m or .mat, PSS/E RAW, or pandapower JSON. It starts a new study."),
    "units": ("Units", "A row per unit: its kind, ramp rate, initial output, limits and offer."),
    "forecast": ("Forecast", "A row per interval: the load, and each farm's available output, in MW."),
    "errors": ("Errors", "A row per scenario: actual minus forecast at each site, in MW."),
    "holdout": ("Holdout", "Other rows of errors, used only to validate."),
    "history": (
        "History",
        "Timestamped actuals and forecasts. It supplies the forecast and the scenarios, and allows a backtest.",
    ),
    "study": (
        "Study",
        "A study's .zip, or its .toml or a saved .json result together with the files that it names.",
    ),
}


def table_options(study: Study) -> dict[str, Any]:
    own = study.settings.tables

    def choice(label: str, key: str, options: dict[Any, str], help: str) -> Any:
        return st.selectbox(
            f"{label} `{key}`",
            options,
            list(options).index(getattr(own, key)),
            options.__getitem__,
            help=help,
        )

    with st.sidebar:
        st.markdown("**If a table is ambiguous**")
        return {
            "decimal": choice(
                "Decimal mark",
                "decimal",
                {None: "From the file", ".": "Point: 1.5", ",": "Comma: 1,5"},
                "For when no cell shows it.",
            ),
            "date_order": choice(
                "Dates",
                "date_order",
                {None: "From the file", "day-first": "Day first", "month-first": "Month first"},
                "For dates like 01/02/2024.",
            ),
            "empty_cells": choice(
                "Rows with an empty cell",
                "empty_cells",
                {"refuse": "Stop and tell me", "drop": "Drop and count them"},
                "Dropping lowers S.",
            ),
            "sheet": st.text_input("Sheet `sheet`", own.sheet or "", help="For a workbook with several tables.")
            or None,
            "timezone": st.text_input("Time zone `timezone`", own.timezone or "", help="Such as America/Chicago.")
            or None,
        }


def interval_box(study: Study) -> None:
    """Only where no table shows the interval's length."""
    forecast = load_inputs(study).forecast
    if study.settings.uncertainty.history or (
        forecast and (forecast.interval_minutes or "forecast" not in study.files)
    ):
        return
    own = float(study.settings.system.interval_minutes)
    minutes = st.sidebar.number_input(
        "Minutes per interval", 1.0, 1440.0, own, 5.0, "%g", help="One row of the forecast."
    )
    if minutes != own:
        _adopt(study.replace(interval_minutes=minutes, time=None))


def _read(study: Study, kind: str, files: list[File]) -> Study:
    if kind != "study":
        return attach(study, kind, files[0])
    main = min(
        files,
        key=lambda file: (
            not file.name.lower().endswith((".zip", ".toml")),
            not file.name.lower().endswith(".json"),
        ),
    )
    opened = open_study(main, tuple(files))
    load_inputs(opened)
    return opened


def upload_box(study: Study, options: dict[str, Any]) -> None:
    """A refused file stays in the box, and is read again when an option changes."""
    kind = st.segmented_control(
        "What are you adding?",
        _KINDS,
        default="case",
        required=True,
        format_func=lambda key: _KINDS[key][0],
        key="upload_kind",
        wrap=True,
    )
    assert kind
    label, about = _KINDS[kind]
    box = f"upload_{kind}_{st.session_state.get('uploads', 0)}"
    found: Any = st.file_uploader(about, key=box, accept_multiple_files=kind == "study")
    if (name := {"holdout": "errors"}.get(kind, kind)) not in ("case", "study"):
        show.download(
            f"{label} template for this grid",
            lambda: csv_bytes(templates(study)[name]),
            f"{name}-template.csv",
            type="tertiary",
        )
    if found:
        try:
            files = [File(each.name, each.getvalue()) for each in (found if kind == "study" else [found])]
            _adopt(_read(study.replace(**options), kind, files))
        except InputError as error:
            show.notice(f"{error} Your study is unchanged.", "error")


def _adopt(study: Study) -> None:
    state.adopt(study)
    st.session_state["uploads"] = st.session_state.get("uploads", 0) + 1
    st.rerun()


def units_editor(study: Study) -> None:
    units = units_frame(load_grid(study))
    with st.form(f"units_{hash(study.identity)}", border=False):
        edited = st.data_editor(
            units,
            hide_index=True,
            disabled=["unit"],
            height=show.fitted(units, 300),
            placeholder="",
            key=f"editor_{hash(study.identity)}",
        )
        applied = st.form_submit_button("Apply these units")
    show.download("units.csv", lambda: csv_bytes(units), "units.csv", type="tertiary")
    if applied:
        try:
            _adopt(attach(study, "units", File("units.csv", csv_bytes(edited))))
        except InputError as error:
            show.notice(f"{error} Your study is unchanged.", "error")
