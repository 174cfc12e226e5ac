"""From one year to the next: both are stated under one definition, and only then compared (Landex 5.6)."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from railcap.model.progress import Progress
from railcap.model.way import Section, Way
from railcap.statement.result import Statement
from railcap.statement.years.common_ground import common_ground
from railcap.statement.years.knowledge import uneven_places
from railcap.statement.years.restating import Figures, Restating, Stretch
from railcap.statement.years.same_ways import Counterparts, Twins


@dataclass(frozen=True)
class Pair:
    """One stretch of line in the earlier and in the later year."""

    before: Stretch
    after: Stretch

    @classmethod
    def of(cls, twins: Twins, one_way: bool) -> "Pair":
        return cls(Stretch(twins.here, one_way), Stretch(twins.there, one_way))


@dataclass(frozen=True)
class BothYears:
    """The figures of both years, and the stretch that they were ``measured`` on."""

    measured: Pair
    before: Figures
    after: Figures


class Step:
    def __init__(self, before: Statement, after: Statement) -> None:
        self.before, self.after = before, after
        self.forward = Counterparts(before.railway.network, after.railway.network)
        self.ground = common_ground(before.railway, after.railway, self.forward, _ways(before))
        self.earlier = Restating(before, self.ground.before)
        self.later = Restating(after, self.ground.after)
        self._uneven = uneven_places(before.railway, after.railway, self.ground.hops)

    @cached_property
    def old_sections(self) -> dict[Section, Pair]:
        """The earlier year's sections that are still there."""
        found = {section: self.forward.most_of(section.way) for section in self.before.division}
        return {section: Pair.of(twins, section.one_way) for section, twins in found.items() if twins}

    @cached_property
    def doubtful(self) -> frozenset[int]:
        """Links of the later year whose trains one of the years spreads over an inferred link beside them."""
        links = {link for way in self.forward.shortcuts(_ways(self.before)) for link in way.links}
        for way in self.forward.back.shortcuts(_ways(self.after)):
            links.update(link for hop in self.forward.hops(way) for link in hop.there.links)
        return frozenset(links)

    def uneven_sections(self) -> list[Section]:
        """The later year's sections that have no trend because one of the years knows more."""
        if not any(self._uneven):
            return []
        found = {section: self.forward.back.most_of(section.way) for section in self.after.division}
        return [
            section for section, twins in found.items() if twins and self._known_unevenly(twins.swapped())
        ]

    def _known_unevenly(self, twins: Twins) -> bool:
        """Whether the trains of a stretch were laid on facts that only one of the years has."""
        return self._uneven[0].on(twins.here) or self._uneven[1].on(twins.there)

    def _node_known_unevenly(self, point: int) -> bool:
        """The same for a point of the earlier network that the later one has too."""
        return self._uneven[0].at(point) or self._uneven[1].at(self.forward.points[point])

    def compare(self, pairs: Iterable[Pair], progress: Progress) -> dict[Pair, BothYears]:
        """These and the old sections, but none that is doubtful or known unevenly."""
        sound = [
            pair
            for pair in dict.fromkeys([*self.old_sections.values(), *pairs])
            if self.doubtful.isdisjoint(pair.after.way.links)
            and not self._known_unevenly(Twins(pair.before.way, pair.after.way))
        ]
        step = f"Comparing {self.after.year} with {self.before.year}"
        before = self.earlier.sections([pair.before for pair in sound], lambda _, x: progress(step, x / 2))
        after = self.later.sections([pair.after for pair in sound], lambda _, x: progress(step, (1 + x) / 2))
        own = {pair: BothYears(pair, before[pair.before], after[pair.after]) for pair in sound}
        found = {}
        for pair, comparison in own.items():
            whole = self._old_section_around(pair)
            # Compared as text, so that a measure that is undefined in both years counts as unchanged.
            inherits = whole in own and repr(comparison.before) != repr(comparison.after)
            found[pair] = own[whole] if whole and inherits else comparison
        return found

    def compare_nodes(self) -> dict[int, tuple[Figures, Figures]]:
        """By the index in the earlier network, for each point that is a node in both years."""
        ids = [set(statement.nodes["point"]) for statement in (self.before, self.after)]
        here, there = self.forward.here, self.forward.there
        points = {
            i: j
            for i, j in self.forward.points.items()
            if here.points[i].id in ids[0]
            and there.points[j].id in ids[1]
            and self.doubtful.isdisjoint(there.links_at[j])
            and not self._node_known_unevenly(i)
        }
        before, after = self.earlier.nodes(points), self.later.nodes(points.values())
        return {i: (before[i], after[j]) for i, j in points.items() if i in before and j in after}

    def _old_section_around(self, pair: Pair) -> Pair | None:
        """Landex gives a piece of an old section that section's change. That is fair if it changed evenly."""
        links = set(pair.before.way.links)
        if frozenset(links) in self._old_extents:
            return None
        for whole in self._old_sections_on.get(pair.before.way.links[0], ()):
            both_ways = not (whole.before.one_way or pair.before.one_way)
            if both_ways and links < set(whole.before.way.links) and self._changed_evenly(whole):
                return whole
        return None

    def _changed_evenly(self, whole: Pair) -> bool:
        old, new = self.before.railway.timetable, self.after.railway.timetable
        more_trains = {
            len(new.calls_onto(hop.there.links[0])) - len(old.calls_onto(hop.here.links[0]))
            for hop in self.forward.hops(whole.before.way)
        }
        return len(more_trains) == 1 and self.rebuilt.isdisjoint(whole.after.way.links)

    @cached_property
    def rebuilt(self) -> frozenset[int]:
        """Links of the later year whose given infrastructure differs."""
        return frozenset(link for each in self.ground.differences if each.real for link in each.hop.links)

    @cached_property
    def _old_extents(self) -> set[frozenset[int]]:
        return {frozenset(pair.before.way.links) for pair in self.old_sections.values()}

    @cached_property
    def _old_sections_on(self) -> dict[int, list[Pair]]:
        found: dict[int, list[Pair]] = {}
        for pair in self.old_sections.values():
            for link in pair.before.way.links:
                found.setdefault(link, []).append(pair)
        return found


def _ways(statement: Statement) -> list[Way]:
    return [section.way for section in statement.division]
