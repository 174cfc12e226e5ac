import math

import numpy as np
import pandas as pd
import pytest

from railcap.model.settings import Interval, Scheme
from railcap.statement.years.history import make_history
from railcap.views.colouring import MEASURES, by_change, by_consumption, graded
from railcap.views.colours import interval_colours
from railcap.views.years import compare
from tests.views.lines import stated

# Viénot, Brettel and Mollon (1999), on linear RGB.
SIGHT = {
    "full": np.eye(3),
    "protanopia": [[0.11238, 0.88762, 0], [0.11238, 0.88762, 0], [0.00401, -0.00401, 1]],
    "deuteranopia": [[0.29275, 0.70725, 0], [0.29275, 0.70725, 0], [-0.02234, 0.02234, 1]],
}


def bands(colouring):
    return [colouring.bands[paint.band].label for paint in colouring.sections.values()]


@pytest.mark.parametrize("sight", SIGHT)
def test_the_intervals_can_be_told_apart_without_red_or_green(sight):
    colours = np.array([list(bytes.fromhex(each[1:])) for each in interval_colours(Scheme()).values()]) / 255
    seen = (colours**2.2 @ np.transpose(SIGHT[sight])).clip(0, 1) ** (1 / 2.2)
    apart = np.linalg.norm(seen[:, None] - seen[None], axis=2)
    assert apart[np.triu_indices(4, 1)].min() > 0.25


def test_each_of_many_intervals_has_its_own_colour():
    many = (*(Interval(name=str(n), up_to=10 * n) for n in range(1, 12)), Interval(name="over"))
    assert len(set(interval_colours(Scheme(intervals=many)).values())) == 12


@pytest.mark.parametrize(("trains", "band", "counted"), [(30, "Problem", False), (32, "Shortage", True)])
def test_a_section_at_the_limit_is_not_over_it(trains, band, counted):
    colouring = by_consumption(stated(trains), "peak")
    assert bands(colouring) == [band]
    assert colouring.headline.startswith("1 of 1 section") == counted


def test_a_limit_belongs_to_the_band_below_and_undefined_to_none_of_them():
    values = pd.Series({"a": 10, "b": 10.1, "c": 99, "d": math.nan})
    assert bands(graded("", "", values, "{:g}".format, (10, 20))) == [
        "Up to 10",
        "10 to 20",
        "Over 20",
        "Undefined",
    ]


@pytest.mark.parametrize("measure", MEASURES, ids=lambda measure: measure.key)
def test_every_measure_colours_a_section_even_in_hours_without_trains(measure):
    statement = stated(1, windows=[{"name": "night", "start": "01:00", "end": "02:00"}])
    (band,) = bands(measure.colouring(statement, "night"))
    assert band == "Free" or band == "Undefined" or band.startswith(("Up to", "Over"))


def test_six_more_trains_make_a_section_twenty_points_fuller():
    before, after = stated(24, year=2025), stated(30, year=2026)
    history = make_history([before, after])
    assert bands(by_change(compare(after, before, "2025", history), "peak")) == ["Much fuller"]
    assert bands(by_change(compare(before, after, "2026", history), "peak")) == ["Much emptier"]
    figures = compare(after, before, "2025", history).figures("peak", after.division[0].id)
    assert (figures["consumption_pct"], figures["trains"]) == (80, 24)


def test_another_scheme_does_not_pass_for_a_change_in_traffic():
    before, after = stated(24, year=2025, statement=Scheme(scheme="sweden")), stated(24, year=2026)
    assert bands(by_change(compare(after, before, "2025", make_history([before, after])), "peak")) == [
        "Unchanged"
    ]
    assert compare(after, before, "2025", None) is None
    apart = by_change(compare(stated(24, year=2025), before, "other", None), "peak")
    assert (bands(apart), apart.headline) == (["No trend"], "No section can be compared with other")
