"""An invented study with a little of everything, and small railways over several years."""

from functools import cache
from pathlib import Path

import railcap
from railcap.model.clock import parse_clock
from railcap.statement.assemble import state_railway
from tests.build import network, railway

SAMPLE = Path(__file__).parent / "sample"
SAVED = Path(__file__).parent / "saved"
RUSH = "Morning rush"

# 9,000 s, so that by the Swedish scheme each train at a headway of 180 s is 2 %.
WINDOW = {"name": "test", "start": "07:00", "end": "09:30"}


@cache
def sample():
    return railcap.make_statement(railcap.read_study(SAMPLE))


def trains(points, count, name="T", every_s=240, start="07:00", run_s=240):
    """Equal trains that pass every point between their ends."""
    made = {}
    for number in range(count):
        times = [parse_clock(start) + number * every_s + place * run_s for place in range(len(points))]
        made[f"{name}{number}"] = [
            (point, time, time, point in (points[0], points[-1]))
            for point, time in zip(points, times, strict=True)
        ]
    return made


def year_railway(year, net, timetable, **settings):
    net = network(net) if isinstance(net, str | dict) else net
    usual = {"year": year, "windows": [WINDOW], "statement": {"scheme": "sweden"}}
    return railway(net, timetable, **usual | settings)


def stated(year, net, timetable, **settings):
    return state_railway(year_railway(year, net, timetable, **settings))


def split_at(*sections):
    return [{"id": points, "points": list(points)} for points in sections]


def in_window(frame, column, key="section", window="test"):
    rows = frame[frame["window"] == window]
    return dict(zip(rows[key], rows[column], strict=True))
