"""Display pieces. Text from the core can hold users' names, so it is escaped and never Markdown."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from html import escape
from typing import Any

import streamlit as st

from pages.parts.server import jobs
from pages.parts.settings import state
from sclaed import InputError, Result, Study
from sclaed.answers.answer import Answer, Chart, Table
from sclaed.charts.style import Figure
from sclaed.exports.html import report_answer
from sclaed.exports.report import parts, report
from sclaed.exports.saving import json_text
from sclaed.runs.rolling.backtest import Backtest
from sclaed.runs.what_if.cases import CaseComparison
from sclaed.study.archives import study_archive

_SHORT_TABLE = 12  # rows
# By the kind of warning: a button, and the settings that it changes.
_REMEDIES: dict[str, tuple[str, dict[str, Any]]] = {
    "lines off": ("Use Algorithm 2", {"method": "a-posteriori", "choose": None}),
    "unclipped": ("Clip the errors", {"clip": True}),
    "coarse offers": ("Use 50 pieces", {"offer_segments": 50}),
}


def headline(question: str, answer: str, study: str = "", level: int = 1, assumed: dict | None = None) -> None:
    """`study` names what was run, in one line, which ends with the few words for each `assumed` text."""
    st.html(parts.headline(question, answer, study, level, assumed or {}))


def note(text: str, focus: bool = False) -> None:
    """Small print that stays text: a caption would read users' names as Markdown, and two dollar signs as maths.

    The browser searches a tab for its first focusable element on every change. One with `focus` spares it a chart.
    """
    tab_stop = 'tabindex="0"' if focus else ""
    st.html(f'<p class="note" {tab_stop}>{escape(text)}</p>')


def notice(text: str, kind: str = "info") -> None:
    st.html(f'<p class="notice {kind}" role="{"status" if kind == "info" else "alert"}">{escape(text)}</p>')


@contextmanager
def refused() -> Iterator[None]:
    """Bad input ends the block, and is shown in its place."""
    try:
        yield
    except InputError as error:
        notice(str(error), "error")


def row(**more: Any) -> Any:
    return st.container(horizontal=True, vertical_alignment="center", **more)


def pick(label: str, options: Mapping[Any, str], **more: Any) -> Any:
    """One of the keys, chosen by its words."""
    return st.selectbox(label, list(options), format_func=options.__getitem__, filter_mode="contains", **more)


def warnings(texts: Iterable[str], name: str = "result") -> None:
    """Long ones open on a click. It takes one place with or without any, so what follows is not built again.

    `name` tells apart two lists on one page that could both offer a remedy.
    """
    texts = list(texts)
    body = parts.warnings(texts)
    remedies = [kind for kind in _REMEDIES if any(getattr(text, "kind", "") == kind for text in texts)]
    if not remedies:
        st.html(body)
        return
    with row(key=f"remedies_{name}"):
        st.html(body)
        for kind in remedies:
            label, changes = _REMEDIES[kind]
            if st.button(label, key=f"remedy_{name}_{kind}"):
                state.change(**changes)
                st.rerun()


def facts(lines: Mapping[str, str], notes: Iterable[str] = ()) -> None:
    st.html(parts.facts(lines, notes))


def metrics(cells: Mapping[str, tuple[str, str | None]]) -> None:
    """Values, each with its remark beneath. A label that names a risk takes its colour."""
    st.html(parts.figures(cells))


def chart(figure: Figure, key: str, height: Any = 300, tools: bool | str = False, **more: Any) -> Any:
    config = {"displaylogo": False, "displayModeBar": tools, "scrollZoom": False}
    if isinstance(height, int):
        figure.layout.height = height  # else the browser first draws it at another height
    return st.plotly_chart(figure, key=key, config=config, height=height, **more)


def charts(drawn: Sequence[Chart], key: str) -> None:
    """In pairs, and a wide or an odd one across the page.

    Until a run ends the browser keeps every chart that was replaced. Emptying their place lets them go.
    """
    rows: list[list[Chart]] = []
    for each in drawn:
        if rows and len(rows[-1]) == 1 and not (each.wide or rows[-1][0].wide):
            rows[-1].append(each)
        else:
            rows.append([each])
    with st.empty().container():
        for number, pair in enumerate(rows):
            for side, (column, each) in enumerate(zip(st.columns(len(pair), gap="medium"), pair, strict=True)):
                with column:
                    chart(each.draw(), f"{key}_{number}_{side}", each.height)


def folded(title: str, key: str = "") -> Any:
    """Draw in it only when it is `.open`."""
    return st.expander(title, key=f"folded_{key or title}", on_change="rerun")


def listed(table: Table) -> None:
    """A long table is a grid that sorts. A short one is plain HTML, which the browser draws several times faster."""
    if table.across or table.most or len(table.frame) <= _SHORT_TABLE:
        st.html(parts.table(table))
    else:
        shown = table.shown(sortable=True)
        if table.title and not table.folded:
            note(table.title)
        wide = {"Message": st.column_config.Column(width=1400)}
        st.dataframe(shown, hide_index=not any(shown.index.names), height=400, placeholder="", column_config=wide)
    download(f"{table.name}.csv", table.csv, f"{table.name}.csv", type="tertiary")


def lead(answer: Answer, level: int = 1) -> None:
    """What comes before an answer's charts."""
    headline(answer.question, answer.sentence, answer.about, level)
    metrics(answer.figures)
    warnings(answer.warnings, answer.question)


def body(answer: Answer, key: str) -> None:
    """An answer's charts, tables and folded notes, and then its further questions."""
    charts(answer.charts, key)
    for each in answer.tables:
        if not each.folded:
            if not each.frame.empty:
                listed(each)
        elif (fold := folded(each.title, each.name)).open:
            with fold:
                listed(each)
    if (answer.facts or any(answer.notes)) and (fold := folded("Method and notes", key)).open:
        with fold:
            facts(answer.facts, answer.notes)
    for number, further in enumerate(answer.more):
        lead(further, 2)
        body(further, f"{key}_more{number}")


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


def report_button(found: Result | Backtest | CaseComparison, file_name: str = "sclaed-report.html") -> None:
    """Finding a report's answer may solve, so it takes its turn like any run."""
    download("Report (HTML)", lambda: report(jobs.finished(("report", found), lambda: report_answer(found))), file_name)


def study_button(study: Study) -> None:
    download("Study with its data", lambda: study_archive(study), "sclaed-study.zip")


def take_away(result: Result | Backtest, compared: CaseComparison | None = None) -> None:
    with st.container(horizontal=True):
        report_button(compared or result)
        download("Result (JSON)", lambda: json_text(result), "sclaed-result.json")
        study_button(result.study)


def tabs(views: Mapping[str, Callable[[], object]], key: str) -> None:
    """Only the open tab is computed and drawn."""
    for tab, draw in zip(st.tabs(list(views), key=key, on_change="rerun"), views.values(), strict=True):
        if tab.open:
            with tab:
                draw()
