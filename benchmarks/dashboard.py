"""A local dashboard and a headless browser, for the benchmarks and the browser tests."""

import os
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from pathlib import Path

from playwright.sync_api import Browser, Page, sync_playwright

CHROMIUM = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
_IDLE = "[data-testid=stApp][data-test-script-state=notRunning]"


@dataclass(frozen=True)
class Server:
    port: int
    pid: int

    def url(self, path: str = "") -> str:
        return f"http://localhost:{self.port}/{path}"


def server(
    command: Sequence[str] = (sys.executable, "-m", "sclaed.cli"), cwd: str | None = None, warm: bool = False
) -> AbstractContextManager[Server]:
    return _serve([*command, "app", "--no-browser", "--warm" if warm else "--no-warm", "--port"], cwd)


def bare_server() -> AbstractContextManager[Server]:
    """Serves floor.py, with the dashboard's Streamlit settings."""
    command = [sys.executable, "-m", "streamlit", "run", "benchmarks/floor.py", "--server.headless=true"]
    return _serve([*command, "--server.port"], str(Path(__file__).parents[1]))


@contextmanager
def _serve(command: Sequence[str], cwd: str | None) -> Iterator[Server]:
    """Run a server on a free port. `command` ends with the flag that takes the port."""
    # While the server starts, this socket keeps parallel tests from being given the same port. Only Linux lets the
    # server bind a port that is held in this way.
    reserved = socket.socket()
    reserved.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    reserved.bind(("localhost", 0))
    port = reserved.getsockname()[1]
    if sys.platform != "linux":
        reserved.close()
    process = subprocess.Popen([*command, str(port)], stdout=subprocess.DEVNULL, cwd=cwd)
    try:
        for _ in range(600):
            with socket.socket() as probe:
                if probe.connect_ex(("localhost", port)) == 0 or process.poll() is not None:
                    break
            time.sleep(0.1)
        if process.poll() is not None:
            raise RuntimeError("The dashboard did not start.")
        yield Server(port, process.pid)
    finally:
        process.kill()
        process.wait()
        reserved.close()


@contextmanager
def browser() -> Iterator[Browser]:
    with sync_playwright() as playwright:
        # Software WebGL draws the large network picture where there is no graphics card.
        chromium = playwright.chromium.launch(executable_path=CHROMIUM, args=["--enable-unsafe-swiftshader"])
        try:
            yield chromium
        finally:
            chromium.close()


def settle(page: Page) -> None:
    """Wait until the page has an answer, its charts are drawn and its script has stayed finished for a moment."""
    page.wait_for_selector("h1.headline, .notice.error", timeout=180_000)
    while True:
        page.wait_for_selector(_IDLE, timeout=180_000)
        page.wait_for_timeout(400)
        page.wait_for_selector(".chart:has(.save[hidden])", state="hidden", timeout=180_000)
        if page.query_selector(_IDLE):
            return
