"""A file's cells as they stand, from delimited text, a workbook or a layer."""

import csv
import io
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from python_calamine import CalamineError, CalamineWorkbook

from railcap.model.errors import InputError, Problem
from railcap.model.findings import Finding
from railcap.readers.archive import Archive, kind_of
from railcap.readers.dictionary import fold
from railcap.readers.text import decode

MAX_TABLE_BYTES = 256 * 2**20
MAX_TABLE_ROWS = 5_000_000
MAX_TABLE_CELLS = 25_000_000
HEADER_WITHIN_ROWS = 50

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".psv", ".gz", "")

_PIECE_BYTES = 2**22
_ADDRESS = re.compile(rb"""r=(?<=\sr=)["']([A-Za-z]{0,9})(\d{1,10})""")
_FAILED_FORMULA = re.compile(rb'<c r="(\w+)"(?: s="\d+")?(?: t="e"|><f>[^<]*</f>(?:<v ?/>|<v></v>|</c>))')

Row = Sequence[Any]
Score = Callable[[Sequence[Row]], int]
"""How well some first rows fit the table that is wanted. It chooses the delimiter, sheet or layer."""


@dataclass(frozen=True, eq=False)
class Cells:
    """``rows[i]`` is the row that the user sees as ``first_row + i``. Blank cells are ``""``.

    Text has a ``delimiter``. A layer's first row is its field names, and ``geometry`` has a shape in
    WGS 84 for each further row.
    """

    source: str
    rows: Sequence[Row]
    first_row: int = 1
    delimiter: str = ""
    geometry: np.ndarray | None = None
    findings: list[Finding] = field(default_factory=list)


def read_cells(path: Path, wanted: str, score: Score) -> Cells:
    """The cells of a file. Among sheets or layers that fit equally, the one named ``wanted`` is taken."""
    kind, suffix = kind_of(path), path.suffix.lower()
    if suffix in WORKBOOK_SUFFIXES and (kind == "zip" or (kind == "file" and _is_old_workbook(path))):
        return _workbook_cells(path, wanted, score)
    if suffix in TEXT_SUFFIXES + WORKBOOK_SUFFIXES and kind in ("file", "gz"):
        return _text_cells(path, score)
    if suffix in TEXT_SUFFIXES and kind == "zip":
        message = "it is a workbook or a zip file, not text."
        raise InputError(Problem(path.name, message, "Give it its right ending, such as .xlsx."))
    return _layer_cells(path, wanted, score)


def _text_cells(path: Path, score: Score) -> Cells:
    archive = Archive(path)
    data = archive.read(archive.names[0], MAX_TABLE_BYTES)
    text, findings = decode(data, path.name)
    del data
    delimiters = ",;\t|"
    # Excel obeys and hides a first line such as sep=;
    if declared := re.match(r'"?sep=(.)"?[,;\t]*(\r\n|\r|\n)', text, re.IGNORECASE):
        text, delimiters = text[declared.end() :], declared[1]
    start = text[: 2**18]
    delimiter = max(delimiters, key=lambda each: _fit(start, each, score))
    _refuse_size(path.name, max(text.count("\n"), text.count("\r")), text.count(delimiter))
    rows: list[Row] = []
    try:
        # Interned, the million cells of a timetable share a few thousand strings.
        rows.extend(tuple(map(sys.intern, row)) for row in _split(text, delimiter))
    except csv.Error:
        message = "a quotation mark is not closed, or text follows it, or a cell is over 16 MB."
        mend = 'Put the whole cell in quotation marks, and double those inside it ("").'
        raise InputError(Problem(path.name, message, mend, len(rows) + 1)) from None
    return Cells(path.name, rows, delimiter=delimiter, findings=findings)


def _split(text: str, delimiter: str, *, strict: bool = True) -> Iterator[list[str]]:
    # A line's geometry as WKT is longer than the csv module allows at first.
    csv.field_size_limit(max(csv.field_size_limit(), 2**24))
    if '" ' in text:
        text = re.sub(rf'" +(?={re.escape(delimiter)}|\r|\n|$)', '"', text)
    lines = (line[0] for line in re.finditer(r"[^\r\n]*(?:\r+\n|\r|\n)|[^\r\n]+", text))
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _fit(start: str, delimiter: str, score: Score) -> tuple[int, int]:
    rows = list(islice(_split(start, delimiter, strict=False), HEADER_WITHIN_ROWS))
    return score(rows), sum(len(row) > 1 for row in rows)


def _is_old_workbook(path: Path) -> bool:
    with path.open("rb") as stream:
        return stream.read(4) == b"\xd0\xcf\x11\xe0"


def _workbook_cells(path: Path, wanted: str, score: Score) -> Cells:
    findings = _check_sheets(Archive(path)) if kind_of(path) == "zip" else []
    try:
        with CalamineWorkbook.from_filelike(io.BytesIO(path.read_bytes())) as book:
            sheets = {name: _sheet_rows(book, name, path.name) for name in book.sheet_names}
    except BaseException as error:
        # A damaged workbook can make the Rust reader panic, and that is no Exception.
        if not isinstance(error, CalamineError | ValueError) and type(error).__name__ != "PanicException":
            raise
        message = f"it cannot be opened as a workbook ({error})."
        raise InputError(Problem(path.name, message, "Save it again as .xlsx, with no password.")) from None
    scores = {name: score(rows[:HEADER_WITHIN_ROWS]) for name, rows in sheets.items()}
    name = _choose(path, "sheet", wanted, scores)
    source = path.name if len(sheets) == 1 else f"{path.name}, sheet {name}"
    return Cells(source, sheets[name], findings=findings)


