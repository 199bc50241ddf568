"""A catalogue entry as a Streamlit widget, bound to the visitor's settings."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import streamlit as st

from pages.parts.settings import state
from pages.parts.settings.catalogue import CONTROLS
from pages.parts.settings.controls import ANY_RISK, Control
from sclaed import words


def _rung(value: Any, percent: bool) -> str:
    if percent:
        return "any" if value == ANY_RISK else words.percent(value)
    return f"{value:,.0f}" if value >= 1 else f"{value:g}".replace("e-0", "e-")


def _scaled(spec: Control, value: float) -> float:
    """As a slider or a box shows it, and of the type of its step."""
    return type(spec.values[2])(round(value * 100 if spec.percent else value, 9))


def _range(spec: Control, value: Any) -> dict[str, Any]:
    """A study or a link may hold a value outside the usual range, and the range stretches to it."""
    least, most, step = spec.values
    if least is None:
        return {"step": step}
    value = least if value is None else value
    ends = {"min_value": min(least, value), "max_value": max(most, value), "step": step}
    return {name: _scaled(spec, end) for name, end in ends.items()}


def control(key: str, fallback: Any = None, *, store: Callable[[Any], None] | None = None, **more: Any) -> Any:
    """Draw the control and return its value: the visitor's change, else `fallback`, else its default.

    `more` may give other `values`, a `value` to show regardless, or arguments for the widget.
    """
    spec = replace(CONTROLS[key], values=more.pop("values", CONTROLS[key].values))
    value = more.pop("value", state.changes().get(key, spec.default if fallback is None else fallback))
    if spec.kind in ("select", "segments") and value not in spec.values:
        value = next(iter(spec.values))
    numeric = spec.kind in ("slider", "number")
    shown = value
    if numeric and value is not None:
        shown = _scaled(spec, value)
    elif spec.kind == "many":
        shown = list(value)

    slot = f"control_{key}"

    def remember() -> None:
        new = st.session_state[slot]
        if numeric and spec.percent:
            new = round(new / 100, 12)
        if store:
            store(new)
        else:
            state.change(**{key: new})

    if slot not in st.session_state or st.session_state[slot] != shown:
        st.session_state[slot] = shown
    more = {"label": spec.label, "key": slot, "help": spec.help, "on_change": remember} | more
    _draw(spec, value, shown, more)
    return value


def _draw(spec: Control, value: Any, shown: Any, more: dict[str, Any]) -> None:
    """The value is also the widget's default: on another page the browser builds the widget anew from that."""
    if spec.kind == "ladder":
        rungs = spec.values if value in spec.values else sorted({*spec.values, value})
        more.setdefault("format_func", lambda rung: _rung(rung, spec.percent))
        st.select_slider(options=rungs, value=shown, **more)
    elif spec.kind == "slider":
        st.slider(**_range(spec, value), value=shown, format="%g%%" if spec.percent else None, **more)
    elif spec.kind == "number":
        form = "%g" if spec.percent else None
        st.number_input(**_range(spec, value), value=None if spec.may_be_empty else shown, format=form, **more)
    elif spec.kind == "select":
        options = list(spec.values)
        st.selectbox(options=options, index=options.index(shown), format_func=spec.values.get, **more)
    elif spec.kind == "segments":
        st.segmented_control(
            options=list(spec.values), default=shown, format_func=spec.values.get, required=True, wrap=True, **more
        )
    elif spec.kind == "many":
        labels = dict(zip(value, value, strict=True)) | spec.values
        st.multiselect(options=list(labels), default=shown, format_func=labels.__getitem__, select_all=False, **more)
    elif spec.kind == "date":
        first, last = min(spec.values[0], value), max(spec.values[1], value)
        st.date_input(value=shown, min_value=first, max_value=last, format="YYYY-MM-DD", **more)
    else:
        st.toggle(value=shown, **more)
