"""What A day and Backtest share: a long run waits for the Run button, and the last answer stays on screen."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import streamlit as st

from sclaed import Study, load_backtest
from sclaed.answers.answer import Answer
from sclaed.caching import shared
from sclaed.runs.rolling.steps import Stepper
from .display import show
from .server import work
from .settings.sidebar import Sidebar

UNASKED_SECONDS = 15  # a run that takes longer waits to be asked for
QUICK_STUDIES = {"day": "teaching-tight", "backtest": "rts-year"}

T = TypeVar("T")
saved_run = shared(load_backtest, 1)  # a year would push everything else out of the common cache


def _may_run(key: tuple[str, str], steps: Stepper[T]) -> bool:
    """Whether the run is quick, or has been asked for. If not, draw the Run button or the reason for a refusal."""
    try:
        if (
            st.session_state.get("asked to run") == key
            or (seconds := work.estimated_seconds(key, steps)) <= UNASKED_SECONDS
        ):
            return True
    except work.NO_RESULT as error:
        if f"last {key[0]}" not in st.session_state:
            raise
        show.notice(str(error), "error")
        return False
    length = f"{seconds:.0f} seconds" if seconds < 100 else f"{seconds / 60:.0f} minutes"
    with show.row():
        st.button("Run", on_click=st.session_state.update, args=({"asked to run": key},), type="primary")
        show.note(f"These settings need a run of about {length}.")
    return False


def draw_answer(sidebar: Sidebar, page: str, answer: Answer) -> None:
    st.session_state[f"last {page}"] = answer
    sidebar.lead(answer)
    show.body(answer, page)


def run_and_draw(
    sidebar: Sidebar, page: str, study: Study, steps: Stepper[T], answer_of: Callable[[T], Answer]
) -> T | None:
    """Draw as much of the answer as there is. Return the run's result once it has finished."""
    key = page, study.identity
    opening = sidebar.name == QUICK_STUDIES[page] and sidebar.is_unchanged()  # a bare page never waits for a button
    if opening or _may_run(key, steps):
        found, finished = work.result_so_far(key, steps, "Dispatching with each method")
        answer = answer_of(found)
        if finished:
            draw_answer(sidebar, page, answer)
            return found
        sidebar.lead(replace(answer, sentence=f"Still running. {answer.sentence}"))
        show.charts(answer.charts[:2], page)
    elif last := st.session_state.get(f"last {page}"):
        show.lead(replace(last, about=f"For your earlier settings: {last.about}", warnings=()))
        show.body(last, page)
    else:
        sidebar.lead(Answer("", "Press Run, or open a study that is answered at once."))
        show.offer_studies(QUICK_STUDIES[page])
    return None
