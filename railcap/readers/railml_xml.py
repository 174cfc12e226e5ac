"""A railML file as a tree of elements, read so that it reaches nothing outside itself."""

from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np

from railcap.model.errors import InputError, Problem
from railcap.readers.archive import Archive

MAX_DEPTH = 64
MAX_ELEMENTS = 20_000_000
MAX_TAG_BYTES = 4 * 2**20
ROW = "#row"
"""The attribute that holds an element's line in the file. No XML attribute can have this name."""

_CHUNK_BYTES = 2**18
_UNUSED = frozenset(
    ("metadata", "vehicles", "trainGroups", "annotations", "infrastructureVisualizations", "connections")
)
_EXPORT_AGAIN = "Export it again as railML 2."


def read_tree(path: Path) -> tuple[Element, str]:
    """The root, with namespaces and text left out, and the file's name for messages."""
    archive = Archive(Path(path))
    names = [name for name in archive.names if name.lower().endswith((".railml", ".xml"))] or archive.names
    if len(names) != 1:
        message = f"it holds {len(names)} files that could be the railML timetable."
        raise InputError(Problem(archive.path.name, message, "Unpack it and name the one to read."))
    source = archive.label(names[0])
    _refuse_many_elements(archive, names[0])
    reader = _Reader(source)
    with archive.open(names[0]) as stream:
        while chunk := stream.read(_CHUNK_BYTES):
            reader.feed(chunk)
    reader.feed(b"")
    return reader.builder.close(), source


def row_of(element: Element) -> int:
    return int(element.attrib[ROW])


def _refuse_many_elements(archive: Archive, name: str) -> None:
    """Counting the tags that open is quick, and the tree of that many would not fit in memory."""
    if archive.most_bytes(name) <= len("<a/>") * MAX_ELEMENTS:
        return
    elements = 0
    with archive.open(name) as stream:
        while chunk := stream.read(_CHUNK_BYTES):
            # Without its zero bytes, the markup of UTF-16 is that of UTF-8.
            data = np.frombuffer(chunk.replace(b"\0", b""), np.uint8)
            elements += int(np.count_nonzero((data[:-1] == ord("<")) & (data[1:] >= ord("A"))))
            if elements > MAX_ELEMENTS:
                message = f"it has more than the limit of {MAX_ELEMENTS:,} elements."
                raise InputError(Problem(archive.label(name), message, "Export less."))


class _Reader:
    """expat opens no file and no address by itself; with entities refused, nothing can expand either."""

    def __init__(self, source: str) -> None:
        self.source, self.builder = source, TreeBuilder()
        self.depth = self.fed_bytes = 0
        self.unused_from: int | None = None
        self.parser = expat.ParserCreate(namespace_separator="}")
        self.parser.StartElementHandler, self.parser.EndElementHandler = self._start, self._end
        self.parser.EntityDeclHandler = self.parser.AttlistDeclHandler = self._declaration

    def feed(self, chunk: bytes) -> None:
        try:
            self.parser.Parse(chunk, not chunk)
        except (expat.ExpatError, ValueError, LookupError) as error:
            raise self._refusal(f"it is not well-formed XML ({str(error).split(':')[0]}).") from None
        self.fed_bytes += len(chunk)
        if self.fed_bytes - self.parser.CurrentByteIndex > MAX_TAG_BYTES:
            raise self._refusal(f"a tag is longer than the limit of {MAX_TAG_BYTES // 2**20} MB.")

    def _refusal(self, message: str, mend: str = _EXPORT_AGAIN) -> InputError:
        return InputError(Problem(self.source, message, mend, self.parser.CurrentLineNumber))

    def _declaration(self, *_: object) -> None:
        raise self._refusal(
            "it declares XML entities or attributes, which are not read.", "Remove its DOCTYPE."
        )

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition("}")[2]
        if not self.depth:
            self._check_root(tag, attributes)
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise self._refusal(f"its elements nest deeper than the limit of {MAX_DEPTH}.")
        if self.unused_from is None and tag in _UNUSED:
            self.unused_from = self.depth
        if self.unused_from is None:
            attributes[ROW] = str(self.parser.CurrentLineNumber)
            self.builder.start(tag, attributes)

    def _end(self, name: str) -> None:
        if self.unused_from is None:
            self.builder.end(name.rpartition("}")[2])
        elif self.unused_from == self.depth:
            self.unused_from = None
        self.depth -= 1

    def _check_root(self, tag: str, attributes: dict[str, str]) -> None:
        if tag.lower() not in ("railml", "timetable"):
            raise self._refusal(f"it is XML, but its root is <{tag[:40]}>, not <railml>.")
        if not attributes.get("version", "2").startswith("2"):
            raise self._refusal(f"it is railML {attributes['version'][:10]}, and only 2.x is read.")
