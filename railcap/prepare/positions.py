"""Places for points that have none, or one that the running times show to be wrong."""

from math import atan2, cos, pi, sin

import networkx as nx
import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra, laplacian
from scipy.sparse.linalg import spsolve

from railcap.prepare.arrays import group_quantile
from railcap.prepare.earth import KM_PER_DEGREE, apart_km, in_space
from railcap.prepare.layout import fill, is_assumed
from railcap.prepare.runs import Runs

PIVOTS = 30
GAP_KM = 10.0
STRAY_KM = 60.0


def far_off(points: pd.DataFrame, runs: Runs) -> np.ndarray:
    """The points that most of their trains could reach only by a dash out of their way and back."""
    xyz = in_space(points["lon"], points["lat"])
    xyz[is_assumed(points, "lon")] = np.nan
    off = np.zeros(len(points), dtype=bool)
    # Line ends come last: a train's first stop looks far off as long as its second one is.
    for at_ends in (False, False, True):
        sound = runs.skipping((off | np.isnan(xyz[:, 0]))[runs.point] | ~runs.timed)
        judged, dash = _dashes(xyz, sound, at_ends=at_ends)
        votes = np.bincount(sound.point[judged], minlength=len(points))
        off |= 2 * np.bincount(sound.point[dash], minlength=len(points)) > votes
    return off


def stray_calls(points: pd.DataFrame, runs: Runs) -> np.ndarray:
    """Calls at a stop that is rightly placed but far from this train's way: the wrong stop is named."""
    xyz = in_space(points["lon"], points["lat"])
    stray = np.zeros(len(runs), dtype=bool)
    judged = runs.published & runs.timed & points["lon"].notna().to_numpy()[runs.point]
    judged &= ~is_assumed(points, "lon")[runs.point]
    for at_ends in (False, True):
        sound = runs.skipping(~judged | stray)
        dash = _dashes(xyz, sound, at_ends=at_ends, least_km=STRAY_KM)[1]
        stray |= np.isin(runs.listed, sound.listed[dash])
    return stray


def _dashes(
    xyz: np.ndarray, runs: Runs, *, at_ends: bool, least_km: float = 0
) -> tuple[np.ndarray, np.ndarray]:
    """The calls that can be judged, and those of them that are reached and left implausibly fast."""
    calls = np.arange(len(runs))
    before, after = calls - ~runs.first, calls + runs.onward
    out_km = apart_km(xyz, runs.point, runs.point[after])
    out_s = np.where(runs.onward, runs.arrival[after] - runs.departure, 0)
    speeds_kmh = 3600 * out_km[runs.hops] / (out_s[runs.hops] + 60)
    usual_kmh = group_quantile(runs.train[runs.hops], speeds_kmh, 0.5, len(runs.trains))[runs.train]
    # A train with few stops has no usual speed to speak of; the other trains' keeps it within reason.
    usual_kmh = np.minimum(usual_kmh, 2.5 * np.median(speeds_kmh) if len(speeds_kmh) else np.inf)
    km, seconds = (each + np.where(runs.first, 0, each[before]) for each in (out_km, out_s))
    speed_kmh = np.where(km >= least_km, 3600 * km / (seconds + 120), 0)
    inner = runs.onward & ~runs.first
    if at_ends:
        return np.ones(len(runs), dtype=bool), ~inner & (speed_kmh > np.clip(4 * usual_kmh, 200, 400))
    detour = km > 1.5 * apart_km(xyz, runs.point[before], runs.point[after]) + 2
    return inner, inner & detour & (speed_kmh > np.clip(2 * usual_kmh, 100, 350))


def with_positions(points: pd.DataFrame, a: np.ndarray, b: np.ndarray, km: np.ndarray) -> pd.DataFrame:
    """The points, with those that lack coordinates placed along the lines from ``a`` to ``b``.

    A point between known ones is interpolated, a branch is drawn outwards, and lines with no known
    point are drawn schematically beside the rest.
    """
    known = points["lon"].notna().to_numpy() & points["lat"].notna().to_numpy()
    if known.all():
        return points
    latitude = points["lat"][known].median() if known.any() else 0.0
    scale = KM_PER_DEGREE * np.array([np.cos(np.radians(latitude)), 1.0])
    xy = np.where(known[:, None], points[["lon", "lat"]].to_numpy(float) * scale, np.nan)
    graph = nx.Graph()
    graph.add_nodes_from(range(len(points)))
    graph.add_weighted_edges_from(zip(a.tolist(), b.tolist(), np.maximum(km, 0.05).tolist(), strict=True))
    for part in nx.connected_components(graph):
        if not known[list(part)].any():
            _draw_beside(graph.subgraph(sorted(part)), xy, origin=xy[known].min(axis=0) if known.any() else 0)
        elif not known[list(part)].all():
            _place(graph.subgraph(sorted(part)), xy)
    degrees = (xy / scale).round(6)
    return fill(fill(points, "lon", degrees[:, 0].clip(-180, 180)), "lat", degrees[:, 1].clip(-89, 89))


