"""One visitor's settings: what they have changed, kept across pages and mirrored in the URL."""

from typing import Any

import streamlit as st

from pages.parts.catalogue import CONTROLS, Control
from sclaed_core import InputError, Study, load_study, new_study
from sclaed_core.study.settings import SECTION_OF

# These mean the same on any grid, so they outlive a change of grid.
_PORTABLE = ("beta", "model", "sigma", "seed", "compare")


def changes() -> dict[str, Any]:
    return st.session_state.setdefault("changes", {})


def change(**values: Any) -> None:
    """None forgets a change."""
    if "study" in values:
        kept = {key: value for key, value in changes().items() if key in _PORTABLE}
        reset()
        changes().update(kept)
    for key, value in values.items():
        changes().pop(key, None)
        if value is not None:
            changes()[key] = value


def reset() -> None:
    """Back to the chosen grid's own settings."""
    st.session_state["changes"] = {"study": "yours"} if changes().get("study") == "yours" else {}
    st.session_state.pop("pinned", None)


def own_study() -> Study | None:
    return st.session_state.get("own_study")


def adopt(study: Study) -> None:
    """Make `study` the visitor's own, exactly as it is. The one before is kept for `undo`."""
    st.session_state["previous"] = own_study(), dict(changes())
    st.session_state["own_study"] = study
    reset()
    st.session_state["changes"] = {"study": "yours"}


def undo() -> None:
    st.session_state["own_study"], st.session_state["changes"] = st.session_state.pop("previous")


def base_study(default: str) -> tuple[str, Study]:
    """The chosen grid's name and study. Until the visitor picks one, each page has its own."""
    name, own = changes().get("study", default), own_study()
    return name, own if name == "yours" and own else load_study(name)


def _parse(key: str, text: str, control: Control) -> Any:
    if key in SECTION_OF:
        needs: dict[str, dict[str, Any]] = {"date": {"history": "rts"}, "premium_limit": {"name": "frontier"}}
        return new_study("teaching", **needs.get(key, {}), **{key: text}).settings.get(key)
    if control.kind == "toggle":
        return {"true": True, "false": False}[text.lower()]
    if control.kind in ("select", "segments"):
        return {str(option): option for option in control.values}[text]
    value = type(control.default)(text)
    least, most = (control.values[0], control.values[-1]) if control.kind == "ladder" else control.values[:2]
    if not least <= value <= most:
        raise ValueError(text)
    return value


def _text(value: Any) -> str:
    if isinstance(value, dict):
        value = [f"{name}:{factor}" for name, factor in value.items()]
    if isinstance(value, list | tuple):
        return ",".join(value)
    return str(value).lower() if isinstance(value, bool) else str(value)


def read_url(page: str) -> list[str]:
    """Take the settings from a link or the Back button, and say what in the URL could not be used.

    A link can set only what a control can, so it can never name a file.
    """
    url, (last_page, written) = st.query_params.to_dict(), st.session_state.get("written", (None, None))
    # Moving to another page empties the URL, and a control's own change has not reached it yet.
    navigated = written is None or (url != written and _texts() == written and (url or page == last_page))
    if navigated:
        st.session_state["changes"] = {}
    problems = []
    for key, text in (url if navigated else {}).items():
        try:
            changes()[key] = _parse(key, text, CONTROLS[key])
        except (InputError, KeyError, ValueError):
            problems.append(
                f"The link's {key[:40]}={text[:40]} is not a setting that a control offers, and is ignored."
            )
    if changes().get("study") == "yours" and not own_study():
        st.session_state["changes"] = {}
        problems.append("This link is to uploaded data, which no link carries. Open the study on the Your data page.")
    if (texts := _texts()) != url:
        st.query_params.from_dict(texts)
    st.session_state["written"] = page, texts
    return problems


def _texts() -> dict[str, str]:
    return {key: _text(value) for key, value in changes().items()}
