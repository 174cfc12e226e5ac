"""What stands behind one section's figure, worked out when it is asked for."""

from dataclasses import dataclass

import numpy as np

from railcap.lines.course import Course
from railcap.lines.diagram import Diagram, diagram_of
from railcap.lines.section import SectionCalculation
from railcap.lines.stairs import headway_s
from railcap.model.network import Point
from railcap.model.window import PEAK_S, PEAK_STARTS_S, Window
from railcap.statement.result import Statement


@dataclass(frozen=True, eq=False)
class SectionDetail:
    """``curve_pct`` is the consumption in the two hours around each of ``curve_at_s``.

    ``given`` and ``assumed`` are the infrastructure behind the figure, in sentences.
    """

    window: Window
    diagram: Diagram
    curve_at_s: np.ndarray
    curve_pct: np.ndarray
    given: tuple[str, ...]
    assumed: tuple[str, ...]


def explain_section(statement: Statement, section: str, window: str, dummies: bool = False) -> SectionDetail:
    """The diagram is that of the worst part. Dummy trains take a little longer, so they come on request."""
    chosen = {each.id: each for each in statement.division}[section]
    calculation = SectionCalculation(statement.traffic, chosen)
    hours = calculation.window(window)
    diagram = diagram_of(calculation.state(hours).worst, calculation.dummies(hours) if dummies else [])
    facts = _facts(calculation.usage.course)
    return SectionDetail(
        hours,
        diagram,
        np.array(PEAK_STARTS_S) + PEAK_S / 2,
        calculation.curve_pct,
        given=tuple(words for words, assumed in facts if not assumed),
        assumed=tuple(words for words, assumed in facts if assumed),
    )


def _facts(course: Course) -> list[tuple[str, bool]]:
    """Each fact in words, and whether it is assumed."""
    links = course.links
    guessed = [link.confidence for link in links if "tracks" in link.assumed]
    sure = (
        f" (the timetable makes this about {min(guessed):.0%} certain)".replace("%", " %") if guessed else ""
    )
    count = _range(course.tracks.tolist())
    facts = [(f"{'Single track' if count == '1' else f'{count} tracks'}{sure}.", bool(guessed))]
    for assumed in (False, True):
        steps = [step for step, link in enumerate(links) if (link.basis == "assumed") == assumed]
        headways = [each for step in steps for way in (True, False) if (each := headway_s(course, step, way))]
        if headways:
            facts.append((f"Trains can follow each other at {_range(headways)} s.", assumed))
    if any(link.has_blocks for link in links):
        facts.append(("Signal blocks keep the trains apart.", False))
    for assumed in (False, True):
        loops = [
            course.points[at]
            for at in course.bounds[1:-1]
            if ("kind" in course.points[at].assumed) == assumed
        ]
        if loops:
            verb = "cross" if course.tracks.min() == 1 else "overtake"
            facts.append((f"Trains can {verb} at {_listed(loops)}.", assumed))
    if any(link.uncertain for link in links):
        facts.append(("The timetable has so few stops here that the real line is unknown.", True))
    return facts


def _listed(loops: list[Point]) -> str:
    names = [point.name for point in loops if not point.virtual]
    if unnamed := len(loops) - len(names):
        names.append("one loop between stops" if unnamed == 1 else f"{unnamed} loops between stops")
    return ", ".join(names)


def _range(values: list[float]) -> str:
    return (
        f"{min(values):.0f}"
        if round(min(values)) == round(max(values))
        else f"{min(values):.0f} to {max(values):.0f}"
    )
