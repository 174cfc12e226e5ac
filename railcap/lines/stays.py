"""When a station has no track for one more train."""

from bisect import bisect_right, insort

import numpy as np

from railcap.lines.usage import Usage


class Stays:
    """Trains on some ``tracks``. A track is taken from ``margin_s`` before a stay until as long after it.

    With arrivals and departures each in order, all tracks are taken from arrival k + tracks − 1 until
    departure k, if that is later.
    """

    def __init__(
        self, arrivals_s: np.ndarray, departures_s: np.ndarray, tracks: int, margin_s: float
    ) -> None:
        self._from_s: list[float] = np.sort(arrivals_s - margin_s).tolist()
        self._until_s: list[float] = np.sort(departures_s + margin_s).tolist()
        self._tracks, self._margin_s = tracks, margin_s

    def add(self, arrival_s: float, departure_s: float) -> None:
        insort(self._from_s, arrival_s - self._margin_s)
        insort(self._until_s, departure_s + self._margin_s)

    def remove(self, arrival_s: float, departure_s: float) -> None:
        self._from_s.remove(arrival_s - self._margin_s)
        self._until_s.remove(departure_s + self._margin_s)

    def full_s(self) -> list[tuple[float, float]]:
        pairs = zip(self._from_s[self._tracks - 1 :], self._until_s, strict=False)
        return [(from_s, until_s) for from_s, until_s in pairs if from_s < until_s]

    def freed_s(self, arrival_s: float, departure_s: float) -> float:
        """If all tracks are taken at some time of a stay, when one is free again; else minus infinity."""
        leaving = bisect_right(self._from_s, departure_s) - self._tracks
        while leaving >= 0 and self._until_s[leaving] > arrival_s:
            if self._from_s[leaving + self._tracks - 1] < self._until_s[leaving]:
                return self._until_s[leaving]
            leaving -= 1
        return -np.inf


class Station:
    """The stays at a position of a way. Trains that are too long for its loop share the through tracks."""

    def __init__(self, usage: Usage, position: int) -> None:
        traffic, course = usage.traffic, usage.course
        table, point = traffic.timetable, course.points[position]
        calls = table.calls_at(course.way.points[position])
        calls = calls[traffic.takes_track[calls]]
        arrival_s, departure_s = table.arrival[calls], traffic.stands_until[calls]
        margin_s = max(usage.defaults.reoccupation_s, 1.0)
        self._stays = [Stays(arrival_s, departure_s, point.tracks, margin_s)]
        self._loop_m = np.inf if point.loop_m is None else point.loop_m
        if point.loop_m is not None:
            long = traffic.values("length_m", table.train[calls]) > point.loop_m
            through = int(course.tracks[max(position - 1, 0) : position + 1].max())
            self._stays.append(Stays(arrival_s[long], departure_s[long], through, margin_s))

    def stays(self, length_m: float) -> list[Stays]:
        """Those among which a train of this length must find a track."""
        return self._stays if length_m > self._loop_m else self._stays[:1]
