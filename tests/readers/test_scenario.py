import shutil
from pathlib import Path

import pandas as pd
import pytest

from railcap import InputError, make_statement, read_study, what_if, write_statement
from railcap.exports.scenario_files import scenario_zip
from railcap.readers.scenario import parse_changes
from tests.whatif.lines import times

# 40 trains at a headway of 120 s, from A to B in five minutes, every three minutes from 07:00.
CASE = Path(__file__).parents[1] / "cases/lines/homogeneous"
SHORTER = '[[changes]]\ntype = "change-link"\npoints = ["A", "B"]\nheadway_s = 90\n'


@pytest.fixture
def scenario(tmp_path):
    shutil.copytree(CASE, tmp_path / "base")

    def write(text, name="next", extends="../base"):
        (tmp_path / name).mkdir(exist_ok=True)
        (tmp_path / name / "study.toml").write_text(f'extends = "{extends}"\n{text}')
        return tmp_path / name

    return write


def occupancy_s(path):
    return make_statement(read_study(path)).sections.query("window == 'test'")["occupancy_s"].item()


def test_scenarios_build_on_each_other_and_leave_the_base_alone(scenario, tmp_path):
    first = scenario(SHORTER)
    second = scenario('[[changes]]\ntype = "remove-trains"\ntrains = ["S0"]', "last", "../next")
    assert [occupancy_s(each) for each in (first, second, tmp_path / "base")] == [40 * 90, 39 * 90, 40 * 120]
    assert (read_study(second).name, read_study(second).year) == ("last", 2026)
    assert all(file.read_bytes() == (CASE / file.name).read_bytes() for file in (tmp_path / "base").iterdir())


def test_added_trains_do_not_turn_into_added_tracks(tmp_path, scenario):
    header = "train,point,arrival,departure\n"
    (tmp_path / "bare.csv").write_text(header + "U,A,,7:00\nU,B,7:10,\nD,B,,8:00\nD,A,8:10,\n")
    folder = scenario('[[timetables]]\npath = "more.csv"', extends="../bare.csv")
    rows = (
        f"N{n},A,,{8 + n}:02\nN{n},B,{8 + n}:12,\nM{n},B,,{9 + n}:00\nM{n},A,{9 + n}:10,\n" for n in range(8)
    )
    (folder / "more.csv").write_text(header + "".join(rows))
    railway = make_statement(read_study(folder)).railway
    assert [link.tracks for link in railway.network.links] == [1]
    assert times(railway, "N0") == "A 08:11, B 08:21"
    assert railway.counts.used == 18


def test_a_scenario_adds_windows_and_changes_only_the_category_values_that_it_gives(scenario, tmp_path):
    with (tmp_path / "base/study.toml").open("a") as file:
        file.write("[categories.S]\nlength_m = 80\n")
    folder = scenario(
        '[categories.S]\npriority = 2\n[[windows]]\nname = "late"\nstart = "08:00"\nend = "09:00"'
    )
    settings = make_statement(read_study(folder)).railway.settings
    assert [window.name for window in settings.windows] == ["test", "late"]
    assert (settings.category("S").length_m, settings.category("S").priority) == (80, 2)


def test_a_downloaded_scenario_opens_anywhere_with_the_same_figures(tmp_path):
    base = make_statement(read_study(CASE))
    tables = [
        {"type": "add-loop", "point": 'New "loop"', "between": ["A", "B"]},
        {"type": "add-trains", "like": "S", "via": ["A", "B"], "departure": "07:01"},
    ]
    (tmp_path / "scenario.zip").write_bytes(scenario_zip(base, parse_changes(tables, ""), "What if"))
    opened, tried = make_statement(read_study(tmp_path / "scenario.zip")), what_if(base, tables)
    for table in ("parts", "nodes"):
        pd.testing.assert_frame_equal(getattr(opened, table), getattr(tried, table))
    assert opened.summary["trains_used"] == 41


def test_a_scenario_may_extend_a_statements_folder(scenario, tmp_path):
    write_statement(make_statement(read_study(CASE)), tmp_path / "saved", ["gpkg"])
    assert occupancy_s(scenario(SHORTER, extends="../saved")) == 40 * 90


def test_scenarios_that_extend_each_other_are_refused(scenario):
    scenario("", "two", "../one")
    with pytest.raises(
        InputError, match=r"extend each other: one/study.toml → two/study.toml → one/study.toml"
    ):
        read_study(scenario("", "one", "../two"))


def test_a_confined_scenario_cannot_reach_a_base_outside(scenario):
    folder = scenario(SHORTER)
    with pytest.raises(InputError, match="leads out of the study's folder"):
        read_study(folder, confine=folder)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (
            '[[changes]]\ntype = "add-trak"',
            "change 1: there is no type of change 'add-trak'. Did you mean 'add-track'",
        ),
        (
            SHORTER + SHORTER.replace("headway_s", "hedway_s"),
            "change 2: the key 'hedway_s' is not known. Did you mean",
        ),
        ('[[changes]]\npoints = ["A", "B"]', "the key 'type' is missing"),
        (SHORTER + "block_km = 1", "only one of the three"),
        ('[[changes]]\ntype = "add-trains"\nlike = "S"', "give a `count`"),
        ("[defaults]\nheadway_s = 90", "takes 'defaults' from the study that it extends"),
        ('[[windows]]\nname = "test"\nstart = "08:00"\nend = "09:00"', "'test' is already taken"),
    ],
)
def test_a_faulty_scenario_is_refused_with_its_mend(scenario, text, said):
    with pytest.raises(InputError, match=said):
        make_statement(read_study(scenario(text)))
