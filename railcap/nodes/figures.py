"""A node's figures for a statement: its peak, and each area's occupancy by each method."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from railcap.compression.kernel import periods_s
from railcap.model.scheme import Facility, consumption_pct
from railcap.model.window import DAY, PEAK_S, PEAK_STARTS_S, Window, given_windows
from railcap.nodes.assess import OCCUPANCY_METHODS
from railcap.nodes.methods.cui import charges_s
from railcap.nodes.methods.potthoff import occupancy_s
from railcap.nodes.methods.uic406 import switch_claims
from railcap.nodes.operation import TRACK_AREA, Operation
from railcap.nodes.routing import Sequenced
from railcap.nodes.traffic import DeclinedError


@dataclass(frozen=True)
class Figure:
    """One area by one method. ``on_map`` marks the figure that stands for the node in its window."""

    area: str
    method: str
    window: Window
    trains: int
    occupancy_pct: float
    consumption_pct: float
    assumed: bool
    on_map: bool = False


class NodeFigures:
    """The map shows the fullest area by UIC 406; a track area counts only if its tracks are given."""

    def __init__(self, operation: Operation) -> None:
        self._operation = operation
        scheme = operation.settings.statement
        self._scheme = scheme
        if operation.plan.node.limit_pct:
            self._scheme = scheme.model_copy(update={"switch_area_limit_pct": operation.limit_pct})
        self._spacings_s = [operation.traffic(moves, DAY).spacing_s for moves in operation.areas]
        self._claims = [
            switch_claims(spacing_s, moves.route)
            for spacing_s, moves in zip(self._spacings_s, operation.areas, strict=True)
        ]

    def windows(self) -> list[Window]:
        return [DAY, self.peak(), *given_windows(self._operation.settings)]

    def peak(self) -> Window:
        """The fullest two hours, starting on a quarter hour; the earliest of equals."""
        starts_s, tracks = np.array(PEAK_STARTS_S), self._operation.plan.track_area
        window = Window("peak", 0, PEAK_S)
        loads: list[tuple[Facility, Any, Any]] = [
            ("switch area", *self._compress(area, starts_s, starts_s + PEAK_S))
            for area in range(len(self._claims))
        ]
        if tracks and not tracks.assumed:
            loads.append(("track area", *self._track_load(starts_s, starts_s + PEAK_S)))
        consumptions = [
            consumption_pct(self._scheme, facility, window, busy_s, moves)
            for facility, busy_s, moves in loads
        ]
        start_s = PEAK_STARTS_S[int(np.max(consumptions, axis=0).round(6).argmax())]
        return Window("peak", start_s, start_s + PEAK_S)

    def headline(self, window: Window) -> list[Figure]:
        """Each area by UIC 406, with one of them on the map."""
        operation, edges = self._operation, (np.array([window.start_s]), np.array([window.end_s]))
        figures = []
        for area, moves in enumerate(operation.areas):
            busy_s, count = self._compress(area, *edges)
            figure = self._figure(moves.area.name, "uic406", window, busy_s[0], count[0], "switch area")
            figures.append(replace(figure, trains=self._trains(moves, window)))
        candidates = len(figures)
        if tracks := operation.plan.track_area:
            busy_s, stays = self._track_load(*edges)
            figure = self._figure(TRACK_AREA, "uic406", window, busy_s[0], stays[0], "track area")
            visits = operation.visits
            within = (visits.arrival >= window.start_s) & (visits.arrival < window.end_s)
            trains = len(set(visits.train[within].tolist()))
            figures.append(replace(figure, trains=trains, assumed=figure.assumed or tracks.assumed))
            candidates += not tracks.assumed
        fullest = max(range(candidates), key=lambda place: figures[place].consumption_pct)
        figures[fullest] = replace(figures[fullest], on_map=True)
        return figures

    def figures(self, window: Window) -> list[Figure]:
        """Assumed routes bear only UIC 406 and Potthoff; more methods would feign knowledge."""
        operation, figures = self._operation, self.headline(window)
        for spacing_s, moves, first in zip(self._spacings_s, operation.areas, list(figures), strict=False):
            busy_s = occupancy_s(spacing_s, moves.trains(window.start_s, window.end_s))
            figures.append(self._figure(first.area, "potthoff", window, busy_s, first.trains, "switch area"))
        if operation.plan.basis != "assumed":
            figures += [*self._further_methods(window), *self._platforms(window), *self._indices(window)]
        return figures

    def _further_methods(self, window: Window) -> Iterator[Figure]:
        for moves in self._operation.areas:
            traffic, trains = self._operation.traffic(moves, window), self._trains(moves, window)
            for method in ("db", "corazza_musso", "random_order", "sncf"):
                try:
                    busy_s = OCCUPANCY_METHODS[method](traffic).occupancy_s
                except DeclinedError:
                    continue
                figure = self._figure(moves.area.name, method, window, busy_s, trains, "switch area")
                # Corazza and Musso measure another thing, whose limit is saturation and not UIC's.
                saturates = method == "corazza_musso"
                yield replace(figure, consumption_pct=figure.occupancy_pct) if saturates else figure

    def _platforms(self, window: Window) -> Iterator[Figure]:
        operation = self._operation
        if operation.plan.track_area is None:
            return
        track = operation.platforming.track[operation.stays.within(window.start_s, window.end_s)]
        shares_pct = operation.track_occupancy(window).tracks_pct
        for number, name in enumerate(operation.plan.track_area.platforms):
            busy_s, trains = shares_pct[number] * window.length_s / 100, (track == number).sum()
            yield self._figure(f"platform {name}", "uic406", window, busy_s, trains, "track area")

    def _indices(self, window: Window) -> Iterator[Figure]:
        operation = self._operation
        for kind, places in (("platform", operation.platform_uses), ("switch", operation.switch_uses)):
            facility: Facility = "track area" if kind == "platform" else "switch area"
            for name, uses in places.items():
                charges = charges_s(uses, operation.cui_times)
                busy_s = sum(taken_s for time, taken_s in charges if window.start_s <= time < window.end_s)
                trains = sum(window.start_s <= use.arrival_s < window.end_s for use in uses)
                yield self._figure(f"{kind} {name}", "cui", window, busy_s, trains, facility)

    def _compress(self, area: int, starts_s: np.ndarray, ends_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        time = self._operation.areas[area].time
        firsts, lasts = time.searchsorted(starts_s), time.searchsorted(ends_s)
        return periods_s(self._claims[area], firsts, lasts), lasts - firsts

    def _track_load(self, starts_s: np.ndarray, ends_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean track's occupancy and stays. The mean does not depend on which track a train takes."""
        operation = self._operation
        assert operation.plan.track_area is not None
        firsts, lasts = (operation.stays.start.searchsorted(edges_s) for edges_s in (starts_s, ends_s))
        sums_s, tracks = np.r_[0, operation.held_s.cumsum()], len(operation.plan.track_area.platforms)
        return (sums_s[lasts] - sums_s[firsts]) / tracks, (lasts - firsts) / tracks

    def _trains(self, moves: Sequenced, window: Window) -> int:
        visits = moves.visit[moves.within(window.start_s, window.end_s)]
        return len(set(self._operation.visits.train[visits].tolist()))

    def _figure(
        self, area: str, method: str, window: Window, busy_s: float, trains: int, facility: Facility
    ) -> Figure:
        return Figure(
            area,
            method,
            window,
            int(trains),
            float(100 * busy_s / window.length_s),
            float(consumption_pct(self._scheme, facility, window, busy_s, trains)),
            assumed=self._operation.plan.basis == "assumed",
        )
