"""Small railways and demands for the tests of delays."""

import numpy as np
import pandas as pd

from railcap.delays.demand import Demand
from railcap.delays.passengers import Passengers, passenger_delay
from railcap.delays.places import PointNames
from railcap.delays.realised import as_realised
from railcap.delays.simulation import Simulation
from railcap.lines.division import divide
from railcap.lines.traffic import Traffic
from railcap.model.clock import parse_clock
from railcap.model.settings import Delays
from railcap.nodes.network import NetworkNodes


def simulation(railway, given=None, **settings):
    """``given`` is {(train, point): seconds}. Unless told otherwise, nothing is won back on the move."""
    given_s = None
    if given is not None:
        given_s = np.zeros(2 * len(railway.timetable.point))
        for (train, point), seconds in given.items():
            given_s[2 * call(railway, train, point) + 1] = seconds
    chosen = Delays(**{"supplement_pct": 0} | settings)
    return Simulation(Traffic(railway, NetworkNodes(railway)), chosen, given_s)


def call(railway, train, point):
    table = railway.timetable
    calls = table.calls_of(table.train_index[train])
    return calls.start + table.point[calls].tolist().index(railway.network.point_index[point])


def late_at_end(railway, given, **settings):
    """{train: its delay at its destination}, for the late ones."""
    ((_, delay_s),) = simulation(railway, given, **settings).batches()
    at_end = delay_s[2 * railway.timetable.offsets[1:] - 2, 0].round(3)
    return {train: late for train, late in zip(railway.timetable.ids, at_end.tolist(), strict=True) if late}


def demand(railway, rows, turn_up=False):
    """Rows are (origin, destination, passengers, "7:00" or "7:00-8:00")."""
    index = railway.network.point_index
    clocks = [[parse_clock(clock) for clock in row[3].split("-")] for row in rows]
    start_s, end_s = (np.array([each[at] for each in clocks], dtype=float) for at in (0, -1))
    ends = (np.array([index[row[at]] for row in rows]) for at in (0, 1))
    counts = np.array([row[2] for row in rows], dtype=float)
    return Demand(*ends, counts, start_s, end_s, turn_up | (start_s == end_s))


def happened(trains):
    """A realised table. Calls are as in ``build``; ``B x`` is cancelled, and ``x`` the whole train."""
    rows = []
    for train, calls in trains.items():
        for text in calls.split(","):
            *point, times = text.split()
            clocks = (
                [np.nan] if times == "x" else [parse_clock(each) for each in times.lstrip("~").split("-")]
            )
            rows.append(
                (train, "".join(point), clocks[0], clocks[-1], not times.startswith("~"), times == "x")
            )
    table = pd.DataFrame(rows, columns=["train", "point", "arrival", "departure", "stop", "cancelled"])
    table["row"] = table.index + 2
    table.attrs["source"] = "realised.csv"
    return table


def delay_of(railway, rows, trains, turn_up=False, generation=3, partial=True, **settings):
    passengers = Passengers(railway, Delays(**settings), demand(railway, rows, turn_up), generation)
    running, findings = as_realised(
        railway.timetable, passengers.planned, happened(trains), PointNames(railway), partial=partial
    )
    passengers.add_days([running], 1)
    od = pd.DataFrame([(0, *row[:2]) for row in rows], columns=["row", "from", "to"])
    return passenger_delay(passengers, od, divide(railway), findings)


def minutes(found):
    """{generation: passenger-minutes}."""
    return dict(zip(found.generations["generation"], found.generations["total_delay_s"] / 60, strict=True))


def study(folder, toml="", **tables):
    """Each table is written as NAME.csv, from lines parted by spaces."""
    folder.mkdir(exist_ok=True)
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text("\n".join(text.split()) + "\n", encoding="utf-8")
    (folder / "study.toml").write_text(toml, encoding="utf-8")
    return folder
