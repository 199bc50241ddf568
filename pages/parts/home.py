"""The paper's method on one screen: its guarantee, its three plots, and the rest in tabs below."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import streamlit as st

from pages.parts import frame, resolve, show, state, work
from pages.parts.catalogue import CONTROLS
from pages.parts.sidebar import Sidebar
from pages.parts.widgets import control
from sclaed import Result, words
from sclaed.answers.answer import Table
from sclaed.answers.dispatch import dispatch_answer, figure_names
from sclaed.charts import trade_off
from sclaed.charts.frontier import frontier
from sclaed.charts.support import risk_by_support
from sclaed.runs import tables
from sclaed.runs.choice import CHOICE_KEYS
from sclaed.runs.record import Record
from sclaed.runs.run import redraws

_ABOUT = (
    '<p class="about">Dispatch a power grid to survive many <b>scenarios</b>, or possible forecast errors. '
    "<b>Discard</b> the worst, and it costs less but risks more.</p>"
)


def _pick(key: str, value: float | None) -> None:
    state.change(**dict.fromkeys(CHOICE_KEYS) | {key: value})


def _clicked() -> None:
    points = st.session_state["frontier"].selection.points
    if points and points[0].get("customdata") is not None:
        _pick("choose", int(points[0]["customdata"]))


def _chosen(whole: Result, choice: resolve.Values) -> Result:
    """The target picks among the discards alone, though a priced dispatch may be cheaper."""
    keys = {key: choice.get(key) for key in CHOICE_KEYS}
    if keys["risk_limit"] and not choice["picked"]:
        path = enumerate(whole.points[: whole.default + 1])
        within = [k for k, point in path if point.certificate and point.certificate.epsilon <= keys["risk_limit"]]
        if within:
            keys |= {"choose": within[-1], "risk_limit": None}  # no discard raises the cost
    return work.pick(whole, whole.study.replace(**keys))


def _frontier(result: Result, compared: bool) -> None:
    show.chart(frontier(result), "frontier", 400, on_select=_clicked, selection_mode="points")
    show.note("Click a point to choose it.")
    if compared:
        show.note(
            "Priced risk pays for each violation instead of discarding, and is drawn at its bound. The others are "
            "measured, with no guarantee: Gaussian assumes a bell curve, robust covers every site's worst error at "
            "once, and deterministic trusts the forecast."
        )
        limit = result.study.settings.method.premium_limit
        control("premium_limit", value=limit, store=partial(_pick, "premium_limit"), width=320)


def _plots(result: Result, others: Sequence[Record], target: float | None) -> None:
    """With nothing discarded nothing is saved, and the support's table takes that place."""
    with st.container(key="plots"):
        left, middle, right = st.columns(3)
    with left:
        show.chart(trade_off.violations(result, others, target), "violations", "stretch")
    with middle:
        if result.default:
            show.chart(trade_off.savings(result), "savings", "stretch")
        else:
            title = "The scenarios that decide this dispatch"
            show.listed(Table("deciding", tables.support_table(result), title, ["scenario", "sets"], most=6))
    with right:
        show.chart(risk_by_support(result, others), "support", "stretch")


def _answer(sidebar: Sidebar, whole: Result, others: Sequence[Record]) -> None:
    values = sidebar.values
    choice = resolve.choice(sidebar.base, state.changes(), values) if "picked" in values else {}
    with st.container():
        result = _chosen(whole, choice)
    answer, shown, target = dispatch_answer(result), figure_names(result), values["target"]
    sidebar.lead(replace(answer, figures={}))
    with st.container(horizontal=True, vertical_alignment="center", key="figures"):
        show.metrics(answer.figures)
        if result.default:
            label = CONTROLS["choose"].label
            if target and result.certificate and result.certificate.epsilon > target:
                label += f" (above the target ε = {words.percent(target)})"
            k = min(result.chosen, result.default)
            control("choose", value=k, values=(0, result.default, 1), store=partial(_pick, "choose"), label=label)
            if target and choice["picked"]:
                st.button("Let ε pick", on_click=_pick, args=("choose", None))
    if shown:
        _plots(result, others, target)

    views: dict[str, Callable[[], object]] = {}
    if "frontier" in shown:
        views["Frontier"] = partial(_frontier, result, bool(values.get("compare")))
    views["Certificate"] = partial(show.facts, answer.facts, [*sidebar.assumed(answer.warnings), *answer.notes])
    if result.net_error_mw.size:
        views["Scenarios"] = lambda: show.chart(trade_off.net_errors(result), "errors", 340)
    views["Tables"] = partial(_tables, result)
    views["Downloads"] = partial(show.take_away, result)
    show.tabs(views, "details")


def _tables(result: Result) -> None:
    for name, table in tables.all_tables(result).items():
        with st.expander(name.capitalize(), expanded=name == "support"):
            show.listed(Table(name, table))


def draw() -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="about"):
        st.html(_ABOUT, width="content")
        st.page_link("pages/learn.py", label="Learn how")
    sidebar = Sidebar(budget="explore")
    sidebar.size()
    sidebar.discards()
    sidebar.more()
    whole = work.solve(sidebar.study(**dict.fromkeys(CHOICE_KEYS)))
    if whole.default:  # another k then redraws the answer alone
        frame.fragment(_answer)(sidebar, whole, ())
        return
    others = None
    modelled = not (sidebar.inputs.errors or sidebar.inputs.history)
    if modelled and whole.certificate and not whole.point.discards:
        key = "redraws", whole.study.identity
        others = work.meanwhile(key, partial(redraws, whole), "Drawing the scenarios six more times")
    _answer(sidebar, whole, others or ())
