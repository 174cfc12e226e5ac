"""Why a node has its figure: all that its panel shows."""

from dataclasses import dataclass

import numpy as np

from railcap.compression.kernel import compress
from railcap.model.errors import InputError, Problem, suggest
from railcap.model.findings import Finding
from railcap.model.network import Basis
from railcap.model.railway import Railway
from railcap.model.window import Window
from railcap.nodes.assess import Assessment, assess
from railcap.nodes.checks import check_operation
from railcap.nodes.figures import Figure, NodeFigures
from railcap.nodes.methods.uic406 import switch_claims
from railcap.nodes.network import NetworkNodes
from railcap.nodes.operation import Operation
from railcap.nodes.platforms import NO_TRACK
from railcap.nodes.routing import Sequenced
from railcap.nodes.stays import NO_VISIT


@dataclass(frozen=True)
class CompressedMove:
    """``planned_s`` is a clock time, and ``start_s`` counts from the start of the compressed sequence.

    The move on ``route`` (an index) bars that route for ``bars_s``.
    """

    train: str
    route: int
    planned_s: float
    start_s: float
    bars_s: float
    critical: bool


@dataclass(frozen=True)
class AreaDetail:
    """A switch area. ``headways_s[i][j]`` is how long route i bars route j, and ``trains`` is per route.

    ``chain`` indexes the ``moves`` that set ``occupancy_s``, each holding up the next.
    ``assessment.ratings`` has each method's figure beside its limit.
    """

    name: str
    routes: tuple[str, ...]
    trains: tuple[int, ...]
    headways_s: tuple[tuple[float, ...], ...]
    occupancy_s: float
    limit_pct: float
    moves: tuple[CompressedMove, ...]
    chain: tuple[int, ...]
    assessment: Assessment


@dataclass(frozen=True)
class PlatformStay:
    """Clock times: the track is held from ``held_from_s`` to ``held_to_s``, as planned.

    ``found`` is true if railcap chose the platform, and ``guessed`` if it paired the turn.
    """

    train: str
    platform: str
    held_from_s: float
    arrival_s: float
    departure_s: float
    held_to_s: float
    found: bool
    guessed: bool


@dataclass(frozen=True)
class TrackDetail:
    """The track area after compression, whole and by platform, with the stays that touch the window."""

    platforms: tuple[str, ...]
    platforms_pct: tuple[float, ...]
    occupancy_pct: float
    limit_pct: float
    assumed: bool
    stays: tuple[PlatformStay, ...]


@dataclass(frozen=True)
class NodeDetail:
    """``figure`` is the one on the map, and ``summary`` says it in a sentence."""

    point: str
    name: str
    window: Window
    basis: Basis
    figure: Figure
    summary: str
    areas: tuple[AreaDetail, ...]
    track_area: TrackDetail | None
    assumptions: tuple[str, ...]
    findings: tuple[Finding, ...]


def explain_node(railway: Railway, point: int | str, window: Window | str) -> NodeDetail:
    """``point`` is an index or an id. ``window`` may be a name, where ``peak`` is the node's own."""
    network = railway.network
    index = network.point_index.get(point) if isinstance(point, str) else point
    operation = None if index is None else NetworkNodes(railway).operation(index)
    if index is None or operation is None:
        raise InputError(Problem("point", f"{point!r} is not a node.", "Name a junction or a line end."))
    figures, place = NodeFigures(operation), network.points[index]
    if isinstance(window, str):
        named = {each.name: each for each in figures.windows()}
        if window not in named:
            mend = suggest(window, named, f"Use one of {', '.join(named)}.")
            raise InputError(Problem("window", f"there is no window {window!r}.", mend))
        window = named[window]
    figure = next(figure for figure in figures.headline(window) if figure.on_map)
    areas = tuple(explain_area(operation, moves, window) for moves in operation.areas)
    tracks = explain_tracks(operation, window)
    assumptions = operation.plan.assumptions
    if tracks and tracks.assumed:
        assumptions += ("The track area does not colour the map, because its number of tracks is assumed.",)
    return NodeDetail(
        point=place.id,
        name=place.name,
        window=window,
        basis=operation.plan.basis,
        figure=figure,
        summary=_summary(figure, areas, tracks),
        areas=areas,
        track_area=tracks,
        assumptions=assumptions,
        findings=tuple(check_operation(operation, place.id)),
    )


