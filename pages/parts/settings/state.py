"""One visitor's settings: what they have changed, kept across pages and mirrored in the URL."""

from typing import Any

import streamlit as st

from pages.parts.settings import links
from sclaed import Study, load_study
from sclaed.study.cases import value_text

# These mean the same on any grid, so they outlive a change of grid.
_PORTABLE = ("beta", "share_beta", "model", "sigma", "seed", "compare")


def changes() -> dict[str, Any]:
    return st.session_state.setdefault("changes", {})


def only(*keys: str) -> dict[str, Any]:
    return {key: value for key, value in changes().items() if key in keys}


def change(**values: Any) -> None:
    """None forgets a change."""
    if "study" in values:
        _restart(only(*_PORTABLE))
    for key, value in values.items():
        changes().pop(key, None)
        if value is not None:
            changes()[key] = value


def _restart(values: dict[str, Any]) -> None:
    """Saved cases are whole studies, and stay."""
    st.session_state["changes"] = values | only("cases")


def reset() -> None:
    """Back to the chosen grid's own settings."""
    _restart(only("study"))


def own_study() -> Study | None:
    return st.session_state.get("own_study")


def adopt(study: Study) -> None:
    """Make `study` the visitor's own, exactly as it is. The one before is kept for `undo`."""
    st.session_state["previous"] = own_study(), dict(changes())
    st.session_state["own_study"] = study
    _restart({"study": "yours"})


def undo() -> None:
    st.session_state["own_study"], before = st.session_state.pop("previous")
    _restart(before)


def base_study() -> tuple[str, Study]:
    """The chosen grid's name and study. Until the visitor picks one, it is that of the first page opened."""
    name, own = changes().get("study") or st.session_state["first_study"], own_study()
    return name, own if name == "yours" and own else load_study(name)


def _follow(link: links.Link) -> list[str]:
    st.session_state["changes"], problems = links.read(link)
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
    link = links.current(url, page)
    navigated = written is None or (link != written and _texts() == written and (url or stayed))
    problems = _follow(link) if navigated else []
    if not st.session_state.get("first_study") or (navigated and link and "study" not in link and pages_study):
        st.session_state["first_study"] = pages_study
    st.session_state["page"] = page, pages_study
    write_url()
    return problems


def write_url() -> None:
    # A link that already says the same stays as it is, since rewriting it would trap the Back button.
    st.session_state["written"] = texts = _texts()
    if texts != links.current(st.query_params.to_dict(), st.session_state["page"][0]):
        st.query_params.from_dict(texts | links.VERSION)


def _texts() -> links.Link:
    first = st.session_state.get("first_study")
    texts = {"study": first} if first and first != st.session_state["page"][1] else {}
    return texts | {key: value_text(key, value) for key, value in changes().items()}
