"""What Real time, A day and Backtest share: further questions, folded tables, and the draws that are checked."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import streamlit as st

from pages.parts import show, state
from pages.parts.sidebar import Sidebar
from pages.parts.widgets import control
from sclaed.charts.style import Figure


@contextmanager
def question(text: str) -> Iterator[Callable[[str], None]]:
    """Draw the section's controls inside, then give the answer, which goes above them."""
    slot = st.container()

    def answer(sentence: str) -> None:
        with slot:
            show.headline(text, sentence, level=2)

    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        yield answer


note, folded = show.note, show.folded


def charts(figures: Sequence[Figure], key: str, height: int) -> None:
    """In pairs, and an odd one across the page.

    Until a run ends the browser keeps every chart that was replaced. Emptying their place lets them go.
    """
    with st.empty().container():
        for place in range(0, len(figures) - 1, 2):
            show.chart_pair(figures[place], figures[place + 1], f"{key}_{place}", height)
        if len(figures) % 2:
            show.chart(figures[-1], key, height)


def checked_draws(sidebar: Sidebar, usual: int) -> int:
    """Sets `redispatch_samples`, which is otherwise each page's own `usual` number."""
    with st.sidebar:
        draws = sidebar.peek("redispatch_samples", usual)
        return control("checked_draws", value=draws, store=lambda count: state.change(redispatch_samples=count))
