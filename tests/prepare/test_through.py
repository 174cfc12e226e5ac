import pytest

from railcap.model.clock import parse_clock as clock
from railcap.prepare.railway import prepare
from tests.prepare.studies import assert_same, ends, in_a_row, run, schedule, study, written_out


def _way(railway, train):
    timetable = railway.timetable
    points = timetable.point[timetable.calls_of(timetable.train_index[train])]
    return "".join(railway.network.points[point].id for point in points)


def _prepare(trains, places):
    source = study(schedule(trains, places))
    railway = prepare(source)
    assert_same(railway, prepare(written_out(railway, source)))
    return railway


def test_two_stops_with_each_others_coordinates_keep_the_order_that_trains_list():
    places = {"A": (0, 0), "B": (6, 0), "C": (5, 0), "D": (11, 0)}
    railway = _prepare(
        {"local": run("ABCD", clock("7:00"), 300, 60), "semi": "A 8:00, C 8:06, D 8:12"}, places
    )
    assert ends(railway) == ["AB", "BC", "CD"]
    assert (_way(railway, "local"), _way(railway, "semi")) == ("ABCD", "ABCD")


def test_a_stop_drawn_beside_the_line_is_no_spur():
    places = in_a_row("ABCD", 5) | {"X": (5.2, 1)}
    railway = _prepare({"local": run("ABXCD", clock("7:00"), 300, 60), "fast": "A 8:00, D 8:14"}, places)
    assert ends(railway) == ["AB", "BX", "CD", "CX"]


@pytest.mark.parametrize(
    ("at_terminus", "way"), [("7:21-7:27", "AJTJC"), ("7:26-7:27", "AJTC"), ("7:27", "AJTC")]
)
def test_a_train_reverses_only_where_it_stands_long_enough(at_terminus, way):
    places = {"A": (0, 0), "J": (10, 0), "T": (14, 0), "C": (4, 6)}
    trains = {"1": f"A 7:00, J 7:14-7:15, T {at_terminus}, C 7:45", "branch": "J 9:00, C 9:10"}
    assert _way(_prepare(trains, places), "1") == way


def test_a_feed_with_one_time_a_stop_may_hide_a_reversal():
    places = {"A": (0, 0), "J": (10, 0), "T": (14, 0), "C": (4, 6)}
    trains = {"1": "A 7:00, J 7:15, T 7:27, C 7:45", "branch": "J 9:00, C 9:10"}
    assert _way(_prepare(trains, places), "1") == "AJTJC"


def test_a_metro_goes_round_the_loop_at_its_end():
    places = in_a_row("ABC", 1) | {"X": (2.6, 0.1), "Y": (3.2, 0), "Z": (2.7, -0.2)}
    railway = _prepare({"1": run("ABCXYZCBA", clock("7:00"), 120)}, places)
    assert ends(railway) == ["AB", "BC", "CX", "CZ", "XY", "YZ"]


def test_one_train_that_lists_two_stops_in_the_wrong_order_draws_no_line():
    trains = {str(hour): run("ABCD", hour * 3600, 300, 60) for hour in (7, 8, 9)}
    railway = _prepare(trains | {"wrong": run("ACBD", clock("10:00"), 420, 60)}, in_a_row("ABCD", 5))
    assert ends(railway) == ["AB", "BC", "CD"]
