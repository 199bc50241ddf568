"""The choice among the dispatches of a discard path."""

import math

import streamlit as st

from pages.parts import resolve, state, work
from pages.parts.catalogue import CONTROLS
from pages.parts.sidebar import Sidebar
from pages.parts.widgets import control
from sclaed import Result
from sclaed.answers import sentences
from sclaed.runs.choice import CHOICE_KEYS


def picked(sidebar: Sidebar, whole: Result) -> tuple[str, Result]:
    """The way of picking, and the result for the visitor's pick. It reads no widget, so it can come first."""
    if len(whole.points) == 1:
        return "", whole
    choice = resolve.choice(sidebar.base, state.changes(), sidebar.values)
    return choice["pick"], work.pick(whole, whole.study.replace(**{key: choice[key] for key in CHOICE_KEYS}))


def pick_controls(way: str, result: Result) -> None:
    method, ways = result.study.settings.method, dict(CONTROLS["pick"].values)
    if "premium_limit" not in method.traits.reads:
        del ways["premium_limit"]
    control("pick", value=way, values=ways, label_visibility="collapsed", width="stretch")
    if way == "risk_limit":
        control(way, value=method.risk_limit)
    elif way == "premium_limit":
        spent = math.ceil(sentences.premium(result) or 0)
        control(way, value=spent if method.premium_limit is None else method.premium_limit)
    elif result.default:
        control(way, value=min(result.chosen, result.default), values=(0, result.default, 1))


def clicked() -> None:
    points = st.session_state["frontier"].selection.points
    if points and points[0].get("customdata") is not None:
        state.change(pick="choose", choose=int(points[0]["customdata"]))
