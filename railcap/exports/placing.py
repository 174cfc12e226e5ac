"""Put a set of files into a folder: all of them or none, and never over a file of the user's.

They are written into a hidden folder inside it, and then renamed into place. One JSON file of the set,
its *record*, lists the others, so that the next run knows which files are railcap's.

The renaming is not one step, so the earlier files go before the new ones come: a kill leaves files of one
run only, and no record unless they are complete. A GeoPackage holds all of a run, so it is exchanged in
one step between the two, and is never missing.
"""

import errno
import filecmp
import json
import os
import shutil
import signal
import sys
import threading
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from railcap.model.errors import InputError, Problem, raise_problems

WORK_FOLDER = ".railcap-writing"

_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_LEFT_WHOLE = "The earlier files are as they were."


def place(
    out: Path, record: str, about: Mapping[str, Any], known: Collection[str], write: Callable[[Path], None]
) -> list[Path]:
    """Let ``write`` fill an empty folder, and move its files to ``out``, with ``about`` as their record.

    Files that the earlier record lists, and that are not written again, are removed. ``known`` holds every
    name that such a set can have. Whatever keeps the files from being written is an ``InputError``.
    """
    check_folder(out)
    made = [folder for folder in (out, *out.parents) if not folder.exists()]
    try:
        with _work_folder(out) as work:
            write(work / "new")
            names = sorted(file.name for file in (work / "new").iterdir())
            text = json.dumps({**about, "files": names}, indent=2, ensure_ascii=False, allow_nan=False)
            (work / "new" / record).write_text(text + "\n", encoding="utf-8", errors="replace")
            names.append(record)
            check_free(out, record, names)
            stale = sorted(_ours(out, record).intersection(known).difference(names))
            changed = [name for name in stale if (out / name).is_file()] + names
            _swap(out, work, sorted(changed, key=lambda name: not name.endswith(".gpkg")))
    except OSError as error:
        raise InputError(_cannot_write(out, error)) from error
    finally:
        for folder in made:
            with suppress(OSError):
                folder.rmdir()
    return [out / name for name in names]


def check_folder(out: Path) -> None:
    try:
        nearest = next(folder for folder in (out, *out.absolute().parents) if folder.exists())
    except OSError as error:
        raise InputError(_cannot_write(out, error)) from error
    if not nearest.is_dir():
        raise InputError(Problem(str(nearest), "it is a file, not a folder.", "Name a folder with --out."))
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(Problem(str(nearest), "you may not write here.", "Name another folder with --out."))


def check_free(out: Path, record: str, names: Collection[str]) -> None:
    """Refuse to write over the user's own files, or under a GIS that has unsaved work in one of ours."""
    if (out / WORK_FOLDER / "plan").exists():
        # A killed run has left files that the record does not list. They are undone first.
        return
    ours, problems = _ours(out, record), []
    taken = [
        name for name in names if (out / name).is_dir() or (os.path.lexists(out / name) and name not in ours)
    ]
    if taken:
        message = f"no {record} here says that railcap wrote {', '.join(taken)}, which would be overwritten."
        problems.append(Problem(str(out), message, "Name another folder with --out, or move them away."))
    for name in names:
        if (log := out / f"{name}-wal").is_file() and log.stat().st_size:
            message = f"another program has it open, or has left changes in {log.name}."
            problems.append(Problem(str(out / name), message, "Close it there, and run again."))
    raise_problems(problems)


def _ours(out: Path, record: str) -> set[str]:
    try:
        about = json.loads((out / record).read_text(encoding="utf-8"))
        return {record, *about["files"]} if "railcap_version" in about else set()
    except (OSError, ValueError, KeyError, TypeError):
        return set()


@contextmanager
def _work_folder(out: Path) -> Iterator[Path]:
    """Locked against other runs. What a killed run has left in it is first undone."""
    work = out / WORK_FOLDER
    if work.is_symlink():
        raise InputError(Problem(str(work), "it is a link, where railcap needs a folder.", "Remove it."))
    work.mkdir(parents=True, exist_ok=True)
    with (work / "lock").open("ab") as lock:
        if not _lock(lock.fileno()):
            raise InputError(Problem(str(out), "another run is writing here.", "Wait for it to end."))
        try:
            _undo(out, work)
            for name in ("new", "old"):
                shutil.rmtree(work / name, ignore_errors=True)
                (work / name).mkdir()
            yield work
        finally:
            # With a plan still there, the folder holds the only copies of the earlier files.
            if not (work / "plan").exists():
                lock.close()
                shutil.rmtree(work, ignore_errors=True)


def _lock(descriptor: int) -> bool:
    """The system lifts the lock when its process ends, however it ends."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        # Some network drives have no locks at all.
        return error.errno not in (errno.EAGAIN, errno.EACCES)
    return True


def _swap(out: Path, work: Path, names: list[str]) -> None:
    """All that is slow or needs room comes first, so that only the renaming can be cut short."""
    for file in (work / "new").iterdir():
        with file.open("rb+") as opened:
            os.fsync(opened.fileno())
    for name in names:
        if (out / name).exists():
            _duplicate(out / name, work / "old" / name)
    with _uninterrupted():
        (work / "draft").write_text("\n".join(names), encoding="utf-8")
        (work / "draft").replace(work / "plan")
        try:
            _exchange(out, names, work / "new")
        except BaseException:
            _undo(out, work)
            raise
        (work / "plan").unlink()


def _exchange(out: Path, names: list[str], source: Path) -> None:
    """The last name goes first and comes last. The first is replaced in one step, with the others away."""
    for name in reversed(names):
        if name != names[0] or not (source / name).exists():
            (out / name).unlink(missing_ok=True)
    for name in names:
        if (source / name).exists():
            (source / name).replace(out / name)


def _duplicate(file: Path, target: Path) -> None:
    try:
        os.link(file, target)
    except OSError:
        shutil.copy2(file, target)


def _undo(out: Path, work: Path) -> None:
    """Bring back the files of a swap that did not end."""
    if not (work / "plan").exists():
        return
    shutil.rmtree(work / "back", ignore_errors=True)
    (work / "back").mkdir()
    changed = []
    for name in (Path(line).name for line in (work / "plan").read_text(encoding="utf-8").splitlines()):
        earlier, placed = work / "old" / name, out / name
        if placed.exists() and (work / "new" / name).exists():
            continue
        if not earlier.exists():
            changed.append(name)
        elif not (placed.exists() and filecmp.cmp(earlier, placed, shallow=False)):
            changed.append(name)
            _duplicate(earlier, work / "back" / name)
    _exchange(out, changed, work / "back")
    (work / "plan").unlink()


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Ctrl-C and a request to end wait until the block is over."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught: list[int] = []
    numbers = [number for number in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(number) is not None]
    before = {number: signal.signal(number, lambda got, _: caught.append(got)) for number in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
        for got in caught[:1]:
            signal.raise_signal(got)


def _cannot_write(out: Path, error: OSError) -> Problem:
    file = Path(error.filename2 or error.filename or "")
    where = str(out / file.name if file.suffix and file != out else out)
    if error.errno in _FULL:
        return Problem(where, "there is no room to write it.", f"Free some disk space. {_LEFT_WHOLE}")
    if isinstance(error, PermissionError) or error.errno == errno.EBUSY:
        message = "it is open in another program, or you may not change it."
        return Problem(where, message, f"Close it in Excel or QGIS, and run again. {_LEFT_WHOLE}")
    message = f"it cannot be written ({error.strerror or error})."
    return Problem(where, message, f"Check the folder, and that its disk has room. {_LEFT_WHOLE}")
