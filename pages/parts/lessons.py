"""The Learn page's steps: a few controls, one sentence, one picture."""

from html import escape

import streamlit as st

from pages.parts.display import show
from pages.parts.server import work
from pages.parts.settings.catalogue import CONTROLS
from pages.parts.settings.widgets import control
from sclaed import words
from sclaed.charts import lessons as charts
from sclaed.charts.style import Figure
from sclaed.charts.trade_off import surplus_mw
from sclaed.lessons import experiments
from sclaed.lessons.calculator import Question, answer
from sclaed_core.errors import listing

_DISCARDED_FROM = 100  # scenarios


class _Board:
    """The sentence, then the picture with its controls beside it. On a phone they follow it, and never cover it."""

    def __init__(self) -> None:
        self._top = st.container()
        with st.container(horizontal=True, gap="medium"):
            self._picture, self.side = st.container(key="lesson", gap=None), st.container(key="beside", width=290)

    def controls(self, *keys: str) -> list:
        with self.side:
            return [control(key) for key in keys]

    def draw(self, question: str, answer: str, setting: str, figure: Figure, remark: str) -> None:
        with self._top:
            show.headline(question, answer, setting)
        # In a chart that stretches, Plotly draws a wrapped legend over the title, so the title is set apart.
        self._picture.html(f'<p class="caption">{escape(figure.layout.title.text)}</p>')
        figure.layout["title"] = {"text": ""}
        with self._picture, st.container(key="picture", height=400, border=False):
            show.chart(figure, question, "stretch")
        self.side.caption(remark)


def scenario() -> None:
    board = _Board()
    count, seed = board.controls("few", "draw")
    result = experiments.covered(count, 0, seed)
    board.draw(
        "What is a scenario?",
        f"A scenario is one way that the forecast could be wrong. To survive all {count}, the dispatch schedules "
        f"{surplus_mw(result.point):,.0f} MW more than the forecast needs.",
        "The teaching grid, without line limits",
        charts.scenarios(result),
        "Wind and sun may give more or less than was forecast. Each bar is one such error, drawn at random. "
        "The more of them the dispatch survives, the less likely the real error is to be worse than them all.",
    )


def discarding() -> None:
    board = _Board()
    count, seed = board.controls("dropped", "draw")
    result = experiments.covered(_DISCARDED_FROM, count, seed)
    before, after = experiments.covered(_DISCARDED_FROM, 0, seed).point, result.point
    assert before.certificate and after.certificate
    board.draw(
        "What does discarding buy?",
        f"Discarding the worst {count} of {_DISCARDED_FROM} scenarios cuts planned cost by "
        f"{words.dollars(before.cost.horizon - after.cost.horizon)}. The guaranteed risk rises from "
        f"{words.at_most(before.certificate.epsilon)} to {words.at_most(after.certificate.epsilon)}.",
        f"The teaching grid, without line limits, at {words.confidence(after.certificate.doubt)} confidence",
        charts.scenarios(result, before),
        "The worst scenario alone sets the margin. Discard it, and the margin drops to the next. The extremes tend to "
        "lie far apart, so the first discards usually save most.",
    )


def support() -> None:
    board = _Board()
    buttons = board.side.container(horizontal=True, gap="xsmall")
    count, seed = board.controls("cuts", "draw")
    removals = st.session_state.setdefault("removed", {})
    removed = removals.get((count, seed), ())
    view = experiments.two_units(count, seed, removed)

    def remove(*rows: int) -> None:
        st.session_state["removed"] = {(count, seed): rows}

    others = [row for row in view.kept if row not in view.support]
    with buttons:
        for row in view.support:
            last = len(view.kept) == 1
            st.button(f"Remove scenario {row}", on_click=remove, args=(*removed, row), type="primary", disabled=last)
        st.button("Remove one outside the support", on_click=remove, args=(*removed, *others[:1]), disabled=not others)
        st.button("Put them back", on_click=remove, disabled=not removed)
    said = " and ".join(f"scenario {row}" for row in view.support)
    if removed:
        said += f". Removing no. {listing(removed, 20)} has saved {words.dollars(view.saving)}"
    board.draw(
        "Which scenarios matter?",
        f"Of {words.counted(len(view.kept), 'scenario')}, only the support holds the dispatch in place: {said}.",
        "Two units serve two uncertain loads",
        charts.plane(view),
        "Each scenario asks for enough generation (a falling line) and for a line within its rating (a rising one). "
        "The cheapest feasible point is the corner. Removing a support scenario moves it; removing any other changes "
        "nothing.",
    )


