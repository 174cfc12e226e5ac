"""Every figure is worked out by hand: occupancy / 7,200 s / the peak's limit of 75 %."""

import numpy as np
import pytest

from railcap import make_statement, read_study
from railcap.statement.assemble import state_railway
from railcap.statement.doubts import assumptions
from tests.build import network, railway

HEADWAYS = frozenset({"headway_s", "headway_back_s"})
TRACKS = frozenset({"tracks"})
OPEN = frozenset({"kind", "tracks"})
HALT = {"kind": "halt", "tracks": 1, "assumed": OPEN}
LOOP = {"kind": "station", "tracks": 2, "assumed": OPEN}


def trains(ways, count, every_s, link_s=600, name="t"):
    """From 07:00, over each of the ways in turn."""
    made = {}
    for number in range(count):
        way = ways[number % len(ways)]
        times = 25_200 + number * every_s + link_s * np.arange(len(way))
        made[f"{name}{number}"] = [(point, at, at, True) for point, at in zip(way, times, strict=True)]
    return made


def pct(occupancy_s):
    return pytest.approx(occupancy_s / 54, abs=0.01)


def peak(statement):
    row = statement.sections.query("window == 'peak'").iloc[0]
    return row[["consumption_low_pct", "consumption_pct", "consumption_high_pct"]].tolist()


def test_given_infrastructure_leaves_no_range_and_nothing_to_look_up():
    statement = state_railway(railway(network("AB"), trains(["AB"], 20, 360)))
    assert peak(statement) == [pct(20 * 180)] * 3
    assert statement.assumptions.empty


def test_an_assumed_headway_may_be_a_third_shorter_or_longer():
    statement = state_railway(railway(network("AB", assumed=HEADWAYS), trains(["AB"], 20, 360)))
    assert peak(statement) == [pct(20 * 120), pct(20 * 180), pct(20 * 240)]
    row = statement.sections.query("window == 'peak'").iloc[0]
    assert (row.interval_low, row.interval, row.interval_high) == ("free", "balance", "problem")
    assert statement.assumptions[["subject", "assumed", "ids"]].to_numpy().tolist() == [
        ["headway", "a headway of 180 s", "A-B"]
    ]


@pytest.mark.parametrize("gap_s", [180, 200])
def test_no_headway_is_plausible_that_is_longer_than_the_planned_gaps(gap_s):
    statement = state_railway(railway(network("AB", assumed=HEADWAYS), trains(["AB"], 20, gap_s)))
    assert peak(statement)[2] == pct(20 * gap_s)


@pytest.mark.parametrize(("confidence", "low_s"), [(0.6, 4 * 180), (0.95, 8 * 660)])
def test_a_doubtful_single_track_may_be_double_and_a_sure_one_not(confidence, low_s):
    line = network("AB", tracks=1, assumed=TRACKS, confidence=confidence)
    statement = state_railway(railway(line, trains(["AB", "BA"], 8, 900)))
    assert peak(statement) == [pct(low_s), pct(8 * 660), pct(8 * 660)]


@pytest.mark.parametrize(("every_s", "high_s"), [(900, 8 * 660), (300, 4 * 240)])
def test_a_double_track_may_be_single_only_if_no_trains_meet_on_it(every_s, high_s):
    line = network("AB", assumed=TRACKS | HEADWAYS, confidence=0.6)
    assert peak(state_railway(railway(line, trains(["AB", "BA"], 8, every_s))))[2] == pct(high_s)


def test_a_halt_in_a_long_stretch_may_have_a_loop():
    line = network("ABC", {"B": HALT}, tracks=1)
    statement = state_railway(railway(line, trains(["ABC", "CBA"], 4, 1800, link_s=420)))
    assert peak(statement) == [pct(4 * 480), pct(4 * 900), pct(4 * 900)]
    row = statement.assumptions.iloc[0]
    assert (row.assumed, row.ids, row.alternative_interval) == ("no loop at B", "B", "free")


