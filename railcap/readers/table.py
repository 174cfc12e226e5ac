"""One reader for every table that users write, led by the table's data dictionary."""

from collections.abc import Sequence
from difflib import get_close_matches
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from railcap.model.errors import InputError, Problem, raise_problems
from railcap.model.findings import Finding
from railcap.readers.cells import HEADER_WITHIN_ROWS, Cells, Row, read_cells
from railcap.readers.dictionary import Dictionary, Field, fold
from railcap.readers.values import BadValue, Habits, as_text, read_value

__all__ = ["Dictionary", "Field", "read_matrix", "read_table"]

MAX_PROBLEMS_PER_COLUMN = 1000
MAX_MATRIX_LABELS = 2000

_SHAPES = {"point": ("Point", "MultiPoint"), "line": ("LineString", "MultiLineString")}
_WKT_HEADERS = ("geometry", "wkt", "geom", "wktgeom")


def read_table(path: Path, dictionary: Dictionary) -> tuple[pd.DataFrame, list[Finding]]:
    """Read delimited text, a workbook or a vector layer. Raises InputError with every fault.

    The frame has each column of the dictionary, and ``row``, the row as the user sees it. Blanks with no
    default are ``""`` (text), NaN (numbers and times) or None (yes or no, geometry). Integers are floats
    unless they are required or have a default. ``attrs["source"]`` names the file, and ``attrs["given"]``
    the columns that it has.
    """
    cells = read_cells(Path(path), dictionary.name, lambda rows: _header(rows, dictionary)[1])
    start, _ = _header(cells.rows[:HEADER_WITHIN_ROWS], dictionary)
    header = [as_text(cell) for cell in cells.rows[start]] if cells.rows else []
    places = _place_fields(header, dictionary, cells.source, cells.first_row + start)
    kept, problems = _body(cells, start, header)
    numbers = np.array(kept, dtype=int) + cells.first_row
    rows = [cells.rows[index] for index in kept]
    raw = {field: _distinct(rows, places.get(field.name)) for field in dictionary.fields}
    habits = Habits.of(
        (cell for field in raw if field.type in ("integer", "number") for cell in raw[field][1]),
        (cell for field in raw if field.type == "time" for cell in raw[field][1]),
        cells.delimiter,
    )
    columns = {}
    for field, (codes, distinct) in raw.items():
        columns[field.name], faults = _convert(codes, distinct, field, habits)
        faults += _repeats(columns[field.name], field, numbers)
        problems += [Problem(cells.source, message, mend, int(numbers[i])) for i, message, mend in faults]
    if dictionary.geometry:
        columns["geometry"], faults = _geometry(cells, header, kept, dictionary.geometry)
        problems += [Problem(cells.source, message, mend, int(numbers[i])) for i, message, mend in faults]
    raise_problems(sorted(problems, key=lambda problem: problem.row or 0))
    frame = pd.DataFrame({**columns, "row": numbers})
    frame.attrs.update(source=cells.source, given=tuple(places))
    return frame, cells.findings + _misspelt(header, places, dictionary, cells.source)


