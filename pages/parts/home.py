"""The home page: the dispatch's guarantee and three plots on one screen, with the details in tabs below."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any
from uuid import uuid4

import streamlit as st

from pages.parts.display import show
from pages.parts.server import work
from pages.parts.settings import state
from pages.parts.settings.sidebar import Sidebar
from pages.parts.settings.widgets import control
from pages.parts.what_if.tabs import map_and_costs
from sclaed import Result, Study, words
from sclaed.answers import action
from sclaed.answers.answer import Answer, Table
from sclaed.answers.dispatch import FIGURES, QUESTION, every_table, figure_names, key_figures, marks
from sclaed.answers.sentences import facts, headline
from sclaed.caching import shared
from sclaed.charts import style, trade_off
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


def _answer(sidebar: Sidebar, result: Result, has_plots: bool) -> None:
    """Draw the sentence, the key figures and the slider for k."""
    target = sidebar.values["target"]
    sidebar.lead(Answer(QUESTION, headline(result), warnings=action.warnings(result)))
    remark = _about_target(result, target) if target and sidebar.values["budget"] == "typed" else ""
    with show.row(key="figures"):
        show.metrics(key_figures(result))
        if has_plots and result.default:
            _k_slider(result, remark)
            if target and sidebar.values.get("picked"):
                st.button("Let ε pick", on_click=_pick, args=("choose", None))
        elif remark:
            show.notice(remark)


# Another ε or k moves only the marks, so the figures are kept.
_kept_figure = shared(lambda name, run: FIGURES[name](run), 8)


def _marks(result: Result, name: str, target: float | None = None) -> list[dict[str, Any]]:
    """A bar at the chosen dispatch, and a line at the risk target."""
    found = []
    if (at := marks(result).get(name)) is not None:
        found.append(style.marker_line(at, style.faint(style.SCENARIO, 0.3), "solid", 7))
    if target:
        across = {"xref": "paper", "x1": 1, "yref": "y", "y0": target, "y1": target}
        found.append(style.marker_line(0) | across | {"label": {"text": "Target", "textposition": "start"}})
    return found


def _frontier(run: Result, result: Result, sidebar: Sidebar) -> None:
    show.note("Click a point to choose it.")
    show.chart(_kept_figure("frontier", run), "frontier", 400, _marks(result, "frontier"), partial(_pick, "choose"))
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


def _about_lines(result: Result) -> str:
    if result.point.certifies_redispatch:
        return "Two-stage dispatch bounds only the errors that no redispatch can correct."
    if result.problem.has_lines:
        return "Algorithm 2 also keeps the line limits, so it costs more."
    lines = words.counted(len(result.overloads), "line")
    return f"This overloads {lines}. Algorithm 2 keeps line limits, so it costs more."


def _redraws(sidebar: Sidebar, run: Result) -> Sequence[Record]:
    """The same run on other seeds. They add points to the plots of a run that has no discards, and so only one point.

    They are computed in the background, and are empty until they are ready.
    """
    if sidebar.inputs.errors or sidebar.inputs.history or run.point.discards or not run.certificate:
        return ()
    return work.in_background(("redraws", run.study.identity), partial(redraws, run), "Redrawing the scenarios") or ()


def _plots(sidebar: Sidebar, run: Result, result: Result) -> None:
    """The three plots. With no saving to plot, a table of the support takes that place."""
    left, middle, right = st.container(key="plots").columns(3)
    redrawn = _redraws(sidebar, run)

    def plot(name: str, target: float | None = None) -> None:
        figure = FIGURES[name](run, redrawn) if redrawn else _kept_figure(name, run)
        show.chart(figure, name, 400, _marks(result, name, target))

    with left:
        plot("violations", sidebar.values["target"])
        show.note(_about_lines(result))
    with middle:
        if not trade_off.saves(run):
            support = tables.support_table(work.choose_point(run, result.study))
            title = "The scenarios that decide this dispatch"
            show.table(Table("deciding", support, title, ["scenario", "sets"], most=8))
        elif run.points[0].starts:
            plot("savings")
            show.note("Paid dollars fall in steps, as starts are avoided.")
        else:
            plot("savings")
            show.note("Discarding mostly trims the look-ahead, which is never paid.")
            st.button("See paid dollars move", on_click=state.change, kwargs={"study": "rts-starts"}, type="tertiary")
    with right:
        plot("support")


def draw() -> None:
    with show.row(gap="xsmall", key="about"):
        st.html(_ABOUT, width="content")
        st.page_link("pages/learn.py", label="Learn how")
    sidebar = Sidebar(budget="always")
    sidebar.risk_controls()
    sidebar.discard_controls()
    sidebar.folded_groups()
    with st.container(key="solving"):  # the progress bars vary in number, and a chart that moves is built anew
        run = work.all_dispatches(sidebar.study(**work.NO_CHOICE))
        choice = _choice(run, sidebar.values)
        result = work.choose_point(run, choice, in_full=False)
    if result.point.certifies_redispatch:  # this method's risk is measured only once a dispatch is chosen
        run = result
    first = None if run.points[0].starts else run.points[0].certificate  # starts can leave the support empty
    nothing_at_stake = not run.problem.at_risk or (first and not first.support and not trade_off.saves(run))
    shown = [] if nothing_at_stake else figure_names(run)
    with st.container(key="answer"):
        _answer(sidebar, result, bool(shown))
    with st.container():
        if shown:
            _plots(sidebar, run, result)
        elif result.infeasibility:
            map_and_costs(sidebar, work.choose_point(run, choice))
        elif nothing_at_stake:
            show.notice("Nothing is at stake here: no scenario changes the dispatch, so a lower risk costs nothing.")
            show.offer_studies("texas-tight", "rts-starts")

    in_full = partial(work.choose_point, run, choice)
    views: dict[str, Callable[[], object]] = {}
    if "frontier" in shown:
        views["Frontier"] = partial(_frontier, run, result, sidebar)
    if run.problem.start_options and (shown or not result.infeasibility):  # else the map is drawn above
        views["Starts"] = lambda: map_and_costs(sidebar, in_full())
    views["Certificate"] = lambda: show.facts(facts(in_full()), [*sidebar.assumed(result.warnings), *result.notes])
    if run.net_error_mw.size and run.problem.at_risk:
        views["Scenarios"] = lambda: show.chart(trade_off.net_errors(result), "errors", 340)
    views["Tables"] = lambda: show.body(Answer("", "", tables=every_table(in_full())), "tables")
    views["Downloads"] = lambda: show.result_downloads(in_full())
    show.tabs(views, "details")
