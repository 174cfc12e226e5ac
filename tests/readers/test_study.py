import datetime as dt
import hashlib
import json
import re
from pathlib import Path

import pytest

from railcap import read_study
from railcap.model.settings import Defaults, Settings
from railcap.readers.document import Document, NetworkFiles
from railcap.readers.study_tables import LINKS, POINTS, SIGNALS, TIMETABLE
from tests.readers.samples import FEED, codes, feed, refusal, stop_times, written, zipped

DOCS = Path(__file__).parents[2] / "docs" / "study.md"
TRAINS = '[[timetables]]\npath = "trains.csv"\n'
FILES = {
    "study.toml": f'format = 1\nname = "Køge"\n[network]\npoints = "net\\\\points.csv"\n{TRAINS}',
    "net/points.csv": "id,assumed\nA,kind|tracks\nB,",
    "trains.csv": "train,point,arrival,departure\n1,A,,0:30\n1,B,0:40,",
}


def study(folder, toml=None):
    for name, text in (FILES | ({"study.toml": toml} if toml else {})).items():
        written(folder / name, text)
    return folder


def test_a_folder_its_toml_and_a_zip_of_it_are_the_same_study(tmp_path):
    folder = study(tmp_path / "Køge bay")
    packed = zipped(tmp_path / "s.zip", {f"inner/{name}": text for name, text in FILES.items()})
    for path in (folder, str(folder / "study.toml"), packed):
        read = read_study(path)
        assert (read.settings, read.date) == (Settings(name="Køge"), None)
        assert read.points["assumed"].tolist() == ["kind|tracks", ""]
        assert read.checksums == {
            name: hashlib.sha256(text.encode()).hexdigest() for name, text in FILES.items()
        }


def test_a_bare_table_or_feed_folder_is_a_study(tmp_path):
    assert read_study(study(tmp_path) / "trains.csv").settings.name == "trains"
    for name, text in (FEED | {"stop_times.txt": stop_times(t="A 7:00, NA 7:10")}).items():
        written(tmp_path / "feed" / name, text)
    study(tmp_path / "feed" / "made from it")
    read = read_study(tmp_path / "feed", points=tmp_path / "net" / "points.csv")
    assert read.date.weekday() in (1, 2, 3) and str(read.date) in read.findings[0].message
    assert {"feed/stops.txt", "net/points.csv"} <= set(read.checksums)


def test_the_callers_date_goes_before_the_studys(tmp_path):
    feed(tmp_path / "feed.zip")
    study(tmp_path, f'date = 2026-03-11\n{TRAINS}[[timetables]]\npath = "feed.zip"')
    assert read_study(tmp_path).date == dt.date(2026, 3, 11)
    read = read_study(tmp_path, date="2026-05-05")
    assert read.date == read.settings.date == dt.date(2026, 5, 5)
    assert [schedule.published for schedule in read.schedules] == [False, True]
    assert "from 2026-01-01 to 2026-12-31" in str(refusal(read_study, tmp_path, date="2027-03-10"))


def test_one_feed_may_rest_on_the_date_but_not_be_out_of_date(tmp_path):
    feed(tmp_path / "daily.zip")
    days = "service_id,date,exception_type\ns,20260307,1\ns,20260314,1"
    feed(tmp_path / "weekend.zip", calendar=None, calendar_dates=days)
    study(tmp_path, 'timetables = [{path = "daily.zip"}, {path = "weekend.zip"}]')
    assert codes(read_study(tmp_path, date="2026-03-11").findings) == ["no-trains-on-date"]
    assert "weekend.zip: no train runs" in str(refusal(read_study, tmp_path, date="2026-04-01"))


def test_a_window_past_midnight_brings_in_tomorrows_trains(tmp_path):
    study(tmp_path, f'{TRAINS}[[windows]]\nname = "night"\nstart = "22:00"\nend = "02:00"')
    assert read_study(tmp_path).schedules[0].trains["day"].tolist() == [0, 1]


def test_what_the_user_left_out_of_a_category_still_follows_its_kind(tmp_path):
    settings = read_study(study(tmp_path, f"{TRAINS}[categories.freight]\nbraking = 0.3")).settings
    assert Settings.model_validate_json(settings.to_json()).category("freight").length_m == 600