def _draw_beside(graph: nx.Graph, xy: np.ndarray, origin: np.ndarray | float) -> None:
    """Draw a network of which no point is known, below whatever is drawn already."""
    floor = np.nanmin(xy[:, 1]) - GAP_KM if np.isfinite(xy).any() else 0.0
    core = sorted(nx.k_core(graph, 2))
    if core:
        xy[core] = _by_distances(graph, core)
    else:
        one_end = _farthest(graph, min(graph))[-1]
        trunk = _farthest(graph, one_end)[::-1]
        steps = [graph[a][b]["weight"] for a, b in nx.utils.pairwise(trunk)]
        xy[trunk] = np.c_[np.cumsum([0, *steps]), np.zeros(len(trunk))]
    _place(graph, xy)
    nodes = list(graph)
    xy[nodes] += [np.ravel(origin)[0] - xy[nodes, 0].min(), floor - xy[nodes, 1].max()]


def _farthest(graph: nx.Graph, start: int) -> list[int]:
    lengths = nx.single_source_dijkstra_path_length(graph, start)
    return nx.dijkstra_path(graph, start, max(lengths, key=lambda node: (lengths[node], node)))


def _by_distances(graph: nx.Graph, nodes: list[int]) -> np.ndarray:
    """Places whose distances resemble those along the lines (pivot multidimensional scaling)."""
    matrix = nx.to_scipy_sparse_array(graph, nodes)
    pivots = np.unique(np.linspace(0, len(nodes) - 1, PIVOTS).astype(int))
    squares = dijkstra(matrix, indices=pivots).T ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    vectors, values, _ = np.linalg.svd(centred, full_matrices=False)
    xy = vectors[:, :2] * np.sqrt(values[:2])
    edges = matrix.tocoo()
    return xy * edges.data.sum() / np.linalg.norm(xy[edges.row] - xy[edges.col], axis=1).sum()


def _place(graph: nx.Graph, xy: np.ndarray) -> None:
    """Fill in the unknown points of a connected network that has a known one."""
    inner, branches = nx.Graph(graph), []
    leaves = [node for node in sorted(inner) if inner.degree[node] == 1 and np.isnan(xy[node, 0])]
    while leaves:
        leaf = leaves.pop()
        (stem,) = inner[leaf]
        branches.append((leaf, stem))
        inner.remove_node(leaf)
        if inner.degree[stem] == 1 and np.isnan(xy[stem, 0]):
            leaves.append(stem)
    _interpolate(inner, xy)
    for leaf, stem in reversed(branches):
        angle = _widest_gap([xy[other] - xy[stem] for other in graph[stem] if not np.isnan(xy[other, 0])])
        xy[leaf] = xy[stem] + graph[leaf][stem]["weight"] * np.array([cos(angle), sin(angle)])


def _interpolate(graph: nx.Graph, xy: np.ndarray) -> None:
    """Each unknown point goes to the mean of its neighbours, the nearer ones weighing more."""
    nodes = np.array(sorted(graph))
    unknown = np.isnan(xy[nodes, 0])
    if unknown.any():
        edges = nx.to_scipy_sparse_array(graph, nodes.tolist(), format="coo")
        pulls = laplacian(coo_array((1 / edges.data, (edges.row, edges.col)), edges.shape)).tocsr()[unknown]
        xy[nodes[unknown]] = spsolve(pulls[:, unknown].tocsc(), -pulls[:, ~unknown] @ xy[nodes[~unknown]])


def _widest_gap(neighbours: list[np.ndarray]) -> float:
    """The direction that keeps farthest from all these."""
    angles = sorted(atan2(y, x) for x, y in neighbours)
    if not angles:
        return 0.0
    width, start = max((b - a, a) for a, b in zip(angles, [*angles[1:], angles[0] + 2 * pi], strict=True))
    return start + width / 2
