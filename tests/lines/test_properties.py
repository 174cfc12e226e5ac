"""What must hold for any timetable, tried on seeded random ones."""

import numpy as np
import pytest

from railcap.lines.diagram import diagram_of
from railcap.model.window import Window
from railcap.statement.assemble import state_railway
from tests.build import network, railway
from tests.checker import conflicts
from tests.lines.paper import calculation, occupancy_s

POINTS = "ABCDE"
FIGURES = ["trains", "occupancy_s", "consumption_pct", "heterogeneity", "speed_kmh", "sshr", "sahr"]
KINDS = {
    "double": {"headway_s": 150},
    "single": {"tracks": 1},
    "signalled single": {"tracks": 1, "headway_s": 200},
    "blocks": {"block_km": 1.7},
}
HOUR = 3600


def random_line(random, kind):
    links = {
        pair: KINDS[kind] | {"length_km": float(random.integers(3, 8))} for pair in ("AB", "BC", "CD", "DE")
    }
    halt = {"kind": "halt", "tracks": KINDS[kind].get("tracks", 2)}
    return links, {name: halt for name in "BCD" if random.random() < 0.3}


def random_train(random, points, start_s, waits=True):
    first, last = (0, 4) if random.random() < 0.7 else sorted(random.choice(5, 2, replace=False))
    names, pace = POINTS[first : last + 1][:: random.choice([1, -1])], random.uniform(1, 1.8)
    calls, time = [], start_s
    for name in names:
        end = name in (names[0], names[-1])
        dwell = 0 if end else random.choice([0, 45, 500, 800] if waits and name not in points else [0, 45])
        calls.append((name, time, time + dwell, bool(end or dwell)))
        time += dwell + round(pace * random.uniform(200, 260))
    return calls


def shifted(trains, seconds, suffix=""):
    return {
        name + suffix: [(point, a + seconds, d + seconds, stop) for point, a, d, stop in calls]
        for name, calls in trains.items()
    }


def repeated(trains, period_s, turns):
    return {
        name: calls for turn in turns for name, calls in shifted(trains, turn * period_s, f"/{turn}").items()
    }


def random_case(seed, kind):
    """A line, and trains from 7:00 to 9:00 that repeat every two hours without a conflict."""
    random = np.random.default_rng(seed)
    links, points = random_line(random, kind)
    net, trains = network(links, points), {}
    for number in range(30):
        more = trains | {
            f"T{number}": random_train(random, points, 7 * HOUR + int(random.integers(2 * HOUR)))
        }
        if not conflicts(railway(net, repeated(more, 2 * HOUR, (0, 1))), stations=False):
            trains = more
    return links, points, trains


CASES = [(seed, kind) for kind in KINDS for seed in range(5)]


@pytest.fixture(scope="module", params=CASES, ids=str)
def case(request):
    return random_case(*request.param)


def figures(links, points, trains, via="AE", start="07:00", end="09:00"):
    windows, sections = [{"name": "test", "start": start, "end": end}], [{"id": "S", "points": list(via)}]
    rows = state_railway(railway(network(links, points), trains, windows=windows, sections=sections)).sections
    row = rows[rows["window"] == "test"].iloc[0]
    assert row["occupancy_min_s"] <= row["occupancy_s"] <= row["occupancy_max_s"]
    return (
        row[FIGURES + ["occupancy_min_s", "occupancy_max_s"] * bool(row["orders_exact"])]
        .astype(float)
        .to_dict()
    )


def test_mirroring_renaming_reordering_and_shifting_the_clock_change_nothing(case):
    links, points, trains = case
    expected = pytest.approx(figures(links, points, trains), nan_ok=True, abs=0.11)
    assert (
        figures({pair[::-1]: links[pair] for pair in reversed(links)}, points, trains, via="EA") == expected
    )
    assert (
        figures(links, points, {f"T{i}": trains[name] for i, name in enumerate(reversed(trains))}) == expected
    )
    assert figures(links, points, shifted(trains, 5 * HOUR + 420), start="12:07", end="14:07") == expected


@pytest.mark.parametrize("whole", [False, True])
def test_a_repeating_timetable_fits_its_period_wherever_the_window_starts(case, whole):
    links, points, trains = case
    line = calculation(railway(network(links, points), repeated(trains, 2 * HOUR, range(-2, 4))), whole=whole)
    for piece in line.pieces(Window("test", 7 * HOUR, 9 * HOUR)):
        starts_s = 7 * HOUR + np.arange(0, 2 * HOUR, 433)
        found = [piece.compress(Window("test", start, start + 2 * HOUR)).occupancy_s for start in starts_s]
        assert np.ptp(found) < 1e-3
        assert found[0] <= 2 * HOUR + 30


@pytest.mark.parametrize("whole", [False, True])
def test_the_compressed_timetable_repeats_without_a_conflict(case, whole):
    links, points, trains = case
    net = network(links, points)
    for part in calculation(railway(net, trains), whole=whole).state(Window("test", 0, 24 * HOUR)).parts:
        diagram = diagram_of(part, [])
        names, pushed = {mark.km: mark.id for mark in diagram.marks}, {}
        for trace in diagram.compressed:
            stops = {point: stop for point, _, _, stop in trains[trace.name]}
            times = np.r_[trace.time_s[0], trace.time_s, trace.time_s[-1]].reshape(-1, 2)
            places = [names[km] for km in np.r_[trace.km[0], trace.km[1::2]]]
            pushed[trace.name] = [(at, *pair, stops[at]) for at, pair in zip(places, times, strict=True)]
            assert (np.diff(times) >= -1e-6).all()
        assert set(pushed) == {part.piece.usage.name_of(row) for row in part.trains}
        if pushed:
            assert conflicts(railway(net, repeated(pushed, diagram.period_s, range(3))), stations=False) == []


@pytest.mark.parametrize("kind", KINDS)
def test_one_more_train_never_lowers_the_occupancy_of_a_piece_without_passing(kind):
    for seed in range(10):
        random = np.random.default_rng(seed)
        links, points = random_line(random, kind)
        starts_s = random.permutation(np.arange(8)) * 2400
        trains = [
            (f"T{i}", random_train(random, points, start, waits=False)) for i, start in enumerate(starts_s)
        ]
        day = Window("test", 0, 24 * HOUR)
        found = [
            occupancy_s(railway(network(links, points), dict(trains[:n])), day, whole=True)
            for n in range(1, 9)
        ]
        assert (np.diff(found) >= -1e-6).all()


@pytest.mark.parametrize("tracks", [1, 2, 3, 4])
def test_a_timetable_full_of_conflicts_still_gets_a_figure(tracks):
    for seed in range(8):
        random = np.random.default_rng(seed)
        points = {name: {"kind": "halt", "tracks": tracks} for name in "BD"} | {"C": {"tracks": 6}}
        trains = {f"T{i}": random_train(random, {}, 7 * HOUR + int(random.integers(HOUR))) for i in range(25)}
        for whole in (False, True):
            assert (
                0 < occupancy_s(railway(network(POINTS, points, tracks=tracks), trains), whole=whole) < np.inf
            )
