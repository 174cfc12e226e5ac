from railcap.statement.years.previous import KEPT, divide_as_before
from tests.build import network
from tests.statement.samples import split_at, stated, trains, year_railway


def divided(before, net, timetable, **settings):
    railway = year_railway(2026, net, timetable, **settings)
    division, finding = divide_as_before(railway, before)
    return {
        each.id: "".join(railway.network.points[p].id for p in each.way.points) for each in division
    }, finding


def test_last_years_sections_outlast_the_reason_for_their_cuts():
    before = stated(2025, "ABC", trains("ABC", 3) | trains("AB", 6, "X", start="12:00"))
    assert divided(before, "ABC", trains("ABC", 3))[0] == {"A-B": "AB", "B-C": "BC"}
    division, _ = divide_as_before(year_railway(2026, "ABC", trains("ABC", 3)), before)
    assert (division[0].from_reason, division[0].to_reason) == ("line end", KEPT)


def test_a_new_branch_is_added_and_does_not_cut_the_line():
    before = stated(2025, "ABC", trains("ABC", 3))
    assert divided(before, {"AB": {}, "BC": {}, "BD": {}}, trains("ABD", 3))[0] == {"A-C": "ABC", "B-D": "BD"}


def test_the_studys_own_sections_go_first():
    before = stated(2025, "ABC", trains("ABC", 3))
    sections, finding = divided(before, "ABC", trains("ABC", 3), sections=split_at("AB"))
    assert sections == {"AB": "AB", "B-C": "BC"}
    assert finding.message.startswith("0 of the 1 sections of 2025 were kept")


def test_ids_last_when_stops_are_renumbered_added_or_dropped():
    before = stated(2025, "ABCD", trains("ABCD", 3))
    places = {"1": ("A", 55.0), "2": ("New halt", 55.04), "3": ("C", 55.18), "4": ("d", 55.271)}
    links = {"12": {"length_km": 4.0}, "23": {"length_km": 16.0}, "34": {}}
    net = network(links, {id: {"name": name, "lat": lat} for id, (name, lat) in places.items()})
    assert divided(before, net, trains("1234", 3))[0] == {"A-D": "1234"}


def test_the_statement_of_another_railway_is_warned_of():
    abroad = network("XY", {"X": {"lon": 0.0}, "Y": {"lon": 0.0}})
    sections, finding = divided(stated(2025, "AB", trains("AB", 1)), abroad, trains("XY", 1))
    assert (sections, finding.severity, finding.code) == ({"X-Y": "XY"}, "warning", "previous-unmatched")
