"""The pieces that pages are drawn from. An answer's text can hold users' names, so it is shown as escaped HTML and
never as Markdown.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from html import escape
from pathlib import Path
from typing import Any

import streamlit as st

from sclaed import InputError, Result, Study
from sclaed.answers.answer import Answer, Chart, Table
from sclaed.charts.style import Figure
from sclaed.charts.values import chart_table
from sclaed.csv_file import csv_bytes
from sclaed.exports.html import html_report
from sclaed.exports.report import parts, report
from sclaed.exports.saved_backtest import backtest_archive
from sclaed.exports.saving import json_text
from sclaed.runs.rolling.backtest import Backtest
from sclaed.runs.what_if.cases import CaseComparison
from sclaed.study.archives import study_archive
from sclaed.study.settings import SECTION_OF
from ..server import work
from ..server.jobs import MAX_STEPS
from ..settings import state
from ..settings.catalogue import CONTROLS, STUDIES

_SHORT_TABLE = 12  # rows
# For each kind of warning that has a remedy: the button's label, and the settings that the button changes.
_REMEDIES: dict[str, tuple[str, dict[str, Any]]] = {
    "lines off": ("Use Algorithm 2", {"method": "a-posteriori", "choose": None}),
    "could start": ("Allow fast starts", {"fast_starts": True}),
    "unclipped": ("Clip the errors", {"clip": True}),
    "coarse offers": ("Use 50 pieces", {"offer_segments": 50}),
}
# A key in quotes, or with "=" after it, is being quoted from a study's file, and the visitor needs it as it is.
_STUDY_KEY = re.compile(r"(?<![\w;./])([a-z_]+)\.([a-z_]+)\b(?! =)")
_CHART = st.components.v2.component(
    "chart", js=Path(__file__).with_name("chart.js").read_text("utf-8"), isolate_styles=False
)
_PLOTLY = next(Path(st.__file__).parent.glob("static/static/js/PlotlyChart.*.js")).name


def _key_in_words(found: re.Match) -> str:
    section, key = found.groups()
    if SECTION_OF.get(key) != section:
        return found[0]
    label = CONTROLS[key].label if key in CONTROLS else ""
    return f"“{label or key.replace('_', ' ')}”"


def _html(body: str) -> None:
    """Draw escaped HTML. Where a message names a study key, such as `method.beta`, show its control's label instead."""
    st.html(_STUDY_KEY.sub(_key_in_words, body))


def headline(question: str, answer: str, study: str = "", level: int = 1, assumed: dict | None = None) -> None:
    """Draw a question and its answer. `study` is the line that says what was run.

    `assumed` maps each warning about an assumption to a short phrase, which is added to the end of that line.
    """
    _html(parts.headline(question, answer, study, level, assumed or {}))


def note(text: str) -> None:
    """Draw small print as plain text. `st.caption` would read users' names as Markdown, and dollars as maths."""
    _html(f'<p class="note">{escape(text)}</p>')


def notice(text: str, kind: str = "info") -> None:
    _html(f'<p class="notice {kind}" role="{"status" if kind == "info" else "alert"}">{escape(text)}</p>')


@contextmanager
def input_errors() -> Iterator[None]:
    """An InputError ends the `with` block, and its message is shown there."""
    try:
        yield
    except InputError as error:
        notice(str(error), "error")


def row(**options: Any) -> Any:
    return st.container(horizontal=True, vertical_alignment="center", **options)


def select(label: str, choices: Mapping[Any, str], **options: Any) -> Any:
    """A searchable list that shows the values of `choices` and returns the chosen key."""
    return st.selectbox(label, list(choices), format_func=choices.__getitem__, filter_mode="contains", **options)


def warnings(texts: Iterable[str], name: str = "result") -> None:
    """Draw the warnings, with a button for each remedy. A long warning opens on a click.

    This draws one element even with no warnings, so that Streamlit does not rebuild the elements after it. `name` keeps
    the buttons' keys distinct when a page has two lists of warnings.
    """
    texts = list(texts)
    body = parts.warnings(texts)
    remedies = [kind for kind in _REMEDIES if any(getattr(text, "kind", "") == kind for text in texts)]
    if not remedies:
        _html(body)
        return
    with row(key=f"remedies_{name}"):
        _html(body)
        for kind in remedies:
            label, changes = _REMEDIES[kind]
            if st.button(label, key=f"remedy_{name}_{kind}"):
                state.change(**changes)
                st.rerun()


def offer_studies(*names: str) -> None:
    """Where nothing is at stake, offer bundled studies in which something is."""
    with row():
        st.caption("Try instead:", width="content")
        for name in names:
            st.button(STUDIES[name], on_click=state.change, kwargs={"study": name}, type="primary")


def facts(lines: Mapping[str, str], notes: Iterable[str] = ()) -> None:
    _html(parts.facts(lines, notes))


def metrics(cells: Mapping[str, tuple[str, str | None]]) -> None:
    """Draw key figures, each with its remark beneath. A label that names a risk gets that risk's colour."""
    _html(parts.figures(cells))


