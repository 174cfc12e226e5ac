import pytest

from railcap.model.scheme import consumption_pct, interval_of
from railcap.model.settings import Scheme
from railcap.model.window import DAY, Window

PEAK = Window("peak", 0, 7200)


@pytest.mark.parametrize(
    ("facility", "hours", "limit_pct"),
    [
        ("suburban", 4, 85),
        ("suburban", 4.25, 70),
        ("mixed", 2, 75),
        ("high-speed", 24, 60),
        ("switch area", 24, 70),
        ("track area", 2, 45),
    ],
)
def test_consumption_is_100_at_the_occupancy_limits_of_uic_406(facility, hours, limit_pct):
    window = Window("test", 0, 3600 * hours)
    assert consumption_pct(Scheme(), facility, window, window.length_s * limit_pct / 100, 1) == pytest.approx(
        100
    )


@pytest.mark.parametrize(("occupancy", "maintenance", "expected"), [(95, 0, 95), (80, 10, 88), (105, 0, 105)])
def test_the_quality_factor_gives_landex_table_5_3(occupancy, maintenance, expected):
    scheme = Scheme(scheme="quality-factor", quality_pct=20, maintenance_s=60 * maintenance)
    assert consumption_pct(scheme, "mixed", PEAK, 60 * occupancy, 10) == pytest.approx(expected, abs=0.5)


def test_quality_is_a_share_on_single_track_and_seconds_per_train_on_double():
    scheme = Scheme(scheme="quality-factor", quality_pct=50, quality_per_train_s=72)
    assert [consumption_pct(scheme, "mixed", PEAK, 3600, 10, single) for single in (True, False)] == [75, 60]


def test_maintenance_may_be_set_for_one_window():
    scheme = Scheme(scheme="sweden", maintenance_s={"day": 8640})
    assert [consumption_pct(scheme, "mixed", window, 0, 0) for window in (DAY, PEAK)] == [10, 0]


@pytest.mark.parametrize(
    ("scheme", "expected"),
    [
        (Scheme(), ["free", "balance", "balance", "problem", "shortage"]),
        (Scheme(scheme="sweden"), ["balance", "problem", "problem", "shortage", "shortage"]),
        (Scheme(intervals=[{"name": "low", "up_to": 80}, {"name": "high"}]), ["low"] * 3 + ["high"] * 2),
    ],
)
def test_a_limit_belongs_to_the_interval_below_it(scheme, expected):
    assert [interval_of(scheme, value) for value in (60, 60.01, 80, 100, 100.01)] == expected
