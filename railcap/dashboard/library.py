"""The statements that a server was started with. They are worked out in the background, the latest first."""

import logging
import threading
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from railcap.model.errors import InputError, Problem, raise_problems
from railcap.model.progress import Progress
from railcap.model.study import Study
from railcap.readers.bundled import example_studies
from railcap.readers.study import read_study
from railcap.statement.asking.preparing import railway_of
from railcap.statement.assemble import make_statement, state_railway
from railcap.statement.delay_table import with_delays
from railcap.statement.result import Statement
from railcap.statement.saved.store import is_saved_statement, read_statement
from railcap.statement.years.history import History, make_history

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


@dataclass(frozen=True)
class Unread:
    """A year of the example. It is known to be sound, so the first page need not wait for it to be read."""

    path: Path
    year: int
    name: str = "Example"


Source = Study | Statement | Unread


def example_sources() -> list[Unread]:
    return [Unread(path, int(path.name)) for path in example_studies()]


class Library:
    """Shared by all visitors, so it never holds an upload. ``entries`` has the latest year first."""

    def __init__(self, sources: Sequence[Source], *, tiles: bool = True, uploads: bool = True) -> None:
        self.tiles, self.uploads = tiles, uploads
        self._sources = sorted(sources, key=lambda source: -(source.year or 0))
        self.entries = _entries(self._sources)
        self.history: History | None = None
        self.done = False
        self.first_page_drawn = threading.Event()

    def start(self, wait: Callable[[], object] = lambda: None) -> threading.Thread:
        """State the studies in a thread of their own, once ``wait`` returns."""
        worker = threading.Thread(target=self._work, args=(wait,), name="railcap-library", daemon=True)
        worker.start()
        return worker

    def _work(self, wait: Callable[[], object]) -> None:
        try:
            self._state_all(wait)
            self.history = history_of(self.entries)
        finally:
            for entry in self.entries:
                entry.error = entry.error if entry.done else FAILED
            self._sources, self.done = [], True

    def _state_all(self, wait: Callable[[], object]) -> None:
        # A page that waits for other years is drawn again anyway, so there the delays can come last.
        several, studies = len(self.entries) > 1, []
        for entry, source in zip(self.entries, self._sources, strict=True):
            entry.report("Starting up", 0)
            read = read_study(source.path) if isinstance(source, Unread) else source
            if isinstance(read, Study):
                wait()
                _state(entry, read, _without_delays if several else make_statement)
                studies.append((entry, read))
            if entry is self.entries[0] and several:
                self.first_page_drawn.wait(_HEAD_START_S)
        for entry, study in studies:
            if several and entry.statement:
                _state(entry, study, partial(with_delays, entry.statement))


def history_of(entries: Sequence[Entry]) -> History | None:
    """Of the first statement of each year; None unless they are several years of one railway."""
    by_year = {entry.year: entry.statement for entry in entries[::-1] if entry.year and entry.statement}
    try:
        return make_history(by_year.values()) if len(by_year) > 1 else None
    except InputError:
        return None


def _without_delays(study: Study, progress: Progress) -> Statement:
    return state_railway(*railway_of(study, progress=progress), progress)


def _state(entry: Entry, study: Study, state: Callable[..., Statement]) -> None:
    try:
        entry.statement = state(study, progress=entry.report)
    except InputError as error:
        entry.error, entry.statement = str(error), None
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


def _entries(sources: Sequence[Source]) -> list[Entry]:
    """Years go by their number. Where that does not tell them apart, by their name and place."""
    years = Counter(source.year for source in sources)
    entries = []
    for place, source in enumerate(sources, start=1):
        year, saved = source.year, source if isinstance(source, Statement) else None
        name = source.name
        if year and years[year] == 1:
            entries.append(Entry(str(year), str(year), year, saved))
        else:
            label = f"{name}, {year}" if year and str(year) not in name else name
            taken = any(entry.label == label for entry in entries)
            entries.append(
                Entry(f"{year or 'study'}-{place}", f"{label} ({place})" if taken else label, year, saved)
            )
    return entries
