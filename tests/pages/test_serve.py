"""`sclaed app` visits its own pages as it starts."""

import os
import socket
import subprocess
import sys

import pytest

from sclaed.cli import launch
from sclaed.study.bundled import ROOT

# Streamlit runs in a process of its own. A watcher there reports what the pages cached, with no visitor but its own.
PROGRAM = """
import os, runpy, sys, threading, time
sys.path.insert(0, {root!r})
from pages.parts.server import cache
from streamlit import runtime

def watch():
    while not runtime.exists():
        time.sleep(0.2)
    while any(thread.name.endswith("(_warm)") for thread in threading.enumerate()):
        time.sleep(0.2)
    print(*(type(value).__name__ for value, _ in cache._cache.values()), flush=True)
    os._exit(0)

threading.Thread(target=watch, daemon=True).start()
sys.argv = ["streamlit", "run", "app.py", "--server.headless=true", "--server.port=0", *{flags!r}]
runpy.run_path("pages/parts/server/serve.py", run_name="__main__")
"""


@pytest.mark.parametrize("flags", [[], ["--server.baseUrlPath=/class/power/"]])
def test_the_presets_are_solved_before_anyone_asks(flags):
    program = PROGRAM.format(root=str(ROOT), flags=flags)
    ended = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True, timeout=300)
    assert "not warmed" not in ended.stderr
    assert {"Result", "RealTime", "Levels"} <= set(ended.stdout.split())


# Runs the command that `sclaed app` would, as far as the start of the server.
WITHOUT_SERVING = """
import runpy, sys, threading
from streamlit import get_option
from streamlit.web import bootstrap

bootstrap.run = lambda *_: print(get_option("browser.serverAddress"), threading.active_count())
del sys.argv[0]
runpy.run_path(sys.argv[0], run_name="__main__")
"""


@pytest.mark.skipif(os.name != "posix", reason="the server replaces the process only on POSIX")
@pytest.mark.parametrize(("where", "warm"), [("nowhere", False), ("environment", True), ("file", True)])
def test_an_address_that_the_user_set_is_kept(monkeypatch, tmp_path, where, warm):
    def instead(program, command, environment):
        command = [program, "-c", WITHOUT_SERVING, *command[2:]]
        sys.exit(subprocess.check_output(command, env=environment, cwd=tmp_path, text=True))

    if where == "environment":
        monkeypatch.setenv("STREAMLIT_BROWSER_SERVER_ADDRESS", "class.example")
    if where == "file":
        (tmp_path / ".streamlit").mkdir()
        (tmp_path / ".streamlit" / "config.toml").write_text('browser.serverAddress = "class.example"')
    monkeypatch.setattr(os, "execve", instead)
    with pytest.raises(SystemExit) as ended:
        launch.serve("0.0.0.0", None, browser=False, warm=warm)
    address, threads = ended.value.code.split()
    assert address == (socket.gethostname() if where == "nowhere" else "class.example")
    assert int(threads) == (2 if warm else 1)
