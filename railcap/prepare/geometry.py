"""The line and length of each link: from a feed's shapes where they fit the points, else straight."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely

from railcap.model.study import Schedule
from railcap.prepare.earth import in_space, lengths_km
from railcap.prepare.hops import NOMINAL_KMH, hop_table
from railcap.prepare.layout import Layout, fill, is_assumed
from railcap.prepare.runs import Runs

OFF_SHAPE_KM = 0.5
SHAPE_DETOUR = 3.0
SHAPES_TRIED = 3
VERTICES_PER_CALL = 2
SHORTEST_KM = 0.05
UNKNOWN_KM = 5.0


def with_lengths(layout: Layout, runs: Runs) -> Layout:
    """Links without a length get their line's, the straight distance, or what their trains' time suggests."""
    links = fill(
        layout.links, "length_km", _measured(layout.links["geometry"].to_numpy(object)), assumed=False
    )
    placed = is_assumed(layout.points, "lon")
    straight_km = _measured(straight_lines(layout))
    links = fill(links, "length_km", np.where(placed[layout.start] | placed[layout.end], np.nan, straight_km))
    if links["length_km"].isna().any():
        seconds = hop_table(runs).set_index(["a", "b"])["usual_s"]
        ends = [np.minimum(layout.start, layout.end), np.maximum(layout.start, layout.end)]
        by_time_km = seconds.reindex(pd.MultiIndex.from_arrays(ends)).to_numpy() * NOMINAL_KMH / 3600
        for guess_km in (by_time_km.round(3), straight_km, UNKNOWN_KM):
            links = fill(links, "length_km", guess_km)
    return Layout(layout.points, links)


def _measured(lines: np.ndarray) -> np.ndarray:
    return np.where(shapely.is_missing(lines), np.nan, np.maximum(lengths_km(lines), SHORTEST_KM).round(3))


def straight_lines(layout: Layout) -> np.ndarray:
    """A line from each link's start to its end; None where one of them has no place."""
    places = layout.points[["lon", "lat"]].to_numpy(float)
    ends = np.stack([places[layout.start], places[layout.end]], axis=1)
    lines = shapely.linestrings(np.nan_to_num(ends))
    lines[np.isnan(ends).any(axis=(1, 2))] = None
    return lines


def with_lines(layout: Layout) -> Layout:
    """Every link with a line that runs from its start to its end."""
    links = fill(layout.links, "geometry", straight_lines(layout))
    lines = links["geometry"].to_numpy(object)
    xyz = in_space(layout.points["lon"], layout.points["lat"])
    head, tail = (in_space(*shapely.get_coordinates(shapely.get_point(lines, end)).T) for end in (0, -1))
    backwards = ((tail - head) * (xyz[layout.end] - xyz[layout.start])).sum(axis=1) < 0
    return Layout(layout.points, links.assign(geometry=np.where(backwards, shapely.reverse(lines), lines)))


def along_shapes(layout: Layout, runs: Runs, schedules: Sequence[Schedule]) -> Layout:
    """Links without a line get the piece of a shape that passes both their points."""
    places = layout.points[["lon", "lat"]].to_numpy(float)
    placed = is_assumed(layout.points, "lon")
    wanted = layout.links["geometry"].isna().to_numpy() & ~placed[layout.start] & ~placed[layout.end]
    lines = np.full(len(wanted), None, dtype=object)
    tried = _shapes_to_try(layout, runs, schedules)
    for (_, schedule, key), links in tried.groupby(["turn", "schedule", "shape"])["link"]:
        vertices = shapely.get_coordinates(schedules[schedule].shapes[key])
        shape = _Shape(vertices)
        for link in links[wanted[links]].tolist():
            lines[link] = shape.between(places[layout.start[link]], places[layout.end[link]])
            wanted[link] = lines[link] is None
    return Layout(layout.points, fill(layout.links, "geometry", lines, assumed=False))