@pytest.mark.parametrize(
    ("toml", "said"),
    [
        (
            f"{TRAINS}[defaults]\nhedway_s = 120",
            "'defaults.hedway_s' is not known. Did you mean 'headway_s'?",
        ),
        (f"{TRAINS}[categories.network]\nlenght_m = 1", "Did you mean 'length_m'?"),
        (f"{TRAINS}route_type = [1]", "'timetables[1].route_type' is not known. Did you mean 'route_types'?"),
        (f"{TRAINS}year = 2026", "Move it to the top"),
        (f"headway_s = 120\n{TRAINS}", "under the heading 'defaults'"),
        (f"{TRAINS}[defaults]\nheadway_s = -1", "defaults.headway_s cannot be -1"),
        (f"{TRAINS}[defaults]\nheadway_s = true", "defaults.headway_s cannot be True"),
        (f"date = 20260311\n{TRAINS}", "such as 2026-03-11"),
        (f"format = 2\nnew_key = 1\n{TRAINS}", "format 2, and this railcap reads format 1"),
        ('[timetables]\npath = "trains.csv"', "[[two brackets]]"),
        ('name = "Empty"', "'timetables' is missing"),
        (f"name = Zealand\n{TRAINS}", "in 'name = Zealand'"),
        ("a = " + "[" * 5000, "nested too deeply"),
        ("a" + ".a" * 5000 + " = 1", "nested too deeply"),
        (TRAINS.replace("trains", "trians"), "Did you mean 'trains.csv'?"),
    ],
    ids=lambda text: text[-30:],
)
def test_a_faulty_study_file_is_refused_with_the_mend(tmp_path, toml, said):
    assert said in str(refusal(read_study, study(tmp_path, toml)))


def test_a_category_that_no_train_has_is_pointed_out(tmp_path):
    (finding,) = read_study(study(tmp_path, f"{TRAINS}[categories.Pasenger]\nlength_m = 80")).findings
    assert "Did you mean 'passenger'?" in finding.message


def test_the_faults_of_all_files_come_at_once(tmp_path):
    study(tmp_path, f'[network]\npoints = "net/points.csv"\nlinks = "gone.csv"\n{TRAINS}')
    written(tmp_path / "net" / "points.csv", "id,kind\nA,depot")
    written(tmp_path / "trains.csv", "train,point,arrival,departure\n1,A,,7:61")
    places = [problem.where for problem in refusal(read_study, tmp_path).problems]
    assert places == ["points.csv", "study.toml", "trains.csv"]


def test_a_node_files_tables_are_found_beside_it_and_stay_in_the_study(tmp_path):
    folder = study(tmp_path / "study", f'{TRAINS}[[nodes]]\npoint = "A"\npath = "a/node.toml"')
    for place in (folder / "a", tmp_path):
        written(place / "h.csv", ",x,y\nx,90,60\ny,60,90")
    written(folder / "a" / "r.csv", "route,trains\nx,4\ny,6")
    written(folder / "a" / "node.toml", 'name = "Aby"\nunit = "s"\nheadways = "h.csv"\nroutes = "r.csv"')
    read = read_study(folder, confine=folder)
    assert read.nodes["A"].name == "Aby"
    assert {"a/node.toml", "a/h.csv", "a/r.csv"} <= set(read.checksums)
    written(folder / "a" / "node.toml", 'unit = "s"\nheadways = "../../h.csv"\nroutes = "r.csv"')
    assert "leads out" in str(refusal(read_study, folder, confine=folder))


def test_track_data_comes_with_its_columns_mapped_and_its_findings(tmp_path):
    line = {"type": "LineString", "coordinates": [[12, 55], [12, 56]]}
    written(
        tmp_path / "t.geojson", json.dumps({"type": "Feature", "geometry": line, "properties": {"n": "to"}})
    )
    keys = 'tracks = "t.geojson"\ntrack_columns = {tracks = "n"}\ntrack_values = {to = 2}'
    read = read_study(study(tmp_path, f"[network]\n{keys}\n{TRAINS}"))
    assert read.track_lines["tracks"].tolist() == [2]
    assert "track-columns" in codes(read.findings)


@pytest.mark.real_data
def test_cif_and_railml_are_known_by_their_content(real_data):
    british = read_study(real_data / "cif" / "RJTTF001.ZIP", points=real_data / "cif" / "tiplocs.csv")
    assert british.date is not None and british.schedules[0].stops["lon"].notna().any()
    swiss = read_study(real_data / "railml" / "zurich-opentrack-2.2.railml")
    assert len(swiss.schedules[0].trains) == 50


