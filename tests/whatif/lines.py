"""Invented lines for the what-if tests: regular ones for paper cases, and random ones on disk."""

import csv
import random
from itertools import pairwise

import numpy as np

from railcap.lines.division import divide
from railcap.model.clock import format_clock, parse_clock
from railcap.model.study import Scenario
from railcap.readers.scenario import parse_changes
from railcap.readers.study import read_study
from railcap.statement.asking.preparing import railway_of
from railcap.whatif.journeys import Journey
from railcap.whatif.scenario import apply_scenario
from railcap.whatif.spare import Corridor, spare_capacity
from tests import checker

MORNING = [{"name": "morning", "start": "07:00", "end": "09:00"}]


def run(points, leaves, running_s=600, dwell_s=0, passes=""):
    """The calls of a train that takes as long on every link. ``leaves`` is a clock time or seconds."""
    time_s, calls = parse_clock(leaves) if isinstance(leaves, str) else leaves, []
    for point in points:
        stands_s = 0 if point in passes or point in (points[0], points[-1]) else dwell_s
        calls.append((point, time_s, time_s + stands_s, point not in passes))
        time_s += stands_s + running_s
    return calls


def every(name, points, first, interval_s, count, **values):
    return {f"{name}{n}": run(points, parse_clock(first) + n * interval_s, **values) for n in range(count)}


def paths(railway, like, via, window="morning", **values):
    return spare_capacity(railway, divide(railway), [Corridor(like, list(via), **values)], window)


def leaving(spare, corridor=0):
    return [format_clock(path.departure[0]) for path in spare.corridors[corridor].paths]


def changed(railway, *changes, **values):
    scenario = Scenario("test", parse_changes(changes, "test"), **values)
    return apply_scenario(railway, divide(railway), scenario)[0]


def times(railway, train):
    """As ``tests.build.timetable`` takes them."""
    journey, said = Journey.of(railway.timetable, railway.timetable.train_index[train]), []
    for point, *clocks, stop in zip(
        journey.point, journey.arrival, journey.departure, journey.stop, strict=True
    ):
        shown = "-".join(dict.fromkeys(map(format_clock, clocks)))
        said.append(f"{railway.network.points[point].id} {'' if stop else '~'}{shown}")
    return ", ".join(said)


def messages(railway, code):
    return [finding.message for finding in railway.findings if finding.code == code]


_STUDY = """
[network]
points = "points.csv"
links = "links.csv"
[[timetables]]
path = "trains.csv"
[[windows]]
name = "morning"
start = "07:00"
end = "09:00"
[categories.fast]
priority = 1
[categories.slow]
priority = 2
[categories.freight]
priority = 3
"""
_KINDS = {"fast": (140, 0.2), "slow": (90, 1.0), "freight": (70, 0.0)}
_BASES = ({"headway_s": 150}, {"headway_s": 240}, {"block_km": 2})
MAIN, BRANCH = "ABCDEFG", "DXY"


def random_study(folder, seed):
    """A main line with a branch, of mixed tracks and signalling, and a timetable without conflicts."""
    draw, links, points = random.Random(seed), [], []
    folder.mkdir(parents=True, exist_ok=True)
    for line in (MAIN[:4], MAIN[3:], BRANCH):
        tracks = draw.choice((1, 2, 2))
        basis = draw.choice(_BASES + ({}, {}) * (tracks == 1))
        for pair in pairwise(line):
            links.append(
                {"from": pair[0], "to": pair[1], "tracks": tracks, "length_km": draw.randint(4, 9), **basis}
            )
    for place, name in enumerate(MAIN + BRANCH[1:]):
        widest = max(link["tracks"] for link in links if name in (link["from"], link["to"]))
        halt = name in "BCEFX" and draw.random() < 0.3
        point = {
            "id": name,
            "kind": "halt" if halt else "station",
            "tracks": widest + (0 if halt else 1 + (name in "ADGY")),
        }
        point |= {"lon": 12 + 0.1 * min(place, 6) - 0.2 * (place > 6), "lat": 55 + 0.1 * max(place - 6, 0)}
        points.append(point | {"parallel_entry": draw.random() < 0.7, "loop_m": draw.choice(("", "", 450))})
    trains = {f"T{n}": _random_train(draw, links, n) for n in range(26)}
    _write(folder / "points.csv", points)
    _write(folder / "links.csv", links)
    (folder / "study.toml").write_text(_STUDY)
    while True:
        _write(
            folder / "trains.csv",
            [{"train": name, **call} for name, calls in trains.items() for call in calls],
        )
        railway, division = railway_of(read_study(folder))
        if not (found := checker.conflicts(railway)):
            return railway, division
        for _, _, first, second in found:
            if first in trains:
                trains.pop(second, None)


def _random_train(draw, links, number):
    category = list(_KINDS)[number % 3]
    (speed_kmh, stopping), route = (
        _KINDS[category],
        draw.choice((MAIN, MAIN, "ABCDXY"))[:: draw.choice((1, -1))],
    )
    length_km = {frozenset((link["from"], link["to"])): link["length_km"] for link in links}
    time_s, calls = draw.randrange(5 * 3600, 11 * 3600, 30), []
    for before, point in zip(" " + route, route, strict=False):
        stop = point in (route[0], route[-1]) or draw.random() < stopping
        time_s += round(3600 * length_km.get(frozenset((before, point)), 0) / speed_kmh) + 40 * stop
        arrival, time_s = time_s, time_s + 60 * (stop and point not in (route[0], route[-1]))
        clocks = {
            "arrival": format_clock(arrival, with_seconds=True),
            "departure": format_clock(time_s, with_seconds=True),
        }
        calls.append({"category": category, "point": point, "stop": stop, **clocks})
    return calls


def _write(path, rows):
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(key for row in rows for key in row)))
        writer.writeheader()
        writer.writerows(rows)


def junction_conflicts(statement):
    """Pairs of trains whose moves over a node are closer than its routes allow, by brute force."""
    table, found = statement.railway.timetable, set()
    for point, links in enumerate(statement.railway.network.links_at):
        for moves in statement.traffic.junctions.moves(point) if len(links) > 2 else ():
            names = table.ids[table.train[moves.call]]
            gap_s = moves.time[None, :] - moves.time[:, None]
            close = (gap_s >= 0) & (gap_s < moves.bars_s[np.ix_(moves.route, moves.route)] - 1)
            found |= {(names[i], names[j]) for i, j in np.argwhere(close) if names[i] != names[j]}
    return found