def _shapes_to_try(layout: Layout, runs: Runs, schedules: Sequence[Schedule]) -> pd.DataFrame:
    """``link, schedule, shape, turn``: first the shapes of trains that run just that link, finest first."""
    sizes = pd.DataFrame(
        [
            (place, key, shapely.get_num_coordinates(shape), max(shape.length, 1e-6))
            for place, schedule in enumerate(schedules)
            for key, shape in schedule.shapes.items()
        ],
        columns=["schedule", "shape", "vertices", "degrees"],
    )
    trains = runs.trains.assign(calls=np.bincount(runs.train, minlength=len(runs.trains)))
    trains = trains.reset_index(names="train").merge(sizes)
    # A shape that only joins a train's stops says nothing of the line, and would cut corners off it.
    trains = trains[trains["vertices"] > VERTICES_PER_CALL * trains["calls"]]
    if trains.empty:
        return pd.DataFrame(columns=["link", "schedule", "shape", "turn"])
    trains = trains.assign(fineness=trains["vertices"] / trains["degrees"])
    hops = pd.DataFrame(
        {"train": runs.train[runs.hops], "a": runs.point[runs.hops], "b": runs.point[runs.hops + 1]}
    )
    hops = pd.concat([hops, hops.rename(columns={"a": "b", "b": "a"})]).merge(trains[["train", "fineness"]])
    hops = hops.sort_values(["fineness", "train"], ascending=False).drop_duplicates(["a", "b", "fineness"])
    hops = hops.groupby(["a", "b"]).head(SHAPES_TRIED)
    ends = pd.DataFrame({"link": np.arange(len(layout.links)), "a": layout.start, "b": layout.end})
    own = ends.merge(hops)
    others = ends[~ends["link"].isin(own["link"])]
    tried = pd.concat([own, others[["link", "a"]].merge(hops), others[["link", "b"]].merge(hops)])
    tried = tried.drop_duplicates(["link", "train"]).merge(trains[["train", "schedule", "shape"]])
    return tried.assign(turn=tried.groupby("link").cumcount())


class _Shape:
    def __init__(self, vertices: np.ndarray) -> None:
        self.vertices = vertices
        self.xyz = in_space(*vertices.T)
        self.steps = np.diff(self.xyz, axis=0)
        self.squares = np.maximum((self.steps**2).sum(axis=1), 1e-12)

    def locate(self, xyz: np.ndarray) -> tuple[float, float]:
        """The nearest place on the shape, counted in vertices, and the km to it."""
        offsets = xyz - self.xyz[:-1]
        shares = ((offsets * self.steps).sum(axis=1) / self.squares).clip(0, 1)
        squares = ((offsets - shares[:, None] * self.steps) ** 2).sum(axis=1)
        step = int(squares.argmin())
        return step + shares[step], squares[step] ** 0.5

    def between(self, start: np.ndarray, end: np.ndarray) -> shapely.LineString | None:
        """The line from one place to the other, if the shape passes both and says more than they do."""
        ends = in_space(*np.array([start, end]).T)
        (first, first_km), (last, last_km) = self.locate(ends[0]), self.locate(ends[1])
        inner = np.arange(int(min(first, last)) + 1, int(np.ceil(max(first, last))))[
            :: 1 if first < last else -1
        ]
        # Vertices beside a point would only draw a hook there.
        for place, off_km in ((ends[0], first_km), (ends[1], last_km)):
            inner = inner[np.linalg.norm(self.xyz[inner] - place, axis=1) > 2 * off_km + 0.01]
        if max(first_km, last_km) > OFF_SHAPE_KM or not len(inner):
            return None
        km = np.linalg.norm(np.diff(np.r_[ends[:1], self.xyz[inner], ends[1:]], axis=0), axis=1).sum()
        if km > SHAPE_DETOUR * np.linalg.norm(ends[1] - ends[0]) + OFF_SHAPE_KM:
            return None
        return shapely.LineString([start, *self.vertices[inner].round(6), end])
