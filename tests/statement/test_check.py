import pytest

from railcap import InputError
from railcap.statement.check import check_railway
from tests.build import network, railway

TOO_CLOSE = {"first": "A 7:00, B 7:10", "second": "A 7:01, B 7:11"}


def test_a_conflict_with_a_given_headway_is_found():
    findings = check_railway(railway(network("AB"), TOO_CLOSE))
    assert findings["code"].tolist() == ["conflict"]
    assert "second comes 120 s too soon after first" in findings["message"][0]


def test_an_assumption_is_not_something_to_conflict_with():
    net = network("AB", assumed=frozenset({"tracks", "headway_s"}))
    assert check_railway(railway(net, TOO_CLOSE)).empty


def test_bad_sections_lines_and_possessions_come_at_once():
    hours = {"start": "01:00", "end": "02:00"}
    made = railway(
        network("AB"),
        TOO_CLOSE,
        sections=[{"id": "s", "points": ["A", "X"]}],
        lines=[{"name": "l", "points": ["A", "A"]}],
        possessions=[{"points": ["Y", "B"], **hours}, {"points": ["A", "B"], "track": 3, **hours}],
    )
    with pytest.raises(InputError) as raised:
        check_railway(made)
    places = [problem.where.removeprefix("study.toml, ") for problem in raised.value.problems]
    assert places == ["section 's'", "line 'l'", "possession 1", "possession 2"]
