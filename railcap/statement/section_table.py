"""The rows of ``sections.csv`` and ``parts.csv``."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import geopandas as gpd
import pandas as pd

from railcap.lines.course import Course
from railcap.lines.limits import limit_of
from railcap.lines.measures import measures_of, stability_of
from railcap.lines.pieces import Compressed
from railcap.lines.section import SectionCalculation, Stated
from railcap.lines.successive import order_range
from railcap.lines.traffic import Traffic
from railcap.model.clock import format_clock
from railcap.model.findings import Finding
from railcap.model.progress import Progress, silent
from railcap.model.scheme import interval_of
from railcap.model.way import Section
from railcap.statement.columns import PART_COLUMNS, SECTION_COLUMNS, frame_of
from railcap.statement.workers import shared_out

CRITICAL_TRAINS_LISTED = 20

Row = dict[str, Any]


@dataclass(frozen=True, eq=False)
class SectionTables:
    sections: gpd.GeoDataFrame
    parts: pd.DataFrame
    findings: tuple[Finding, ...]


def state_sections(
    traffic: Traffic, sections: Sequence[Section], progress: Progress = silent
) -> SectionTables:
    """A row for each section and window, and one for each piece that was compressed."""
    rows: list[Row] = []
    parts: list[Row] = []
    findings: list[Finding] = []
    stated = shared_out(partial(_state, traffic), sections, "Compressing the sections", progress)
    for own_rows, own_parts, own_findings in stated:
        rows += own_rows
        parts += own_parts
        findings += own_findings
    lines = {section.id: section.way.geometry(traffic.network) for section in sections}
    geometry = [lines[row["section"]] for row in rows]
    table = gpd.GeoDataFrame(frame_of(SECTION_COLUMNS, rows), geometry=geometry, crs="EPSG:4326")
    return SectionTables(table, frame_of(PART_COLUMNS, parts), tuple(findings))


def _state(traffic: Traffic, section: Section) -> tuple[list[Row], list[Row], list[Finding]]:
    calculation, facts = SectionCalculation(traffic, section), _facts(traffic, section)
    rows, parts = [], []
    for window in calculation.windows():
        stated = calculation.state(window)
        own = [_part(section, part, part is stated.worst) for part in stated.parts]
        worst = own[stated.parts.index(stated.worst)]
        shared = {
            key: worst[key]
            for key in ("window", "occupancy_s", "consumption_pct", "limit", "critical_trains")
        }
        rows.append(facts | shared | _figures(calculation, stated))
        parts += own
    return rows, parts, calculation.findings()


def _facts(traffic: Traffic, section: Section) -> Row:
    course = Course.of(traffic.network, section.way)
    first, last = course.points[0], course.points[-1]
    assumed = {
        "tracks": any("tracks" in link.assumed for link in course.links),
        "headway": any(link.basis == "assumed" and link.tracks > 1 for link in course.links),
        "stations": any("kind" in point.assumed for point in course.points[1:-1]),
    }
    return {
        "section": section.id,
        "from": first.id,
        "to": last.id,
        "points": "|".join(point.id for point in course.points if not point.virtual),
        "tracks": course.tracks.min(),
        "length_km": course.km[-1],
        "basis": course.basis(),
        "from_name": first.name,
        "to_name": last.name,
        "from_reason": section.from_reason,
        "to_reason": section.to_reason,
        "one_way": section.one_way,
        "assumed": "|".join(name for name, is_assumed in assumed.items() if is_assumed),
        "uncertain": any(link.uncertain for link in course.links),
    }


def _figures(calculation: SectionCalculation, stated: Stated) -> Row:
    window, worst, way = stated.window, stated.worst, calculation.section.way
    orders = order_range(worst)
    stability, complexity = stability_of(calculation.usage, (way.points[0], way.points[-1]), window)
    return {
        "start": format_clock(window.start_s),
        "end": format_clock(window.end_s),
        "trains": stated.trains,
        "occupancy_pct": 100 * worst.occupancy_s / window.length_s,
        "interval": interval_of(calculation.traffic.settings.statement, worst.consumption_pct),
        "line_type": calculation.usage.course.line_type(*worst.piece.span),
        "stability": stability,
        "complexity": complexity,
        "occupancy_min_s": orders.min_s,
        "occupancy_max_s": orders.max_s,
        "occupancy_expected_s": orders.expected_s(worst.occupancy_s),
        "orders_exact": orders.exact,
        "occupancy_random_s": orders.random_s,
        "occupancy_p5_s": orders.random_low_s,
        "occupancy_p95_s": orders.random_high_s,
        **vars(measures_of(worst)),
    }


def _part(section: Section, part: Compressed, critical: bool) -> Row:
    points, (first, last), limit = part.piece.usage.course.points, part.piece.span, limit_of(part)
    return {
        "section": section.id,
        "from": points[first].id,
        "to": points[last].id,
        "track": part.piece.track,
        "window": part.window.name,
        "trains": len(part.trains),
        "occupancy_s": part.occupancy_s,
        "critical": critical,
        "consumption_pct": round(part.consumption_pct, 2),
        "limit": limit.place.words if limit.place else "",
        "critical_trains": "|".join(limit.trains[:CRITICAL_TRAINS_LISTED]),
    }
