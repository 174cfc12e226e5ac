"""Compiles the kernel in a second process while this one loads the libraries and reads the studies.

numba keeps what it compiles on disk, so this saves time only on the first run after an install.
"""

import os
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path


def warm_up() -> Callable[[], object]:
    """Start it, and return a function that waits for it."""
    kept = os.environ.get("NUMBA_CACHE_DIR") or Path(__file__).parents[1] / "compression"
    if any(Path(kept).rglob("loops.*.nbi")):
        return lambda: None
    quiet = subprocess.DEVNULL
    return subprocess.Popen([sys.executable, "-P", "-m", __name__], stdout=quiet, stderr=quiet).wait


def _compile() -> None:
    import numpy as np

    from railcap.compression.kernel import Claims, compress, periods_s

    first, times_s = np.zeros(1, dtype=int), np.zeros(1)
    claims = Claims.of(first, first, times_s, first, times_s + 1, times_s)
    compress(claims)
    periods_s(claims, first, first + 1)


if __name__ == "__main__":
    _compile()
