"""Draws a control of the catalogue as a Streamlit widget that reads and writes the visitor's settings."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import streamlit as st

from sclaed import words
from . import state
from .catalogue import ANY_RISK, CONTROLS, Control


def _stop_label(value: Any, percent: bool) -> str:
    if percent:
        return "any" if value == ANY_RISK else words.percent(value)
    return f"{value:,.0f}" if value >= 1 else f"{value:g}".replace("e-0", "e-")


def _scaled(spec: Control, value: float) -> float:
    """The value as a slider or a box shows it: in percent if the control is, and of the same type as its step."""
    return type(spec.values[2])(round(value * 100 if spec.percent else value, 9))


def _range(spec: Control, value: Any) -> dict[str, Any]:
    """The widget's minimum, maximum and step. The range widens to include a value that a study or a link set outside
    it.
    """
    least, most, step = spec.values
    if spec.may_be_empty:
        return {"step": step}
    value = least if value is None else value
    ends = {"min_value": min(least, value), "max_value": max(most, value), "step": step}
    return {name: _scaled(spec, end) for name, end in ends.items()}


def control(key: str, fallback: Any = None, *, store: Callable[[Any], None] | None = None, **options: Any) -> Any:
    """Draw the control and return its value: the visitor's change, else `fallback`, else the control's default.

    `store` saves a new value in place of `state.change`. `options` may hold `values` to replace the control's own, a
    `value` to show whatever the visitor changed, a `widget_key`, and arguments for the Streamlit widget.
    """
    spec = replace(CONTROLS[key], values=options.pop("values", CONTROLS[key].values))
    value = options.pop("value", state.changes().get(key, spec.default if fallback is None else fallback))
    if spec.kind in ("select", "segments") and value not in spec.values:
        value = next(iter(spec.values))
    numeric = spec.kind in ("slider", "number")
    shown = value
    if numeric and value is not None:
        shown = _scaled(spec, value)
    elif spec.kind == "multiselect":
        shown = list(value)

    widget_key = options.pop("widget_key", f"control_{key}")

    def remember() -> None:
        new = st.session_state[widget_key]
        if new == shown and key not in state.changes():
            return  # after an interrupted redraw, Streamlit can report a change in a widget that nobody touched
        if numeric and spec.percent:
            new = round(new / 100, 12)
        if store:
            store(new)
        else:
            state.change(**{key: new})

    if widget_key not in st.session_state or st.session_state[widget_key] != shown:
        st.session_state[widget_key] = shown
    options = {"label": spec.label, "key": widget_key, "help": spec.help, "on_change": remember} | options
    _draw(spec, value, shown, options)
    return value


def _draw(spec: Control, value: Any, shown: Any, options: dict[str, Any]) -> None:
    """Draw the widget. Its value is also its default, which the browser uses to rebuild it on another page."""
    if spec.kind == "stepped":
        stops = spec.values if value in spec.values else sorted({*spec.values, value})
        options.setdefault("format_func", lambda stop: _stop_label(stop, spec.percent))
        st.select_slider(options=stops, value=shown, **options)
    elif spec.kind == "slider":
        st.slider(**_range(spec, value), value=shown, format="%g%%" if spec.percent else None, **options)
    elif spec.kind == "number":
        form = "%g" if spec.percent else None
        st.number_input(**_range(spec, value), value=None if spec.may_be_empty else shown, format=form, **options)
    elif spec.kind == "select":
        keys = list(spec.values)
        st.selectbox(options=keys, index=keys.index(shown), format_func=spec.values.get, **options)
    elif spec.kind == "segments":
        st.segmented_control(
            options=list(spec.values), default=shown, format_func=spec.values.get, required=True, wrap=True, **options
        )
    elif spec.kind == "multiselect":
        labels = dict(zip(value, value, strict=True)) | spec.values
        st.multiselect(options=list(labels), default=shown, format_func=labels.__getitem__, select_all=False, **options)
    elif spec.kind == "date":
        first, last = min(spec.values[0], value), max(spec.values[1], value)
        st.date_input(value=shown, min_value=first, max_value=last, format="YYYY-MM-DD", **options)
    else:
        st.toggle(value=shown, **options)
