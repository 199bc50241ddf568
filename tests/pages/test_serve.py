"""`sclaed app` visits its own pages as it starts."""

import subprocess
import sys

from sclaed.study.bundled import ROOT

# Streamlit runs in a process of its own. A watcher there reports what the pages cached, with no visitor but its own.
PROGRAM = """
import os, runpy, sys, threading, time
sys.path.insert(0, {root!r})
from pages.parts.server import cache

def watch():
    time.sleep(1)
    while any(thread.name.endswith("(_warm)") for thread in threading.enumerate()) or not cache._cache:
        time.sleep(0.2)
    print(*(type(value).__name__ for value, _ in cache._cache.values()), flush=True)
    os._exit(0)

threading.Thread(target=watch, daemon=True).start()
sys.argv = ["streamlit", "run", "app.py", "--server.headless=true", "--server.port=0"]
runpy.run_path("pages/parts/server/serve.py", run_name="__main__")
"""


def test_the_presets_are_solved_before_anyone_asks():
    program = PROGRAM.format(root=str(ROOT))
    ended = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True, timeout=300)
    assert "not warmed" not in ended.stderr
    assert {"Result", "RealTime", "Levels"} <= set(ended.stdout.split())