def chart(figure: Figure, key: str, height: int = 300, on_click: Callable | None = None, tools: bool = False) -> Any:
    """Draw a chart, with a menu that saves it as PNG, SVG or CSV. Every chart on every page is drawn here.

    `tools` adds buttons to zoom and pan. With `tools` or `on_click`, a point can be clicked. Its `customdata` is passed
    to `on_click`, and is returned until the figure changes.
    """
    text = figure.to_json()
    identity = str(hash(text))
    csv = st.session_state.get(key, {}).get("csv") == identity and csv_bytes(chart_table(figure)).decode()
    data = {"key": key, "figure": text, "id": identity, "tools": tools, "csv": csv, "plotly": _PLOTLY}

    def clicked() -> None:
        if on_click:
            on_click(st.session_state[key]["click"]["name"])

    data["clickable"] = tools or bool(on_click)
    click = _CHART(key=key, data=data, height=height, on_click_change=clicked, on_csv_change=lambda: None).click
    return click["name"] if click and click["id"] == identity else None


def marks(shapes: Mapping[str, list], figures: str) -> None:
    """Lay Plotly shapes over the charts with these keys. The shapes can move without the charts being sent again.

    `figures` is any text that changes when the charts do.
    """
    _CHART(key="marks", data={"marks": shapes, "figures": figures})


def charts(drawn: Sequence[Chart], key: str) -> None:
    """Draw charts two to a row. A wide chart, or one left without a partner, fills its row."""
    rows: list[list[Chart]] = []
    for each in drawn:
        if rows and len(rows[-1]) == 1 and not (each.wide or rows[-1][0].wide):
            rows[-1].append(each)
        else:
            rows.append([each])
    with st.container():
        for number, pair in enumerate(rows):
            for side, (column, each) in enumerate(zip(st.columns(len(pair), gap="medium"), pair, strict=True)):
                with column:
                    chart(each.draw(), f"{key}_{number}_{side}", each.height)


def folded(title: str, key: str = "") -> Any:
    """An expander. Draw its contents only if it is `.open`, so that a closed one costs nothing."""
    return st.expander(title, key=f"folded_{key or title}", on_change="rerun")


def table(content: Table) -> None:
    """Draw a table and its CSV button. A long table can be sorted. A short one is plain HTML, which draws faster."""
    if content.across or content.most or len(content.frame) <= _SHORT_TABLE:
        _html(parts.table(content))
    else:
        shown = content.shown(sortable=True)
        if content.title and not content.folded:
            note(content.title)
        wide = {"Message": st.column_config.Column(width=1400)}
        st.dataframe(shown, hide_index=not any(shown.index.names), height=400, placeholder="", column_config=wide)
    file_name = f"{content.name}.csv"
    download(file_name, content.csv, file_name, type="tertiary")


def lead(answer: Answer, level: int = 1) -> None:
    """Draw the top of an answer: its question, sentence, key figures and warnings."""
    headline(answer.question, answer.sentence, answer.about, level)
    metrics(answer.figures)
    warnings(answer.warnings, answer.question)


def body(answer: Answer, key: str) -> None:
    """Draw the rest of an answer: its charts, tables and notes, and then any further answers that it holds."""
    charts(answer.charts, key)
    for each in answer.tables:
        if not each.folded:
            if not each.frame.empty:
                table(each)
        elif (fold := folded(each.title, each.name)).open:
            with fold:
                table(each)
    if (any(answer.notes) or answer.facts) and (fold := folded("Method and notes", key)).open:
        with fold:
            facts(answer.facts, answer.notes)
    for number, further in enumerate(answer.more):
        lead(further, 2)
        body(further, f"{key}_more{number}")


def download(label: str, data: Any, file_name: str, **options: Any) -> None:
    """`data` is a function, called only when the visitor asks for the file."""
    st.download_button(
        label, data, file_name, key=f"download_{file_name}", on_click="ignore", icon=":material/download:", **options
    )


def report_button(found: Result | Backtest | CaseComparison, file_name: str = "sclaed-report.html") -> None:
    """A button that has a result's HTML report written, as a job, and then the button that downloads the report.

    Streamlit would hide the message of an error inside a download, and would hold one of its few threads meanwhile.
    """
    cases = found.cases if isinstance(found, CaseComparison) else {"": found.study}
    key = (
        type(found).__name__,
        getattr(found, "saved", False),
        *((name, study.identity) for name, study in cases.items()),
    )
    if st.session_state.get("report") != key:
        st.button("Write a report", on_click=st.session_state.update, kwargs={"report": key})
        return
    try:
        if html := work.in_background(key, lambda: html_report(found), "Writing the report", "reports"):
            download("Report (HTML)", lambda: html, file_name)
    except work.NO_RESULT as error:
        del st.session_state["report"]
        notice(f"The report was not written. {error}", "error")


def answer_report_button(answer: Answer) -> None:
    download("Report (HTML)", lambda: report(answer), "sclaed-report.html")


def study_button(study: Study) -> None:
    download("Study with its data", lambda: study_archive(study), "sclaed-study.zip")


def result_downloads(result: Result | Backtest, compared: CaseComparison | None = None) -> None:
    with row():
        report_button(compared or result)
        if isinstance(result, Backtest):
            download("Saved backtest (zip)", lambda: backtest_archive(result), "sclaed-backtest.zip")
        if isinstance(result, Result) or result.records["step"].nunique() <= MAX_STEPS:  # a year's JSON is 200 MB
            download("Result (JSON)", lambda: json_text(result), "sclaed-result.json")
        study_button(result.study)


def tabs(views: Mapping[str, Callable[[], object]], key: str) -> None:
    """Only the open tab is computed and drawn."""
    for tab, draw in zip(st.tabs(list(views), key=key, on_change="rerun"), views.values(), strict=True):
        if tab.open:
            with tab:
                draw()
