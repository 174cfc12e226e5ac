"""Compiles the kernel in a second process while this one loads the libraries and reads the study.

numba keeps what it compiles on disk, so this saves time only on the first run after an install.
"""

import gc
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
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
            yield compiling.wait
        finally:
            compiling.kill()


if __name__ == "__main__":
    gc.disable()
    from railcap.compression.kernel import load

    load()
    # Taking numba apart again would keep the other process waiting.
    os._exit(0)
