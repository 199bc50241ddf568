"""The form for operators' files: match their columns to sites, check the history that results, and accept it.

It edits the study's [[series]] entries.
"""

from dataclasses import dataclass, field
from html import escape
from typing import Any
from zoneinfo import available_timezones

import streamlit as st

from sclaed import Study
from sclaed.answers.preview import describe, site_words
from sclaed.caching import shared
from sclaed.charts import history as charts
from sclaed.readers.download_preview import DownloadPreview, preview_download, site_choices
from sclaed.readers.tables.options import ROLES, Download
from sclaed.study import matching
from sclaed.study.attach import attach_series
from sclaed.study.inputs import Inputs, load_inputs
from sclaed.study.matching import Match
from ..display import show
from . import editing
from .editing import STAMPS

_ZONES = sorted(available_timezones())
_preview = shared(preview_download, 12)


@dataclass
class _Draft:
    """The form's contents. They are kept here because Streamlit forgets a widget's value on another page."""

    saved: Any  # the study's own series when the draft began
    layouts: dict[int, Download]
    matches: list[Match]
    minutes: float | None = None
    read: dict[int, Any] = field(default_factory=dict)  # how each file was read when matches were last suggested
    version: int = 0  # part of each widget's key: raising it rebuilds the widgets from this draft

    def key(self, *parts: object) -> str:
        return "_".join(map(str, ("draft", *parts, self.version)))

    def set_matches(self, matches: list[Match]) -> None:
        if matches != self.matches:
            self.version += 1
        self.matches = matches

    def remove(self, number: int) -> None:
        del self.layouts[number]
        self.read.pop(number, None)
        self.set_matches(matching.without_file(self.matches, number))


def _draft(study: Study) -> _Draft:
    """The visitor's draft, with any newly uploaded files.

    If the study's series have changed, the draft starts again from them, and keeps the files not yet saved in a study.
    """
    saved = matching.saved_matches(study)
    draft = st.session_state.get("draft")
    files = st.session_state.pop("new_series", [])
    if draft is None or draft.saved != saved:
        version = 0
        if draft:
            version = draft.version + 1
            files += [each.file for number, each in draft.layouts.items() if number not in draft.saved[0]]
        layouts, matches = saved
        minutes = study.settings.system.interval_minutes if layouts else None
        draft = _Draft(saved, dict(layouts), list(matches), minutes, dict.fromkeys(layouts), version)
        st.session_state["draft"] = draft
    for file in files:
        if file not in [each.file for each in draft.layouts.values()]:
            draft.layouts[max(draft.layouts, default=-1) + 1] = Download(file=file)
            draft.version += 1
    return draft


def _optional_select(label: str, choices: Any, value: Any, key: str, empty: str, **options: Any) -> Any:
    """A list whose choice can be cleared. A saved study's `value` is offered even if it is not among the `choices`."""
    offered = list(dict.fromkeys(choices if value is None else [*choices, value]))
    st.session_state.setdefault(key, value)
    return st.selectbox(label, offered, None, key=key, placeholder=empty, **options)


def _layout_form(draft: _Draft, number: int, preview: DownloadPreview) -> Download:
    """Ask where one file keeps its times and values, and return the answers."""
    layout = draft.layouts[number]
    headers = list(preview.rows.columns)
    with show.row():
        time = st.multiselect(
            "Time columns",
            list(dict.fromkeys([*headers, *(layout.time or ())])),
            layout.time,
            placeholder=", ".join(preview.time) or "Not clear: choose them",
            key=draft.key("time", number),
        )
        stamp = _optional_select(
            "A time marks", STAMPS, layout.stamp, draft.key("stamp", number), "From the file", format_func=STAMPS.get
        )
        zone = _optional_select(
            "Time zone", _ZONES, layout.timezone, draft.key("zone", number), "From the file", accept_new_options=True
        )
    with show.row():
        about = "For a long table, which has a row for each time and series: the column that names the series."
        by = _optional_select(
            "Series are named in", headers, layout.by, draft.key("by", number), "The headers", help=about
        )
        value = _optional_select(
            "MW values are in", headers, layout.value, draft.key("value", number), "-", disabled=not by
        )
    others = [header for header in preview.numbers if header != by]
    if not by:
        value = None
    elif value in (None, by):
        value = next(iter(others), None)
    return layout.replace(by=by if value else None, value=value, time=tuple(time) or None, stamp=stamp, timezone=zone)


def _file_card(draft: _Draft, number: int, study: Study, inputs: Inputs) -> DownloadPreview | None:
    """Draw one file's first rows and layout. Return its preview, or None if the file cannot be read."""
    layout = draft.layouts[number]
    card = st.container(border=True, gap="xsmall")
    with card, show.row(wrap=False):
        # The button is on the left, where the table's own toolbar does not cover it.
        key = draft.key("drop", number)
        st.button("", key, "Remove this file", draft.remove, (number,), icon=":material/close:", type="tertiary")
        title = st.container()
    seen_before = number in draft.read
    preview = None
    with title, editing.errors_with_remedies(draft.key(number)):
        preview = _preview(layout.file, inputs.grid, study.settings.tables, layout.by, layout.value, not seen_before)
    if not preview:
        return None
    if not seen_before:
        draft.layouts[number] = layout = layout.replace(by=preview.by, value=preview.value)
    # Suggest matches for a new file, and again if it is read another way or the grid gains a farm. Suggesting them on
    # every redraw would restore the matches that the visitor cleared.
    reading = (layout.by, layout.value, tuple(preview.actual), tuple(preview.forecast))
    if not seen_before or draft.read[number] not in (None, reading):
        draft.set_matches(matching.with_suggestions(draft.matches, number, preview))
    draft.read[number] = reading
    title.html(f"<b>{number + 1}. {escape(layout.file.name)}</b> &nbsp;{escape(preview.summary)}")

    card.dataframe(preview.rows, height=143)
    with card, st.expander("Times and layout", not (layout.time or preview.time), type="compact"):
        draft.layouts[number] = changed = _layout_form(draft, number, preview)
    if (changed.by, changed.value) != (layout.by, layout.value):
        if changed.by != layout.by:
            draft.matches = matching.without_file(draft.matches, number)
        draft.version += 1
        st.rerun()
    return preview