def explain_area(operation: Operation, moves: Sequenced, window: Window) -> AreaDetail:
    traffic, within = operation.traffic(moves, window), moves.within(window.start_s, window.end_s)
    cycle = compress(switch_claims(traffic.spacing_s, traffic.sequence))
    chain = cycle.constraints.head[cycle.critical]
    chain = np.roll(chain, -int(chain.argmin())) if len(chain) else chain
    critical = set(chain.tolist())
    rows = zip(moves.visit[within], traffic.sequence, moves.time[within], cycle.shift_s, strict=True)
    return AreaDetail(
        name=moves.area.name,
        routes=tuple(route.name for route in moves.area.routes),
        trains=tuple(map(int, traffic.trains)),
        headways_s=tuple(map(tuple, traffic.headways_s.tolist())),
        occupancy_s=cycle.period_s,
        limit_pct=traffic.limit_pct,
        moves=tuple(
            CompressedMove(
                train=operation.visits.name[visit],
                route=int(route),
                planned_s=float(planned_s),
                start_s=abs(float(start_s)),
                bars_s=float(traffic.spacing_s[route, route]),
                critical=place in critical,
            )
            for place, (visit, route, planned_s, start_s) in enumerate(rows)
        ),
        chain=tuple(chain.tolist()),
        assessment=assess(traffic, delay_factor=operation.plan.node.delay_factor),
    )


def explain_tracks(operation: Operation, window: Window) -> TrackDetail | None:
    tracks = operation.plan.track_area
    if tracks is None:
        return None
    stays, placed, names = operation.stays, operation.platforming, operation.visits.name
    occupancy = operation.track_occupancy(window)
    touching = (stays.end >= window.start_s) & (stays.start < window.end_s) & (placed.track != NO_TRACK)
    shown = tuple(
        PlatformStay(
            train=" → ".join(
                dict.fromkeys(names[v] for v in (stays.inward[i], stays.outward[i]) if v != NO_VISIT)
            ),
            platform=tracks.platforms[placed.track[i]],
            held_from_s=float(stays.start[i] - placed.before_s[i]),
            arrival_s=float(stays.start[i]),
            departure_s=float(stays.end[i]),
            held_to_s=float(stays.end[i] + placed.after_s[i]),
            found=bool(placed.found[i]),
            guessed=bool(stays.guessed[i]),
        )
        for i in np.flatnonzero(touching)
    )
    limit_pct = operation.settings.statement.track_area_limit_pct
    return TrackDetail(
        tracks.platforms, occupancy.tracks_pct, occupancy.occupancy_pct, limit_pct, tracks.assumed, shown
    )


def _summary(figure: Figure, areas: tuple[AreaDetail, ...], tracks: TrackDetail | None) -> str:
    if not figure.occupancy_pct:
        return "No train uses this node in these hours."
    area = next((area for area in areas if area.name == figure.area), None)
    limit_pct = (area or tracks or areas[0]).limit_pct
    trains = "1 train holds" if figure.trains == 1 else f"{figure.trains} trains hold"
    said = (
        f"Pushed together, {trains} the {figure.area} for {figure.occupancy_pct:.0f} % of the time, "
        f"against a limit of {limit_pct:g} %."
    )
    if area is None or not area.chain:
        return said
    busiest = int(np.bincount([area.moves[move].route for move in area.chain]).argmax())
    return f"{said} The route “{area.routes[busiest]}” weighs most."
