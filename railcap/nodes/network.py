"""The nodes of a whole railway, each worked out when it is first asked for."""

import networkx as nx
import numpy as np

from railcap.model.errors import InputError, Problem, raise_problems, suggest
from railcap.model.moves import Moves
from railcap.model.network import Network
from railcap.model.node import Node
from railcap.model.railway import Railway
from railcap.nodes.assumed import assume_plan, assume_switch_area, is_node
from railcap.nodes.chords import neighbour
from railcap.nodes.given import given_plan
from railcap.nodes.methods.complexity import operation_complexity
from railcap.nodes.operation import Operation
from railcap.nodes.routing import Sequenced, sequence_moves
from railcap.nodes.visits import visits_at


class NetworkNodes:
    """Points are indices into the railway's network."""

    def __init__(self, railway: Railway) -> None:
        self.railway = railway
        self._operations: dict[int, Operation | None] = {}
        self._stations: dict[int, tuple[Sequenced, ...]] = {}
        self._moves: dict[int, tuple[Moves, ...]] = {}

    def operation(self, point: int) -> Operation | None:
        """The node with its trains, or None if the point is no node."""
        if point not in self._operations:
            self._operations[point] = self._operate(point)
        return self._operations[point]

    def moves(self, point: int) -> tuple[Moves, ...]:
        """The moves over each of the point's switch areas; none if it is no node."""
        if point not in self._moves:
            operation = self.operation(point)
            self._moves[point] = () if operation is None else _moves_of(point, operation)
        return self._moves[point]

    def complexity(self, point: int, start_s: float, end_s: float) -> tuple[float, str] | None:
        """Landex's complexity of the point's worst switch area, and its kind; None at a plain halt.

        Every node and station has headways, given or assumed, so the kind is the richest: ``operation``.
        """
        operation = self.operation(point)
        areas = self._station(point) if operation is None else operation.areas
        values = [
            operation_complexity(moves.area.headways_s, moves.trains(start_s, end_s), end_s - start_s)
            for moves in areas
        ]
        return (max(values), "operation") if values else None

    def _station(self, point: int) -> tuple[Sequenced, ...]:
        """Where trains only cross or overtake, the routes are assumed as at a node."""
        if self.railway.network.points[point].kind == "halt":
            return ()
        if point not in self._stations:
            visits = visits_at(self.railway.timetable, point)
            area, _ = assume_switch_area(self.railway, point, visits)
            self._stations[point] = (sequence_moves(area, visits),)
        return self._stations[point]

    def _operate(self, point: int) -> Operation | None:
        railway, network = self.railway, self.railway.network
        node = railway.nodes.get(network.points[point].id)
        if node is None and not is_node(railway, point):
            return None
        visits = visits_at(railway.timetable, point)
        # A file that is still as railcap wrote it says nothing new, and must not outlive other edits.
        if node is not None and not node.unedited and node.lines:
            plan = given_plan(node, _links_named(network, point, node).__getitem__)
        else:
            plan = assume_plan(railway, point, visits)
        return Operation(plan, visits, railway.settings)


def _moves_of(point: int, operation: Operation) -> tuple[Moves, ...]:
    return tuple(
        Moves(
            point=point,
            from_link=np.array([route.origin for route in moves.area.routes], dtype=int),
            to_link=np.array([route.destination for route in moves.area.routes], dtype=int),
            bars_s=moves.area.headways_s,
            route=moves.route,
            call=operation.visits.call[moves.visit],
            time=moves.time,
            given=operation.plan.basis != "assumed",
        )
        for moves in operation.areas
    )


def _links_named(network: Network, point: int, node: Node) -> dict[str, int]:
    links: dict[str, int] = {}
    problems: list[Problem] = []
    for name in node.lines:
        try:
            links[name] = _link_named(network, point, name)
        except InputError as error:
            problems += error.problems
    raise_problems(problems)
    return links


def _link_named(network: Network, point: int, name: str) -> int:
    """A line is named by the id or name of a point that it leads to, or by its link's id."""
    here, links = network.points[point], network.links_at[point]
    near = {link: network.points[neighbour(network, point, link)] for link in links}
    for found in (
        [link for link in links if near[link].id == name],
        [link for link in links if network.links[link].id == name],
        [link for link in links if near[link].name.casefold() == name.casefold()],
    ):
        if len(found) == 1:
            return found[0]
        if found:
            ids = ", ".join(repr(network.links[link].id) for link in found)
            message = f"several lines lead to {name!r}."
            raise InputError(Problem(f"node file of {here.id}", message, f"Name one link: {ids}."))
    far = [each.id for each in network.points if each.id == name or each.name.casefold() == name.casefold()]
    if len(far) == 1 and far[0] != here.id and nx.has_path(network.graph, here.id, far[0]):
        _, path = nx.bidirectional_dijkstra(network.graph, here.id, far[0], weight="length_km")
        return min(network.graph[here.id][path[1]], key=lambda link: network.links[link].length_km)
    known = [each.id for each in near.values()]
    mend = suggest(name, known, f"Name a point that a line leads to: {', '.join(known)}.")
    raise InputError(Problem(f"node file of {here.id}", f"no line leads from here to {name!r}.", mend))
