"""The charts of a node: its methods, its conflicts, its compressed sequence and its platforms."""

import re
from collections.abc import Sequence

from markupsafe import Markup

from railcap.model.clock import format_clock
from railcap.model.window import Window
from railcap.nodes.assess import Rating
from railcap.nodes.detail import AreaDetail, TrackDetail
from railcap.views import svg, words

_ROW = 17
_LETTER_WIDTH, _NAME_LENGTH = 5.6, 34
_RIGHT = svg.WIDTH - 16.0


def ratings_svg(ratings: Sequence[Rating]) -> Markup:
    """Each method's bar is drawn as a share of its own limit, so that the limits stand in one line."""
    x = svg.Scale(0, 1.5, 112, _RIGHT - 124)
    drawn, step = [svg.text(x(1), 11, "Limit", anchor="middle", css="label")], 29
    for place, rating in enumerate(ratings):
        top, decimals = 18 + step * place, 1 if rating.unit == "%" else 2
        share = x.high if rating.value is None else rating.value / rating.limit
        value = "no bound" if rating.value is None else words.number(rating.value, decimals, rating.unit)
        limit = svg.tag("tspan", f", limit {rating.limit:g}", css="tick")
        drawn += [
            svg.text(x.start - 8, top + 9, rating.label, anchor="end", css="place"),
            svg.text(x.start - 8, top + 21, rating.measure, anchor="end", css="tick"),
            svg.box(x.start, top + 3, x.end, top + 18, css="chosen"),
            svg.box(x.start, top + 3, x.held(share), top + 18, css="tight" if rating.over_limit else "calm"),
            svg.text(x.end + 8, top + 15, svg.tag("tspan", value, css="place"), limit),
        ]
    height = 18 + step * len(ratings)
    return svg.chart(
        "Each method beside its limit", height, *drawn, svg.line(x(1), 15, x(1), height, "limit")
    )


def _names_width(area: AreaDetail) -> float:
    longest = max(len(area.routes[route]) for route in _used_routes(area))
    return 10 + _LETTER_WIDTH * min(longest, _NAME_LENGTH)


def _row_name(place: int, name: str, top: float, right: float) -> Markup:
    label = _short_route(name)
    return svg.text(right - 6, top + _ROW * place + 12, label, svg.title(name), anchor="end", css="tick")


def _short_route(name: str) -> str:
    """A route is told by both its ends, and twin places by their last brackets, so those are kept.

    >>> _short_route("Chitila → Depoul Bucuresti Triaj h. (IIIK)")
    'Chitila → Depoul Bucure… (IIIK)'
    """
    ends = name.split(" → ")
    room = _NAME_LENGTH - 3 * (len(ends) - 1)
    share = room // len(ends)
    length = share + sum(max(share - len(end) - 1, 0) for end in ends)
    shortened = []
    for end in ends:
        tail = found[0] if (found := re.search(r" \(\w{1,4}\)$", end)) else ""
        shortened.append(svg.shortened(end.removesuffix(tail), length - len(tail)) + tail)
    return " → ".join(shortened)


def _used_routes(area: AreaDetail) -> list[int]:
    return [route for route, trains in enumerate(area.trains) if trains]


def conflicts_svg(area: AreaDetail) -> Markup:
    """The seconds for which the route of each row bars that of each column, for the routes in use."""
    routes, left, top = _used_routes(area), _names_width(area) + 18, 18.0
    side = min(56.0, (_RIGHT - left) / len(routes))
    longest_s = max(area.headways_s[i][j] for i in routes for j in routes) or 1
    drawn = []
    for row, first in enumerate(routes):
        drawn.append(_row_name(row, area.routes[first], top, left - 18))
        drawn.append(svg.text(left - 4, top + _ROW * row + 12, row + 1, anchor="end", css="place"))
        if side >= 13 or row % 5 == 4:
            drawn.append(svg.text(left + side * (row + 0.5), top - 5, row + 1, anchor="middle", css="place"))
        for column, second in enumerate(routes):
            x, y, bars_s = left + side * column, top + _ROW * row, area.headways_s[first][second]
            corners = x, y, x + side - 1, y + _ROW - 1
            if not bars_s:
                drawn.append(svg.box(*corners, css="chosen"))
                continue
            tip = f"{area.routes[first]} bars {area.routes[second]} for {bars_s:.0f} s"
            drawn.append(svg.box(*corners, tip, css="calm", opacity=f"{0.2 + 0.4 * bars_s / longest_s:.2f}"))
            if side >= 22:
                drawn.append(svg.text(x + side / 2, y + 12, f"{bars_s:.0f}", anchor="middle", css="cell"))
    return svg.chart("Which routes bar which", top + _ROW * len(routes) + 2, *drawn)


def sequence_svg(area: AreaDetail, window: Window) -> Markup:
    """The moves pushed together, a row for each route."""
    rows = {route: row for row, route in enumerate(_used_routes(area))}
    x = svg.Scale(0, 1.02 * max(window.length_s, area.occupancy_s), _names_width(area), _RIGHT)
    top, bottom = 18.0, 18.0 + _ROW * len(rows)
    drawn = [svg.time_axis(x, top, bottom, clock=False)]
    drawn += [_row_name(row, area.routes[route], top, x.start) for route, row in rows.items()]
    for move in area.moves:
        y = top + _ROW * rows[move.route]
        corners = x(move.start_s), y + 2, max(x.held(move.start_s + move.bars_s), x(move.start_s) + 1), y + 15
        tip = f"{move.train}, planned at {format_clock(60 * round(move.planned_s / 60))}"
        drawn.append(svg.box(*corners, tip, css="move " + ("tight" if move.critical else "calm")))
    limit_x, needed_x = x(window.length_s * area.limit_pct / 100), x(area.occupancy_s)
    drawn += [
        svg.line(limit_x, top - 3, limit_x, bottom, "limit"),
        svg.text(limit_x, top - 7, "Limit", anchor="middle", css="label"),
        svg.line(needed_x, top, needed_x, bottom, "period"),
    ]
    return svg.chart(f"Compressed, the moves need {words.duration(area.occupancy_s)}", bottom + 20, *drawn)


def platforms_svg(tracks: TrackDetail, window: Window) -> Markup:
    """Who holds each platform track, as planned, with the track's occupancy at the right."""
    rows = {name: row for row, name in enumerate(tracks.platforms)}
    x = svg.Scale(window.start_s, window.end_s, 84, _RIGHT - 34)
    bottom = 4.0 + _ROW * len(rows)
    drawn = [svg.time_axis(x, 4, bottom, clock=True)]
    for (name, row), share_pct in zip(rows.items(), tracks.platforms_pct, strict=True):
        y = 4 + _ROW * row + 12
        drawn.append(svg.text(x.start - 6, y, svg.shortened(name, 13), anchor="end", css="tick"))
        drawn.append(svg.text(svg.WIDTH - 2, y, words.number(share_pct, 0, "%"), anchor="end", css="place"))
    for stay in tracks.stays:
        y = 4 + _ROW * rows[stay.platform]
        tip = f"{stay.train}: {format_clock(stay.arrival_s)}–{format_clock(stay.departure_s)}"
        drawn.append(
            svg.box(x.held(stay.held_from_s), y + 2, x.held(stay.held_to_s), y + 15, tip, css="held")
        )
        drawn.append(
            svg.box(x.held(stay.arrival_s), y + 2, x.held(stay.departure_s), y + 15, tip, css="calm")
        )
    return svg.chart("Platform occupation", bottom + 20, *drawn)
