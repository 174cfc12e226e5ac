import pytest

from railcap.lines.division import divide
from railcap.model.errors import InputError
from tests.build import network, railway
from tests.lines.paper import every, run

THROUGH = {"T": "A 7:00, B 7:10"}


def sections(line, kept=()):
    return {each.id: (each.from_reason, each.to_reason) for each in divide(line, kept)}


def test_cuts_fall_at_junctions_and_where_the_tracks_change():
    net = network({"AB": {}, "BC": {}, "CD": {"tracks": 1}, "BE": {}, "EF": {}})
    assert sections(railway(net, THROUGH)) == {
        "A-B": ("line end", "junction"),
        "B-C": ("junction", "tracks change"),
        "B-F": ("junction", "line end"),
        "C-D": ("tracks change", "line end"),
    }


@pytest.mark.parametrize(("through", "ending", "cut"), [(10, 3, False), (40, 4, True), (41, 4, False)])
def test_a_station_is_a_cut_where_four_trains_and_a_tenth_of_those_that_pass_end(through, ending, cut):
    trains = every(10, through, {"T": run("ABC", 0, 5, 10)}) | every(10, ending, {"E": run("AB", 5, 10)})
    assert list(sections(railway(network("ABC"), trains))) == (["A-B", "B-C"] if cut else ["A-C"])


def test_a_halt_is_no_cut_even_if_trains_turn_there():
    line = railway(network("ABC", {"B": {"kind": "halt"}}), every(10, 9, {"E": run("AB", 5, 10)}))
    assert list(sections(line)) == ["A-C"]


def test_ids_come_from_the_end_points_whichever_way_the_map_is_drawn():
    assert list(sections(railway(network("CBA"), THROUGH))) == ["A-C"]


def test_parallel_lines_and_rings_get_ids_of_their_own():
    net = network({pair: {} for pair in ("AB", "BX", "XC", "BY", "YC", "CD", "PQ", "QR", "RP")})
    assert list(sections(railway(net, THROUGH))) == ["A-B", "B-C via X", "B-C via Y", "C-D", "P-P"]


def test_the_study_overrides_the_division_and_the_rest_is_automatic():
    line = railway(network("ABCDE"), THROUGH, sections=[{"id": "Middle", "points": ["B", "D"]}])
    assert sections(line) == {
        "Middle": ("set in the study", "set in the study"),
        "A-B": ("line end", "end of section Middle"),
        "D-E": ("end of section Middle", "line end"),
    }


def test_a_one_way_section_leaves_the_other_direction_its_own():
    line = railway(network("ABC"), THROUGH, sections=[{"id": "Out", "points": ["A", "C"], "one_way": True}])
    assert [(each.id, each.way.points, each.one_way) for each in divide(line)] == [
        ("Out", (0, 1, 2), True),
        ("C-A", (2, 1, 0), True),
    ]


def test_every_unknown_point_of_the_sections_is_named_at_once():
    specs = [{"id": "1", "points": ["A", "X"]}, {"id": "2", "points": ["Y", "B"]}]
    with pytest.raises(InputError, match=r"(?s)'X'.*'Y'"):
        divide(railway(network("AB"), THROUGH, sections=specs))
