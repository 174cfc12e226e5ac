"""The ``railcap`` command. Each command is a thin call of the library, imported only when it runs."""

import io
import sys

from railcap.model.errors import InputError


def main() -> None:
    """Run the command line; bad input exits with 2 and no traceback."""
    from railcap.cli.commands import app
    from railcap.statement.workers import all_cores

    # A name that the terminal's code page lacks must not end the run.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        with all_cores():
            app(prog_name="railcap")
    except InputError as error:
        print(f"railcap: {error}", file=sys.stderr)
        sys.exit(2)
