import math
from dataclasses import replace

from railcap import compare_statements, what_if
from railcap.statement.assemble import state_railway
from tests import build
from tests.whatif.lines import MORNING, every


def stated(links, trains, **settings):
    return state_railway(build.railway(build.network(links), trains, windows=MORNING, **settings))


def morning(table, key):
    return table[table["window"] == "morning"].set_index(key)


def test_a_scenario_is_set_beside_its_base_section_by_section_and_node_by_node():
    base = stated("ABC", every("R", "ABC", "7:00", 600, 12))
    shorter = {"type": "change-link", "points": ["A", "C"], "headway_s": 90}
    comparison = compare_statements(
        base, what_if(base, [shorter, {"type": "remove-trains", "trains": ["R0", "R1"]}])
    )
    row = morning(comparison.section_changes, "section").loc["A-C"]
    # 12 × 180 s and then 10 × 90 s, of the 5,400 s that are allowed.
    assert (row["before_consumption_pct"], row["after_consumption_pct"], row["change_points"]) == (
        40,
        16.67,
        -23.33,
    )
    assert (row["before_trains"], row["after_trains"], row["trend"]) == (12, 10, "much emptier")
    assert morning(comparison.node_changes, "point").loc["A", ["before_trains", "after_trains"]].tolist() == [
        12,
        10,
    ]


def test_a_study_that_is_divided_otherwise_is_stated_again_on_the_first_ones_sections():
    # Undivided, each change from slow to fast costs the difference over both links.
    trains = every("F", "ABC", "7:00", 3600, 2, running_s=300) | every("S", "ABC", "7:20", 3600, 2)
    halves = [{"id": "west", "points": ["A", "B"]}, {"id": "east", "points": ["B", "C"]}]
    comparison = compare_statements(stated("ABC", trains), stated("ABC", trains, sections=halves))
    rows = morning(comparison.section_changes, "section")
    assert rows.index.tolist() == ["A-C"]
    assert rows.loc["A-C", ["after_consumption_pct", "change_points"]].tolist() == [
        round((720 + 1200) / 54, 2),
        0,
    ]


def test_a_new_line_has_nothing_before():
    trains = every("R", "ABC", "7:00", 600, 3)
    after = stated({"AB": {}, "BC": {}, "CD": {}}, trains, sections=[{"id": "new", "points": ["C", "D"]}])
    comparison = compare_statements(stated("ABC", trains), after)
    row = morning(comparison.section_changes, "section").loc["new"]
    assert math.isnan(row["before_consumption_pct"])
    assert (row["after_consumption_pct"], row["trend"]) == (0, "no trend")


def test_a_change_of_scheme_is_not_passed_off_as_the_railways():
    trains = every("R", "AB", "7:00", 600, 3)
    comparison = compare_statements(
        stated("AB", trains), stated("AB", trains, statement={"scheme": "sweden"})
    )
    assert comparison.new_findings["code"].tolist() == ["methods-differ"]


def test_track_data_on_one_side_only_is_warned_of():
    plain = stated("AB", every("R", "AB", "7:00", 600, 12))
    network = plain.railway.network
    links = tuple(replace(link, assumed=frozenset({"loops"})) for link in network.links)
    traced = state_railway(replace(plain.railway, network=replace(network, links=links)))
    assert (
        "Only one of the two has track data" in compare_statements(plain, traced).new_findings["message"][0]
    )
    assert compare_statements(traced, traced).new_findings.empty
