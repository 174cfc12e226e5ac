"""The capacity pyramid (Landex 5.3): how the capacity is used as its base, and how much as its height."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd
from markupsafe import Markup

from railcap.model.scheme import consumption_limit_pct, interval_of, intervals
from railcap.model.settings import Scheme
from railcap.statement.result import Statement
from railcap.views import svg, words
from railcap.views.colours import interval_colours, ramp
from railcap.views.tables import scheme_of, section_rows

Place = tuple[float, float]


@dataclass(frozen=True)
class Corner:
    """One axis of the base. ``bearing`` is its direction, in degrees from the viewer's right."""

    column: str
    label: str
    unit: str
    decimals: int
    meaning: str
    bearing: float

    def said(self, value: float) -> str:
        return words.number(value, self.decimals, self.unit)


# In the order of UIC's balance of capacity: front, right, back, left. The base is turned off square,
# so that two faces show and no corner hides behind the apex.
CORNERS = (
    Corner("trains", "Trains", "", 0, "How many trains run in these hours, on all tracks.", -68),
    Corner(
        "stability",
        "Stability",
        "",
        2,
        "1 where trains never get in each other's way at the stations and junctions; lower the more they do.",
        22,
    ),
    Corner(
        "heterogeneity",
        "Heterogeneity",
        "",
        2,
        "0 where alike trains run evenly spaced; towards 1 where fast and slow mix or run in bunches.",
        112,
    ),
    Corner("speed_kmh", "Mean speed", "km/h", 0, "The trains' average speed, stops included.", 202),
)

_HEIGHT = 286
_CENTRE = (212.0, 200.0)
_REACH, _TILT, _RISE = 140.0, 0.4, 172.0
# Zero lies on a small ring, as on a radar chart, so that a low value leaves a body and not a sliver.
_ZERO = 0.24
_RULER_X = 412.0
_LABELS = ((14, 12, "start"), (8, 18, "start"), (-52, -34, "end"), (-4, 20, "middle"))
# A few faulty or extreme sections must not flatten all the others.
_SCALE_QUANTILE, _FEW_SECTIONS = 0.97, 30


@dataclass(frozen=True)
class PyramidScales:
    """The value at the end of each corner's axis, and of the height."""

    corners: tuple[float, ...]
    consumption_pct: float
    scheme: Scheme


@dataclass(frozen=True)
class PyramidState:
    """``figures`` is a row of ``sections.csv``, or anything with its four measures and its consumption."""

    label: str
    figures: Mapping[str, Any] | pd.Series


def pyramid_scales(statement: Statement, window: str, others: Iterable[Statement] = ()) -> PyramidScales:
    """One set of scales for all sections of a statement, and of those that may be laid over it."""
    columns = ["trains", "speed_kmh", "consumption_pct"]
    rows = pd.concat([section_rows(each, window)[columns] for each in (statement, *others)])
    most = rows.max() if len(rows) < _FEW_SECTIONS else rows.quantile(_SCALE_QUANTILE)
    limit_pct = consumption_limit_pct(scheme_of(statement))
    top_pct = min(max(rows["consumption_pct"].max(), 1.2 * limit_pct), 2 * limit_pct)
    ends = tuple(svg.round_up(most[each.column]) if each.column in columns else 1.0 for each in CORNERS)
    return PyramidScales(ends, 10 * math.ceil(top_pct / 10), scheme_of(statement))


def pyramid_svg(state: PyramidState, scales: PyramidScales, other: PyramidState | None = None) -> Markup:
    """The pyramid as a solid, and ``other`` (an earlier year, or before a change) as a frame over it."""
    consumption_pct = state.figures["consumption_pct"]
    colour = interval_colours(scales.scheme)[interval_of(scales.scheme, consumption_pct)]
    said = ", ".join(f"{each.label} {each.said(state.figures[each.column])}" for each in CORNERS)
    return svg.chart(
        f"Capacity pyramid: consumption {words.percent(consumption_pct, scales.scheme)}, {said}",
        _HEIGHT + (14 if other else 0),
        _ground(),
        _ruler(scales),
        _solid(state, scales, colour),
        _frame(other, scales) if other else "",
        _limit_label(scales),
        _apex_label(state, scales, other),
        *(_corner_label(place, state, scales, other) for place in range(len(CORNERS))),
        _key(state, other, colour) if other else "",
        css="rc-pyramid",
    )


