"""[[series]] as a form: match the columns of operators' files to sites, see the result, and accept it."""

from dataclasses import dataclass, field
from html import escape
from typing import Any
from zoneinfo import available_timezones

import streamlit as st

from pages.parts.display import show
from pages.parts.your_data import adding
from pages.parts.your_data.adding import STAMPS
from sclaed import Study
from sclaed.answers.preview import describe, misfit_words, site_words
from sclaed.caching import shared
from sclaed.charts import history as charts
from sclaed.readers.download_preview import DownloadPreview, preview_download, site_choices
from sclaed.readers.tables.options import ROLES, Download
from sclaed.study import matching
from sclaed.study.attach import attach_series
from sclaed.study.inputs import Inputs, load_inputs
from sclaed.study.matching import Match, Pick

_ZONES = sorted(available_timezones())
_preview = shared(preview_download, 12)


@dataclass
class _Draft:
    """The form's contents. Widgets forget theirs on another page, so they only mirror this."""

    saved: Any  # the study's own series when the draft began
    layouts: dict[int, Download]
    matches: list[Match]
    minutes: float | None = None
    read: dict[int, Any] = field(default_factory=dict)  # how each file was read when matches were last suggested
    version: int = 0  # in the widgets' keys, so that a change made here reaches them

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
    """With other series in the study the draft starts again, but keeps the files that no study holds."""
    saved, draft = matching.saved_matches(study), st.session_state.get("draft")
    files = st.session_state.pop("new_series", [])
    if draft is None or draft.saved != saved:
        version = 0
        if draft:
            version = draft.version + 1
            files += [each.file for number, each in draft.layouts.items() if number not in draft.saved[0]]
        minutes = study.settings.system.interval_minutes if saved[0] else None
        draft = _Draft(saved, dict(saved[0]), list(saved[1]), minutes, dict.fromkeys(saved[0]), version)
        st.session_state["draft"] = draft
    for file in files:
        if file not in [each.file for each in draft.layouts.values()]:
            draft.layouts[max(draft.layouts, default=-1) + 1] = Download(file=file)
            draft.version += 1
    return draft


def _optional(label: str, choices: Any, value: Any, key: str, empty: str, **more: Any) -> Any:
    """A choice that can be cleared. It keeps a value that a study wrote in other words."""
    options = list(dict.fromkeys(choices if value is None else [*choices, value]))
    st.session_state.setdefault(key, value)
    return st.selectbox(label, options, None, key=key, placeholder=empty, **more)


def _layout_form(draft: _Draft, number: int, found: DownloadPreview) -> Download:
    layout, headers = draft.layouts[number], list(found.rows.columns)
    with st.container(horizontal=True):
        time = st.multiselect(
            "Time columns",
            list(dict.fromkeys([*headers, *(layout.time or ())])),
            layout.time,
            placeholder=", ".join(found.time) or "Not clear: choose them",
            key=draft.key("time", number),
        )
        stamp = _optional(
            "A time marks", STAMPS, layout.stamp, draft.key("stamp", number), "From the file", format_func=STAMPS.get
        )
        zone = _optional(
            "Time zone", _ZONES, layout.timezone, draft.key("zone", number), "From the file", accept_new_options=True
        )
    with st.container(horizontal=True):
        about = "A long table has a row for each time and series."
        by = _optional("Series are named in", headers, layout.by, draft.key("by", number), "The headers", help=about)
        value = _optional("Their MW are in", headers, layout.value, draft.key("value", number), "-", disabled=not by)
    others = [header for header in found.numbers if header != by]
    if not by:
        value = None
    elif value in (None, by):
        value = next(iter(others), None)
    return layout.replace(by=by if value else None, value=value, time=tuple(time) or None, stamp=stamp, timezone=zone)


def _file_card(draft: _Draft, number: int, study: Study, inputs: Inputs) -> DownloadPreview | None:
    layout, card = draft.layouts[number], st.container(border=True, gap="xsmall")
    with card, show.row(wrap=False):
        # On the left, where the table's own toolbar does not cover it.
        key, icon = draft.key("drop", number), ":material/close:"
        st.button("", key, "Remove this file", draft.remove, (number,), icon=icon, type="tertiary")
        title = st.container()
    known, found = number in draft.read, None
    with title, adding.refusals(draft.key(number)):
        found = _preview(layout.file, inputs.grid, study.settings.tables, layout.by, layout.value, not known)
    if not found:
        return None
    if not known:
        draft.layouts[number] = layout = layout.replace(by=found.by, value=found.value)
    # Again when the file is read another way or the grid gains a farm, but a match that was cleared stays so.
    reading = (layout.by, layout.value, tuple(found.actual), tuple(found.forecast))
    if not known or draft.read[number] not in (None, reading):
        draft.set_matches(matching.with_suggestions(draft.matches, number, found))
    draft.read[number] = reading
    with title:
        st.html(f"<b>{number + 1}. {escape(layout.file.name)}</b> &nbsp;{escape(found.summary)}")

    card.dataframe(found.rows, height=143)
    with card, st.expander("Its times and layout", not (layout.time or found.time), type="compact"):
        draft.layouts[number] = changed = _layout_form(draft, number, found)
    if (changed.by, changed.value) != (layout.by, layout.value):
        if changed.by != layout.by:
            draft.matches = matching.without_file(draft.matches, number)
        draft.version += 1
        st.rerun()
    return found


