"""The settings of a study that bear on its figures. They are saved with each statement."""

import datetime as dt
from functools import lru_cache
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer, model_validator

from railcap.model.clock import DAY_S, format_clock, parse_clock


def _seconds(value: Any) -> int:
    if isinstance(value, dt.time):
        return value.hour * 3600 + value.minute * 60 + value.second
    return parse_clock(str(value))


def _text(value: Any) -> Any:
    return str(value) if isinstance(value, int) and not isinstance(value, bool) else value


Clock = Annotated[int, BeforeValidator(_seconds), PlainSerializer(lambda s: format_clock(s), return_type=str)]
Id = Annotated[str, BeforeValidator(_text), Field(min_length=1)]
Positive = Annotated[float, Field(gt=0)]
NotNegative = Annotated[float, Field(ge=0)]
Percent = Annotated[float, Field(gt=0, le=100)]


class Keys(BaseModel):
    """A table of a TOML file: frozen, and strict about its keys."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, populate_by_name=True, defer_build=True
    )


class Defaults(Keys):
    """``[defaults]``: what holds wherever the network says nothing."""

    headway_s: Positive | None = Field(None, description="Assumed headway: 180, or 120 on suburban lines")
    min_headway_s: Positive = Field(90, description="The timetable lowers no assumed headway below this")
    reoccupation_s: NotNegative = Field(60, description="From one train leaving a platform to the next in")
    crossing_s: NotNegative = Field(60, description="From one train leaving a single track to the next in")
    entry_s: NotNegative = Field(120, description="Between two arrivals where there is no parallel entry")
    max_stretch_s: Positive = Field(1200, description="Longest run between two assumed loops")
    long_dwell_s: NotNegative = Field(600, description="A longer stop at a station may be compressed")
    min_dwell_s: NotNegative = Field(60, description="The least that a stop is compressed to")
    min_layover_s: NotNegative = Field(300, description="The least that a turn is compressed to")
    setup_s: NotNegative = Field(12, description="Blocking time: setting the route")
    sight_s: NotNegative = Field(12, description="Blocking time: sighting the signal")
    release_s: NotNegative = Field(6, description="Blocking time: releasing the route")
    overlap_m: NotNegative = Field(200, description="Track kept clear beyond a signal")
    nominal_block_m: Positive = Field(1500, description="For the optimal speed where no blocks are given")
    junction_s: NotNegative = Field(120, description="How long a move bars another at a node with no data")
    running_side: Literal["right", "left"] = Field("right", description="The side that trains keep to")

    def assumed_headway_s(self, line_type: str) -> float:
        """The headway of a link that gives none, before the timetable's evidence."""
        return self.headway_s or (120 if line_type == "suburban" else 180)


class Category(Keys):
    """``[categories.NAME]``. What is left out comes from the category's ``kind``."""

    kind: Literal["passenger", "suburban", "freight"] | None = None
    length_m: Positive = 200
    acceleration: Positive = 0.6
    braking: Positive = 0.6
    max_speed_kmh: Positive | None = None
    optimal_speed_kmh: Positive | None = None
    min_dwell_s: NotNegative = 60
    min_layover_s: NotNegative = 300
    priority: Annotated[int, Field(ge=1)] | None = None


_KINDS: dict[str, dict[str, float]] = {
    "passenger": {},
    "suburban": {"length_m": 170, "acceleration": 0.9, "braking": 0.8},
    "freight": {"length_m": 600, "acceleration": 0.2, "braking": 0.35},
}


class Interval(Keys):
    """A class of consumption. Its limit belongs to it; the last has none."""

    name: Id
    up_to: Positive | None = None


class Scheme(Keys):
    """``[statement]``: how occupancy becomes consumption, and consumption an interval."""

    scheme: Literal["uic", "sweden", "quality-factor"] = "uic"
    intervals: tuple[Interval, ...] = ()
    quality_pct: NotNegative | None = None
    quality_per_train_s: NotNegative | None = None
    maintenance_s: NotNegative | dict[str, NotNegative] = 0.0
    switch_area_limit_pct: Percent = 70
    track_area_limit_pct: Percent = 45

    @model_validator(mode="after")
    def _intervals_rise(self) -> Self:
        limits = [interval.up_to for interval in self.intervals[:-1]]
        if self.intervals and (not limits or None in limits or self.intervals[-1].up_to is not None):
            raise ValueError("give two or more intervals, each with `up_to` except the last")
        if limits != sorted({limit or 0 for limit in limits}):
            raise ValueError("the intervals' `up_to` must rise")
        if len({interval.name for interval in self.intervals}) < len(self.intervals):
            raise ValueError("each interval needs a name of its own")
        return self


