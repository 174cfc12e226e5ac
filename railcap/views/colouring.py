"""What the map can be coloured by. A new measure is one more entry in ``MEASURES``."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd

from railcap.statement.result import Statement
from railcap.statement.years.history_columns import (
    MUCH_POINTS,
    NO_TREND,
    STEADY_POINTS,
    TREND_CLASSES,
    trend_of,
)
from railcap.views import svg, words
from railcap.views.colours import TREND_COLOURS, interval_colours, ramp
from railcap.views.pyramid import CORNERS, Corner
from railcap.views.tables import node_rows, scheme_of, section_rows, tallies, tight_intervals
from railcap.views.years import Comparison

# Unlike the intervals' colours, so that a corner of the pyramid is never taken for consumption.
_AMOUNT = ("#9bd93c", "#27ad81", "#2f6f9f", "#7f2fae")
_UNKNOWN = "#a3a8b0"
_CHANGES = (
    ("", f"by over {MUCH_POINTS}"),
    ("", f"by {STEADY_POINTS + 1} to {MUCH_POINTS}"),
    ("", f"within {STEADY_POINTS}"),
    ("", f"by {STEADY_POINTS + 1} to {MUCH_POINTS}"),
    ("", f"by over {MUCH_POINTS}"),
    ("", "nothing to compare"),
)
_FULLER, _EMPTIER = (0, 1), (3, 4)


@dataclass(frozen=True)
class Band:
    """One colour of the legend."""

    label: str
    colour: str
    limits: str = ""
    meaning: str = ""


@dataclass(frozen=True)
class Paint:
    """``band`` indexes the legend. A ``flagged`` figure is printed on the map, where there is room.

    The greatest ``weight`` gets the room first, and among equals the fullest section.
    """

    band: int
    figure: str
    flagged: bool = False
    weight: float = 0.0


@dataclass(frozen=True)
class Colouring:
    """``bands`` begin with the one that matters most. Sections and nodes are keyed by id."""

    headline: str
    meaning: str
    bands: tuple[Band, ...]
    sections: Mapping[str, Paint]
    nodes: Mapping[str, Paint] = field(default_factory=dict)


@dataclass(frozen=True)
class Measure:
    """``key`` goes in the address bar, and ``colouring`` takes a statement and a window's name."""

    key: str
    label: str
    colouring: Callable[[Statement, str], Colouring]


def by_consumption(statement: Statement, window: str) -> Colouring:
    scheme, rows = scheme_of(statement), section_rows(statement, window)
    colours, limits, tight = interval_colours(scheme), words.interval_limits(scheme), tight_intervals(scheme)
    names = list(colours)[::-1]

    def paints(table: pd.DataFrame) -> dict[str, Paint]:
        return {
            key: Paint(names.index(interval), words.percent(value, scheme), interval in tight)
            for key, interval, value in zip(
                table.index, table["interval"], table["consumption_pct"], strict=True
            )
        }

    return Colouring(
        consumption_headline(statement, window),
        f"Colours show the capacity used. {words.consumption_meaning(scheme)}",
        tuple(Band(words.capital(n), colours[n], limits[n], words.interval_meaning(n)) for n in names),
        paints(rows),
        paints(node_rows(statement, window)),
    )


def consumption_headline(statement: Statement, window: str) -> str:
    fullest, total = tallies(statement, window)[-1], len(section_rows(statement, window))
    over = [f"{fullest.sections:,} of {words.counted(total, 'section')}"] * bool(fullest.sections)
    over += [words.counted(fullest.nodes, "junction")] * bool(fullest.nodes)
    subject, single = words.listed(over) or "No section", fullest.sections + fullest.nodes <= 1
    return f"{subject} {'is' if single else 'are'} over the limit {words.window_phrase(window, single)}"


def graded(
    headline: str,
    meaning: str,
    values: pd.Series,
    said: Callable[[float], str],
    limits: Sequence[float] | None = None,
    *,
    low_matters: bool = False,
) -> Colouring:
    """Colour sections by any number: ``values`` is indexed by section, and NaN is undefined.

    ``limits`` rise, and each belongs to the band below it. Without them there are four even bands.
    """
    if limits is None:
        step = svg.round_up(values.quantile(0.95) / 4)
        limits = [(math.ceil(step) if step > 1 else step) * n for n in (1, 2, 3)]
    labels = [
        f"Up to {said(limits[0])}",
        *(f"{said(low)} to {said(high)}" for low, high in pairwise(limits)),
        f"Over {said(limits[-1])}",
    ]
    order = list(range(len(labels)))[:: 1 if low_matters else -1]
    bands = [
        Band(labels[n], colour) for n, colour in zip(order, ramp(_AMOUNT[::-1], len(order)), strict=True)
    ]
    paints = {}
    for section, value in values.items():
        band = len(order) if math.isnan(value) else order.index(int(np.searchsorted(limits, value)))
        paints[str(section)] = Paint(band, said(value), band == 0, -value if low_matters else value)
    if values.isna().any():
        bands.append(Band("Undefined", _UNKNOWN))
    return Colouring(headline, meaning, tuple(bands), paints)


def by_corner(corner: Corner, statement: Statement, window: str) -> Colouring:
    return graded(
        f"{corner.label} of the sections {words.window_phrase(window)}".replace("Trains of", "Trains on"),
        corner.meaning,
        section_rows(statement, window)[corner.column].astype(float),
        corner.said,
        (0.25, 0.5, 0.75) if corner.decimals else None,
        low_matters=corner.column == "stability",
    )


def by_change(comparison: Comparison, window: str) -> Colouring:
    """Sections and nodes by how much fuller they are than in the other statement."""
    classes = [*TREND_CLASSES[::-1], NO_TREND]

    def paints(nodes: bool) -> dict[str, Paint]:
        changes = comparison.changes(window, nodes=nodes)["consumption_pct"]
        bands = changes.map(trend_of).map(classes.index)
        return {
            key: Paint(band, words.points(changes[key]), band in _FULLER + _EMPTIER, abs(changes[key]))
            for key, band in bands.items()
        }

    sections = paints(nodes=False)
    fuller, emptier = (sum(paint.band in own for paint in sections.values()) for own in (_FULLER, _EMPTIER))
    verb = "is" if fuller == 1 else "are"
    counts = f"{words.counted(fuller, 'section')} {verb} fuller and {emptier:,} emptier"
    return Colouring(
        f"Compared with {comparison.label}, {counts}"
        if comparison.changes(window)["consumption_pct"].notna().any()
        else f"No section can be compared with {comparison.label}",
        "Colours show the change in the capacity used, in percentage points.",
        tuple(
            Band(words.capital(name), TREND_COLOURS[name], *looks)
            for name, looks in zip(classes, _CHANGES, strict=True)
        ),
        sections,
        paints(nodes=True),
    )


MEASURES = [
    Measure("consumption", "Capacity used", by_consumption),
    *(Measure(corner.column, corner.label, partial(by_corner, corner)) for corner in CORNERS),
]