def _match_rows(draft: _Draft, inputs: Inputs, previews: dict[int, DownloadPreview]) -> None:
    picks = [(number, column) for number, preview in previews.items() for column in preview.choices]
    sites = site_words(inputs.grid, site_choices(inputs.grid)[:300])

    for at, match in enumerate(draft.matches):
        with st.container(horizontal=True, vertical_alignment="bottom", border=True, key=f"match_{at}"):
            site = _optional_select(
                "Site",
                sites,
                match.site,
                draft.key("site", at),
                "Choose, or type one",
                format_func=lambda site: sites.get(site, site),
                accept_new_options=True,
            )
            actual, forecast = (
                _optional_select(
                    role.capitalize(),
                    picks,
                    getattr(match, role),
                    draft.key(role, at),
                    "None",
                    format_func=lambda pick: f"{pick[1]} (file {pick[0] + 1})",
                )
                for role in ROLES
            )
            scale = st.number_input("Scale", value=match.scale + 0.0, format="%g", key=draft.key("scale", at), width=90)
            st.button(
                "",
                draft.key("unmatch", at),
                "Remove this match",
                lambda at=at: draft.set_matches(draft.matches[:at] + draft.matches[at + 1 :]),
                icon=":material/close:",
                type="tertiary",
            )
        draft.matches[at] = Match(site, actual, forecast, scale)
    st.button(
        "Match a site",
        on_click=lambda: draft.set_matches([*draft.matches, Match()]),
        icon=":material/add:",
        type="tertiary",
    )


def history_charts(inputs: Inputs, names: list[str]) -> None:
    """Draw each site's actuals against its forecast, and its errors. With over four sites, the visitor picks one."""
    sites = site_words(inputs.grid, names)
    if len(sites) > 4:
        site = show.select("Site to draw", sites, width=340)
        sites = {site: sites[site]}
    for at, (site, words) in enumerate(sites.items()):
        series = matching.site_series(inputs, site)
        left, right = st.columns([5, 2], gap="medium")
        with left:
            show.chart(charts.actual_against_forecast(series, words), f"history_{at}", 250)
        with right:
            show.chart(charts.error_histogram(series), f"misses_{at}", 250)


def _check_and_accept(draft: _Draft, before: Study) -> None:
    """Show the history that the draft gives, with a button that saves it in the study."""
    series = matching.as_series(draft.layouts, draft.matches)
    if not series:
        show.notice("No column is matched to a site yet. Match at least one actual.")
        return
    study = attach_series(editing.with_table_options(before), series, draft.minutes)
    inputs = load_inputs(study)
    assert inputs.history
    st.markdown("**Check the result**")
    show.warnings(inputs.warnings, "draft")
    if (scaled := [matching.scaled_to_case(inputs, match) for match in draft.matches]) != draft.matches:
        about = "Some peaks are far from their sites' sizes in the network. This scales each of them to its site."
        st.button("Scale to the case", help=about, on_click=draft.set_matches, args=(scaled,))
    history_charts(inputs, [match.site for match in draft.matches if match.site and match.actual])
    notes = [note for note in inputs.history.notes if note not in inputs.warnings]
    show.facts({"History": describe(study, inputs)["History"]}, notes)
    if matching.saved_matches(study) == draft.saved and load_inputs(before).history is inputs.history:
        st.caption("This is your study's history. Change a match above to edit it.")
        if st.button("Backtest it", type="primary"):
            st.switch_page("pages/backtest.py")
    elif st.button("Use this history", type="primary"):
        editing.adopt(before, study, "These files are now the study's history, and their matches are saved in it.")


def matching_form(study: Study, inputs: Inputs) -> None:
    draft = _draft(study)
    if not draft.layouts:
        return
    previews = {}
    for at, number in enumerate(list(draft.layouts)):
        if at % 2 == 0:
            columns = st.columns(min(len(draft.layouts), 2))
        with columns[at % 2]:
            if preview := _file_card(draft, number, editing.with_table_options(study), inputs):
                previews[number] = preview
    st.markdown("**Match columns to sites**")
    if not inputs.grid.units.renewable.any():
        st.caption("This grid has no wind or solar farm to match. Add one under Units, then return to this form.")
    _match_rows(draft, inputs, previews)
    st.session_state.setdefault(key := draft.key("minutes"), draft.minutes)
    label = "Minutes per interval (shorter steps are averaged)"
    draft.minutes = st.number_input(label, value=None, format="%g", key=key, placeholder="As in the actuals", width=320)
    with editing.errors_with_remedies("series"):
        _check_and_accept(draft, study)
