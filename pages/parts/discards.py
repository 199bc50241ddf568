"""The controls of the discard path, and of the choice among its dispatches."""

import math

import streamlit as st

from pages.parts import state, work
from pages.parts.catalogue import CONTROLS
from pages.parts.sidebar import Sidebar
from pages.parts.widgets import control
from sclaed_core import Result, Study
from sclaed_core.runs.choice import CHOICE_KEYS
from sclaed_core.text import sentences


def pick(sidebar: Sidebar, study: Study, result: Result) -> Result:
    """Draw the row that picks a dispatch, and return the result for that pick."""
    if len(result.points) == 1:
        return result
    ways = dict(CONTROLS["pick"].values)
    if study.settings.method.name != "frontier":
        del ways["premium_limit"]
    own_way = next((key for key in CHOICE_KEYS if sidebar.base.settings.get(key) is not None), "choose")
    with st.container(horizontal=True, gap="medium", vertical_alignment="center"):
        way = control("pick", own_way, values=ways)
        if way != "choose":
            premium = math.ceil(sentences.premium(result) or 0) if way == "premium_limit" else None
            value = control(way, sidebar.peek(way, premium))
        else:
            value = sidebar.peek("choose", result.default)
            value = value if value < len(result.points) else result.default
            if result.default:
                control("choose", value=min(value, result.default), values=(0, result.default, 1))
    return work.solve(study.replace(**dict.fromkeys(CHOICE_KEYS) | {way: value}))


def clicked() -> None:
    points = st.session_state["frontier"].selection.points
    if points and points[0].get("customdata") is not None:
        state.change(pick="choose", choose=int(points[0]["customdata"]))
