"""Loops assumed inside links, as virtual points."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
from shapely import get_coordinates, linestrings
from shapely.ops import substring

from railcap.prepare.layout import POINT_BLANKS, Layout, unused_id, with_columns
from railcap.prepare.routing import with_passes
from railcap.prepare.runs import Runs


def with_virtual_loops(layout: Layout, in_links: Mapping[int, Sequence[float]]) -> Layout:
    """The layout with these links divided at the given shares of their length."""
    names = dict(zip(layout.points["id"], layout.points["name"], strict=True))
    point_ids, link_ids = set(names), set(layout.links["id"])
    points, pieces = [], []
    for link, shares in zip(
        layout.links.iloc[list(in_links)].to_dict("records"), in_links.values(), strict=True
    ):
        loops = [unused_id(f"{link['id']}~{number}", point_ids) for number in range(1, len(shares) + 1)]
        cuts = [0.0, *shares, 1.0]
        lengths_km = np.diff((np.array(cuts) * link["length_km"]).round(3)).round(3).clip(min=0.001)
        parts = zip(pairwise([link["from"], *loops, link["to"]]), pairwise(cuts), lengths_km, strict=True)
        for number, ((start, end), cut, length_km) in enumerate(parts, 1):
            vertices = get_coordinates(substring(link["geometry"], *cut, normalized=True)).round(6)
            line = linestrings(vertices if len(vertices) > 1 else vertices[[0, 0]])
            own = {"from": start, "to": end, "length_km": length_km, "geometry": line}
            pieces.append(link | own | {"id": unused_id(f"{link['id']}/{number}", link_ids)})
            if number <= len(loops):
                name = f"Assumed loop between {names[link['from']]} and {names[link['to']]}"
                points.append((end, name + (f" ({number})" if len(loops) > 1 else ""), *vertices[-1]))
    added = pd.DataFrame(points, columns=["id", "name", "lon", "lat"])
    added = with_columns(added.assign(kind="station", virtual=True, assumed="kind lon lat"), POINT_BLANKS)
    divided = pd.DataFrame(pieces).astype(layout.links.dtypes)
    return Layout.sorted(
        pd.concat([layout.points, added]), pd.concat([layout.links.drop(list(in_links)), divided])
    )


def through_virtual_loops(runs: Runs, layout: Layout) -> Runs:
    """The runs with a pass at each virtual point on a hop between the two ends of its link."""
    virtual = layout.points["virtual"].to_numpy(bool) & (layout.degree == 2)
    if not virtual.any():
        return runs
    whole, size = layout.joined(virtual), len(virtual)
    between = {}
    for points, _ in layout.walks(whole, np.bincount(whole) > 1):
        between[points[0] * size + points[-1]] = points[1:-1]
        between[points[-1] * size + points[0]] = points[-2:0:-1]
    keys = runs.point[runs.hops] * size + runs.point[runs.hops + 1]
    over = np.isin(keys, list(between)) & (runs.link[runs.hops] < 0)
    passes = [between[key] for key in keys[over].tolist()]
    added = np.zeros(len(runs), dtype=int)
    added[runs.hops[over]] = [len(each) for each in passes]
    return with_passes(runs, added, np.concatenate([keys[:0], *passes]))
