import pytest

from railcap import InputError
from railcap.lines.division import divide
from railcap.model.changes import CloseTrack
from railcap.whatif.contingency import bundle_cycle_s, crossing_speed_kmh, crossover_spacing_km
from railcap.whatif.disruption import single_track_working
from tests import build
from tests.whatif.lines import MORNING, every

# Landex, table 6.1: a run of 10 minutes, with headways of 2 minutes one way and 8 the other.
TOTAL_MIN = [20, 30, 40, 50, 60]
PER_TRAIN_MIN = [10, 7.5, 6.7, 6.3, 6]


def working(trains_each_way, points="AB", interval_s=None, **values):
    gap_s = 7200 // trains_each_way
    trains = every("U", points, "7:00", gap_s, trains_each_way) | every(
        "D", points[::-1], "7:00", gap_s, trains_each_way
    )
    railway = build.railway(
        build.network(points, headway_s=120), trains, windows=MORNING, defaults={"crossing_s": 0}
    )
    change = CloseTrack(points=tuple(points), **values)
    return single_track_working(railway, divide(railway), change, "morning", interval_s)


def test_the_formula_gives_landexs_bundling_table():
    assert [bundle_cycle_s(size, (600, 600), (120, 480)) / 60 for size in range(1, 6)] == TOTAL_MIN


def test_a_closed_track_gives_landexs_bundling_table():
    bundles = working(12, wrong_headway_s=480).bundles
    assert [each.cycle_s / 60 for each in bundles] == TOTAL_MIN
    assert [each.per_train_s / 60 for each in bundles] == pytest.approx(PER_TRAIN_MIN, abs=0.051)
    assert [(each.trains, each.within_limit) for each in bundles] == [
        (12, 8),
        (16, 12),
        (18, 12),
        (18, 14),
        (20, 14),
    ]


@pytest.mark.parametrize(
    ("each_way", "size", "can_run", "must_go"), [(6, 1, 12, 0), (8, 2, 16, 0), (12, 5, 20, 4)]
)
def test_the_best_bundle_is_the_smallest_that_carries_most(each_way, size, can_run, must_go):
    found = working(each_way, wrong_headway_s=480)
    assert (found.best.size, found.can_run, found.must_go) == (size, can_run, must_go)


def test_a_crossover_on_the_way_halves_the_cycle():
    assert working(6, "ABC").bundles[0].cycle_s == 1200
    assert working(6, "ABC", crossovers=("A", "C")).bundles[0].cycle_s == 2400


def test_a_ten_minute_service_needs_a_crossover_every_five_minutes_of_running():
    # Landex 6.1.1. The trains run 1 km a minute.
    assert working(12).crossover_km == 5
    assert working(12, interval_s=1200).crossover_km == 10


def test_a_slower_wrong_track_needs_closer_crossovers():
    assert crossover_spacing_km(600, (40, 60)) == 4


def test_landexs_two_ic3_trains_cross_at_98_km_h():
    assert crossing_speed_kmh(1000, 294, 6, 0.69) == pytest.approx(98.4, abs=0.05)
    assert crossing_speed_kmh(250, 294, 6, 0.69) == 0


def test_a_line_that_keeps_two_tracks_needs_no_bundles():
    railway = build.railway(build.network("AB", tracks=4), every("U", "AB", "7:00", 600, 2))
    with pytest.raises(InputError, match="more than one track is left"):
        single_track_working(railway, divide(railway), CloseTrack(points=("A", "B")), "day")
