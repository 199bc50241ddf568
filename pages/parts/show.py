"""Display pieces. Text from the core can hold users' names, so it is escaped and never Markdown."""

from collections.abc import Callable, Iterable, Mapping
from html import escape
from typing import Any

import pandas as pd
import streamlit as st

from pages.parts import state
from sclaed import Result
from sclaed.charts import style
from sclaed.charts.style import Figure, KeyEntry
from sclaed.exports.csv_file import csv_bytes
from sclaed.exports.html import html_report
from sclaed.exports.markup import LIST_STYLE, definition_list, list_table
from sclaed.exports.saving import json_text
from sclaed.runs.backtest import Backtest
from sclaed.study.archives import study_archive
from sclaed.text import sentences
from sclaed.text.tables import column_heading, for_reading

MAIN_HEIGHT = 430  # of a page's main chart, which then fits a screen 720 pixels high
_RISK_COLOURS = {
    "guaranteed": style.GUARANTEE,
    sentences.NEEDS_CORRECTION: style.MEASURED,
    sentences.CANNOT_BE_CORRECTED: style.FAILED,
}
# By the kind of warning: a button, and the settings that it changes.
_REMEDIES: dict[str, tuple[str, dict[str, Any]]] = {
    "lines off": ("Use Algorithm 2", {"method": "a-posteriori", "choose": None}),
    "unclipped": ("Clip the errors", {"clip": True}),
    "coarse offers": ("Use 50 pieces", {"offer_segments": 50}),
}


def headline(question: str, answer: str, study: str = "") -> None:
    """`study` names what was run, in one line."""
    named = f'<span class="study">{escape(study)}</span>' if study else ""
    st.html(
        f'<p class="above"><span class="question">{escape(question)}</span> {named}</p>'
        f'<h1 class="headline">{escape(answer)}</h1>'
    )


def notice(text: str, kind: str = "info") -> None:
    st.html(f'<p class="notice {kind}" role="{"status" if kind == "info" else "alert"}">{escape(text)}</p>')


def warnings(texts: Iterable[str], name: str = "result") -> None:
    """Long ones open on a click. It takes one place with or without any, so what follows is not built again.

    `name` tells apart two lists on one page that could both offer a remedy.
    """
    texts = list(texts)
    items = "".join(
        f'<details class="notice warning" role="alert"><summary>{escape(text)}</summary></details>' for text in texts
    )
    body = f'<div class="warnings{" many" * (len(texts) > 2)}">{items}</div>'
    remedies = [kind for kind in _REMEDIES if any(getattr(text, "kind", "") == kind for text in texts)]
    if not remedies:
        st.html(body)
        return
    with st.container(horizontal=True, vertical_alignment="center", key=f"remedies_{name}"):
        st.html(body)
        for kind in remedies:
            label, changes = _REMEDIES[kind]
            if st.button(label, key=f"remedy_{name}_{kind}"):
                state.change(**changes)
                st.rerun()


def facts(lines: dict[str, str], notes: Iterable[str] = ()) -> None:
    items = "".join(f"<li>{escape(note)}</li>" for note in notes)
    st.html(f'<div class="facts">{definition_list(lines)}<ul>{items}</ul></div>')


def metrics(values: Mapping[str, str | tuple[str, str | None]]) -> None:
    """A value may come with a remark, which is set beneath it. A label that names a risk takes its colour."""
    cells = []
    for label, value in values.items():
        text, remark = value if isinstance(value, tuple) else (value, None)
        colour = next((colour for name, colour in _RISK_COLOURS.items() if name in label.lower()), None)
        cells.append(
            f'<div class="metric" style="border-color: {colour or style.faint(style.NEUTRAL, 0.35)}">'
            f"<span>{escape(label)}</span> <b>{escape(text)}</b> <small>{escape(remark or '')}</small></div>"
        )
    st.html(f'<div class="metrics">{"".join(cells)}</div>')


def chart_key(entries: Iterable[KeyEntry]) -> None:
    """A legend that says what each series is."""
    items = "".join(
        f'<li><i style="color: {entry.colour}">{entry.sign}</i><b>{escape(entry.name)}.</b> {escape(entry.about)}</li>'
        for entry in entries
    )
    st.html(f'<ul class="key">{items}</ul>')


def chart(figure: Figure, key: str, height: int | str = 300, **more: Any) -> Any:
    config = {"displaylogo": False, "displayModeBar": more.pop("tools", False), "scrollZoom": False}
    more["height"] = height
    if isinstance(height, int):
        figure.layout.height = height  # else the browser first draws it at another height
    return st.plotly_chart(figure, key=key, config=config, **more)


def chart_pair(left: Figure, right: Figure, key: str, height: int = 300) -> None:
    for column, figure, side in zip(st.columns(2, gap="medium"), (left, right), ("left", "right"), strict=True):
        with column:
            chart(figure, f"{key}_{side}", height)


def fitted(frame: pd.DataFrame, height: int) -> Any:
    """At most `height` pixels, and no empty rows."""
    return "content" if 35 * (len(frame) + 1) < height else height


def table(frame: pd.DataFrame, name: str, shown: pd.DataFrame | None = None, height: int = 400) -> None:
    """`shown` is a more readable form of `frame`; the CSV file always has the full numbers."""
    shown = for_reading(frame) if shown is None else shown
    shown = shown.reset_index() if any(shown.index.names) else shown
    st.dataframe(
        shown.rename(columns=column_heading),
        hide_index=True,
        height=fitted(shown, height),
        placeholder="",
        column_config={"Message": st.column_config.Column(width=1400)},
    )
    download(f"{name}.csv", lambda: csv_bytes(frame), f"{name}.csv", type="tertiary")


def download(label: str, data: Any, file_name: str, **more: Any) -> None:
    """`data` is a function, called only when the visitor asks for the file."""
    st.download_button(
        label,
        data,
        file_name,
        key=f"download_{file_name}",
        on_click="ignore",
        icon=":material/download:",
        **more,
    )


def take_away(result: Result | Backtest) -> None:
    with st.container(horizontal=True):
        download("Report (HTML)", lambda: html_report(result), "sclaed-report.html")
        download("Result (JSON)", lambda: json_text(result), "sclaed-result.json")
        download("Study with its data", lambda: study_archive(result.study), "sclaed-study.zip")


def small_table(frame: pd.DataFrame, title: str, most: int = 8) -> None:
    """Plain HTML, which the browser draws several times faster than a grid that sorts."""
    st.html(f'<style>{LIST_STYLE}</style><p class="caption">{escape(title)}</p>{list_table(frame, most)}')


def tabs(parts: Mapping[str, Callable[[], object]], key: str) -> None:
    """Only the open tab is computed and drawn."""
    for tab, draw in zip(st.tabs(list(parts), key=key, on_change="rerun"), parts.values(), strict=True):
        if tab.open:
            with tab:
                draw()
