import pytest

from railcap.delays.areas import widening
from railcap.delays.connections import as_planned
from railcap.delays.waiting import Journeys, passenger_waiting, waits_of
from railcap.lines.division import divide
from railcap.lines.traffic import Traffic
from railcap.model.settings import Delays
from railcap.model.way import find_way
from tests import build
from tests.delays.samples import demand
from tests.lines.paper import every, run


def journeys(railway, rows):
    return Journeys(as_planned(railway, Delays()), len(railway.network.points), demand(railway, rows), 60)


def feeder_at(minute):
    trains = every(20, 2, {"One": run("ABC", 8, (14, 14), 18)}) | every(
        60, 1, {"Two": run("DB", minute, minute + 4)}
    )
    return build.railway(build.network({"AB": {}, "BC": {}, "DB": {}}), trains)


def test_the_journeys_of_landex_table_9_2_take_16_26_and_10_minutes():
    scenarios = [journeys(feeder_at(at), [("D", "C", 1, f"7:{at:02d}")]) for at in (2, 12, 8)]
    found = [passenger_waiting(each, each) for each in scenarios]
    assert [each.journey_s / 60 for each in found] == [16, 26, 10]


def test_even_headways_save_20_minutes_of_waiting_as_in_landex_10_1():
    def timetable(minutes):
        trains = every(20, 2, {f"T{minute}-": run("AB", minute, minute + 4) for minute in minutes})
        return journeys(build.railway(build.network("AB"), trains), [("A", "B", 200, "7:00-7:20")])

    uneven, even = timetable([0, 2, 4, 8, 10, 12, 16, 18]), timetable([0, 2, 5, 8, 10, 12, 15, 18])
    one, other = passenger_waiting(uneven, even), passenger_waiting(even, uneven)
    assert [each / 60 for each in (one.first_wait_s, one.journey_s, one.waiting_s)] == [280, 1080, 20]
    assert [each / 60 for each in (other.first_wait_s, other.journey_s, other.waiting_s)] == [260, 1060, -20]


OD_10_19 = {
    "A": (20, 20, 40, 20, 20, 400),
    "B": (10, 20, 10, 10, 20),
    "C": (20, 10, 10, 20),
    "D": (20, 20, 40),
    "E": (10, 20),
    "F": (20,),
}


def stopping(start):
    return run("ABCDEFG", *((start + each, start + each) for each in (0, 2, 4, 7, 9, 11, 13)))


@pytest.mark.parametrize(
    ("fast", "total_min"),
    [
        (run("ABCDEFG", 7, 8, 9, 11, 12, 13, 14), 8740),
        # Landex prints 9160 and 8874: he has 12.75 min from A to G, and 8.85 from A to D.
        (run("ABCDEFG", 7, 8, 9, 11, 12, 13, 15), 9020),
        (run("ABCDEFG", 7, 8, 9, (12, 12), 13, 14, 15), 8720),
        (stopping(5), 9310),
    ],
)
def test_the_four_timetables_of_landex_10_5(fast, total_min):
    rows = [
        (origin, goal, count, "7:20-7:30")
        for origin, counts in OD_10_19.items()
        for goal, count in zip("ABCDEFG"[-len(counts) :], counts, strict=True)
    ]
    own = journeys(build.railway(build.network("ABCDEFG"), every(10, 6, {"S": stopping(0), "F": fast})), rows)
    assert passenger_waiting(own, own).journey_s / 60 == pytest.approx(total_min)


def test_only_passengers_whom_both_timetables_serve_are_compared():
    def until(count):
        railway = build.railway(build.network("AB"), every(10, count, {"T": run("AB", 10, 15)}))
        return journeys(railway, [("A", "B", 60, "7:00-8:00")])

    found = passenger_waiting(until(2), until(5))
    assert (found.passengers, found.only_here, found.only_reference, found.neither, found.waiting_s) == (
        20,
        0,
        30,
        10,
        0,
    )


def test_a_train_waits_for_what_it_takes_beyond_the_fastest_of_its_category():
    trains = {
        "F1": "A 7:00, B ~7:06, C 7:12",
        "F2": "A 8:00, B ~8:06, C 8:15",
        "S": "A 9:00, B ~9:20, C 9:40",
    }
    waits = waits_of(Traffic(build.railway(build.network("ABC"), trains)))
    assert waits.by_train()["running_s"].tolist() == [0, 180, 0]
    assert waits.unhindered_s()[10] == 8 * 3600 + 12 * 60


def test_a_long_stop_is_waiting_time_where_the_train_must_let_another_by():
    trains = {
        "U": "A 7:00, B 7:10-7:17, C 7:27",
        "D": "C 7:05, B 7:15-7:16, A 7:26",
        "L": "A 9:00, B 9:10-9:20, C 9:30",
    }
    found = waits_of(Traffic(build.railway(build.network("ABC", tracks=1), trains))).by_train()
    assert found["standing_s"].tolist() == [360, 0, 0]
    assert found["waiting_pct"][0] == round(100 * 6 / 21, 2)


def test_areas_widen_by_one_two_four_sections_and_end_with_the_whole_network():
    links = {pair: {"tracks": 1 + n % 2} for n, pair in enumerate(("AB", "BC", "CD", "DE", "EF", "FG"))}
    railway = build.railway(build.network(links), {"T": "A 7:00, B 7:10"})
    areas = widening(railway.network, divide(railway), find_way(railway.network, "AB", ""))
    assert [(each.steps, each.length_km) for each in areas] == [(0, 10), (1, 20), (2, 30), (4, 50), (5, 60)]