def read_matrix(path: Path, field: Field | None = None) -> tuple[pd.DataFrame, list[Finding]]:
    """Read a square table of numbers, with the same labels across the top and down the side.

    The columns are put in the order of the rows. ``field`` says what a cell may hold; without one it is
    a number from zero up, and a blank is zero. ``attrs["source"]`` names the file.
    """
    field = field or Field("value", "number", "A cell of the matrix", default=0, minimum=0)
    cells = read_cells(Path(path), field.name, lambda rows: _corner(rows)[2])
    start, side, score = _corner(cells.rows[:HEADER_WITHIN_ROWS])
    if not score:
        message = "it is not a square table with the same labels across the top and down the side."
        raise InputError(Problem(cells.source, message, "Label each row, and each column likewise."))
    header = [as_text(cell) for cell in cells.rows[start]]
    kept, problems = _body(cells, start, header)
    if max(len(header), len(kept)) > MAX_MATRIX_LABELS + 1:
        message = f"it has more than the limit of {MAX_MATRIX_LABELS:,} labels."
        raise InputError(Problem(cells.source, message, "Split it."))
    rows = [(*cells.rows[index], *[""] * len(header)) for index in kept]
    labels = [as_text(row[side]) for row in rows]
    numbers = [cells.first_row + index for index in kept]
    by_case = {label.casefold(): label for label in labels}
    across = [name if name in labels else by_case.get(name.casefold(), name) for name in header[side + 1 :]]
    raise_problems(problems + _label_problems(cells.source, labels, across, numbers, cells.first_row + start))
    places = [side + 1 + across.index(label) for label in labels]
    codes, distinct = _distinct([(row[place],) for row in rows for place in places], 0)
    values, faults = _convert(codes, distinct, field, Habits.of(distinct, (), cells.delimiter))
    size = len(labels)
    raise_problems(
        Problem(cells.source, f"under {labels[i % size]!r}, {message}", mend, numbers[i // size])
        for i, message, mend in sorted(faults)
    )
    frame = pd.DataFrame(values.astype(float).reshape(size, size), index=labels, columns=labels)
    frame.attrs["source"] = cells.source
    return frame, cells.findings


Fault = tuple[int, str, str]
"""The place of a cell in its column, what is wrong with it, and the mend."""


def _header(rows: Sequence[Row], dictionary: Dictionary) -> tuple[int, int]:
    """The first row that names the most columns, and a score in which the required ones weigh most."""
    scores = []
    for row in rows:
        named = {dictionary.spellings[key][0] for key in map(fold, row) if key in dictionary.spellings}
        scores.append(sum(100 if field.required else 1 for field in named))
    if not any(scores):
        return max(range(len(rows)), key=lambda index: sum(c != "" for c in rows[index]), default=0), 0
    return scores.index(max(scores)), max(scores)


def _place_fields(header: list[str], dictionary: Dictionary, source: str, row: int) -> dict[str, int]:
    """The column of each field that the table has."""
    if not any(header):
        names = ", ".join(field.name for field in dictionary.fields if field.required)
        raise InputError(Problem(source, "it is empty.", f"Give it a header with {names}, and rows."))
    ranked: dict[str, list[tuple[int, int]]] = {}
    for place, name in enumerate(header):
        if known := dictionary.spellings.get(fold(name)):
            ranked.setdefault(known[0].name, []).append((known[1], place))
    places, problems = {}, []
    for field in dictionary.fields:
        found = sorted(ranked.get(field.name, []))
        if len(found) > 1 and found[0][0] == found[1][0]:
            problems.append(Problem(source, f"two columns are {field.name!r}.", "Remove one.", row or None))
        elif found:
            places[field.name] = found[0][1]
        elif field.required:
            others = {name.casefold(): name for name in header if fold(name) not in dictionary.spellings}
            near = get_close_matches(field.name, others, n=1)
            has = ", ".join(repr(name[:40]) for name in header[:12] if name)
            mend = f"Rename {others[near[0]]!r} if that is it." if near else f"Add it; the header has {has}."
            problems.append(Problem(source, f"the column {field.name!r} is missing.", mend, row or None))
    raise_problems(problems)
    return places


def _misspelt(header: list[str], places: dict[str, int], dictionary: Dictionary, where: str) -> list[Finding]:
    """Other columns are welcome, but one that looks like a missing one was probably meant as it."""
    missing = {fold(field.name): field for field in dictionary.fields if field.name not in places}
    findings = []
    for name in header:
        # Short names, such as the fid that a GIS adds, resemble too much.
        if len(fold(name)) < 4 or fold(name) in dictionary.spellings:
            continue
        # The same word with another unit or none, such as headway_min for headway_s.
        stem = fold(name.replace("_", " ").replace("(", " ").split()[0])
        same_word = [key for key, field in missing.items() if field.unit and field.name.split("_")[0] == stem]
        if near := get_close_matches(fold(name), missing, n=1, cutoff=0.8) or same_word:
            field = missing[near[0]]
            unit = f" (in {field.unit})" if field.unit else ""
            message = f"The column {name!r} was not read. Did you mean {field.name!r}{unit}?"
            findings.append(Finding("warning", "unknown-column", where, message))
    return findings


def _body(cells: Cells, start: int, header: list[str]) -> tuple[list[int], list[Problem]]:
    """The rows that hold data: not the empty ones, nor a header repeated on a new page."""
    width = max((place + 1 for place, name in enumerate(header) if name), default=0)
    # Where other rows fit the header, one with a cell too many may hold a bare decimal comma.
    commas = cells.delimiter == "," and any(len(row) == len(header) for row in cells.rows[start + 1 :])
    kept: list[int] = []
    problems: list[Problem] = []
    for index in range(start + 1, len(cells.rows)):
        row = cells.rows[index]
        drawn = cells.geometry is not None and cells.geometry[index - 1] is not None
        if not drawn and (row == cells.rows[start] or not any(cell != "" and as_text(cell) for cell in row)):
            continue
        split = (
            commas and len(row) > len(header) and any(a.isdigit() and b.isdigit() for a, b in pairwise(row))
        )
        if split or (cells.delimiter and any(map(as_text, row[width:]))):
            message = f"it has more cells than the header's {width}."
            mend = f"Put a value that holds {cells.delimiter!r} in quotation marks, or name the column."
            if len(problems) < MAX_PROBLEMS_PER_COLUMN:
                problems.append(Problem(cells.source, message, mend, cells.first_row + index))
        else:
            kept.append(index)
    return kept, problems


def _distinct(rows: Sequence[Row], place: int | None) -> tuple[np.ndarray, list[Any]]:
    """A column as codes into its distinct cells, so that each is read once."""
    if place is None:
        return np.zeros(len(rows), dtype=int), [""]
    seen: dict[Any, int] = {}
    cells = (row[place] if place < len(row) else "" for row in rows)
    # A GeoJSON property may be a list.
    hashable = (str(cell) if isinstance(cell, list | dict | np.ndarray) else cell for cell in cells)
    codes = np.fromiter((seen.setdefault(cell, len(seen)) for cell in hashable), int, len(rows))
    return codes, list(seen)


def _convert(codes: np.ndarray, distinct: list[Any], field: Field, habits: Habits) -> tuple[Any, list[Fault]]:
    blank = {"text": "", "boolean": None}.get(field.type, np.nan) if field.default is None else field.default
    needed = field.required and not field.may_be_blank
    values, wrong = np.full(len(distinct), blank, dtype=object), {}
    for code, cell in enumerate(distinct):
        try:
            value = read_value(cell, field, habits)
        except BadValue as error:
            wrong[code] = f"{field.name} {as_text(cell)[:60]!r} {error.args[0]}.", error.args[1]
            continue
        if value is not None:
            values[code] = value
        elif needed:
            wrong[code] = f"{field.name} is blank.", "Fill it in, or remove the row."
    bad = np.flatnonzero(np.isin(codes, list(wrong)))[:MAX_PROBLEMS_PER_COLUMN]
    complete = (needed or field.default is not None) and not wrong
    kinds = {"text": object, "boolean": bool if complete else object, "integer": int if complete else float}
    return values.astype(kinds.get(field.type, float))[codes], [(i, *wrong[codes[i]]) for i in bad]


def _repeats(values: np.ndarray, field: Field, numbers: np.ndarray) -> list[Fault]:
    if not field.unique:
        return []
    first: dict[Any, int] = {}
    faults = []
    for place, value in enumerate(values):
        if value != "" and first.setdefault(value, place) != place:
            message = f"{field.name} {value!r} is already in row {numbers[first[value]]}."
            faults.append((place, message, f"Give each row its own {field.name}."))
    return faults[:MAX_PROBLEMS_PER_COLUMN]


def _geometry(cells: Cells, header: list[str], kept: list[int], kind: str) -> tuple[np.ndarray, list[Fault]]:
    """A layer's shapes, or those of a WKT column, each as one point or one line."""
    shapes, faults = np.full(len(kept), None, dtype=object), []
    column = next((place for place, name in enumerate(header) if fold(name) in _WKT_HEADERS), None)
    for place, index in enumerate(kept):
        try:
            if cells.geometry is not None:
                shapes[place] = _single(cells.geometry[index - 1], kind)
            elif column is not None and column < len(cells.rows[index]):
                shapes[place] = _single(_from_wkt(as_text(cells.rows[index][column])), kind)
        except BadValue as error:
            faults.append((place, f"its geometry {error.args[0]}.", error.args[1]))
    return shapes, faults[:MAX_PROBLEMS_PER_COLUMN]


def _from_wkt(text: str) -> Any:
    if not text:
        return None
    # GEOS reads nested collections by recursion, without a limit.
    shape = None if "COLLECTION" in text.upper() else shapely.from_wkt(text, on_invalid="ignore")
    if shape is None or not (np.abs(shapely.get_coordinates(shape)) <= (180, 90)).all():
        raise BadValue("is not WKT in degrees", "Write it in WGS 84, or save the table as a layer.")
    return shapely.force_2d(shape)


def _single(shape: Any, kind: str) -> Any:
    if shape is None or shape.is_empty:
        return None
    if shape.geom_type not in _SHAPES[kind]:
        raise BadValue(f"is a {shape.geom_type}", f"Draw it as a {kind}.")
    parts = shapely.get_parts(shapely.line_merge(shape) if shape.geom_type == "MultiLineString" else shape)
    if len(parts) != 1:
        raise BadValue(f"has {len(parts)} separate parts", f"Draw it as one {kind}.")
    return parts[0]


def _corner(rows: Sequence[Row]) -> tuple[int, int, int]:
    """A matrix's header row and label column, and how many labels are both across and down."""
    texts = [[as_text(cell).casefold() for cell in row] for row in rows]
    best = (0, 0, 0)
    for start, header in enumerate(texts):
        below = [row for row in texts[start + 1 :] if any(row)]
        side = min((next(place for place, text in enumerate(row) if text) for row in below), default=0)
        down = {row[side] for row in below if side < len(row)}
        shared = len(down & set(header[side + 1 :]) - {""})
        if shared > best[2]:
            best = start, side, shared
    return best


def _label_problems(
    source: str, down: list[str], across: list[str], rows: list[int], top: int
) -> list[Problem]:
    mend = "Give each label one row and one column."
    problems = []
    for label in dict.fromkeys(filter(None, across)):
        if across.count(label) > 1:
            problems.append(Problem(source, f"two columns are {label!r}.", mend, top))
        if label not in down:
            problems.append(Problem(source, f"the column {label!r} has no row.", mend, top))
    for place, (label, row) in enumerate(zip(down, rows, strict=True)):
        if not label:
            problems.append(Problem(source, "the row has no label.", mend, row))
        elif label not in across:
            problems.append(Problem(source, f"the row {label!r} has no column.", mend, row))
        elif down.index(label) < place:
            problems.append(Problem(source, f"two rows are {label!r}.", mend, row))
    return problems
