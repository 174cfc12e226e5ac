"""Small invented studies. Places are km east and north of 12° E, 55° N."""

from dataclasses import asdict, replace
from math import cos, radians

import numpy as np
import pandas as pd

from railcap.model.clock import format_clock, parse_clock
from railcap.model.settings import Settings
from railcap.model.study import Schedule, Study


def lon_lat(east_km, north_km=0.0):
    return 12 + east_km / (111.5 * cos(radians(55))), 55 + north_km / 111.3


def in_a_row(ids, apart_km):
    return {point: (place * apart_km, 0) for place, point in enumerate(ids)}


def schedule(trains, places=None, *, source="feed.zip", stops=None, days=None, turns=None, **more):
    """A feed if it has ``places``, else a table. ``stops`` gives further values by stop id.

    A train is "A 7:00, B 7:10-7:12, C ~7:20, D -, E 7:40 link=new", where ~ is a pass and - a blank time.
    """
    calls = pd.DataFrame(
        [_call(train, text) for train, run in enumerate(trains.values()) for text in run.split(",")]
    )
    rows = {
        stop: dict(
            zip(("lon", "lat"), lon_lat(*place), strict=True), name=f"Stop {stop}", parent="", platform=""
        )
        | (stops or {}).get(stop, {})
        for stop, place in (places or {}).items()
    }
    table = pd.DataFrame({"id": list(trains), "name": "", "category": "train", "shape": ""})
    table["day"] = [(days or {}).get(train, 0) for train in trains]
    table["next_train"] = [(turns or {}).get(train, "") for train in trains]
    if "shapes" in more:
        table["shape"] = next(iter(more["shapes"]))
    stop_table = pd.DataFrame.from_dict(rows, orient="index").reindex(
        columns=["name", "lon", "lat", "parent", "platform"]
    )
    return Schedule(source, table, calls.assign(row=calls.index + 2), stop_table, places is not None, **more)


def _call(train, text):
    point, times, *more = text.split()
    clocks = [parse_clock(clock) if clock else np.nan for clock in times.lstrip("~").split("-")]
    call = {
        "train": train,
        "point": point,
        "arrival": clocks[0],
        "departure": clocks[-1],
        "stop": times[0] != "~",
    }
    return call | {"track": "", "platform": "", "link": ""} | dict(each.split("=") for each in more)


def table(rows, source):
    frame = pd.DataFrame(rows)
    frame = frame.assign(row=frame.index + 2)
    frame.attrs["source"] = source
    return frame


def points(places, **own):
    """``own`` gives further values by id. A place of None has no coordinates."""
    located = {key: dict(zip(("lon", "lat"), lon_lat(*at), strict=True)) for key, at in places.items() if at}
    return table([{"id": key} | located.get(key, {}) | own.get(key, {}) for key in places], "points.csv")


def links(pairs, **every):
    """``pairs`` is "ABC" for a line, or a list of ("AB", values)."""
    if isinstance(pairs, str):
        pairs = [(pairs[place : place + 2], {}) for place in range(len(pairs) - 1)]
    return table([{"from": ends[0], "to": ends[1]} | every | own for ends, own in pairs], "links.csv")


def study(*schedules, settings=None, **more):
    return Study(Settings(**settings or {}), None, schedules, **more)


def run(ids, start_s, step_s, dwell_s=0):
    """A train that stops at every one of these points."""
    times = [start_s + place * (step_s + dwell_s) for place in range(len(ids))]
    return ", ".join(
        f"{p} {format_clock(t - dwell_s)}-{format_clock(t)}" for p, t in zip(ids, times, strict=True)
    )


def written_out(railway, source):
    """The study that holds the railway's own points and links, beside the same timetables."""
    network = railway.network
    ids = [point.id for point in network.points]
    point_rows = [asdict(point) | {"assumed": "|".join(point.assumed)} for point in network.points]
    link_rows = [
        asdict(link) | {"from": ids[link.start], "to": ids[link.end], "assumed": "|".join(link.assumed)}
        for link in network.links
    ]
    tables = {"points": table(point_rows[::-1], "points"), "links": table(link_rows[::-1], "links")}
    return replace(source, **tables, track_lines=None)


def link_of(railway, a, b):
    (edge,) = railway.network.graph[a][b].values()
    return edge["link"]


def point_of(railway, point):
    return railway.network.points[railway.network.point_index[point]]


def ends(railway):
    """The links as sorted pairs of ids, such as "AB"."""
    return sorted("".join(sorted(edge[:2])) for edge in railway.network.graph.edges)


def calls(railway, train):
    """Point id: (arrival, departure), in running order."""
    timetable = railway.timetable
    rows = timetable.calls_of(timetable.train_index[train])
    ids = [railway.network.points[point].id for point in timetable.point[rows]]
    return dict(zip(ids, zip(timetable.arrival[rows], timetable.departure[rows], strict=True), strict=True))


def finding(railway, code):
    """The messages of all findings of a kind, joined."""
    return " ".join(each.message for each in railway.findings if each.code == code)


def assert_same(one, other):
    assert one.network.points == other.network.points
    assert one.network.links == other.network.links
    assert (one.network.schematic, one.counts) == (other.network.schematic, other.counts)
    for name, column in asdict(one.timetable).items():
        np.testing.assert_array_equal(column, getattr(other.timetable, name), err_msg=name)
