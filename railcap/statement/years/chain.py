"""Follow each year's sections and nodes through the other years, a step at a time."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import nan
from typing import Any

from railcap.model.progress import Progress
from railcap.model.way import Section
from railcap.statement.result import Statement
from railcap.statement.years.changes import ends_of
from railcap.statement.years.restating import (
    MEASURES,
    NODE_MEASURES,
    Figures,
    Stretch,
    figures_by,
    node_figures,
)
from railcap.statement.years.same_ways import LEAST_SHARE, length_km
from railcap.statement.years.step import Pair, Step

Row = dict[str, Any]


@dataclass(frozen=True)
class _Trail:
    """A section of one year, followed back or onward: its stretch in each step, by that step's later year."""

    year: int
    section: Section
    back: bool
    pairs: Mapping[int, Pair]


class Chain:
    """``steps`` are by their later year, in order."""

    def __init__(
        self, statements: Mapping[int, Statement], steps: Mapping[int, Step], progress: Progress
    ) -> None:
        self._statements, self._steps = statements, steps
        self._trails = [
            self._follow(year, section, back)
            for year, statement in statements.items()
            for section in statement.division
            for back in (True, False)
        ]
        self._compared = {
            year: step.compare((each.pairs[year] for each in self._trails if year in each.pairs), progress)
            for year, step in steps.items()
        }
        self._nodes = {year: step.compare_nodes() for year, step in steps.items()}

    def overlap(self) -> Iterator[Row]:
        """Old rows only for the sections that the year did not publish just as the year before did."""
        for year, statement in self._statements.items():
            step = self._steps.get(year)
            for section, pair in step.old_sections.items() if step else ():
                if (
                    step
                    and pair in self._compared[year]
                    and step.later.published_as(pair.after) != section.id
                ):
                    first, last = (step.forward.here.points[pair.before.way.points[end]] for end in (0, -1))
                    names = {"from": first.id, "to": last.id, "from_name": first.name, "to_name": last.name}
                    yield from _old_rows(
                        year, names | {"section": section.id}, self._compared[year][pair].after, MEASURES
                    )
            yield from statement.sections.assign(year=year, definition="new").to_dict("records")

    def node_overlap(self) -> Iterator[Row]:
        for year, statement in self._statements.items():
            for index, (_, after) in self._nodes.get(year, {}).items():
                step = self._steps[year]
                if not step.later.node_is_published(step.forward.points[index]):
                    point = step.forward.here.points[index]
                    yield from _old_rows(year, {"point": point.id, "name": point.name}, after, NODE_MEASURES)
            shown = statement.nodes[statement.nodes["on_map"]]
            yield from shown.assign(year=year, definition="new").to_dict("records")

    def section_steps(self) -> Iterator[Row]:
        """A trail ends, window by window, at the first step that cannot be compared."""
        published = {year: _by_extent(statement) for year, statement in self._statements.items()}
        for trail in self._trails:
            windows = list(published[trail.year][_extent(Stretch.of(trail.section))])
            rows: list[Row] = []
            for to_year, pair in trail.pairs.items():
                step, found = self._steps[to_year], self._compared[to_year].get(pair)
                if found is None:
                    break
                windows = [name for name in windows if name in found.before and name in found.after]
                far, stretch = (step.before, pair.before) if trail.back else (step.after, pair.after)
                shared = {
                    "year": trail.year,
                    "section": trail.section.id,
                    "measured_on": ends_of(step.forward.there, found.measured.after.way),
                    "rebuilt": not step.rebuilt.isdisjoint(pair.after.way.links),
                }
                own = published[far.year or 0].get(_extent(stretch), {})
                rows += [
                    shared | row
                    for row in _step_rows(step, windows, (found.before, found.after), own, MEASURES)
                ]
            yield from sorted(rows, key=lambda row: row["to_year"])

    def node_steps(self) -> Iterator[Row]:
        published = {year: node_figures(statement.nodes) for year, statement in self._statements.items()}
        for year, statement in self._statements.items():
            for id, own in published[year].items():
                for back in (True, False):
                    index, windows = statement.railway.network.point_index[id], list(own)
                    for to_year in self._order(year, back):
                        step = self._steps[to_year]
                        counterparts = step.forward.back if back else step.forward
                        other = counterparts.points.get(index, -1)
                        found = self._nodes[to_year].get(other if back else index)
                        if found is None:
                            break
                        windows = [name for name in windows if name in found[0] and name in found[1]]
                        far = published[(step.before if back else step.after).year or 0]
                        figures = far[counterparts.there.points[other].id]
                        for row in _step_rows(step, windows, found, figures, NODE_MEASURES):
                            yield row | {"year": year, "point": id, "rebuilt": False}
                        index = other

    def _order(self, year: int, back: bool) -> list[int]:
        """The steps that lead away from a year."""
        if back:
            return [each for each in reversed(list(self._steps)) if each <= year]
        return [each for each in self._steps if each > year]

    def _follow(self, year: int, section: Section, back: bool) -> _Trail:
        way, share, pairs = section.way, 1.0, {}
        for to_year in self._order(year, back):
            forward = self._steps[to_year].forward
            counterparts = forward.back if back else forward
            twins = counterparts.common(way)
            if twins is None:
                break
            share *= length_km(counterparts.here, twins.here) / length_km(counterparts.here, way)
            if share < LEAST_SHARE:
                break
            pairs[to_year] = Pair.of(twins.swapped() if back else twins, section.one_way)
            way = twins.there
        return _Trail(year, section, back, pairs)


def _extent(stretch: Stretch) -> tuple[frozenset[int], int]:
    """The same whichever way round a two-way section is drawn."""
    return frozenset(stretch.way.links), stretch.way.points[0] if stretch.one_way else -1


def _by_extent(statement: Statement) -> dict[tuple[frozenset[int], int], Figures]:
    figures = figures_by(statement.sections, "section", MEASURES)
    return {_extent(Stretch.of(section)): figures[section.id] for section in statement.division}


def _old_rows(year: int, names: Row, figures: Figures, measures: Sequence[str]) -> Iterator[Row]:
    for window, values in figures.items():
        yield {
            "year": year,
            "window": window,
            "definition": "old",
            **names,
            **dict(zip(measures, values, strict=True)),
        }


def _step_rows(
    step: Step,
    windows: Sequence[str],
    figures: tuple[Figures, Figures],
    published: Figures,
    measures: Sequence[str],
) -> Iterator[Row]:
    for window in windows:
        row: Row = {"window": window, "from_year": step.before.year, "to_year": step.after.year}
        for side, own in zip(("before", "after"), figures, strict=True):
            row |= {f"{side}_{name}": value for name, value in zip(measures, own[window], strict=True)}
        yield row | {"published_pct": published.get(window, (nan,))[0]}
