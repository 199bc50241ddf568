"""The home page: the dispatch's guarantee and three plots on one screen, with the details in tabs below."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any
from uuid import uuid4

import streamlit as st

from sclaed import Result, Study, words
from sclaed.answers import action
from sclaed.answers.answer import Answer, Table
from sclaed.answers.dispatch import QUESTION, every_table, figure_names, key_figures, marks
from sclaed.answers.sentences import facts, headline
from sclaed.charts import style, trade_off
from sclaed.charts.frontier import frontier
from sclaed.charts.support import risk_by_support
from sclaed.runs import tables
from sclaed.runs.interval.run import redraws
from sclaed.runs.record import Record
from sclaed.study.methods import CHOICE_KEYS
from . import frame
from .display import show
from .server import work
from .settings import state
from .settings.sidebar import Sidebar
from .settings.widgets import control
from .what_if.tabs import map_and_costs

_ABOUT = (
    '<p class="about">A dispatch schedules power plants to survive many <b>scenarios</b>, or forecast errors. '
    "<b>Discard</b> the worst: less cost, more risk.</p>"
)


def _pick(key: str, value: float | None) -> None:
    """Choose the dispatch by one of `CHOICE_KEYS`, and clear the others."""
    state.change(**work.NO_CHOICE | {key: value})


def _path_risks(result: Result) -> dict[int, float]:
    """The guaranteed risk for each number of discards k that has one."""
    path = enumerate(result.points[: result.default + 1])
    return {k: point.certificate.epsilon for k, point in path if point.certificate}


def _choice(run: Result, values: dict[str, Any]) -> Study:
    """The study that chooses the visitor's dispatch, or else the cheapest within the risk target.

    The risk target chooses only the number of discards k, even where a priced-risk dispatch would be cheaper.
    """
    keys = {key: values[key] for key in CHOICE_KEYS}
    risks = _path_risks(run)
    if keys["risk_limit"] and risks and not values["picked"]:
        limit = max(keys["risk_limit"], min(risks.values()))
        # With fast starts a later k can cost more. Of equal costs take the last, unless discarding saves nothing.
        within = [k for k in risks if risks[k] <= limit][:: -1 if trade_off.saves(run) else 1]
        keys |= {"choose": min(within, key=lambda k: round(run.points[k].cost.horizon)), "risk_limit": None}
    return run.study.replace(**keys)


def _about_target(result: Result, target: float) -> str:
    """What to change, if the risk target is beyond either end of the discard path or the dispatch misses it."""
    risks = _path_risks(result).values()
    named = f"ε = {words.percent(target)}"
    if target < min(risks, default=0):
        return f"{named} needs more scenarios S."
    if result.certificate and result.certificate.epsilon > target:
        return f"This risk is above the target {named}."
    if target > max(risks, default=1) and trade_off.saves(result):
        return f"A larger discard budget would reach {named}."
    return ""


def _k_slider(result: Result, remark: str) -> None:
    """Draw the slider for k. It is a new widget whenever something other than the slider has moved k.

    If one widget were moved by the server, a browser that had not yet heard would send the earlier k with the next
    change of ε or the budget, and that would look like the visitor's own choice.
    """
    k = min(result.chosen, result.default)
    key = st.session_state.get("k_slider")
    if not key or st.session_state.get(key) != k:
        key = st.session_state["k_slider"] = f"k_{uuid4().hex}"
    with st.container(key="control_choose"):
        options = {"label": f"Scenarios discarded k. **{remark}**"} if remark else {}
        store = partial(_pick, "choose")
        control("choose", value=k, values=(0, result.default, 1), store=store, widget_key=key, **options)


def _mark(result: Result, target: float | None, figures: str) -> None:
    """Mark the chosen dispatch on each chart, and the risk target on the first."""
    shapes = {name: [style.chosen_bar(at)] for name, at in marks(result).items()}
    if target:
        across = {"xref": "paper", "x1": 1, "yref": "y", "y0": target, "y1": target}
        label = {"label": {"text": "Target", "textposition": "start"}}
        shapes.setdefault("violations", []).append(style.marker_line(0) | across | label)
    show.marks(shapes, figures)


def _answer(sidebar: Sidebar, run: Result) -> Result:
    """Draw all that depends on ε and k: the sentence, the key figures, the slider for k and the charts' marks."""
    values = sidebar.resolved()
    target = values["target"]
    result = work.choose_point(run, _choice(run, values), in_full=False)
    sidebar.lead(Answer(QUESTION, headline(result), warnings=action.warnings(result)), len(result.overloads))
    remark = _about_target(result, target) if target and values["budget"] == "typed" else ""
    with show.row(key="figures"):
        show.metrics(key_figures(result))
        if run.default and _charts(run):
            _k_slider(result, remark)
            if target and values.get("picked"):
                st.button("Let ε pick", on_click=_pick, args=("choose", None))
        elif remark:
            show.notice(remark)
    _mark(result, target, run.study.identity)
    return result


