"""A node as its node file describes it. Times are seconds, whatever the file's unit."""

import hashlib
from typing import Literal

from pydantic import Field

from railcap.model.findings import Finding
from railcap.model.settings import Keys, NotNegative, Percent, Positive

Matrix = tuple[tuple[float, ...], ...]

UNIT_S = {"s": 1.0, "min": 60.0}


class Route(Keys):
    """A way over a switch area.

    ``origin`` and ``destination`` tie it to the trains from and to those lines; one is empty for a route
    that starts or ends at a platform. ``platform`` and ``stop`` narrow it, if they are set.
    """

    name: str
    trains: NotNegative | None = None
    priority: int | None = None
    origin: str = ""
    destination: str = ""
    platform: str = ""
    stop: bool | None = None


class SwitchArea(Keys):
    """``headways_s[i][j]`` is how long a train on route i bars route j; ``restart_s``, after a stop.

    ``sequence`` and ``impossible`` index the routes. ``cases`` has the routes with other traffic, by name.
    """

    name: str = "switch area"
    routes: tuple[Route, ...]
    headways_s: Matrix
    restart_s: Matrix | None = None
    sequence: tuple[int, ...] = ()
    impossible: tuple[tuple[int, int], ...] = ()
    cases: dict[str, tuple[Route, ...]] = Field(default_factory=dict)


class TrackArea(Keys):
    """The station's tracks. A train holds one from ``before_s`` before it arrives to ``after_s`` after."""

    platforms: tuple[str, ...]
    before_s: NotNegative = 120
    after_s: NotNegative = 60
    assumed: bool = False


class Track(Keys):
    """A piece of a layout. All pieces are written the same way round, from ``start`` to ``end``."""

    name: str
    start: str
    end: str
    length_m: Positive
    speed_kmh: Positive
    platform: str = ""
    line: str = ""
    direction: Literal["both", "forward", "backward"] = "both"
    crosses: tuple[str, ...] = ()
    stop: bool = True


class Layout(Keys):
    """Tracks and switches, with the train and the signalling from which headways are derived."""

    tracks: tuple[Track, ...]
    train_length_m: Positive = 200
    acceleration: Positive = 0.6
    braking: Positive = 0.6
    approach_m: NotNegative = 1000
    setup_s: NotNegative = 12
    sight_s: NotNegative = 12
    release_s: NotNegative = 6


class NodeTrain(Keys):
    """A train of a node file's own timetable. ``origin`` is empty if it starts here, and so on."""

    name: str
    origin: str = ""
    destination: str = ""
    arrival_s: float
    departure_s: float
    stop: bool = True
    platform: str = ""
    next_train: str = ""


class Node(Keys):
    """A node file with the tables that it names. It is saved with a statement, as JSON.

    ``checksum`` is that of a file that railcap wrote, to tell whether it has been edited since.
    ``findings`` are those of reading it.
    """

    name: str = ""
    note: str = ""
    unit: Literal["s", "min"] = "s"
    period_s: Positive | None = None
    start_s: NotNegative | None = None
    supplement_s: NotNegative = 0
    limit_pct: Percent | None = None
    delay_factor: Positive = 1
    platform_headway_s: Positive = 180
    min_dwell_s: NotNegative | None = None
    min_layover_s: NotNegative | None = None
    areas: tuple[SwitchArea, ...] = ()
    track_area: TrackArea | None = None
    layout: Layout | None = None
    trains: tuple[NodeTrain, ...] = ()
    assumed: bool = False
    checksum: str = ""
    findings: tuple[Finding, ...] = ()

    def values_checksum(self) -> str:
        """Of the values and not of the files, so that saving a table again is no edit."""
        values = self.model_dump_json(exclude={"name", "note", "checksum", "findings"}, exclude_defaults=True)
        return hashlib.sha256(values.encode()).hexdigest()[:16]

    @property
    def unedited(self) -> bool:
        return self.assumed and self.checksum == self.values_checksum()

    @property
    def lines(self) -> list[str]:
        """Every line that the routes or the layout name."""
        ends = [end for area in self.areas for r in area.routes for end in (r.origin, r.destination)]
        tracks = [track.line for track in self.layout.tracks] if self.layout else []
        return [name for name in dict.fromkeys(ends + tracks) if name]

    @property
    def platforms(self) -> tuple[str, ...]:
        """The station's tracks: those listed, or else those that the routes or the layout name."""
        if self.track_area:
            return self.track_area.platforms
        named = [route.platform for area in self.areas for route in area.routes]
        named += [track.platform for track in self.layout.tracks] if self.layout else []
        return tuple(name for name in dict.fromkeys(named) if name)
