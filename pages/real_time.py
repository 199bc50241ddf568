"""The Real time page: four questions about the redispatch that follows when the forecast error arrives."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import streamlit as st

from pages.parts import frame
from pages.parts.display import show
from pages.parts.server import work
from pages.parts.settings import state
from pages.parts.settings.sidebar import Sidebar
from pages.parts.settings.widgets import control
from sclaed.answers import real_time as answers
from sclaed.answers.answer import Answer
from sclaed.runs.real_time.comparison import DRAWS, real_time
from sclaed.runs.real_time.levels import risk_levels
from sclaed.runs.real_time.room import bad_draws, one_draw, rooms
from sclaed.study.methods import PAPERS_METHOD
from sclaed_core.methods.point import TWO_STAGE

STRESS_CASES = ("texas-tight", "teaching-tight")
later_answers: list[Answer] = []


def body(answer: Answer, name: str) -> None:
    """Four answers share this page, so every table is folded."""
    show.body(replace(answer, tables=[replace(table, folded=True) for table in answer.tables]), f"{name}_body")


@contextmanager
def question(name: str) -> Iterator[Callable[[Answer], None]]:
    """Lay out one of the later questions: its sentence, then its controls, then its charts.

    The `with` block draws the controls, and passes the answer to the function that this yields.
    """
    with st.container():
        top = st.container()
        with show.row(gap="medium"):
            yield later_answers.append
        with top:
            show.lead(later_answers[-1], level=2)
        body(later_answers[-1], name)


frame.ensure_app()
sidebar = Sidebar()
sidebar.risk_controls()
sidebar.checked_draws(DRAWS)
sidebar.discard_controls()
sidebar.folded_groups(without=("redispatch", "lost_load_price"))

study = sidebar.study(redispatch=True, lost_load_price=None)
key = "real time", study.identity
queue = work.fitted_with_queue(study)[1]
comparison = work.cached(key, lambda: work.with_prices(real_time(study)), queue)
names = answers.names(comparison)

first = answers.matter_answer(comparison, TWO_STAGE if sidebar.values["method"] == TWO_STAGE else PAPERS_METHOD)
if comparison.nothing_fails:  # there is then no risk that more draws would need to confirm
    first = replace(first, warnings=[text for text in first.warnings if getattr(text, "kind", "") != "few samples"])
sidebar.lead(first)
if comparison.nothing_fails:
    show.offer_studies(*(name for name in STRESS_CASES if name != sidebar.name))
    if not st.toggle("Compare the dispatches anyway", key="anyway"):
        st.stop()
body(first, "matter")

# The questions are not Streamlit fragments, because a click in a fragment would wait for the slow second answer.
with question("worth") as answer:
    price = control("lost_load_price", sidebar.base.settings.method.lost_load_price, width=260)
    try:
        levels = work.in_background((key, "levels"), lambda: risk_levels(comparison), "Pricing each risk level")
        waiting = "Working it out…"
    except work.NO_RESULT as error:  # such as the time limit. The other three questions are still answered.
        levels = None
        waiting = str(error)
    answer(answers.worth_answer(comparison, levels, price) if levels else Answer(answers.WORTH, waiting))

room_by_method = work.cached((key, "rooms"), lambda: rooms(comparison), queue)
with question("room") as answer:
    label = control("reserve_of", values=names, label_visibility="collapsed")
    answer(answers.room_answer(comparison, room_by_method, label))

draws = work.cached((key, "draws"), lambda: bad_draws(comparison))
with question("draw") as answer:
    label = control("draw_of", values=names, label_visibility="collapsed")
    rank = min(state.changes().get("bad_draw", 1), len(draws))
    if len(draws) > 1:
        control("bad_draw", value=rank, values=(1, len(draws), 1), width=260)
    result = comparison.results[label]
    draw = draws[rank - 1]
    answer(answers.draw_answer(work.cached((key, label, draw), lambda: one_draw(result, draw)), result))

priced = study.replace(lost_load_price=price)
with show.row():
    if levels:
        show.answer_report_button(replace(first, more=later_answers, studies={"Study": priced}))
    show.study_button(priced)
