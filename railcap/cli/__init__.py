"""The ``railcap`` command. Each command is a thin call of the library, imported only when it runs."""

import atexit
import gc
import io
import os
import sys

from railcap.model.errors import InputError


def main() -> None:
    """Run the command line; bad input exits with 2 and no traceback."""
    # Left alone, these two reserve address space for every core, which counts against a cap on memory.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    # Start-up makes a million objects that last. Looking them over, again and again and once more at the
    # exit, would take a tenth of a run.
    gc.set_threshold(100_000, 20, 20)
    atexit.register(gc.freeze)
    try:
        _run()
    except InputError as error:
        _refuse(str(error))
    except MemoryError:
        _refuse("there is not enough memory for this input. Give it more, or state a part of the network.")
    except KeyboardInterrupt:
        sys.exit(130)


def _run() -> None:
    from railcap.cli.commands import app
    from railcap.statement.workers import all_cores

    # A name that the terminal's code page lacks must not end the run.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    with all_cores():
        app(prog_name="railcap")


def _refuse(message: str) -> None:
    print(f"railcap: {message}", file=sys.stderr)
    sys.exit(2)
