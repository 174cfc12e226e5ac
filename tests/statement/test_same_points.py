import pytest

from railcap.model.network import Network, Point
from railcap.statement.years.same_points import same_points


def points(*rows):
    """Each is an id, a name, and the kilometres north, or None without a position."""
    made = [
        Point(id, name, 12.0, 55 + (km or 0) / 111.2, "halt", 1, assumed=frozenset(["lon"] * (km is None)))
        for id, name, km in rows
    ]
    return Network(tuple(made), ())


@pytest.mark.parametrize(
    ("before", "after", "same"),
    [
        (("1", "Timişoara Nord", 0), ("9", "TIMIȘOARA-NORD", 1), True),
        (("1", "Old name", 0), ("1", "New name", 1), True),
        (("1", "Old name", 0), ("9", "New name", 0.1), True),
        (("1", "Misplaced", 0), ("1", "Misplaced", 300), True),
        (("1", "Køge", None), ("9", "Køge", None), True),
        (("1", "Neustadt", 0), ("9", "Neustadt", 80), False),
        (("1", "Here", 0), ("1", "There", 80), False),
        (("1", "Here", None), ("9", "There", None), False),
    ],
)
def test_a_point_is_known_by_two_of_its_id_name_and_place(before, after, same):
    assert same_points(points(before), points(after)) == ({0: 0} if same else {})


def test_ids_that_have_shifted_along_a_metro_line_do_not_mislead():
    before = points(("1", "Park", 0), ("2", "Market", 0.5), ("3", "Harbour", 1))
    after = points(("2", "Park", 0), ("3", "Market", 0.5), ("4", "Harbour", 1))
    assert same_points(before, after) == {0: 0, 1: 1, 2: 2}


def test_namesakes_go_to_the_nearest():
    before = points(("1", "Halt", 0), ("2", "Halt", 3))
    assert same_points(before, points(("8", "Halt", 3.1), ("9", "Halt", 0.1))) == {0: 1, 1: 0}
