"""The sidebar's groups of controls, and the study that they describe."""

from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from datetime import date, timedelta
from functools import partial
from typing import Any

import streamlit as st

from sclaed import InputError, Study, words
from sclaed.answers.answer import Answer
from sclaed.caution import Caution
from sclaed.runs.fit import Fit, Span, with_draws_left
from sclaed.runs.naming import day_times, study_line
from sclaed.study.calendar import Calendar
from sclaed.study.inputs import load_inputs
from sclaed.study.methods import METHODS
from sclaed.study.settings import DISCARD_KEYS, SECTION_OF
from ..display import show
from ..server import work
from . import resolve, state
from .catalogue import ANY_RISK, CONTROLS, STUDIES
from .resolve import DISCARD_MODES, HISTORY_KEYS, MODEL_KEYS, Budget
from .widgets import control

WHAT_IF = [key for key, section in SECTION_OF.items() if section == "what_if"]
# For each kind of warning about an assumption, the short phrase that stands for it in the line that names the study.
_ASSUMED = {
    "unclipped": "errors not clipped",
    "dependence": "errors not independent",
    "reused rows": "scenarios reused from step to step",
}


def fold(title: str) -> Any:
    """A folded group in the sidebar. Draw its controls only if it is `.open`. Their settings apply either way."""
    return st.sidebar.expander(title, key=f"fold_{title}", on_change="rerun")


def use_method(name: str) -> None:
    """Switch the method, and forget the chosen dispatch, which belonged to the previous method."""
    state.change(method=name if name in CONTROLS["method"].values else None, line_limits=None, choose=None)


