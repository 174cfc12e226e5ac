"""The web server: Streamlit, started in this process with settings that are safe for a laptop."""

import socket
import sys
import threading
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import streamlit as st

from railcap.dashboard.library import Library, example_sources, read_sources
from railcap.model.errors import InputError, Problem

FIRST_PORT = 8501
# The checkout's .streamlit/config.toml repeats these for `streamlit run app.py`.
OPTIONS: dict[str, object] = {
    "server.address": "127.0.0.1",
    "server.showEmailPrompt": False,
    "server.fileWatcherType": "none",
    "browser.gatherUsageStats": False,
    "client.toolbarMode": "minimal",
    "client.showErrorDetails": "none",
    "client.showErrorLinks": False,
    "logger.enableRich": False,
    "logger.level": "warning",
    "runner.magicEnabled": False,
    "runner.postScriptGC": False,
    "theme.light.primaryColor": "#17558f",
    "theme.light.textColor": "#1b2430",
    "theme.dark.primaryColor": "#3b86c8",
    "theme.dark.backgroundColor": "#12161d",
    "theme.dark.secondaryBackgroundColor": "#232a35",
    "theme.dark.textColor": "#e8ebf0",
}

_served: list[Library] = []


def serve(library: Library, host: str, port: int, announce: Callable[[str], None]) -> None:
    """Serve until interrupted. ``announce`` gets the page's address, once it answers."""
    from streamlit.web import bootstrap

    _served.append(library)
    # Serving one file takes many turns, and each waits this long for a thread that is calculating.
    sys.setswitchinterval(0.001)
    options = OPTIONS | {
        "server.address": host,
        "server.port": port,
        "server.headless": True,
        "global.developmentMode": False,
        # Streamlit's own greeting looks up this machine's address on the internet.
        "logger.hideWelcomeMessage": True,
    }
    bootstrap.load_config_options(options)
    threading.Thread(target=_when_listening, args=(host, port, announce), daemon=True).start()
    bootstrap.run(str(Path(__file__).with_name("assets") / "script.py"), False, [], options)


def _when_listening(host: str, port: int, announce: Callable[[str], None]) -> None:
    own = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    while True:
        try:
            socket.create_connection((own, port), timeout=1).close()
        except OSError:
            time.sleep(0.05)
        else:
            announce(f"http://{f'[{own}]' if ':' in own else own}:{port}")
            return


def free_port(host: str, port: int | None) -> int:
    """The port that was asked for, or else the first free one from 8501."""
    failure: OSError | None = None
    for each in [port] if port else range(FIRST_PORT, FIRST_PORT + 100):
        try:
            socket.create_server(
                (host, each), family=socket.AF_INET6 if ":" in host else socket.AF_INET
            ).close()
        except OSError as error:
            failure = error
        else:
            return each
    message = f"cannot listen on {host}, port {port or FIRST_PORT}: {failure and failure.strerror}."
    raise InputError(Problem("--port", message, "Choose another --port or --host."))


def main() -> None:
    """Draw the page once. Streamlit calls this for every visitor and every click."""
    from railcap.dashboard.page import draw_page

    try:
        library = _served[0] if _served else _from_arguments(tuple(sys.argv[1:]))
    except InputError as error:
        st.text(str(error))
    else:
        draw_page(library)


@st.cache_resource(show_spinner="Reading the timetables …")
def _from_arguments(arguments: Sequence[str]) -> Library:
    """For ``streamlit run app.py [-- PATH… --offline --no-uploads]``."""
    paths = [Path(each) for each in arguments if each not in ("--offline", "--no-uploads")]
    library = Library(
        read_sources(paths) if paths else example_sources(),
        tiles="--offline" not in arguments,
        uploads="--no-uploads" not in arguments,
    )
    library.start()
    return library
