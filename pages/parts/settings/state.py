"""One visitor's settings: what they have changed, kept across pages and mirrored in the URL."""

from typing import Any

import streamlit as st

from sclaed import Study, load_study
from sclaed.runs.rolling.backtest import Backtest
from sclaed.study.cases import value_text
from . import links
from .catalogue import CONTROLS, OPENING_TARGETS

# These settings mean the same on any grid, so they are kept when the visitor picks another grid.
_KEPT_ACROSS_GRIDS = ("beta", "share_beta", "model", "sigma", "seed", "compare")


def changes() -> dict[str, Any]:
    """The settings that the visitor has changed, by key."""
    return st.session_state.setdefault("changes", {})


def only(*keys: str) -> dict[str, Any]:
    """The visitor's changes to these keys alone."""
    return {key: value for key, value in changes().items() if key in keys}


def change(**values: Any) -> None:
    """Record changed settings. A value of None forgets that change, and a new "study" forgets most of the others."""
    if "study" in values:
        _restart(only(*_KEPT_ACROSS_GRIDS))
    for key, value in values.items():
        changes().pop(key, None)
        if value is not None:
            changes()[key] = value


def _restart(values: dict[str, Any]) -> None:
    """Replace the visitor's changes with `values`. Saved cases are kept, because each is a whole study."""
    st.session_state["changes"] = values | only("cases")


def reset() -> None:
    """Go back to the chosen study's own settings."""
    _restart(only("study"))


def own_study() -> Study | None:
    """The study that the visitor built on the Your data page, if any."""
    return st.session_state.get("own_study")


def own_backtest() -> Backtest | None:
    """The saved backtest that the visitor uploaded, while its study is the chosen one."""
    saved = st.session_state.get("own_backtest")
    return saved if saved and saved.study.identity == base_study()[1].identity else None


def adopt(study: Study) -> None:
    """Make `study` the visitor's own, exactly as it is. The previous study and changes are kept for `undo`."""
    st.session_state["previous"] = own_study(), dict(changes())
    st.session_state["own_study"] = study
    _restart({"study": "yours"})


def undo() -> None:
    st.session_state["own_study"], before = st.session_state.pop("previous")
    _restart(before)


def base_study() -> tuple[str, Study]:
    """The chosen study's name and the study. Until the visitor picks one, the first page opened decides."""
    name, own = changes().get("study") or st.session_state["first_study"], own_study()
    return name, own if name == "yours" and own else load_study(name)


def _load_link(link: links.Link) -> list[str]:
    """Replace the visitor's changes with the link's settings, and return a message for each part that was ignored."""
    st.session_state["changes"], problems = links.read(link)
    if changes().get("study") == "yours" and not own_study():
        st.session_state["changes"] = {}
        problems.append("A link cannot carry uploaded data. Upload the saved study on the Your data page.")
    return problems


def read_url(page: str, default_study: str | None) -> list[str]:
    """Load the URL's settings if the visitor followed a link or pressed Back. Return a message for each part ignored.

    A link without `study` means the page's `default_study`.
    """
    url = st.query_params.to_dict()
    written = st.session_state.get("written")  # the link that `write_url` last wrote
    # The URL can differ from the settings for two other reasons, and is then not loaded: moving to another page
    # empties it, and a control that just changed has not been written to it yet.
    stayed = written is not None and page == st.session_state["page"][0]
    link = links.upgraded(url, page)
    navigated = written is None or (link != written and _settings_as_link() == written and (url or stayed))
    problems = _load_link(link) if navigated else []
    if not st.session_state.get("first_study") or (navigated and link and "study" not in link and default_study):
        st.session_state["first_study"] = default_study
    st.session_state["page"] = page, default_study
    write_url()
    return problems


def write_url() -> None:
    # A URL that already means the same is left alone. Rewriting it would add a history entry and trap the Back button.
    st.session_state["written"] = texts = _settings_as_link()
    if texts != links.upgraded(st.query_params.to_dict(), st.session_state["page"][0]):
        st.query_params.from_dict(texts | links.VERSION)


def opening_target() -> float:
    """The home page's risk target until the visitor moves ε."""
    name = changes().get("study") or st.session_state["first_study"]
    return changes().get("target") or OPENING_TARGETS.get(name, CONTROLS["epsilon"].default)


def _settings_as_link() -> links.Link:
    first = st.session_state["first_study"]
    page, default_study = st.session_state["page"]
    named = first != default_study or (changes() and page in links.IMPLIED_STUDIES)
    texts = {"study": first} if first and named else {}
    texts |= {key: value_text(key, value) for key, value in changes().items()}
    return links.with_target(texts, page, opening_target())
