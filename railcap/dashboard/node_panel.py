"""The panel of one node."""

from dataclasses import dataclass

from railcap.dashboard.components import panels, show
from railcap.dashboard.screen import OnMap, Screen, Tab, draw_tabs
from railcap.nodes.assess import LABELS
from railcap.nodes.detail import NodeDetail, explain_node
from railcap.views import blocks
from railcap.views.markup import parts
from railcap.views.tables import node_rows


@dataclass(frozen=True)
class ChosenNode:
    screen: Screen
    detail: NodeDetail


def draw_node(screen: Screen, point: str) -> OnMap | None:
    detail = explain_node(screen.statement.railway, point, screen.window)
    row = node_rows(screen.statement, screen.window).loc[point]
    show("node-head", parts().node_head(screen.statement, row, detail))
    return draw_tabs("tab", TABS, ChosenNode(screen, detail))


def _methods(node: ChosenNode) -> None:
    statement, detail = node.screen.statement, node.detail
    rows = statement.nodes[
        (statement.nodes["point"] == detail.point) & (statement.nodes["window"] == node.screen.window)
    ]
    areas = sorted(detail.areas, key=lambda area: area.name != detail.figure.area)
    drawn = [blocks.methods(area) + blocks.other_methods(area) for area in areas]
    if detail.track_area:
        on_map = all(area.name != detail.figure.area for area in areas)
        drawn.insert(0 if on_map else len(drawn), blocks.track_method(detail.track_area))
    show("methods", *drawn, blocks.lacking_delays(areas), panels().node_figures(rows, LABELS))


def _conflicts(node: ChosenNode) -> None:
    show("conflicts", *map(blocks.conflicts, node.detail.areas))


def _sequence(node: ChosenNode) -> None:
    show("sequence", *(blocks.sequence(area, node.detail.window) for area in node.detail.areas))


def _platforms(node: ChosenNode) -> None:
    if node.detail.track_area:
        show("platforms", blocks.platforms(node.detail.track_area, node.detail.window))


def _history(node: ChosenNode) -> None:
    screen, point = node.screen, node.detail.point
    if screen.history:
        show(
            "history",
            blocks.history_chart(screen.history, screen.statement, point, screen.window, nodes=True),
        )


def _basis(node: ChosenNode) -> None:
    assumed = parts().sentences("Assumed", node.detail.assumptions)
    given = parts().block("Given", "All that stands behind these figures comes from the study's node file.")
    show(
        "node-basis",
        assumed if node.detail.assumptions else given,
        parts().findings_at(node.screen.statement, node.detail.point),
    )


TABS: list[Tab[ChosenNode]] = [
    Tab("methods", "Methods", _methods),
    Tab("conflicts", "Conflicts", _conflicts, lambda node: bool(node.detail.areas)),
    Tab("sequence", "Sequence", _sequence, lambda node: bool(node.detail.areas)),
    Tab("platforms", "Platforms", _platforms, lambda node: node.detail.track_area is not None),
    Tab("history", "History", _history, lambda node: node.screen.history is not None),
    Tab("basis", "Assumptions", _basis),
]
