"""The time and memory of a command, with all its processes."""

import compileall
import os
import subprocess
import sys
import time
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import psutil


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:.0f} MB"


def data_folder() -> Path:
    """The public timetables, as for the tests."""
    folder = Path(os.environ.get("RAILCAP_DATA", ""))
    if not (folder / "gtfs").is_dir():
        sys.exit("Set RAILCAP_DATA to the folder of public timetables.")
    return folder


def cost(*arguments: object, env: Mapping[str, str] | None = None) -> Cost:
    """Of Python with these arguments."""
    # As an install does, and as the baseline's libraries have had done.
    compileall.compile_dir(Path(__file__).parents[1] / "railcap", quiet=1)
    command, start = [sys.executable, *map(str, arguments)], time.perf_counter()
    with (
        subprocess.Popen(command, stdout=subprocess.DEVNULL, env={**os.environ, **(env or {})}) as run,
        ThreadPoolExecutor(1) as watcher,
    ):
        most = watcher.submit(_most_memory, psutil.Process(run.pid))
        code, seconds = run.wait(), time.perf_counter() - start
    if code:
        sys.exit(f"{' '.join(command)} ended with {code}")
    return Cost(seconds, most.result() / 1e6)


def _most_memory(process: psutil.Process) -> int:
    """Until it ends. A worker shares most of its pages with its parent, so only its own are added."""
    most = workers = 0
    for sample in count():
        try:
            most = max(most, process.memory_info().rss + workers)
        except psutil.NoSuchProcess:
            break
        # Finding the workers and counting their pages slows them, so that is done only once a second.
        if sample % 20 == 19:
            with suppress(psutil.Error):
                workers = sum(each.memory_full_info().uss for each in process.children())
        time.sleep(0.05)
    return most
