"""How long the server keeps a tab that has lost its connection, and how much memory all such tabs may hold.

Streamlit's own store bounds the number of tabs and not their size, and keeps a tab with nothing to lose just as long.
"""

from contextlib import suppress
from typing import Any

from cachetools import TLRUCache
from streamlit import get_option, runtime

from .cache import size_of

_BYTES = 500 * 2**20
_BYTES_EACH = 2 * 2**20  # assumed, for the page that the tab last showed
_SECONDS_WITHOUT_UPLOADS = 60  # such a tab's link holds all of its settings


def _size(tab: Any) -> int:
    """Streamlit holds every file that a tab has uploaded, and the tab's studies hold their own files."""
    uploads = tab.session._uploaded_file_mgr.file_storage.get(tab.session.id, {})
    held = sum(len(file.data) for file in uploads.values()) + size_of(tab.session.session_state.filtered_state)
    return min(held + _BYTES_EACH, _BYTES)


def _expiry(_: str, tab: Any, now: float) -> float:
    has_own_data = "uploads" in tab.session.session_state  # counts the visitor's uploads and edits
    return now + (get_option("server.disconnectedSessionTTL") if has_own_data else _SECONDS_WITHOUT_UPLOADS)


def keep_uploads() -> None:
    """Replace Streamlit's store of disconnected tabs. When the new store is full, the longest absent tab is dropped."""
    with suppress(RuntimeError, AttributeError):  # a page is being run without a server
        server: Any = runtime.get_instance()
        server._session_mgr._session_storage._cache = TLRUCache(_BYTES, _expiry, getsizeof=_size)
