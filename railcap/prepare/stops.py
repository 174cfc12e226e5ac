"""From the timetables' stops to points: a station's stops are one point."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from difflib import SequenceMatcher

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import DisjointSet
from scipy.spatial import KDTree

from railcap.model.errors import MAX_PROBLEMS_SHOWN, Problem, raise_problems, suggest
from railcap.model.study import Schedule
from railcap.prepare.earth import apart_km, in_space
from railcap.prepare.given import Given
from railcap.prepare.layout import POINT_BLANKS, fill, unused_id, with_columns
from railcap.prepare.notes import Notes
from railcap.prepare.runs import Runs, labels

SAME_ID_KM = 3.0
SAME_NAME_KM = 0.8
LIKE_NAME_KM = 0.3
ANY_NAME_KM = 0.1

_PLATFORM = re.compile(
    r"\b(?:platform|plat|track|gleis|gl|voie|quai|spoor|spor|spar|binario|via|anden|peron|tor|laituri)"
    r" \w{1,3}\b|\b(?:(?:north|south|east|west|in|out)bound|[nsew]b|station|stn)\b"
)


def plain_name(name: str) -> str:
    """A name without case, accents, punctuation, or words for a platform or direction.

    >>> plain_name("Køge St., Platform 2"), plain_name("San José Station (Northbound)")
    ('køge st', 'san jose')
    """
    letters = "".join(
        c for c in unicodedata.normalize("NFKD", name.casefold()) if not unicodedata.combining(c)
    )
    return " ".join(_PLATFORM.sub(" ", re.sub(r"[\W_]+", " ", letters)).split())


def find_points(
    runs: Runs, calls: pd.DataFrame, schedules: Sequence[Schedule], given: Given, notes: Notes
) -> tuple[Runs, pd.DataFrame]:
    """The given points and all others that trains list, sorted by id, and the runs with their ``point``."""
    stops, stop_of_call = _all_stops(calls, schedules)
    stop = stop_of_call[runs.listed]
    moves = runs.hops[runs.arrival[runs.hops + 1] > runs.departure[runs.hops]]
    stops["station"] = _stations(stops, stop[moves], stop[moves + 1])
    stations = _station_table(stops, labels(schedules))
    stops["point"] = _match(stops, stations, given.points)
    called = stops.iloc[np.unique(stop)]
    raise_problems(_unknown_points(called, calls, stop_of_call, schedules, given))
    # A table only names points, and two timetables may well list the same stop.
    own = called[~called["bare"]].drop_duplicates(["point", "id"])
    shared = own["point"][own["point"].duplicated()]
    notes.add_for("info", "stops-merged", shared, "Several stops are one point at")
    points = _point_table(stops, called, stations, given.points)
    point = pd.Index(points["id"]).get_indexer(stops["point"])
    return replace(runs, point=point[stop]), points


def _all_stops(calls: pd.DataFrame, schedules: Sequence[Schedule]) -> tuple[pd.DataFrame, np.ndarray]:
    """Every timetable's stops, and the row of each call's stop. A stop that is only named is ``bare``."""
    tables, stop_of_call, count = [], np.zeros(len(calls), dtype=int), 0
    for place, schedule in enumerate(schedules):
        codes, named = pd.factorize(schedule.calls["point"])
        ids = pd.Index(sorted({*schedule.stops.index.tolist(), *named.tolist()}), dtype=object)
        own = schedule.stops.reindex(index=ids, columns=["name", "lon", "lat", "parent"]).assign(id=ids)
        table = with_columns(own, {"id": "", "name": "", "lon": np.nan, "lat": np.nan, "parent": ""})
        parent = ids.get_indexer(table["parent"])
        table["parent"] = np.where(parent < 0, -1, parent + count)
        tables.append(table.assign(schedule=place, bare=~ids.isin(schedule.stops.index)))
        stop_of_call[calls["schedule"].to_numpy() == place] = count + ids.get_indexer(named)[codes]
        count += len(ids)
    stops = pd.concat(tables, ignore_index=True)
    stops.loc[~on_earth(stops), ["lon", "lat"]] = np.nan
    return stops, stop_of_call


def on_earth(places: pd.DataFrame) -> np.ndarray:
    """Whether coordinates are there and possible. 0, 0 is how many feeds write "unknown"."""
    lon, lat = places["lon"].abs(), places["lat"].abs()
    return ((lon <= 180) & (lat <= 90) & (lon + lat > 0.01)).to_numpy(bool)


def _stations(stops: pd.DataFrame, left: np.ndarray, reached: np.ndarray) -> np.ndarray:
    """A label for each stop, shared by those of one station. Trains run from ``left`` to ``reached``."""
    stations = DisjointSet(range(len(stops)))
    for child, parent in enumerate(stops["parent"].tolist()):
        if parent >= 0:
            stations.merge(child, parent)
    xyz = in_space(stops["lon"], stops["lat"])
    for rows in stops[stops["id"].duplicated(keep=False)].groupby("id").groups.values():
        for other in rows[1:]:
            if not apart_km(xyz, rows[0], other) > SAME_ID_KM:
                stations.merge(rows[0], other)
    hops = {divmod(key, len(stops)) for key in np.unique(left * len(stops) + reached).tolist()}
    for a, b in _alike(stops, xyz, hops):
        # A train that takes time from one to the other shows that they are two places.
        ones, others = stations.subset(a), stations.subset(b)
        if not any((i, j) in hops or (j, i) in hops for i in ones for j in others):
            stations.merge(a, b)
    return pd.factorize(np.array([stations[stop] for stop in range(len(stops))]))[0]


def _alike(stops: pd.DataFrame, xyz: np.ndarray, hops: set[tuple[int, int]]) -> list[tuple[int, int]]:
    """Pairs of stops whose names and places make them one station, the nearest first."""
    located = np.flatnonzero(stops["lon"].notna())
    pairs = located[KDTree(xyz[located]).query_pairs(SAME_NAME_KM, output_type="ndarray")]
    names = {stop: plain_name(stops["name"].iat[stop]) for stop in np.unique(pairs).tolist()}
    schedule = stops["schedule"].to_numpy()
    near = sorted(zip(apart_km(xyz, *pairs.T).tolist(), pairs.tolist(), strict=True))
    both_ways = defaultdict(set)
    for a, b in hops & {(b, a) for a, b in hops}:
        both_ways[a].add(b)

    def are_one(a: int, b: int, km: float) -> bool:
        if schedule[a] != schedule[b]:
            return km <= ANY_NAME_KM or _same_station(names[a], names[b], km)
        # "Town" and "Town East" are two stations if each has a line of its own, run in both directions.
        own_lines = both_ways[a] and both_ways[b] and both_ways[a].isdisjoint(both_ways[b])
        two = own_lines and names[a] != names[b] and km > ANY_NAME_KM
        return _same_station(names[a], names[b], km) and not two

    return [(a, b) for km, (a, b) in near if are_one(a, b, km)]


def _same_station(name: str, other: str, km: float) -> bool:
    if not name or not other:
        return km <= ANY_NAME_KM
    if name == other or km > LIKE_NAME_KM:
        return name == other and km <= SAME_NAME_KM
    words, others = set(name.split()), set(other.split())
    return words <= others or others <= words or SequenceMatcher(None, name, other).ratio() >= 0.85


def _station_table(stops: pd.DataFrame, schedule_labels: list[str]) -> pd.DataFrame:
    """``id, name, lon, lat`` by station.

    The id is the parent's, or else the lowest, whichever stops trains use that day: so it lasts.
    """
    ranked = stops.assign(child=~stops.index.isin(stops["parent"]))
    stations = ranked.sort_values(["bare", "schedule", "child", "id"]).drop_duplicates("station")
    taken: set[str] = set()
    stations["id"] = [
        unused_id(f"{schedule_labels[schedule]}:{stop}" if stop in taken else stop, taken)
        for stop, schedule in zip(stations["id"], stations["schedule"], strict=True)
    ]
    stations = stations.set_index("station").sort_index()
    named = ranked[ranked["name"] != ""].assign(letters=ranked["name"].map(len))
    names = named.sort_values(["child", "letters", "name"]).groupby("station")["name"].first()
    places = stops.groupby("station")[["lon", "lat"]].median().round(6)
    return stations[["id"]].assign(name=names.reindex(stations.index, fill_value="")).join(places)


def _match(stops: pd.DataFrame, stations: pd.DataFrame, given: pd.DataFrame) -> pd.Series:
    """Each stop's point: a given one with its id, its station's id or its name, or else its station."""
    station_id = stops["station"].map(stations["id"])
    # Two feeds may use one id for two places; the id then means the place that kept it.
    elsewhere = stops["id"].isin(stations["id"]) & (stops["id"] != station_id)
    own = stops["id"].where(stops["id"].isin(given["id"]) & ~elsewhere)
    point = own.fillna(station_id.where(station_id.isin(given["id"])))
    point = point.fillna(stops["station"].map(own.dropna().sort_values().groupby(stops["station"]).first()))
    unmatched = stations.loc[stops["station"][point.isna() & ~stops["bare"]].unique()]
    free = given[~given["id"].isin(point[~stops["bare"]]) & ~given["virtual"]]
    point = point.fillna(stops["station"].map(_by_name(unmatched, free)).astype(object))
    point = point.mask(point.isna() & ~stops["bare"], station_id)
    # A table may name a point by the id of any of its stops, or by a name that only it has.
    of_feeds = point[~stops["bare"]].groupby(stops["station"]).first()
    point = point.fillna(stops["station"].map(of_feeds).astype(object))
    names = pd.concat([given[["id", "name"]], stations[["name"]].assign(id=of_feeds)]).dropna()
    names = names.drop_duplicates().drop_duplicates("name", keep=False).set_index("name")["id"]
    return point.fillna(stops["id"].map(names).astype(object)).fillna(station_id)


def _by_name(stations: pd.DataFrame, points: pd.DataFrame) -> dict[int, str]:
    """The given point that each station is, going by name and place, or by a unique name alone."""
    if stations.empty or points.empty:
        return {}
    names = [plain_name(name or id_) for name, id_ in zip(points["name"], points["id"], strict=True)]
    located = on_earth(points)
    ids, found = points["id"].tolist(), {}
    unlocated = pd.Series(ids, index=names)[~located]
    by_name = unlocated[~unlocated.index.duplicated(keep=False)].to_dict()
    rows = np.flatnonzero(located)
    tree = KDTree(in_space(points["lon"], points["lat"])[rows])
    places = np.nan_to_num(in_space(stations["lon"], stations["lat"]))
    nearest = tree.query(places, k=3, distance_upper_bound=SAME_NAME_KM)
    for station, name, kms, near in zip(
        stations.index, stations["name"].map(plain_name), *nearest, strict=True
    ):
        alike = [
            ids[rows[i]]
            for km, i in zip(kms, near, strict=True)
            if km <= ANY_NAME_KM or (km <= SAME_NAME_KM and _same_station(name, names[rows[i]], km))
        ]
        if alike or name in by_name:
            found[station] = alike[0] if alike else by_name[name]
    return found


def _unknown_points(
    called: pd.DataFrame,
    calls: pd.DataFrame,
    stop_of_call: np.ndarray,
    schedules: Sequence[Schedule],
    given: Given,
) -> list[Problem]:
    """Points of the user's own tables that neither the network nor a feed has."""
    known = set(given.points["id"])
    if given.links is None:
        known |= set(called["point"][~called["bare"]])
    if not known:
        return []
    own = [place for place, schedule in enumerate(schedules) if not schedule.published]
    unknown = called[called["schedule"].isin(own) & ~called["point"].isin(known)]
    unknown = unknown[unknown["bare"] | (given.links is not None)]
    rows = calls["row"].groupby(stop_of_call).min()[unknown.index].sort_values()
    problems = []
    for count, (stop, row) in enumerate(rows.items()):
        name, mend = unknown["id"][stop], "Use the id of a point in the network, or add the point."
        mend = suggest(name, sorted(known), mend) if count < MAX_PROBLEMS_SHOWN else mend
        source = schedules[unknown["schedule"][stop]].source
        problems.append(Problem(source, f"there is no point {name!r}.", mend, int(row)))
    return problems


def _point_table(
    stops: pd.DataFrame, called: pd.DataFrame, stations: pd.DataFrame, given: pd.DataFrame
) -> pd.DataFrame:
    new = with_columns(pd.DataFrame({"id": sorted(set(called["point"]) - set(given["id"]))}), POINT_BLANKS)
    points = pd.concat([given, new]).sort_values("id", ignore_index=True)
    station = stops.sort_values("bare", kind="stable").groupby("point")["station"].first()
    of_feed = stations.reindex(station.reindex(points["id"]))
    for column in ("name", "lon", "lat"):
        points = fill(points, column, of_feed[column].to_numpy(), assumed=False)
    return fill(points, "name", points["id"].to_numpy(), assumed=False)
