"""``[[changes]]``: what a scenario does to its base. Each has a ``type``, and they apply in order."""

from typing import Annotated, Literal, Self, get_args

import numpy as np
from pydantic import Field, model_validator

from railcap.model.clock import DAY_S
from railcap.model.network import LineType, PointKind
from railcap.model.settings import Clock, Id, Keys, NotNegative, Positive

Points = Annotated[tuple[Id, ...], Field(min_length=2)]
Count = Annotated[int, Field(ge=1, le=10_000)]
Tracks = Annotated[int, Field(ge=1, le=99)]
Speed = Annotated[float, Field(ge=1, le=600)]

DEFAULT_MAX_DELAY_S = 7200


class AddTrains(Keys):
    """Trains like a category or a train: at a ``departure``, or in the free paths of a ``window``."""

    type: Literal["add-trains"] = "add-trains"
    like: Id
    via: tuple[Id, ...] = ()
    pairs: bool = False
    count: Count | None = None
    per_hour: Annotated[float, Field(gt=0, le=120)] | None = None
    window: Id | None = None
    departure: Clock | None = None
    extension_pct: NotNegative | None = None
    speed_kmh: Speed | None = None

    @model_validator(mode="after")
    def _says_when(self) -> Self:
        if self.departure is None and not (self.count or self.per_hour):
            raise ValueError("give a `count`, a rate `per_hour`, or a `departure`")
        if self.departure is not None and (self.window or self.extension_pct is not None):
            raise ValueError("a `departure` fixes the time, so leave out `window` and `extension_pct`")
        if self.departure is not None and ((self.count or 1) > 1) != bool(self.per_hour):
            raise ValueError("several trains from one `departure` need both a `count` and `per_hour`")
        return self


class Hours(Keys):
    """The whole day, unless ``start`` or ``end`` narrows it. An end before the start lies on the next day."""

    start: Clock | None = None
    end: Clock | None = None

    def hold(self, times_s: np.ndarray) -> np.ndarray:
        start_s, end_s = self.start or 0, DAY_S if self.end is None else self.end
        return (times_s - start_s) % DAY_S < ((end_s - start_s) % DAY_S or DAY_S)


class Selection(Hours):
    """The trains that meet every condition given. ``start`` and ``end`` hold for their first departure."""

    trains: tuple[Id, ...] = ()
    category: Id | None = None

    @model_validator(mode="after")
    def _names_trains(self) -> Self:
        if not (self.trains or self.category):
            raise ValueError("name `trains` or a `category`")
        return self


class RemoveTrains(Selection):
    type: Literal["remove-trains"] = "remove-trains"


class RetimeTrains(Selection):
    type: Literal["retime-trains"] = "retime-trains"
    shift_s: Annotated[float, Field(ge=-86_400, le=86_400)]


class RerouteTrains(Selection):
    """``via`` takes the place of what lies between its first and its last point."""

    type: Literal["reroute-trains"] = "reroute-trains"
    via: Points


class EvenSpeeds(Hours):
    """Between the points, each train that enters in the hours keeps the pace of the slowest of them."""

    type: Literal["even-speeds"] = "even-speeds"
    points: Points


class BundleTrains(Hours):
    """In each period, the trains between the points swap their times, so that like follows like."""

    type: Literal["bundle-trains"] = "bundle-trains"
    points: Points
    period_s: Annotated[float, Field(ge=300, le=86_400)] = 3600


class AddTrack(Keys):
    type: Literal["add-track"] = "add-track"
    points: Points


class AddLoop(Keys):
    """At a ``point``; or with ``between``, at a new point of that id ``at_km`` from the first of them."""

    type: Literal["add-loop"] = "add-loop"
    point: Id
    between: Points | None = None
    at_km: Positive | None = None
    loop_m: Positive | None = None

    @model_validator(mode="after")
    def _has_a_line(self) -> Self:
        if self.at_km and not self.between:
            raise ValueError("`at_km` needs the points that it lies `between`")
        return self


class AddFlyover(Keys):
    type: Literal["add-flyover"] = "add-flyover"
    point: Id


class ChangeLink(Keys):
    """New values for the links between the points. *Back* is against the order of the points."""

    type: Literal["change-link"] = "change-link"
    points: Points
    tracks: Tracks | None = None
    line_type: LineType | None = None
    headway_s: Positive | None = None
    headway_back_s: Positive | None = None
    block_km: Annotated[float, Field(ge=0.05)] | None = None
    signals_km: tuple[NotNegative, ...] = ()
    signals_back_km: tuple[NotNegative, ...] = ()

    @model_validator(mode="after")
    def _one_basis(self) -> Self:
        bases = self.headway_s or self.headway_back_s, self.block_km, self.signals_km or self.signals_back_km
        if sum(map(bool, bases)) > 1:
            raise ValueError("give headways, `block_km` or signals, but only one of the three")
        if not (any(bases) or self.tracks or self.line_type):
            raise ValueError("give a new value, such as `headway_s` or `tracks`")
        return self


class ChangePoint(Keys):
    type: Literal["change-point"] = "change-point"
    point: Id
    kind: PointKind | None = None
    tracks: Tracks | None = None
    parallel_entry: bool | None = None
    grade_separated: bool | None = None
    loop_m: Positive | None = None

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if not self.model_fields_set - {"type", "point"}:
            raise ValueError("give a new value, such as `tracks` or `parallel_entry`")
        return self


class CloseTrack(Keys):
    """The track that carries trains in the order of ``points`` is closed, from crossover to crossover."""

    type: Literal["close-track"] = "close-track"
    points: Points
    crossovers: tuple[Id, ...] = ()
    wrong_headway_s: Positive | None = None
    wrong_speed_kmh: Speed | None = None


class RestrictSpeed(Keys):
    """With ``length_km``, only so much of one link is restricted."""

    type: Literal["restrict-speed"] = "restrict-speed"
    points: Points
    speed_kmh: Speed
    length_km: Positive | None = None
    one_way: bool = False


Change = (
    AddTrains
    | RemoveTrains
    | RetimeTrains
    | RerouteTrains
    | EvenSpeeds
    | BundleTrains
    | AddTrack
    | AddLoop
    | AddFlyover
    | ChangeLink
    | ChangePoint
    | CloseTrack
    | RestrictSpeed
)

CHANGE_TYPES: dict[str, type[Change]] = {each.model_fields["type"].default: each for each in get_args(Change)}
