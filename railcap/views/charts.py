"""Small charts of consumption: over the day, over train orders, over the years."""

import math

import numpy as np
import pandas as pd
from markupsafe import Markup

from railcap.model.clock import DAY_S, format_clock
from railcap.model.scheme import consumption_limit_pct, interval_of, intervals
from railcap.model.settings import Scheme
from railcap.model.window import PEAK_S, Window
from railcap.views import svg, words
from railcap.views.colours import interval_colours

_LEFT, _RIGHT = 44.0, svg.WIDTH - 16.0


def _consumption_axis(scheme: Scheme, most_pct: float, top: float, bottom: float) -> tuple[svg.Scale, Markup]:
    """An upright scale with a line at each interval's limit."""
    limit_pct = consumption_limit_pct(scheme)
    y = svg.Scale(0, max(1.12 * limit_pct, svg.round_up(most_pct)), bottom, top)
    drawn, named = [], list[float]()
    for level in (limit_pct, 0, y.high, *(each.up_to for each in intervals(scheme)[:-2])):
        if all(abs(y(level) - other) >= 12 for other in named):
            named.append(y(level))
            drawn.append(
                svg.line(_LEFT, y(level), _RIGHT, y(level), "limit" if level == limit_pct else "grid")
            )
            drawn.append(svg.text(_LEFT - 5, y(level) + 4, f"{level:g} %", anchor="end", css="tick"))
    return y, Markup().join(drawn)


def day_curve_svg(at_s: np.ndarray, consumption_pct: np.ndarray, window: Window, scheme: Scheme) -> Markup:
    """A bar for the two hours around each of ``at_s``, with the stated window marked."""
    x, colours = svg.Scale(0, DAY_S, _LEFT, _RIGHT), interval_colours(scheme)
    y, axis = _consumption_axis(scheme, float(consumption_pct.max()), 20, 130)
    width, shapes = 0.84 * (x(at_s[1]) - x(at_s[0])), dict.fromkeys(colours, "")
    for at, value in zip(x(at_s).tolist(), consumption_pct.tolist(), strict=True):
        shapes[interval_of(scheme, value)] += (
            f"M{at - width / 2:.1f} {y.start:g}V{y(value):.1f}h{width:.1f}V{y.start:g}"
        )
    bars = [svg.tag("path", d=shape, fill=colours[name]) for name, shape in shapes.items() if shape]
    for at, value in zip(at_s.tolist(), consumption_pct.tolist(), strict=True):
        if at % 3600 == 0:
            tip = f"{_hours(at - PEAK_S / 2, at + PEAK_S / 2)}: {words.percent(value, scheme)}"
            bars.append(svg.box(x(at - 1800), y.end, x(at + 1800), y.start, tip, fill_opacity=0))
    if window.length_s < DAY_S:
        left, right = x.held(window.start_s), x.held(window.end_s)
        bars.insert(0, svg.box(left, y.end, right, y.start, css="chosen"))
        hours = _hours(window.start_s, window.end_s)
        middle = min((left + right) / 2, _RIGHT - 20)
        bars.append(svg.text(middle, y.end - 6, hours, anchor="middle", css="label"))
    limit = svg.line(
        _LEFT, y(consumption_limit_pct(scheme)), _RIGHT, y(consumption_limit_pct(scheme)), "limit"
    )
    said = f"Consumption over the day, at most {words.percent(float(consumption_pct.max()), scheme)}"
    return svg.chart(said, 150, svg.time_axis(x, y.end, y.start, clock=True), axis, *bars, limit)


def _hours(start_s: float, end_s: float) -> str:
    return f"{format_clock(start_s)}–{format_clock(end_s)}"


def order_range_svg(row: pd.Series, colour: str) -> Markup:
    """The time that a section's trains need in the best, the planned, a random and the worst order."""
    found = "" if row["orders_exact"] else " found"
    orders = [
        (f"Best order{found}", row["occupancy_min_s"]),
        ("As planned", row["occupancy_s"]),
        ("Random order", row["occupancy_random_s"]),
        (f"Worst order{found}", row["occupancy_max_s"]),
    ]
    orders = [(label, value_s) for label, value_s in orders if not math.isnan(value_s)]
    x = svg.Scale(0, max(value_s for _, value_s in orders), 118, _RIGHT - 50)
    drawn = []
    for place, (label, value_s) in enumerate(orders):
        top, planned = 4 + 22 * place, label == "As planned"
        paint = {"fill": colour} if planned else {"css": "muted-fill"}
        drawn += [
            svg.text(x.start - 8, top + 12, label, anchor="end", css="place" if planned else "label"),
            svg.box(x.start, top, x(value_s), top + 15, "", **paint),
            svg.text(x(value_s) + 6, top + 12, words.duration(value_s), css="place" if planned else "label"),
        ]
    return svg.chart("Time needed in other orders of the same trains", 4 + 22 * len(orders), *drawn)


def history_svg(series: pd.DataFrame, scheme: Scheme) -> Markup:
    """``series`` is that of a history: the line compares like with like, and a ring is what was published."""
    years = series["year"].tolist()
    x, colours = svg.Scale(years[0] - 0.4, years[-1] + 0.4, _LEFT, _RIGHT), interval_colours(scheme)
    y, axis = _consumption_axis(scheme, series[["consumption_pct", "published_pct"]].max().max(), 22, 130)
    named = years[:: -math.ceil(len(years) / 10)]
    drawn = [axis, *(svg.text(x(year), y.start + 16, year, anchor="middle", css="label") for year in named)]
    trend = zip(map(x, years), map(y.held, series["consumption_pct"]), strict=True)
    drawn.append(svg.tag("path", d=svg.route(trend), css="trend"))
    for row in series.itertuples():
        at_x, at_y, said = (
            x(row.year),
            y.held(row.consumption_pct),
            words.percent(row.consumption_pct, scheme),
        )
        if abs(row.published_pct - row.consumption_pct) >= 0.5:
            tip = svg.title(f"Published for {row.year}: {words.percent(row.published_pct, scheme)}")
            drawn.append(svg.tag("circle", tip, cx=at_x, cy=y(row.published_pct), r=4, css="open-dot"))
        fill = colours[interval_of(scheme, row.consumption_pct)]
        drawn.append(svg.tag("circle", svg.title(f"{row.year}: {said}"), cx=at_x, cy=at_y, r=5.5, fill=fill))
        if row.year in named:
            drawn.append(svg.text(at_x, at_y - 10, said, anchor="middle", css="place halo"))
    return svg.chart("Consumption year by year", 152, *drawn)