def test_a_loop_that_no_train_needs_may_not_be_there():
    line = network("ABC", {"B": LOOP}, tracks=1)
    statement = state_railway(railway(line, trains(["ABC", "CBA"], 4, 1800, link_s=420)))
    assert peak(statement) == [pct(4 * 480), pct(4 * 480), pct(4 * 900)]


def test_a_loop_where_trains_cross_is_not_in_doubt():
    crossing = {"up": "A 7:00, B 7:07-7:09, C 7:16", "down": "C 7:00, B 7:07-7:09, A 7:16"}
    assert state_railway(railway(network("ABC", {"B": LOOP}, tracks=1), crossing)).assumptions.empty


def test_a_halt_that_the_user_gave_is_not_in_doubt():
    line = network("ABC", {"B": HALT | {"assumed": TRACKS}}, tracks=1, assumed=TRACKS)
    assert state_railway(railway(line, trains(["ABC", "CBA"], 4, 1800, link_s=420))).assumptions.empty


def test_a_line_whose_course_is_unknown_has_no_upper_end():
    line = network("AB", assumed=HEADWAYS, uncertain=True)
    low, _, high = peak(state_railway(railway(line, trains(["AB"], 20, 360))))
    assert low == pct(20 * 120)
    assert np.isnan(high)


def three_lines():
    """Peaks of 58.9 % on single track, 66.7 % and 13.3 %."""
    doubtful = {"tracks": 1, "assumed": TRACKS, "confidence": 0.6}
    net = network({"AB": doubtful, "CD": {"assumed": HEADWAYS}, "EF": {"assumed": HEADWAYS}})
    runs = trains(["AB", "BA"], 4, 1800, link_s=735, name="s") | trains(["CD"], 20, 360, name="b")
    return railway(net, runs | trains(["EF"], 4, 1800, name="q"))


def test_a_change_of_interval_ranks_above_a_larger_change_within_one():
    table = state_railway(three_lines()).assumptions
    assert table["section"].tolist() == ["C-D", "A-B", "E-F"]
    assert table["rank"].tolist() == [1, 2, 3]
    assert table["alternative_pct"][1] == pct(2 * 180)


def test_an_alternative_that_cannot_change_the_interval_is_skipped_and_leaves_a_blank(monkeypatch):
    monkeypatch.setattr(assumptions, "ALWAYS_TRIED", 0)
    statement = state_railway(three_lines())
    rows = statement.sections.query("window == 'peak'").set_index("section")
    assert rows.loc["E-F", ["consumption_low_pct", "consumption_high_pct"]].isna().all()
    assert rows.loc["E-F", ["interval_low", "interval_high"]].tolist() == ["free", "free"]
    assert rows.loc["C-D", "consumption_high_pct"] == pct(20 * 240)
    assert "range-not-worked-out" not in set(statement.findings["code"])


def test_past_the_limit_a_range_is_left_open_and_a_finding_says_so(monkeypatch):
    for name, value in (("ALWAYS_TRIED", 0), ("MOST_TRIED", 1)):
        monkeypatch.setattr(assumptions, name, value)
    statement = state_railway(three_lines())
    row = statement.sections.query("window == 'peak' and section == 'C-D'").iloc[0]
    assert (row.interval_low, row.interval_high) == ("free", "")
    assert np.isnan(row.consumption_high_pct)
    assert "range-not-worked-out" in set(statement.findings["code"])


@pytest.mark.real_data
def test_the_bounds_skip_no_change_of_interval_in_slovakia(real_data, monkeypatch):
    monkeypatch.setattr(assumptions, "MOST_TRIED", 10**6)
    statement = make_statement(read_study(real_data / "gtfs/sk-2025.zip", date="2025-03-12"))
    monkeypatch.setattr(assumptions, "ALWAYS_TRIED", 10**6)
    every = assumptions.weigh_assumptions(statement.traffic, statement.division, statement.sections).sections
    ends = ["interval_low", "interval_high"]
    assert statement.sections[ends].equals(every[ends])
    assert statement.sections["consumption_low_pct"].isna().sum() > every["consumption_low_pct"].isna().sum()
