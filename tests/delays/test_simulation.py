from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from railcap import line_knock_on, read_study
from railcap.delays.holds import Holds
from railcap.delays.knock_on import knock_on
from railcap.delays.probe import delay_cost
from railcap.delays.propagation import Propagation
from railcap.lines.division import divide
from railcap.lines.traffic import Traffic
from railcap.prepare.railway import prepare
from railcap.readers.bundled import example_studies
from tests import build
from tests.checker import conflicts
from tests.delays.samples import late_at_end, simulation
from tests.lines.paper import every, hours, run


def equal_trains(occupancy_pct, count=30):
    trains = every(2 / (occupancy_pct / 100), count, {"T": run("ABC", 0, (6, 7), 13)})
    return build.railway(build.network("ABC", headway_s=120), trains)


def realised(railway, simulated):
    time_s = next(simulated.realised_s(1)).reshape(-1, 2).copy()
    starts = railway.timetable.offsets[:-1]
    time_s[starts, 0] = time_s[starts, 1]
    return replace(
        railway, timetable=replace(railway.timetable, arrival=time_s[:, 0], departure=time_s[:, 1])
    )


@pytest.mark.parametrize("occupancy_pct", [40, 60, 85, 90])
@pytest.mark.parametrize("initial_s", [30, 240, 333])
def test_on_a_line_of_equal_trains_the_simulation_equals_the_closed_form(occupancy_pct, initial_s):
    railway, closed = equal_trains(occupancy_pct), line_knock_on(120, occupancy_pct, initial_s)
    assert sum(late_at_end(railway, {("T0", "A"): initial_s}).values()) == pytest.approx(
        closed.total_delay_s, abs=0.02
    )
    found = knock_on(simulation(railway, {("T0", "A"): initial_s}), divide(railway))
    assert found.network["knock_on_s"] == pytest.approx(closed.knock_on_s, abs=0.06)
    assert found.trains["caused_s"].tolist() == [found.network["knock_on_s"], *[0] * 29]


def test_five_minutes_cost_a_line_of_equal_trains_what_the_closed_form_says():
    railway = equal_trains(75, count=60)
    cost = delay_cost(Traffic(railway), divide(railway)[0], hours("07:00", "08:00"))
    # The buffer is 40 s: 260 + 220 + ... + 20.
    assert (cost.tried, cost.trains_delayed, round(cost.knock_on_s, 3)) == (23, 7, 980)
    assert delay_cost(Traffic(railway), divide(railway)[0], hours("03:00", "04:00")).tried == 0


def test_a_late_train_wins_back_its_supplement_and_what_a_stop_has_beyond_the_least():
    railway = build.railway(build.network("ABC"), {"T": "A 7:00, B 7:10-7:13, C 7:33"})
    assert late_at_end(railway, {("T", "A"): 300}, supplement_pct=5) == {"T": 300 - 30 - 120 - 60}


def test_on_single_track_the_opposing_train_waits_at_the_crossing():
    trains = {"U": "A 7:00, B 7:10-7:12, C 7:22", "D": "C 7:00, B 7:10-7:12, A 7:22"}
    railway = build.railway(build.network("ABC", tracks=1), trains)
    # U comes at 7:15 and D leaves 60 s later; U itself needs only 60 s of its stop.
    assert late_at_end(railway, {("U", "A"): 300}) == {"U": 240, "D": 240}


def test_an_overtaken_train_waits_for_the_late_express():
    trains = {"S": "A 7:00, B 7:10-7:18, C 7:28", "F": "A 7:08, B ~7:14, C 7:20"}
    assert late_at_end(build.railway(build.network("ABC"), trains), {("F", "A"): 300}) == {"F": 300, "S": 240}


def test_a_train_cannot_enter_a_halt_until_the_one_before_has_left():
    net = build.network("ABC", {"B": {"kind": "halt", "tracks": 2}}, headway_s=120)
    trains = {"S": "A 7:00, B 7:05-7:06, C 7:11", "T": "A 7:04, B 7:09-7:10, C 7:15"}
    found = simulation(build.railway(net, trains), {("S", "B"): 600})
    # S leaves B at 7:16, so T arrives at 7:17.
    assert next(found.realised_s(1))[8] == 7 * 3600 + 17 * 60


def test_a_given_turn_passes_on_what_its_layover_cannot_absorb():
    trains = {"U": "A 7:00, B 7:10", "D": "B 7:18, A 7:28"}
    assert late_at_end(build.railway(build.network("AB"), trains, {"U": "D"}), {("U", "A"): 300})["D"] == 120
    assert "D" not in late_at_end(build.railway(build.network("AB"), trains), {("U", "A"): 300})


def test_a_flat_junction_passes_delay_to_a_line_that_the_late_train_never_uses():
    def junction(flyover):
        places = {
            "J": {"kind": "junction", "grade_separated": flyover},
            "C": {"lon": 11.8},
            "B": {"lon": 12.2},
        }
        trains = {"L": "A 7:00, J ~7:10, C 7:20", "X": "B 7:03, J ~7:13, A 7:23"}
        return build.railway(build.network({"AJ": {}, "JB": {}, "JC": {}}, places), trains)

    assert late_at_end(junction(False), {("L", "A"): 300}) == {"L": 300, "X": 240}
    assert late_at_end(junction(True), {("L", "A"): 300}) == {"L": 300}


def test_with_four_tracks_a_train_on_the_other_track_is_not_held_up():
    trains = {"S": "A 7:00, B 7:10", "T": "A 7:01, B 7:11"}
    assert late_at_end(build.railway(build.network("AB", tracks=4), trains), {("S", "A"): 300}) == {"S": 300}