def confidence() -> None:
    board = _Board()
    settings = board.controls("trial_size", "trial_discards", "trial_beta", "trials", "draw")
    with board.side:
        repeats = work.remembered(("repeats", *settings), lambda: experiments.repeat_experiment(*settings))
    board.draw(
        "What does β mean?",
        f"Every trial promised a risk of at most {words.at_most(repeats.epsilon)}. The promise was false in "
        f"{words.percent(repeats.share_beyond)} of them, and β says to expect {words.percent(settings[2])}.",
        "Algorithm 1 on the teaching grid",
        charts.risk_histogram(repeats),
        "Each trial draws new scenarios, dispatches, and works out that dispatch's exact risk. "
        "The risk is itself random and follows a Beta law. ε is about the errors to come; β is about the luck of the "
        "draw. A finite number of trials lands a little above or below β.",
    )


def calculator() -> None:
    board = _Board()
    with board.side:
        bound = control("bound")
        unused = {"(10)": (), "(11)": ("dimension",)}.get(bound, ("k",))
        unknowns = {key: label for key, label in CONTROLS["unknown"].values.items() if key not in unused}
        unknown = control("unknown", values=unknowns, width="stretch")
        given = {
            key: CONTROLS[f"calc_{key}"].default if key in (unknown, *unused) else control(f"calc_{key}")
            for key in ("scenarios", "epsilon", "beta", "k", "dimension")
        }
    solved = answer(Question(bound, **given), unknown)
    k = {
        "(10)": f" after {words.counted(solved.k, 'discard')}",
        "(11)": f" with a support of {solved.k:,}",
    }.get(bound, "")
    board.draw(
        "How many scenarios?",
        f"By {bound}, {words.counted(solved.scenarios, 'scenario')} guarantee a risk of at most "
        f"{words.at_most(solved.epsilon)}{k}, with {words.confidence(solved.beta)} confidence.",
        f"β = {solved.beta:.3g}",
        charts.sample_sizes(solved),
        "Confidence is cheap and risk is dear: S grows with the logarithm of 1/β, but in proportion to 1/ε.",
    )


def distribution() -> None:
    board = _Board()
    epsilon, freedom, seed = board.controls("promise", "tail", "draw")
    with board.side:
        runs = work.remembered(("tails", epsilon, freedom, seed), lambda: experiments.tails(epsilon, freedom, seed))
    gaussian, scenario = (
        words.percent(rate) if rate >= 0 else "(no feasible dispatch)" for rate in runs["correction_rate"].iloc[2:]
    )
    board.draw(
        "Why assume no distribution?",
        f"Both methods promise {words.percent(epsilon)}. With heavy tails the Gaussian method falls short in "
        f"{gaussian} of intervals, and the scenario method in {scenario}.",
        "The teaching grid, without line limits",
        charts.tails(runs, epsilon),
        "The Gaussian method is told the true mean and variance, and only its bell curve is wrong. The scenario "
        "method sees samples alone, as many as (8) asks for at β = 0.001, and needs only that they are independent "
        "draws of the errors to come.",
    )


def lost_load() -> None:
    board = _Board()
    settings = board.controls("reach", "spread", "plan", "draw")
    with board.side:
        view = work.remembered(("arrivals", *settings), lambda: experiments.arrivals(*settings))
    cheap, dear = view.now_mw
    lost = "in none: no draw is beyond their ramps"
    if view.failed.any():
        lost = f"only in the {words.percent(view.failed.mean())} that their ramps cannot reach"
    if view.premium >= 0.005:
        remark = (
            "Two-stage dispatch turns the quick, cheap unit down now, and runs the slow, dear one in its place. "
            f"That costs {words.dollars(view.premium)}, and gives the cheap unit room to rise as well."
        )
    else:
        remark = "The cheap unit is at its limit, so only the dear one can rise, and no further than its ramp."
    board.draw(
        "When is a violation lost load?",
        f"The schedule is too low in {words.percent(view.violated.mean())} of draws, but the units are dispatched "
        f"again. Load is lost {lost}.",
        f"Now: the cheap unit at {cheap:,.0f} of its {view.cheap_limit_mw:,.0f} MW, the dear one at {dear:,.0f} MW",
        charts.arrivals(view),
        f"{remark} The paper's violation is orange and red together.",
    )


# By the values of the control "step".
STEPS = {
    "scenario": scenario,
    1: support,
    "discarding": discarding,
    2: confidence,
    3: calculator,
    4: distribution,
    5: lost_load,
}
