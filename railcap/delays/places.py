"""Where things happen: the timetable's calls by section, and points by the names that users give them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from railcap.model.clock import DAY_S
from railcap.model.errors import MAX_PROBLEMS_SHOWN, Problem, suggest
from railcap.model.network import Network
from railcap.model.railway import Railway
from railcap.model.study import Schedule
from railcap.model.timetable import Timetable
from railcap.model.way import Section
from railcap.prepare.stops import plain_name

NOWHERE = -1


def groups_of(members: Sequence[np.ndarray], size: int) -> csr_array:
    """A matrix that sums an array's rows into groups, given the rows of each."""
    starts = np.cumsum([0, *map(len, members)])
    rows = np.concatenate([np.zeros(0, dtype=int), *members])
    return csr_array((np.ones(len(rows)), rows, starts), shape=(len(members), size))


def groups_by(key: np.ndarray, count: int, chosen: np.ndarray) -> csr_array:
    """The same, from the group of each row that is ``chosen``."""
    rows = np.flatnonzero(chosen)
    return csr_array((np.ones(len(rows)), (key[rows], rows)), shape=(count, len(key)))


def in_day(time_s: np.ndarray) -> np.ndarray:
    return (time_s >= 0) & (time_s < DAY_S)


def ratio(above: np.ndarray, below: np.ndarray) -> np.ndarray:
    """NaN where there is nothing to divide by."""
    return above / np.where(below > 0, below, np.nan)


def hops_on(table: Timetable, section: Section) -> np.ndarray:
    """The calls from which a train runs over one of the section's links, in order."""
    hops = []
    for link, start in zip(section.way.links, section.way.points, strict=False):
        calls = table.calls_onto(link)
        hops.append(calls[table.point[calls] == start] if section.one_way else calls)
    return np.sort(np.concatenate(hops))


def run_ends(hops: np.ndarray) -> np.ndarray:
    """Whether each of some sorted hops is the last of an unbroken run."""
    return np.diff(hops, append=-1) != 1


def section_names(network: Network, sections: Sequence[Section]) -> dict[str, list[str]]:
    return {
        "section": [section.id for section in sections],
        "from_name": network.names(section.way.points[0] for section in sections),
        "to_name": network.names(section.way.points[-1] for section in sections),
    }


def point_names(network: Network) -> dict[str, list[str]]:
    return {"point": [point.id for point in network.points], "name": [point.name for point in network.points]}


class PointNames:
    """A point goes by its id, by the id of any of a feed's stops there, or by a name that only it has."""

    def __init__(self, railway: Railway, schedules: Iterable[Schedule] = ()) -> None:
        self._network = network = railway.network
        named = defaultdict(list)
        for index, point in enumerate(network.points):
            named[plain_name(point.name)].append(index)
        self._by_name = {name: found[0] for name, found in named.items() if name and len(found) == 1}
        self._by_id = dict(network.point_index)
        for stops in (schedule.stops for schedule in schedules):
            for stop, parent, name in zip(stops.index, stops["parent"], stops["name"], strict=True):
                index = network.point_index.get(parent, self._by_name.get(plain_name(name), NOWHERE))
                self._by_id.setdefault(stop, index)

    def find(self, word: str) -> int:
        return self._by_id.get(word, self._by_name.get(plain_name(word), NOWHERE))

    def of(self, words: pd.Series) -> np.ndarray:
        """The index of each word's point, or ``NOWHERE``."""
        codes, distinct = pd.factorize(words)
        return np.array([self.find(word) for word in distinct], dtype=int)[codes]

    def problems(self, table: pd.DataFrame, column: str, *, idle_stops: bool = False) -> list[Problem]:
        """One for each unknown word. ``idle_stops`` allows a feed's stops that have no train that day."""
        unknown = table[(self.of(table[column]) == NOWHERE) & (table[column] != "")].drop_duplicates(column)
        if idle_stops:
            unknown = unknown[~unknown[column].isin(self._by_id)]
        return [
            self.problem(table.attrs["source"], word, int(row), with_hint=count < MAX_PROBLEMS_SHOWN)
            for count, (word, row) in enumerate(zip(unknown[column], unknown["row"], strict=True))
        ]

    def problem(self, where: str, word: str, row: int | None = None, *, with_hint: bool = True) -> Problem:
        points = self._network.points
        if len(alike := [point.id for point in points if plain_name(point.name) == plain_name(word)]) > 1:
            return Problem(
                where, f"several points are named {word!r}.", f"Use an id: {', '.join(alike)}.", row
            )
        known = [name for point in points for name in (point.id, point.name)] if with_hint else []
        mend = suggest(word, known, "Use the id or name of a point in the network.")
        return Problem(where, f"there is no point {word!r}.", mend, row)
