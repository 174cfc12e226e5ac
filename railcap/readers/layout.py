"""A node's track layout: a table with a row for each piece of track."""

import re
from collections import Counter
from collections.abc import Iterator

import networkx as nx
import pandas as pd

from railcap.model.errors import Problem, raise_problems, suggest
from railcap.model.node import Track
from railcap.readers.node_tables import records
from railcap.readers.table import Dictionary, Field

MAX_TRACKS = 1000

TRACKS = Dictionary(
    "tracks",
    (
        Field("track", "text", "The id of this piece of track", required=True, unique=True),
        Field("from", "text", "The switch, joint or free end at its left", required=True),
        Field("to", "text", "The switch, joint or free end at its right", required=True),
        Field("length_m", "number", "Its length", "m", required=True, positive=True, maximum=50_000),
        Field("speed_kmh", "number", "Its speed limit", "km/h", required=True, minimum=1, maximum=600),
        Field("line", "text", "The line that its free end leads to", left_out="It lies inside the node"),
        Field("platform", "text", "Its name as a station track", unique=True, left_out="It is not one"),
        Field("stop", "boolean", "Whether trains may stop on this station track", default=True),
        Field(
            "direction",
            "text",
            "How trains may use it; forward is left to right",
            choices=("both", "forward", "backward"),
            default="both",
        ),
        Field("crosses", "text", "Tracks that it crosses on the flat, parted by |", left_out="None"),
    ),
)

_SAME_WAY = "Write every track the same way round, from left to right on the plan."


def tracks_of(table: pd.DataFrame) -> tuple[Track, ...]:
    source = table.attrs["source"]
    if not 0 < len(table) <= MAX_TRACKS:
        message = f"it has {len(table):,} tracks."
        raise_problems([Problem(source, message, f"Give from 1 to {MAX_TRACKS:,}.")])
    tracks = tuple(
        Track(
            name=row["track"],
            start=row["from"],
            end=row["to"],
            crosses=tuple(filter(None, re.split(r"\s*\|\s*", row["crosses"]))),
            **{key: row[key] for key in ("length_m", "speed_kmh", "line", "platform", "stop", "direction")},
        )
        for row in records(table)
    )
    rows = dict(zip(table["track"], table["row"], strict=True))
    raise_problems(
        Problem(source, f"track {track.name!r} {message}", mend, rows[track.name])
        for track, message, mend in _faults(tracks)
    )
    return tracks


def _faults(tracks: tuple[Track, ...]) -> Iterator[tuple[Track, str, str]]:
    starts, ends = Counter(track.start for track in tracks), Counter(track.end for track in tracks)
    names, lines, touching = [track.name for track in tracks], {t.line for t in tracks}, starts + ends
    for track in tracks:
        free = [joint for joint in (track.start, track.end) if touching[joint] == 1]
        if track.line and track.platform:
            yield track, "is both a line and a platform.", "Split it in two."
        elif track.platform and track.platform in lines:
            yield track, f"has the platform {track.platform!r}, which is also a line.", "Rename one."
        elif track.line and len(free) != 1:
            yield track, "leads to a line, so exactly one of its ends must be free.", "Check both ends."
        elif len(free) == 2:
            yield track, "touches no other track.", "Check `from` and `to`."
        elif free and not (track.line or track.platform):
            near = suggest(free[0], set(touching) - {free[0]})
            yield track, f"leads nowhere at {free[0]!r}.", near or "Give it a `line` or a `platform`."
        if any(
            touching[joint] > 1 and not (starts[joint] and ends[joint]) for joint in (track.start, track.end)
        ):
            yield track, "meets only tracks that point against it.", _SAME_WAY
        for other in track.crosses:
            if other not in names or other == track.name:
                yield track, f"crosses {other!r}, which is no other track.", "Name a track of this table."
    graph = nx.DiGraph((track.start, track.end, {"track": track}) for track in tracks)
    if not nx.is_directed_acyclic_graph(graph):
        yield graph.edges[nx.find_cycle(graph)[0]]["track"], "lies on a ring of tracks.", _SAME_WAY
    if not lines - {""}:
        yield tracks[0], "and all the others lead to no line.", "Fill in `line` where trains enter and leave."
