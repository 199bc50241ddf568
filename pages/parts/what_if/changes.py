"""The controls that change the grid on the What if page.

The long lists of units, lines and buses are inside forms, so they are sent to the browser only while a form is open.
"""

from functools import partial
from typing import Any

import streamlit as st

from sclaed import Result, Study, words
from sclaed.answers.what_if import TIMINGS, day_answer
from sclaed.charts import choices
from sclaed.runs.what_if.changes import Item, equipment_words
from sclaed.runs.what_if.storage import day_totals
from sclaed.study.cases import CASE_KEYS
from sclaed.study.timeline import Timeline
from ..display import show
from ..display.markdown import literal
from ..server import work
from ..settings import state
from ..settings.catalogue import CONTROLS
from ..settings.sidebar import WHAT_IF, Sidebar, fold
from ..settings.widgets import control
from ..unit_form import unit_form

TRIP, LINE, ADD, SAVE = "Trip a unit", "Open or derate a line", "Add a unit", "Save as a case"
_ICONS = {TRIP: "power_off", LINE: "electrical_services", ADD: "add", SAVE: "bookmark_add"}


def start_with_lines() -> None:
    """Switch a preset from Algorithm 1 to Algorithm 2, unless the visitor chose the method or uploaded the study."""
    name, base = state.base_study()
    if not (name == "yours" or base.settings.line_limits or state.changes().keys() & {"method", "line_limits"}):
        state.change(method="a-posteriori")
        state.write_url()
        st.toast("What if starts with line limits on, so the method is now Algorithm 2.")


def sliders(sidebar: Sidebar) -> None:
    with st.sidebar:
        for key in ("load_scale", "wind_scale", "wind_drop", "fast_starts"):
            sidebar.draw(key)
    if (folded := fold("Solar, ramps and errors")).open:
        with folded:
            sidebar.draw("solar_scale")
            sidebar.draw("ramp_scale")
            if not (sidebar.inputs.errors or sidebar.inputs.history):
                sidebar.draw("sigma")
    if (risk := fold("Risk")).open:
        sidebar.risk_controls(place=risk)


def _draft(sidebar: Sidebar, **extra: Any) -> Study:
    """The base study with the visitor's what-if and the `extra` keys. It is not yet checked against the grid."""
    return sidebar.base.replace(**sidebar.what_if | extra)


def _store_what_if(sidebar: Sidebar, study: Study) -> None:
    """Take the what-if of `study` as the visitor's. Only what differs from the base study goes into the link."""
    values = {key: study.settings.get(key) for key in WHAT_IF}
    values["sudden"] &= study.settings.what_if.has_events
    state.change(**{key: None if value == sidebar.base.settings.get(key) else value for key, value in values.items()})


def undo_change(sidebar: Sidebar, item: Item) -> None:
    """Remove one outage, derating or added unit from the what-if."""
    key, which = item
    listed = _draft(sidebar).settings.get(key)
    if key == "derate":
        rest: Any = {name: share for name, share in listed.items() if name != which}
    else:
        rest = [each for at, each in enumerate(listed) if which not in (at, each)]
    _store_what_if(sidebar, _draft(sidebar, **{key: rest}))


def _is_sudden(sidebar: Sidebar) -> bool:
    """Whether a new event is sudden. The first event is. A later event takes the timing of the events already there."""
    change = _draft(sidebar).settings.what_if
    return change.sudden or not change.has_events


def apply(sidebar: Sidebar, key: str, value: Any, sudden: bool | None = None, **settings: Any) -> None:
    """Add one change to the what-if, with any `settings` that it needs, or show why the grid cannot take it."""
    listed = _draft(sidebar).settings.get(key)
    extra = {key: listed | value if key == "derate" else [*listed, value]}
    extra["sudden"] = _is_sudden(sidebar) if sudden is None else sudden
    with show.input_errors():
        study = _draft(sidebar, **extra)
        Timeline(study)  # checks the what-if against the grid
        _store_what_if(sidebar, study)
        state.change(**settings)
        st.rerun()


def toolbar(sidebar: Sidebar) -> str | None:
    """Draw a button for each form, and one to undo each change. Return the label of the form that was asked for."""
    draft = _draft(sidebar)
    with show.row(gap="xsmall", key="what_if_tools"):
        pressed = [label for label, icon in _ICONS.items() if st.button(label, icon=f":material/{icon}:")]
        if state.changes().keys() & CASE_KEYS:
            clear = dict.fromkeys(CASE_KEYS)
            st.button("Clear the changes", icon=":material/undo:", on_click=state.change, kwargs=clear)
    with show.row(key="what_if_changes"):
        if draft.settings.what_if.has_events:
            control("sudden", value=draft.settings.what_if.sudden, label_visibility="collapsed")
        for place, (item, phrase) in enumerate(equipment_words(draft).items()):
            st.button(
                literal(words.capital(phrase.removeprefix("a "))),
                key=f"take_back_{place}",
                type="tertiary",
                wrap=True,
                icon=":material/close:",
                icon_position="right",
                on_click=undo_change,
                args=(sidebar, item),
            )
    return next(iter(pressed), None)


def whole_day(baseline: Study, study: Study) -> None:
    """If the what-if adds units, offer to compute what they save over a whole day."""
    if study.settings.what_if.add_units == baseline.settings.what_if.add_units:
        return
    if (folded := show.folded("Compare a whole day")).open:
        with folded:
            days = {"Baseline": work.fitted(baseline, "day").study, "What-if": work.fitted(study, "day").study}
            totals = work.cached(("days", baseline.identity, study.identity), lambda: day_totals(days), "rolling")
            answer = day_answer(totals)
            show.lead(answer, 2)
            show.body(answer, "day")
            st.page_link("pages/day.py", label="See each interval on the page A day", icon=":material/arrow_forward:")


def _timing(sidebar: Sidebar) -> bool:
    labels = CONTROLS["sudden"].values
    sudden = st.segmented_control("When", labels, default=_is_sudden(sidebar), format_func=labels.get, required=True)
    st.caption(f"{TIMINGS[sudden]} The choice holds for every event of the what-if.")
    return sudden


@st.dialog(TRIP, width="medium")
def _trip_form(sidebar: Sidebar, result: Result) -> None:
    unit = show.select("Unit, the largest first", choices.unit_choices(result), key="form_unit")
    sudden = _timing(sidebar)
    if st.button("Trip it", type="primary"):
        apply(sidebar, "trip", unit, sudden)


@st.dialog(LINE, width="medium")
def _line_form(sidebar: Sidebar, result: Result) -> None:
    line = show.select("Line, the most loaded first", choices.line_choices(result), key="form_line")
    percent = st.slider("Share of the rating that remains (0% opens the line)", 0, 100, 0, 5, "%d%%")
    sudden = _timing(sidebar)
    if st.button("Derate it" if percent else "Open it", type="primary", disabled=line is None):
        if percent:
            apply(sidebar, "derate", {line: percent / 100}, sudden)
        else:
            apply(sidebar, "open_lines", line, sudden)


def _add_form(sidebar: Sidebar, result: Result) -> None:
    prices = result.marginal.lmp if result.marginal else None
    unit_form(result.study, partial(apply, sidebar, "add_units"), prices)


FORMS = {TRIP: _trip_form, LINE: _line_form, ADD: _add_form}
