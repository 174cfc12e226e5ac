"""The files inside a zip, a gz or a folder, within limits that refuse a bomb before it is unpacked."""

import gzip
import io
import shutil
import stat
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import IO, Any

from railcap.model.errors import InputError, Problem

MAX_MEMBERS = 10_000
MAX_UNPACKED_BYTES = 8 * 2**30
# Timetables pack 5 to 40 times. A small file may pack better and still do no harm.
MAX_PACKING_RATIO = 200
ALWAYS_ALLOWED_BYTES = 64 * 2**20

_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, NotImplementedError, UnicodeDecodeError)
_FETCH_AGAIN = "Download or save it again."


class Archive:
    """A zip, a gz, a folder or one plain file, told apart by content.

    ``names`` are the members' paths, with ``/``. A gz or a plain file has one. Hidden files and the
    folder that macOS adds to a zip are left out.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.kind = kind_of(path)
        self._entries = _zip_entries(path) if self.kind == "zip" else {}
        if self.kind == "folder":
            self.names = _folder_names(path)
        elif self.kind == "zip":
            self.names = sorted(self._entries)
        else:
            self.names = [path.stem if self.kind == "gz" and path.suffix.lower() == ".gz" else path.name]

    def find(self, file_name: str) -> list[str]:
        """The members with this name, in any letter case, that lie in the fewest folders."""
        found = [name for name in self.names if PurePosixPath(name).name.lower() == file_name.lower()]
        depth = min((name.count("/") for name in found), default=0)
        return [name for name in found if name.count("/") == depth]

    def label(self, name: str) -> str:
        """A member's name for messages."""
        return f"{self.path.name}/{name}" if self.kind in ("zip", "folder") else self.path.name

    @contextmanager
    def open(self, name: str) -> Iterator[IO[bytes]]:
        """A member as a stream, which raises InputError if it is damaged or unpacks past the limits."""
        try:
            self._refuse_above(name, self._declared_bytes(name), MAX_UNPACKED_BYTES)
            stream = self._stream(name)
        except _DAMAGE as error:
            raise _unreadable(self.label(name), error) from None
        with stream, io.BufferedReader(_Guard(stream, self.label(name)), 2**20) as guarded:
            yield guarded

    def read(self, name: str, max_bytes: int) -> bytes:
        """A whole member, for those that must fit in memory."""
        pieces, size = [], 0
        with self.open(name) as stream:
            self._refuse_above(name, self._declared_bytes(name), max_bytes)
            while piece := stream.read(2**22):
                pieces.append(piece)
                size += len(piece)
                self._refuse_above(name, size, max_bytes)
        return b"".join(pieces)

    def most_bytes(self, name: str) -> int:
        """The most that reading a member can give."""
        size = self._declared_bytes(name)
        return _allowed_bytes(size) if self.kind == "gz" else size

    def _refuse_above(self, name: str, size: int, max_bytes: int) -> None:
        if size > max_bytes:
            message = f"it is larger than the limit of {max_bytes / 2**20:,.0f} MB."
            raise InputError(Problem(self.label(name), message, "Keep only what the study needs."))

    def _declared_bytes(self, name: str) -> int:
        """For a gz, only its packed size is known beforehand."""
        if self.kind == "zip":
            return self._entries[name].file_size
        return (self.path / name if self.kind == "folder" else self.path).stat().st_size

    def _stream(self, name: str) -> Any:
        if self.kind == "zip":
            # The member keeps the file open until it is closed itself.
            with zipfile.ZipFile(self.path) as packed:
                return packed.open(self._entries[name])
        if self.kind == "gz":
            return gzip.open(self.path)
        return (self.path / name if self.kind == "folder" else self.path).open("rb")


def kind_of(path: Path) -> str:
    """``folder``, ``zip``, ``gz`` or ``file``."""
    try:
        if path.is_dir():
            return "folder"
        if not path.is_file():
            raise InputError(Problem(str(path), "there is no such file.", "Check the name and the folder."))
        with path.open("rb") as stream:
            start = stream.read(4)
    except OSError as error:
        raise _unreadable(str(path), error) from None
    if start in (b"PK\x03\x04", b"PK\x05\x06"):
        return "zip"
    if start.startswith(b"\x1f\x8b"):
        return "gz"
    if path.suffix.lower() == ".zip":
        raise InputError(Problem(path.name, "it is named .zip but is not a zip file.", _FETCH_AGAIN))
    return "file"


