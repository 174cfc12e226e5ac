import pytest

from railcap.prepare.railway import prepare
from tests.prepare.studies import (
    link_of,
    links,
    run,
    schedule,
    study,
)


def _link(east_gap_s, west_gap_s=900, apart_km=10, count=30, **settings):
    trains = {f"e{n}": run("AB", 6 * 3600 + n * east_gap_s, 400) for n in range(count)}
    trains |= {f"w{n}": run("BA", 6 * 3600 + n * west_gap_s, 400) for n in range(count)}
    source = study(schedule(trains), links=links("AB", tracks=2, length_km=apart_km), settings=settings)
    return link_of(prepare(source), "A", "B")


@pytest.mark.parametrize(("gap_s", "headway_s"), [(600, 180), (150, 150), (60, 90)])
def test_an_assumed_headway_falls_to_the_planned_gaps_in_that_direction_but_not_below_90_s(gap_s, headway_s):
    link = _link(gap_s)
    assert (link.headway_s, link.headway_back_s, link.basis) == (headway_s, 180, "assumed")


def test_the_default_headway_is_a_setting():
    assert _link(600, defaults={"headway_s": 300}).headway_s == 300


def test_only_frequent_trains_that_stop_often_make_a_line_suburban():
    link = _link(600, 600, apart_km=2, count=80)
    assert (link.line_type, link.headway_s) == ("suburban", 120)
    assert _link(600, 600, apart_km=10, count=80).line_type == "mixed"
    assert _link(600, 600, apart_km=2, count=20).line_type == "mixed"
