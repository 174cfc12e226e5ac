"""The answer to how many more trains fit."""

from dataclasses import asdict, dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from railcap.model.clock import format_clock
from railcap.model.railway import Railway
from railcap.model.window import Window
from railcap.whatif.journeys import Journey
from railcap.whatif.representative import listed_calls

_TIMETABLE_COLUMNS = ("train", "category", "point", "arrival", "departure", "stop", "track", "link")


@dataclass(frozen=True)
class Stop:
    """What ended a corridor's search. ``where`` is the id of the section or point at its limit."""

    reason: Literal["limit", "node-limit", "no-gap", "count", "rate"]
    message: str
    where: str = ""


@dataclass(frozen=True, eq=False)
class CorridorPaths:
    """``basis`` says where the representative train's times come from; ``travel_s`` is its unhindered run."""

    like: str
    ends: tuple[str, ...]
    pairs: bool
    basis: str
    travel_s: float
    extension_pct: float
    paths: tuple[Journey, ...]
    stop: Stop


@dataclass(frozen=True)
class UnusedCapacity:
    """In points of consumption, on the tracks that the paths use.

    What is unused below the limit is either ``usable`` by the paths or ``lost``. What is lost is not known
    if a count or a rate ended the search.
    """

    section: str
    name: str
    before_pct: float
    after_pct: float
    unused_pct: float
    usable_pct: float
    lost_pct: float | None


@dataclass(frozen=True)
class Excess:
    """A section above its limit, the ``trains`` that must go, and its consumption without them."""

    section: str
    name: str
    window: Window
    before_pct: float
    trains: tuple[str, ...]
    after_pct: float


@dataclass(frozen=True, eq=False, repr=False)
class SpareCapacity:
    """The paths that leave in ``window``, by corridor, with the sections along them."""

    railway: Railway
    window: Window
    limit_pct: float
    corridors: tuple[CorridorPaths, ...]
    sections: tuple[UnusedCapacity, ...]
    excess: tuple[Excess, ...]
    notes: tuple[str, ...]

    @property
    def count(self) -> int:
        """A pair counts as two paths."""
        return sum(len(each.paths) for each in self.corridors)

    @property
    def timetable(self) -> pd.DataFrame:
        """The paths as a timetable table, which a study or a scenario can add."""
        rows = [
            {"train": path.id, "category": path.category, **call}
            for corridor in self.corridors
            for path in corridor.paths
            for call in self._calls(path)
        ]
        table = pd.DataFrame(rows, columns=_TIMETABLE_COLUMNS)
        return table.drop(columns=[name for name in ("track", "link") if (table[name] == "").all()])

    def as_json(self) -> dict[str, Any]:
        return {
            "count": self.count,
            "window": hours_json(self.window),
            "limit_pct": self.limit_pct,
            "stopped_by": asdict(self.corridors[-1].stop),
            "corridors": [_corridor(each) for each in self.corridors],
            "paths": [
                self._path(path, number)
                for number, corridor in enumerate(self.corridors)
                for path in corridor.paths
            ],
            "sections": [asdict(each) for each in self.sections],
            "excess": [
                asdict(each) | {"window": hours_json(each.window), "must_go": len(each.trains)}
                for each in self.excess
            ],
            "notes": list(self.notes),
        }

    def _path(self, path: Journey, corridor: int) -> dict[str, Any]:
        calls = [{key: value for key, value in call.items() if value != ""} for call in self._calls(path)]
        about = {"train": path.id, "category": path.category, "corridor": corridor}
        return about | {"travel_s": round(path.travel_s), "calls": calls}

    def _calls(self, path: Journey) -> list[dict[str, Any]]:
        network = self.railway.network
        listed = np.flatnonzero(listed_calls(path, self.railway))
        calls = []
        for call in listed:
            here, link = network.points[path.point[call]].id, path.link[call]
            there = network.points[path.point[call + 1]].id if link >= 0 else here
            calls.append(
                {
                    "point": here,
                    "arrival": format_clock(path.arrival[call], with_seconds=True),
                    "departure": format_clock(path.departure[call], with_seconds=True),
                    "stop": bool(path.stop[call]),
                    "track": path.track[call],
                    "link": network.links[link].id if network.graph.number_of_edges(here, there) > 1 else "",
                }
            )
        return calls

    def __repr__(self) -> str:
        return f"<SpareCapacity: {self.count} more paths in {self.window.name!r}>"


def hours_json(window: Window) -> dict[str, str]:
    return {"name": window.name, "start": format_clock(window.start_s), "end": format_clock(window.end_s)}


def _corridor(corridor: CorridorPaths) -> dict[str, Any]:
    return {
        "like": corridor.like,
        "from": corridor.ends[0],
        "to": corridor.ends[1],
        "pairs": corridor.pairs,
        "count": len(corridor.paths),
        "basis": corridor.basis,
        "travel_s": round(corridor.travel_s),
        "extension_pct": round(corridor.extension_pct, 2),
        "stopped_by": asdict(corridor.stop),
    }
