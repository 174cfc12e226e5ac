"""The plot of a fit: measured delay against utilisation."""

import numpy as np
from markupsafe import Markup

from railcap.delays.fit import Curve, DelayFit
from railcap.views import svg

_WIDTH, _PANEL = 720.0, 330.0
_LEFT, _RIGHT = 64.0, _WIDTH - 24.0
_COLOURS = {"exponential": "#b0123f", "linear": "#17558f"}
_STYLE = (
    "svg{font:13px system-ui,sans-serif;background:#fff}text{fill:#1b2430}.tick{fill:#566070;font-size:12px}"
    ".heading{font-size:15px;font-weight:700}.grid{stroke:#dde1e7}.level{stroke:#566070;stroke-dasharray:2 3}"
    "circle{fill:#1b2430;fill-opacity:.55}path{fill:none;stroke-width:2}.linear{stroke-dasharray:7 4}"
)


def fit_svg(fit: DelayFit) -> Markup:
    """A file of its own, with a panel for the slots' delay and one for the delay per train."""
    pairs = [fit.curves[first : first + 2] for first in range(0, len(fit.curves), 2)]
    panels = [_panel(fit, curves, place * _PANEL) for place, curves in enumerate(pairs)]
    size = {
        "width": _WIDTH,
        "height": _PANEL * len(pairs),
        "viewBox": f"0 0 {_WIDTH:g} {_PANEL * len(pairs):g}",
    }
    style, name = svg.tag("style", _STYLE), svg.title("Measured delay against utilisation")
    return svg.tag("svg", name, style, *panels, xmlns="http://www.w3.org/2000/svg", role="img", **size)


def _panel(fit: DelayFit, curves: tuple[Curve, ...], top: float) -> Markup:
    per_train, levels = curves[0].measure == "train", fit.levels[: None if fit.best in curves else 0]
    utilisation = fit.slots["utilisation_pct"].to_numpy()
    minutes = (fit.slots["delay_s"] / (fit.slots["trains"] if per_train else 1)).to_numpy() / 60
    widest = np.fmax.reduce([*utilisation, *levels["utilisation_pct"]])
    x = svg.Scale(0, 5 * svg.round_up(widest / 4.9), _LEFT, _RIGHT)
    highest = max([*minutes, *levels["level_s"] / 60])
    y = svg.Scale(0, 5 * svg.round_up(highest / 4.9), top + _PANEL - 48, top + 62)
    heading = f"Delay {'per train' if per_train else 'of a slot'} (min)"
    drawn = [svg.text(12, top + 26, heading, css="heading"), _axes(x, y)]
    for place, curve in enumerate(curves):
        drawn += [_curve(curve, x, y), _key(curve, 250, top + 22 + 18 * place)]
    for level_s in levels["level_s"].unique():
        drawn.append(svg.line(x.start, y(level_s / 60), x.end, y(level_s / 60), "level"))
    for model, level_s, reached_pct, _ in levels.dropna().to_numpy():
        if model == fit.best.model and fit.best.quality != "poor":
            drawn.append(svg.line(x(reached_pct), y(level_s / 60), x(reached_pct), y.start, "level"))
            drawn.append(svg.text(x(reached_pct) + 5, y(level_s / 60) + 16, f"{reached_pct:g} %"))
    for at, value, label in zip(utilisation.tolist(), minutes.tolist(), fit.slots["label"], strict=True):
        tip = svg.title(f"{label}: " * bool(label) + f"{at:.1f} %, {value:,.1f} min")
        drawn.append(svg.tag("circle", tip, cx=x(at), cy=y(value), r=4))
    return Markup().join(drawn)


def _axes(x: svg.Scale, y: svg.Scale) -> Markup:
    drawn = [svg.text((x.start + x.end) / 2, y.start + 36, "Utilisation (%)", anchor="middle")]
    for across, up in zip(
        np.linspace(0, x.high, 6).tolist(), np.linspace(0, y.high, 6).tolist(), strict=True
    ):
        drawn += [
            svg.line(x.start, y(up), x.end, y(up), "grid"),
            svg.text(x.start - 6, y(up) + 4, f"{up:,.6g}", anchor="end", css="tick"),
            svg.text(x(across), y.start + 17, f"{across:g}", anchor="middle", css="tick"),
        ]
    return Markup().join(drawn)


def _curve(curve: Curve, x: svg.Scale, y: svg.Scale) -> Markup:
    at = np.linspace(x.low, x.high, 300)
    with np.errstate(over="ignore"):
        minutes = curve.delay_s(at) / 60
    shown = (minutes >= y.low) & (minutes <= y.high)
    if not shown.any():
        return Markup()
    path = svg.route(zip(x(at[shown]), y(minutes[shown]), strict=True))
    return svg.tag("path", d=path, stroke=_COLOURS[curve.model], css=curve.model)


def _key(curve: Curve, left: float, middle: float) -> Markup:
    sample = svg.route([(left, middle), (left + 26, middle)])
    words = f"{curve.model.capitalize()}: R² {curve.r2:.2f}, a {curve.quality} fit"
    stroke = svg.tag("path", d=sample, stroke=_COLOURS[curve.model], css=curve.model)
    return stroke + svg.text(left + 34, middle + 4, words)
