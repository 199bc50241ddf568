"""How a study or a result shows itself at a Python prompt or in a notebook's cell."""

from dataclasses import replace
from typing import Any

from sclaed.answers.answer import Answer
from sclaed.answers.cases import side_by_side
from sclaed.answers.dispatch import named_figure
from sclaed.charts.style import Figure
from sclaed.runs.interval.result import Result
from sclaed.runs.what_if.cases import CaseComparison
from sclaed.study.study import Study
from sclaed_core import InputError
from .html import answer_of
from .report import parts
from .terminal import text


def _answer(found: Any) -> Answer:
    if isinstance(found, CaseComparison):
        return side_by_side(found)
    if not isinstance(found, Study):
        return answer_of(found)
    changed = found.settings.model_dump(mode="json", exclude_defaults=True)
    lines = {section: str(values) for section, values in changed.items()}
    return Answer("", "A study with these settings. All other settings have their defaults.", facts=lines)


def brief(found: object) -> str:
    answer = _answer(found)
    if not isinstance(found, Study):
        answer = replace(answer, question="", tables=(), facts={}, notes=(), more=())
    return text(answer).replace("\n\n", "\n")


def html(found: object) -> str:
    return str(parts.cell(_answer(found)))


def figure(found: object, name: str | None) -> Figure:
    if name and isinstance(found, Result):
        return named_figure(found, name)
    charts = _answer(found).charts
    if name or not charts:
        raise InputError("There is no such figure. Only the result of one run has named figures, such as 'map'.")
    return charts[0].draw()