def _on_axis(corner: Corner, share: float) -> Place:
    reach, bearing = _REACH * (_ZERO + (1 - _ZERO) * share), math.radians(corner.bearing)
    return _CENTRE[0] + reach * math.cos(bearing), _CENTRE[1] - _TILT * reach * math.sin(bearing)


def _base(state: PyramidState, scales: PyramidScales) -> list[Place]:
    values = (state.figures[corner.column] for corner in CORNERS)
    shares = (
        0.0 if math.isnan(v) else min(v / end, 1.0) for v, end in zip(values, scales.corners, strict=True)
    )
    return [_on_axis(corner, share) for corner, share in zip(CORNERS, shares, strict=True)]


def _level(consumption_pct: float, scales: PyramidScales) -> float:
    return svg.Scale(0, scales.consumption_pct, _CENTRE[1], _CENTRE[1] - _RISE).held(consumption_pct)


def _apex(state: PyramidState, scales: PyramidScales) -> Place:
    return _CENTRE[0], _level(state.figures["consumption_pct"], scales)


def _shape(places: Iterable[Place], **attributes: object) -> Markup:
    return svg.tag("path", d=svg.route(places) + "Z", **attributes)


def _ground() -> Markup:
    rings = [
        _shape((_on_axis(corner, share) for corner in CORNERS), css="ground" if share == 1 else "grid")
        for share in (1, 0.5, 0)
    ]
    return Markup().join([*rings, *(svg.line(*_CENTRE, *_on_axis(each, 1), "axis") for each in CORNERS)])


def _solid(state: PyramidState, scales: PyramidScales, colour: str) -> Markup:
    base, apex = _base(state, scales), _apex(state, scales)
    front, right, back, left = base
    shades = ramp(["#ffffff", colour, "#000000"], 11)
    faces = ((right, back, 7), (back, left, 6), (front, right, 7), (left, front, 4))
    drawn = [_shape(base, fill=shades[6], css="face")]
    drawn += [_shape((a, b, apex), fill=shades[shade], css="face") for a, b, shade in faces]
    hidden = svg.route([left, back, right]) + svg.route([back, apex])
    drawn.append(svg.tag("path", d=hidden, css="hidden-edge"))
    for corner, (x, y) in zip(CORNERS, base, strict=True):
        undefined = math.isnan(state.figures[corner.column])
        drawn.append(svg.tag("circle", cx=x, cy=y, r=3.2, css="open-dot" if undefined else "dot"))
    return Markup().join([*drawn, svg.tag("circle", cx=apex[0], cy=apex[1], r=3.2, css="dot")])


def _frame(state: PyramidState, scales: PyramidScales) -> Markup:
    base, apex = _base(state, scales), _apex(state, scales)
    edges = svg.route(base) + "Z" + "".join(svg.route([corner, apex]) for corner in base)
    level = svg.line(*apex, _RULER_X, apex[1], "other level")
    return svg.tag("path", d=edges, css="other-halo") + svg.tag("path", d=edges, css="other") + level


