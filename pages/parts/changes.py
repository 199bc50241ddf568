"""The what-if's controls. A long list of units, lines or buses is sent to the browser only while its form is open."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from pages.parts import show, state, work
from pages.parts.catalogue import CONTROLS
from pages.parts.literal import literal
from pages.parts.sidebar import Sidebar, fold
from pages.parts.unit_form import unit_form
from pages.parts.widgets import control
from sclaed import InputError, Result, Study
from sclaed.charts import choices
from sclaed.runs.cases import DayTotal, day_total
from sclaed.study.cases import CASE_KEYS
from sclaed.study.timeline import Timeline
from sclaed.study.unused import EVENT_KEYS
from sclaed.text import cases
from sclaed.text.changes import Item, equipment_words

TRIP, LINE, ADD, SAVE = "Trip a unit", "Open or derate a line", "Add a unit", "Save as a case"
_ICONS = {TRIP: "power_off", LINE: "electrical_services", ADD: "add", SAVE: "bookmark_add"}
_TIMINGS = CONTROLS["sudden"].values


def sliders(sidebar: Sidebar) -> None:
    with st.sidebar:
        for key in ("load_scale", "wind_scale", "wind_drop"):
            sidebar.show(key)
    if (folded := fold("Solar, ramps and errors")).open:
        with folded:
            for key in (
                "solar_scale",
                "ramp_scale",
                *["sigma"] * (not (sidebar.inputs.errors or sidebar.inputs.history)),
            ):
                sidebar.show(key)


def _draft(sidebar: Sidebar, **more: Any) -> Study:
    """The grid with the visitor's what-if, which nothing has checked against it yet."""
    return sidebar.base.replace(**sidebar.what_if | more)


def adopt(sidebar: Sidebar, study: Study) -> None:
    """Make the what-if that of `study`. The link keeps only what differs from the grid's own."""
    values = {key: study.settings.get(key) for key in CASE_KEYS}
    values["sudden"] = values["sudden"] and any(map(values.get, EVENT_KEYS))
    state.change(**{key: None if value == sidebar.base.settings.get(key) else value for key, value in values.items()})


def _edited(sidebar: Sidebar, **more: Any) -> Study:
    return _draft(sidebar, sigma=sidebar.peek("sigma"), **more)


def take_back(sidebar: Sidebar, item: Item) -> None:
    key, which = item
    listed = _draft(sidebar).settings.get(key)
    if key == "derate":
        rest: Any = {name: share for name, share in listed.items() if name != which}
    else:
        rest = [each for at, each in enumerate(listed) if which not in (at, each)]
    adopt(sidebar, _edited(sidebar, **{key: rest}))


def _is_sudden(sidebar: Sidebar) -> bool:
    """A first event is sudden. Later ones follow it, as do those of a link or a study that does not say."""
    settings = _draft(sidebar).settings
    return settings.what_if.sudden or not any(map(settings.get, EVENT_KEYS))


def apply(sidebar: Sidebar, key: str, value: Any, sudden: bool | None = None) -> None:
    """Add one thing to the what-if and draw the page again, or say why the grid cannot take it."""
    listed = _draft(sidebar).settings.get(key)
    more = {key: listed | value if key == "derate" else [*listed, value]}
    if key in EVENT_KEYS:
        more["sudden"] = _is_sudden(sidebar) if sudden is None else sudden
    try:
        Timeline(study := _edited(sidebar, **more))
    except InputError as error:
        show.notice(str(error), "error")
        return
    adopt(sidebar, study)
    st.rerun()