def unpack(path: Path, folder: Path) -> None:
    """Write an archive's members into an empty folder, as plain files. None can land outside it."""
    archive = Archive(path)
    for name in archive.names:
        target = folder / name
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            with archive.open(name) as source, target.open("xb") as copy:
                shutil.copyfileobj(source, copy)
        except OSError as error:
            message = f"it cannot be unpacked ({error.strerror})."
            raise InputError(Problem(archive.label(name), message, "Rename it and zip again.")) from None


class _Guard(io.RawIOBase):
    """Names damage. The size that a gz declares may be false, so it is held to the limits as it unpacks."""

    def __init__(self, stream: Any, label: str) -> None:
        self._stream, self._label, self._count = stream, label, 0
        self._packed: Any = stream.fileobj if isinstance(stream, gzip.GzipFile) else None

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            size: int = self._stream.readinto(buffer)
        except _DAMAGE as error:
            raise _unreadable(self._label, error) from None
        self._count += size
        if self._packed and self._count > (allowed := _allowed_bytes(self._packed.tell())):
            raise _too_large(self._label, allowed)
        return size


def _zip_entries(path: Path) -> dict[str, zipfile.ZipInfo]:
    try:
        with path.open("rb") as stream:
            _refuse_long_directory(path, stream)
            with zipfile.ZipFile(stream) as packed:
                listed = packed.infolist()
    except _DAMAGE as error:
        raise _unreadable(path.name, error) from None
    if len(listed) > MAX_MEMBERS:
        raise _too_many(path)
    if sum(entry.file_size for entry in listed) > (allowed := _allowed_bytes(path.stat().st_size)):
        raise _too_large(path.name, allowed)
    entries = {}
    for entry in listed:
        name = entry.filename.replace("\\", "/")
        if fault := _fault(name, entry):
            mend = "Zip the files again, in the ordinary way and with no password."
            raise InputError(Problem(path.name, f"its member {name!r} {fault}.", mend))
        if not name.endswith("/") and not _hidden(name):
            entries[str(PurePosixPath(name))] = entry
    return entries


def _refuse_long_directory(path: Path, stream: IO[bytes]) -> None:
    """zipfile builds an object for every entry before they can be counted, so count their marks first."""
    if path.stat().st_size > ALWAYS_ALLOWED_BYTES:
        stream.seek(-ALWAYS_ALLOWED_BYTES // 4, io.SEEK_END)
    if sum(piece.count(b"PK\x01\x02") for piece in iter(lambda: stream.read(2**22), b"")) > 2 * MAX_MEMBERS:
        raise _too_many(path)


def _fault(name: str, entry: zipfile.ZipInfo) -> str:
    if name.startswith("/") or PureWindowsPath(name).drive or ".." in name.split("/"):
        return "points outside the zip"
    if stat.S_ISLNK(entry.external_attr >> 16):
        return "is a link to another file"
    if entry.flag_bits & 1:
        return "has a password"
    # zipfile unpacks the other methods with no bound on memory.
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        return "is packed by a method other than Deflate"
    return ""


def _folder_names(folder: Path) -> list[str]:
    """Two levels are enough for a feed in a folder, and keep a mistaken path from walking a whole disk."""
    files = (path for pattern in ("*", "*/*") for path in folder.glob(pattern) if path.is_file())
    names = (path.relative_to(folder).as_posix() for path in files)
    return sorted(name for name in names if not _hidden(name))


def _hidden(name: str) -> bool:
    return any(part.startswith(".") or part == "__MACOSX" for part in PurePosixPath(name).parts)


def _allowed_bytes(packed_bytes: int) -> int:
    return min(max(packed_bytes * MAX_PACKING_RATIO, ALWAYS_ALLOWED_BYTES), MAX_UNPACKED_BYTES)


def _too_many(path: Path) -> InputError:
    message = f"it holds more than the limit of {MAX_MEMBERS:,} files."
    return InputError(Problem(path.name, message, "Zip only the files that the study needs."))


def _too_large(label: str, allowed: int) -> InputError:
    message = (
        f"it unpacks to more than {allowed / 2**20:,.0f} MB. The limit is {MAX_PACKING_RATIO} times the "
        f"packed size, and {MAX_UNPACKED_BYTES // 2**30} GB in all."
    )
    return InputError(Problem(label, message, "If it is real, unpack it and keep what the study needs."))


def _unreadable(label: str, error: Exception) -> InputError:
    if isinstance(error, PermissionError):
        return InputError(Problem(label, "it may not be read.", "Close it elsewhere, or check its rights."))
    return InputError(Problem(label, f"it is damaged or cut short ({error}).", _FETCH_AGAIN))
