import pytest

from railcap.model.clock import parse_clock as clock
from railcap.model.errors import InputError
from railcap.prepare.railway import prepare
from tests.prepare.studies import (
    calls,
    finding,
    in_a_row,
    links,
    schedule,
    study,
)


def _feed(text, apart_km=5):
    ids = list(dict.fromkeys(call.split()[0] for call in text.split(",")))
    return prepare(study(schedule({"1": text}, in_a_row(ids, apart_km))))


def _after(railway, train="1"):
    times = list(calls(railway, train).values())
    return [arrival - times[0][1] for arrival, _ in times]


def test_passing_times_allow_for_starting_and_braking():
    # At 0.5 m/s², 2,800 m in 180 s means 40 s and 400 m up to 20 m/s, and as much to stop.
    network = links(
        [("AB", {"length_km": 0.4}), ("BC", {"length_km": 1}), ("CD", {"length_km": 1.4})], tracks=2
    )
    settings = {"categories": {"train": {"acceleration": 0.5, "braking": 0.5}}}
    railway = prepare(
        study(schedule({"1": "A 7:00, D 7:03", "2": "A ~8:00, D ~8:02:20"}), links=network, settings=settings)
    )
    assert _after(railway) == pytest.approx([0, 40, 90, 180])
    assert _after(railway, "2") == pytest.approx([0, 20, 70, 140])
    assert railway.timetable.timed[:4].tolist() == [True, False, False, True]


def test_a_slower_link_takes_more_of_the_running_time():
    network = links([("AB", {"speed_kmh": 40}), ("BC", {"speed_kmh": 120})], tracks=2, length_km=10)
    assert _after(prepare(study(schedule({"1": "A ~7:00, C ~7:20"}), links=network))) == pytest.approx(
        [0, 900, 1200], abs=0.1
    )


def test_a_blank_time_is_interpolated():
    railway = _feed("A 7:00, B -, C 7:10")
    assert _after(railway) == pytest.approx([0, 300, 600], abs=1)
    assert finding(railway, "time-blank")


def test_a_zero_running_time_is_opened_within_the_rounding():
    railway = _feed("A 7:00, B 7:02, C 7:02, D 7:04", apart_km=0.9)
    assert _after(railway) == [0, 105, 135, 240]
    assert finding(railway, "time-rounded")


def test_one_time_out_of_order_is_replaced_and_the_others_stand():
    railway = _feed("A 7:00, B 7:05, C 9:10, D 7:15, E 7:20")
    assert _after(railway) == pytest.approx([0, 300, 600, 900, 1200], abs=1)
    assert finding(railway, "time-backwards")


def test_an_impossible_speed_is_spread_over_the_slow_hop_beside_it():
    railway = _feed("A 7:00, B 7:20, C 7:21, D 8:00, E 8:20", apart_km=20)
    assert _after(railway) == pytest.approx([0, 1200, 2400, 3600, 4800], abs=2)
    assert finding(railway, "speed-impossible")


def test_an_impossible_speed_in_the_users_table_is_reported_and_stands():
    railway = prepare(
        study(schedule({"1": "A 7:00, B 7:01, C 7:40"}), links=links("ABC", tracks=2, length_km=20))
    )
    assert _after(railway) == [0, 60, 2400]
    assert finding(railway, "speed-impossible")


def test_two_calls_in_a_row_at_one_point_are_one_stay():
    assert calls(_feed("A 7:00, B 7:05, B 7:12, C 7:17"), "1")["B"] == (clock("7:05"), clock("7:12"))


def test_a_tables_faulty_times_are_all_refused_at_once():
    with pytest.raises(InputError) as error:
        prepare(study(schedule({"1": "A 7:00, B 6:50", "2": "A 7:00, B -"})))
    assert [problem.row for problem in error.value.problems] == [3, 5]
