"""What runs around every page: it reads the settings from the URL, and shows any error as a message."""

import gc
import logging
import runpy
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, wraps
from pathlib import Path
from typing import Any

import streamlit as st

from sclaed import InputError
from .display import show
from .server import sessions, work
from .settings import state

_inside_app = ContextVar("inside_app", default=False)
# The server's thread waits this many seconds for Python's lock, several times for each element that it sends.
sys.setswitchinterval(0.0005)
sessions.keep_uploads()


@contextmanager
def _errors_shown(reset: bool = True) -> Iterator[None]:
    """Show an error as a message. An unexpected error is logged, and the visitor never sees its traceback."""
    try:
        yield
    except Exception as error:
        if not isinstance(error, work.NO_RESULT):
            logging.getLogger("sclaed").exception("A page failed")
            error = InputError("Sc-LAED failed on these settings. The server's log has the details.")
        show.notice(str(error), "error")
        if reset:
            st.button("Reset the settings", on_click=state.reset)


@cache
def _freeze_after_first(page: str) -> None:
    """Streamlit collects garbage after every rerun. Scanning what a page has loaded takes as long as drawing it."""
    gc.collect()
    gc.freeze()


def run(page: Any, default_study: str | None) -> None:
    """Draw `page`. `default_study` is the bundled study that it uses unless the link or an earlier page chose one."""
    token = _inside_app.set(True)
    try:
        with _errors_shown(), work.redrawn_until_finished():
            show.warnings(state.read_url(page.title, default_study))
            page.run()
            _freeze_after_first(page.title)
    finally:
        _inside_app.reset(token)


def fragment(part: Callable[..., object]) -> Callable[..., None]:
    """Make `part` a Streamlit fragment, which is redrawn without the rest of the page by its own controls, or by
    `st.rerun` with its name. The URL is still updated.
    """

    @st.fragment(key=part.__name__)
    @wraps(part)
    def alone(*args: Any) -> None:
        # Streamlit would show an error in a fragment as a traceback, and then raise another that lacks the message.
        with _errors_shown(reset=False):
            if not _inside_app.get():
                state.write_url()
            part(*args)

    return alone


def ensure_app() -> None:
    """Every page calls this first, to make sure that it runs inside app.py.

    If a server's first request is a link to a page, Streamlit runs that page's script alone, without the navigation.
    """
    if not _inside_app.get():
        runpy.run_path(str(Path(__file__).parents[2] / "app.py"))
        st.stop()
