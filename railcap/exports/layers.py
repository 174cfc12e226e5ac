"""Tables as GIS layers: one feature for each section, node or line, with its windows side by side."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import geopandas as gpd
import pandas as pd

from railcap.exports.styles import qgis_style
from railcap.model.columns import Column
from railcap.model.network import Network
from railcap.statement.saved.geopackage import Layer
from railcap.statement.tables import Table

MAX_WINDOWS = 40
"""Of the study's own. A shapefile has at most 255 fields."""

STROKE = Column("stroke", "text", "Colour", "Its colour on the map")
SCHEMATIC = Column(
    "schematic",
    "boolean",
    "Schematic",
    "It, or an end of it, had no coordinates: its place is only a drawing",
)

# The columns that are the same in every window. Any other is given for each window.
FACTS = frozenset(
    {"section", "from", "to", "points", "tracks", "length_km", "from_name", "to_name", "from_reason"}
    | {"to_reason", "one_way", "assumed", "uncertain", "point", "name", "line", "sections"}
)
HEADLINE = frozenset(
    {"trains", "occupancy_pct", "consumption_pct", "interval", "change_points", "trend"}
    | {"before_consumption_pct", "after_consumption_pct"}
)
"""What a layer holds for the study's own windows."""

# Four of a shapefile's ten characters go to the window.
_FIELD_LETTERS, _STEM_LETTERS = 10, 6
_TYPES = {"integer": "Int64", "number": float, "boolean": "boolean", "text": object}


@dataclass(frozen=True)
class Colouring:
    """The peak's value of ``column`` picks a feature's colour."""

    column: str
    colours: Mapping[str, str]

    @property
    def field(self) -> str:
        return f"peak_{self.column}"


def layer_of(
    table: Table,
    rows: gpd.GeoDataFrame,
    colouring: Colouring,
    network: Network,
    facts: frozenset[str] = FACTS,
) -> Layer:
    """``rows`` has at most one row for each feature and window."""
    key, windows = table.shape_of, list(dict.fromkeys(["day", "peak", *rows["window"].tolist()]))
    features = rows.drop_duplicates(key).reset_index(drop=True)
    columns = [_fact(column) for column in table.columns if column.name in facts]
    cells = {column.name: features[column.name] for column in columns}
    figures = [column for column in table.columns if column.name not in {*facts, "window"}]
    for number, window in enumerate(windows[: 2 + MAX_WINDOWS], start=-1):
        own = pd.DataFrame(rows[rows["window"] == window]).set_index(key).reindex(features[key])
        wanted = [column for column in figures if number < 1 or column.name in HEADLINE]
        for column, named in zip(wanted, _in_window(wanted, window, number, set(cells)), strict=True):
            columns.append(named)
            cells[named.name] = own[column.name].reset_index(drop=True).astype(_TYPES[column.type])
    cells[STROKE.name] = cells[colouring.field].map(colouring.colours).astype(object)
    cells[SCHEMATIC.name] = _is_schematic(features, network)
    columns += [_fact(STROKE), _fact(SCHEMATIC)]
    shape = "Point" if key == "point" else "LineString"
    frame = gpd.GeoDataFrame(cells, geometry=features.geometry)
    style = qgis_style(shape, colouring.field, colouring.colours, columns)
    return Layer(table.name, shape, tuple(columns), frame, style)


def _fact(column: Column) -> Column:
    return replace(column, short=shapefile_name(column))


def shapefile_name(column: Column, prefix: str = "") -> str:
    """A name is never cut off: one that does not fit is empty, and its column stays out of the shapefile."""
    stem = column.short or column.name
    if prefix:
        return f"{prefix}_{stem}" if len(stem) <= _STEM_LETTERS else ""
    return stem if len(stem) <= _FIELD_LETTERS else ""


def _in_window(columns: Sequence[Column], window: str, number: int, taken: set[str]) -> list[Column]:
    """``number`` counts the study's own windows from 1."""
    prefix = re.sub(r"[^a-z0-9]+", "_", window.lower()).strip("_") or "window"
    while any(f"{prefix}_{column.name}" in taken for column in columns):
        prefix += f"_{number}"
    short = {"day": "day", "peak": "pk"}.get(window, f"w{number}")
    return [
        replace(
            column,
            name=f"{prefix}_{column.name}",
            label=f"{column.label}, {window}",
            short=shapefile_name(column, short),
        )
        for column in columns
    ]


def _is_schematic(features: pd.DataFrame, network: Network) -> pd.Series:
    drawn = {point.id for point in network.points if "lon" in point.assumed and not point.virtual}
    ends = [name for name in ("point", "from", "to") if name in features]
    return features[ends].isin(drawn).any(axis=1) | network.schematic
