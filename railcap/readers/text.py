"""From bytes to text, by what the file marks and never by a statistical guess."""

import codecs
import re

from railcap.model.errors import InputError, Problem
from railcap.model.findings import Finding

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAVE_AS_UTF8 = "Save it as UTF-8 (in Excel: CSV UTF-8)."


def marked_encoding(start: bytes) -> str | None:
    """The encoding that a file's first bytes show: a byte-order mark, or the zero bytes of UTF-16."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0:64:2], start[1:64:2]
    if odd.count(0) > len(odd) / 2 and 0 not in even:
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and 0 not in odd:
        return "utf-16-be"
    return None


def decode(data: bytes, where: str) -> tuple[str, list[Finding]]:
    """Try the mark, then UTF-8, then cp1252 with a finding."""
    marked = marked_encoding(data)
    findings = []
    try:
        text = data.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        row = data.count(b"\n", 0, error.start) + 1
        if marked or _mostly_utf8(data):
            message = "it mixes two encodings, or is damaged."
            raise InputError(Problem(where, message, _SAVE_AS_UTF8, row)) from None
        try:
            text = data.decode("cp1252")
        except UnicodeDecodeError:
            message = "it is text in neither UTF-8, UTF-16 nor Windows-1252."
            raise InputError(Problem(where, message, _SAVE_AS_UTF8, row)) from None
        word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text[max(error.start - 20, 0) : error.start + 21])
        findings.append(legacy_encoding(where, word[0] if word else ""))
    if "\0" in text:
        raise InputError(Problem(where, "it is not a text file.", _SAVE_AS_UTF8))
    # Old DOS programs end a file with Ctrl-Z.
    return text.lstrip("\ufeff").rstrip("\x1a"), findings


def _mostly_utf8(data: bytes) -> bool:
    """Such a file has a stray byte, and cp1252 would garble all its other accents."""
    text = data.decode(errors="replace")
    stray = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", errors="ignore")) - stray >= stray


def legacy_encoding(where: str, example: str = "") -> Finding:
    """The finding for a file that was read as cp1252."""
    shown = f", which gives {example!r}" if example else ""
    message = f"It is not UTF-8, so it was read as Windows-1252{shown}. If names look wrong, save as UTF-8."
    return Finding("warning", "encoding-assumed", where, message)
