"""What surrounds every page: the URL's settings on the way in, and errors on the way out."""

import gc
import logging
import runpy
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from pathlib import Path
from typing import Any

import streamlit as st

from pages.parts.display import show
from pages.parts.server import work
from pages.parts.settings import state
from sclaed import InputError

_inside_app = ContextVar("inside_app", default=False)
# Streamlit collects garbage after every rerun. Walking the libraries' objects each time took as long as the page.
gc.freeze()


@contextmanager
def _errors_shown(reset: bool = True) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if not isinstance(error, InputError):
            logging.getLogger("sclaed").exception("A page failed")
            error = InputError("Sc-LAED failed on these settings. The server's log has the details.")
        show.notice(str(error), "error")
        if reset:
            st.button("Reset the settings", on_click=state.reset)


def run(page: Any, first_study: str | None) -> None:
    token = _inside_app.set(True)
    try:
        with _errors_shown(), work.followed():
            show.warnings(state.read_url(page.title, first_study))
            page.run()
    finally:
        _inside_app.reset(token)


def fragment(part: Callable[..., object]) -> Callable[..., None]:
    """A part of a page that its own controls redraw alone. Their changes still reach the URL."""

    @st.fragment
    @wraps(part)
    def alone(*args: Any) -> None:
        # Streamlit would show a fragment's error as a traceback, and hand on another without its message.
        with _errors_shown(reset=False):
            if not _inside_app.get():
                state.write_url()
            part(*args)

    return alone


def enter() -> None:
    """Every page's first call. A cold server answers a deep link with the page alone, so start the app."""
    if not _inside_app.get():
        runpy.run_path(str(Path(__file__).parents[2] / "app.py"))
        st.stop()
