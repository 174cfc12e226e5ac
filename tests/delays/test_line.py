import math

import pytest

from railcap import InputError, line_knock_on


@pytest.mark.parametrize(
    ("occupancy_pct", "total_min", "knock_on_min", "factor", "trains"),
    [(60, 8, 4, 2, 3), (85, 24.7, 20.7, 6.18, 11)],
)
def test_four_minutes_at_a_headway_of_two_cost_what_landex_table_7_3_says(
    occupancy_pct, total_min, knock_on_min, factor, trains
):
    found = line_knock_on(120, occupancy_pct, 240)
    assert (found.total_delay_s / 60, found.knock_on_s / 60) == pytest.approx(
        (total_min, knock_on_min), abs=0.05
    )
    assert (round(found.factor, 2), found.trains_delayed) == (factor, trains)


def test_a_delay_within_the_buffer_reaches_nobody():
    found = line_knock_on(120, 50, 100)
    assert (found.total_delay_s, found.trains_delayed, found.knock_on_s) == (100, 0, 0)


def test_on_single_track_each_stretch_has_a_sequence_that_is_one_buffer_less_late():
    # With a buffer of 100 s: 250 + 150 + 50, then 150 + 50, then 50, and then nothing.
    totals = [line_knock_on(100, 50, 250, stretches).total_delay_s for stretches in (1, 2, 3, 9)]
    assert totals == [450, 650, 700, 700]


def test_every_impossible_value_is_refused_at_once():
    with pytest.raises(InputError) as error:
        line_knock_on(math.nan, 100, -1, 0)
    assert len(error.value.problems) == 4
