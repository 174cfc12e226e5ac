"""Work shared among the machine's cores, by copies of the running process.

Only the command line asks for this. Copying a process is not safe under a server's threads or on macOS,
and Windows cannot do it; there the same work is done in turn, with the same result.
"""

import mmap
import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from itertools import chain
from multiprocessing.connection import Connection
from typing import Any, NamedTuple, TypeVar

from railcap.model.errors import InputError
from railcap.model.progress import Progress, silent

Item = TypeVar("Item")
Result = TypeVar("Result")

# Each worker comes to hold its own copy of whatever it touches, and takes a moment to start.
MOST_WORKERS, LEAST_ITEMS_EACH = 4, 20

_cores = ContextVar("cores", default=1)


class _Reached(NamedTuple):
    step: str
    share: float


@contextmanager
def all_cores() -> Iterator[None]:
    """Within this block, work may be shared."""
    token = _cores.set(min(len(os.sched_getaffinity(0)), MOST_WORKERS) if sys.platform == "linux" else 1)
    try:
        yield
    finally:
        _cores.reset(token)


@contextmanager
def beside(work: Callable[[Progress], Result], progress: Progress = silent) -> Iterator[Callable[[], Result]]:
    """Start work on another core, and yield a function that waits for its result and shows its progress.

    The worker ends with the block, whatever happens. If there is none, or it fails for any reason but bad
    input, the work is done here when its result is asked for; so its errors are raised here too.
    """
    if _cores.get() == 1:
        yield partial(work, progress)
        return
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    worker = context.Process(target=_serve, args=(work, receiver, sender), daemon=True)

    def result() -> Result:
        with suppress(EOFError, OSError):
            while isinstance(message := receiver.recv(), _Reached):
                progress(*message)
            if isinstance(message, InputError):
                raise message
            return message
        return work(progress)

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
    """The result for each item, in order. ``step`` is what the progress is called.

    Each process begins at a place of its own, and takes the next item that no other has taken.
    """
    count = min(_cores.get(), len(items) // LEAST_ITEMS_EACH)
    done: dict[int, Result] = {}
    with ExitStack() as stack:
        # A byte for each item, which all processes see. If two take one at once, it is only done twice.
        taken = stack.enter_context(mmap.mmap(-1, len(items) + 1))

        def share(first: int, report: Progress) -> dict[int, Result]:
            own = {}
            for index in chain(range(first, len(items)), range(first)):
                if not taken[index]:
                    taken[index] = 1
                    report(step, (taken[:].count(1) - 1) / len(items))
                    own[index] = work(items[index])
            return own

        def own_share(first: int, _: Progress) -> dict[int, Result]:
            return share(first, silent)

        firsts = [number * len(items) // count for number in range(1, count)]
        waiting = [stack.enter_context(beside(partial(own_share, first))) for first in firsts]
        done |= share(0, progress)
        for result in waiting:
            done |= result()
    return [done[index] if index in done else work(item) for index, item in enumerate(items)]


def _serve(work: Callable[[Progress], Any], receiver: Connection, sender: Connection) -> None:
    receiver.close()
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    _cores.set(1)
    with suppress(Exception):
        try:
            sender.send(work(lambda step, share: sender.send(_Reached(step, share))))
        except InputError as error:
            sender.send(error)
