"""What is compressed as one: a part of a way on one track, or on the tracks that share its trains."""

from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from railcap.compression.kernel import Compression, compress, periods_s
from railcap.lines.junctions import add_junctions
from railcap.lines.order import gives_way
from railcap.lines.pattern import Draft, Pattern
from railcap.lines.runs import has_platform_tracks
from railcap.lines.track_names import open_tracks
from railcap.lines.tracks import keep_end_order, track_choices
from railcap.lines.turns import add_line_end, add_turns
from railcap.lines.usage import Usage
from railcap.model.network import LineType
from railcap.model.scheme import consumption_pct
from railcap.model.window import Window

TURNING = "turn"


@dataclass(frozen=True, eq=False)
class Compressed:
    """A piece in one window. ``legs`` is the window's range in the pattern, and ``trains`` its runs.

    ``reordered`` says that no period satisfies the planned order, so the trains keep their order of entry.
    """

    piece: "Piece"
    window: Window
    pattern: Pattern
    legs: tuple[int, int]
    compression: Compression
    trains: np.ndarray
    consumption_pct: float
    reordered: bool = False

    @property
    def occupancy_s(self) -> float:
        return self.compression.period_s


@dataclass(frozen=True, eq=False)
class Piece:
    """Some ``rows`` of the usage, between the two bounds of ``span``. ``track`` names the tracks."""

    usage: Usage
    rows: np.ndarray
    span: tuple[int, int]
    track: str
    line_end: int | None = None

    def compress(self, window: Window) -> Compressed:
        best = min(self.sharings(window), key=lambda each: each.occupancy_s)
        return best if np.isfinite(best.occupancy_s) else self._compress(self._in_one_order, window, True)

    def sharings(self, window: Window) -> list[Compressed]:
        """The piece compressed with each way of sharing out its trains among the tracks."""
        return [self._compress(pattern, window) for pattern in self._patterns]

    def consumptions_pct(self, starts_s: np.ndarray, length_s: float, name: str) -> np.ndarray:
        """The consumption in many windows of one length."""
        found = [self._periods(pattern, starts_s, length_s) for pattern in self._patterns]
        occupancy_s, trains = reduce(np.minimum, [each[0] for each in found]), found[0][1]
        if np.isinf(occupancy_s).any():
            ordered_s = self._periods(self._in_one_order, starts_s, length_s)[0]
            occupancy_s = np.where(np.isinf(occupancy_s), ordered_s, occupancy_s)
        return np.asarray(self._consumption_pct(Window(name, 0, length_s), occupancy_s, trains))

    def _compress(self, pattern: Pattern, window: Window, reordered: bool = False) -> Compressed:
        legs = pattern.legs_in(window.start_s, window.end_s)
        compression, trains = compress(pattern.claims, *legs), pattern.trains_in(*legs)
        consumption = float(self._consumption_pct(window, compression.period_s, len(trains)))
        return Compressed(self, window, pattern, legs, compression, trains, consumption, reordered)

    def _periods(
        self, pattern: Pattern, starts_s: np.ndarray, length_s: float
    ) -> tuple[np.ndarray, np.ndarray]:
        firsts, lasts = (
            pattern.window_s.searchsorted(starts_s),
            pattern.window_s.searchsorted(starts_s + length_s),
        )
        entered = np.concatenate(((0,), pattern.enters.cumsum()))
        return periods_s(pattern.claims, firsts, lasts), entered[lasts] - entered[firsts]

    def _consumption_pct(
        self, window: Window, occupancy_s: float | np.ndarray, trains: int | np.ndarray
    ) -> float | np.ndarray:
        scheme, (line_type, single) = self.usage.traffic.settings.statement, self._line
        # Seconds per train are added on each track, and several tracks share the trains.
        per_track = trains / (self.track.count("+") + 1 if self.line_end is None else 2)
        return consumption_pct(scheme, line_type, window, occupancy_s, per_track, single)

    @cached_property
    def _line(self) -> tuple[LineType, bool]:
        """Its type, and whether any of it is single track."""
        course = self.usage.course
        return course.line_type(*self.span), any(link.tracks == 1 for link in course.links[slice(*self.span)])

    @cached_property
    def _patterns(self) -> list[Pattern]:
        return [self._pattern(track) for track in track_choices(self.usage, self.rows, self.span)]

    def _pattern(self, track: np.ndarray) -> Pattern:
        usage, rank, waits = self.usage, self.usage.rank[self.rows], self.usage.leg_ends[self.rows]
        several = usage.course.most_tracks(*self.span) > 2
        for number in np.unique(track) if several else ():
            on_it = (track[:, :-1] == number) & (track[:, 1:] == number)
            waits |= usage.at_bounds(gives_way(rank, usage.runs.forward[self.rows], on_it))
        draft = Draft(usage, self.rows, self.span, track, rank, waits)
        if several:
            keep_end_order(draft)
        if self.line_end is not None:
            add_line_end(draft, self.line_end)
        else:
            add_turns(draft)
            add_junctions(draft)
        return draft.finish()

    @cached_property
    def _in_one_order(self) -> Pattern:
        """Rigid trains in one order can always repeat."""
        usage, track = self.usage, self._patterns[0].track
        enters_s = np.fmin.reduce(usage.runs.enter[self.rows, slice(*self.span)], axis=1)
        rank = np.argsort(np.argsort(enters_s, kind="stable"))[:, None] + 0 * usage.rank[self.rows]
        return Draft(
            usage, self.rows, self.span, track, rank, np.zeros_like(usage.may_wait[self.rows])
        ).finish()


def pieces_of(usage: Usage, span: tuple[int, int], one_way: bool = False) -> list[Piece]:
    """One piece if the two directions share a track; else one for each, and for each line end with turns."""
    runs, tracks = usage.runs, [link.tracks for link in usage.course.links[slice(*span)]]
    rows, count = ((runs.first < span[1]) & (runs.last > span[0])).nonzero()[0], min(tracks)
    if any(each % 2 for each in tracks) or _share_a_track(usage, rows, span):
        return [Piece(usage, rows, span, "+".join(map(str, range(1, count + 1))))]
    pieces = [
        Piece(
            usage, rows[runs.forward[rows] == forward], span, "+".join(map(str, open_tracks(count, forward)))
        )
        for forward in ((True,) if one_way else (True, False))
    ]
    for end in span:
        if has_platform_tracks(usage.course, end) and (runs.goal[runs.turns_into >= 0] == end).any():
            pieces.append(Piece(usage, rows, span, TURNING, end))
    return pieces


def _share_a_track(usage: Usage, rows: np.ndarray, span: tuple[int, int]) -> bool:
    """Whether the timetable puts a train on a track of the other direction."""
    track = usage.fixed_track[rows, usage.course.reaches(*span)]
    return bool(((track > 0) & (track % 2 != usage.runs.forward[rows, None])).any())
