"""The what-if's controls. A long list of units, lines or buses is sent to the browser only while its form is open."""

from functools import partial
from typing import Any

import streamlit as st

from pages.parts.display import show
from pages.parts.display.markdown import literal
from pages.parts.server import work
from pages.parts.settings import state
from pages.parts.settings.catalogue import CONTROLS
from pages.parts.settings.sidebar import WHAT_IF, Sidebar, fold
from pages.parts.settings.widgets import control
from pages.parts.unit_form import unit_form
from sclaed import Result, Study, words
from sclaed.answers.what_if import TIMINGS, day_answer
from sclaed.charts import choices
from sclaed.runs.what_if.changes import Item, equipment_words
from sclaed.runs.what_if.storage import day_totals
from sclaed.study.cases import CASE_KEYS
from sclaed.study.timeline import Timeline

TRIP, LINE, ADD, SAVE = "Trip a unit", "Open or derate a line", "Add a unit", "Save as a case"
_ICONS = {TRIP: "power_off", LINE: "electrical_services", ADD: "add", SAVE: "bookmark_add"}


def start_with_lines() -> None:
    """A preset's own Algorithm 1 gives way. One that the visitor chose or uploaded stays."""
    name, base = state.base_study()
    if not (name == "yours" or base.settings.line_limits or state.changes().keys() & {"method", "line_limits"}):
        state.change(method="a-posteriori")
        state.write_url()
        st.toast("What if starts with line limits on, so the method is now Algorithm 2.")


def sliders(sidebar: Sidebar) -> None:
    with st.sidebar:
        for key in ("load_scale", "wind_scale", "wind_drop"):
            sidebar.show(key)
    if (folded := fold("Solar, ramps and errors")).open:
        with folded:
            sidebar.show("solar_scale")
            sidebar.show("ramp_scale")
            if not (sidebar.inputs.errors or sidebar.inputs.history):
                sidebar.show("sigma")
    if (risk := fold("Risk")).open:
        sidebar.size(place=risk)


def _draft(sidebar: Sidebar, **more: Any) -> Study:
    """The grid with the visitor's what-if, which nothing has checked against it yet."""
    return sidebar.base.replace(**sidebar.what_if | more)


def _adopt(sidebar: Sidebar, study: Study) -> None:
    """Make the what-if that of `study`. The link keeps only what differs from the grid's own."""
    values = {key: study.settings.get(key) for key in WHAT_IF}
    values["sudden"] &= study.settings.what_if.has_events
    state.change(**{key: None if value == sidebar.base.settings.get(key) else value for key, value in values.items()})


def take_back(sidebar: Sidebar, item: Item) -> None:
    key, which = item
    listed = _draft(sidebar).settings.get(key)
    if key == "derate":
        rest: Any = {name: share for name, share in listed.items() if name != which}
    else:
        rest = [each for at, each in enumerate(listed) if which not in (at, each)]
    _adopt(sidebar, _draft(sidebar, **{key: rest}))


def _is_sudden(sidebar: Sidebar) -> bool:
    """A first event is sudden. Later ones follow it, as do those of a link or a study that does not say."""
    change = _draft(sidebar).settings.what_if
    return change.sudden or not change.has_events


def apply(sidebar: Sidebar, key: str, value: Any, sudden: bool | None = None) -> None:
    """Add one thing to the what-if and draw the page again, or say why the grid cannot take it."""
    listed = _draft(sidebar).settings.get(key)
    more = {key: listed | value if key == "derate" else [*listed, value]}
    more["sudden"] = _is_sudden(sidebar) if sudden is None else sudden
    with show.refused():
        Timeline(study := _draft(sidebar, **more))
        _adopt(sidebar, study)
        st.rerun()


def toolbar(sidebar: Sidebar) -> str | None:
    """The buttons, then one to take back each change. Returns the form that was asked for."""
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
                on_click=take_back,
                args=(sidebar, item),
            )
    return next(iter(pressed), None)


def whole_day(baseline: Study, study: Study) -> None:
    """What new units save in a day, on request."""
    if study.settings.what_if.add_units == baseline.settings.what_if.add_units:
        return
    if (folded := show.folded("Compare a whole day")).open:
        with folded:
            days = {"Baseline": work.fitted(baseline, "day").study, "What-if": work.fitted(study, "day").study}
            totals = work.remembered(("days", baseline.identity, study.identity), lambda: day_totals(days), "series")
            show.lead(answer := day_answer(totals), 2)
            show.body(answer, "day")
            st.page_link("pages/day.py", label="See it on A day", icon=":material/arrow_forward:")


def _timing(sidebar: Sidebar) -> bool:
    labels = CONTROLS["sudden"].values
    sudden = st.segmented_control("When", labels, default=_is_sudden(sidebar), format_func=labels.get, required=True)
    st.caption(f"{TIMINGS[sudden]} The choice holds for every event of the what-if.")
    return sudden


@st.dialog(TRIP, width="medium")
def _trip_form(sidebar: Sidebar, result: Result) -> None:
    unit = show.pick("Unit, the largest first", choices.unit_choices(result), key="form_unit")
    sudden = _timing(sidebar)
    if st.button("Trip it", type="primary"):
        apply(sidebar, "trip", unit, sudden)


@st.dialog(LINE, width="medium")
def _line_form(sidebar: Sidebar, result: Result) -> None:
    line = show.pick("Line, the most loaded first", choices.line_choices(result), key="form_line")
    left = st.slider("Rating left, or 0% to open it", 0, 100, 0, 5, "%d%%")
    sudden = _timing(sidebar)
    if st.button("Derate it" if left else "Open it", type="primary", disabled=line is None):
        key, value = ("derate", {line: left / 100}) if left else ("open_lines", line)
        apply(sidebar, key, value, sudden)


def _add_form(sidebar: Sidebar, result: Result) -> None:
    prices = result.marginal.lmp if result.marginal else None
    unit_form(result.study, partial(apply, sidebar, "add_units"), prices)


FORMS = {TRIP: _trip_form, LINE: _line_form, ADD: _add_form}
