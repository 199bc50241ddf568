"""Starts Streamlit and warms the cache: a scripted visitor opens the quick pages before any real visitor does."""

import logging
import socket
import sys
import threading
import time

from streamlit import config, get_option, runtime
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ClientState_pb2 import ClientState
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.web.cli import main
from websockets.sync.client import connect

_PAGES = ("", "congestion", "what_if", "real_time", "backtest", "day")
_EVERY_ADDRESS = ("0.0.0.0", "::")


def _name_this_machine() -> None:
    """With no `browser.serverAddress`, Streamlit would ask an outside service for this machine's address."""
    if get_option("server.address") in _EVERY_ADDRESS and not config.is_manually_set("browser.serverAddress"):
        config.set_option("browser.serverAddress", socket.gethostname())


def _warm() -> None:
    while not runtime.exists() or runtime.get_instance().state == runtime.RuntimeState.INITIAL:
        time.sleep(0.05)  # the port is not known until the server has started
    host = get_option("server.address")
    if host in _EVERY_ADDRESS:
        host = "localhost"
    elif ":" in host:
        host = f"[{host}]"
    path = f"/{get_option('server.baseUrlPath').strip('/')}".rstrip("/")
    for page in _PAGES:
        try:
            with connect(
                f"ws://{host}:{get_option('server.port')}{path}/_stcore/stream", max_size=None, proxy=None
            ) as session:
                session.send(BackMsg(rerun_script=ClientState(page_name=page)).SerializeToString())
                while True:
                    reply = ForwardMsg.FromString(session.recv(decode=False))
                    if reply.HasField("script_finished") and reply.script_finished == reply.FINISHED_SUCCESSFULLY:
                        break
        except Exception as error:
            logging.getLogger("sclaed").warning("The page /%s was not warmed: %s", page, error)


if __name__ == "__main__":
    config.on_config_parsed(_name_this_machine, force_connect=True)
    if "--no-warm" not in sys.argv:
        threading.Thread(target=_warm, daemon=True).start()
    main(prog_name="streamlit")
