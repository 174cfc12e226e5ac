import errno
import json
import re
import shutil

import geopandas as gpd
import pandas as pd
import pytest
import xlsxwriter
from pandas.testing import assert_frame_equal
from typer.testing import CliRunner

from railcap import InputError, make_statement, read_study
from railcap.cli.commands import app
from railcap.exports import study_files
from railcap.model.clock import format_clock
from railcap.prepare.railway import prepare

POINTS = (
    'id,name,lon,lat\n007,Køge,12,55\nB,"=B, ""the"" halt",12,55.06\nNA,Timişoara,12,55.12\nD,D,12,55.5\n'
)
# A quiet single track, whose last link takes 36 minutes and so needs an assumed loop.
MINUTES = {"007": 0, "B": 7, "NA": 14, "D": 50}


def init(*arguments):
    return CliRunner().invoke(app, ["init", *map(str, arguments)], catch_exceptions=False).stdout


def figures(statement):
    return pd.DataFrame(statement.sections.drop(columns="geometry"))


@pytest.fixture
def inputs(tmp_path):
    rows = ["train,point,arrival,departure"]
    for hour in range(6, 12):
        minutes = MINUTES if hour % 2 else {point: 50 - at for point, at in reversed(MINUTES.items())}
        rows += [f"t{hour},{point},,{format_clock(3600 * hour + 60 * at)}" for point, at in minutes.items()]
    folder = tmp_path / "inputs"
    folder.mkdir()
    (folder / "trains.csv").write_text("\n".join(rows))
    (folder / "stops.csv").write_text(POINTS, "utf-8")
    return folder


@pytest.fixture
def study(inputs, tmp_path):
    init(inputs / "trains.csv", "--points", inputs / "stops.csv", "--out", tmp_path / "study")
    return tmp_path / "study"


def edit(path, id, **values):
    layer = json.loads(path.read_text("utf-8"))
    next(f for f in layer["features"] if f["properties"]["id"] == id)["properties"].update(values)
    path.write_text(json.dumps(layer))
    return prepare(read_study(path.parent)).network


def link(network, id):
    return network.links[network.link_index[id]]


def point(network, id):
    return network.points[network.point_index[id]]


def loops(network):
    return sum(point.virtual for point in network.points)


@pytest.mark.parametrize("placed", [True, False])
def test_an_unedited_study_gives_the_timetables_figures_without_its_inputs(inputs, tmp_path, placed):
    stops = inputs / "stops.csv" if placed else None
    first = make_statement(read_study(inputs / "trains.csv", points=stops))
    printed = init(inputs / "trains.csv", "--out", tmp_path / "new/study", *["--points", stops] * placed)
    shutil.rmtree(inputs)
    again = make_statement(read_study(tmp_path / "new/study"))
    assert_frame_equal(figures(again), figures(first))
    assert again.nodes.equals(first.nodes)
    assert (loops(again.railway.network), again.railway.network.schematic) == (1, not placed)
    assert "4 points, 3 links and 6 trains" in printed
    assert "Facts to look up first" in printed


def test_a_corrected_track_count_is_given_though_its_mark_stays_and_what_hung_on_it_follows(study):
    network = edit(study / "links.geojson", "D-NA", tracks=2)
    double = link(network, "D-NA")
    assert (double.tracks, double.confidence, double.headway_s) == (2, 1, 180)
    assert "tracks" not in double.assumed
    assert (loops(network), point(network, "D").tracks) == (0, 3)


def test_a_link_that_is_made_single_loses_its_assumed_headway(study):
    marks = "tracks=2|headway_s=180|headway_back_s=180"
    network = edit(
        study / "links.geojson", "007-B", tracks=1, headway_s=180, headway_back_s=180, assumed=marks
    )
    assert (link(network, "007-B").headway_s, link(network, "007-B").headway_back_s) == (None, None)


def test_a_corrected_headway_holds_both_ways(study):
    marks = "headway_s=180|headway_back_s=180"
    network = edit(
        study / "links.geojson", "007-B", tracks=2, headway_s=150, headway_back_s=180, assumed=marks
    )
    assert (link(network, "007-B").basis, link(network, "007-B").headway_back_s) == ("headway", 150)


def test_a_halt_that_is_made_a_station_gets_a_loop(study):
    network = edit(study / "points.geojson", "B", kind="station")
    assert network.can_pass(network.point_index["B"])


def test_to_confirm_one_station_takes_no_assumed_loop_from_the_link_beside_it(study):
    assert loops(edit(study / "points.geojson", "D", assumed="")) == 1


def test_each_default_in_the_study_file_can_be_switched_on_and_changes_nothing(study):
    before, file = figures(make_statement(read_study(study))), study / "study.toml"
    head, rest = file.read_text("utf-8").split("[defaults]")
    file.write_text(head + "[defaults]" + re.sub(r"(?m)^# (?=\w+ = |\[\[)", "", rest), "utf-8")
    read = read_study(study)
    assert {"crossing_s", "running_side"} <= read.settings.defaults.model_fields_set
    after = figures(make_statement(read))
    assert after.query("window != 'morning'")["consumption_pct"].max() == before["consumption_pct"].max()


