"""The network as two tables, while its blanks are being filled in."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from railcap.model.network import Link, Network, Point
from railcap.prepare.arrays import overlapping

# Each column with its blank. NaN and "" are filled in later; so is None in a column of yes and no.
POINT_BLANKS: Mapping[str, Any] = {
    "id": "",
    "name": "",
    "lon": np.nan,
    "lat": np.nan,
    "kind": "",
    "tracks": np.nan,
    "parallel_entry": None,
    "grade_separated": None,
    "loop_m": np.nan,
    "virtual": False,
    "assumed": frozenset(),
}
LINK_BLANKS: Mapping[str, Any] = {
    "id": "",
    "from": "",
    "to": "",
    "tracks": np.nan,
    "length_km": np.nan,
    "geometry": None,
    "line_type": "",
    "speed_kmh": np.nan,
    "headway_s": np.nan,
    "headway_back_s": np.nan,
    "block_km": np.nan,
    "signals_km": (),
    "signals_back_km": (),
    "confidence": np.nan,
    "uncertain": None,
    "assumed": frozenset(),
}


@dataclass(frozen=True, eq=False)
class Layout:
    """``points`` and ``links`` have the columns above, and are indexed 0, 1, ..."""

    points: pd.DataFrame
    links: pd.DataFrame

    @classmethod
    def sorted(cls, points: pd.DataFrame, links: pd.DataFrame) -> "Layout":
        """In the order of their ids, so that nothing depends on the order of the input's rows."""
        return cls(points.sort_values("id", ignore_index=True), links.sort_values("id", ignore_index=True))

    def find(self, ids: pd.Series) -> np.ndarray:
        """The index of each point, or -1."""
        return pd.Index(self.points["id"]).get_indexer(ids)

    @cached_property
    def start(self) -> np.ndarray:
        return self.find(self.links["from"])

    @cached_property
    def end(self) -> np.ndarray:
        return self.find(self.links["to"])

    @cached_property
    def degree(self) -> np.ndarray:
        """The number of links at each point."""
        return np.bincount(np.r_[self.start, self.end], minlength=len(self.points))

    @cached_property
    def length_km(self) -> np.ndarray:
        return self.links["length_km"].to_numpy(float)

    @cached_property
    def tracks(self) -> np.ndarray:
        return self.links["tracks"].to_numpy(float)

    @cached_property
    def has_blocks(self) -> np.ndarray:
        signals = self.links["signals_km"].map(len) + self.links["signals_back_km"].map(len)
        return (self.links["block_km"].notna() | (signals > 0)).to_numpy(bool)

    @cached_property
    def tracks_assumed_at(self) -> np.ndarray:
        """The points at which every link's number of tracks is assumed."""
        return self.at_points(np.fmin, is_assumed(self.links, "tracks")) > 0

    @cached_property
    def neighbours(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Every two links that share a point, and that point."""
        point = np.r_[self.start, self.end]
        one, other = overlapping(point, np.zeros(len(point)), np.zeros(len(point)))
        return one % len(self.links), other % len(self.links), point[one]

    def joined(self, at: np.ndarray) -> np.ndarray:
        """A label for each link, shared by those that are joined through these points."""
        one, other, point = self.neighbours
        pairs = np.ones(at[point].sum()), (one[at[point]], other[at[point]])
        return connected_components(coo_array(pairs, shape=(len(self.links),) * 2), directed=False)[1]

    @cached_property
    def chains(self) -> np.ndarray:
        """A label for each link, shared from one junction or line end to the next."""
        return self.joined(self.degree == 2)

    def walks(self, label: np.ndarray, wanted: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """The points and links, in order, of each unbranched group of links whose label is ``wanted``."""
        groups: dict[int, dict[int, list[int]]] = {}
        for link in np.flatnonzero(wanted[label]).tolist():
            for point in (self.start[link], self.end[link]):
                groups.setdefault(label[link], {}).setdefault(point, []).append(link)
        for links_at in groups.values():
            points = [min(links_at, key=lambda point: (len(links_at[point]), -self.degree[point], point))]
            links: dict[int, None] = {}
            while onward := [link for link in links_at[points[-1]] if link not in links]:
                links[onward[0]] = None
                points.append(self.start[onward[0]] + self.end[onward[0]] - points[-1])
            yield np.array(points), np.array(list(links))

    def at_points(self, combine: np.ufunc, of_links: np.ndarray) -> np.ndarray:
        """``np.fmin`` or ``np.fmax`` of a value over the links at each point; NaN where there is none."""
        result = np.full(len(self.points), np.nan)
        combine.at(result, np.r_[self.start, self.end], np.tile(of_links.astype(float), 2))
        return result

    def network(self) -> Network:
        """The finished network. Every blank must have been filled."""
        points = tuple(Point(**row) for row in _records(self.points))
        ends = self.links.drop(columns=["from", "to"]).assign(start=self.start, end=self.end)
        links = tuple(Link(**row) for row in _records(ends))
        return Network(points, links, schematic=all("lon" in point.assumed for point in points))


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    table = table.astype({"tracks": int}).astype(object)
    columns = table.where(table.notna(), None)
    names = table.columns.tolist()
    return [dict(zip(names, row, strict=True)) for row in columns.to_numpy().tolist()]


def with_columns(table: pd.DataFrame, blanks: Mapping[str, Any]) -> pd.DataFrame:
    """The table with exactly these columns, each of one type and with one kind of blank."""
    columns = {}
    for name, blank in blanks.items():
        values = table[name].tolist() if name in table else [None] * len(table)
        values = [blank if _is_blank(value) else value for value in values]
        if name == "assumed":
            values = [frozenset(re.findall(r"\w+", v) if isinstance(v, str) else v or ()) for v in values]
        columns[name] = pd.Series(values, dtype=type(blank) if isinstance(blank, float | bool) else object)
    return pd.DataFrame(columns)


def _is_blank(value: Any) -> bool:
    if isinstance(value, float | str):
        return value == "" or value != value
    return value is None or value is pd.NA


def is_blank(table: pd.DataFrame, column: str) -> np.ndarray:
    values = table[column]
    blank = values.isna()
    return (blank if values.dtype.kind in "fiub" else blank | (values == "")).to_numpy(bool)


def is_assumed(table: pd.DataFrame, column: str) -> np.ndarray:
    return np.array([column in names for names in table["assumed"]], dtype=bool)


def fill(table: pd.DataFrame, column: str, values: ArrayLike, *, assumed: bool = True) -> pd.DataFrame:
    """The table with the column's blanks filled, and marked as assumed. No other value changes."""
    offered = pd.DataFrame({column: np.broadcast_to(values, len(table))}, dtype=table[column].dtype)
    filled = is_blank(table, column) & ~is_blank(offered, column)
    result = table.copy()
    result[column] = table[column].mask(filled, offered[column].set_axis(table.index))
    if assumed:
        marked = {names: names | {column} for names in set(table["assumed"])}
        result["assumed"] = [marked[n] if new else n for n, new in zip(table["assumed"], filled, strict=True)]
    return result


def link_ids(links: pd.DataFrame) -> pd.Series:
    """Ids from the end points for links that have none; a number tells parallel links apart."""
    taken = set(links["id"])
    ids = links["id"].copy()
    unnamed = links[ids == ""].sort_values(["from", "to", "length_km", "tracks", "speed_kmh", "headway_s"])
    made = [unused_id(f"{a}-{b}", taken) for a, b in zip(unnamed["from"], unnamed["to"], strict=True)]
    ids.loc[unnamed.index] = made
    return ids


def unused_id(wanted: str, taken: set[str]) -> str:
    """The id, with a number added if it is taken. It is then taken."""
    name, number = wanted, 1
    while name in taken:
        number += 1
        name = f"{wanted}#{number}"
    taken.add(name)
    return name
