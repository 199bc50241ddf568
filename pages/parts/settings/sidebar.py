"""The sidebar's groups of controls, and the study that they describe."""

from collections.abc import Collection, Iterable
from contextlib import suppress
from datetime import date, timedelta
from typing import Any

import streamlit as st

from pages.parts.display import show
from pages.parts.server import work
from pages.parts.settings import resolve, state
from pages.parts.settings.catalogue import CONTROLS
from pages.parts.settings.controls import ANY_RISK
from pages.parts.settings.controls.study import STUDIES
from pages.parts.settings.resolve import DISCARD_MODES, HISTORY_KEYS, MODEL_KEYS, Budget
from pages.parts.settings.widgets import control
from sclaed import InputError, Study
from sclaed.answers.answer import Answer
from sclaed.caution import Caution
from sclaed.runs.fit import Fit, Span
from sclaed.runs.interval.choice import CHOICE_KEYS
from sclaed.runs.naming import day_times, study_line
from sclaed.runs.real_time.hold_back import with_draws_left
from sclaed.study.calendar import Calendar
from sclaed.study.inputs import load_inputs
from sclaed.study.methods import METHODS
from sclaed.study.settings import DISCARD_KEYS, SECTION_OF

WHAT_IF = [key for key, section in SECTION_OF.items() if section == "what_if"]
# By the kind of warning.
_ASSUMED = {
    "lines off": "overloads lines",
    "unclipped": "errors not clipped",
    "dependence": "errors not independent",
    "reused rows": "scenarios reused from step to step",
}


def fold(title: str) -> Any:
    """A folded group in the sidebar. Draw in it only when it is `.open`: every change applies either way."""
    return st.sidebar.expander(title, key=f"fold_{title}", on_change="rerun")


def use_method(name: str) -> None:
    """A point of one method's path means nothing on another's."""
    state.change(method=name if name in CONTROLS["method"].values else None, line_limits=None, choose=None)


