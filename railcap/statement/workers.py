"""Work shared among the machine's cores, by copies of the running process.

Only the command line asks for this. Copying a process is not safe under a server's threads or on macOS,
and Windows cannot do it; there the same work is done in turn, with the same result.
"""

import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from multiprocessing.connection import Connection
from typing import Any, TypeVar

from railcap.model.progress import Progress

Item = TypeVar("Item")
Result = TypeVar("Result")

# Each worker comes to hold its own copy of whatever it touches, and takes a moment to start.
MOST_WORKERS, LEAST_ITEMS_EACH = 4, 20

_cores = ContextVar("cores", default=1)


@contextmanager
def all_cores() -> Iterator[None]:
    """Within this block, work may be shared."""
    token = _cores.set(min(len(os.sched_getaffinity(0)), MOST_WORKERS) if sys.platform == "linux" else 1)
    try:
        yield
    finally:
        _cores.reset(token)


@contextmanager
def beside(work: Callable[[], Result]) -> Iterator[Callable[[], Result]]:
    """Start work on another core, and yield a function that waits for its result.

    The worker ends with the block, whatever happens. If there is none, or it fails for any reason, the work
    is done here when its result is asked for; so its errors are raised here too.
    """
    if _cores.get() == 1:
        yield work
        return
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    worker = context.Process(target=_serve, args=(work, receiver, sender), daemon=True)

    def result() -> Result:
        with suppress(EOFError, OSError):
            return receiver.recv()
        return work()

    try:
        with sender, suppress(OSError):
            worker.start()
        yield result
    finally:
        receiver.close()
        if worker.pid is not None:
            worker.kill()
            worker.join()


def shared_out(
    work: Callable[[Item], Result], items: Sequence[Item], step: str, progress: Progress
) -> list[Result]:
    """The result for each item, in order. ``step`` is what the progress is called."""
    count = max(min(_cores.get(), len(items) // LEAST_ITEMS_EACH), 1)
    own, *others = (items[first::count] for first in range(count))
    with ExitStack() as stack:
        waiting = [stack.enter_context(beside(partial(_each, work, share))) for share in others]
        done: list[Result] = []
        for item in own:
            progress(step, len(done) / len(own))
            done.append(work(item))
        shares = [done, *(result() for result in waiting)]
    return [shares[index % count][index // count] for index in range(len(items))]


def _each(work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    return [work(item) for item in items]


def _serve(work: Callable[[], Any], receiver: Connection, sender: Connection) -> None:
    receiver.close()
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    _cores.set(1)
    with suppress(Exception):
        sender.send(work())
