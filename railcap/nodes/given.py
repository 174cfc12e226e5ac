"""The plan of a node that has a node file."""

from railcap.model.network import Basis
from railcap.model.node import Node, TrackArea
from railcap.nodes.layout import derive_areas
from railcap.nodes.plan import LineNumber, Plan, given_area


def given_plan(node: Node, line_number: LineNumber) -> Plan:
    if node.layout:
        areas = derive_areas(node.layout, line_number)
        source = (
            f"Routes and headways are derived from the track layout, for a train of "
            f"{node.layout.train_length_m:g} m."
        )
    else:
        areas = tuple(given_area(area, line_number) for area in node.areas)
        source = "Routes and headways come from the node file."
    tracks = node.track_area or (TrackArea(platforms=node.platforms) if node.platforms else None)
    said = [node.note] if node.note else []
    said.append(source + " The file marks them as assumed." * node.assumed)
    basis: Basis = "assumed" if node.assumed else "blocks" if node.layout else "headway"
    return Plan(areas, tracks, node, basis, tuple(said))