class Period(Keys):
    """From ``start`` to ``end``. An end before the start lies on the next day."""

    start: Clock
    end: Clock

    @property
    def end_s(self) -> int:
        return self.end + DAY_S if self.end < self.start else self.end

    @model_validator(mode="after")
    def _has_length(self) -> Self:
        if self.start >= DAY_S or not 0 < self.end_s - self.start <= DAY_S:
            raise ValueError("start before 24:00, and end after the start, within 24 hours")
        return self


class WindowSpec(Period):
    """``[[windows]]``."""

    name: Id


class SectionSpec(Keys):
    """``[[sections]]``. The points need only fix the route."""

    id: Id
    points: Annotated[tuple[Id, ...], Field(min_length=2)]
    one_way: bool = False


class LineSpec(Keys):
    """``[[lines]]``: a line or corridor."""

    name: Id
    points: Annotated[tuple[Id, ...], Field(min_length=2)]


class Possession(Period):
    """``[[possessions]]``. Track 1 carries trains in the order of ``points``; none closes them all."""

    points: Annotated[tuple[Id, ...], Field(min_length=2)]
    track: Annotated[int, Field(ge=1)] | None = None


class Delays(Keys):
    """``[delays]``: what is assumed of delays. With this table, a statement gives them for each section."""

    days: Annotated[int, Field(ge=1, le=100_000, description="Days that are simulated")] = 100
    seed: Annotated[int, Field(ge=0, description="The same seed gives the same days")] = 0
    late_start_pct: Annotated[float, Field(ge=0, le=100, description="Trains that start late")] = 20
    incidents_per_h: Annotated[float, Field(ge=0, le=100, description="Initial delays per hour run")] = 0.3
    mean_initial_s: Annotated[float, Field(ge=0, le=DAY_S, description="Mean of an initial delay")] = 180
    supplement_pct: Annotated[float, Field(ge=0, lt=100, description="Running time that is won back")] = 5
    punctual_s: Annotated[float, Field(ge=0, description="An arrival no later is punctual")] = 150
    od: Annotated[str | None, Field(min_length=1, description="An origin-destination table")] = None
    passenger_days: Annotated[int, Field(ge=1, description="Simulated days with passengers")] = 10
    transfer_s: Annotated[float, Field(ge=1, description="The least time to change trains")] = 60
    replan_s: Annotated[float, Field(ge=0, description="Passengers who are later plan afresh")] = 149
    no_passengers: Annotated[tuple[str, ...], Field(description="More categories that carry none")] = ()


@lru_cache(maxsize=1024)
def _filled_in(name: str, given: tuple[tuple[str, Any], ...], dwell_s: float, layover_s: float) -> Category:
    own = dict(given)
    kind: str = own.get("kind") or next((kind for kind in _KINDS if kind in name.casefold()), "passenger")
    values = {"min_dwell_s": dwell_s, "min_layover_s": layover_s, **_KINDS[kind], **own, "kind": kind}
    return Category.model_validate(values)


class Settings(Keys):
    """Everything in ``study.toml`` but the paths."""

    name: str = "Study"
    year: int | None = None
    date: dt.date | None = None
    note: str = Field("", description="Shown with every figure, such as that the data is invented")
    defaults: Defaults = Defaults()
    categories: dict[str, Category] = {}
    statement: Scheme = Scheme()
    windows: tuple[WindowSpec, ...] = ()
    sections: tuple[SectionSpec, ...] = ()
    lines: tuple[LineSpec, ...] = ()
    possessions: tuple[Possession, ...] = ()
    delays: Delays | None = None

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        for what, names in (
            ("window", ["day", "peak", *(window.name for window in self.windows)]),
            ("section", [section.id for section in self.sections]),
            ("line", [line.name for line in self.lines]),
        ):
            for name in names:
                if names.count(name) > 1:
                    raise ValueError(f"the {what} name {name!r} is already taken; choose another")
        return self

    def category(self, name: str) -> Category:
        """A category with every value filled in. Without a ``kind``, a name that holds one tells it."""
        given, defaults = self.categories.get(name), self.defaults
        values = () if given is None else tuple(given.model_dump(exclude_unset=True).items())
        return _filled_in(name, values, defaults.min_dwell_s, defaults.min_layover_s)

    def to_json(self) -> str:
        """Only what the user set, so that ``Settings.model_validate_json`` gives the same settings."""
        return self.model_dump_json(exclude_unset=True)
