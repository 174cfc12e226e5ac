import pytest

from railcap.nodes.methods.cui import Use, cui

HOUR = 3600


def test_a_pass_a_stop_and_a_turn_take_three_four_and_eight_minutes():
    uses = [Use(kind, h * HOUR, h * HOUR + 1200) for kind, h in (("pass", 7), ("stop", 8), ("turn", 9))]
    index = cui(uses)
    assert index.hours_pct[7:10] == pytest.approx([300 / 60, 400 / 60, 800 / 60])
    assert index.slots_pct["C"] == pytest.approx(100 * 15 / 180)


def test_a_turn_across_the_edge_of_a_slot_leaves_half_on_each_side():
    index = cui([Use("turn", 10 * HOUR - 60, 10 * HOUR + 900)])
    assert (index.slots_pct["C"], index.slots_pct["D"]) == pytest.approx((550 / 180, 250 / 180))


def test_the_last_slot_runs_until_one_in_the_morning():
    index = cui([Use("pass", time, time) for time in (23 * HOUR, 0.5 * HOUR, 24.5 * HOUR)])
    assert index.slots_pct["H"] == pytest.approx(5)
