"""The sidebar's groups of controls, and the study that they describe."""

from collections.abc import Collection
from datetime import date, timedelta
from functools import partial
from typing import Any

import streamlit as st

from pages.parts import resolve, show, state, work
from pages.parts.catalogue import CONTROLS
from pages.parts.controls.study import STUDIES
from pages.parts.resolve import DISCARD_MODES, HISTORY_KEYS, MODEL_KEYS, Budget
from pages.parts.widgets import control
from sclaed import InputError, Study
from sclaed.answers.answer import Answer
from sclaed.caution import caution
from sclaed.runs.choice import CHOICE_KEYS
from sclaed.runs.fit import Span
from sclaed.runs.naming import day_times, study_line
from sclaed.study.calendar import Calendar
from sclaed.study.inputs import load_inputs
from sclaed.study.methods import METHODS
from sclaed.study.settings import DISCARD_KEYS, SECTION_OF

WHAT_IF = [key for key, section in SECTION_OF.items() if section == "what_if"]


def fold(title: str) -> Any:
    """A folded group in the sidebar. Draw in it only when it is `.open`: every change applies either way."""
    return st.sidebar.expander(title, key=f"fold_{title}", on_change="rerun")


def use_method(name: str) -> None:
    """A point of one method's path means nothing on another's."""
    state.change(method=name if name in CONTROLS["method"].values else None, line_limits=None, choose=None)


