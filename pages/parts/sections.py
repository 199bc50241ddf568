"""What Real time, A day and Backtest share: further questions, folded tables, and the draws that are checked."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from html import escape
from typing import Any

import streamlit as st

from pages.parts import show, state
from pages.parts.sidebar import Sidebar
from pages.parts.widgets import control
from sclaed.charts.style import Figure

_RULE = "border-top: 1px solid #8a93a055; margin-top: 1.2rem; padding-top: 0.9rem"
_NOTE = "font-size: 0.9rem; line-height: 1.45; opacity: 0.75; margin: 0 0 0.3rem; max-width: 75rem"
_ANSWER = (
    "font-size: clamp(1.05rem, 1.3vw, 1.3rem); font-weight: 600; line-height: 1.35; margin: 0; padding: 0.1rem 0 0"
)


@contextmanager
def question(text: str) -> Iterator[Callable[[str], None]]:
    """Draw the section's controls inside, then give the answer, which goes above them."""
    slot = st.container()

    def answer(sentence: str) -> None:
        slot.html(
            f'<p class="above" style="{_RULE}"><span class="question">{escape(text)}</span></p>'
            f'<h2 class="answer" style="{_ANSWER}">{escape(sentence)}</h2>'
        )

    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        yield answer


def note(*paragraphs: str) -> None:
    """Small print that stays text: a caption would read users' names as Markdown, and two dollar signs as maths."""
    st.html("".join(f'<p class="note" style="{_NOTE}">{escape(text)}</p>' for text in paragraphs if text))


def charts(figures: Sequence[Figure], key: str, height: int) -> None:
    """In pairs, and an odd one across the page.

    Until a run ends the browser keeps every chart that was replaced. Emptying their place lets them go.
    """
    with st.empty().container():
        for place in range(0, len(figures) - 1, 2):
            show.chart_pair(figures[place], figures[place + 1], f"{key}_{place}", height)
        if len(figures) % 2:
            show.chart(figures[-1], key, height)


def folded(title: str) -> Any:
    """Draw in it only when it is `.open`."""
    return st.expander(title, key=f"folded_{title}", on_change="rerun")


def checked_draws(sidebar: Sidebar, usual: int) -> None:
    """Sets `redispatch_samples`, which is otherwise each page's own `usual` number."""
    with st.sidebar:
        draws = sidebar.peek("redispatch_samples", usual)
        control("checked_draws", value=draws, store=lambda count: state.change(redispatch_samples=count))
