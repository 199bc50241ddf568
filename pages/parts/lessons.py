"""The steps of the Learn page. Each has a few controls, one sentence and one chart."""

from collections.abc import Callable
from typing import Any

import pandas as pd
import streamlit as st

from sclaed import words
from sclaed.answers.sentences import guaranteed
from sclaed.charts import lessons as charts
from sclaed.charts.style import Figure
from sclaed.charts.support import bound_curve
from sclaed.charts.trade_off import surplus_mw
from sclaed.lessons import experiments
from sclaed.lessons.calculator import Question, answer
from sclaed_core.errors import listing
from .display import show
from .server import work
from .settings.catalogue import CONTROLS
from .settings.widgets import control

_DISCARDED_FROM = 100  # scenarios


class _LessonLayout:
    """A lesson's sentence, above its chart and the controls beside the chart. On a phone the controls go below it."""

    def __init__(self) -> None:
        self._top = st.container()
        with st.container(horizontal=True, gap="medium"):
            self._picture = st.container(key="lesson", gap=None)
            self.side = st.container(key="beside", width=290)

    def controls(self, *keys: str) -> list:
        with self.side:
            return [control(key) for key in keys]

    def run(self, experiment: Callable[..., Any], *settings: Any) -> Any:
        """The experiment's result, cached. A progress bar is shown beside the chart while it runs."""
        with self.side:
            return work.cached((experiment, *settings), lambda: experiment(*settings))

    def draw(self, question: str, answer: str, setting: str, figure: Figure, remark: str) -> None:
        with self._top:
            show.headline(question, answer, setting)
        with self._picture:
            show.chart(figure, "picture", 400)
        self.side.caption(remark)


def scenario() -> None:
    layout = _LessonLayout()
    count, seed = layout.controls("few", "draw")
    result = experiments.covered(count, 0, seed)
    layout.draw(
        "What is a scenario?",
        f"A scenario is one way that the forecast could be wrong. To survive all {count}, the dispatch schedules "
        f"{surplus_mw(result.point):,.0f} MW more than the forecast needs.",
        "The teaching grid, without line limits",
        charts.scenarios(result),
        "Wind and sun may give more or less than was forecast. Each bar is one such error, drawn at random. "
        "The more scenarios the dispatch survives, the less likely the real error is to be worse than all of them.",
    )


def discarding() -> None:
    layout = _LessonLayout()
    count, seed = layout.controls("dropped", "draw")
    result = experiments.covered(_DISCARDED_FROM, count, seed)
    before = experiments.covered(_DISCARDED_FROM, 0, seed).point
    after = result.point
    assert before.certificate and after.certificate
    layout.draw(
        "What does discarding buy?",
        f"Discarding the worst {count} of {_DISCARDED_FROM} scenarios cuts planned cost by "
        f"{words.dollars(before.cost.horizon - after.cost.horizon)}. The guaranteed risk rises from "
        f"{words.at_most(before.certificate.epsilon)} to {words.at_most(after.certificate.epsilon)}.",
        f"The teaching grid, without line limits, at {words.confidence(after.certificate.doubt)} confidence",
        charts.scenarios(result, before),
        "The worst scenario alone sets the margin. If it is discarded, the margin drops to the next worst. Extreme "
        "errors tend to lie far apart, so the first discards usually save the most.",
    )


def support() -> None:
    layout = _LessonLayout()
    buttons = layout.side.container(horizontal=True, gap="xsmall")
    count, seed = layout.controls("cuts", "draw")
    removed = st.session_state.get("removed", {}).get((count, seed), ())
    view = experiments.two_units(count, seed, removed)

    def remove(*numbers: int) -> None:
        st.session_state["removed"] = {(count, seed): numbers}

    others = [number for number in view.kept if number not in view.support]
    with buttons:
        for number in view.support:
            last = len(view.kept) == 1
            st.button(
                f"Remove scenario {number}", on_click=remove, args=(*removed, number), type="primary", disabled=last
            )
        st.button("Remove one outside the support", on_click=remove, args=(*removed, *others[:1]), disabled=not others)
        st.button("Put them back", on_click=remove, disabled=not removed)
    ending = " and ".join(f"scenario {number}" for number in view.support)
    if removed:
        ending += f". Removing no. {listing(removed, 20)} has saved {words.dollars(view.saving)}"
    layout.draw(
        "Which scenarios matter?",
        f"Of {words.counted(len(view.kept), 'scenario')}, only the support holds the dispatch in place: {ending}.",
        "Two units serve two uncertain loads",
        charts.plane(view),
        "Each scenario adds two constraints: enough generation (sloping down), and a line flow within its rating "
        "(sloping up). The cheapest feasible dispatch is at the corner. Removing a support scenario moves the corner. "
        "Removing any other scenario changes nothing.",
    )


def confidence() -> None:
    layout = _LessonLayout()
    settings = layout.controls("trial_size", "trial_discards", "trial_beta", "trials", "draw")
    repeats = layout.run(experiments.repeat_experiment, *settings)
    layout.draw(
        "What does β mean?",
        f"Every trial promised a risk of at most {words.at_most(repeats.epsilon)}. The promise was false in "
        f"{words.percent(repeats.share_beyond)} of them, and β says to expect {words.percent(settings[2])}.",
        "Algorithm 1 on the teaching grid",
        charts.risk_histogram(repeats),
        "Each trial draws new scenarios, dispatches, and computes that dispatch's exact risk. The risk varies from "
        "trial to trial, and follows a Beta distribution. ε limits the chance that a future error causes a violation. "
        "β limits the chance that the scenarios drawn make that promise false. With a finite number of trials, the "
        "share of false promises is a little above or below β.",
    )


