import pytest

from railcap import InputError, rank_remedies, what_if
from railcap.statement.assemble import state_railway
from tests import build
from tests.whatif.lines import MORNING, every


def stated(network, trains):
    return state_railway(build.railway(network, trains, windows=MORNING))


def after_s(ranked):
    """The occupancy with each remedy: 100 points are 5,400 s."""
    return {row.remedy: round(54 * row.after_pct) for row in ranked.itertuples()}


def test_remedies_for_mixed_traffic_are_ranked_by_their_gain():
    trains = every("F", "AB", "7:00", 1800, 4, running_s=300) | every("S", "AB", "7:15", 1800, 4)
    ranked = rank_remedies(stated(build.network("AB"), trains), window="morning")
    found = after_s(ranked)
    assert (found["even-speeds"], found["better-order"]) == (8 * 180, 8 * 180 + 2 * 300)
    assert found["shorter-headways"] == 8 * 120 + 4 * 300
    assert ranked["gain_points"].is_monotonic_decreasing
    assert set(ranked["before_pct"]) == {round((8 * 180 + 4 * 300) / 54, 2)}


def test_remedies_for_a_single_track_give_the_same_figure_as_scenarios():
    base = stated(
        build.network("AB", tracks=1), every("U", "AB", "7:00", 1800, 4, running_s=1200, passes="AB")
    )
    ranked = rank_remedies(base, "B,A", "morning")
    assert after_s(ranked) == {"shorter-headways": 4 * 180, "another-track": 4 * 180, "another-loop": 4 * 660}
    for row in ranked.itertuples():
        assert what_if(base, row.changes).sections["consumption_pct"].iloc[-1] == row.after_pct


def test_shorter_blocks_are_the_remedy_where_signals_are_given():
    base = stated(
        build.network("AB", block_km=5), every("U", "AB", "7:00", 1800, 4, running_s=500, passes="AB")
    )
    # At 20 m/s: 30 s for the route, two blocks, and 400 m of overlap and train.
    assert after_s(rank_remedies(base, window="morning"))["shorter-headways"] == 4 * (30 + 5400 / 20)


def test_an_unknown_section_is_refused():
    with pytest.raises(InputError, match=r"no section 'A-C'. Did you mean 'A-B'"):
        rank_remedies(stated(build.network("AB"), every("U", "AB", "7:00", 600, 2)), "A-C")
