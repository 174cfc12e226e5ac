"""Starting up. The kernel is compiled in a second process while this one loads libraries and reads the study.

numba keeps what it compiles on disk, so that saves time only on the first run after an install.
"""

import gc
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path


@contextmanager
def warm_up() -> Iterator[Callable[[], object]]:
    """Start it, and yield a function that waits for it. It ends with the block."""
    kept = os.environ.get("NUMBA_CACHE_DIR") or Path(__file__).parents[1] / "compression"
    # In a shared install numba keeps its work in the user's own folders, and this would run every time.
    if any(Path(kept).rglob("loops.periods*.nbi")) or (Path(kept).exists() and not os.access(kept, os.W_OK)):
        yield lambda: None
        return
    quiet = subprocess.DEVNULL
    with subprocess.Popen([sys.executable, "-P", "-m", __name__], stdout=quiet, stderr=quiet) as compiling:
        try:
            yield partial(_wait_for, compiling)
        finally:
            compiling.kill()


@contextmanager
def loading() -> Iterator[None]:
    """For a block that loads libraries. Their objects all last, so the garbage collector is spared them."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _wait_for(compiling: "subprocess.Popen[bytes]") -> None:
    if compiling.poll() is None:
        from numba import njit

        # numba takes a while to set itself up for its first function, and may as well do so now.
        njit("void()")(lambda: None)
    compiling.wait()


if __name__ == "__main__":
    gc.disable()
    # The kernel runs no faster for more optimising.
    os.environ.setdefault("NUMBA_OPT", "1")
    # numba would load scipy for its linear algebra, which the kernel does not use.
    sys.modules["scipy"] = None  # type: ignore[assignment]
    from railcap.compression.kernel import load

    load()
    # Taking numba apart again would keep the other process waiting.
    os._exit(0)