def _pick_words(pick: Pick) -> str:
    return f"{pick[1]} (file {pick[0] + 1})"


def _match_form(draft: _Draft, inputs: Inputs, previews: dict[int, DownloadPreview]) -> None:
    picks = [(number, column) for number, found in previews.items() for column in found.choices]
    sites = site_words(inputs.grid, site_choices(inputs.grid)[:300])

    for at, match in enumerate(draft.matches):
        with st.container(horizontal=True, vertical_alignment="bottom", border=True, key=f"match_{at}"):
            site = _optional(
                "Site",
                sites,
                match.site,
                draft.key("site", at),
                "Choose, or type one",
                format_func=lambda site: sites.get(site, site),
                accept_new_options=True,
            )
            actual, forecast = (
                _optional(
                    role.capitalize(), picks, getattr(match, role), draft.key(role, at), "None", format_func=_pick_words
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
    sites = site_words(inputs.grid, names)
    if len(sites) > 4:
        site = show.pick("Site to draw", sites, width=340)
        sites = {site: sites[site]}
    for at, (site, words) in enumerate(sites.items()):
        series = matching.site_series(inputs, site)
        left, right = st.columns([5, 2], gap="medium")
        with left:
            show.chart(charts.actual_against_forecast(series, words), f"history_{at}", 250)
        with right:
            show.chart(charts.misses(series), f"misses_{at}", 250)


def _outcome(draft: _Draft, before: Study) -> None:
    series = matching.as_series(draft.layouts, draft.matches)
    if not series:
        show.notice("No column is matched to a site yet. Match at least one actual.")
        return
    study = attach_series(adding.with_options(before), series, draft.minutes)
    inputs = load_inputs(study)
    assert inputs.history
    st.markdown("**Check the result**")
    if misfits := matching.misfits(inputs, draft.matches):
        show.notice(misfit_words(inputs.grid, misfits), "warning")
        st.button("Scale to the case", on_click=draft.set_matches, args=(matching.rescaled(draft.matches, misfits),))
    history_charts(inputs, [match.site for match in draft.matches if match.site and match.actual])
    notes = [note for note in inputs.history.notes if note not in inputs.warnings]
    show.facts({"History": describe(study, inputs)["History"]}, notes)
    show.warnings((note for note in inputs.warnings if not misfits or note.kind != "history beyond capacity"), "draft")
    if matching.saved_matches(study) == draft.saved and load_inputs(before).history is inputs.history:
        st.caption("This is your study's history. Change a match above to edit it.")
        if st.button("Backtest it", type="primary"):
            st.switch_page("pages/backtest.py")
    elif st.button("Use this history", type="primary"):
        adding.adopt(before, study, "These files are now the study's history, and their matches are saved in it.")


def downloads_form(study: Study, inputs: Inputs) -> None:
    draft = _draft(study)
    if not draft.layouts:
        return
    cards: dict[int, DownloadPreview | None] = {}
    for at, number in enumerate(list(draft.layouts)):
        if at % 2 == 0:
            columns = st.columns(min(len(draft.layouts), 2))
        with columns[at % 2]:
            cards[number] = _file_card(draft, number, adding.with_options(study), inputs)
    st.markdown("**Match columns to sites**")
    if not inputs.grid.units.renewable.any():
        st.caption("This grid has no wind or solar farm to match. Add one under Units; this form keeps its place.")
    _match_form(draft, inputs, {number: found for number, found in cards.items() if found})
    st.session_state.setdefault(key := draft.key("minutes"), draft.minutes)
    label = "Minutes per interval. Finer rows are averaged."
    draft.minutes = st.number_input(label, value=None, format="%g", key=key, placeholder="The actuals' own", width=320)
    with adding.refusals("series"):
        _outcome(draft, study)
