"""The paper's method on one screen: its guarantee, its three plots, and the rest in tabs below."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import streamlit as st

from pages.parts import frame
from pages.parts.display import show
from pages.parts.server import work
from pages.parts.settings import resolve, state
from pages.parts.settings.catalogue import CONTROLS
from pages.parts.settings.sidebar import Sidebar
from pages.parts.settings.widgets import control
from sclaed import Result, words
from sclaed.answers.answer import Answer, Table
from sclaed.answers.dispatch import QUESTION, every_table, figure_names, key_figures, limits_answer, marks
from sclaed.answers.sentences import facts, headline
from sclaed.charts import trade_off
from sclaed.charts.frontier import frontier
from sclaed.charts.style import Figure
from sclaed.charts.support import risk_by_support
from sclaed.runs import tables
from sclaed.runs.interval.choice import CHOICE_KEYS
from sclaed.runs.interval.run import redraws
from sclaed.runs.record import Record

_ABOUT = (
    '<p class="about">A dispatch schedules power plants to survive many <b>scenarios</b>, or forecast errors. '
    "<b>Discard</b> the worst: less cost, more risk.</p>"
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


def _variables(values: Mapping[str, Mapping[str, float]]) -> None:
    """By chart. From these the stylesheet lays a bar at the chosen dispatch, so another k redraws no chart."""
    rules = (f".st-key-{key} {{ --{name}: {value} }}" for key, own in values.items() for name, value in own.items())
    st.html(f'<style>{"".join(rules)}</style><i class="variables"></i>')


def _plot(figure: Figure, key: str, height: int | str = "stretch", **more: Any) -> None:
    low, high = figure.layout.xaxis["range"]
    show.chart(figure, key, height, **more)
    _variables({key: {"low": low, "high": high}})


def _frontier(result: Result, sidebar: Sidebar) -> None:
    show.note("Click a point to choose it.", focus=True)
    _plot(frontier(result), "frontier", 400, on_select=_clicked, selection_mode="points")
    if sidebar.values.get("compare"):
        show.note(
            "Priced risk pays for each violation instead of discarding, and is drawn at its bound. The others are "
            "measured, with no guarantee: Gaussian assumes a bell curve, robust covers every site's worst error at "
            "once, and deterministic trusts the forecast."
        )
        control(
            "premium_limit", value=sidebar.values["premium_limit"], store=partial(_pick, "premium_limit"), width=320
        )


def _plots(result: Result, others: Sequence[Record], target: float | None) -> None:
    """With nothing discarded nothing is saved, and the support's table takes that place."""
    left, middle, right = st.container(key="plots").columns(3)
    with left:
        _plot(trade_off.violations(result, others, target), "violations")
    with middle:
        if result.default:
            _plot(trade_off.savings(result), "savings")
        else:
            title = "The scenarios that decide this dispatch"
            show.listed(Table("deciding", tables.support_table(result), title, ["scenario", "sets"], most=8))
    with right:
        _plot(risk_by_support(result, others), "support")


def _answer(sidebar: Sidebar, whole: Result) -> Result:
    """All that is above the plots."""
    values, target = sidebar.values, sidebar.values["target"]
    choice = resolve.choice(sidebar.base, state.changes(), values) if "picked" in values else {}
    with st.container():
        result = _chosen(whole, choice)
    places = {name: math.log10(at) if name == "frontier" else at for name, at in marks(result).items()}
    _variables({name: {"chosen": at, "bar": 1} for name, at in places.items()})
    sidebar.lead(Answer(QUESTION, headline(result), warnings=result.warnings))
    with show.row(key="figures"):
        show.metrics(key_figures(result))
        if result.default and figure_names(result):
            label = CONTROLS["choose"].label
            if target and result.certificate and result.certificate.epsilon > target:
                label += f" (its risk is above the target ε = {words.percent(target)})"
            k = min(result.chosen, result.default)
            control("choose", value=k, values=(0, result.default, 1), store=partial(_pick, "choose"), label=label)
            if target and choice["picked"]:
                st.button("Let ε pick", on_click=_pick, args=("choose", None))
    return result


def _redraws(sidebar: Sidebar, whole: Result) -> Sequence[Record]:
    """Without discards there is one estimate, so other seeds supply more. The page does not wait for them."""
    from_data = sidebar.inputs.errors or sidebar.inputs.history
    if from_data or whole.point.discards or not whole.certificate:
        return ()
    return work.meanwhile(("redraws", whole.study.identity), partial(redraws, whole), "Redrawing the scenarios") or ()


def draw() -> None:
    with show.row(gap="xsmall", key="about"):
        st.html(_ABOUT, width="content")
        st.page_link("pages/learn.py", label="Learn how")
    sidebar = Sidebar(budget="explore")
    sidebar.size()
    sidebar.discards()
    sidebar.more()
    whole = work.solve(sidebar.study(**dict.fromkeys(CHOICE_KEYS)))
    shown = figure_names(whole)
    # Where nothing below depends on k, another k redraws the answer alone. That is so on the first tab, unless the
    # method is two-stage, whose dispatches are measured only once they are chosen.
    first_tab = st.session_state.get("details", "Frontier") == "Frontier"
    alone = whole.default and shown and first_tab and not whole.point.certifies_redispatch
    with st.container(key="answer"):
        if alone:
            frame.fragment(_answer)(sidebar, whole)
            result = whole
        else:
            with st.container():  # as a fragment has, so that one answer replaces the other in place
                result = _answer(sidebar, whole)
    with st.container():
        if shown:
            place = st.container()
            others = _redraws(sidebar, whole)
            with place:
                _plots(result, others, sidebar.values["target"])
        elif result.infeasibility:
            show.body(limits_answer(result), "limits")
    views: dict[str, Callable[[], object]] = {}
    if "frontier" in shown:
        views["Frontier"] = partial(_frontier, result, sidebar)
    views["Certificate"] = lambda: show.facts(facts(result), [*sidebar.assumed(result.warnings), *result.notes])
    if whole.net_error_mw.size:
        views["Scenarios"] = lambda: show.chart(trade_off.net_errors(result), "errors", 340)
    views["Tables"] = lambda: show.body(Answer("", "", tables=every_table(result)), "tables")
    views["Downloads"] = partial(show.take_away, result)
    show.tabs(views, "details")
