"""One year of the example, written as a study."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from railcap.model.clock import format_clock
from railcap.model.railway import Railway
from railcap.prepare.railway import prepare
from railcap.readers.study import read_study
from scripts.denmark import tables
from scripts.denmark.demand import write_demand
from scripts.denmark.infrastructure import write_csv, write_infrastructure
from scripts.denmark.planning import plan
from scripts.denmark.running import Train

KINDS = ("suburban", "passenger", "freight")
HEADER = ("train", "point", "arrival", "departure", "stop", "track", "category")


def write_year(year: int, folder: Path) -> None:
    write_infrastructure(year, folder)
    write_demand(folder)
    railway = _read_back(folder)
    trains = plan(railway, [service for service in tables.services() if year in service.years])
    for kind in KINDS:
        own = [train for train in trains if railway.settings.category(train.category).kind == kind]
        write_csv(folder / f"{kind}.csv", HEADER, (row for train in own for row in _rows(train)))


def _read_back(folder: Path) -> Railway:
    """The network as railcap will see it. A study needs trains, so each table gets one for now."""
    start, end = tables.line_sections()[0].points[:2]
    for hour, kind in enumerate(KINDS):
        write_csv(
            folder / f"{kind}.csv",
            HEADER[:4],
            [(kind, start, "", f"{hour}:00"), (kind, end, "", f"{hour}:05")],
        )
    return prepare(read_study(folder))


def _rows(train: Train) -> Iterator[tuple[str, ...]]:
    """Whatever a reader fills in by itself is left blank, to keep the files small."""
    for at in np.flatnonzero(train.listed):
        arrival, departure = format_clock(train.arrival[at]), format_clock(train.departure[at])
        yield (
            train.id,
            train.course.points[at].id,
            arrival if arrival != departure else "",
            departure,
            "" if train.stop[at] else "no",
            train.track[at],
            "" if at else train.category,
        )
