from pathlib import Path

import pytest

from railcap.model.errors import InputError
from railcap.model.node import Node
from railcap.nodes.report import report_node
from railcap.readers import layout, node_tables
from railcap.readers.node import read_node
from tests.nodes.samples import EXAMPLES, write

KEYS = 'unit = "min"\nperiod = 60\n'
TABLES = {"headways": "route,a,b; a,2,1.5; b,,3", "routes": "route,trains; a,6; b,4"}
TRACKS = "track,from,to,length_m,speed_kmh,line,platform,crosses; in,a,x,500,80,A,,; "


def refusal(folder, toml, **tables):
    with pytest.raises(InputError) as error:
        report_node(read_node(write(folder, toml, **tables)))
    return str(error.value)


@pytest.mark.parametrize(
    ("toml", "tables", "said"),
    [
        (KEYS, {"headways": "route,a,b; a,2,1"}, "headways.csv, row 1: the column 'b' has no row"),
        (
            KEYS,
            {"headways": "route,a,b; a,2,-1; b,1,2"},
            "headways.csv, row 2: under 'b', value '-1' is below 0",
        ),
        (
            KEYS,
            {"routes": "route,trains; a,6; c,4"},
            "routes.csv, row 3: route 'c' is not in the headway matrix",
        ),
        (KEYS, {"routes": "route,trains; a,-6"}, "routes.csv, row 2: trains '-6' is below 0"),
        (
            KEYS,
            {"sequence": "route; a; B"},
            "row 3: route 'B' is not in the headway matrix. Did you mean 'b'?",
        ),
        (KEYS, {"restart_headways": "route,a; a,2"}, "differ from those of the headway matrix in 'b'"),
        (KEYS, {"cases": "case,route,trains; x,a,1; x,a,2"}, "row 3: the case lists 'a' twice"),
        (KEYS, {"trains": "train,from,arrival; t,X,7:00"}, "from 'X' is not a line of this node"),
        (KEYS + 'impossible = [["a", "z"]]', {}, "the impossible route 'z'"),
        (KEYS + "suplement = 1", {}, "Did you mean 'supplement'?"),
        (KEYS + 'sequence = "gone.csv"', {}, "there is no file 'gone.csv'"),
        (KEYS + "[track_area]", {}, "needs either 'platforms' or 'tracks'"),
        ('unit = "min"\nperiod = 0', {}, "period cannot be 0"),
        ('unit = "min"', {}, "the key 'period' is missing"),
        ("period = 60", {}, "the key 'unit' is missing"),
    ],
)
def test_a_faulty_node_file_is_refused_with_the_place_and_the_value(tmp_path, toml, tables, said):
    assert said in refusal(tmp_path, toml, **TABLES | tables)


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("1,b,x,200,80,,1,", "meets only tracks that point against it"),
        ("t,x,jont,50,80,,,; 1,joint,b,200,80,,1,", "leads nowhere at 'jont'. Did you mean 'joint'?"),
        ("1,x,b,200,80,,1,nothing", "crosses 'nothing'"),
        ("t,x,y,50,80,,,; u,y,x,50,80,,,", "ring of tracks"),
        ("out,x,y,50,80,B,,; 1,y,b,200,80,,1,", "exactly one of its ends must be free"),
    ],
)
def test_a_layout_that_cannot_be_built_is_refused(tmp_path, rows, said):
    assert said in refusal(tmp_path, 'unit = "s"\n[layout]\ntracks = "tracks.csv"', tracks=TRACKS + rows)


def test_a_layout_whose_one_way_tracks_leave_no_route_is_refused(tmp_path):
    tracks = "track,from,to,length_m,speed_kmh,line,direction; a,a,x,9,80,A,forward; b,x,b,9,80,B,backward"
    assert "no route" in refusal(tmp_path, 'unit = "s"\n[layout]\ntracks = "tracks.csv"', tracks=tracks)


def test_the_faults_of_all_the_tables_come_at_once(tmp_path):
    said = refusal(tmp_path, KEYS, **TABLES | {"routes": "route,trains; x,1", "sequence": "route; y"})
    assert "'x'" in said
    assert "'y'" in said


def test_seconds_other_names_and_another_order_change_no_percentage(tmp_path):
    minutes = write(tmp_path / "min", KEYS + "supplement = 0.5", **TABLES, sequence="route; a; b; b")
    seconds = write(
        tmp_path / "s",
        'unit = "s"\nperiod = 3600\nsupplement = 30',
        headways="route,NA,007; 007,0,180; NA,120,90",
        routes="route,trains; 007,4; NA,6",
        sequence="route; NA; 007; 007",
    )
    first, second = (report_node(read_node(path)).as_json() for path in (minutes, seconds))
    assert len(first["limits"]) == 7
    assert [each["value"] for each in first["limits"]] == pytest.approx(
        [each["value"] for each in second["limits"]]
    )
    assert first["potthoff"]["occupancy"] * 60 == pytest.approx(second["potthoff"]["occupancy"])


def test_a_route_without_a_row_and_a_misspelt_column_are_findings(tmp_path):
    node = read_node(write(tmp_path, KEYS, **TABLES | {"routes": "route,trains,priorty; a,6,1"}))
    assert {finding.code for finding in node.findings} == {"unknown-column", "node-route-unlisted"}


@pytest.mark.parametrize("example", ["alderwick", "fenny-junction", "frattamaggiore"])
def test_every_table_is_located_and_the_node_needs_none_of_them_afterwards(example):
    folder, asked = EXAMPLES / example, []
    node = read_node(folder / "node.toml", locate=lambda named: asked.append(named.name) or folder / named)
    assert sorted(asked) == sorted(path.name for path in folder.glob("*.csv"))
    assert Node.model_validate_json(node.model_dump_json()) == node


@pytest.mark.parametrize(
    "dictionary", [node_tables.ROUTES, node_tables.CASES, node_tables.TRAINS, layout.TRACKS]
)
def test_the_docs_list_the_columns_that_are_read(dictionary):
    docs = Path(__file__).parents[2] / "docs" / "nodes.md"
    assert dictionary.markdown() in docs.read_text(encoding="utf-8")
