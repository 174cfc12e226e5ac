import math

import pytest

from railcap.model.settings import Scheme
from railcap.views.pyramid import PyramidScales, PyramidState, pyramid_scales, pyramid_svg
from tests.views.lines import HOSTILE, drawing, of_class, stated, text_of

SCALES = PyramidScales((40, 1, 1, 200), 150, Scheme())
FIGURES = {"consumption_pct": 100, "trains": 20, "stability": 0.5, "heterogeneity": 0.25, "speed_kmh": 80}


def pyramid(other=None, **figures):
    return drawing(pyramid_svg(PyramidState("2026", FIGURES | figures), SCALES, other))


def dots(root):
    """The four corners and then the apex."""
    return [(float(dot.get("cx")), float(dot.get("cy"))) for dot in root.iter("circle")]


def test_the_height_is_in_proportion_to_the_consumption_and_meets_the_limit_at_100():
    ground, half, full = (dots(pyramid(consumption_pct=value))[-1][1] for value in (0, 50, 100))
    assert ground - full == pytest.approx(2 * (ground - half), abs=0.2)
    assert full == float(of_class(pyramid(), "limit")[0].get("y1")) < ground


def test_more_trains_push_out_their_own_corner_alone():
    few, many = dots(pyramid()), dots(pyramid(trains=40))
    centre = dots(pyramid(consumption_pct=0))[-1]
    assert math.dist(many[0], centre) > math.dist(few[0], centre)
    assert many[1:] == few[1:]


def test_an_undefined_measure_is_not_shown_as_zero():
    root = pyramid(heterogeneity=math.nan)
    assert text_of(root.find(".//g[@data-corner='heterogeneity']")).endswith("Heterogeneityundefined")
    assert len(of_class(root, "open-dot")) == 1
    assert "nan" not in "".join(value for each in root.iter() for value in each.attrib.values())


def test_a_figure_beyond_the_scale_stays_in_the_picture_and_says_so():
    root = pyramid(consumption_pct=900, speed_kmh=700)
    assert dots(root) == dots(pyramid(consumption_pct=150, speed_kmh=200))
    assert "900 % above the scale" in text_of(root)
    assert "700 km/h off scale" in text_of(root)


def test_a_second_state_is_laid_over_with_its_own_figures():
    root = pyramid(PyramidState(HOSTILE, FIGURES | {"consumption_pct": 70, "trains": 14}))
    assert f"{HOSTILE}: 70 %" in text_of(root)
    assert f"{HOSTILE}: 14" in text_of(root)
    assert f"{dots(pyramid(consumption_pct=70))[-1][1]:.1f}" in of_class(root, "other")[0].get("d")


def test_two_years_share_their_scales():
    quiet, busy = stated(8), stated(32)
    assert pyramid_scales(quiet, "peak", [busy]) == pyramid_scales(busy, "peak", [quiet])
    assert pyramid_scales(quiet, "peak", [busy]).corners[0] >= 32
