"""The home page: the dispatch's guarantee and three plots on one screen, with the details in tabs below."""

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
from pages.parts.what_if.tabs import map_and_costs
from sclaed import Result, words
from sclaed.answers import action
from sclaed.answers.answer import Answer, Table
from sclaed.answers.dispatch import QUESTION, every_table, figure_names, key_figures, marks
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
    """Choose the dispatch by one of `CHOICE_KEYS`, and clear the others."""
    state.change(**work.NO_CHOICE | {key: value})


def _pick_clicked_point() -> None:
    points = st.session_state["frontier"].selection.points
    if points and points[0].get("customdata") is not None:
        _pick("choose", int(points[0]["customdata"]))


def _chosen(all_points: Result, choice: resolve.Values) -> Result:
    """The result at the dispatch that the visitor or the risk target chose.

    The risk target chooses only the number of discards k, even where a priced-risk dispatch would be cheaper.
    """
    keys = {key: choice.get(key) for key in CHOICE_KEYS}
    if keys["risk_limit"] and not choice["picked"]:
        path = enumerate(all_points.points[: all_points.default + 1])
        within = [k for k, point in path if point.certificate and point.certificate.epsilon <= keys["risk_limit"]]
        if within:
            keys |= {"choose": within[-1], "risk_limit": None}  # the largest k is the cheapest
    return work.choose_point(all_points, all_points.study.replace(**keys))


def _set_css_variables(values: Mapping[str, Mapping[str, float]]) -> None:
    """Set CSS variables on each chart, by the chart's key.

    style.css uses them to draw a bar at the chosen dispatch, so choosing another k redraws no chart.
    """
    rules = (f".st-key-{key} {{ --{name}: {value} }}" for key, own in values.items() for name, value in own.items())
    st.html(f'<style>{"".join(rules)}</style><i class="variables"></i>')


def _plot(figure: Figure, key: str, height: int | str = "stretch", **options: Any) -> None:
    """Draw a chart, and give the stylesheet its x range so that the bar can be placed."""
    low, high = figure.layout.xaxis["range"]
    show.chart(figure, key, height, **options)
    _set_css_variables({key: {"low": low, "high": high}})


def _frontier(result: Result, sidebar: Sidebar) -> None:
    show.note("Click a point to choose it.", focus=True)
    _plot(frontier(result), "frontier", 400, on_select=_pick_clicked_point, selection_mode="points")
    if sidebar.values.get("compare"):
        show.note(
            "Priced risk pays a price for each violation instead of discarding scenarios, and is drawn at its "
            "guaranteed risk. The other methods have no guarantee, and are drawn at their measured risk. Gaussian "
            "assumes normally distributed errors, robust covers every site's worst error at once, and deterministic "
            "trusts the forecast."
        )
        control(
            "premium_limit", value=sidebar.values["premium_limit"], store=partial(_pick, "premium_limit"), width=320
        )


def _plots(result: Result, redrawn: Sequence[Record], target: float | None) -> None:
    """The three plots. With no discards there is no saving to plot, so a table of the support takes that place."""
    left, middle, right = st.container(key="plots").columns(3)
    with left:
        _plot(trade_off.violations(result, redrawn, target), "violations")
    with middle:
        if result.default:
            _plot(trade_off.savings(result), "savings")
        else:
            title = "The scenarios that decide this dispatch"
            show.table(Table("deciding", tables.support_table(result), title, ["scenario", "sets"], most=8))
    with right:
        _plot(risk_by_support(result, redrawn), "support")


def _draw_answer(sidebar: Sidebar, all_points: Result) -> Result:
    """Draw the sentence, the key figures and the slider for k. Return the result at the chosen dispatch."""
    values = sidebar.values
    target = values["target"]
    choice = resolve.choice(sidebar.base, state.changes(), values) if "picked" in values else {}
    with st.container():
        result = _chosen(all_points, choice)
    positions = marks(result)
    if "frontier" in positions:
        positions["frontier"] = math.log10(positions["frontier"])  # that chart has a log axis
    _set_css_variables({name: {"chosen": x, "bar": 1} for name, x in positions.items()})
    sidebar.lead(Answer(QUESTION, headline(result), warnings=action.warnings(result)))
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


def _redraws(sidebar: Sidebar, all_points: Result) -> Sequence[Record]:
    """The same run on other seeds. They add points to the plots of a run that has no discards, and so only one point.

    They are computed in the background, and are empty until they are ready.
    """
    from_data = sidebar.inputs.errors or sidebar.inputs.history
    if from_data or all_points.point.discards or not all_points.certificate:
        return ()
    key = "redraws", all_points.study.identity
    return work.in_background(key, partial(redraws, all_points), "Redrawing the scenarios") or ()


def draw() -> None:
    with show.row(gap="xsmall", key="about"):
        st.html(_ABOUT, width="content")
        st.page_link("pages/learn.py", label="Learn how")
    sidebar = Sidebar(budget="always")
    sidebar.risk_controls()
    sidebar.discard_controls()
    sidebar.folded_groups()
    all_points = work.solve(sidebar.study(**work.NO_CHOICE))
    shown = figure_names(all_points)
    # If nothing below the answer depends on k, the answer is a fragment, so that moving k redraws nothing else.
    # That holds while the first tab is open, except for two-stage dispatch, whose risk is measured only once chosen.
    first_tab = st.session_state.get("details", "Frontier") == "Frontier"
    as_fragment = all_points.default and shown and first_tab and not all_points.point.certifies_redispatch
    with st.container(key="answer"):
        if as_fragment:
            frame.fragment(_draw_answer)(sidebar, all_points)
            result = all_points
        else:
            with st.container():  # a fragment has a container too, so the answer keeps its place either way
                result = _draw_answer(sidebar, all_points)
    with st.container():
        if shown:
            place = st.container()
            redrawn = _redraws(sidebar, all_points)
            with place:
                _plots(result, redrawn, sidebar.values["target"])
        elif result.infeasibility:
            map_and_costs(sidebar, result)
    views: dict[str, Callable[[], object]] = {}
    if "frontier" in shown:
        views["Frontier"] = partial(_frontier, result, sidebar)
    if shown and result.problem.start_options:
        views["Starts"] = partial(map_and_costs, sidebar, result)
    views["Certificate"] = lambda: show.facts(facts(result), [*sidebar.assumed(result.warnings), *result.notes])
    if all_points.net_error_mw.size:
        views["Scenarios"] = lambda: show.chart(trade_off.net_errors(result), "errors", 340)
    views["Tables"] = lambda: show.body(Answer("", "", tables=every_table(result)), "tables")
    views["Downloads"] = partial(show.result_downloads, result)
    show.tabs(views, "details")
