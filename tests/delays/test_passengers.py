"""Landex's cases of chapter 10 begin at 7:00 here."""

import math
from itertools import pairwise

import numpy as np
import pytest

from railcap import InputError
from railcap.delays.connections import as_planned, connections_of
from railcap.delays.demand import planned_journeys
from railcap.model.clock import format_clock
from railcap.model.settings import Delays
from tests import build
from tests.delays.samples import delay_of, demand, minutes


def transfer_at_b():
    trains = {"2": "D 7:02, B 7:06", "1a": "A 7:08, B 7:14, C 7:18", "1b": "A 7:28, B 7:34, C 7:38"}
    return build.railway(build.network({"AB": {}, "BC": {}, "DB": {}}), trains)


@pytest.mark.parametrize(("late_min", "lost_min"), [(5, 0), (7, 0), (8, 20), (27, 20)])
def test_a_late_feeder_costs_nothing_until_the_transfer_is_lost(late_min, lost_min):
    late = f"D 7:{2 + late_min:02d}, B 7:{6 + late_min:02d}"
    found = delay_of(transfer_at_b(), [("D", "C", 1, "7:02")], {"2": late})
    assert minutes(found) == {0: late_min, 1: lost_min, 3: lost_min}


def test_passengers_who_cannot_arrive_are_counted():
    rows = [("D", "C", 10, "7:02"), ("C", "A", 4, "7:00"), ("A", "C", 40, "7:00-7:40")]
    found = delay_of(transfer_at_b(), rows, {"2": "D 7:32, B 7:36"})
    assert found.od["no_journey"].tolist() == [0, 4, 12]
    assert found.od["stranded"].tolist() == [10, 0, 0]
    lived = found.generations.iloc[-1]
    assert (lived["passengers"], lived["punctuality_pct"], found.no_journey) == (38, round(2800 / 38, 2), 16)
    assert {"no-journey", "stranded"} <= {each.code for each in found.findings}


def two_ways(trains):
    return build.railway(build.network({pair: {} for pair in ("AB", "BC", "CE", "BD", "DE")}), trains)


def test_without_foresight_seven_minutes_are_lost_and_with_it_five():
    trains = {"II": "A 7:05, B 7:07, D 7:10, E 7:20", "I": "A 7:10, B 7:12, C 7:16, E 7:25"}
    found = delay_of(two_ways(trains), [("A", "E", 1, "7:05")], {"II": "A 7:05, B 7:07, D 7:10-7:17, E 7:27"})
    assert minutes(found) == {0: 7, 1: 5, 3: 7}


def test_at_a_blockage_a_threshold_over_a_minute_costs_ten_minutes_more():
    trains = {"II": "E 7:19, D 7:29, B 7:32, A 7:34", "R1": "D 7:30, E 7:40", "R2": "D 7:40, E 7:50"}
    trains |= {"I1": "E 7:44, C 7:53, B 7:57, A 7:59", "I2": "E 7:54, C 8:03, B 8:07, A 8:09"}
    day = {"II": "E 7:19, D 7:29, B x, A x"}
    lost = [
        minutes(delay_of(two_ways(trains), [("E", "A", 1, "7:19")], day, replan_s=s))[3]
        for s in (0, 60, 61, 660)
    ]
    assert lost == [25, 25, 35, 35]


HOURLY_OD = [
    *(("A", goal, count, "7:00") for goal, count in zip("BCDE", (10, 5, 5, 200), strict=True)),
    ("B", "E", 16, "7:07"),
    ("B", "E", 4, "7:45"),
    *(("B", goal, 5, time) for goal in "CD" for time in ("7:15", "7:45")),
    *(("C", goal, count, time) for goal, count in (("D", 5), ("E", 10)) for time in ("7:30", "8:00")),
    *(("D", "E", 10, time) for time in ("7:45", "8:15")),
]


@pytest.mark.parametrize(
    ("day", "total_min"),
    [
        ({"IC": "A 7:10, B 7:17, E 7:47", "L1": "B 7:22, C 7:37, D 7:52, E 8:07"}, 2575),
        # Landex prints 6000 and 5905: he leaves out the 16 who wait at B, and misreads two delays.
        ({"IC": "A 7:10, B 7:17-7:20, E 8:05"}, 6368),
        ({"IC": "A 7:10, B 7:17-7:20, C 7:35, D 7:50, E 8:05"}, 6118),
    ],
)
def test_the_dispatching_strategies_of_landex_10_4(day, total_min):
    trains = {
        "IC": "A 7:00, B 7:07, C ~7:17, D ~7:27, E 7:37",
        "L1": "B 7:15, C 7:30, D 7:45, E 8:00",
        "L2": "B 7:45, C 8:00, D 8:15, E 8:30",
    }
    assert minutes(delay_of(build.railway(build.network("ABCDE"), trains), HOURLY_OD, day))[3] == total_min


