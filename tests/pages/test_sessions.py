"""Tabs that lose their connection, in Streamlit's own runtime with a clock that the test moves."""

import asyncio
import gc
import tomllib
from functools import partial
from unittest.mock import Mock

import pytest
from cachetools import TLRUCache
from streamlit.runtime import Runtime, RuntimeConfig
from streamlit.runtime.memory_media_file_storage import MemoryMediaFileStorage
from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager
from streamlit.runtime.uploaded_file_manager import UploadedFileRec

from pages.parts.server import sessions
from sclaed.study.bundled import ROOT

MB = 2**20


class Server:
    def __init__(self):
        self.now, self.files = 0, MemoryUploadedFileManager("/upload")
        self.runtime = Runtime(RuntimeConfig(str(ROOT / "app.py"), MemoryMediaFileStorage("/media"), self.files))

    def connect(self, tab=None):
        async def connected():  # a session needs an event loop
            return self.runtime._session_mgr.connect_session(Mock(), Mock(main_script_path="app.py"), {}, tab)

        return asyncio.run(connected())

    def visit_and_leave(self, upload=b""):
        tab, tabs = self.connect(), self.runtime._session_mgr
        if upload:
            self.files.add_file(tab, UploadedFileRec("1", "case.m", "", upload))
            tabs.get_session_info(tab).session.session_state["uploads"] = 1
        tabs.disconnect_session(tab)
        return tab


@pytest.fixture
def server(monkeypatch):
    settings = tomllib.loads((ROOT / ".streamlit" / "config.toml").read_text())
    monkeypatch.setattr(sessions, "get_option", lambda _: settings["server"]["disconnectedSessionTTL"])
    monkeypatch.setattr(sessions, "TLRUCache", partial(TLRUCache, timer=lambda: server.now))
    monkeypatch.setattr(Runtime, "_instance", None)
    server = Server()
    sessions.keep_uploads()
    return server


def test_uploads_outlive_an_hour_in_which_others_come_and_go(server):
    tab, others = server.visit_and_leave(b"a case"), []
    for server.now in range(0, 3_700, 10):
        others.append(server.visit_and_leave())
    assert server.connect(others[0]) != others[0]
    assert server.connect(tab) == tab
    assert server.files.get_files(tab, ["1"])[0].data == b"a case"


def test_absent_tabs_hold_at_most_500_mb_and_the_longest_absent_go_first(server):
    upload = bytes(90 * MB)
    tabs = [server.visit_and_leave(upload) for _ in range(8)]
    gc.collect()
    assert list(server.files.file_storage) == tabs[-5:]
