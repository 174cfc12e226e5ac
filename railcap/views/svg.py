"""Plain SVG. Every text and attribute passes through :func:`tag`, which escapes it.

Charts carry classes and no theme colours; ``assets/views.css`` paints them for light, dark and paper.
"""

import math
from bisect import bisect
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from itertools import accumulate
from typing import Any

from markupsafe import Markup, escape

from railcap.model.clock import DAY_S, format_clock

WIDTH = 480

_TIME_STEPS_S = (60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200, DAY_S)


def tag(name: str, *children: object, **attributes: object) -> Markup:
    """An element. ``css`` is its class, ``_`` in an attribute's name becomes ``-``, and None is left out.

    >>> print(tag("text", "A <b>", x=1.26, text_anchor="end", css=None))
    <text x="1.3" text-anchor="end">A &lt;b&gt;</text>
    """
    written = [f' {_name(key)}="{_value(value)}"' for key, value in attributes.items() if value is not None]
    inside = [child if isinstance(child, Markup) else escape(child) for child in children]
    return Markup(f"<{name}{''.join(written)}>{''.join(inside)}</{name}>")


@cache
def _name(key: str) -> str:
    return "class" if key == "css" else key.replace("_", "-")


def _value(value: object) -> str:
    # A numpy float rounds ten times as slowly as a plain one.
    return f"{round(float(value), 1):g}" if isinstance(value, float) else escape(value)


def chart(label: str, height: float, *children: object, width: float = WIDTH, css: str = "") -> Markup:
    """A drawing that fills its container's width. ``label`` is what a screen reader says."""
    box = f"0 0 {width:g} {height:.0f}"
    return tag("svg", *children, viewBox=box, role="img", aria_label=label, css=f"rc-chart {css}".strip())


def text(x: float, y: float, *words: object, anchor: str | None = None, css: str | None = None) -> Markup:
    return tag("text", *words, x=x, y=y, text_anchor=anchor, css=css)


def line(x1: float, y1: float, x2: float, y2: float, css: str) -> Markup:
    return tag("line", x1=x1, y1=y1, x2=x2, y2=y2, css=css)


def box(x1: float, y1: float, x2: float, y2: float, tip: str = "", **attributes: object) -> Markup:
    """A rectangle between two corners, with a tooltip."""
    size = {"width": float(abs(x2 - x1)), "height": float(abs(y2 - y1))}
    return tag("rect", title(tip), x=min(x1, x2), y=min(y1, y2), **size, **attributes)


def title(tip: str) -> Markup:
    return tag("title", tip) if tip else Markup()


def route(points: Iterable[tuple[float, float]]) -> str:
    """Path data for a line through the points.

    >>> route([(0, 1), (2.04, 3)])
    'M0.0 1.0 2.0 3.0'
    """
    return "M" + " ".join(f"{x:.1f} {y:.1f}" for x, y in points)


def shortened(words: str, length: int) -> str:
    """To the width of so many small letters. A capital takes a third more.

    >>> shortened("Roskilde", 9), shortened("ROSKILDE", 9)
    ('Roskilde', 'ROSKIL…')
    """
    widths = list(accumulate(1.33 if letter.isupper() else 1.0 for letter in words))
    if not words or widths[-1] <= length:
        return words
    return words[: bisect(widths, length - 1)].rstrip() + "…"


@dataclass(frozen=True)
class Scale:
    """From values between ``low`` and ``high`` to places between ``start`` and ``end``."""

    low: float
    high: float
    start: float
    end: float

    def __call__(self, value: Any) -> Any:
        return self.start + (value - self.low) * (self.end - self.start) / ((self.high - self.low) or 1.0)

    def held(self, value: float) -> float:
        """The place of a value, or of the scale's end if it lies beyond."""
        return float(self(min(max(value, self.low), self.high)))


def round_up(value: float) -> float:
    """The next round number.

    >>> [round_up(each) for each in (0.7, 13, 101, 250)]
    [0.8, 15.0, 120.0, 250.0]
    """
    if not value > 0:
        return 1.0
    power = 10.0 ** math.floor(math.log10(value))
    steps = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)
    return round(next(step * power for step in steps if step * power >= value * (1 - 1e-9)), 9)


def time_axis(x: Scale, top: float, bottom: float, *, clock: bool) -> Markup:
    """Grid lines with labels below: clock times, or the time since the start."""
    most = (x.end - x.start) / 46
    step_s = next((each for each in _TIME_STEPS_S if (x.high - x.low) / each <= most), 7 * DAY_S)
    drawn = []
    for at_s in range(math.ceil(x.low / step_s) * step_s, int(x.high) + 1, step_s):
        since = f"{at_s // 3600} h" if step_s >= 3600 else f"{at_s // 60} min"
        label = format_clock(at_s) if clock else since
        drawn += [
            line(x(at_s), top, x(at_s), bottom, "grid"),
            text(x(at_s), bottom + 15, label, anchor="middle", css="tick"),
        ]
    return Markup().join(drawn)
