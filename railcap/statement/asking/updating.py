"""A scenario's statement from its base's: only what the changes touch is worked out again."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from railcap import __version__
from railcap.lines.traffic import Traffic
from railcap.model.findings import Finding
from railcap.model.progress import Progress, silent
from railcap.model.railway import Railway
from railcap.model.study import Scenario
from railcap.model.way import Section, find_way
from railcap.nodes.network import NetworkNodes
from railcap.statement.assemble import state_railway
from railcap.statement.line_table import state_lines
from railcap.statement.node_table import state_nodes
from railcap.statement.result import Statement, findings_frame
from railcap.statement.section_table import state_sections
from railcap.whatif.scenario import apply_scenario
from railcap.whatif.touched import touched_points, touched_sections

_LABELS = {"name", "note", "year"}
_OF_DELAYS = {"[delays]", "passengers"}


def updated(base: Statement, scenario: Scenario, progress: Progress = silent) -> Statement:
    """The figures are those of a full run.

    Left empty are the range of assumptions where a section is touched, and the delays, which spread anywhere.
    """
    railway, division = apply_scenario(base.railway, base.division, scenario, progress)
    settings = [each.settings.model_dump(exclude=_LABELS) for each in (base.railway, railway)]
    if settings[0] != settings[1] or base.version != __version__:
        return state_railway(railway, division, progress)
    points = touched_points(base.railway, railway)
    # A finding names its place by id alone, so a point and a section of one id go together.
    sections = touched_sections(railway.network, division, points)
    points |= {
        railway.network.point_index[each.id] for each in sections if each.id in railway.network.point_index
    }
    point_ids = {railway.network.points[point].id for point in points}
    sections += [each for each in division if each.id in point_ids and each not in sections]
    section_ids, order = {each.id for each in sections}, [each.id for each in division]

    nodes = NetworkNodes(railway)
    traffic = Traffic(railway, nodes)
    node_table, node_findings = state_nodes(railway, nodes, points)
    tables = state_sections(traffic, sections, progress)
    section_table = _merged(base.sections, tables.sections, "section", section_ids, order)
    kept = _kept_findings(base, section_ids | point_ids | _OF_DELAYS)
    assumptions = base.assumptions[~base.assumptions["section"].isin(section_ids)]
    return replace(
        base,
        railway=railway,
        division=division,
        sections=section_table,
        parts=_merged(base.parts, tables.parts, "section", section_ids, order),
        nodes=_merged(base.nodes, node_table, "point", point_ids, list(railway.network.point_index)),
        lines=_lines(base, railway, nodes, division, sections, section_table),
        findings=findings_frame([*railway.findings, *kept, *tables.findings, *node_findings]),
        delays=base.delays.iloc[:0],
        assumptions=assumptions.assign(rank=np.arange(len(assumptions)) + 1).reset_index(drop=True),
    )


def _merged(
    old: pd.DataFrame, new: pd.DataFrame, key: str, renewed: Collection[str], order: Sequence[str]
) -> pd.DataFrame:
    """The new rows in place of the old ones of some features."""
    kept = old[~old[key].isin(renewed)]
    blank = {name: "" for name in old if name not in new and pd.api.types.is_string_dtype(old[name])}
    rows = pd.concat([kept, new.assign(**blank)])[old.columns] if len(new) else kept
    place = rows[key].map({name: index for index, name in enumerate(order)})
    return rows.iloc[np.argsort(place.to_numpy(), kind="stable")].reset_index(drop=True)


def _kept_findings(base: Statement, renewed: Collection[str]) -> list[Finding]:
    found = (Finding(*row) for row in base.findings[["severity", "code", "where", "message"]].to_numpy())
    return [each for each in found if each.where not in renewed]


def _lines(
    base: Statement,
    railway: Railway,
    nodes: NetworkNodes,
    division: Sequence[Section],
    touched: Sequence[Section],
    sections: pd.DataFrame,
) -> pd.DataFrame:
    links, specs = {link for section in touched for link in section.way.links}, railway.settings.lines
    lines = tuple(
        each for each in specs if links.intersection(find_way(railway.network, each.points, "").links)
    )
    if not lines:
        return base.lines
    some = replace(railway, settings=railway.settings.model_copy(update={"lines": lines}))
    new = state_lines(Traffic(some, nodes), division, sections)
    return _merged(base.lines, new, "line", {each.name for each in lines}, [each.name for each in specs])