class Sidebar:
    """The sidebar. Creating it draws the controls for the grid, the method and the time, and a page then adds others.

    `span` is what the page runs: one interval, a day or a history.
    """

    def __init__(self, span: Span = "interval", budget: Budget = "never") -> None:
        self.name, self.base = state.base_study()
        self.inputs = load_inputs(self.base)
        self._span = span
        self._budget = budget
        self._table_scenarios = len(self.inputs.errors.errors_mw) if self.inputs.errors else None
        self.values = self.resolved()
        self.after_new_target: Callable[[], object] = lambda: None
        self.what_if = state.only(*WHAT_IF)
        self._notes: list[str] = []
        self._study: Study | None = None
        studies = {name: label for name, label in STUDIES.items() if name != "yours" or state.own_study()}
        methods = {name: METHODS[name].label for name in (*CONTROLS["method"].values, resolve.own_method(self.base))}
        with st.sidebar:
            control("study", self.name, values=studies)
            if not (span == "history" and self.value_of("methods")):
                control("method", value=self.values["method"], values=methods, store=use_method, width="stretch")
            self._risk_area = st.container()
            self._time_controls()

    def resolved(self) -> resolve.Values:
        """The values that the visitor's latest changes give."""
        return resolve.resolve(self.base, state.changes(), self._table_scenarios, self._budget)

    def _time_controls(self) -> None:
        if self.inputs.history and self._span != "history":
            first, last = self.dates()
            self.draw("date", last, values=(min(first + timedelta(1), last), last))  # day one has no earlier errors
        intervals = len(self.inputs.forecast.values_mw) if self.inputs.forecast else None
        if intervals and self.values.get("horizon", 0) > intervals:
            self._notes.append(f"The horizon is held at {intervals}, since the forecast has no more intervals.")
            self.values["horizon"] = intervals
        when = {key: self.values.get(key) or self.base.settings.get(key) for key in ("date", "horizon")}
        try:
            times, peak = day_times(Calendar(self.base.replace(**when)))
        except InputError:
            return  # the page shows this error later, after drawing the controls that can correct it
        if (time := self.value_of("time", times[0])) not in times and "time" in state.changes():
            nearest = max((each for each in times if each < time), default=times[0])
            self._notes.append(f"No whole horizon starts at {time} on this day, so {nearest} is used instead.")
            self.values["time"] = time = nearest
        if len(times) > 1 and (self._span == "interval" or self.value_of("wind_drop")):
            control("time", value=time, values=times, format_func=lambda at: f"{at}, peak" if at == peak else at)

    def value_of(self, key: str, fallback: Any = None) -> Any:
        """A control's value, without drawing the control."""
        own = self.base.settings.get(key) if key in SECTION_OF else None
        return resolve.first_given(state.changes().get(key), own, fallback, CONTROLS[key].default)

    def draw(self, key: str, fallback: Any = None, **options: Any) -> Any:
        """Draw a control and return its value. If it is a study key, the study takes that value too."""
        value = control(key, self.value_of(key, fallback), **options)
        if key in SECTION_OF:
            self.values[key] = value
        return value

    def _changed(self, values: resolve.Values) -> Study:
        values = {key: value for key, value in values.items() if key in SECTION_OF}
        if any(map(values.get, DISCARD_KEYS)):
            values.setdefault("removal", resolve.removal(self.base, state.changes(), values["line_limits"]))
        return self.base.replace(**values)

    def is_unchanged(self, apart_from: Iterable[str] = ()) -> bool:
        """Whether the visitor's changes leave the chosen study as it was."""
        cleared = dict.fromkeys(apart_from)
        unchanged = resolve.resolve(self.base, state.only("study"), self._table_scenarios, self._budget)
        return self._changed(unchanged | cleared).identity == self._changed(self.values | cleared).identity

    def _fit(self, **forced: Any) -> Fit:
        values = self.values | forced
        return work.fitted(self._changed(values), self._span, size=not values["scenarios"])

    def study(self, **forced: Any) -> Study:
        """The study within the dashboard's size limits, with the `forced` settings. Call this after drawing the
        controls.

        If `redispatch` is forced on, part of a table of errors may be held back so that there are draws to check.
        """
        fit = self._fit(**forced)
        study, held_back = with_draws_left(fit.study) if forced.get("redispatch") else (fit.study, ())
        self._notes += [note for note in (*fit.notes, *held_back) if note not in self._notes]
        self._study = study
        return study

    def assumed(self, warnings: Iterable[str], overloads: int = 0) -> dict[str, str]:
        """The warnings that only say what a bundled study assumes, each with its short phrase.

        `overloads` is the number of lines that the dispatch overloads at the forecast, if it is known.
        """
        if self.name == "yours":
            return {}
        kinds = dict(_ASSUMED)
        if not self.base.settings.line_limits:
            kinds["lines off"] = f"overloads {words.counted(overloads, 'line') if overloads else 'lines'}"
        return {text: kinds[text.kind] for text in warnings if isinstance(text, Caution) and text.kind in kinds}

    def lead(self, answer: Answer, overloads: int = 0) -> None:
        """Draw the top of a page: the line that names the study, the answer, and notes on any adjusted settings."""
        title = f"Your data ({self.inputs.grid.name})" if self.name == "yours" else STUDIES[self.name]
        assumed = self.assumed(answer.warnings, overloads)
        line = study_line(title, self._study or self.study(), self._span)
        show.headline(answer.question, answer.sentence, line, assumed=assumed)
        show.metrics(answer.figures)
        show.warnings([*self._notes, *(text for text in answer.warnings if text not in assumed)])

    def checked_draws(self, default: int) -> int:
        """Draw the control for `redispatch_samples` and return its value. Each page has its own `default`."""
        with st.sidebar:
            draws = self.value_of("redispatch_samples", default)
            return control("checked_draws", value=draws, store=lambda count: state.change(redispatch_samples=count))

    def risk_controls(self, place: Any = None) -> None:
        """Draw the controls for ε, β and S, and the button that sizes S for ε."""
        count = self.values["scenarios"]
        target = self.values["risk_limit"] or self.values["target"]

        def store_target(new: float) -> None:
            # The link must name S, because one with ε alone leaves ε to set S.
            state.change(**work.NO_CHOICE, target=None, epsilon=new, scenarios=count)
            self.after_new_target()

        with place or self._risk_area:
            control("epsilon", value=target or ANY_RISK, store=store_target)
            self.draw("beta", store=lambda new: state.change(beta=new, share_beta=None))
            box = show.row(gap="xsmall", key="count", wrap=False)
        if not count:
            with suppress(InputError):  # the page shows the same error when it runs the study
                count = self._fit(**work.NO_CHOICE).scenarios
        with box:
            control("scenarios", value=count, placeholder="grows to meet ε")
            about = "Sets S so that the guarantee can meet the risk target."
            if st.button("Size for ε", help=about, disabled=bool(self._table_scenarios)):
                self._size_for(target)

    def _size_for(self, target: float | None) -> None:
        if not target:
            st.toast("Set a risk target ε first.")
            return
        # With no discards, Algorithm 2 would grow S in stages. Allowing for one discard gives a fixed S.
        grows = METHODS[self.values["name"]].a_posteriori and not any(map(self.values.get, DISCARD_KEYS))
        discards = {"discard_budget": 1} if grows else {}
        fit = self._fit(**work.NO_CHOICE, **discards, scenarios=None, epsilon=target)
        state.change(scenarios=fit.scenarios)
        st.toast(f"S is now {fit.scenarios:,}, {fit.sized_by}.")
        st.rerun()

    def dates(self) -> tuple[date, date]:
        """The first and last days of the history."""
        assert self.inputs.history
        first, last = self.inputs.history.days[[0, -1]].tolist()
        return first, last

    def discard_controls(self) -> None:
        """Draw the controls for discarding.

        A page with a discard budget shows the budget's size, and folds the rest away. Any other page offers only the
        modes that are fixed before solving, and folds them all.
        """
        values = self.values
        mode = values["budget"]
        if mode is None:
            return
        modes = dict(CONTROLS["budget"].values)
        has_budget = self._budget != "never"
        if METHODS[values["method"]].a_posteriori or values["line_limits"]:
            del modes["derived"]
        if not has_budget:
            modes = {name: modes[name] for name in ("fixed", "target")}
            if mode not in modes:
                mode = "fixed"
                values["discard"] = 0 if self._span == "interval" else state.changes().get("discard", 0)

        def store(key: str, value: float) -> None:
            state.change(**{key: value})
            if not has_budget:
                state.change(budget=mode)
            elif mode == "typed" and state.changes().get("choose", 0) > min(value, values[key] or 0):
                state.change(choose=None)  # past the budget, that number would now mean another dispatch

        def amounts() -> None:
            for key in DISCARD_MODES[mode]:
                value = values[key] or (CONTROLS[key].default if mode == "derived" else 0)
                control(key, value=value, store=partial(store, key))

        if has_budget:
            with self._risk_area:
                amounts()
        if (folded := fold("Discarding")).open:
            with folded:
                control("budget", value=mode, values=modes)
                if not has_budget:
                    amounts()
                control("removal", resolve.removal(self.base, state.changes(), values["line_limits"]))
                if mode in ("typed", "derived"):
                    self.draw("satisfactory_cost")
                if "compare" in values:
                    control("compare", values["compare"])

    def folded_groups(self, without: Collection[str] = (), clear_button: bool = True) -> None:
        """Draw the folded groups that all pages share. `without` names controls that the page omits or draws itself."""
        errors = HISTORY_KEYS if self.inputs.history else (*MODEL_KEYS, "seed")
        groups = {
            "Forecast errors": ["clip"] if self._table_scenarios else ["clip", *errors],
            "Redispatch and outages": ["redispatch", "lost_load_price", "fast_starts"],
            "Horizon and costs": ["horizon", "balancing", "offer_segments"],
        }
        if self.values["line_limits"]:
            groups["Redispatch and outages"] += ["outages", "emergency_scale"]
        elif not METHODS[self.values["method"]].a_posteriori:
            groups["Horizon and costs"].append("sizing")
        for title, keys in groups.items():
            if (folded := fold(title)).open:
                with folded:
                    for key in keys:
                        if key not in without:
                            self.shared_control(key)
        if clear_button and self.what_if:
            st.sidebar.button("Clear the what-if changes", on_click=lambda: state.change(**dict.fromkeys(WHAT_IF)))

    def shared_control(self, key: str) -> None:
        """Draw one control of the folded groups, in the sidebar or on the page."""
        if key == "outages":
            network = self.inputs.grid.network
            lines = {network.line_name(line): network.line_titles[line] for line in range(network.line_count)}
            control(key, self.value_of(key), values={"all": "Any one line"} | lines, store=_secure_against)
        elif key == "redispatch" and METHODS[self.values["method"]].certifies == "redispatch":
            control(key, value=True, disabled=True)
        else:
            control(key, self.value_of(key), disabled=key == "emergency_scale" and not self.value_of("outages"))


def _secure_against(names: list[str]) -> None:
    """Store the N-1 outages. "all" and named lines exclude each other, so the one picked last is kept."""
    state.change(outages=["all"] if names[-1:] == ["all"] else [name for name in names if name != "all"])