def as_workbook(layer, path):
    table = pd.DataFrame(layer.drop(columns="geometry")).astype(object)
    with xlsxwriter.Workbook(path, {"strings_to_formulas": False}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate([table.columns, *table.where(table.notna(), None).to_numpy()]):
            sheet.write_row(number, 0, row)


SAVED_AS = {
    "geojson": lambda layer, path: layer.to_file(path, COORDINATE_PRECISION=5),
    "gpkg": lambda layer, path: layer.to_crs(25832).to_file(path),
    "shp": lambda layer, path: layer.rename(columns=lambda name: name[:10]).to_crs(3857).to_file(path),
    "csv": lambda layer, path: layer.drop(columns="geometry").to_csv(path, sep=";", decimal=",", index=False),
    "xlsx": as_workbook,
}


@pytest.mark.parametrize("suffix", SAVED_AS)
def test_the_layers_mean_the_same_when_a_gis_or_a_spreadsheet_has_saved_them(study, suffix):
    before = prepare(read_study(study)).network
    for name in ("points", "links"):
        layer = gpd.read_file(study / f"{name}.geojson")
        (study / f"{name}.geojson").unlink()
        SAVED_AS[suffix](layer, study / f"{name}.{suffix}")
    file = study / "study.toml"
    file.write_text(file.read_text("utf-8").replace(".geojson", f".{suffix}"), "utf-8")
    after = prepare(read_study(study)).network
    assert [(p.id, p.name, p.kind, p.tracks, p.assumed) for p in after.points] == [
        (p.id, p.name, p.kind, p.tracks, p.assumed) for p in before.points
    ]
    assert [(each.id, each.tracks, each.length_km, each.assumed) for each in after.links] == [
        (each.id, each.tracks, each.length_km, each.assumed) for each in before.links
    ]


@pytest.mark.parametrize("name", ["study.toml", "links.geojson", "nodes", "trains.csv"])
def test_nothing_of_the_users_is_overwritten(inputs, tmp_path, name):
    out = tmp_path / "out"
    out.mkdir()
    (out / name).write_text("mine")
    with pytest.raises(InputError, match="overwrites nothing"):
        init(inputs / "trains.csv", "--out", out)
    assert {path.name: path.read_text() for path in out.iterdir()} == {name: "mine"}


def test_a_timetable_that_lies_in_the_folder_is_used_where_it_is(inputs, tmp_path):
    init(inputs / "trains.csv", "--out", tmp_path)
    assert "inputs/trains.csv" in read_study(tmp_path).checksums
    assert not (tmp_path / "trains.csv").exists()


def test_a_study_is_not_taken_for_a_timetable(study, tmp_path):
    with pytest.raises(InputError, match="a study already"):
        init(study, "--out", tmp_path / "other")


def test_a_full_disk_leaves_no_half_study(inputs, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(study_files, "write_node_files", full)
    with pytest.raises(InputError, match="No space left"):
        init(inputs / "trains.csv", "--out", tmp_path / "out")
    assert list((tmp_path / "out").iterdir()) == []


@pytest.mark.real_data
@pytest.mark.parametrize(
    ("name", "options", "keywords"),
    [
        ("gtfs/caltrain-2017.zip", [], {}),
        ("gtfs/bart.zip", ["--route-types", "1"], {"route_types": [1]}),
        ("railml/zurich-opentrack-2.2.railml", [], {}),
    ],
)
def test_real_timetables_give_the_same_figures_as_their_studies(real_data, tmp_path, name, options, keywords):
    init(real_data / name, "--out", tmp_path, *options)
    first = make_statement(read_study(real_data / name, **keywords))
    assert_frame_equal(figures(make_statement(read_study(tmp_path))), figures(first))


def test_a_meet_on_single_track_from_track_data_still_shows_a_loop_in_the_study(inputs, tmp_path):
    rows = "train,point,arrival,departure\nup,007,,7:00\nup,NA,7:14,\ndown,NA,,7:00\ndown,007,7:14,"
    (inputs / "trains.csv").write_text(rows)
    line = gpd.GeoSeries.from_wkt(["LINESTRING (12 55, 12.001 55.06, 12 55.12)"], crs=4326)
    gpd.GeoDataFrame({"tracks": [1]}, geometry=line).to_file(inputs / "lines.geojson")
    options = "--points", inputs / "stops.csv", "--tracks", inputs / "lines.geojson"
    init(inputs / "trains.csv", *options, "--out", tmp_path / "out")
    network = prepare(read_study(tmp_path / "out")).network
    assert loops(network) == 1
    assert not any("tracks" in each.assumed for each in network.links)
