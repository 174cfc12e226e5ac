"""Track data: any line layer, or an OpenStreetMap extract."""

import math
import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from railcap.model.errors import InputError, Problem, raise_problems, suggest
from railcap.model.findings import Finding, first_few
from railcap.readers.archive import kind_of
from railcap.readers.dictionary import fold
from railcap.readers.layers import Layer, open_layers
from railcap.readers.osm import MAIN_LINE, URBAN, is_osm, is_running_line, read_osm_lines, way_tracks
from railcap.readers.track_values import (
    MAX_TRACKS,
    USUAL_COLUMNS,
    parse_speed_kmh,
    parse_tracks,
    usual_column,
)
from railcap.readers.values import as_text

MAX_VALUES_SHOWN = 6

_RAIL_NAME = re.compile(r"rail|track|bahn|strecke|gleis|ferr|spoor|kolej", re.IGNORECASE)
_CLOSED = ("abandoned", "disused", "razed", "dismantled", "proposed", "construction", "platform")
_OSM_TAGS = ("service", "usage", "tracks", "passenger_lines")
_LINE_TYPES = (shapely.GeometryType.LINESTRING, shapely.GeometryType.MULTILINESTRING)


def read_track_lines(
    path: Path, columns: Mapping[str, str] | None = None, values: Mapping[str, float] | None = None
) -> pd.DataFrame:
    """``geometry`` in WGS 84, ``tracks``, ``speed_kmh`` and ``line``, with NaN or ``""`` where unknown.

    ``columns`` maps the last three names to the layer's columns, and ``values`` maps the layer's words
    to numbers. The usual names and words need no mapping. ``attrs["findings"]`` says what was
    recognised and what was not, and ``attrs["source"]`` names the file.
    """
    path = Path(path)
    kind_of(path)
    if is_osm(path):
        frame, findings = read_osm_lines(path)
        frame["line"] = ""
        if columns or values:
            message = "`track_columns` and `track_values` are not used with an OpenStreetMap extract."
            findings.append(Finding("warning", "track-columns", path.name, message))
    else:
        with open_layers(path) as layers:
            frame, findings = _read_layer(path.name, layers, columns or {}, values or {})
    frame.attrs = {"source": path.name, "findings": tuple(findings)}
    return frame


def _read_layer(
    file: str, layers: Mapping[str, Layer], columns: Mapping[str, str], values: Mapping[str, float]
) -> tuple[pd.DataFrame, list[Finding]]:
    source, table, shapes, findings = _line_layer(file, layers)
    chosen = _choose_columns(source, tuple(table.columns), columns)
    is_line = np.isin(shapely.get_type_id(shapes), _LINE_TYPES) & ~shapely.is_empty(shapes)
    running, drawn_tracks = _osm_export(table)
    keep = is_line & running
    if not keep.any():
        raise InputError(
            Problem(source, "none of its lines is a running line.", "Use a layer of open lines.")
        )
    if not keep.all():
        message = f"{(~keep).sum():,} of {len(keep):,} features are not running lines, and were left out."
        findings.append(Finding("info", "track-features-left-out", source, message))
    frame = pd.DataFrame({"geometry": shapes[keep], "tracks": math.nan, "speed_kmh": math.nan, "line": ""})
    for name, column in chosen.items():
        texts = _texts(table[column][keep])
        if name == "line":
            frame[name] = texts.to_numpy()
            continue
        meanings = _meanings(source, name, column, texts, values)
        frame[name] = texts.map(meanings).to_numpy(float)
        findings += _describe(source, name, column, texts, meanings)
    if drawn_tracks is not None and "tracks" not in columns:
        frame["tracks"] = drawn_tracks[keep]
        message = "The layer has OpenStreetMap's tags, so lines side by side give the number of tracks."
        findings.append(Finding("info", "track-columns", source, message))
        chosen["tracks"] = "railway"
    return frame, findings + _not_found(source, chosen, tuple(table.columns))


def _line_layer(
    file: str, layers: Mapping[str, Layer]
) -> tuple[str, pd.DataFrame, np.ndarray, list[Finding]]:
    """The file's one layer of lines. Among several, a name tells the railway from roads and rivers."""
    named = {name: layer for name, layer in layers.items() if _RAIL_NAME.search(name)}
    for candidates in (named, {name: layer for name, layer in layers.items() if name not in named}):
        found = {}
        for name, layer in candidates.items():
            table, shapes, findings = layer.read()
            if shapes is not None and np.isin(shapely.get_type_id(shapes), _LINE_TYPES).any():
                found[name] = layer.source, table, shapes, findings
        if len(found) > 1:
            message = f"it holds several layers of lines: {', '.join(found)}."
            raise InputError(Problem(file, message, "Save the railway's layer as a file of its own."))
        if found:
            return next(iter(found.values()))
    mend = "Track data is a layer of lines, or an OpenStreetMap extract (.osm.pbf or .osm)."
    raise InputError(Problem(file, "it holds no lines.", mend))