def test_a_planned_gap_below_the_headway_is_kept_and_not_widened():
    railway = build.railway(build.network("AB"), {"S": "A 7:00, B 7:10", "T": "A 7:02, B 7:12"})
    assert late_at_end(railway, {}) == {}
    assert late_at_end(railway, {("S", "A"): 100}) == {"S": 100, "T": 100}
    assert "2 shorter than the rules ask" in simulation(railway).findings()[1].message


def test_trains_that_pass_each_other_at_one_instant_do_not_wait_for_ever():
    trains = {"U": "A 7:00, B ~7:10, C 7:20", "D": "C 7:00, B ~7:10, A 7:20", "V": "A 7:00, B ~7:10, C 7:20"}
    late = late_at_end(build.railway(build.network("ABC", tracks=1), trains), {("U", "A"): 60})
    assert max(late.values()) == late["U"] == 60


def test_the_same_seed_gives_the_same_days_and_another_seed_others():
    railway = equal_trains(80)
    first, again, other = (
        knock_on(simulation(railway, seed=seed, days=20), divide(railway)) for seed in (1, 1, 2)
    )
    assert first.trains.equals(again.trains) and first.realised.equals(again.realised)
    assert not first.trains.equals(other.trains)


def test_initial_delays_have_the_stated_mean_and_the_interval_holds_it_19_times_in_20():
    railway = build.railway(build.network("AB"), every(60, 10, {"T": run("AB", 0, 30)}))
    # Per train: 20 % start late, and half an hour brings 0.15 incidents, of 180 s each.
    found = [knock_on(simulation(railway, seed=seed, days=50), ()).network for seed in range(60)]
    assert np.mean([each["delay_s"] for each in found]) == pytest.approx(0.35 * 180, rel=0.04)
    assert 52 <= sum(abs(each["delay_s"] - 0.35 * 180) <= each["delay_ci_s"] for each in found) < 60


def test_two_initial_delays_of_one_train_share_the_blame_by_their_size():
    railway = build.railway(build.network("ABC"), {"S": "A 7:00, B ~7:10, C 7:20", "T": "B 7:15, C 7:25"})
    found = knock_on(simulation(railway, {("S", "A"): 100, ("S", "B"): 300}), divide(railway))
    assert found.nodes["knock_on_s"].tolist() == [0, 280, 0]
    assert found.nodes["caused_s"].tolist() == [70, 210, 0]


@pytest.mark.parametrize("seed", range(10))
def test_delays_are_the_least_that_a_linear_programme_allows(seed):
    random = np.random.default_rng(seed)
    tail, head = random.permutation(30)[np.sort([random.choice(30, 2, replace=False) for _ in range(70)]).T]
    holds, initial_s = Holds(tail, head, random.uniform(0, 60, 70)), random.choice([0, 0, 100.0], 30)
    rows = np.eye(30)[tail] - np.eye(30)[head]
    least = linprog(
        np.ones(30), rows, holds.slack_s - initial_s[head], bounds=[(each, None) for each in initial_s]
    )
    assert Propagation(30, Holds.joined([]), holds).delays_s(initial_s[:, None])[:, 0] == pytest.approx(
        least.x
    )


@pytest.fixture(scope="module")
def denmark():
    return prepare(read_study(example_studies()[-1]))


def test_a_simulated_day_has_no_conflict_on_the_lines_by_the_independent_checker(denmark):
    day = realised(denmark, simulation(denmark, supplement_pct=5))
    assert (day.timetable.arrival - denmark.timetable.arrival).max() > 600
    wide = {link.id for link in denmark.network.links if link.tracks > 2}
    found = [each for each in conflicts(day, stations=False) if each[1] not in wide]
    # The checker spreads a wait at a block signal over the whole link, and late trains ignore possessions.
    assert [each for each in found if each[0] not in ("possession", "block")] == []


def test_with_blocks_a_train_follows_a_late_one_at_their_blocking_time():
    trains = every(4, 8, {"T": run("ABC", 0, 5, 10)})
    railway = build.railway(build.network("ABC", block_km=2.0), trains)
    day = realised(railway, simulation(railway, {("T0", "A"): 300}))
    assert conflicts(railway) == conflicts(day) == []
    alone = simulation(railway, {("T0", "A"): 300})
    tighter = next(alone.realised_s(1)) - 10 * np.repeat(railway.timetable.train == 1, 2)
    table = replace(day.timetable, arrival=tighter[::2], departure=tighter[1::2])
    assert conflicts(replace(day, timetable=table))


def test_all_knock_on_delay_is_suffered_somewhere_and_caused_somewhere(denmark):
    # The example's own sections overlap.
    sections = divide(replace(denmark, settings=denmark.settings.model_copy(update={"sections": ()})))
    found = knock_on(simulation(denmark, days=3), sections)
    for table in (found.sections, found.nodes, found.trains):
        assert table["knock_on_s"].sum() == pytest.approx(found.network["knock_on_s"], rel=1e-4)
        assert table["caused_s"].sum() == pytest.approx(found.network["knock_on_s"], rel=0.01)


@pytest.mark.real_data
@pytest.mark.parametrize(("feed", "date"), [("ro-2025.zip", "2025-03-12"), ("metro-north.zip", "2026-08-25")])
def test_a_real_timetable_with_planned_conflicts_has_no_delay_without_an_initial_one(real_data, feed, date):
    railway = prepare(read_study(real_data / "gtfs" / feed, date=date))
    calm = simulation(railway, late_start_pct=0, incidents_per_h=0, days=2)
    assert calm.separation.shortened > 0
    assert not any(delay_s.any() for _, delay_s in calm.batches())
