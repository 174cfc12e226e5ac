"""A node with its trains on it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from railcap.model.settings import Settings
from railcap.model.window import Window
from railcap.nodes.methods.cui import CuiTimes, Use
from railcap.nodes.methods.track_area import TrackOccupancy, track_area
from railcap.nodes.plan import Plan
from railcap.nodes.platforms import NO_TRACK, Platforming, Reach, find_platforms
from railcap.nodes.routing import Sequenced, sequence_moves
from railcap.nodes.stays import NO_VISIT, Stays, find_stays
from railcap.nodes.traffic import Traffic
from railcap.nodes.visits import Visits

TRACK_AREA = "track area"


@dataclass(frozen=True, eq=False)
class Operation:
    """Everything is worked out when it is first asked for."""

    plan: Plan
    visits: Visits
    settings: Settings

    @cached_property
    def areas(self) -> tuple[Sequenced, ...]:
        platforms = self.platforms if self._routes_name_platforms else None
        return tuple(sequence_moves(area, self.visits, platforms) for area in self.plan.areas)

    @cached_property
    def stays(self) -> Stays:
        joinable = Reach(self.plan, self.visits).joinable if self._routes_name_platforms else None
        return find_stays(self.visits, self.settings, self.plan.node.min_layover_s, joinable)

    @cached_property
    def platforming(self) -> Platforming:
        return find_platforms(Reach(self.plan, self.visits), self.stays)

    @cached_property
    def platforms(self) -> np.ndarray:
        """Each visit's platform, given or found."""
        assert self.plan.track_area is not None
        names = np.array([*self.plan.track_area.platforms, ""], dtype=object)[self.platforming.track]
        platforms = np.full(len(self.visits), "", dtype=object)
        for visit in (self.stays.inward, self.stays.outward):
            platforms[visit[visit != NO_VISIT]] = names[visit != NO_VISIT]
        return platforms

    @cached_property
    def held_s(self) -> np.ndarray:
        """How long each stay holds its track after compression; 0 if it has none."""
        tracks = self.plan.track_area
        assert tracks is not None
        if not self._routes_name_platforms:
            return self.stays.least_s + tracks.before_s + tracks.after_s
        placed = self.platforming
        return (self.stays.least_s + placed.before_s + placed.after_s) * (placed.track != NO_TRACK)

    @property
    def _routes_name_platforms(self) -> bool:
        return any(route.platform for area in self.plan.areas for route in area.routes)

    @property
    def limit_pct(self) -> float:
        return self.plan.node.limit_pct or self.settings.statement.switch_area_limit_pct

    def traffic(self, moves: Sequenced, window: Window) -> Traffic:
        area = moves.area
        return Traffic(
            headways_s=area.headways_s,
            trains=moves.trains(window.start_s, window.end_s).astype(float),
            period_s=window.length_s,
            sequence=moves.route[moves.within(window.start_s, window.end_s)],
            supplement_s=self.plan.node.supplement_s,
            restart_s=area.restart_s,
            priorities=area.priorities,
            impossible=area.impossible,
            limit_pct=self.limit_pct,
        )

    def track_occupancy(self, window: Window) -> TrackOccupancy:
        """A stay counts whole in the window in which it begins."""
        assert self.plan.track_area is not None
        stays = self.stays.within(window.start_s, window.end_s)
        track = self.platforming.track[stays]
        return track_area(
            track[track != NO_TRACK],
            self.held_s[stays][track != NO_TRACK],
            tracks=len(self.plan.track_area.platforms),
            period_s=window.length_s,
            limit_pct=self.settings.statement.track_area_limit_pct,
        )

    @property
    def cui_times(self) -> CuiTimes:
        node, defaults = self.plan.node, self.settings.defaults
        return CuiTimes(
            node.platform_headway_s,
            defaults.min_dwell_s if node.min_dwell_s is None else node.min_dwell_s,
            defaults.min_layover_s if node.min_layover_s is None else node.min_layover_s,
        )

    @cached_property
    def platform_uses(self) -> dict[str, list[Use]]:
        if self.plan.track_area is None:
            return {}
        names, stays = self.plan.track_area.platforms, self.stays
        uses: dict[str, list[Use]] = {name: [] for name in names}
        stops = self.visits.stop[np.maximum(stays.inward, stays.outward)]
        for stay in np.flatnonzero(self.platforming.track != NO_TRACK):
            times = float(stays.start[stay]), float(stays.end[stay])
            use = Use("turn" if stays.turns[stay] else "stop" if stops[stay] else "pass", *times)
            uses[names[self.platforming.track[stay]]].append(use)
        return uses

    @cached_property
    def switch_uses(self) -> dict[str, list[Use]]:
        """Each move passes its switches at the move's own time."""
        switches = {name for area in self.plan.areas for route in area.routes for name in route.switches}
        uses: dict[str, list[Use]] = {name: [] for name in sorted(switches)}
        for moves in self.areas if switches else ():
            for route, time in zip(moves.route, moves.time.tolist(), strict=True):
                for name in moves.area.routes[route].switches:
                    uses[name].append(Use("pass", time, time))
        return uses
