"""What happens when the error arrives, in four questions."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import streamlit as st

from pages.parts import frame
from pages.parts.display import show
from pages.parts.server import work
from pages.parts.settings import state
from pages.parts.settings.controls.study import STUDIES
from pages.parts.settings.sidebar import Sidebar
from pages.parts.settings.widgets import control
from sclaed import InputError
from sclaed.answers import real_time as answers
from sclaed.answers.answer import Answer
from sclaed.exports.report import report
from sclaed.runs.real_time.comparison import DRAWS, real_time
from sclaed.runs.real_time.levels import risk_levels
from sclaed.runs.real_time.room import bad_draws, one_draw, rooms
from sclaed.study.methods import PAPERS_METHOD
from sclaed_core.methods.point import TWO_STAGE

TIGHT = ("texas-tight", "teaching-tight")
further: list[Answer] = []


def body(answer: Answer, name: str) -> None:
    show.charts(answer.charts, name)
    if (fold := show.folded("Numbers and notes", name)).open:
        with fold:
            for table in answer.tables:
                show.listed(table)
            show.facts(answer.facts, answer.notes)


@contextmanager
def question(name: str) -> Iterator[Callable[[Answer], None]]:
    """Draw its controls inside, and give its answer. They go between the sentence and the charts."""
    with st.container():
        top = st.container()
        with show.row(gap="medium"):
            yield further.append
        with top:
            show.lead(further[-1], level=2)
        body(further[-1], name)


frame.enter()
sidebar = Sidebar()
sidebar.size()
sidebar.checked_draws(DRAWS)
sidebar.discards()
sidebar.more(without=("redispatch", "lost_load_price"))

study = sidebar.study(redispatch=True, lost_load_price=None)
key, lane = ("real time", study.identity), work.capped(study)[1]
found = work.remembered(key, lambda: real_time(study), lane)
names = answers.names(found)

first = answers.matter_answer(found, TWO_STAGE if sidebar.values["method"] == TWO_STAGE else PAPERS_METHOD)
sidebar.lead(first)
with show.row():
    if found.nothing_fails and sidebar.name not in TIGHT:
        st.caption("To see something at stake, open an assumed stress case:", width="content")
        for name in TIGHT:
            st.button(STUDIES[name], on_click=partial(state.change, study=name))
body(first, "matter")

# No question is a fragment, since a click in one would wait for the slow second answer.
with question("worth") as answer:
    price = control("lost_load_price", sidebar.base.settings.method.lost_load_price, width=260)
    try:
        levels = work.meanwhile((key, "levels"), lambda: risk_levels(found), "Pricing each risk level")
        waiting = "Working it out…"
    except InputError as error:  # such as the deadline, which the other answers outlive
        levels, waiting = None, str(error)
    answer(answers.worth_answer(found, levels, price) if levels else Answer(answers.WORTH, waiting))

by_label = work.remembered((key, "rooms"), lambda: rooms(found), lane)
with question("room") as answer:
    label = control("reserve_of", values=names, label_visibility="collapsed")
    answer(answers.room_answer(found, by_label, label))

rows = work.remembered((key, "draws"), lambda: bad_draws(found))
with question("draw") as answer:
    label = control("draw_of", values=names, label_visibility="collapsed")
    rank = min(state.changes().get("bad_draw", 1), len(rows))
    if len(rows) > 1:
        control("bad_draw", value=rank, values=(1, len(rows), 1), width=260)
    result, row = found.results[label], rows[rank - 1]
    answer(answers.draw_answer(work.remembered((key, label, row), lambda: one_draw(result, row)), result))

priced = study.replace(lost_load_price=price)
with st.container(horizontal=True):
    if levels:
        whole = replace(first, more=further, studies={"Study": priced})
        show.download("Report (HTML)", lambda: report(whole), "sclaed-report.html")
    show.study_button(priced)
