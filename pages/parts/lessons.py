"""The Learn page's steps: a few controls, one sentence, one picture."""

import streamlit as st

from pages.parts import show, work
from pages.parts.catalogue import CONTROLS
from pages.parts.widgets import control
from sclaed_core import words
from sclaed_core.charts import lessons as charts
from sclaed_core.errors import listing
from sclaed_core.risk.calculator import Question, answer
from sclaed_core.runs import lessons

_HEIGHT = 580


def _controls(*keys: str) -> list:
    with st.sidebar:
        return [control(key) for key in keys]


def support() -> None:
    count, seed = _controls("cuts", "draw")
    removals = st.session_state.setdefault("removed", {})
    removed = removals.get((count, seed), ())
    view = lessons.two_units(count, seed, removed)
    saved = f" Removing {len(removed)} has saved {words.dollars(view.saving)}." if removed else ""
    show.headline(
        "Which scenarios matter?",
        f"Of {words.counted(len(view.kept), 'scenario')}, only the support holds the dispatch in place: "
        f"{' and '.join(f'scenario {row}' for row in view.support)}.{saved}",
    )

    def remove(*rows: int) -> None:
        st.session_state["removed"] = {(count, seed): rows}

    others = [row for row in view.kept if row not in view.support]
    with st.container(horizontal=True):
        for row in view.support:
            st.button(
                f"Remove scenario {row}",
                on_click=remove,
                args=(*removed, row),
                type="primary",
                disabled=len(view.kept) == 1,
            )
        st.button(
            "Remove one outside the support",
            on_click=remove,
            args=(*removed, *others[:1]),
            disabled=not others,
        )
        st.button("Put them back", on_click=remove, disabled=not removed)
    show.chart(charts.plane(view), "plane", _HEIGHT)
    st.caption(
        "Two units serve two uncertain loads. The cheapest feasible point uses the least of the dear unit: the corner. "
        "Removing a support scenario moves it; removing any other changes nothing."
        + (f" Removed so far: {listing(removed, 20)}." if removed else "")
    )


def confidence() -> None:
    settings = _controls("trial_size", "trial_discards", "trial_beta", "trials", "draw")
    repeats = work.remembered(("repeats", *settings), lambda: lessons.repeat_experiment(*settings))
    show.headline(
        "What does β mean?",
        f"Every trial promised a risk of at most {words.at_most(repeats.epsilon)}. The promise was false in "
        f"{words.percent(repeats.share_beyond)} of them, and β says to expect {words.percent(settings[2])}.",
    )
    show.chart(charts.risk_histogram(repeats), "repeats", _HEIGHT)
    st.caption(
        "Each trial draws new scenarios, dispatches the teaching grid, and works out that dispatch's exact risk. "
        "The risk is itself random and follows a Beta law. ε is about the errors to come; β is about the luck of the "
        "draw. A finite number of trials lands a little above or below β."
    )


def calculator() -> None:
    with st.sidebar:
        bound = control("bound")
        uses = {
            "scenarios": True,
            "epsilon": True,
            "beta": True,
            "k": bound in ("(10)", "(11)"),
            "dimension": bound != "(11)",
        }
        unknown = control(
            "unknown",
            values={key: label for key, label in CONTROLS["unknown"].values.items() if uses[key]},
            width="stretch",
        )
        given = {
            key: control(f"calc_{key}") if used and key != unknown else CONTROLS[f"calc_{key}"].default
            for key, used in uses.items()
        }
    solved = answer(Question(bound, **given), unknown)
    k = {
        "(10)": f" after {words.counted(solved.k, 'discard')}",
        "(11)": f" with a support of {solved.k:,}",
    }.get(bound, "")
    show.headline(
        "How many scenarios?",
        f"By {bound}, {words.counted(solved.scenarios, 'scenario')} guarantee a risk of at most "
        f"{words.at_most(solved.epsilon)}{k}, with {words.confidence(solved.beta)} confidence.",
    )
    values = {
        "Scenarios S": f"{solved.scenarios:,}",
        "Risk ε": words.at_most(solved.epsilon),
        "Confidence parameter β": f"{solved.beta:.3g}",
    }
    show.metrics(values | ({"k": f"{solved.k:,}"} if uses["k"] else {}))
    show.chart(charts.sample_sizes(solved), "sizes", _HEIGHT - 60)
    st.caption("Confidence is cheap and risk is dear: S grows with the logarithm of 1/β, but in proportion to 1/ε.")


def distribution() -> None:
    epsilon, freedom, seed = _controls("promise", "tail", "draw")
    runs = work.remembered(("tails", epsilon, freedom, seed), lambda: lessons.tails(epsilon, freedom, seed))
    gaussian, scenario = (
        words.percent(rate) if rate >= 0 else "(no feasible dispatch)" for rate in runs["rate"].iloc[2:]
    )
    show.headline(
        "Why assume no distribution?",
        f"Both methods promise {words.percent(epsilon)}. With heavy tails the Gaussian method fails in {gaussian} "
        f"of intervals, and the scenario method in {scenario}.",
    )
    show.chart(charts.tails(runs, epsilon), "tails", _HEIGHT)
    st.caption(
        "The Gaussian method is told the true mean and variance, and only its bell curve is wrong. The scenario "
        "method sees samples alone, as many as (8) asks for at β = 0.001, and needs only that they are independent "
        "draws of the errors to come."
    )
