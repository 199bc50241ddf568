"""What happens when the error arrives, in four questions."""

from collections.abc import Mapping
from functools import partial

import streamlit as st

from pages.parts import frame, sections, show, state, work
from pages.parts.controls.study import STUDIES
from pages.parts.sidebar import Sidebar
from pages.parts.widgets import control
from sclaed.charts import real_time as charts
from sclaed.runs.hold_back import with_draws_left
from sclaed.runs.real_time import DRAWS, Levels, real_time, risk_levels
from sclaed.runs.reserve import Reserve, one_draw, reserve
from sclaed.study.archives import study_archive
from sclaed.text import real_time as text

TIGHT = ("texas-tight", "teaching-tight")
WORTH = "2. Which risk level is worth it?"

frame.enter()
sidebar = Sidebar()
sidebar.size()
sections.checked_draws(sidebar, DRAWS)
sidebar.discards()
sidebar.more(without=("redispatch", "lost_load_price"))

study, notes = with_draws_left(sidebar.study(redispatch=True, lost_load_price=None))
key, lane = ("real time", study.identity), work.capped(study)[1]
with st.container(), st.spinner("Redispatching every draw"):
    found = work.remembered(key, lambda: real_time(study), lane)
names, base = text.names(found), found.results["deterministic"]
own_price = sidebar.base.settings.method.lost_load_price
sidebar.follow(*text.sizes(found))

sidebar.headline("1. Does my risk level matter here?", text.matter_headline(found))
show.warnings([*notes, *text.infeasible_notices(found), *text.cautions(found)])
with st.container(horizontal=True, vertical_alignment="center"):
    if sidebar.name in TIGHT:
        st.caption("An assumed stress case, with slow units and large errors. It is not the paper's, nor a real day.")
    elif text.nothing_fails(found):
        st.caption("To see something at stake, open an assumed stress case:", width="content")
        for name in TIGHT:
            st.button(STUDIES[name], on_click=partial(state.change, study=name))
columns = st.columns((3, 3, 6), gap="medium")
for column, chart in zip(columns, (charts.paid, charts.unserved, charts.risks), strict=True):
    with column:
        show.chart(chart(found), chart.__name__, 280)
sections.note(text.causes_sentence(found), text.draws_note(found))
if (fold := sections.folded("The three dispatches, with guarantees and causes")).open:
    with fold:
        show.table(found.table, "real-time", text.comparison(found))


def worth_it(levels: Levels) -> None:
    with sections.question(WORTH) as answer:
        price = control("lost_load_price", own_price, width=260)
    worth = text.worth(levels, price, names)
    answer(text.worth_headline(worth))
    sections.charts(charts.worth_charts(worth), "worth", 330)
    sections.note(text.worth_note(worth))
    if (fold := sections.folded("Every risk level")).open:
        with fold:
            show.table(worth.table, "risk-levels", text.worth_table(worth))


def reserves(rooms: Mapping[str, Reserve]) -> None:
    with sections.question("3. How much reserve, on which units, at what cost?") as answer:
        label = control("reserve_of", values=names, label_visibility="collapsed")
    room, named = rooms[label], {names[each]: rooms[each] for each in rooms}
    answer(text.reserve_headline(room, found.results[label]))
    show.chart_pair(charts.room(named, "up"), charts.room(named, "down"), "room", 300)
    height = charts.height_for(len(room.units))
    show.chart_pair(charts.room_by_unit(room), charts.held_back(room), "units", height)
    sections.note(text.reserve_note(found.results[label]))
    if (fold := sections.folded("Every unit's room")).open:
        with fold:
            show.table(room.units.sort_values("up_mw", ascending=False), "reserve")


def bad_draw(rows: list[int]) -> None:
    with sections.question("4. What does a bad draw look like?") as answer:
        label = control("draw_of", values=names, label_visibility="collapsed")
        rank = min(state.changes().get("bad_draw", 1), len(rows))
        if len(rows) > 1:
            control("bad_draw", value=rank, values=(1, len(rows), 1), width=260)
    result, row = found.results[label], rows[rank - 1]
    draw = work.remembered((key, label, row), lambda: one_draw(result, row))
    answer(text.draw_headline(draw, result))
    show.chart_pair(charts.waterfall(draw), charts.moves(draw), "draw", charts.height_for(len(draw.units)))
    sections.note(text.draw_note(draw))
    if (fold := sections.folded("Every unit in this draw")).open:
        with fold:
            show.table(draw.units, "draw")
            if len(draw.shed):
                show.table(draw.shed, "shed")


with st.container():
    if levels := work.meanwhile((key, "levels"), lambda: risk_levels(found), "Pricing each risk level"):
        worth_it(levels)
reserves(work.remembered((key, "rooms"), lambda: {each: reserve(found.results[each], base) for each in names}, lane))
bad_draw(work.remembered((key, "draws"), lambda: text.draws_to_pick(found)))
changes = state.changes()  # the price's control changes it without running this line again
show.download(
    "Study with its data",
    lambda: study_archive(study.replace(lost_load_price=changes.get("lost_load_price", own_price))),
    "sclaed-study.zip",
)