class Sidebar:
    """Starts with the grid, the method and the time. `span` is what the page runs."""

    def __init__(self, span: Span = "interval", budget: Budget = "none", needs_lines: bool = False) -> None:
        self.name, self.base = state.base_study()
        self.inputs, self._span, self._budget = load_inputs(self.base), span, budget
        self._rows = len(self.inputs.errors.errors_mw) if self.inputs.errors else None
        self.values = resolve.resolve(self.base, state.changes(), self._rows, budget, needs_lines)
        self.what_if = {key: value for key, value in state.changes().items() if key in WHAT_IF}
        self._notes: list[str] = []
        self._study: Study | None = None
        self._follower: Any = None
        self.sized_by = ""
        studies = {name: label for name, label in STUDIES.items() if name != "yours" or state.own_study()}
        elsewhere = (
            resolve.resolve(self.base, state.changes(), self._rows, budget, False) if needs_lines else self.values
        )
        if needs_lines and any(elsewhere[key] != self.values[key] for key in ("method", "line_limits")):
            self._notes.append(
                caution(
                    "lines off",
                    f"Congestion needs line limits, so this page runs Algorithm 2 on your study. "
                    f"The other pages still run {METHODS[elsewhere['method']].label}.",
                )
            )
        own = resolve.own_method(self.base)
        names = dict.fromkeys([*CONTROLS["method"].values, own])
        methods = {name: METHODS[name].label for name in names if METHODS[name].a_posteriori or not needs_lines}
        with st.sidebar:
            control("study", self.name, values=studies)
            control("method", value=self.values["method"], values=methods, store=use_method, width="stretch")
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
            label = f"Time of day (load peaks at {peak})"
            control("time", value=time, values=times, label=label, format_func=lambda t: t + " peak" * (t == peak))

    def peek(self, key: str, fallback: Any = None) -> Any:
        """A control's value, before or without drawing it."""
        own = self.base.settings.get(key) if key in SECTION_OF else None
        options = (state.changes().get(key), own, fallback, CONTROLS[key].default)
        return next((value for value in options if value is not None), None)

    def show(self, key: str, fallback: Any = None, **more: Any) -> Any:
        value = control(key, self.peek(key, fallback), **more)
        if key in SECTION_OF:
            self.values[key] = value
        return value

    def study(self, **forced: Any) -> Study:
        """The study, within the dashboard's limits. Call it after drawing the controls."""
        values = {key: value for key, value in self.values.items() if key in SECTION_OF} | forced
        if any(map(values.get, DISCARD_KEYS)):
            values.setdefault("removal", resolve.removal(self.base, state.changes(), values["line_limits"]))
        fit = work.fitted(self.base.replace(**values), self._span, size=self.values["lead"] == "epsilon")
        self._notes += [note for note in fit.notes if note not in self._notes]
        self._study, self.sized_by = fit.study, fit.sized_by
        return fit.study

    def headline(self, question: str, answer: str, study: Study | None = None) -> None:
        """The page's answer under the line that names the study, then what had to be changed to run it."""
        study = study or self._study or self.study()
        title = f"Your data ({self.inputs.grid.name})" if self.name == "yours" else STUDIES[self.name]
        show.headline(question, answer, study_line(title, study, self._span))
        show.warnings(self._notes, "study")

    def lead(self, answer: Answer) -> None:
        """The top of a page, under the sidebar's own line about the study."""
        self.headline(answer.question, answer.sentence)
        show.metrics(answer.figures)
        show.warnings(answer.warnings)

    def size(self, place: Any = st.sidebar) -> None:
        """Either epsilon or S, and beta. The page reports the other through `follow`."""
        lead = self.values["lead"]
        with place:
            if not self._rows:
                control(
                    "lead", value=lead, store=partial(_resize, "lead"), width="stretch", label_visibility="collapsed"
                )
            control(lead, value=self.values[lead], store=partial(_resize, lead))
            self._follower = st.container()  # an empty slot would close up during each run, and move β
            self.show("beta")

    def follow(self, scenarios: str, epsilon: str | None) -> None:
        if self._follower is None:
            return
        if self.values["lead"] == "epsilon":
            self._follower.caption(f"So S = {scenarios}, {self.sized_by}.")
        elif epsilon not in (None, "none"):
            self._follower.caption(f"So ε = {epsilon}")

    def dates(self) -> tuple[date, date]:
        assert self.inputs.history
        first, last = self.inputs.history.times[[0, -1]].astype("datetime64[D]").tolist()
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
                mode, values["discard"] = "fixed", state.changes().get("discard", 0) * (self._span != "interval")

        def amounts() -> None:
            for key in DISCARD_MODES[mode]:
                store = None if has_budget else lambda value, key=key: state.change(**{key: value}, budget=mode)
                control(key, value=values[key] or CONTROLS[key].default * (key.endswith("_limit")), store=store)

        if has_budget:
            with st.sidebar:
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
        history, lines = self.inputs.history, self.values["line_limits"]
        by_formula = self.values["lead"] == "epsilon" and not (lines or METHODS[self.values["method"]].a_posteriori)
        groups = {
            "Forecast errors": ["clip", *(() if self._rows else HISTORY_KEYS if history else (*MODEL_KEYS, "seed"))],
            "Redispatch and outages": ["redispatch", "lost_load_price", *["outages", "emergency_scale"] * lines],
            "Horizon and costs": ["horizon", "balancing", "offer_segments", *["sizing"] * by_formula],
        }
        for title, keys in groups.items():
            if (folded := fold(title)).open:
                with folded:
                    for key in keys:
                        if key not in without:
                            self._folded(key)
        if reminder and self.what_if:
            st.sidebar.button("Clear the what-if changes", on_click=lambda: state.change(**dict.fromkeys(WHAT_IF)))

    def _folded(self, key: str) -> None:
        if key == "outages":
            network = self.inputs.grid.network
            lines = {network.line_name(line): network.line_title(line) for line in range(network.line_count)}
            control(key, self.peek(key), values={"all": "Any one line"} | lines, store=_secure_against)
        elif key == "redispatch" and METHODS[self.values["method"]].certifies == "redispatch":
            control(key, value=True, disabled=True)
        else:
            control(key, self.peek(key), disabled=key == "emergency_scale" and not self.peek("outages"))


def _resize(key: str, value: Any) -> None:
    """A new target overrules the dispatch that was picked before it."""
    picked = () if "scenarios" in (key, value) else ("pick", *CHOICE_KEYS)
    state.change(**dict.fromkeys(picked) | {key: value})


def _secure_against(names: list[str]) -> None:
    """Either all lines or some: the latest pick wins."""
    state.change(outages=["all"] if names[-1:] == ["all"] else [name for name in names if name != "all"])