def _answer_alone(sidebar: Sidebar, run: Result) -> None:
    """Draw the answer as a fragment, so that moving ε or k redraws nothing else."""

    def other_changes() -> dict[str, Any]:
        return state.changes() | dict.fromkeys((*CHOICE_KEYS, "epsilon", "target"))

    def redraw() -> None:
        if other_changes() == drawn_for:
            st.rerun(_answer.__name__)

    drawn_for = other_changes()
    frame.fragment(_answer)(sidebar, run)
    sidebar.after_new_target = redraw


def _nothing_at_stake(run: Result) -> bool:
    first = run.points[0].certificate
    return not (first.support or run.points[0].starts or trade_off.saves(run)) if first else not run.problem.at_risk


def _charts(run: Result) -> list[str]:
    return [] if _nothing_at_stake(run) else figure_names(run)


def _frontier(run: Result, sidebar: Sidebar) -> None:
    show.note("Click a point to choose it.")
    show.chart(frontier(run), "frontier", 400, partial(_pick, "choose"))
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


def _redraws(sidebar: Sidebar, run: Result) -> Sequence[Record]:
    """The same run on other seeds. They add points to the plots of a run that has no discards, and so only one point.

    They are computed in the background, and are empty until they are ready.
    """
    if sidebar.inputs.errors or sidebar.inputs.history or run.point.discards or not run.certificate:
        return ()
    return work.in_background(("redraws", run.study.identity), partial(redraws, run), "Redrawing the scenarios") or ()


def _plots(run: Result, redrawn: Sequence[Record]) -> None:
    """The three plots. With no saving to plot, a table of the support takes that place."""
    left, middle, right = st.container(key="plots").columns(3)
    with left:
        show.chart(trade_off.violations(run, redrawn), "violations")
        if not run.point.certifies_redispatch:
            show.note("Algorithm 2 also keeps line limits, so it costs more.")
    with middle:
        if trade_off.saves(run):
            show.chart(trade_off.savings(run), "savings")
            _about_paid_dollars(run)
        else:
            title = "The scenarios that decide this dispatch"
            show.table(Table("deciding", tables.support_table(run), title, "scenario sets", most=8))
    with right:
        show.chart(risk_by_support(run, redrawn), "support")


def _about_paid_dollars(run: Result) -> None:
    if len(run.points[0].starts) > len(run.points[run.default].starts):
        show.note("Paid dollars fall in steps, as starts are avoided.")
    else:
        show.note("Discarding mostly trims the look-ahead, which is never paid.")
        st.button("See paid dollars move", on_click=state.change, kwargs={"study": "rts-starts"}, type="tertiary")


def draw() -> None:
    with show.row(gap="xsmall", key="about"):
        st.html(_ABOUT, width="content")
        st.page_link("pages/learn.py", label="Learn how")
    sidebar = Sidebar(budget="always")
    sidebar.risk_controls()
    sidebar.discard_controls()
    sidebar.folded_groups()
    run = work.all_dispatches(sidebar.study(**work.NO_CHOICE))
    shown = _charts(run)
    # Nothing below the answer depends on k while the first tab is open, except under two-stage dispatch, whose risk
    # is measured only once a dispatch is chosen.
    first_tab = st.session_state.get("details", "Frontier") == "Frontier"
    with st.container(key="answer"):
        if "savings" in shown and first_tab and not run.point.certifies_redispatch:
            _answer_alone(sidebar, run)
            result = run
        else:
            with st.container():  # a fragment has a container too, so the answer keeps its place either way
                result = _answer(sidebar, run)
            result = work.choose_point(result, result.study)
    with st.container():
        if shown:
            _plots(result, _redraws(sidebar, run))
        elif result.infeasibility:
            map_and_costs(sidebar, result)
        elif _nothing_at_stake(run):
            show.notice("Nothing is at stake here: no scenario changes the dispatch, so a lower risk costs nothing.")
            show.offer_studies("texas-tight", "rts-starts")
    views: dict[str, Callable[[], object]] = {}
    if "frontier" in shown:
        views["Frontier"] = partial(_frontier, result, sidebar)
    if run.problem.start_options and (shown or not result.infeasibility):  # else the map is drawn above
        views["Starts"] = partial(map_and_costs, sidebar, result)
    views["Certificate"] = lambda: show.facts(facts(result), [*sidebar.assumed(result.warnings), *result.notes])
    if run.net_error_mw.size and run.problem.at_risk:
        views["Scenarios"] = lambda: show.chart(trade_off.net_errors(result), "errors", 340)
    views["Tables"] = lambda: show.body(Answer("", "", tables=every_table(result)), "tables")
    views["Downloads"] = partial(show.result_downloads, result)
    show.tabs(views, "details")
