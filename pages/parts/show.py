"""Display pieces. Text from the core can hold users' names, so it is escaped and never Markdown."""

from collections.abc import Iterable, Mapping
from html import escape
from typing import Any

import pandas as pd
import streamlit as st

from sclaed_core import Result, words
from sclaed_core.charts.style import Figure
from sclaed_core.exports.csv_file import csv_bytes
from sclaed_core.exports.html import definition_list, html_report
from sclaed_core.exports.saving import json_text
from sclaed_core.runs.backtest import Backtest
from sclaed_core.study.archives import study_archive
from sclaed_core.text import sentences
from sclaed_core.text.tables import for_reading

_HEADINGS = {
    "mw": "MW",
    "lmp": "LMP ($/MWh)",
    "price_per_mwh": "Price ($/MWh)",
    "shadow_price": "Shadow price ($/MWh)",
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


def warnings(texts: Iterable[str]) -> None:
    """One element, with or without any, so that what follows keeps its place and is not built again."""
    items = "".join(f'<p class="notice warning" role="alert">{escape(text)}</p>' for text in texts)
    st.html(f'<div class="warnings">{items}</div>')


def facts(lines: dict[str, str], notes: Iterable[str] = ()) -> None:
    items = "".join(f"<li>{escape(note)}</li>" for note in notes)
    st.html(f'<div class="facts">{definition_list(lines)}<ul>{items}</ul></div>')


def metrics(values: Mapping[str, str | tuple[str, str | None]]) -> None:
    """A value may come with a remark, which is set beneath it."""
    with st.container(horizontal=True, gap="large", key="metrics"):
        for label, value in values.items():
            text, remark = value if isinstance(value, tuple) else (value, None)
            st.metric(label, text, remark, delta_color="off", delta_arrow="off", width="content")


def risk_metrics(result: Result) -> dict[str, str]:
    certificate, validation = result.certificate, result.validation
    values = {"Guaranteed risk ε": words.at_most(certificate.epsilon) if certificate else "none"}
    if validation:
        values[sentences.validator(result)] = f"{validation.violations:,} of {validation.samples:,}"
        values["Worst shortfall"] = f"{validation.adequacy.worst_mw:,.1f} MW"
        if result.problem.covers != "adequacy":
            values["Worst overload"] = f"{validation.lines.worst_mw:,.1f} MW"
    return values


def chart(figure: Figure, key: str, height: int = 300, **more: Any) -> Any:
    config = {"displaylogo": False, "displayModeBar": more.pop("tools", False), "scrollZoom": False}
    return st.plotly_chart(figure, key=key, height=height, config=config, **more)


def chart_pair(left: Figure, right: Figure, key: str, height: int = 300) -> None:
    for column, figure, side in zip(st.columns(2, gap="medium"), (left, right), ("left", "right"), strict=True):
        with column:
            chart(figure, f"{key}_{side}", height)


def _heading(column: str) -> str:
    text = _HEADINGS.get(column) or " ".join(_HEADINGS.get(word, word) for word in column.split("_"))
    return text[:1].upper() + text[1:]


def fitted(frame: pd.DataFrame, height: int) -> Any:
    """At most `height` pixels, and no empty rows."""
    return "content" if 35 * (len(frame) + 1) < height else height


def table(frame: pd.DataFrame, name: str, shown: pd.DataFrame | None = None, height: int = 400) -> None:
    """`shown` is a more readable form of `frame`; the CSV file always has the full numbers."""
    shown = for_reading(frame) if shown is None else shown
    shown = shown.reset_index() if any(shown.index.names) else shown
    st.dataframe(
        shown.rename(columns=_heading),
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


def details(result: Result, tables: Mapping[str, pd.DataFrame]) -> None:
    """The certificate in full beside the page's tables, then the downloads."""
    left, right = st.columns(2, gap="medium")
    with left:
        st.markdown("**Certificate**" if result.certificate else "**This run**")
        facts(sentences.facts(result), result.notes)
    with right:
        for tab, (name, frame) in zip(st.tabs([name.capitalize() for name in tables]), tables.items(), strict=True):
            with tab:
                table(frame, name, height=260)
    take_away(result)
