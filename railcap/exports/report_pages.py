"""The report's page for each section and node that is in one of the two fullest intervals."""

from dataclasses import dataclass

import pandas as pd
import shapely
from markupsafe import Markup

from railcap.model.progress import silent
from railcap.nodes.detail import NodeDetail, explain_node
from railcap.statement.explain import SectionDetail, explain_section
from railcap.statement.result import Statement
from railcap.statement.workers import shared_out
from railcap.views.diagram import Layout, diagram_svg
from railcap.views.map import drawn_lines
from railcap.views.paper_map import PaperMap
from railcap.views.pyramid import PyramidState, pyramid_scales, pyramid_svg
from railcap.views.tables import node_rows, scheme_of, section_rows, tight_intervals, window_names
from railcap.views.words import recommended_s
from railcap.views.years import Comparison

# Beyond these, the file grows too heavy for a browser. The report says so, and its tables have the rest.
MOST_SECTION_PAGES, MOST_NODE_PAGES = 300, 100

_DIAGRAM = Layout(width=800, plot_height=150)


@dataclass(frozen=True)
class SectionPage:
    row: pd.Series
    detail: SectionDetail
    locator: Markup
    pyramid: Markup
    diagram: Markup


@dataclass(frozen=True)
class NodePage:
    row: pd.Series
    detail: NodeDetail
    locator: Markup


def tight_rows(statement: Statement, *, nodes: bool = False) -> pd.DataFrame:
    """Each section or node that is tight in some window, in the window where it is fullest; fullest first."""
    rows = pd.concat(
        [(node_rows if nodes else section_rows)(statement, each) for each in window_names(statement)]
    )
    tight = rows[rows["interval"].isin(tight_intervals(scheme_of(statement)))]
    ranked = tight.sort_values("consumption_pct", ascending=False, kind="stable")
    return ranked[~ranked.index.duplicated()]


def section_pages(paper: PaperMap, comparison: Comparison | None) -> list[SectionPage]:
    """With the ``comparison``'s year laid over each pyramid."""
    statement, lines = paper.statement, drawn_lines(paper.statement)
    scales = {window: pyramid_scales(statement, window) for window in window_names(statement)}

    def page(row: pd.Series) -> SectionPage:
        section, window = row["section"], row["window"]
        detail = explain_section(statement, section, window)
        figures = comparison.figures(window, section) if comparison else None
        other = PyramidState(comparison.label, figures) if comparison and figures is not None else None
        pyramid = pyramid_svg(PyramidState(str(statement.year), row), scales[window], other)
        diagram = diagram_svg(
            detail.diagram, detail.window, layout=_DIAGRAM, limit_s=recommended_s(statement, row)
        )
        return SectionPage(row, detail, paper.locator(lines[section]), pyramid, diagram)

    rows = [row for _, row in tight_rows(statement).head(MOST_SECTION_PAGES).iterrows()]
    return shared_out(page, rows, "", silent)


def node_pages(paper: PaperMap) -> list[NodePage]:
    return [
        NodePage(
            row,
            explain_node(paper.statement.railway, point, row["window"]),
            paper.locator(shapely.get_coordinates(row["geometry"])),
        )
        for point, row in tight_rows(paper.statement, nodes=True).head(MOST_NODE_PAGES).iterrows()
    ]
