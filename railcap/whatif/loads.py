"""Whether more trains lift a section, or a node with a node file, above its limit (UIC 406, 5.3.2)."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from railcap.lines.section import SectionCalculation
from railcap.lines.traffic import Traffic
from railcap.model.railway import Railway
from railcap.model.scheme import consumption_limit_pct
from railcap.model.way import Section
from railcap.model.window import DAY, PEAK_S, PEAK_STARTS_S, Window
from railcap.nodes.figures import NodeFigures
from railcap.nodes.network import NetworkNodes

# Figures are judged on the two decimals that are printed.
_ROUNDING_PCT = 0.005

Place = Section | int
"""A section, or the point of a node."""


@dataclass(frozen=True)
class Overload:
    """A place that would be above its limit in a window, and what it had there before."""

    place: Place
    window: Window
    before_pct: float
    after_pct: float


@dataclass(frozen=True)
class _Load:
    window: Window
    consumption_pct: float
    trains: int = 0


_Loads = dict[tuple[str, str], _Load]
"""By the name of the window and of the track or area."""


class Limits:
    """Each track is judged on its own, so that a full one does not hide what happens to the other.

    Beside the stated windows every two hours count, since any of them may become the peak. Where a figure
    is above the limit already, it may gain neither a point nor a train.
    """

    def __init__(
        self, before: Railway, sections: Sequence[Section], points: Collection[int], window: Window
    ) -> None:
        self._traffic, self._window = traffic_of(before), window
        self._limit_pct = consumption_limit_pct(before.settings.statement) + _ROUNDING_PCT
        given = [point for point in sorted(points) if before.network.points[point].id in before.nodes]
        self._places: list[Place] = [*sections, *given]
        self._peaks: dict[Section, Window] = {}
        self._before: dict[Place, _Loads] = {}

    def overload(self, after: Railway) -> Overload | None:
        traffic = traffic_of(after)
        for place in self._places:
            if found := next(self._overloads(place, traffic), None):
                # What stopped one path is likely to stop the next, so it is asked first.
                self._places.sort(key=lambda each: each != place)
                return found
        return None

    def _overloads(self, place: Place, traffic: Traffic) -> Iterator[Overload]:
        for key, new in self._loads(place, traffic):
            if new.consumption_pct <= self._limit_pct:
                continue
            if place not in self._before:
                self._before[place] = dict(self._loads(place, self._traffic))
            old = self._before[place].get(key, _Load(new.window, 0))
            if new.consumption_pct > old.consumption_pct + _ROUNDING_PCT or new.trains > old.trains:
                yield Overload(place, new.window, old.consumption_pct, new.consumption_pct)

    def _loads(self, place: Place, traffic: Traffic) -> Iterator[tuple[tuple[str, str], _Load]]:
        if not isinstance(place, Section):
            return _node_loads(traffic, place, self._window)
        if place not in self._peaks:
            self._peaks[place] = SectionCalculation(self._traffic, place).peak
        return _section_loads(SectionCalculation(traffic, place), self._window, self._peaks[place])


def traffic_of(railway: Railway) -> Traffic:
    return Traffic(railway, NetworkNodes(railway))


def _section_loads(
    calculation: SectionCalculation, searched: Window, old_peak: Window
) -> Iterator[tuple[tuple[str, str], _Load]]:
    def stated(window: Window, name: str) -> Iterator[tuple[tuple[str, str], _Load]]:
        parts = calculation.state(window).parts
        for track in dict.fromkeys(part.piece.track for part in parts):
            own = [part for part in parts if part.piece.track == track]
            trains = len({train for part in own for train in part.trains.tolist()})
            yield (name, track), _Load(window, max(part.consumption_pct for part in own), trains)

    yield from stated(searched, "")
    yield from stated(old_peak, " peak")
    for window in calculation.windows():
        yield from stated(window, window.name)
    starts_s, curves = np.array(PEAK_STARTS_S, dtype=float), dict[str, np.ndarray]()
    for piece in (part.piece for part in calculation.state(DAY).parts):
        curves[piece.track] = np.maximum(
            curves.get(piece.track, 0), piece.consumptions_pct(starts_s, PEAK_S, "peak")
        )
    for track, curve in curves.items():
        for start_s, value in zip(PEAK_STARTS_S, curve.tolist(), strict=True):
            yield (f"peak {start_s}", track), _Load(Window("peak", start_s, start_s + PEAK_S), value)


def _node_loads(traffic: Traffic, point: int, searched: Window) -> Iterator[tuple[tuple[str, str], _Load]]:
    assert isinstance(traffic.junctions, NetworkNodes)
    operation = traffic.junctions.operation(point)
    if operation is None:
        return
    node = NodeFigures(operation)
    for name, window in (("", searched), *((each.name, each) for each in node.windows())):
        for figure in node.headline(window):
            if not figure.assumed:
                yield (name, figure.area), _Load(window, figure.consumption_pct, figure.trains)
