"""What the map can be coloured by. A new measure is one more entry in ``MEASURES``."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd

from railcap.statement.result import Statement
from railcap.views import svg, words
from railcap.views.colours import interval_colours, ramp
from railcap.views.pyramid import CORNERS, Corner
from railcap.views.tables import node_rows, scheme_of, section_rows, tight_intervals

# Unlike the intervals' colours, so that a corner of the pyramid is never taken for consumption.
_AMOUNT = ("#9bd93c", "#27ad81", "#2f6f9f", "#6a2c91")
_UNKNOWN = "#a3a8b0"
_CHANGES = (
    ("Much fuller", "over +10 points", "#b0123f"),
    ("Fuller", "+2 to +10", "#f08c4f"),
    ("Unchanged", "within 2", "#c9c3ae"),
    ("Emptier", "−2 to −10", "#74b4dc"),
    ("Much emptier", "over −10", "#1f62a8"),
)
SMALL_CHANGE, LARGE_CHANGE = 2, 10


@dataclass(frozen=True)
class Band:
    """One colour of the legend."""

    label: str
    colour: str
    limits: str = ""
    meaning: str = ""


@dataclass(frozen=True)
class Paint:
    """``band`` indexes the legend. A ``flagged`` figure is printed on the map, where there is room."""

    band: int
    figure: str
    flagged: bool = False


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
    scheme, rows = scheme_of(statement), section_rows(statement, window)
    over = int((rows["interval"] == tight_intervals(scheme)[-1]).sum())
    total, when = words.counted(len(rows), "section"), words.window_phrase(window)
    if len(rows) == 1:
        return f"The one section is {'over' if over else 'within'} the limit {when.replace('their', 'its')}"
    if over == 1:
        return f"1 of {total} is over the limit {when.replace('their', 'its')}"
    return (
        f"{over:,} of {total} are over the limit {when}"
        if over
        else f"All {total} are within the limit {when}"
    )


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
        paints[str(section)] = Paint(band, said(value), band == 0)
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


def by_change(change_points: pd.Series, since: str) -> Colouring:
    """``change_points`` is indexed by section, and NaN where there is nothing to compare with."""
    bands = [Band(label, colour, limits) for label, limits, colour in _CHANGES]
    paints = {}
    for section, change in change_points.items():
        if math.isnan(change):
            paints[str(section)] = Paint(len(_CHANGES), "no earlier figure")
            continue
        size = int(abs(round(change)) > SMALL_CHANGE) + int(abs(round(change)) > LARGE_CHANGE)
        paints[str(section)] = Paint(2 - size if change > 0 else 2 + size, words.signed(change), size > 0)
    if change_points.isna().any():
        bands.append(Band("No match", _UNKNOWN, "new or recut"))
    fuller, emptier = (sum(paint.band in own for paint in paints.values()) for own in ((0, 1), (3, 4)))
    verb = "is" if fuller == 1 else "are"
    return Colouring(
        f"Compared with {since}, {words.counted(fuller, 'section')} {verb} fuller and {emptier:,} emptier",
        "Colours show the change in capacity used, in percentage points.",
        tuple(bands),
        paints,
    )


MEASURES = [
    Measure("consumption", "Capacity used", by_consumption),
    *(Measure(corner.column, corner.label, partial(by_corner, corner)) for corner in CORNERS),
]