def _ruler(scales: PyramidScales) -> Markup:
    """The height's scale, in the intervals' colours, with the limit drawn across the picture."""
    scheme, drawn, low = scales.scheme, [], 0.0
    limit_pct, colours = consumption_limit_pct(scheme), interval_colours(scheme)
    for each in intervals(scheme):
        high = each.up_to or scales.consumption_pct
        ends = _RULER_X, _level(low, scales), _RULER_X + 8, _level(high, scales)
        drawn.append(svg.box(*ends, each.name, fill=colours[each.name]))
        if not low or low == limit_pct or ends[1] - ends[3] >= 11:
            drawn.append(svg.text(_RULER_X + 13, ends[1] + 4, f"{low:g} %", css="tick"))
        low = high
    limit_y, top_y = _level(limit_pct, scales), _level(scales.consumption_pct, scales)
    drawn += [
        svg.text(_RULER_X + 13, top_y + 4, f"{scales.consumption_pct:g} %", css="tick"),
        svg.text(_RULER_X + 4, top_y - 10, "Capacity used", anchor="middle", css="label"),
        svg.line(_CENTRE[0] - 40, limit_y, _RULER_X + 8, limit_y, "limit"),
        svg.line(*_CENTRE, _CENTRE[0], top_y, "axis"),
    ]
    return Markup().join(drawn)


def _limit_label(scales: PyramidScales) -> Markup:
    """On its own line, and drawn late, so that no other level runs through it."""
    y = _level(consumption_limit_pct(scales.scheme), scales)
    gap = svg.box(_RULER_X - 48, y - 7, _RULER_X - 10, y + 7, css="gap")
    return gap + svg.text(_RULER_X - 29, y + 4, "Limit", anchor="middle", css="label")


def _apex_label(state: PyramidState, scales: PyramidScales, other: PyramidState | None) -> Markup:
    (x, y), consumption_pct = _apex(state, scales), state.figures["consumption_pct"]
    notes = ["above the scale"] if consumption_pct > scales.consumption_pct else []
    if other:
        notes.append(f"{other.label}: {words.percent(other.figures['consumption_pct'], scales.scheme)}")
    label = svg.tag("tspan", words.percent(consumption_pct, scales.scheme), css="value large")
    note = svg.tag("tspan", " ", ", ".join(notes), css="tick")
    # A low apex lies within the base, so its label stays above the ground.
    height = min(y, _apex(other, scales)[1] if other else y, _CENTRE[1] - _TILT * _REACH) - 8
    limit_y = _level(consumption_limit_pct(scales.scheme), scales)
    height = limit_y - 5 if -5 < height - limit_y < 17 else height
    return svg.line(x, y, _RULER_X, y, "level") + svg.text(x + 6, height, label, note, css="halo")


def _corner_label(
    place: int, state: PyramidState, scales: PyramidScales, other: PyramidState | None
) -> Markup:
    corner, end = CORNERS[place], scales.corners[place]
    (axis_x, axis_y), (right, down, anchor) = _on_axis(corner, 1), _LABELS[place]
    x, y, value = axis_x + right, axis_y + down, state.figures[corner.column]
    shown = svg.tag("tspan", corner.said(value), css="tick" if math.isnan(value) else "value")
    beyond = svg.tag("tspan", " off scale", css="tick") if value > end else ""
    lines = [svg.text(x, y, corner.label, anchor=anchor, css="label halo")]
    lines.append(svg.text(x, y + 16, shown, beyond, anchor=anchor, css="halo"))
    if other:
        before = f"{other.label}: {corner.said(other.figures[corner.column])}"
        lines.append(svg.text(x, y + 30, before, anchor=anchor, css="tick halo"))
    leader = svg.line(x + 4, y + 12, axis_x, axis_y, "grid") if down < 0 else ""
    tip = f"{corner.meaning} The axis runs from 0 to {corner.said(end)}."
    return svg.tag("g", svg.title(tip), leader, *lines, data_corner=corner.column)


def _key(state: PyramidState, other: PyramidState, colour: str) -> Markup:
    return Markup().join(
        [
            _shape([(4, 18), (12, 4), (20, 18)], fill=colour, css="face"),
            svg.text(26, 16, svg.shortened(state.label, 22), css="label"),
            _shape([(4, 38), (12, 24), (20, 38)], css="other"),
            svg.text(26, 36, svg.shortened(other.label, 22), css="label"),
        ]
    )
