"""A statement's figures under another definition. What the definition does not touch is not worked again."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from railcap import __version__
from railcap.lines.course import to_stations
from railcap.lines.traffic import Traffic
from railcap.model.progress import Progress
from railcap.model.way import Section, Way
from railcap.nodes.assumed import assume_switch_area
from railcap.nodes.network import NetworkNodes
from railcap.nodes.visits import visits_at
from railcap.statement.node_table import state_nodes
from railcap.statement.result import Statement
from railcap.statement.section_table import state_sections
from railcap.statement.years.common_ground import method_of
from railcap.statement.years.splitting import Split

MEASURES = ("consumption_pct", "trains", "speed_kmh", "speed_deviation_kmh", "heterogeneity", "stability")
NODE_MEASURES = ("consumption_pct", "trains")

Figures = dict[str, tuple[float, ...]]
"""The measures, by window."""


@dataclass(frozen=True)
class Stretch:
    """What a section is to the calculation."""

    way: Way
    one_way: bool = False

    @classmethod
    def of(cls, section: Section) -> "Stretch":
        return cls(section.way, section.one_way)


def figures_by(rows: pd.DataFrame, key: str, measures: tuple[str, ...]) -> dict[str, Figures]:
    found: dict[str, Figures] = {}
    values = rows[list(measures)].to_numpy(float, na_value=float("nan")).tolist()
    for name, window, figures in zip(rows[key], rows["window"], values, strict=True):
        found.setdefault(name, {})[window] = tuple(figures)
    return found


def node_figures(nodes: pd.DataFrame) -> dict[str, Figures]:
    """Those that colour the map."""
    return figures_by(nodes[nodes["on_map"]], "point", NODE_MEASURES)


class Restating:
    """``split`` is the statement's railway under the other definition."""

    def __init__(self, statement: Statement, split: Split) -> None:
        self.statement, self._split = statement, split
        self._nodes = NetworkNodes(split.railway)
        self._ids = {Stretch.of(section): section.id for section in statement.division}
        self._alike: dict[int, bool] = {}
        methods = [method_of(railway.settings) for railway in (statement.railway, split.railway)]
        self._same_method = statement.version == __version__ and methods[0] == methods[1]

    def published_as(self, stretch: Stretch) -> str | None:
        """The id of the section whose published figures hold for the stretch under this definition."""
        if not self._same_method or stretch not in self._ids:
            return None
        reach = to_stations(self.statement.railway.network, stretch.way)
        ends = stretch.way.points[0], stretch.way.points[-1]
        nodes = {*ends, *self._node_points.intersection(reach.points)}
        same = self._touched.isdisjoint(reach.points) and all(map(self._same_conflicts, nodes))
        return self._ids[stretch] if same else None

    def node_is_published(self, point: int) -> bool:
        return self._same_method and point not in self._touched and self._same_conflicts(point)

    def sections(self, stretches: Iterable[Stretch], progress: Progress) -> dict[Stretch, Figures]:
        ids = {stretch: self.published_as(stretch) for stretch in stretches}
        published = figures_by(self.statement.sections, "section", MEASURES)
        found = {stretch: published[id] for stretch, id in ids.items() if id is not None}
        fresh = {str(number): each for number, each in enumerate(ids) if each not in found}
        if fresh:
            sections = [Section(id, self._split.way(each.way), each.one_way) for id, each in fresh.items()]
            rows = state_sections(Traffic(self._split.railway, self._nodes), sections, progress).sections
            found |= {fresh[id]: figures for id, figures in figures_by(rows, "section", MEASURES).items()}
        return found

    def nodes(self, points: Iterable[int]) -> dict[int, Figures]:
        """A point that is no node under this definition is left out."""
        ids = {point: self.statement.railway.network.points[point].id for point in points}
        fresh = {point for point in ids if not self.node_is_published(point)}
        published = node_figures(self.statement.nodes)
        restated = node_figures(state_nodes(self._split.railway, self._nodes, fresh)[0])
        sources = {point: restated if point in fresh else published for point in ids}
        return {point: sources[point][id] for point, id in ids.items() if id in sources[point]}

    def _same_conflicts(self, point: int) -> bool:
        """The conflicts that are assumed at a node depend on the timetable that they yield to."""
        railways = self.statement.railway, self._split.railway
        if railways[0].evidence is railways[1].evidence:
            return True
        if point not in self._alike:
            own, other = (
                assume_switch_area(each, point, visits_at(each.timetable, point))[0] for each in railways
            )
            self._alike[point] = np.array_equal(own.headways_s, other.headways_s)
        return self._alike[point]

    @cached_property
    def _node_points(self) -> set[int]:
        return {self.statement.railway.network.point_index[id] for id in self.statement.nodes["point"]}

    @cached_property
    def _touched(self) -> set[int]:
        """The points at which, or beside which, anything differs."""
        stated, other = self.statement.railway, self._split.railway
        points = zip(stated.network.points, other.network.points, strict=False)
        touched = {
            index
            for index, (old, new) in enumerate(points)
            if old != new or (old.id in stated.nodes) != (old.id in other.nodes)
        }
        for old_link, new_link in zip(stated.network.links, other.network.links, strict=False):
            if old_link is not new_link and old_link != new_link:
                touched |= {old_link.start, old_link.end}
        return touched
