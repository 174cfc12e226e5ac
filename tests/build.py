"""Small invented railways, built straight in the model, for cases worked out on paper."""

from itertools import pairwise

import numpy as np
from shapely import LineString

from railcap.model.clock import parse_clock
from railcap.model.network import Link, Network, Point
from railcap.model.railway import Railway, TrainCounts
from railcap.model.settings import Settings
from railcap.model.timetable import Timetable


def network(links, points=None, **every_link):
    """``links`` is "ABC" for a line, or {"AB": {...}, "BC": {...}}; ``points`` is {"B": {...}}.

    Unless told otherwise, links are 10 km of double track with a given headway of 180 s (none on single
    track or with blocks), and points are stations with four tracks, from south to north.
    """
    if isinstance(links, str):
        links = {pair: {} for pair in pairwise(links)}
    ids = list(dict.fromkeys(end for pair in links for end in pair))
    made = []
    for place, name in enumerate(ids):
        values = {"name": name, "lon": 12.0, "lat": 55 + 0.09 * place, "kind": "station", "tracks": 4}
        made.append(Point(id=name, **values | (points or {}).get(name, {})))
    joined = []
    for (a, b), own in links.items():
        values = {"tracks": 2, "length_km": 10.0, **every_link, **own}
        if values["tracks"] > 1 and not {"block_km", "signals_km"} & set(values):
            values.setdefault("headway_s", 180)
        values.setdefault("headway_back_s", values.get("headway_s"))
        start, end = ids.index(a), ids.index(b)
        line = LineString([(made[i].lon, made[i].lat) for i in (start, end)])
        joined.append(Link(id=f"{a}-{b}", start=start, end=end, geometry=line, **values))
    return Network(tuple(made), tuple(joined))


def timetable(net, trains, turns=None, categories=None):
    """``trains`` maps an id to its calls: "A 7:00, B 7:10-7:12, C ~7:20, D 7:30", where ~ is a pass.

    A list of (point, arrival, departure, stop) will do too. A train's category is its id's first letter.
    """
    rows, offsets = [], [0]
    for calls in trains.values():
        parsed = [_call(text) for text in calls.split(",")] if isinstance(calls, str) else list(calls)
        onward = [next(iter(net.graph[a[0]][b[0]])) for a, b in pairwise(parsed)] + [-1]
        rows += [(net.point_index[c[0]], link, *c[1:]) for c, link in zip(parsed, onward, strict=True)]
        offsets.append(len(rows))
    point, link, arrival, departure, stop = zip(*rows, strict=True)
    ids = list(trains)
    return Timetable(
        ids=np.array(ids, dtype=object),
        categories=np.array([(categories or {}).get(train, train[0]) for train in ids], dtype=object),
        day=np.zeros(len(ids), dtype=int),
        next_train=np.array([ids.index(turns[t]) if t in (turns or {}) else -1 for t in ids]),
        offsets=np.array(offsets),
        point=np.array(point),
        link=np.array(link),
        arrival=np.array(arrival, dtype=float),
        departure=np.array(departure, dtype=float),
        stop=np.array(stop, dtype=bool),
        timed=np.ones(len(rows), dtype=bool),
        track=np.full(len(rows), "", dtype=object),
        platform=np.full(len(rows), "", dtype=object),
    )


def railway(net, trains, turns=None, categories=None, **settings):
    """``settings`` are as in study.toml, but its [categories] go in as ``kinds``."""
    if "kinds" in settings:
        settings["categories"] = settings.pop("kinds")
    table = timetable(net, trains, turns, categories)
    return Railway(Settings(**settings), None, net, table, TrainCounts(len(table), len(table)))


def _call(text):
    point, times = text.split()
    clocks = [parse_clock(clock) for clock in times.lstrip("~").split("-")]
    return point, clocks[0], clocks[-1], not times.startswith("~")
