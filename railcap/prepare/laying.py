"""The listed trains laid on a network: routed, timed at every point, and cut to its extent.

This depends on nothing but the network and the timetables, so a network that was inferred, written out
and read again carries the very same trains.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from railcap.model.errors import Problem, raise_problems
from railcap.model.settings import Settings
from railcap.prepare.arrays import next_true, previous_true
from railcap.prepare.coupling import uncouple
from railcap.prepare.earth import apart_km, in_space
from railcap.prepare.folding import fold
from railcap.prepare.geometry import with_lengths
from railcap.prepare.hops import hop_table
from railcap.prepare.layout import Layout
from railcap.prepare.notes import Notes
from railcap.prepare.outline import links_between, placed_by_time
from railcap.prepare.rerouting import without_reversals
from railcap.prepare.routing import Router
from railcap.prepare.runs import Runs
from railcap.prepare.through import Through, runs_through
from railcap.prepare.times import interpolate, repair, without_calls
from railcap.prepare.virtual import through_virtual_loops

ON_THE_WAY_DETOUR = 1.25


def lay(
    listed: Runs, calls: pd.DataFrame, places: pd.DataFrame, layout: Layout, settings: Settings
) -> tuple[Runs, Notes]:
    """The trains on the layout's points and links. ``listed.point`` indexes ``places``."""
    notes = Notes()
    runs, wider = _with_surroundings(listed, places, layout, notes)
    router = Router(wider)
    runs = _connected(_on_chosen_links(runs, calls, wider), calls, router, notes)
    through = runs.listed[runs_through(runs)]
    runs = without_reversals(router.route(through_virtual_loops(runs, wider)), through, wider)
    runs = interpolate(repair(runs, wider, notes), wider, settings)
    inside = runs.cutting(runs.link >= len(layout.links))
    notes.drop(inside.lost_since(listed), "it does not run on the network's links")
    return uncouple(inside, calls, notes), notes


def _with_surroundings(
    listed: Runs, places: pd.DataFrame, layout: Layout, notes: Notes
) -> tuple[Runs, Layout]:
    """The layout with lines added after its own, to the stops outside it.

    A train bound for such a stop then counts on the network's links as far as they take it.
    """
    point = layout.find(places["id"])
    outside = (point < 0) & (np.bincount(listed.point, minlength=len(places)) > 0)
    if not outside.any():
        return replace(listed, point=point[listed.point]), layout
    point[outside] = len(layout.points) + np.arange(outside.sum())
    points = pd.concat([layout.points, places[outside]], ignore_index=True)
    runs = replace(listed, point=point[listed.point])
    message = "These stops are not in the network, and trains count only where they run on its links"
    notes.add_for("info", "stops-outside", places["id"][outside], message)
    points = placed_by_time(points, runs, hop_table(runs))
    xyz = in_space(points["lon"], points["lat"])
    runs = without_calls(runs, _on_the_way(runs, xyz, Router(layout)))
    hops = hop_table(runs)
    known = zip(layout.start, layout.end, strict=True)
    pairs = fold(xyz, hops[hops["b"] >= len(layout.points)], Through(runs), known)
    links = pd.concat([layout.links, links_between(points, np.array(pairs))], ignore_index=True)
    return runs, with_lengths(Layout(points, links), runs)


def _on_the_way(runs: Runs, xyz: np.ndarray, router: Router) -> np.ndarray:
    """Calls at stops that the network leaves out, though they lie on one of its links."""
    known = runs.point < router.size
    before, after = previous_true(known | runs.first), next_true(known | ~runs.onward)
    calls = np.flatnonzero(~known & known[before] & known[after])
    here, left, reached = runs.point[calls], runs.point[before[calls]], runs.point[after[calls]]
    by_km = apart_km(xyz, left, here) + apart_km(xyz, here, reached)
    near = by_km <= ON_THE_WAY_DETOUR * apart_km(xyz, left, reached) + 0.5
    stops = here[near & (router.link_between(left, reached) >= 0)]
    return np.isin(runs.point, stops)


def _on_chosen_links(runs: Runs, calls: pd.DataFrame, layout: Layout) -> Runs:
    """The runs with the links that their timetable names, to choose among parallel ones."""
    names = runs.text(calls["link"])
    hops = runs.hops[names[runs.hops] != ""]
    if not len(hops):
        return runs
    own = {name: link for link, name in enumerate(layout.links["id"])}
    link = np.array([own.get(name, -1) for name in names[hops]])
    ends = np.sort([runs.point[hops], runs.point[hops + 1]], axis=0)
    fits = (link >= 0) & (ends == np.sort([layout.start[link], layout.end[link]], axis=0)).all(axis=0)
    mend = "Name a link that joins the two points, or leave it blank."
    raise_problems(
        _hop_problem(runs, calls, hop, f"link {names[hop]!r} does not join", mend)
        for hop in hops[~fits & ~runs.published[hops]]
    )
    chosen = runs.link.copy()
    chosen[hops[fits]] = link[fits]
    return replace(runs, link=chosen)


def _connected(runs: Runs, calls: pd.DataFrame, router: Router, notes: Notes) -> Runs:
    """Without the trains that list two points which no line connects."""
    broken = runs.hops[~router.connects(runs.point[runs.hops], runs.point[runs.hops + 1])]
    own = broken[~runs.published[broken]]
    once = own[np.unique(runs.point[own] * router.size + runs.point[own + 1], return_index=True)[1]]
    mend = "Add the missing link, or correct the point."
    raise_problems(_hop_problem(runs, calls, hop, "no line connects", mend) for hop in np.sort(once))
    ids = router.layout.points["id"].to_numpy(object)
    for hop in broken:
        here, there = sorted(ids[runs.point[hop : hop + 2]])
        notes.drop([runs.trains["id"].iat[runs.train[hop]]], f"no line connects {here} and {there}")
    return runs.take(~np.isin(runs.train, runs.train[broken]))


def _hop_problem(runs: Runs, calls: pd.DataFrame, hop: int, fault: str, mend: str) -> Problem:
    train, (here, there) = runs.trains.iloc[runs.train[hop]], calls["point"].iloc[runs.listed[hop : hop + 2]]
    message = f"{fault} {here!r} and {there!r}, where train {train['id']!r} runs."
    return Problem(train["source"], message, mend, int(calls["row"].iat[runs.listed[hop]]))