def _choose_columns(source: str, fields: tuple[str, ...], columns: Mapping[str, str]) -> dict[str, str]:
    chosen = {name: column for name in USUAL_COLUMNS if (column := usual_column(name, fields))}
    folded, problems = {fold(field): field for field in fields}, []
    for name, column in columns.items():
        if name not in USUAL_COLUMNS:
            mend = suggest(name, USUAL_COLUMNS, f"Use {', '.join(USUAL_COLUMNS)}.")
            problems.append(Problem(source, f"`track_columns` has the unknown key {name!r}.", mend))
        elif fold(column) in folded:
            chosen[name] = folded[fold(column)]
        else:
            mend = suggest(column, fields, f"Its columns are: {', '.join(fields) or 'none'}.")
            problems.append(Problem(source, f"it has no column {column!r} for `{name}`.", mend))
    raise_problems(problems)
    return chosen


def _texts(cells: pd.Series) -> pd.Series:
    return cells.astype(object).where(cells.notna(), None).map(as_text)


def _osm_export(table: pd.DataFrame) -> tuple[np.ndarray, np.ndarray | None]:
    """In a layer saved from OpenStreetMap: which rows are running lines, and each one's tracks."""
    column = next((name for name in ("railway", "fclass") if name in table), None)
    if column is None:
        return np.ones(len(table), dtype=bool), None
    kind = _texts(table[column])
    if not kind.isin(MAIN_LINE + URBAN).any():
        return ~kind.isin(_CLOSED).to_numpy(), None
    tags = table.reindex(columns=_OSM_TAGS).apply(_texts).to_dict("records")
    wanted = kind.isin(MAIN_LINE if kind.isin(MAIN_LINE).any() else URBAN).to_numpy()
    # Without `service`, a loop or a yard cannot be told from a second track.
    tracks = np.array([way_tracks(way) for way in tags]) if "service" in table else None
    return wanted & np.array([is_running_line(way) for way in tags]), tracks


def _meanings(
    source: str, name: str, column: str, texts: pd.Series, values: Mapping[str, float]
) -> dict[str, float]:
    """The number for each text of a column: the user's if there is one, else the usual one, or NaN."""
    given = {str(word).strip().casefold(): number for word, number in values.items()}
    meanings, problems = {}, []
    for text in texts.unique():
        word = str(given.get(text.casefold(), text))
        mph = "mph" in column.lower() and text.casefold() not in given
        meanings[text] = parse_tracks(word) if name == "tracks" else parse_speed_kmh(word, mph=mph)
        if text.casefold() in given and math.isnan(meanings[text]):
            mend = f"Give a whole number from 1 to {MAX_TRACKS}." if name == "tracks" else "Give it in km/h."
            message = (
                f"`track_values` turns {text!r} of column {column!r} into {word}, no value for `{name}`."
            )
            problems.append(Problem(source, message, mend))
    raise_problems(problems)
    return meanings


def _describe(
    source: str, name: str, column: str, texts: pd.Series, meanings: Mapping[str, float]
) -> list[Finding]:
    counts = texts[texts != ""].value_counts()
    unknown = [text for text in counts.index if math.isnan(meanings[text])]
    words = [text for text in counts.index if text not in unknown and text != f"{meanings[text]:g}"]
    read_as = _some([f"{text!r} as {meanings[text]:g}" for text in words])
    message = f"`{name}` comes from column {column!r}" + (f", reading {read_as}." if words else ".")
    findings = [Finding("info", "track-columns", source, message)]
    if unknown:
        message = (
            f"{counts[unknown].sum():,} lines have a value in column {column!r} that is not understood: "
            f"{_some([repr(text) for text in unknown])}. Their `{name}` is left unknown. Give each value "
            "its number in `track_values` under [network]."
        )
        findings.append(Finding("warning", "track-value-unknown", source, message))
    return findings


def _not_found(source: str, chosen: Mapping[str, str], fields: tuple[str, ...]) -> list[Finding]:
    outcomes = {"tracks": "the timetable must tell the number of tracks", "speed_kmh": "no speed is known"}
    return [
        Finding(
            "warning" if name == "tracks" else "info",
            "track-column-missing",
            source,
            f"No column was recognised as `{name}`, so {outcome}. If one holds it, name it in "
            f"`track_columns` under [network]. The columns are: {', '.join(fields) or 'none'}.",
        )
        for name, outcome in outcomes.items()
        if name not in chosen
    ]


def _some(texts: list[str]) -> str:
    return first_few(texts, MAX_VALUES_SHOWN)
