"""The sidebar's groups of controls, and the study that they describe."""

from datetime import date
from typing import Any

import streamlit as st

from pages.parts import state
from pages.parts.catalogue import CONTROLS, STUDIES
from pages.parts.widgets import control
from sclaed_core import Study, words
from sclaed_core.runs.choice import CHOICE_KEYS
from sclaed_core.study.inputs import load_inputs
from sclaed_core.study.settings import DISCARD_KEYS, SECTION_OF

WHAT_IF = [key for key, section in SECTION_OF.items() if section == "what_if"]


class Sidebar:
    """Only what the page shows changes its study, besides the what-if changes, which it lists."""

    def __init__(self, default: str) -> None:
        self.name, self.base = state.base_study(default)
        self.inputs = load_inputs(self.base)
        self.values: dict[str, Any] = dict.fromkeys((*DISCARD_KEYS, *CHOICE_KEYS))
        self.what_if = {key: value for key, value in state.changes().items() if key in WHAT_IF}
        self.values |= self.what_if
        self.values["line_limits"] = self.peek("line_limits", self.base.settings.line_limits)
        studies = {name: label for name, label in STUDIES.items() if name != "yours" or state.own_study()}
        with st.sidebar:
            control("study", self.name, values=studies)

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
        return self.base.replace(**self.values | forced)

    @property
    def algorithm(self) -> str:
        return "a-posteriori" if self.values["line_limits"] else "a-priori"

    def size(self, target_allowed: bool = True, place: Any = st.sidebar) -> None:
        """Either epsilon or S. The page reports the other through `follow`."""
        method, table = self.base.settings.method, self.inputs.errors
        rows = len(table.errors_mw) if table else None
        with place:
            lead = "scenarios"
            if target_allowed and not table:
                by_target = not method.scenarios and (method.epsilon or method.name == "a-priori")
                lead = self.show("lead", "epsilon" if by_target else "scenarios", width="stretch")
            self.values |= {"scenarios": None, "epsilon": method.epsilon}
            self.show(lead, rows if lead == "scenarios" else None)
            self._lead, self._follower = lead, st.empty()
            self.show("beta")

    def follow(self, scenarios: str, epsilon: str | None) -> None:
        if self._lead == "epsilon":
            self._follower.caption(f"ε leads, so S = {scenarios}")
        else:
            self._follower.caption(f"S leads, so ε = {epsilon}" if epsilon not in (None, "none") else "S leads.")

    def dates(self) -> tuple[date, date]:
        assert self.inputs.history
        first, last = self.inputs.history.times[[0, -1]].astype("datetime64[D]").tolist()
        return first, last

    def grid_and_time(self, when: bool = True, clock: bool = True, lines: bool = True) -> None:
        history, forecast = self.inputs.history, self.inputs.forecast
        with st.sidebar.expander("Time, horizon and lines"):
            if history and when:
                self.show("date", self.dates()[1], values=self.dates())
            minutes = self.base.settings.system.interval_minutes
            count = round(1440 / minutes) if history else len(forecast.values_mw) if forecast else 1
            if when and (clock or self.peek("wind_drop")) and count > 1:
                times = [words.clock(row * minutes) for row in range(count)]
                self.show("time", times[0], values=times)
            self.show("horizon")
            self.show("balancing")
            if lines:
                self.show("line_limits", self.values["line_limits"])

    def errors(self, sigma: bool = True) -> None:
        if self.inputs.errors:
            return
        with st.sidebar.expander("Forecast errors"):
            keys = ("window", "thinning") if self.inputs.history else ("model", "sigma", "load_sigma", "seed")
            for key in keys:
                if sigma or key != "sigma":
                    self.show(key)

    def what_if_reminder(self) -> None:
        if changed := [CONTROLS[key].label.lower() for key in WHAT_IF if key in state.changes()]:
            st.sidebar.caption(f"What-if changes apply here too: {', '.join(changed)}.")
            st.sidebar.button("Clear them", on_click=lambda: state.change(**dict.fromkeys(WHAT_IF)))
