"""The time and memory of a command, with all its processes."""

import os
import subprocess
import sys
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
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


def cost(*arguments: object, repeats: int = 1, env: Mapping[str, str] | None = None) -> Cost:
    """Of Python with these arguments, in the fastest of some runs."""
    return min((_once(arguments, env or {}) for _ in range(repeats)), key=lambda each: each.seconds)


def _once(arguments: tuple[object, ...], env: Mapping[str, str]) -> Cost:
    command, most, start = [sys.executable, *map(str, arguments)], 0, time.perf_counter()
    with psutil.Popen(command, stdout=subprocess.DEVNULL, env={**os.environ, **env}) as run:
        while True:
            with suppress(psutil.TimeoutExpired):
                code = run.wait(0.02)
                break
            with suppress(psutil.Error):
                most = max(most, _memory(run))
        seconds = time.perf_counter() - start
    if code:
        sys.exit(f"{' '.join(command)} ended with {code}")
    return Cost(seconds, most / 1e6)


def _memory(process: psutil.Process) -> int:
    """A worker shares most of its pages with its parent, so only its own are added."""
    return process.memory_info().rss + sum(_own_memory(each) for each in process.children())


_seen: dict[int, tuple[float, int]] = {}


def _own_memory(worker: psutil.Process) -> int:
    # Counting a process's own pages slows it, so that is done only twice a second.
    if time.monotonic() - _seen.get(worker.pid, (-1.0, 0))[0] > 0.5:
        _seen[worker.pid] = time.monotonic(), worker.memory_full_info().uss
    return _seen[worker.pid][1]
