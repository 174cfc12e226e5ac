from railcap.model.way import find_way
from railcap.statement.years.same_ways import Counterparts
from tests.build import network

PLACES = {name: {"lat": 55 + 0.09 * place} for place, name in enumerate("ABCDEFGH")}


def found(here, there, via, virtual=""):
    points = {name: place | {"virtual": name in virtual} for name, place in PLACES.items()}
    one, other = (
        network({pair: {"length_km": km} for pair, km in each.items()}, points) for each in (here, there)
    )
    twins = Counterparts(one, other).most_of(find_way(one, list(via), "test"))
    return twins and "".join(other.points[point].id for point in twins.there.points)


def test_a_line_is_found_though_other_stops_are_served_on_it():
    assert found({"AB": 4, "BD": 6}, {"AC": 7, "CD": 3}, "AD") == "ACD"


def test_a_line_is_found_past_a_junction_that_is_new():
    assert found({"AC": 10}, {"AB": 5, "BC": 5, "BD": 3}, "AC") == "ABC"


def test_a_way_round_is_not_the_closed_line():
    assert found({"AC": 10}, {"AB": 10, "BC": 10}, "AC") is None


def test_a_line_that_both_years_have_is_not_also_the_closed_line_beside_it():
    assert found({"AC": 10, "AB": 5, "BC": 5}, {"AD": 2, "DB": 3, "BC": 5}, "AC", virtual="D") is None


def test_a_section_lasts_while_half_of_it_does():
    assert found({"AB": 6, "BC": 4}, {"AB": 6}, "AC") == "AB"
    assert found({"AB": 4, "BC": 6}, {"AB": 4}, "AC") is None


def test_a_stop_that_has_moved_to_a_spur_does_not_break_the_line():
    assert found({"AB": 5, "BC": 5, "CD": 5}, {"AC": 10, "CD": 5, "DB": 20}, "AD") == "ACD"