def toolbar(sidebar: Sidebar) -> str | None:
    """The buttons, then one to take back each change. Returns the form that was asked for."""
    draft = _draft(sidebar)
    with st.container(horizontal=True, gap="xsmall", vertical_alignment="center", key="what_if_tools"):
        pressed = [label for label, icon in _ICONS.items() if st.button(label, icon=f":material/{icon}:")]
        if any(key in state.changes() for key in CASE_KEYS):
            clear = dict.fromkeys(CASE_KEYS)
            st.button("Clear the changes", icon=":material/undo:", on_click=state.change, kwargs=clear)
    with st.container(horizontal=True, vertical_alignment="center", key="what_if_changes"):
        if any(map(draft.settings.get, EVENT_KEYS)):
            control("sudden", value=draft.settings.what_if.sudden, label_visibility="collapsed")
        for place, (item, phrase) in enumerate(equipment_words(draft).items()):
            st.button(
                literal(phrase.removeprefix("a ")[0].upper() + phrase.removeprefix("a ")[1:]),
                key=f"take_back_{place}",
                type="tertiary",
                wrap=True,
                icon=":material/close:",
                icon_position="right",
                on_click=take_back,
                args=(sidebar, item),
            )
    return next(iter(pressed), None)


def _day(study: Study) -> DayTotal:
    study = work.fitted(study, "day").study
    return work.remembered(("day total", study.identity), lambda: day_total(study), "series")


def remarks(baseline: Result, result: Result) -> None:
    """What a planned outage does not show, what was assumed about new units, and what those save in a day."""
    with st.container(gap="xsmall", key="what_if_remarks"):
        planned = None if result.study.settings.what_if.sudden else cases.event_note(result)
        if said := " ".join(filter(None, (planned, *cases.added_notes(result)))):
            st.caption(literal(said))
        if result.study.settings.what_if.add_units == baseline.study.settings.what_if.add_units:
            return
        pair = baseline.study.identity, result.study.identity
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            if st.session_state.get("day_asked") == pair:
                with st.container(width="stretch", gap=None), st.spinner("Running the whole day, with and without"):
                    show.notice(cases.day_sentence(_day(baseline.study), _day(result.study)))
            else:
                if caution := cases.storage_caution(baseline, result):
                    st.container(width="stretch").markdown(literal(caution))
                st.button("Compare a whole day", on_click=st.session_state.update, kwargs={"day_asked": pair})
            st.page_link("pages/day.py", label="See it on A day", icon=":material/arrow_forward:")


def _timing(sidebar: Sidebar) -> bool:
    sudden = st.segmented_control(
        "When", list(_TIMINGS), default=_is_sudden(sidebar), format_func=_TIMINGS.__getitem__, required=True
    )
    st.caption(f"{cases.SUDDEN if sudden else cases.PLANNED_OUTAGE} The choice holds for every event of the what-if.")
    return bool(sudden)


def _pick(label: str, options: dict[Any, str], key: str) -> Any:
    return st.selectbox(label, list(options), format_func=options.__getitem__, key=key, filter_mode="contains")


@st.dialog(TRIP, width="medium")
def _trip_form(sidebar: Sidebar, result: Result) -> None:
    unit = _pick("Unit, the largest first", choices.unit_choices(result), "form_unit")
    sudden = _timing(sidebar)
    if st.button("Trip it", type="primary"):
        apply(sidebar, "trip", unit, sudden)


@st.dialog(LINE, width="medium")
def _line_form(sidebar: Sidebar, result: Result) -> None:
    line = _pick("Line, the most loaded first", choices.line_choices(result), "form_line")
    opening = st.segmented_control("Change", ["Open", "Derate"], default="Open", required=True) == "Open"
    left = None if opening else st.slider("Rating left", 5, 100, 70, 5, "%d%%")
    sudden = _timing(sidebar)
    if st.button("Open it" if opening else "Derate it", type="primary", disabled=line is None):
        apply(sidebar, "derate" if left else "open_lines", {line: left / 100} if left else line, sudden)


def _add_form(sidebar: Sidebar, result: Result) -> None:
    unit_form(result.study, lambda unit: apply(sidebar, "add_units", unit), result.pricing and result.pricing.lmp)


FORMS: dict[str, Callable[[Sidebar, Result], None]] = {TRIP: _trip_form, LINE: _line_form, ADD: _add_form}
