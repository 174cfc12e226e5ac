"""Shorthand for the cases that are worked out on paper."""

from railcap.lines.section import SectionCalculation
from railcap.lines.traffic import Traffic
from railcap.model.clock import parse_clock
from railcap.model.way import Section, find_way
from railcap.model.window import Window


def hours(start="07:00", end="09:00"):
    return Window("test", parse_clock(start), parse_clock(end))


def calculation(railway, via=None, junctions=None, one_way=False, whole=False):
    """For the section through ``via``, by default from the network's first point to its last."""
    points = railway.network.points
    way = find_way(railway.network, via or [points[0].id, points[-1].id], "test")
    return SectionCalculation(Traffic(railway, junctions), Section("S", way, one_way), whole)


def occupancy_s(railway, window=None, **options):
    return calculation(railway, **options).state(window or hours()).worst.occupancy_s


def parts(railway, window=None, **options):
    """{"AB": occupancy}; with the track after a space where there are several."""
    found = {}
    for part in calculation(railway, **options).state(window or hours()).parts:
        ends = "".join(part.piece.usage.course.points[at].id for at in part.piece.span)
        single = part.piece.usage.course.tracks[part.piece.span[0]] == 1
        found[ends if single else f"{ends} {part.piece.track}"] = round(part.occupancy_s, 3)
    return found


def every(minutes, count, trains):
    """The trains again and again; their calls are (point, arrival, departure, stop), in minutes past 7."""
    return {
        f"{name}{turn}": [
            (point, 60 * (420 + arrival + turn * minutes), 60 * (420 + departure + turn * minutes), stop)
            for point, arrival, departure, stop in calls
        ]
        for turn in range(count)
        for name, calls in trains.items()
    }


def run(points, *minutes):
    """Calls for ``every``. A pair of minutes is a stop, and a single one between the ends a pass."""
    ends = (0, len(points) - 1)
    return [
        (point, *(time if isinstance(time, tuple) else (time, time)), isinstance(time, tuple) or at in ends)
        for at, (point, time) in enumerate(zip(points, minutes, strict=True))
    ]