def every_ten():
    trains = {f"T{n}": f"A 7:{n}0, B 7:{n}5, C 7:{n}9" for n in range(6)}
    return build.railway(build.network("ABC"), trains)


def test_a_cancelled_train_costs_one_interval_and_generation_0_cannot_tell():
    found = delay_of(every_ten(), [("A", "C", 6, "7:10")], {"T1": "x"})
    assert minutes(found) == {0: 0, 1: 60, 3: 60}
    assert found.generations["stranded"].tolist() == [6, 0, 0]
    assert found.generations["train_punctuality_pct"].tolist() == [83.33] * 3


def test_those_who_turn_up_at_random_lose_nothing_if_all_trains_are_equally_late():
    late = {f"T{n}": f"A 7:{n}4, B 7:{n}9, C {format_clock(25_980 + 600 * n)}" for n in range(6)}
    rows = [("A", "C", 30, "7:10-7:40")]
    assert minutes(delay_of(every_ten(), rows, late, turn_up=True)) == {0: 120, 1: 0, 3: 0}
    assert minutes(delay_of(every_ten(), rows, late)) == {0: 120, 1: 120, 3: 120}


def test_a_passenger_does_not_board_a_slow_train_that_the_planned_one_will_pass():
    trains = {"S": "A 7:00, B 7:10-7:20, C 7:40", "F": "A 7:05, B ~7:12, C 7:20"}
    found = delay_of(
        build.railway(build.network("ABC"), trains), [("A", "C", 1, "6:55")], {"F": "A 7:06, C 7:21"}
    )
    assert minutes(found) == {0: 1, 1: 1, 3: 1}


def test_nobody_rides_a_freight_train():
    railway = build.railway(
        build.network("AB"), {"G": "A 7:00, B 7:10", "P": "A 7:30, B 7:40"}, categories={"G": "freight"}
    )
    assert (
        minutes(delay_of(railway, [("A", "B", 1, "6:55")], {"G": "A 7:09, B 7:19", "P": "A 7:31, B 7:41"}))[3]
        == 1
    )


def test_a_sections_share_of_the_delay_goes_by_the_kilometres_ridden_there():
    found = delay_of(transfer_at_b(), [("D", "C", 3, "7:02"), ("A", "B", 5, "7:08")], {"2": "D 7:12, B 7:16"})
    sections = found.sections.set_index("section")
    assert sections["passengers"].to_dict() == {"A-B": 5, "B-C": 3, "B-D": 3}
    assert sections["total_delay_s"].to_dict() == {"A-B": 0, "B-C": 1800, "B-D": 1800}
    at_c = found.stations.set_index("point").loc["C"]
    assert (at_c["punctuality_pct"], at_c["train_punctuality_pct"]) == (0, 100)


def test_what_a_whole_realised_table_leaves_out_was_cancelled_and_is_reported():
    day = {"T1": "A 7:10, B 7:15", "T3": "A 7:30, C 7:39"}
    found = delay_of(every_ten(), [("A", "C", 1, "7:10")], day, partial=False)
    assert minutes(found)[3] == 20
    assert "T0, T1, T2, T4, T5" in found.findings[0].message


def test_an_extra_train_can_be_taken():
    found = delay_of(every_ten(), [("A", "C", 1, "7:10")], {"T1": "x", "Relief": "A 7:13, C 7:21"})
    assert minutes(found)[3] == 2
    assert "realised-extra" in {each.code for each in found.findings}


def test_a_log_may_write_five_past_midnight_for_24_05():
    railway = build.railway(build.network("AB"), {"N": "A 23:40, B 23:58"})
    assert minutes(delay_of(railway, [("A", "B", 1, "23:30")], {"N": "A 23:45, B 0:05"}))[3] == 7


@pytest.mark.parametrize(
    ("day", "said"),
    [
        ({"T1": "A 7:20, B 7:15"}, "row 3: the times of train 'T1' run backwards"),
        ({"T1": "A 7:10, A 7:11"}, "more often than planned"),
        ({"T1": "A 7:10, Q 7:15"}, "row 3: there is no point 'Q'"),
        ({"X": "A 7:10, B 7:15"}, "none of its trains"),
    ],
)
def test_a_faulty_realised_table_is_refused(day, said):
    with pytest.raises(InputError, match=said):
        delay_of(every_ten(), [("A", "C", 1, "7:10")], day)


