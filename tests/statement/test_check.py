import shutil

import pytest

from railcap import InputError, make_statement, read_study
from railcap.statement.check import check_railway
from tests.build import network, railway
from tests.statement.samples import SAMPLE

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


def sample_with_node_at(tmp_path, *points):
    study = shutil.copytree(SAMPLE, tmp_path / "study")
    entry = '[[nodes]]\npoint = "{}"\npath = "junction/node.toml"\n'
    text = (study / "study.toml").read_text("utf-8")
    (study / "study.toml").write_text(
        text.replace(entry.format("TM"), "".join(map(entry.format, points))), "utf-8"
    )
    return read_study(study)


def test_a_node_file_may_name_its_point_by_name(tmp_path):
    nodes = make_statement(sample_with_node_at(tmp_path, "Timişoara")).nodes
    assert set(nodes.query("point == 'TM'")["basis"]) == {"headway"}


@pytest.mark.parametrize(
    ("points", "message"),
    [(["Timisoara"], "no point 'Timisoara'.*Timişoara"), (["TM", "Timişoara"], "'TM' has two node files")],
)
def test_a_node_file_is_never_left_unused(tmp_path, points, message):
    with pytest.raises(InputError, match=message):
        make_statement(sample_with_node_at(tmp_path, *points))
