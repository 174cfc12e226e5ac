"""Two statements side by side, on the same sections."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import geopandas as gpd
import pandas as pd

from railcap.model.columns import Column
from railcap.model.findings import Finding
from railcap.model.progress import Progress, silent
from railcap.model.way import Section
from railcap.statement.columns import FINDING_COLUMNS, SECTION_COLUMNS
from railcap.statement.node_table import NODE_COLUMNS
from railcap.statement.result import Statement, findings_frame
from railcap.statement.section_table import state_sections
from railcap.statement.tables import Table
from railcap.statement.years.common_ground import method_of
from railcap.statement.years.history_columns import trend_of
from railcap.statement.years.knowledge import has_track_data
from railcap.statement.years.restating import MEASURES, NODE_MEASURES
from railcap.statement.years.same_ways import Counterparts

_SECTION_FACTS = ("section", "from", "to", "from_name", "to_name", "length_km", "window")
_SECTION_FIGURES = (*MEASURES, "interval", "start")
_NODE_FACTS = ("point", "name", "window")
_NODE_FIGURES = (*NODE_MEASURES, "interval")
_STEMS = dict(
    zip(_SECTION_FIGURES, ("cons", "trns", "spd", "sdev", "het", "stab", "intv", "from"), strict=True)
)
_SIDES = ("before", "after")


def _columns(of: tuple[Column, ...], facts: tuple[str, ...], figures: tuple[str, ...]) -> tuple[Column, ...]:
    named = {column.name: column for column in of}
    sides = [
        replace(
            named[name],
            name=f"{side}_{name}",
            label=f"{named[name].label}, {side}",
            short=f"{side[0]}_{_STEMS[name]}",
        )
        for name in figures
        for side in _SIDES
    ]
    change = Column(
        "change_points", "number", "Change", "Consumption after, less consumption before", "points", "change"
    )
    trend = Column(
        "trend", "text", "Class of change", "The class that the change falls in; no trend without one"
    )
    return (*(named[name] for name in facts), change, trend, *sides)


COMPARISON_TABLES = (
    Table(
        "section_changes", "Sections", _columns(SECTION_COLUMNS, _SECTION_FACTS, _SECTION_FIGURES), "section"
    ),
    Table("node_changes", "Nodes", _columns(NODE_COLUMNS, _NODE_FACTS, _NODE_FIGURES), "point"),
    Table("new_findings", "Findings", FINDING_COLUMNS),
)


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """``section_changes`` and ``node_changes`` are GeoDataFrames with a row for each place and window.

    A place that only one statement has is empty on the other side. ``new_findings`` are those that only
    ``after`` has, and those of comparing.
    """

    before: Statement
    after: Statement
    section_changes: gpd.GeoDataFrame
    node_changes: gpd.GeoDataFrame
    new_findings: pd.DataFrame

    def __repr__(self) -> str:
        return f"<Comparison of {self.before.name!r} and {self.after.name!r}>"


def compare_statements(before: Statement, after: Statement, *, progress: Progress = silent) -> Comparison:
    """Consumption, the four measures and the nodes, before and after.

    The sections are those of ``before``. Where ``after`` is divided otherwise, it is stated again on them.
    """
    if _shares_sections(before, after):
        old, new, findings = before.sections, after.sections, list[Finding]()
        node_ids = {}
    else:
        counterparts = Counterparts(before.railway.network, after.railway.network)
        old, new, findings = _on_same_sections(before, after, counterparts, progress)
        points = before.railway.network.points, after.railway.network.points
        node_ids = {points[1][j].id: points[0][i].id for i, j in counterparts.points.items()}
        # A point that only the later one has must not be taken for an earlier one of its id.
        strangers = set(before.nodes["point"]) & set(after.nodes["point"]) - set(node_ids)
        node_ids |= {name: f"{name} (after)" for name in strangers}
    if method_of(before.railway.settings) != method_of(after.railway.settings):
        message = (
            "The two differ in scheme, defaults or categories, so not all of the change is the railway's."
        )
        findings.append(Finding("warning", "methods-differ", "comparison", message))
    if has_track_data(before.railway.network) != has_track_data(after.railway.network):
        message = "Only one of the two has track data, so much of the change may be in what is known."
        findings.append(Finding("warning", "methods-differ", "comparison", message))
    old_nodes, new_nodes = (each.nodes[each.nodes["on_map"]] for each in (before, after))
    known = set(map(tuple, before.findings.to_numpy().tolist()))
    findings += [Finding(*row) for row in after.findings.to_numpy().tolist() if tuple(row) not in known]
    return Comparison(
        before,
        after,
        _side_by_side(COMPARISON_TABLES[0], old, new, _SECTION_FACTS, _SECTION_FIGURES),
        _side_by_side(
            COMPARISON_TABLES[1],
            old_nodes,
            _renamed(new_nodes, "point", node_ids),
            _NODE_FACTS,
            _NODE_FIGURES,
        ),
        findings_frame(findings),
    )


def _shares_sections(before: Statement, after: Statement) -> bool:
    """As a scenario does with its base, though a new loop may lie in one of them."""
    known = set(before.railway.network.point_index) & set(after.railway.network.point_index)

    def outline(statement: Statement) -> list[tuple[object, ...]]:
        points = statement.railway.network.points
        ways = [[points[at] for at in section.way.points] for section in statement.division]
        return [
            (
                section.id,
                section.one_way,
                way[0].id,
                way[-1].id,
                [(p.id, p.name) for p in way if p.id in known],
            )
            for section, way in zip(statement.division, ways, strict=True)
        ]

    return outline(before) == outline(after)


def _on_same_sections(
    before: Statement, after: Statement, counterparts: Counterparts, progress: Progress
) -> tuple[pd.DataFrame, pd.DataFrame, list[Finding]]:
    here, there, findings = [], [], []
    for section in before.division:
        twins = counterparts.most_of(section.way)
        here.append(replace(section, way=twins.here) if twins else section)
        there += [replace(section, way=twins.there)] if twins else []
        if twins is None or twins.here != section.way:
            ends = " to ".join(before.railway.network.names(here[-1].way.points[at] for at in (0, -1)))
            message = (
                f"Only {ends} is in both, so it is compared on that." if twins else "Only the first has it."
            )
            findings.append(Finding("info", "section-differs", section.id, message))
    covered, taken = {link for each in there for link in each.way.links}, {each.id for each in here}
    for section in after.division:
        if covered.isdisjoint(section.way.links):
            there.append(replace(section, id=f"{section.id} (after)") if section.id in taken else section)
            findings.append(Finding("info", "section-differs", there[-1].id, "Only the second has it."))
    return _stated_on(before, here, progress), _stated_on(after, there, progress), findings


def _stated_on(statement: Statement, sections: list[Section], progress: Progress) -> pd.DataFrame:
    """A section that the statement has keeps its published figures."""
    own = {(each.way, each.one_way): each.id for each in statement.division}
    published = {own[key]: each.id for each in sections if (key := (each.way, each.one_way)) in own}
    fresh = [each for each in sections if each.id not in published.values()]
    rows = _renamed(statement.sections[statement.sections["section"].isin(published)], "section", published)
    return pd.concat([rows, state_sections(statement.traffic, fresh, progress).sections]) if fresh else rows


def _renamed(rows: pd.DataFrame, key: str, names: Mapping[str, str]) -> pd.DataFrame:
    return rows.assign(**{key: [names.get(name, name) for name in rows[key]]}) if len(rows) else rows


def _side_by_side(
    table: Table, old: pd.DataFrame, new: pd.DataFrame, facts: tuple[str, ...], figures: tuple[str, ...]
) -> gpd.GeoDataFrame:
    key = [table.shape_of, "window"]
    rows = pd.concat([each[[*facts, "geometry"]] for each in (old, new)]).drop_duplicates(key)
    for side, own in zip(_SIDES, (old, new), strict=True):
        named = pd.DataFrame(own[[*key, *figures]]).rename(
            columns={name: f"{side}_{name}" for name in figures}
        )
        rows = rows.merge(named, on=key, how="left")
    rows["change_points"] = (rows["after_consumption_pct"] - rows["before_consumption_pct"]).round(2)
    rows["trend"] = [trend_of(points) for points in rows["change_points"]]
    for column in table.columns:
        if column.type != "number":
            rows[column.name] = (
                rows[column.name].astype("Int64")
                if column.type == "integer"
                else rows[column.name].fillna("")
            )
    return gpd.GeoDataFrame(rows[[*table.names, "geometry"]], crs="EPSG:4326")
