"""The tables of a history, and their columns."""

from dataclasses import replace

from railcap.model.columns import Column
from railcap.statement.columns import SECTION_COLUMNS
from railcap.statement.node_table import NODE_COLUMNS
from railcap.statement.tables import Table
from railcap.statement.years.restating import MEASURES, NODE_MEASURES

_OF_SECTIONS = {column.name: column for column in SECTION_COLUMNS}
_OF_NODES = {column.name: column for column in NODE_COLUMNS}


_SHORT_CHANGES = {
    "consumption_pct": "change",
    "trains": "ch_trn",
    "speed_kmh": "ch_spd",
    "speed_deviation_kmh": "ch_dev",
    "heterogeneity": "ch_het",
    "stability": "ch_stb",
}


def _sections(*names: str) -> list[Column]:
    return [_OF_SECTIONS[name] for name in names]


def _nodes(*names: str) -> list[Column]:
    return [_OF_NODES[name] for name in names]


def change_name(measure: str) -> str:
    return "change_points" if measure == "consumption_pct" else f"change_{measure}"


def _changes(measures: list[Column]) -> list[Column]:
    return [
        Column(
            change_name(column.name),
            "number",
            f"Change in {column.label.lower()}",
            "The sum of the yearly changes, each within one definition; empty without a trend",
            "points" if column.unit == "%" else column.unit,
            _SHORT_CHANGES[column.name],
        )
        for column in measures
    ]


def _both_years(measures: list[Column]) -> list[Column]:
    return [
        replace(column, name=f"{side}_{column.name}", label=f"{column.label}, {side}", meaning=meaning)
        for column in measures
        for side, meaning in (("before", "In the earlier year"), ("after", "In the later year"))
    ]


_YEAR = Column("year", "integer", "Year", "The statement's year")
_DEFINITION = Column(
    "definition", "text", "Definition", "new as published; old as restated the way the year before was"
)
_SPAN = (
    Column(
        "first_year",
        "integer",
        "First year",
        "The earliest year that it can be compared back to",
        short="first",
    ),
    Column("last_year", "integer", "Last year", "The latest year of the history", short="last"),
)
_TREND = Column("trend", "text", "Trend", "The class that the change falls in, or no trend")
_LATEST = [replace(_OF_SECTIONS["consumption_pct"], meaning="As published in the last year")]
_YEARS = (
    Column("from_year", "integer", "From year", "The earlier year"),
    Column("to_year", "integer", "To year", "The later year"),
)
_REBUILT = Column("rebuilt", "boolean", "Rebuilt", "Its given infrastructure differs between the two years")
_NAMES = ("from_name", "to_name")

OVERLAP = Table(
    "overlap",
    "Overlap",
    (_YEAR, *_sections("window"), _DEFINITION, *_sections("section", "from", "to", *MEASURES, *_NAMES)),
)
TREND = Table(
    "trend",
    "Trend",
    (
        *_sections("section", "from", "to", "window"),
        *_SPAN,
        *_changes(_sections(*MEASURES)),
        _TREND,
        *_LATEST,
        Column(
            "rebuilt",
            "boolean",
            "Rebuilt",
            "Given infrastructure changed too, and the change counts it",
            short="rebld",
        ),
        *_sections("length_km", *_NAMES),
    ),
    "section",
)
STEPS = Table(
    "steps",
    "Steps",
    (
        *_sections("section", "window"),
        *_YEARS,
        Column("measured_on", "text", "Measured on", "The ends of the stretch that was stated in both years"),
        _REBUILT,
        *_both_years(_sections(*MEASURES)),
    ),
)
NODE_OVERLAP = Table(
    "node_overlap",
    "Node overlap",
    (_YEAR, *_nodes("window"), _DEFINITION, *_nodes("point", "name", *NODE_MEASURES)),
)
NODE_TREND = Table(
    "node_trend",
    "Node trend",
    (*_nodes("point", "name", "window"), *_SPAN, *_changes(_nodes(*NODE_MEASURES)), _TREND, *_LATEST),
    "point",
)
CHANGES = Table(
    "changes",
    "Changes",
    (
        replace(_YEAR, meaning="The year that differs from the one before it"),
        Column("kind", "text", "Kind", "What changed"),
        Column("where", "text", "Where", "A section or a point, or the study as a whole"),
        Column(
            "in_trend", "boolean", "In the trend", "It is real, and counts; a change of definition does not"
        ),
        Column("message", "text", "Message", "The change in words"),
    ),
)

HISTORY_TABLES = (TREND, OVERLAP, STEPS, CHANGES, NODE_TREND, NODE_OVERLAP)

_PUBLISHED = Column("published_pct", "number", "Published", "In the year that is further from `year`", "%")
ALL_STEP_COLUMNS = (_YEAR, *STEPS.columns, _PUBLISHED)
NODE_STEP_COLUMNS = (
    *(_YEAR, *_nodes("point", "window"), *_YEARS, _REBUILT),
    *(*_both_years(_nodes(*NODE_MEASURES)), _PUBLISHED),
)

TREND_CLASSES = ("much emptier", "emptier", "unchanged", "fuller", "much fuller")
NO_TREND = "no trend"
STEADY_POINTS, MUCH_POINTS = 2, 10


def trend_of(change_points: float) -> str:
    """Judged in whole points, as on the map.

    >>> [trend_of(points) for points in (-11, -2.4, 3, float("nan"))]
    ['much emptier', 'unchanged', 'fuller', 'no trend']
    """
    if change_points != change_points:
        return NO_TREND
    size = sum(abs(round(change_points)) > limit for limit in (STEADY_POINTS, MUCH_POINTS))
    return TREND_CLASSES[2 + size if change_points > 0 else 2 - size]
