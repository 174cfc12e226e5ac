"""The map as a still drawing, for paper and for a browser without scripts."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import shapely
from markupsafe import Markup

from railcap.statement.result import Statement
from railcap.views import svg
from railcap.views.colouring import Colouring
from railcap.views.map import drawn_lines, land_rings, places
from railcap.views.tables import node_rows, section_rows

_WIDTH, _MOST_HEIGHT, _LEAST_HEIGHT, _MARGIN = 800, 760, 300, 44
_MOST_NAMES, _MOST_FLAGS, _LETTER_WIDTH = 30, 12, 6.4
_MANY_SECTIONS = 400
OUTLINE_ID = "railway-outline"

Box = tuple[float, float, float, float]


@dataclass(frozen=True, eq=False)
class PaperMap:
    """A railway in the Mercator projection, fitted to a page."""

    statement: Statement
    height: float
    project: Callable[[np.ndarray], np.ndarray]

    @classmethod
    def of(cls, statement: Statement) -> "PaperMap":
        flat = _mercator(np.concatenate(list(drawn_lines(statement).values())))
        middle, extent = (flat.max(axis=0) + flat.min(axis=0)) / 2, np.maximum(np.ptp(flat, axis=0), 1e-6)
        scale = ((np.array([_WIDTH, _MOST_HEIGHT]) - 2 * _MARGIN) / extent).min()
        height = float(max(extent[1] * scale + 2 * _MARGIN, _LEAST_HEIGHT))
        centre = np.array([_WIDTH, height]) / 2
        return cls(statement, height, lambda degrees: (_mercator(degrees) - middle) * scale + centre)

    def coloured(self, window: str, colouring: Colouring, anchor: Callable[[str, str], str]) -> Markup:
        """``anchor`` gives the id that a click on a section or node leads to, from its kind and key."""
        sections, lines = section_rows(self.statement, window), drawn_lines(self.statement)
        size = 1.0 if len(sections) < _MANY_SECTIONS else 0.55
        drawn = [svg.tag("path", d="".join(map(self._path, land_rings(self.statement))), css="land")]
        for row in sections[::-1].itertuples():
            paint = colouring.sections[row.section]
            shape = svg.tag(
                "path",
                svg.title(f"{row.name}: {paint.figure}"),
                d=self._path(lines[row.section]),
                stroke=colouring.bands[paint.band].colour,
                stroke_width=size * (0.6 + 1.9 * min(row.tracks, 3)),
                css="estimate" if row.estimate else None,
            )
            drawn.append(svg.tag("a", shape, href=f"#{anchor('section', row.section)}"))
        for row in node_rows(self.statement, window)[::-1].itertuples():
            paint, ((x, y),) = colouring.nodes[row.point], self.project(shapely.get_coordinates(row.geometry))
            looks = {"r": size * (4.6 if paint.flagged else 2.8), "fill": colouring.bands[paint.band].colour}
            shape = svg.tag("circle", svg.title(f"{row.name}: {paint.figure}"), cx=x, cy=y, **looks)
            drawn.append(svg.tag("a", shape, href=f"#{anchor('node', row.point)}"))
        css = "rc-paper-map" + (" coast" if land_rings(self.statement) else "")
        return svg.chart(
            colouring.headline, self.height, *drawn, *self._labels(colouring), width=_WIDTH, css=css
        )

    def outline(self) -> Markup:
        """The whole railway as one line, for each :meth:`locator` on the page to refer to."""
        course = "".join(self._path(line, tolerance=3) for line in drawn_lines(self.statement).values())
        return svg.tag("svg", svg.tag("defs", svg.tag("path", id=OUTLINE_ID, d=course)), width=0, height=0)

    def locator(self, degrees: np.ndarray) -> Markup:
        """A thumbnail that rings a section or a node."""
        x, y = self.project(degrees).mean(axis=0)
        return svg.chart(
            "Where it is",
            self.height,
            svg.tag("use", href=f"#{OUTLINE_ID}"),
            svg.tag("path", d=self._path(degrees)) if len(degrees) > 1 else "",
            svg.tag("circle", cx=x, cy=y, r=46),
            width=_WIDTH,
            css="rc-locator",
        )

    def _path(self, degrees: np.ndarray, tolerance: float = 0.3) -> str:
        if len(degrees) < 2:
            return ""
        line = shapely.simplify(
            shapely.linestrings(self.project(degrees)), tolerance, preserve_topology=False
        )
        return svg.route(shapely.get_coordinates(line).tolist())

    def _labels(self, colouring: Colouring) -> list[Markup]:
        lines, taken = drawn_lines(self.statement), list[Box]()
        flagged = [(key, paint) for key, paint in colouring.sections.items() if paint.flagged]
        flags = [
            (paint.figure, lines[key][(len(lines[key]) - 1) // 2 : len(lines[key]) // 2 + 1].mean(axis=0))
            for key, paint in sorted(flagged, key=lambda pair: -pair[1].weight)
        ]
        names = [
            (name, np.array([lon, lat])) for name, lat, lon in places(self.statement)[: 10 * _MOST_NAMES]
        ]
        drawn = []
        for entries, most, css in ((flags, _MOST_FLAGS, "place halo"), (names, _MOST_NAMES, "tick halo")):
            placed = (self._label(words, at, css, taken) for words, at in entries)
            drawn += [label for label, _ in zip(filter(None, placed), range(most), strict=False)]
        return drawn

    def _label(self, words: str, degrees: np.ndarray, css: str, taken: list[Box]) -> Markup:
        """To the right or the left of its place, where no other label is; else nothing."""
        ((x, y),), width = self.project(degrees[None]), _LETTER_WIDTH * len(words)
        for left, at, anchor in ((x + 7, x + 7, "start"), (x - 7 - width, x - 7, "end")):
            free = all(left > x2 or left + width < x1 or y - 16 > y2 or y < y1 for x1, y1, x2, y2 in taken)
            if free and 0 <= left <= _WIDTH - width:
                taken.append((left - 18, y - 24, left + width + 18, y + 8))
                return svg.text(at, y - 4, words, anchor=anchor, css=css)
        return Markup()


def _mercator(degrees: np.ndarray) -> np.ndarray:
    lon, lat = np.radians(degrees[:, 0]), np.radians(degrees[:, 1].clip(-85, 85))
    return np.column_stack([lon, -np.log(np.tan(np.pi / 4 + lat / 2))])
