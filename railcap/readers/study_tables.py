"""The data dictionary of a study's tables, and the readers of its network tables."""

from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd
import shapely

from railcap.model.errors import Problem, raise_problems
from railcap.model.findings import Finding
from railcap.model.network import LineType, PointKind
from railcap.readers.dictionary import Dictionary, Field
from railcap.readers.marks import without_assumed
from railcap.readers.table import read_table

# fmt: off
_ASSUMED = Field("assumed", "text", "The columns whose value in this row is railcap's assumption, parted "
                 "by `|`. `railcap init` [writes it](own-facts.md#the-marks)", left_out="All are given")
_FROM = Field("from", "text", "The id of the point where it starts", required=True, aliases=("from_id",))
_TO = Field("to", "text", "The id of the point where it ends", required=True, aliases=("to_id",))

POINTS = Dictionary("points", (
    Field("id", "text", "What links and timetables call it", required=True, aliases=("stop_id", "point")),
    Field("name", "text", "What people call it", left_out="The feed's name, or the id",
          aliases=("stop_name",)),
    Field("lon", "number", "Longitude in WGS 84", "°", minimum=-180, maximum=180,
          left_out="From the geometry or the feed", aliases=("stop_lon", "longitude", "lng")),
    Field("lat", "number", "Latitude in WGS 84", "°", minimum=-90, maximum=90,
          left_out="From the geometry or the feed", aliases=("stop_lat", "latitude")),
    Field("kind", "text", "Trains cross or overtake at a station, never at a halt",
          choices=get_args(PointKind), left_out="Inferred"),
    Field("tracks", "integer", "Tracks that a train can stand on or pass over", minimum=1, maximum=200,
          left_out="Inferred"),
    Field("parallel_entry", "boolean", "Two trains can enter at once from opposite ends", left_out="Yes"),
    Field("grade_separated", "boolean", "Its lines join by a flyover", left_out="No"),
    Field("loop_m", "number", "The longest train that can wait clear of the through track", "m",
          minimum=10, maximum=20_000, left_out="Any train fits"),
    Field("virtual", "boolean", "A loop that railcap assumed inside a long link", left_out="No"),
    _ASSUMED,
), geometry="point")

LINKS = Dictionary("links", (
    Field("id", "text", "Tells apart two links between the same points", unique=True,
          left_out="Made from its ends"),
    _FROM,
    _TO,
    Field("tracks", "integer", "Running tracks, both directions together", minimum=1, maximum=20,
          left_out="Inferred"),
    Field("length_km", "number", "Length along the track", "km", positive=True, maximum=5000,
          left_out="From the geometry or the points"),
    Field("speed_kmh", "number", "Line speed", "km/h", positive=True, maximum=700, left_out="Not known"),
    Field("line_type", "text", "Sets the limits of UIC 406", choices=get_args(LineType), left_out="Inferred"),
    Field("headway_s", "number", "The least time between two trains that follow each other", "s",
          minimum=10, maximum=86_400, left_out="Assumed"),
    Field("headway_back_s", "number", "The same for trains that run from `to` to `from`", "s",
          minimum=10, maximum=86_400, left_out="As `headway_s`"),
    Field("block_km", "number", "The length of its block sections", "km", minimum=0.01, maximum=500,
          left_out="Signals or the headway count"),
    Field("confidence", "number", "The chance that an assumed `tracks` is right", minimum=0, maximum=1,
          left_out="1"),
    Field("uncertain", "boolean", "Too long to be one real link", left_out="No"),
    _ASSUMED,
), geometry="line")

SIGNALS = Dictionary("signals", (
    Field("from", "text", "The point that the trains it faces come from", required=True),
    Field("to", "text", "The point that they run to", required=True),
    Field("position_km", "number", "The main signal's distance from `from`", "km", required=True,
          minimum=0, maximum=5000),
))

TIMETABLE = Dictionary("timetable", (
    Field("train", "text", "The train's id. Its rows are in running order", required=True,
          aliases=("train_id", "trip_id")),
    Field("point", "text", "The id of a point", required=True, aliases=("point_id", "stop_id", "station")),
    Field("arrival", "time", "When it arrives. Hours go on past 24", required=True, may_be_blank=True,
          left_out="The departure", aliases=("arrival_time", "arr")),
    Field("departure", "time", "When it leaves or passes", required=True, may_be_blank=True,
          left_out="The arrival; interpolated if both are blank", aliases=("departure_time", "dep")),
    Field("category", "text", "A name in `[categories]`, or any other. Once per train is enough",
          left_out="`passenger`"),
    Field("stop", "boolean", "No for a train that passes", default=True),
    Field("track", "text", "Its track on the link to the next point", left_out="Allotted"),
    Field("platform", "text", "Its platform track", left_out="Allotted"),
    Field("next_train", "text", "The train that it turns into. Once per train is enough",
          left_out="Inferred"),
    Field("link", "text", "The id of the link to the next point, where there are several",
          left_out="The shortest"),
))
# fmt: on