class Sidebar:
    """Starts with the grid, the method and the time. `span` is what the page runs."""

    def __init__(self, span: Span = "interval", budget: Budget = "none") -> None:
        self.name, self.base = state.base_study()
        self.inputs = load_inputs(self.base)
        self._span, self._budget = span, budget
        self._rows = len(self.inputs.errors.errors_mw) if self.inputs.errors else None
        self.values = resolve.resolve(self.base, state.changes(), self._rows, budget)
        self.what_if = state.only(*WHAT_IF)
        self._notes: list[str] = []
        self._study: Study | None = None
        studies = {name: label for name, label in STUDIES.items() if name != "yours" or state.own_study()}
        methods = {name: METHODS[name].label for name in (*CONTROLS["method"].values, resolve.own_method(self.base))}
        with st.sidebar:
            control("study", self.name, values=studies)
            if not (span == "history" and self.peek("methods")):
                control("method", value=self.values["method"], values=methods, store=use_method, width="stretch")
            self._risk = st.container()
            self._time()

    def _time(self) -> None:
        if self.inputs.history and self._span != "history":
            first, last = self.dates()
            self.show("date", last, values=(min(first + timedelta(1), last), last))  # the first day has no past
        rows = len(self.inputs.forecast.values_mw) if self.inputs.forecast else None
        if rows and self.values.get("horizon", 0) > rows:
            self._notes.append(f"The horizon is held at {rows}, since the forecast has no more rows.")
            self.values["horizon"] = rows
        when = {key: self.values.get(key) or self.base.settings.get(key) for key in ("date", "horizon")}
        try:
            times, peak = day_times(Calendar(self.base.replace(**when)))
        except InputError:
            return  # the page says why, once the other controls are there to mend it
        if (time := self.peek("time", times[0])) not in times and "time" in state.changes():
            nearest = max((each for each in times if each < time), default=times[0])
            self._notes.append(f"No whole horizon starts at {time} on this day, so this is {nearest}.")
            self.values["time"] = time = nearest
        if len(times) > 1 and (self._span == "interval" or self.peek("wind_drop")):
            control("time", value=time, values=times, format_func=lambda at: f"{at}, peak" if at == peak else at)

    def peek(self, key: str, fallback: Any = None) -> Any:
        """A control's value, before or without drawing it."""
        own = self.base.settings.get(key) if key in SECTION_OF else None
        return resolve.first(state.changes().get(key), own, fallback, CONTROLS[key].default)

    def show(self, key: str, fallback: Any = None, **more: Any) -> Any:
        value = control(key, self.peek(key, fallback), **more)
        if key in SECTION_OF:
            self.values[key] = value
        return value

    def _fit(self, **forced: Any) -> Fit:
        values = {key: value for key, value in self.values.items() if key in SECTION_OF} | forced
        if any(map(values.get, DISCARD_KEYS)):
            values.setdefault("removal", resolve.removal(self.base, state.changes(), values["line_limits"]))
        return work.fitted(self.base.replace(**values), self._span, size=not self.values["scenarios"])

    def study(self, **forced: Any) -> Study:
        """The study, within the dashboard's limits. Call it after drawing the controls.

        A page that forces `redispatch` gets a study with draws to check it on.
        """
        fit = self._fit(**forced)
        study, held = with_draws_left(fit.study) if forced.get("redispatch") else (fit.study, ())
        self._notes += [note for note in (*fit.notes, *held) if note not in self._notes]
        self._study = study
        return study

    def assumed(self, warnings: Iterable[str]) -> dict[str, str]:
        """The warnings that only say what a bundled study assumes, each with its few words for the study's line."""
        kinds = {} if self.name == "yours" else dict(_ASSUMED)
        if self.base.settings.line_limits:
            kinds.pop("lines off", None)
        return {text: kinds[text.kind] for text in warnings if isinstance(text, Caution) and text.kind in kinds}

    def lead(self, answer: Answer) -> None:
        """The top of a page: the answer under the line that names the study, and what had to change to run it."""
        title = f"Your data ({self.inputs.grid.name})" if self.name == "yours" else STUDIES[self.name]
        assumed = self.assumed(answer.warnings)
        line = study_line(title, self._study or self.study(), self._span)
        show.headline(answer.question, answer.sentence, line, assumed=assumed)
        show.metrics(answer.figures)
        show.warnings([*self._notes, *(text for text in answer.warnings if text not in assumed)])

    def checked_draws(self, usual: int) -> int:
        """Sets `redispatch_samples`, which is otherwise each page's own `usual` number."""
        with st.sidebar:
            draws = self.peek("redispatch_samples", usual)
            return control("checked_draws", value=draws, store=lambda count: state.change(redispatch_samples=count))

    def size(self, place: Any = None) -> None:
        """Epsilon, beta and S. While S follows epsilon, its box shows in grey what it came to."""
        values, target = self.values, self.values["target"]

        def type_count(count: int | None) -> None:
            state.change(scenarios=count)
            if target and not count:
                state.change(epsilon=target)

        with place or self._risk:
            shown = values["risk_limit"] or target or ANY_RISK
            control("epsilon", value=shown, store=lambda new: state.change(**dict.fromkeys(CHOICE_KEYS), epsilon=new))
            self.show("beta", store=lambda new: state.change(beta=new, share_beta=None))
            box, about = st.container(), {}
        if not values["scenarios"]:
            about["placeholder"] = "follows ε"
            with suppress(InputError):  # the page says why
                fit = self._fit(**dict.fromkeys(CHOICE_KEYS))
                about["help"] = f"{CONTROLS['scenarios'].help} Now it is {fit.sized_by}."
                if fit.scenarios:
                    about["placeholder"] = f"{fit.scenarios:,}, from ε"
        with box:
            control("scenarios", value=values["scenarios"], store=type_count, **about)

    def dates(self) -> tuple[date, date]:
        assert self.inputs.history
        first, last = self.inputs.history.days[[0, -1]].tolist()
        return first, last

    def discards(self) -> None:
        """With a budget its size is visible. Otherwise only rules fixed beforehand are offered, folded."""
        values, mode = self.values, self.values["budget"]
        if mode is None:
            return
        modes, has_budget = dict(CONTROLS["budget"].values), self._budget != "none"
        if METHODS[values["method"]].a_posteriori or values["line_limits"]:
            del modes["derived"]
        if not has_budget:
            modes = {name: modes[name] for name in ("fixed", "target")}
            if mode not in modes:
                mode = "fixed"
                values["discard"] = 0 if self._span == "interval" else state.changes().get("discard", 0)

        def amounts() -> None:
            for key in DISCARD_MODES[mode]:
                store = None if has_budget else lambda value, key=key: state.change(**{key: value}, budget=mode)
                control(key, value=values[key] or (CONTROLS[key].default if mode == "derived" else 0), store=store)

        if has_budget:
            with self._risk:
                amounts()
        if (folded := fold("Discarding")).open:
            with folded:
                control("budget", value=mode, values=modes)
                if not has_budget:
                    amounts()
                control("removal", resolve.removal(self.base, state.changes(), values["line_limits"]))
                if mode in ("typed", "derived"):
                    self.show("satisfactory_cost")
                if "compare" in values:
                    control("compare", values["compare"])

    def more(self, without: Collection[str] = (), reminder: bool = True) -> None:
        """The folded groups that every page shares, less the keys that the page draws itself."""
        lines = self.values["line_limits"]
        errors = HISTORY_KEYS if self.inputs.history else (*MODEL_KEYS, "seed")
        groups = {
            "Forecast errors": ["clip"] if self._rows else ["clip", *errors],
            "Redispatch and outages": ["redispatch", "lost_load_price"],
            "Horizon and costs": ["horizon", "balancing", "offer_segments"],
        }
        if lines:
            groups["Redispatch and outages"] += ["outages", "emergency_scale"]
        elif not (self.values["scenarios"] or METHODS[self.values["method"]].a_posteriori):
            groups["Horizon and costs"].append("sizing")
        for title, keys in groups.items():
            if (folded := fold(title)).open:
                with folded:
                    for key in keys:
                        if key not in without:
                            self.setting(key)
        if reminder and self.what_if:
            st.sidebar.button("Clear the what-if changes", on_click=lambda: state.change(**dict.fromkeys(WHAT_IF)))

    def setting(self, key: str) -> None:
        """One of the shared controls, wherever it is called."""
        if key == "outages":
            network = self.inputs.grid.network
            lines = {network.line_name(line): network.line_titles[line] for line in range(network.line_count)}
            control(key, self.peek(key), values={"all": "Any one line"} | lines, store=_secure_against)
        elif key == "redispatch" and METHODS[self.values["method"]].certifies == "redispatch":
            control(key, value=True, disabled=True)
        else:
            control(key, self.peek(key), disabled=key == "emergency_scale" and not self.peek("outages"))


def _secure_against(names: list[str]) -> None:
    """Either all lines or some: the latest pick wins."""
    state.change(outages=["all"] if names[-1:] == ["all"] else [name for name in names if name != "all"])