def _sheet_rows(book: CalamineWorkbook, name: str, where: str) -> Sequence[Row]:
    sheet = book.get_sheet_by_name(name)
    last_row, last_column = sheet.end or (0, 0)
    _refuse_size(where, last_row, last_row * (last_column + 1))
    return sheet.to_python(skip_empty_area=False)


def _check_sheets(archive: Archive) -> list[Finding]:
    """Look at the XML for two things that the workbook reader does not guard against.

    It reads a sheet as a full rectangle, so one stray cell in a far corner would fill the memory. And it
    reads a failed formula as a blank.
    """
    failed: list[bytes] = []
    for name in archive.names:
        if not name.lower().endswith(".xml"):
            continue
        data = archive.read(name, MAX_TABLE_BYTES)
        height, width = _ods_extent(data) if name.lower() == "content.xml" else _xlsx_extent(data)
        _refuse_size(archive.path.name, height, width * height)
        failed += _FAILED_FORMULA.findall(data)
    if not failed:
        return []
    message = (
        f"Formulas with an error or no saved result, read as blank: {len(failed):,} "
        f"(the first: {failed[0].decode()}). Mend them, and save the workbook again."
    )
    return [Finding("warning", "failed-formula", archive.path.name, message)]


def _xlsx_extent(data: bytes) -> tuple[int, int]:
    """The last row and column that a cell's address names, or that cells without one reach."""
    height, width = _unaddressed_extent(data)
    for start in range(0, len(data), _PIECE_BYTES):
        # The pieces overlap, so that each address is whole in one of them.
        found = _ADDRESS.findall(data, start, start + _PIECE_BYTES + 32)
        for letters in {letters for letters, _ in found}:
            width = max(
                width, sum((each - 64) * 26**place for place, each in enumerate(letters.upper()[::-1]))
            )
        height = max([height, *map(int, {row for _, row in found})])
    return height, width


def _unaddressed_extent(data: bytes) -> tuple[int, int]:
    """A cell without an address follows the one before it."""
    start, end = data.find(b"sheetData"), data.rfind(b"sheetData")
    prefix = data[data.rfind(b"<", 0, start) + 1 : start] if start >= 0 else b""
    cell, row_end = b"<%sc" % prefix, b"</%srow>" % prefix
    if data.count(cell, start, end) == data.count(cell + b" r=", start, end):
        return 0, 1
    height, width = data.count(row_end), 1
    while height <= MAX_TABLE_ROWS and (stop := data.find(row_end, start)) >= 0:
        start, width = stop + 1, max(width, data.count(cell, start, stop))
    return height, width


def _ods_extent(data: bytes) -> tuple[int, int]:
    """The rows of all sheets up to their last value, and the last column with one. Both may be repeated."""
    above = row = column = height = width = 0
    for tag in re.finditer(rb"<table:(table-row|table-cell|covered-table-cell|table)[\s/>][^<]*", data):
        repeated = re.search(rb"""-repeated\s*=\s*["'](\d{1,12})""", tag[0])
        times = int(repeated[1]) if repeated else 1
        if tag[1] == b"table":
            above, row = height, 0
        elif tag[1] == b"table-row":
            row, column = row + times, 0
        else:
            column += times
            if b"value" in tag[0] or b"formula" in tag[0]:
                height, width = above + row, max(width, column)
    return height, width


def _layer_cells(path: Path, wanted: str, score: Score) -> Cells:
    # GDAL takes a while to load, and most tables do without it.
    from railcap.readers.layers import open_layers

    with open_layers(path) as layers:
        name = _choose(path, "layer", wanted, {name: score([each.fields]) for name, each in layers.items()})
        frame, geometry, findings = layers[name].read()
    values = frame.astype(object).where(frame.notna(), "")
    # The header is row 0, so that the first feature is row 1, as in an attribute table.
    rows = [tuple(frame.columns), *values.to_numpy().tolist()]
    return Cells(layers[name].source, rows, first_row=0, geometry=geometry, findings=findings)


def _choose(path: Path, what: str, wanted: str, scores: dict[str, int]) -> str:
    named = [name for name in scores if fold(name) == fold(wanted) and scores[name]]
    best = named or [name for name in scores if scores[name] == max(scores.values())]
    if not best:
        raise InputError(Problem(path.name, f"it holds no {what}.", "Check that it is the right file."))
    if len(best) > 1 and scores[best[0]]:
        message = f"the {what}s {', '.join(map(repr, best))} could each be the {wanted} table."
        raise InputError(Problem(path.name, message, f"Name the right one {wanted!r}, or save it alone."))
    return best[0]


def _refuse_size(where: str, rows: int, cells: int) -> None:
    if rows > MAX_TABLE_ROWS or cells > MAX_TABLE_CELLS:
        message = f"it spans more than the limit of {MAX_TABLE_ROWS:,} rows or {MAX_TABLE_CELLS:,} cells."
        raise InputError(Problem(where, message, "Delete stray cells, and keep only what the study needs."))
