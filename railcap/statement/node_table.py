"""The rows of ``nodes.csv``."""

from collections.abc import Iterable, Iterator

import geopandas as gpd
import pandas as pd

from railcap.model.clock import format_clock
from railcap.model.columns import Column
from railcap.model.findings import Finding
from railcap.model.network import Point
from railcap.model.progress import Progress, silent
from railcap.model.railway import Railway
from railcap.model.scheme import interval_of
from railcap.nodes.checks import check_operation
from railcap.nodes.figures import Figure, NodeFigures
from railcap.nodes.network import NetworkNodes
from railcap.nodes.operation import Operation
from railcap.statement.workers import shared_out

NODE_COLUMNS = (
    Column("point", "text", "Point", "The id of the node's point"),
    Column("name", "text", "Name", "The point's name"),
    Column("area", "text", "Area", "A switch area, the track area, or one platform or switch"),
    Column("method", "text", "Method", "uic406, potthoff, db, corazza_musso, random_order, sncf or cui"),
    Column("window", "text", "Window", "day, peak (the node's own fullest two hours) or a study's window"),
    Column("start", "text", "Start", "When the window begins"),
    Column("end", "text", "End", "When the window ends"),
    Column("basis", "text", "Basis", "blocks (a track layout), headway (a headway matrix) or assumed"),
    Column("trains", "integer", "Trains", "Trains that use the area in the window"),
    Column("occupancy_pct", "number", "Occupancy", "Share of the window that they take", "%", "occpct"),
    Column("consumption_pct", "number", "Consumption", "Occupancy by the study's scheme", "%", "consum"),
    Column("interval", "text", "Interval", "The class that the consumption falls in", short="interv"),
    Column("on_map", "boolean", "On the map", "The one row of each node and window that colours the map"),
)

_STEP = "Working out the nodes"


def state_nodes(
    railway: Railway, nodes: NetworkNodes, points: Iterable[int] | None = None, progress: Progress = silent
) -> tuple[gpd.GeoDataFrame, list[Finding]]:
    """A row per node, area, method and window, for all points or for some, by index."""
    network = railway.network
    progress(_STEP, 0)
    indices = range(len(network.points)) if points is None else sorted(set(points))
    found = [(network.points[index], operation) for index in indices if (operation := nodes.operation(index))]
    stated = shared_out(lambda node: _state(railway, *node), found, _STEP, progress)
    places = [place for (place, _), (own, _) in zip(found, stated, strict=True) for _ in own]
    rows = [row for own, _ in stated for row in own]
    frame = pd.DataFrame(rows, columns=[column.name for column in NODE_COLUMNS])
    frame = frame.astype({column.name: column.dtype for column in NODE_COLUMNS})
    geometry = gpd.points_from_xy([place.lon for place in places], [place.lat for place in places])
    findings = [finding for _, own in stated for finding in own]
    return gpd.GeoDataFrame(frame, geometry=geometry, crs="EPSG:4326"), findings


def _state(
    railway: Railway, place: Point, operation: Operation
) -> tuple[list[tuple[object, ...]], list[Finding]]:
    node, scheme = NodeFigures(operation), railway.settings.statement
    figures = [figure for window in node.windows() for figure in node.figures(window)]
    rows: list[tuple[object, ...]] = [
        (
            *(place.id, place.name, figure.area, figure.method, figure.window.name),
            *(format_clock(figure.window.start_s), format_clock(figure.window.end_s)),
            "assumed" if figure.assumed else operation.plan.basis,
            *(figure.trains, round(figure.occupancy_pct, 2), round(figure.consumption_pct, 2)),
            *(interval_of(scheme, figure.consumption_pct), figure.on_map),
        )
        for figure in figures
    ]
    given = railway.nodes.get(place.id)
    findings = [*(given.findings if given else ()), *check_operation(operation, place.id)]
    if given is not None and not given.unedited and not given.lines:
        findings.append(_untied(place))
    return rows, [*findings, *_overfull(place, figures)]


def _untied(place: Point) -> Finding:
    message = (
        "Its node file was not used, and its routes are assumed: no route has a `from` or `to` that ties it "
        "to the timetable's trains. Add those columns to the routes, or run `railcap node` on the file."
    )
    return Finding("warning", "node-file-untied", place.id, message)


def _overfull(place: Point, figures: list[Figure]) -> Iterator[Finding]:
    worst = max((figure for figure in figures if figure.on_map), key=lambda figure: figure.occupancy_pct)
    if worst.occupancy_pct > 100:
        cause = (
            "It probably has more tracks or shorter headways than assumed; give it a node file."
            if worst.assumed
            else "The timetable does not fit the node file's headways."
        )
        message = (
            f"At {place.name} the trains need {worst.occupancy_pct:.0f} % of the window "
            f"{worst.window.name!r} in the {worst.area}. {cause}"
        )
        yield Finding("warning", "node-overfull", place.id, message)
