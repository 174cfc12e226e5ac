"""``railcap demo`` and ``railcap dashboard``: the map in the browser."""

import os
import sys
import webbrowser
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from railcap.cli import options
from railcap.cli.terminal import progress, say
from railcap.cli.warm_up import warm_up
from railcap.model.errors import InputError, Problem

Paths = Annotated[
    list[Path] | None,
    typer.Argument(
        metavar="[PATH]...", help="Studies, timetables or saved statements. Default: the example."
    ),
]
Port = Annotated[
    int | None,
    typer.Option("--port", metavar="N", min=1, max=65535, help="Default: the first free from 8501."),
]
Host = Annotated[str, typer.Option("--host", metavar="ADDRESS", help="0.0.0.0 serves other machines too.")]
Offline = Annotated[bool, typer.Option("--offline", help="Ask the internet for no background map.")]
NoBrowser = Annotated[bool, typer.Option("--no-browser", help="Do not open a browser.")]
NoUploads = Annotated[bool, typer.Option("--no-uploads", help="Do not let visitors open their own files.")]

LOCAL = "127.0.0.1"


def register(app: typer.Typer) -> None:
    @app.command()
    def demo(
        port: Port = None, host: Host = LOCAL, offline: Offline = False, no_browser: NoBrowser = False
    ) -> None:
        """Open the dashboard on the bundled example."""
        dashboard(port=port, host=host, offline=offline, no_browser=no_browser)

    @app.command()
    def dashboard(
        paths: Paths = None,
        date: options.Date = None,
        route_types: options.RouteTypes = None,
        port: Port = None,
        host: Host = LOCAL,
        offline: Offline = False,
        no_browser: NoBrowser = False,
        no_uploads: NoUploads = False,
    ) -> None:
        """Show studies, timetables or saved statements on a map in the browser."""
        with warm_up() as compiled:
            from railcap.dashboard.library import Library, example_sources, read_sources
            from railcap.dashboard.server import free_port, serve
            from railcap.model.study import Study

            port = free_port(host, port)
            read = partial(options.open_study, date=date, route_types=route_types)
            with progress():
                sources = read_sources(paths, read) if paths else example_sources()
            if (date or route_types) and not any(isinstance(source, Study) for source in sources):
                message = "it applies to a study or a timetable, and none is named."
                raise InputError(
                    Problem("--date" if date else "--route-types", message, "Name one, or leave it out.")
                )
            library = Library(sources, tiles=not offline, uploads=not no_uploads)
            library.start(compiled)
            serve(library, host, port, partial(_announce, browser=not no_browser))


def _announce(address: str, browser: bool) -> None:
    say(f"The dashboard is at {address} (Ctrl+C stops it).")
    # Without a desktop, Python would start a text browser in this terminal.
    desktop = sys.platform in ("win32", "darwin") or {"DISPLAY", "WAYLAND_DISPLAY", "BROWSER"} & set(
        os.environ
    )
    if browser and desktop:
        webbrowser.open(address)
