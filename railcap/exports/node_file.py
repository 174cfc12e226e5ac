"""The assumed nodes, written as node files for the user to correct."""

import csv
import json
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from railcap.model.clock import DAY_S
from railcap.model.network import Network
from railcap.model.node import Node, Route, SwitchArea
from railcap.model.railway import Railway
from railcap.nodes.chords import neighbour
from railcap.nodes.network import NetworkNodes
from railcap.nodes.operation import Operation
from railcap.nodes.visits import PLATFORM
from railcap.prepare.layout import unused_id

_NODE = """\
# railcap assumed everything here from the network and the timetable. Correct what you know.
# Until a value here or in the two tables changes, the node is derived afresh on every run.
format = 1
name = {name}
unit = "s"
period = {period}
headways = "headways.csv"  # how long a train on the route at the side bars the route on top
routes = "routes.csv"      # in a study, trains come from the timetable and not from this table
assumed = true             # remove this when the routes and headways are right
checksum = "{checksum}"
"""
_TRACK_AREA = """
[track_area]
platforms = {platforms}
before = {before!r}  # a train holds its track for this long before it arrives
after = {after!r}  # and after it leaves
assumed = {assumed}  # while true, the track area does not colour the map
"""


def write_node_files(railway: Railway, folder: Path) -> dict[str, Path]:
    """Write a subfolder for each assumed node that has trains. Returns each ``node.toml``, by point id."""
    nodes, written, taken = NetworkNodes(railway), {}, set[str]()
    for index, point in enumerate(railway.network.points):
        operation = None if point.id in railway.nodes else nodes.operation(index)
        if operation is None or not len(operation.visits):
            continue
        # The prefix keeps clear of the names that Windows reserves.
        name = stem = "node-" + re.sub(r"[^A-Za-z0-9]+", "-", point.id).strip("-").lower()[:40]
        number = 1
        while name in taken:
            number += 1
            name = f"{stem}-{number}"
        taken.add(name)
        written[point.id] = _write(_as_node(railway.network, index, operation), Path(folder) / name)
    return written


def _as_node(network: Network, point: int, operation: Operation) -> Node:
    leads_to = {link: network.points[neighbour(network, point, link)].id for link in network.links_at[point]}
    ids = list(leads_to.values())
    lines = {link: to if ids.count(to) == 1 else network.links[link].id for link, to in leads_to.items()}
    lines[PLATFORM] = ""
    (moves,) = operation.areas
    # A second track to "Junction" and the first to "Junction (2)" would otherwise share a name.
    taken = set[str]()
    routes = tuple(
        Route(
            name=unused_id(route.name, taken),
            trains=trains,
            origin=lines[route.origin],
            destination=lines[route.destination],
        )
        for route, trains in zip(moves.area.routes, moves.trains(0, DAY_S).tolist(), strict=True)
    )
    return Node(
        name=network.points[point].name,
        period_s=DAY_S,
        areas=(SwitchArea(routes=routes, headways_s=moves.area.headways_s.tolist()),),
        track_area=operation.plan.track_area,
        assumed=True,
    )


def _write(node: Node, folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    (area,) = node.areas
    names = [route.name for route in area.routes]
    cells = ([repr(each).removesuffix(".0") if each else "" for each in row] for row in area.headways_s)
    _write_table(
        folder / "headways.csv", ["route", *names], ([n, *r] for n, r in zip(names, cells, strict=True))
    )
    routes = ([route.name, route.origin, route.destination, f"{route.trains:.0f}"] for route in area.routes)
    _write_table(folder / "routes.csv", ["route", "from", "to", "trains"], routes)
    text = _NODE.format(name=toml_value(node.name), period=DAY_S, checksum=node.values_checksum())
    if tracks := node.track_area:
        text += _TRACK_AREA.format(
            platforms=toml_value(tracks.platforms),
            before=tracks.before_s,
            after=tracks.after_s,
            assumed=toml_value(tracks.assumed),
        )
    path = folder / "node.toml"
    path.write_text(text, encoding="utf-8")
    return path


def toml_value(value: object) -> str:
    """JSON's strings, lists and booleans are TOML's too, but for one control character."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")


def _write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file).writerows(
            [f"'{cell}" if cell.startswith(tuple("=+-@")) else cell for cell in row]
            for row in (header, *rows)
        )
