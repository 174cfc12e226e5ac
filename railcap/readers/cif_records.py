"""The records of a CIF file, with revisions and deletions applied, and the one in force on a date."""

import datetime as dt
import io
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache, partial
from itertools import chain
from pathlib import Path
from typing import IO, TypeVar

from railcap.model.errors import InputError, Problem, raise_problems
from railcap.readers.archive import Archive

MAX_LINE_BYTES = 1000
MAX_PROBLEMS = 100
MAX_ENTRIES = 1_500_000
MAX_LOCATIONS = 5_000_000
RECORD_TYPES = (
    b"HD",
    b"TI",
    b"TA",
    b"TD",
    b"AA",
    b"BS",
    b"BX",
    b"TN",
    b"LO",
    b"LI",
    b"CR",
    b"LT",
    b"LN",
    b"ZZ",
)

_LOCATIONS = (b"LI", b"LO", b"LT")
_TIMETABLE_SUFFIXES = (".mca", ".cif", ".cfa")
_HEADER = re.compile(
    rb"^HD.{20}(?P<day>\d\d)(?P<month>\d\d)(?P<year>\d\d)(?P<time>\d{4}).{14}(?P<kind>[FU])", re.MULTILINE
)
_OPEN_END = "999999"
_FETCH_AGAIN = "Mend the record, or fetch the file again."


@dataclass(frozen=True, slots=True)
class Validity:
    """Days are ordinals. ``stp`` is C (cancelled), N (new), O (overlay) or P (permanent)."""

    first: int
    last: int
    weekdays: str
    stp: str

    def holds(self, day: int) -> bool:
        return self.first <= day <= self.last and self.weekdays[(day - 1) % 7] == "1"


@dataclass(frozen=True, slots=True)
class Plan:
    """A BS record. ``locations`` holds its LO, LI and LT records with their rows, if they were asked for."""

    uid: str
    validity: Validity
    status: str
    category: str
    headcode: str
    as_required: bool
    row: int
    locations: list[tuple[int, bytes]]

    @property
    def is_train(self) -> bool:
        """Not a cancellation, a bus or a ship."""
        by_road_or_sea = self.status in ("B", "5", "S", "4") or self.category in ("BR", "BS", "SS")
        return self.validity.stp != "C" and not by_road_or_sea


@dataclass(frozen=True, slots=True)
class Association:
    """An AA record. ``kind`` is NP (next working), JJ (join) or VV (divide); ``days`` is S, N or P."""

    main: str
    other: str
    validity: Validity
    kind: str
    days: str
    place: str


@dataclass
class Records:
    """What a file holds. ``skipped`` counts its lines of an unknown type, by their first letters.

    ``reference`` names the extract read last. ``breaks`` has, for each update that continues another
    extract than the one before it, the references of those two.
    """

    source: str
    is_update: bool = False
    has_header: bool = False
    has_trailer: bool = False
    reference: str = ""
    breaks: list[tuple[str, str]] = field(default_factory=list)
    names: dict[str, str] = field(default_factory=dict)
    plans: dict[tuple[str, ...], Plan] = field(default_factory=dict)
    associations: dict[tuple[str, ...], Association] = field(default_factory=dict)
    skipped: Counter[str] = field(default_factory=Counter)

    def plans_by_train(self) -> dict[str, list[Plan]]:
        grouped = defaultdict(list)
        for plan in self.plans.values():
            grouped[plan.uid].append(plan)
        return grouped


Dated = TypeVar("Dated", Plan, Association)


def in_force(records: Sequence[Dated], day: int) -> Dated | None:
    """Of one train's records for a day, C goes before N, O and P; among equals, the last in the file."""
    valid = [record for record in reversed(records) if record.validity.holds(day)]
    return min(valid, key=lambda record: record.validity.stp, default=None)


def read_records(path: Path, days: Sequence[int] = ()) -> Records:
    """Read in one pass, keeping the locations of only those plans that hold on one of ``days``."""
    archive = Archive(Path(path))
    names = _timetable_members(archive)
    records = Records(archive.label(names[0]) if len(names) == 1 else archive.path.name)
    for name in names:
        with archive.open(name) as stream:
            _read_lines(chain.from_iterable(_blocks_of_lines(stream)), archive.label(name), records, days)
    if not records.plans:
        mend = "Use a CIF timetable with BS records, such as a full extract."
        raise InputError(Problem(records.source, "it holds no schedules.", mend))
    return records


def _timetable_members(archive: Archive) -> list[str]:
    """In the order in which they were made. Undated, full extracts go before updates, and then by name."""
    if len(archive.names) == 1:
        return archive.names
    names = [
        name for suffix in _TIMETABLE_SUFFIXES for name in archive.names if name.lower().endswith(suffix)
    ]
    if not names:
        mend = "The timetable's name ends in .MCA or .CIF."
        raise InputError(Problem(archive.path.name, "it holds no CIF timetable.", mend))
    made = {name: _made(archive, name) for name in names}
    return sorted(names, key=made.__getitem__) if all(made.values()) else names


