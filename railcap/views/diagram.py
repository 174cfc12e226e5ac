"""The time-distance diagram, as planned and compressed, on one time scale so that the gain can be seen."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from markupsafe import Markup

from railcap.lines.diagram import Diagram, Mark, Trace
from railcap.model.window import Window
from railcap.views import svg, words

# Okabe and Ito's colours, in the tones that show on both light and dark.
_CATEGORY_COLOURS = ("#1f7fc2", "#d55e00", "#009e73", "#cc79a7", "#c99700", "#56b4e9")
_OTHER_COLOUR = "#8a8f98"
_NAMES_WIDTH, _NAME_LENGTH, _NAME_GAP = 118, 18, 12
_TITLE_HEIGHT, _AXIS_HEIGHT = 26, 28
_HAIR = 1.6


@dataclass(frozen=True)
class Layout:
    """``span_s`` narrows the picture to some seconds, counted from the window's start."""

    width: float = svg.WIDTH
    plot_height: float = 150
    span_s: tuple[float, float] | None = None


@dataclass(frozen=True)
class _Plot:
    x: svg.Scale
    y: svg.Scale
    colours: dict[str, str]


def diagram_svg(
    diagram: Diagram,
    window: Window,
    other: Diagram | None = None,
    labels: tuple[str, str] = ("", ""),
    layout: Layout = Layout(),
    limit_s: float | None = None,
) -> Markup:
    """The plan above and its compression below; under that, the compression of ``other``, if given.

    ``labels`` name the two states, such as "after" and "before". ``limit_s`` is the time that the trains
    should need at most.
    """
    diagrams = [diagram, *([other] if other else [])]
    colours = _colours(trace for each in diagrams for trace in each.planned)
    first_s, last_s = layout.span_s or (0, max(_length_s(each, window) for each in diagrams))
    since = svg.Scale(first_s, last_s, _NAMES_WIDTH, layout.width - 14)
    clock = replace(since, low=window.start_s + first_s, high=window.start_s + last_s)
    step = _TITLE_HEIGHT + layout.plot_height + _AXIS_HEIGHT

    def plot(row: int, x: svg.Scale, from_km: float, to_km: float) -> _Plot:
        top = row * step + _TITLE_HEIGHT
        return _Plot(x, svg.Scale(from_km, to_km, top, top + layout.plot_height), colours)

    drawn = [_planned(diagram, plot(0, clock, diagram.marks[0].km, diagram.marks[-1].km), labels[0])]
    for row, (each, label) in enumerate(zip(diagrams, labels, strict=False), start=1):
        drawn.append(_compressed(each, window, plot(row, since, each.from_km, each.to_km), label, limit_s))
    said = f"Time-distance diagram: compressed, the trains need {words.duration(diagram.period_s)}"
    picture = svg.chart(said, step * len(drawn), *drawn, width=layout.width, css="rc-diagram")
    return picture + _key(diagram, colours, limit_s)


def _length_s(diagram: Diagram, window: Window) -> float:
    """The window or the period, and a little more for the last train to arrive."""
    length_s = max(window.length_s, diagram.period_s if math.isfinite(diagram.period_s) else 0)
    arrival_s = max((each.time_s[-1] for each in diagram.compressed if len(each.time_s)), default=0)
    return 1.03 * min(max(length_s, arrival_s), 1.3 * length_s)


def _colours(traces: Iterable[Trace]) -> dict[str, str]:
    commonest = Counter(trace.category for trace in traces if trace.role == "train").most_common()
    return dict(zip(sorted(name for name, _ in commonest[:6]), _CATEGORY_COLOURS, strict=False))


def _planned(diagram: Diagram, plot: _Plot, label: str) -> Markup:
    traces = [_trace(each, plot) for each in (*diagram.dummies, *diagram.planned) if _shows(each, plot)]
    return _panel(diagram, plot, "As planned", label, traces, clock=True)


def _compressed(diagram: Diagram, window: Window, plot: _Plot, label: str, limit_s: float | None) -> Markup:
    """A gauge above the trains shows the time needed. It ends where the first train could run again."""
    x, y = plot.x, plot.y
    traces = [_trace(each, plot) for each in diagram.compressed if _shows(each, plot)]
    runs = [each for each in diagram.compressed if len(each.time_s)]
    if runs and math.isfinite(diagram.period_s):
        first = min(runs, key=lambda each: each.time_s[0])
        again = replace(first, time_s=first.time_s + diagram.period_s, stairs=first.stairs[:0])
        traces.append(svg.tag("g", _trace(again, plot), css="repeat"))
    gauge = [
        svg.box(x.start, y.start - 9, x.held(length_s), y.start - 4, css=css)
        for length_s, css in ((window.length_s, "muted-fill"), (diagram.period_s, "needed"))
    ]
    for at_s, css in ((window.length_s, "end"), (limit_s, "limit")):
        if at_s is not None and x.low <= at_s <= x.high:
            gauge.append(svg.line(x(at_s), y.start - 11, x(at_s), y.end, css))
    heading = f"Pushed together: {words.duration(diagram.period_s)} of {words.duration(window.length_s)}"
    return _panel(diagram, plot, heading, label, traces, clock=False) + Markup().join(gauge)


