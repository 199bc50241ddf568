"""Starting the dashboard."""

import os
import socket
import subprocess
import sys

from sclaed.study.bundled import ROOT
from sclaed_core import InputError

# Each visitor's run already has its own thread, so extra BLAS threads would only compete for the cores. Few malloc
# arenas let one thread reuse the memory that another has freed.
_ENVIRONMENT = {"OPENBLAS_NUM_THREADS": "1", "MALLOC_ARENA_MAX": "2"}


def serve(host: str, port: int | None, browser: bool, warm: bool) -> None:
    """Replace this process with the Streamlit server. Without a `port`, it takes the first free port from 8501."""
    try:
        socket.create_server((host, port or 0), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError as error:
        raise InputError(
            f"Cannot listen on {host}:{port or 0} ({error.strerror}). Give another --port or --host."
        ) from None
    script = ROOT / "pages" / "parts" / "server" / "serve.py"
    # -P keeps the script's folder off sys.path, where its files could hide library modules of the same name.
    command = [sys.executable, "-P", str(script), "run", str(ROOT / "app.py"), f"--server.address={host}"]
    if port:
        command.append(f"--server.port={port}")
    if not browser:
        command.append("--server.headless=true")
    if not warm:
        command += ["--", "--no-warm"]
    environment = _ENVIRONMENT | dict(os.environ)
    if os.name == "posix":
        os.execve(sys.executable, command, environment)
    sys.exit(subprocess.call(command, env=environment))
