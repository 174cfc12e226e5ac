"""The text files of a GTFS feed as frames: everything as text, trimmed, in blocks of bounded size."""

import csv
import io
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from railcap.model.errors import InputError, Problem, raise_problems
from railcap.model.findings import Finding, Severity
from railcap.readers.archive import Archive
from railcap.readers.text import legacy_encoding, marked_encoding

MAX_KEPT_ROWS = 20_000_000
# With this many rows in memory, those still to come are counted first if they could pass the limit.
COUNT_AHEAD_ROWS = 1_500_000
MAX_LINE_BYTES = 4 * 2**20
MAX_COLUMNS = 200

NEEDED_FILES = ("stops.txt", "routes.txt", "trips.txt", "stop_times.txt")
_ASK = "Get a complete feed from its publisher."


class Feed:
    """A zip or a folder of GTFS files. ``findings`` gathers what was odd in those read so far."""

    def __init__(self, path: Path) -> None:
        self.name = path.name
        self.findings: list[Finding] = []
        self._archive = Archive(path)
        if len(several := self._archive.find("stop_times.txt")) > 1:
            message = f"it holds several feeds ({', '.join(several[:3])})."
            raise InputError(Problem(self.name, message, "Unpack it, and list each as a timetable."))
        missing = [name for name in NEEDED_FILES if not self.has(name)]
        if not self.has("calendar.txt") and not self.has("calendar_dates.txt"):
            missing.append("calendar.txt or calendar_dates.txt")
        raise_problems(Problem(self.name, f"the feed has no {name}.", _ASK) for name in missing)

    def has(self, file: str) -> bool:
        return bool(self._archive.find(file))

    def read(
        self,
        file: str,
        required: Sequence[str],
        optional: Sequence[str] = (),
        reduce: Callable[[pd.DataFrame], pd.DataFrame] = lambda block: block,
        in_use: tuple[str, pd.Index] | None = None,
        max_rows: int = MAX_KEPT_ROWS,
    ) -> pd.DataFrame:
        """These columns, indexed by row in the file; empty if there is no such file.

        ``reduce`` filters or converts each block, so that a country's buses never fill the memory.
        ``in_use`` is the column and the ids by which it filters.
        """
        blocks, kept, counted = [], 0, 0
        size = sum(map(self._archive.most_bytes, self._archive.find(file)[:1]))
        for block in self._blocks(file, required, optional):
            blocks.append(reduce(block))
            kept += len(blocks[-1])
            to_come = len(blocks[-1]) * (size / MAX_LINE_BYTES - len(blocks))
            if not counted and kept > COUNT_AHEAD_ROWS and kept + to_come > max_rows:
                counted = next((n for n in accumulate(self._row_counts(file, in_use)) if n > max_rows), kept)
            if max(kept, counted) > max_rows:
                message = f"it has more than the limit of {max_rows:,} rows in use."
                raise InputError(Problem(self.where(file), message, "Cut the feed to the study's area."))
        if not blocks:
            return reduce(pd.DataFrame(columns=[*required, *optional], dtype=object))
        return pd.concat(blocks)

    def where(self, file: str) -> str:
        return f"{self.name}/{file}"

    def report(
        self, code: str, file: str, cases: pd.Series, what: str, severity: Severity = "warning"
    ) -> None:
        """One finding for all the ``cases``, which are values indexed by their row."""
        if len(cases):
            first = f"row {cases.index[0]}, {str(cases.iloc[0])[:60]!r}"
            message = f"{what}: {len(cases):,} (the first: {first})."
            self.findings.append(Finding(severity, code, self.where(file), message))

    def _row_counts(self, file: str, in_use: tuple[str, pd.Index] | None) -> Iterator[int]:
        """The rows in use, block by block, keeping none of them."""
        if in_use:
            column, ids = in_use
            for block in self._blocks(file, (column,), ()):
                yield int((ids.get_indexer(block[column]) >= 0).sum())
            return
        with self._archive.open(self._archive.find(file)[0]) as stream:
            yield -1  # The header.
            for piece in _whole_lines(stream, self.where(file)):
                yield piece.count("\n") - piece.count("\n\n")

    def _blocks(self, file: str, required: Sequence[str], optional: Sequence[str]) -> Iterator[pd.DataFrame]:
        where = self.where(file)
        for member in self._archive.find(file)[:1]:
            with self._archive.open(member) as stream:
                pieces = _whole_lines(stream, where)
                line, _, pending = next(pieces, "").partition("\n")
                if not line.strip() and not pending.strip():
                    if file in NEEDED_FILES:
                        raise InputError(Problem(where, "it is empty.", _ASK))
                    return
                header = _header(line, required, where)
                places = {name: header.index(name) for name in (*required, *optional) if name in header}
                for block in _parsed(pending, pieces, len(header), list(places.values()), where):
                    if not places:
                        return
                    columns = {name: self._clean(block[place], file) for name, place in places.items()}
                    absent = {name: "" for name in optional if name not in places}
                    frame = pd.DataFrame(columns | absent, index=block.index, dtype=object)
                    yield frame[np.logical_or.reduce([values != "" for values in columns.values()])]

    def _clean(self, column: pd.Series, file: str) -> np.ndarray:
        """Decoding cell by cell lets one stray byte spoil one name and not them all."""

        def decoded(cell: str) -> str:
            if cell.isascii():
                return cell.strip()
            try:
                return cell.encode("latin-1").decode().strip()
            except UnicodeDecodeError:
                text = cell.encode("latin-1").decode("cp1252", errors="replace").strip()
            if not any(f.code == "encoding-assumed" and f.where == self.where(file) for f in self.findings):
                self.findings.append(legacy_encoding(self.where(file), text[:40]))
            return text

        return each_distinct(column, decoded, object)