def _panel(
    diagram: Diagram, plot: _Plot, heading: str, label: str, content: Sequence[Markup], *, clock: bool
) -> Markup:
    x, y = plot.x, plot.y
    # An inner drawing cuts off what lies outside it, and needs no id that could clash on a page.
    place = {"x": x.start, "y": y.start - 3, "width": x.end - x.start, "height": y.end - y.start + 6}
    inner = svg.tag("svg", *content, **place, viewBox=" ".join(f"{each:g}" for each in place.values()))
    return Markup().join(
        [
            svg.text(
                x.start,
                y.start - (9 if clock else 15),
                heading,
                f" ({label})" if label else "",
                css="heading",
            ),
            svg.time_axis(x, y.start, y.end, clock=clock),
            _marks(diagram.marks, plot),
            _limiting_place(diagram, plot),
            inner,
        ]
    )


def _marks(marks: Sequence[Mark], plot: _Plot) -> Markup:
    """A line for each point, and as many names as fit: the ends first, then the stations."""
    x, y = plot.x, plot.y
    shown = [mark for mark in marks if y.low <= mark.km <= y.high]
    drawn, named = [], list[float]()
    for mark in [shown[0], shown[-1], *sorted(shown[1:-1], key=lambda mark: not mark.station)]:
        at = y(mark.km)
        drawn.append(svg.line(x.start, at, x.end, at, "axis" if mark.station else "grid"))
        if all(abs(at - other) >= _NAME_GAP for other in named):
            named.append(at)
            name = svg.shortened(mark.name, _NAME_LENGTH), svg.title(f"{mark.name}, km {mark.km:.1f}")
            css = "place" if mark.station else "tick"
            drawn.append(svg.text(x.start - 6, at + 3.5, *name, anchor="end", css=css))
    return Markup().join(drawn)


def _limiting_place(diagram: Diagram, plot: _Plot) -> Markup:
    place = diagram.limit.place
    if place is None:
        return Markup()
    low, high = sorted((plot.y.held(place.from_km), plot.y.held(place.to_km)))
    low, high, right = low - 3, high + 3, plot.x.end
    tip = f"The tightest spot: {place.words}"
    narrow = high - low < (plot.y.end - plot.y.start) / 2
    band = svg.box(plot.x.start, low, right, high, tip, css="tight-band") if narrow else Markup()
    return band + svg.box(right + 3, low, right + 8, high, tip, css="tight")


def _shows(trace: Trace, plot: _Plot) -> bool:
    times_s = np.concatenate([trace.time_s, trace.stairs[:, 2:].ravel()])
    return bool(len(times_s)) and times_s.max() >= plot.x.low and times_s.min() <= plot.x.high


def _trace(trace: Trace, plot: _Plot) -> Markup:
    places = dict.fromkeys(zip(plot.x(trace.time_s).tolist(), plot.y(trace.km).tolist(), strict=True))
    corners = np.hstack([plot.y(trace.stairs[:, :2]), plot.x(trace.stairs[:, 2:])]).tolist()
    stairs = "".join(
        f"M{left:.1f} {top - hair:.0f}H{right:.1f}V{bottom + hair:.0f}H{left:.1f}Z"
        for top, bottom, left, right in corners
        for hair in [_HAIR if abs(bottom - top) < _HAIR else 0]
    )
    return svg.tag(
        "g",
        svg.title(f"{trace.name} ({trace.category})" if trace.category else trace.name),
        svg.tag("path", d=stairs, css="stairs") if stairs else "",
        svg.tag("path", d=svg.route(places), css="run") if places else "",
        css=trace.role + (" critical" if trace.critical else ""),
        color=plot.colours.get(trace.category, _OTHER_COLOUR),
    )


def _key(diagram: Diagram, colours: dict[str, str], limit_s: float | None) -> Markup:
    entries = [("run", colour, name or "Train") for name, colour in colours.items()]
    if any(trace.role == "train" and trace.category not in colours for trace in diagram.planned):
        entries.append(("run", _OTHER_COLOUR, "Other trains"))
    entries += [
        ("critical", _OTHER_COLOUR, "Sets the figure"),
        ("stairs", _OTHER_COLOUR, "Track held"),
        ("repeat", _OTHER_COLOUR, "First train again"),
    ]
    if diagram.dummies:
        entries.append(("dummy", _OTHER_COLOUR, "Dummy train"))
    if any(trace.role == "possession" for trace in diagram.planned):
        entries.append(("possession", _OTHER_COLOUR, "Track closed"))
    if diagram.limit.place:
        entries.append(("tight", _OTHER_COLOUR, "Tightest spot"))
    if limit_s is not None:
        entries.append(("limit", "var(--ink)", "Recommended limit"))
    entries.append(("end", _OTHER_COLOUR, "End of these hours"))
    items = (
        svg.tag("span", svg.tag("i", css=css, style=f"color:{colour}"), name) for css, colour, name in entries
    )
    return svg.tag("p", *items, css="rc-key")
