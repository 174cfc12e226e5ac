"""The calculation of one section: divide it, compress each part, and state the worst."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from railcap.lines.conflicts import conflict_findings, conflicts_of, describe, long_train_findings
from railcap.lines.course import to_stations
from railcap.lines.dummies import Divider
from railcap.lines.limits import limit_of
from railcap.lines.pieces import Compressed, Piece, pieces_of
from railcap.lines.search import Path
from railcap.lines.track_names import unused_name_findings
from railcap.lines.traffic import Traffic
from railcap.lines.usage import Usage
from railcap.model.findings import Finding
from railcap.model.way import Section
from railcap.model.window import DAY, PEAK_S, PEAK_STARTS_S, Window, given_windows


@dataclass(frozen=True, eq=False)
class Stated:
    """A section in one window: every piece that was compressed, the ``worst``, and the section's trains."""

    window: Window
    parts: tuple[Compressed, ...]
    worst: Compressed
    trains: int


class SectionCalculation:
    """``whole`` leaves the way undivided, as UIC 406 5.2.2.2 does for a corridor."""

    def __init__(self, traffic: Traffic, section: Section, whole: bool = False) -> None:
        self.traffic, self.section, self.whole = traffic, section, whole
        self.usage = Usage(traffic, to_stations(traffic.network, section.way))
        course = self.usage.course
        self._spans = [(0, course.steps)] if whole else course.spans()
        single = [span for span in self._spans if course.tracks[span[0]] == 1 and not whole]
        self._dividers = {span: Divider(self.usage, span) for span in single}
        self._pieces: dict[tuple[int, int], list[Piece]] = {}
        self._stated: dict[Window, Stated] = {}

    def windows(self) -> list[Window]:
        """``day``, this section's ``peak``, and the user's."""
        return [DAY, self.peak, *given_windows(self.traffic.settings)]

    def window(self, name: str) -> Window:
        """The window of this name; a ``KeyError`` if there is none."""
        return {window.name: window for window in self.windows()}[name]

    @cached_property
    def curve_pct(self) -> np.ndarray:
        """The consumption in the two hours from each of ``PEAK_STARTS_S``, on the day's parts."""
        starts_s = np.array(PEAK_STARTS_S, dtype=float)
        pieces = [part.piece for part in self.state(DAY).parts]
        return np.max([piece.consumptions_pct(starts_s, PEAK_S, "peak") for piece in pieces], axis=0)

    @cached_property
    def peak(self) -> Window:
        start_s = PEAK_STARTS_S[int(self.curve_pct.round(4).argmax())]
        return Window("peak", start_s, start_s + PEAK_S)

    def state(self, window: Window) -> Stated:
        if window not in self._stated:
            parts = tuple(piece.compress(window) for piece in self.pieces(window))
            worst = max(parts, key=_fullness)
            self._stated[window] = Stated(window, parts, worst, self._trains(window, parts, worst))
        return self._stated[window]

    def pieces(self, window: Window) -> list[Piece]:
        found = []
        for span in self._spans:
            cuts = self._dividers[span].divide(window).cuts if span in self._dividers else ()
            for part in pairwise([span[0], *cuts, span[1]]):
                if part not in self._pieces:
                    self._pieces[part] = pieces_of(self.usage, part, self.section.one_way)
                found += self._pieces[part]
        return found

    def dummies(self, window: Window) -> list[Path]:
        """The dummy trains that fill the single track, for the diagram."""
        divisions = (each.divide(window, keep_dummies=True) for each in self._dividers.values())
        return [path for division in divisions for path in division.dummies]

    def findings(self) -> list[Finding]:
        day, where = self.state(DAY), self.section.id
        conflicts = [each for part in day.parts if part.piece.line_end is None for each in conflicts_of(part)]
        findings = conflict_findings(where, conflicts) + long_train_findings(where, self.usage)
        findings += unused_name_findings(where, self.traffic.timetable, self.usage.course, self.usage.runs)
        if any(part.reordered for stated in self._stated.values() for part in stated.parts):
            message = (
                "No period can satisfy the planned order of trains, so they were compressed in their order "
                "of entry, without overtaking, crossing, turns or junctions. Mend this section's conflicts."
            )
            findings.append(Finding("error", "impossible-order", where, message))
        if day.worst.occupancy_s > DAY.length_s:
            findings.append(Finding("error", "over-full", where, _why_over_full(day.worst)))
        elif (peak := self.state(self.peak).worst).occupancy_s > PEAK_S:
            findings.append(Finding("info", "peak-cannot-repeat", where, _why_peak_cannot_repeat(peak)))
        return findings

    def _trains(self, window: Window, parts: tuple[Compressed, ...], worst: Compressed) -> int:
        """Those on all tracks of the worst part; with several parts, at least all that enter."""
        lines = [part for part in parts if part.piece.line_end is None]
        beside = sum(len(part.trains) for part in lines if part.piece.span == worst.piece.span)
        if len({part.piece.span for part in lines}) == 1:
            return beside
        runs = self.usage.runs
        enters_s = np.fmin.reduce(runs.enter, axis=1)
        counted = self.usage.real & (runs.forward | (not self.section.one_way))
        return max(beside, int((counted & (window.start_s <= enters_s) & (enters_s < window.end_s)).sum()))


def _fullness(part: Compressed) -> tuple[float, int, float]:
    """Equal figures are told apart by what does not depend on which way the map is drawn."""
    begins_s = part.pattern.window_s[part.legs[0]] if len(part.trains) else 0.0
    return round(part.consumption_pct, 4), len(part.trains), -begins_s


def _why_over_full(worst: Compressed) -> str:
    conflicts, course = conflicts_of(worst), worst.piece.usage.course
    links = course.links[slice(*worst.piece.span)]
    assumed = [word for key, word in _ASSUMED.items() if any(key in link.assumed for link in links)]
    message = f"The day's {len(worst.trains)} trains need {worst.occupancy_s / 3600:.1f} hours. "
    if conflicts:
        message += f"{len(conflicts)} pairs of them conflict as planned. {describe(conflicts[0])} "
    if assumed:
        return (
            message
            + f"The timetable does run, so check the assumed {' and '.join(assumed)} and the loops here."
        )
    return message + "Check the tracks, the headways and the timetable here."


def _why_peak_cannot_repeat(worst: Compressed) -> str:
    (first, last), place = worst.piece.span, limit_of(worst).place
    length_km = np.ptp(worst.piece.usage.course.km[[first, last]])
    return (
        f"The peak's {len(worst.trains)} trains count whole, and could not run again every two hours: over "
        f"{length_km:.0f} km they need {worst.occupancy_s / 60:.0f} minutes, most of it for "
        f"{place.words if place else 'the line'}. The longer a section, the more a slow train weighs."
    )


_ASSUMED = {"tracks": "number of tracks", "headway_s": "headway"}