def test_a_boundary_is_all_its_polygons(tmp_path):
    squares = [[[[x, 0], [x + 1, 0], [x + 1, 1], [x, 1], [x, 0]]] for x in (0, 5)]
    written(tmp_path / "area.geojson", json.dumps({"type": "MultiPolygon", "coordinates": squares}))
    study(tmp_path, f'[network]\nboundary = "area.geojson"\n{TRAINS}')
    assert read_study(tmp_path, confine=tmp_path).boundary.area == 2


@pytest.mark.parametrize(
    "named", ["../other.csv", "{tmp}/other.csv", "link.csv", "..\\other.csv", "/vsimem/a.csv"]
)
def test_no_path_leaves_a_confined_or_zipped_study(tmp_path, named):
    written(tmp_path / "other.csv", "id\nA")
    toml = f"[network]\npoints = '{named.format(tmp=tmp_path)}'\n{TRAINS}"
    folder = study(tmp_path / "study", toml)
    (folder / "link.csv").symlink_to(tmp_path / "other.csv")
    assert "leads out" in str(refusal(read_study, folder, confine=folder))
    if named != "link.csv":
        assert "leads out" in str(
            refusal(read_study, zipped(tmp_path / "s.zip", FILES | {"study.toml": toml}))
        )


def test_a_study_of_ones_own_may_name_a_file_elsewhere(tmp_path):
    written(tmp_path / "other.csv", "id\nZ")
    folder = study(tmp_path / "study", f"[network]\npoints = '../other.csv'\n{TRAINS}")
    assert read_study(folder).points["id"].tolist() == ["Z"]


def test_a_link_inside_a_feed_folder_does_not_leave_a_confined_study(tmp_path):
    folder = study(tmp_path / "study", "timetables = [{path = 'feed'}]")
    (folder / "feed").mkdir()
    (folder / "feed" / "stops.txt").symlink_to(written(tmp_path / "other.txt", "stop_id\nA"))
    assert "leads out" in str(refusal(read_study, folder, confine=folder))


@pytest.mark.parametrize("key", ["points", "boundary", "tracks"])
@pytest.mark.parametrize(
    "name", ["p.vrt", "p.geojson", "p.gpkg", "p.shp", "p.xml", "p.osm", "p.csv", "p.zip"]
)
def test_a_layer_cannot_stand_in_for_a_file_outside_a_confined_study(tmp_path, key, name):
    other = written(tmp_path / "other.csv", 'id,WKT\nA,"LINESTRING (12 55, 12 56)"')
    text = f'<OGRVRTDataSource><OGRVRTLayer name="other"><SrcDataSource>{other}</SrcDataSource>'
    text += "</OGRVRTLayer></OGRVRTDataSource>"
    folder = study(tmp_path / "study", f"[network]\n{key} = '{name}'\n{TRAINS}")
    if name == "p.zip":
        zipped(folder / name, {"p.shp": text})
    else:
        written(folder / name, text)
    said = str(refusal(read_study, folder, confine=folder))
    assert not re.search("LineString|no polygon", said), "the other file was read"


def test_a_confined_layer_cannot_take_its_coordinate_system_from_another_file(tmp_path):
    crs = {"type": "link", "properties": {"href": "other.prj"}}
    written(tmp_path / "p.geojson", json.dumps({"type": "FeatureCollection", "crs": crs, "features": []}))
    study(tmp_path, f"[network]\npoints = 'p.geojson'\n{TRAINS}")
    assert "can name other files" in str(refusal(read_study, tmp_path, confine=tmp_path))


@pytest.mark.parametrize("dictionary", [POINTS, LINKS, SIGNALS, TIMETABLE], ids=lambda each: each.name)
def test_the_docs_show_the_data_dictionary(dictionary):
    assert dictionary.markdown() in DOCS.read_text(encoding="utf-8")


def test_the_docs_name_every_key():
    words = set(re.findall(r"\w+", " ".join(re.findall("`([^`\n]+)`", DOCS.read_text(encoding="utf-8")))))
    assert {*Document.model_fields, *NetworkFiles.model_fields, *Defaults.model_fields} - words == set()
