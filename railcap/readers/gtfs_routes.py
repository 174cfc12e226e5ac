"""Which of a feed's trips are trains, and their categories."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from railcap.model.errors import InputError, Problem
from railcap.readers.feed import Feed, each_distinct, numbers

RAIL_TYPES = (2, *range(100, 118))
# With more route names than this, they name single trains or lines and not kinds of train.
MAX_NAMED_CATEGORIES = 40

_BUS = re.compile(
    r"\bSEV\b|(?i:\((?:auto)?bus\)|^(?:auto)?bus ?\d*$|replacement bus|rail replacement|ersatzverkehr)"
)
_SUBURBAN_TYPES = frozenset((0, 1, 5, 12, 109, *range(300, 700), *range(900, 1000)))
_MODES = {0: "tram", 1: "metro", 2: "rail", 3: "bus", 4: "ferry", 5: "cable tram", 6: "aerial lift"}
_MODES |= {7: "funicular", 11: "trolleybus", 12: "monorail", 101: "high-speed", 102: "long-distance"}
_MODES |= {103: "inter-regional", 105: "sleeper", 106: "regional", 109: "suburban"}
_MODES_BY_HUNDRED = {1: "rail", 2: "coach", 3: "suburban", 4: "metro", 5: "metro", 6: "metro", 7: "bus"}
_MODES_BY_HUNDRED |= {8: "trolleybus", 9: "tram", 10: "ferry"}


def read_trips(feed: Feed, route_types: Collection[int] | None) -> tuple[pd.DataFrame, pd.Index]:
    """The trips of the chosen route types, each with a ``category``, and the ids of all trips."""
    routes = feed.read("routes.txt", ("route_id", "route_type"), ("route_short_name", "route_long_name"))
    routes = first_of_each(feed, "routes.txt", routes, "route_id")
    routes["type"] = numbers(routes["route_type"])
    untyped = routes["route_id"][routes["type"].isna()]
    feed.report("route-without-type", "routes.txt", untyped, "Routes left out for lack of a route_type")
    optional = ("trip_short_name", "trip_headsign", "block_id", "shape_id")
    trips = feed.read("trips.txt", ("trip_id", "route_id", "service_id"), optional)
    trips = first_of_each(feed, "trips.txt", trips, "trip_id")
    orphans = trips["trip_id"][~trips["route_id"].isin(routes["route_id"])]
    feed.report("orphan-rows", "trips.txt", orphans, "Trips left out because routes.txt lacks their route")
    joined = trips.join(routes.set_index("route_id"), on="route_id")
    wanted = joined["type"].isin(list(route_types or RAIL_TYPES))
    if not wanted.any():
        raise _no_trains(feed, joined["type"], route_types)
    others = joined["type"][~wanted].dropna()
    what = f"Trips of other route types ({_listed(others)}), left out"
    feed.report("other-route-types", "trips.txt", joined["trip_id"][others.index], what, "info")
    chosen = joined[wanted]
    what = "Trips named as replacement buses, which count as trains and make their lines look too full"
    feed.report("buses-as-trains", "trips.txt", chosen["trip_id"][_named_as_buses(chosen)], what)
    return trips[wanted].assign(category=_categories(chosen)), pd.Index(trips["trip_id"], dtype=object)


def first_of_each(feed: Feed, file: str, frame: pd.DataFrame, key: str) -> pd.DataFrame:
    """The rows without those that repeat an id, which are reported."""
    again = frame[key].duplicated()
    feed.report("repeated-id", file, frame[key][again], f"Rows left out because they repeat a {key}")
    return frame[~again]


def _named_as_buses(trips: pd.DataFrame) -> np.ndarray:
    columns = ("trip_headsign", "trip_short_name", "route_short_name", "route_long_name")
    return np.any([each_distinct(trips[name], _is_bus, bool) for name in columns], axis=0)


def _is_bus(name: str) -> bool:
    """
    >>> [_is_bus(name) for name in ("Northam (Bus)", "SEV RB 12", "Bus Station", "Sevenoaks")]
    [True, True, False, False]
    """
    return bool(_BUS.search(name))


def _categories(trips: pd.DataFrame) -> list[str]:
    """The route's name if there are few; else the letters that begin it, such as IC; else its mode."""
    short, long = trips["route_short_name"], trips["route_long_name"]
    names = short.where(short != "", long)
    if names.nunique() > MAX_NAMED_CATEGORIES or names.str.len().max() > 40:
        of_route, of_trip = (
            each_distinct(each, _letters, object) for each in (short, trips["trip_short_name"])
        )
        names = [route or trip for route, trip in zip(of_route, of_trip, strict=True)]
    categories = []
    for name, route_type in zip(names, trips["type"].astype(int), strict=True):
        category = name or _mode(route_type)
        unmarked = route_type in _SUBURBAN_TYPES and "suburban" not in category.casefold()
        categories.append(f"{category} (suburban)" if unmarked else category)
    return categories


def _letters(name: str) -> str:
    """
    >>> [_letters(name) for name in ("IC 114 Cracovia", "R-E: Arad - Deva", "S1", "12951")]
    ['IC', 'R-E', 'S', '']
    """
    found = re.match(r"[^\W\d_]+(?:-[^\W\d_]{1,2}\b)?", name)
    return found[0] if found else ""


def _mode(route_type: int) -> str:
    return _MODES.get(route_type) or _MODES_BY_HUNDRED.get(route_type // 100, "other")


def _listed(types: pd.Series) -> str:
    return ", ".join(f"{int(each)} {_mode(int(each))}" for each in sorted(types.dropna().unique())[:20])


def _no_trains(feed: Feed, types: pd.Series, route_types: Collection[int] | None) -> InputError:
    if types.isna().all():
        return InputError(
            Problem(feed.name, "the feed has no trips on known routes.", "Get a complete feed.")
        )
    asked = ", ".join(map(str, route_types)) if route_types else "rail (2 or 100 to 117)"
    example = int(min(types.dropna().unique(), key=lambda each: (each not in _SUBURBAN_TYPES, each)))
    message = f"no trip has the route type {asked}. Its types are: {_listed(types)}."
    mend = f"Choose among them with --route-types {example}, or route_types = [{example}] in study.toml."
    return InputError(Problem(feed.name, message, mend))