def each_distinct(column: pd.Series, convert: Callable[[Any], Any], dtype: type = float) -> np.ndarray:
    """Convert a column by converting each distinct value once."""
    codes, distinct = pd.factorize(column.to_numpy(dtype=object))
    return np.array([convert(value) for value in distinct], dtype=dtype)[codes]


def numbers(column: pd.Series) -> np.ndarray:
    """Floats, with NaN for whatever is not a finite number."""
    values = pd.to_numeric(column, errors="coerce").to_numpy(dtype=float)
    return np.where(np.isfinite(values), values, np.nan)


def _whole_lines(stream: IO[bytes], where: str) -> Iterator[str]:
    """Pieces that end with a line, with one character for each byte of UTF-8."""
    marked = marked_encoding(stream.peek(64)[:64])  # type: ignore[attr-defined]
    if marked == "utf-8-sig":
        stream.read(3)
    wide = marked not in (None, "utf-8-sig")
    with io.TextIOWrapper(stream, marked if wide else "latin-1", errors="replace") as text:
        while piece := text.read(MAX_LINE_BYTES):
            rest = text.readline(MAX_LINE_BYTES + 1)
            if len(rest) + len(piece) - piece.rfind("\n") > MAX_LINE_BYTES + 1:
                raise InputError(Problem(where, "a line is longer than the limit of 4 MB.", _ASK))
            yield (piece + rest).encode().decode("latin-1") if wide else piece + rest


def _header(line: str, required: Sequence[str], where: str) -> list[str]:
    if line.count(",") >= MAX_COLUMNS or len(line) > 100 * MAX_COLUMNS:
        raise InputError(Problem(where, f"it has more than the limit of {MAX_COLUMNS} columns.", _ASK, 1))
    header = [name.strip().lower() for name in next(csv.reader([line], skipinitialspace=True))]
    mend = _ASK if len(header) > 1 else "GTFS needs a header in the first line, with commas between names."
    raise_problems(
        Problem(where, f"the column {name!r} is missing.", mend, 1) for name in required if name not in header
    )
    return header


def _parsed(
    first: str, pieces: Iterator[str], width: int, places: list[int], where: str
) -> Iterator[pd.DataFrame]:
    def parse(text: str) -> pd.DataFrame:
        # A full first row fixes the width, however ragged the others are.
        return pd.read_csv(
            io.StringIO(",".join(map(str, range(width))) + "\n" + text),
            usecols=places,
            dtype=object,
            na_filter=False,
            index_col=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        ).rename(columns=int)

    row, text = 2, first or next(pieces, "")
    while text:
        try:
            block = parse(text)
        except pd.errors.ParserError:
            # The piece may end inside a quoted cell of several lines.
            if len(text) > 3 * MAX_LINE_BYTES or not (more := next(pieces, "")):
                odd = next((i for i, line in enumerate(text.split("\n")) if line.count('"') % 2), 0)
                problem = Problem(where, "a quotation mark is not closed.", "Close or remove it.", row + odd)
                raise InputError(problem) from None
            text += more
            continue
        yield block.set_axis(block.index + row)
        row, text = row + len(block), next(pieces, "")
