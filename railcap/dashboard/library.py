"""The statements that a server was started with. They are worked out in the background, the latest first."""

import logging
import threading
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from railcap.model.errors import InputError, Problem, raise_problems
from railcap.model.study import Study
from railcap.readers.study import read_study
from railcap.statement.assemble import make_statement
from railcap.statement.history import History, make_history
from railcap.statement.result import Statement
from railcap.statement.store import is_saved_statement, read_statement

FAILED = "railcap failed on this study, through no fault of the files. The server's log has the details."
# The first visitor's page has the processor to itself for this long, before the other years are stated.
_HEAD_START_S = 6.0


@dataclass(eq=False)
class Entry:
    """One choice of year. ``key`` names it in the address bar."""

    key: str
    label: str
    year: int | None
    statement: Statement | None = None
    error: str = ""
    step: str = "Waiting for its turn"
    share: float = 0.0

    @property
    def done(self) -> bool:
        return self.statement is not None or bool(self.error)

    def report(self, step: str, share: float) -> None:
        self.step, self.share = step, share


class Library:
    """Shared by all visitors, so it never holds an upload. ``entries`` has the latest year first."""

    def __init__(
        self, sources: Sequence[Study | Statement], *, tiles: bool = True, uploads: bool = True
    ) -> None:
        self.tiles, self.uploads = tiles, uploads
        self._sources = sorted(sources, key=lambda source: -(_year(source) or 0))
        self.entries = _entries(self._sources)
        self.history: History | None = None
        self.done = False
        self.first_page_drawn = threading.Event()

    def start(self, wait: Callable[[], object] = lambda: None) -> None:
        """State the studies in a thread of their own, once ``wait`` returns."""
        threading.Thread(target=self._work, args=(wait,), name="railcap-library", daemon=True).start()

    def _work(self, wait: Callable[[], object]) -> None:
        self.entries[0].report("Starting up", 0)
        wait()
        for entry, source in zip(self.entries, self._sources, strict=True):
            if isinstance(source, Study):
                _state(entry, source)
            if entry is self.entries[0] and len(self.entries) > 1:
                self.first_page_drawn.wait(_HEAD_START_S)
        try:
            self.history = history_of(self.entries)
        finally:
            self._sources, self.done = [], True


def history_of(entries: Sequence[Entry]) -> History | None:
    """Of the first statement of each year; None unless they are several years of one railway."""
    by_year = {entry.year: entry.statement for entry in entries[::-1] if entry.year and entry.statement}
    try:
        return make_history(by_year.values()) if len(by_year) > 1 else None
    except InputError:
        return None


def _state(entry: Entry, study: Study) -> None:
    try:
        entry.statement = make_statement(study, progress=entry.report)
    except InputError as error:
        entry.error = str(error)
    except Exception:
        # The visitors who wait for it must be told, and the other years can still be stated.
        logging.getLogger(__name__).exception("Could not state %s", entry.label)
        entry.error = FAILED


def read_sources(
    paths: Sequence[Path], read: Callable[[Path], Study] = read_study
) -> list[Study | Statement]:
    """Studies, timetables and saved statements, with the problems of them all at once."""
    sources: list[Study | Statement] = []
    problems: list[Problem] = []
    for path in paths:
        try:
            sources.append(read_statement(path) if is_saved_statement(path) else read(path))
        except InputError as error:
            problems += error.problems
    raise_problems(problems)
    return sources


def _year(source: Study | Statement) -> int | None:
    if isinstance(source, Statement):
        return source.year
    return source.settings.year or (source.date.year if source.date else None)


def _entries(sources: Sequence[Study | Statement]) -> list[Entry]:
    """Years go by their number. Where that does not tell them apart, by their name and place."""
    years = Counter(map(_year, sources))
    entries = []
    for place, source in enumerate(sources, start=1):
        year, saved = _year(source), source if isinstance(source, Statement) else None
        name = source.name if isinstance(source, Statement) else source.settings.name
        if year and years[year] == 1:
            entries.append(Entry(str(year), str(year), year, saved))
        else:
            label = f"{name}, {year}" if year and str(year) not in name else name
            taken = any(entry.label == label for entry in entries)
            entries.append(
                Entry(f"{year or 'study'}-{place}", f"{label} ({place})" if taken else label, year, saved)
            )
    return entries