def _made(archive: Archive, name: str) -> tuple[bytes, ...]:
    """Its header's year, month and day, F or U, and the time. Daily updates are named by weekday."""
    with archive.open(name) as stream:
        header = _HEADER.search(stream.read(4096))
    return header.group("year", "month", "day", "kind", "time") if header else ()


def _blocks_of_lines(stream: IO[bytes]) -> Iterator[Iterator[bytes]]:
    """Lines come faster from memory than from an archive's stream."""
    while block := stream.read(2**20) + stream.readline(MAX_LINE_BYTES):
        yield iter(partial(io.BytesIO(block).readline, MAX_LINE_BYTES), b"")


def _read_lines(lines: Iterable[bytes], where: str, records: Records, days: Sequence[int]) -> None:
    problems: list[Problem] = []
    locations = None
    known, kept = False, 0
    for row, line in enumerate(lines, 1):
        if line[:2] in _LOCATIONS:
            if locations is not None:
                locations.append((row, line))
                if (kept := kept + 1) > MAX_LOCATIONS:
                    raise _too_many(where, f"{MAX_LOCATIONS:,} locations on the days around the date")
            continue
        line = line.removeprefix(b"\xef\xbb\xbf")
        text = line.decode("latin-1").rstrip("\r\n\x1a").ljust(80)
        if line[:2] not in RECORD_TYPES:
            if text.strip() and not text.startswith("/"):
                _skip(records, text, where, row, known)
            continue
        known = True
        if len(records.plans) + len(records.associations) + len(records.names) > MAX_ENTRIES:
            raise _too_many(where, f"{MAX_ENTRIES:,} schedules, associations and TIPLOCs")
        try:
            if text.startswith("BS"):
                plan = _apply_plan(records, text, row)
                locations = plan.locations if plan and any(map(plan.validity.holds, days)) else None
            else:
                _apply_other(records, text)
        except ValueError as error:
            problems.append(Problem(where, f"{error}.", _FETCH_AGAIN, row))
            if len(problems) >= MAX_PROBLEMS:
                break
    raise_problems(problems)


def _too_many(where: str, what: str) -> InputError:
    return InputError(Problem(where, f"it has more than the limit of {what}.", "Use a smaller extract."))


def _skip(records: Records, text: str, where: str, row: int, known: bool) -> None:
    if not known:
        message = f"it starts with {text[:20].strip()!r}, which is no CIF record."
        raise InputError(Problem(where, message, "Use the CIF extract, with records of 80 characters.", row))
    records.skipped[text[:2]] += 1


def _apply_plan(records: Records, text: str, row: int) -> Plan | None:
    key = text[3:9].strip(), text[9:15], text[79]
    records.plans.pop(key, None)
    if text[2] == "D":
        return None
    validity = _validity(text[9:15], text[15:21], text[21:28], text[79])
    as_required = "Q" in text[60:66] or "Y" in text[60:66]
    plan = Plan(key[0], validity, text[29], text[30:32].strip(), text[32:36].strip(), as_required, row, [])
    records.plans[key] = plan
    return plan


def _apply_other(records: Records, text: str) -> None:
    match text[:2]:
        case "AA":
            key = text[3:9].strip(), text[9:15].strip(), text[15:21], text[37:46], text[79]
            records.associations.pop(key, None)
            if text[2] != "D":
                validity = _validity(text[15:21], text[21:27], text[27:34], text[79])
                records.associations[key] = Association(
                    key[0], key[1], validity, text[34:36].strip(), text[36].strip(), text[37:44].strip()
                )
        case "TI" | "TA":
            renamed = text[72:79].strip() if text.startswith("TA") else ""
            records.names[renamed or text[2:9].strip()] = text[18:44].strip()
        case "HD":
            records.is_update = text[46] == "U" and (records.is_update or not records.plans)
            records.has_header, records.has_trailer = True, False
            continued = text[39:46].strip()
            # A full extract and its updates may come from different series, told by all but the last letter.
            in_series = continued and continued[:-1] == records.reference[:-1]
            if text[46] == "U" and in_series and continued != records.reference:
                records.breaks.append((continued, records.reference))
            records.reference = text[32:39].strip()
        case "ZZ":
            records.has_trailer = True


@lru_cache(maxsize=2**16)
def _validity(first: str, last: str, weekdays: str, stp: str) -> Validity:
    if stp not in "CNOP":
        raise ValueError(f"the STP indicator in column 80 is {stp!r}, not C, N, O or P")
    if weekdays.strip("01"):
        raise ValueError(f"the days run are {weekdays!r}, not seven digits 0 or 1")
    return Validity(_day(first), _day("591231" if last == _OPEN_END else last), weekdays, stp)


def _day(text: str) -> int:
    """Years from 60 belong to the twentieth century."""
    try:
        year = int(text[:2])
        return dt.date(year + (1900 if year >= 60 else 2000), int(text[2:4]), int(text[4:])).toordinal()
    except ValueError:
        raise ValueError(f"{text!r} is not a date written as YYMMDD") from None