def random_day(seed):
    """Trains as lists of (point, arrival, departure, stop) on whole minutes, so that many times are equal."""
    random = np.random.default_rng(seed)
    planned, realised = {}, {}
    for train in range(14):
        time, late, calls, day = 420 + int(random.integers(40)), 0, [], []
        points = random.permutation(list("ABCDEF"))[: random.integers(2, 6)]
        for at, point in enumerate(points):
            inner = 0 < at < len(points) - 1
            stop = not inner or random.random() < 0.8
            dwell, late = int(random.integers(3)) * (inner and stop), late + int(random.choice([0, 0, 1, 6]))
            calls.append((str(point), 60 * time, 60 * (time + dwell), stop))
            day.append((str(point), 60 * (time + late), 60 * (time + dwell + late), stop))
            time += dwell + int(random.integers(1, 9))
        planned[f"T{train}"], realised[f"T{train}"] = calls, day if random.random() < 0.85 else []
    return planned, realised


def by_brute_force(trains, here, time_s, goal, transfer_s, ridden=()):
    """The earliest arrival and its fewest trains, over every sequence of different trains."""
    best = (math.inf, 0)
    for name, calls in trains.items():
        stops = [call for call in calls if call[3] and name not in ridden]
        for place, (point, _, departure, _) in enumerate(stops):
            for there, arrival, _, _ in stops[place + 1 :] if point == here and departure >= time_s else ():
                if there == goal:
                    best = min(best, (arrival, len(ridden) + 1))
                else:
                    best = min(
                        best,
                        by_brute_force(
                            trains, there, arrival + transfer_s, goal, transfer_s, (*ridden, name)
                        ),
                    )
    return best


COMPLETE = {a + b: {} for a in "ABCDEF" for b in "ABCDEF" if a < b}
EVERY_PAIR = [(a, b, 1, time) for a in "ABCDEF" for b in "ABCDEF" if a != b for time in ("7:00", "7:17")]


@pytest.mark.parametrize("seed", range(25))
def test_the_router_equals_brute_force(seed):
    planned, realised = random_day(seed)
    railway, transfer_s = build.railway(build.network(COMPLETE), planned), 60 * (1 + seed % 3)
    wanted = demand(railway, EVERY_PAIR)
    before, after = (
        [
            by_brute_force(trains, a, time_s, b, transfer_s)
            for (a, b, *_), time_s in zip(EVERY_PAIR, wanted.start_s, strict=True)
        ]
        for trains in (planned, realised)
    )
    found = [(math.inf, 0)] * len(EVERY_PAIR)
    for bound in planned_journeys(connections_of(as_planned(railway, Delays()), 6, transfer_s), wanted):
        for row, journey in zip(bound.parties.row, bound.parties.journey, strict=True):
            found[row] = bound.arrival_s[journey], np.diff(bound.legs.starts)[journey]
    assert found == before

    def written(calls):
        return (
            ", ".join(f"{p} {'~' * (not stop)}{format_clock(a)}-{format_clock(d)}" for p, a, d, stop in calls)
            or "x"
        )

    day = {name: written(calls) for name, calls in realised.items()}
    foreseen, lived = (
        delay_of(railway, EVERY_PAIR, day, generation=n, transfer_s=transfer_s).od for n in (1, 3)
    )
    served = np.isfinite([each[0] for each in before])
    expected = [late[0] - plan[0] for plan, late in zip(before, after, strict=True) if plan[0] < math.inf]
    assert foreseen["delay_s"].fillna(math.inf)[served].tolist() == expected
    assert (lived["delay_s"].fillna(math.inf)[served] >= expected).all()


@pytest.mark.parametrize("seed", range(10))
def test_when_the_trains_run_as_planned_no_generation_finds_delay(seed):
    planned, _ = random_day(seed)
    rows = [(a, b, 7, "6:50-7:45") for a, b in pairwise("ABCDEFACEBDF")]
    first = planned["T0"][0]
    found = delay_of(
        build.railway(build.network(COMPLETE), planned),
        rows,
        {"T0": f"{first[0]} {format_clock(first[1])}"},
        turn_up=seed % 2 == 1,
    )
    assert minutes(found) == {0: 0, 1: 0, 3: 0}
    assert found.generations["punctuality_pct"].tolist() == [100] * 3
    assert found.generations["passengers"][0] + found.no_journey == pytest.approx(77, abs=0.02)


def test_if_every_train_is_cancelled_all_are_stranded_and_with_only_freight_none_has_a_journey():
    rows, trains = [("A", "B", 5, "6:00-7:00")], {"T": "A 7:00, B 7:10"}
    cancelled = delay_of(build.railway(build.network("AB"), trains), rows, {"T": "x"}, turn_up=True)
    assert cancelled.generations["stranded"].tolist() == [5, 5, 5]
    assert cancelled.generations["delay_s"].isna().all()
    freight = build.railway(build.network("AB"), trains, categories={"T": "freight"})
    assert delay_of(freight, rows, trains).no_journey == 5
