import pytest

from railcap.model.clock import parse_clock as clock
from railcap.prepare.railway import prepare
from tests.prepare.studies import (
    ends,
    in_a_row,
    run,
    schedule,
    study,
)


def _links(trains, places):
    return ends(prepare(study(schedule(trains, places, source="feed.zip"))))


def test_a_stretch_that_an_express_skips_is_no_new_line():
    trains = {"local": run("ABCD", clock("7:00"), 300), "express": "A 8:00, D 8:10"}
    assert _links(trains, in_a_row("ABCD", 5)) == ["AB", "BC", "CD"]


def test_trains_that_skip_alternate_stops_share_one_line():
    trains = {"odd": "A 7:00, B 7:04, D 7:11", "even": "A 8:00, C 8:07, D 8:11"}
    assert _links(trains, in_a_row("ABCD", 5)) == ["AB", "BC", "CD"]


def test_a_branch_train_that_passes_the_junction_draws_no_second_line_to_it():
    places = in_a_row("ABJC", 10) | {"X": (28, 5)}
    assert _links({"main": run("ABJC", clock("7:00"), 480), "branch": "A 8:00, X 8:22"}, places) == [
        "AB",
        "BJ",
        "CJ",
        "JX",
    ]


HORSESHOE = {"A": (0, 0), "B": (2, 8), "C": (10, 8), "D": (12, 0)}


def test_an_express_that_takes_long_enough_runs_round_the_horseshoe():
    assert _links({"local": run("ABCD", clock("7:00"), 600), "fast": "A 8:00, D 8:24"}, HORSESHOE) == [
        "AB",
        "BC",
        "CD",
    ]


def test_an_express_too_quick_for_the_way_round_has_a_cut_off():
    assert "AD" in _links({"local": run("ABCD", clock("7:00"), 600), "fast": "A 8:00, D 8:08"}, HORSESHOE)


@pytest.mark.parametrize(("arrival", "own_line"), [("8:30", True), ("8:55", False)])
def test_a_high_speed_line_stays_beside_the_old_one(arrival, own_line):
    trains = {"local": run("ABCDEFG", clock("6:00"), 900), "fast": f"A 8:00, G {arrival}"}
    assert ("AG" in _links(trains, in_a_row("ABCDEFG", 20))) == own_line


def test_without_coordinates_the_order_of_stops_gives_the_line():
    trains = {"local": run("ABCD", clock("7:00"), 300), "express": "A 8:00, D 8:06", "semi": "D 9:00, B 9:08"}
    assert _links(trains, None) == ["AB", "BC", "CD"]