def algorithms() -> None:
    layout = _LessonLayout()
    (count,) = layout.controls("compared_size")
    first, second = layout.run(experiments.both_algorithms, count)
    assert first.certificate and second.certificate
    support = second.certificate.complexity
    rows = {
        "Overloaded lines": [len(each.overloads) for each in (first, second)],
        "Planned cost": [words.dollars(each.cost.horizon) for each in (first, second)],
        "Deciding scenarios ν": [first.certificate.complexity, support],
        "Guaranteed risk": [guaranteed(first), guaranteed(second)],
    }
    layout.side.html(show.parts.grid(pd.DataFrame(rows, ["Algorithm 1", "Algorithm 2"]).T.rename_axis(" ")))
    layout.draw(
        "What does each algorithm buy?",
        f"Algorithm 2 keeps the line limits that Algorithm 1 ignores, for "
        f"{words.dollars(second.cost.horizon - first.cost.horizon)} more. Only ν = {support} scenarios decide its "
        "dispatch, and counting them keeps its guarantee tight.",
        "Texas, congested",
        bound_curve(count, second.certificate.beta, second.problem.dimension, support),
        "Without lines, one scenario decides the dispatch, so Algorithm 1 knows its guarantee before solving. With "
        "lines, there could be one for each variable, which gives the dashed bound. Algorithm 2 solves first, counts "
        "ν, and reads its guarantee from the curve.",
    )


def calculator() -> None:
    layout = _LessonLayout()
    with layout.side:
        bound = control("bound")
        unused = {"(10)": (), "(11)": ("dimension",)}.get(bound, ("k",))
        unknowns = {key: label for key, label in CONTROLS["unknown"].values.items() if key not in unused}
        unknown = control("unknown", values=unknowns, width="stretch")
        given = {
            key: CONTROLS[f"calc_{key}"].default if key in (unknown, *unused) else control(f"calc_{key}")
            for key in ("scenarios", "epsilon", "beta", "k", "dimension")
        }
    solved = answer(Question(bound, **given), unknown)
    k_phrase = {
        "(10)": f" after {words.counted(solved.k, 'discard')}",
        "(11)": f" with a support of {solved.k:,}",
    }.get(bound, "")
    layout.draw(
        "How many scenarios?",
        f"{words.counted(solved.scenarios, 'scenario')} guarantee a risk of at most "
        f"{words.at_most(solved.epsilon)}{k_phrase}, with {words.confidence(solved.beta)} confidence.",
        f"β = {solved.beta:.3g}, in the paper's bound {bound}",
        charts.sample_sizes(solved),
        "More confidence needs few extra scenarios, but less risk needs many. S grows with the logarithm of 1/β, "
        "and in proportion to 1/ε.",
    )


def distribution() -> None:
    layout = _LessonLayout()
    epsilon, freedom, seed = layout.controls("promise", "tail", "draw")
    runs = layout.run(experiments.tails, epsilon, freedom, seed)
    heavy_tailed = runs["correction_rate"].iloc[2:]  # the first two runs have Gaussian errors
    gaussian, scenario = (words.percent(rate) if rate >= 0 else "(no feasible dispatch)" for rate in heavy_tailed)
    layout.draw(
        "Why assume no distribution?",
        f"Both methods promise {words.percent(epsilon)}. With heavy tails the Gaussian method falls short in "
        f"{gaussian} of intervals, and the scenario method in {scenario}.",
        "The teaching grid, without line limits",
        charts.tails(runs, epsilon),
        "The Gaussian method is given the true mean and variance, so only the shape that it assumes is wrong. The "
        "scenario method sees only samples, as many as (8) requires at β = 0.001. It assumes only that they are "
        "independent draws from the same distribution as the future errors.",
    )


def lost_load() -> None:
    layout = _LessonLayout()
    view = layout.run(experiments.arrivals, *layout.controls("reach", "spread", "plan", "draw"))
    cheap, expensive = view.now_mw
    when_lost = "in no draw, because their ramps can correct every error"
    if view.failed.any():
        when_lost = f"only in the {words.percent(view.failed.mean())} of draws that their ramps cannot correct"
    if view.premium >= 0.005:
        remark = (
            "Two-stage dispatch turns the fast, cheap unit down now, and the slow, expensive unit up. "
            f"That costs {words.dollars(view.premium)}, and leaves both units room to rise."
        )
    else:
        remark = "The cheap unit is at full output, so only the expensive unit can rise, as far as its ramp allows."
    layout.draw(
        "When is a violation lost load?",
        f"The schedule is too low in {words.percent(view.violated.mean())} of draws, but the units are dispatched "
        f"again. Load is lost {when_lost}.",
        f"The cheap unit is at {cheap:,.0f} of {view.cheap_limit_mw:,.0f} MW, the expensive at {expensive:,.0f} MW",
        charts.arrivals(view),
        f"{remark} The paper counts both the orange and the red draws as violations.",
    )


# The function that draws each value of the control "step".
STEPS = {
    "scenario": scenario,
    1: support,
    "discarding": discarding,
    2: confidence,
    "algorithms": algorithms,
    3: calculator,
    4: distribution,
    5: lost_load,
}
