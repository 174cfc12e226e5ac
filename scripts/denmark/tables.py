"""The three tables that the example is made from."""

import csv
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).parent
YEARS = (2024, 2025, 2026)


@dataclass(frozen=True)
class Place:
    """A row of ``places.csv``. A halt has no ``tracks`` of its own."""

    id: str
    name: str
    lon: float
    lat: float
    kind: str
    tracks: int | None


@dataclass(frozen=True)
class LineSection:
    """A row of ``sections.csv``. ``route`` holds the ids of places, and bends written as ``lat/lon``.

    The first row that joins two places lays their link. A row with no headway on two tracks has signals.
    """

    route: tuple[str, ...]
    km: float
    tracks: int
    speed_kmh: int
    headway_s: int | None
    line_type: str
    one_way: bool
    years: range

    @property
    def points(self) -> list[str]:
        return [word for word in self.route if "/" not in word]


@dataclass(frozen=True)
class Service:
    """A row of ``services.csv``, which runs both ways. Earlier rows get their paths first.

    In ``route``, ``A B`` runs without a stop, ``A..B`` stops everywhere, and ``~A`` passes A. Trains are
    wanted at the first of ``minutes`` out and the second back, at the point marked ``@`` or else where
    they start, every ``every_min`` during the ``hours``.
    """

    name: str
    category: str
    route: str
    every_min: int
    hours: tuple[range, ...]
    minutes: tuple[int, ...]
    years: range

    def wanted_s(self, outward: bool) -> list[int]:
        minute = self.minutes[0 if outward else 1]
        spans = (range(60 * span.start + minute, 60 * span.stop, self.every_min) for span in self.hours)
        return [60 * each for span in spans for each in span]


def places() -> dict[str, Place]:
    return {
        row["id"]: Place(
            row["id"], row["name"], float(row["lon"]), float(row["lat"]), row["kind"], _count(row["tracks"])
        )
        for row in _rows("places.csv")
    }


def line_sections() -> list[LineSection]:
    return [
        LineSection(
            route=tuple(row["route"].split()),
            km=float(row["km"]),
            tracks=int(row["tracks"]),
            speed_kmh=int(row["speed_kmh"]),
            headway_s=_count(row["headway_s"]),
            line_type=row["line_type"],
            one_way=row["one_way"] == "yes",
            years=_years(row["years"]),
        )
        for row in _rows("sections.csv")
    ]


def services() -> list[Service]:
    return [
        Service(
            name=row["name"],
            category=row["category"],
            route=row["route"],
            every_min=int(row["every_min"]),
            hours=tuple(range(*map(int, span.split("-"))) for span in row["hours"].split()),
            minutes=tuple(map(int, row["minutes"].split())),
            years=_years(row["years"]),
        )
        for row in _rows("services.csv")
    ]


def _rows(name: str) -> list[dict[str, str]]:
    with (HERE / name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _count(text: str) -> int | None:
    return int(text) if text else None


def _years(text: str) -> range:
    """``2025-`` is from 2025, ``-2024`` until 2024, and a blank is always."""
    first, _, last = text.partition("-")
    return range(int(first or YEARS[0]), int(last or YEARS[-1]) + 1)
