"""One visitor's settings: what they have changed, kept across pages and mirrored in the URL."""

from typing import Any

import streamlit as st

from pages.parts.catalogue import CONTROLS
from pages.parts.controls import Control
from sclaed import InputError, Study, load_study, new_study
from sclaed.study.cases import value_text
from sclaed.study.settings import SECTION_OF

# These mean the same on any grid, so they outlive a change of grid.
_PORTABLE = ("beta", "model", "sigma", "seed", "compare")
# A link that has one of these and names no removal rule means the paper's, so the dashboard writes removal=auto.
_DISCARDING = {"discard", "discard_budget", "choose", "risk_limit", "premium_limit", "satisfactory_cost", "budget"}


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
    st.session_state["changes"] = {key: value for key, value in changes().items() if key == "study"}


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


def base_study() -> tuple[str, Study]:
    """The chosen grid's name and study. Until the visitor picks one, it is that of the first page opened."""
    name, own = changes().get("study") or st.session_state["first_study"], own_study()
    return name, own if name == "yours" and own else load_study(name)


def _parse(key: str, text: str, control: Control) -> Any:
    if key in SECTION_OF:
        needs: dict[str, dict[str, Any]] = {"date": {"history": "rts"}, "premium_limit": {"name": "frontier"}}
        return new_study("teaching", **needs.get(key, {}), **{key: text}).settings.get(key)
    if control.kind == "link":
        return text
    if control.kind == "toggle":
        return {"true": True, "false": False}[text.lower()]
    if control.kind in ("select", "segments"):
        return {str(option): option for option in control.values}[text]
    value = type(control.default)(text)
    least, most = (control.values[0], control.values[-1]) if control.kind == "ladder" else control.values[:2]
    if not least <= value <= most:
        raise ValueError(text)
    return value


def _follow(link: dict[str, str]) -> list[str]:
    """A link can set only what a control can, so it can never name a file."""
    st.session_state["changes"], problems = {}, []
    for key, text in _with_removal(link, "multiplier").items():
        if (key, text) == ("removal", "auto"):
            continue
        try:
            changes()[key] = _parse(key, text, CONTROLS[key])
        except (InputError, KeyError, ValueError):
            problems.append(
                f"The link's {key[:40]}={text[:40]} is not a setting that a control offers, and is ignored."
            )
    if changes().get("study") == "yours" and not own_study():
        st.session_state["changes"] = {}
        problems.append("This link is to uploaded data, which no link carries. Open the study on the Your data page.")
    return problems


def read_url(page: str, pages_study: str | None) -> list[str]:
    """Take the settings from a link or the Back button, and say what in the URL could not be used.

    A link without `study` means `pages_study`.
    """
    url, written = st.query_params.to_dict(), st.session_state.get("written")
    # Moving to another page empties the URL, and a control's own change has not reached it yet.
    stayed = written is not None and page == st.session_state["page"][0]
    other = _with_removal(url, "multiplier") != written
    navigated = written is None or (other and _texts() == written and (url or stayed))
    problems = _follow(url) if navigated else []
    if not st.session_state.get("first_study") or (navigated and url and "study" not in url and pages_study):
        st.session_state["first_study"] = pages_study
    st.session_state["page"] = page, pages_study
    write_url()
    return problems


def write_url() -> None:
    # A link that already says the same stays as it is, since rewriting it would trap the Back button.
    st.session_state["written"] = texts = _texts()
    if texts != _with_removal(st.query_params.to_dict(), "multiplier"):
        st.query_params.from_dict(texts)


def _texts() -> dict[str, str]:
    first = st.session_state.get("first_study")
    texts = {"study": first} if first and first != st.session_state["page"][1] else {}
    texts |= {key: value_text(key, value) for key, value in changes().items()}
    return _with_removal(texts, "auto")


def _with_removal(link: dict[str, str], rule: str) -> dict[str, str]:
    needed = link.keys() & _DISCARDING and "removal" not in link and link.get("study") != "yours"
    return link | {"removal": rule} if needed else link