# About 100 m: more than rounding explains.
_MOVED_DEGREES = 0.001
# About 1 km: two surveys of one station.
_SAME_PLACE_DEGREES = 0.01


def read_points(path: Path) -> tuple[pd.DataFrame, list[Finding]]:
    """A layer's geometry goes before its ``lon`` and ``lat``, which stay behind when a GIS moves a point."""
    points, findings = read_table(path, POINTS)
    source, shapes = points.attrs["source"], points.pop("geometry").to_numpy()
    drawn = np.c_[shapely.get_x(shapes), shapely.get_y(shapes)]
    written = points[["lon", "lat"]].to_numpy()
    moved = points["id"][(np.abs(drawn - written) > _MOVED_DEGREES).any(axis=1)]
    if len(moved):
        message = f"Points drawn away from their lon and lat, placed as drawn: {len(moved):,}"
        findings.append(Finding("info", "point-moved", source, f"{message} (the first: {moved.iloc[0]!r})."))
    points[["lon", "lat"]] = np.where(np.isnan(drawn), written, drawn)
    half = points[points["lon"].isna() != points["lat"].isna()]
    problems = [
        Problem(source, f"{point!r} has only one of lon and lat.", "Give both, or neither.", row)
        for point, row in zip(half["id"], half["row"], strict=True)
    ]
    raise_problems(problems + _clashes(points))
    again = points["id"].duplicated()
    if again.any():
        message = f"Points listed again at the same place, where the first row was kept: {again.sum():,}"
        message += f" (the first: {points['id'][again].iloc[0]!r})."
        findings.append(Finding("info", "repeated-id", source, message))
    return without_assumed(points[~again].reset_index(drop=True), POINTS), findings


def _clashes(points: pd.DataFrame) -> list[Problem]:
    """Public lists of stations repeat some. That is an error only where the rows disagree."""
    again = points[points["id"].duplicated()]
    first = points.drop_duplicates("id").set_index("id").loc[again["id"]].set_axis(again.index)
    facts = first.columns.difference(["name", "lon", "lat", "row"])
    agree = ((again[facts] == first[facts]) | (again[facts].isna() & first[facts].isna())).all(axis=1)
    near = ((again[["lon", "lat"]] - first[["lon", "lat"]]).abs() <= _SAME_PLACE_DEGREES).all(axis=1)
    clash = ~(agree & near)
    mend = "Give each point one row and its own id."
    return [
        Problem(points.attrs["source"], f"id {point!r} is already in row {earlier}.", mend, row)
        for point, row, earlier in zip(
            again["id"][clash], again["row"][clash], first["row"][clash], strict=True
        )
    ]


def read_links(path: Path) -> tuple[pd.DataFrame, list[Finding]]:
    links, findings = _between_two_points(*read_table(path, LINKS))
    return without_assumed(links, LINKS), findings + _repeated_links(links)


def _repeated_links(links: pd.DataFrame) -> list[Finding]:
    """A row for each direction makes two lines, and all the trains would take the first."""
    unnamed = links[links["id"] == ""]
    again = unnamed[pd.DataFrame(np.sort(unnamed[["from", "to"]].to_numpy(), axis=1)).duplicated().to_numpy()]
    if again.empty:
        return []
    message = (
        f"Links between the same points as an earlier row, read as separate lines: {len(again):,} (the "
        f"first: row {again['row'].iloc[0]}). One row holds both directions, with the tracks of both. If "
        "they are separate lines, give each an id."
    )
    return [Finding("warning", "repeated-link", links.attrs["source"], message)]


def read_signals(path: Path) -> tuple[pd.DataFrame, list[Finding]]:
    return _between_two_points(*read_table(path, SIGNALS))


def _between_two_points(table: pd.DataFrame, findings: list[Finding]) -> tuple[pd.DataFrame, list[Finding]]:
    loops = table[table["from"] == table["to"]]
    raise_problems(
        Problem(table.attrs["source"], f"from and to are both {point!r}.", "Name two different points.", row)
        for point, row in zip(loops["from"], loops["row"], strict=True)
    )
    return table, findings
