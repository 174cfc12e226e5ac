import zipfile

import geopandas as gpd
import pytest
import shapely

from railcap.model.errors import InputError
from railcap.readers.track import read_track_lines


def layer(path, crs=4326, name=None, **columns):
    rows = len(next(iter(columns.values())))
    lines = [shapely.LineString([(9, 50 + row), (9.1, 50 + row)]) for row in range(rows)]
    gpd.GeoDataFrame(columns, geometry=lines, crs=4326).to_crs(crs).to_file(path, layer=name)
    return path


def messages(frame, code):
    return " ".join(finding.message for finding in frame.attrs["findings"] if finding.code == code)


def test_a_zipped_shapefile_in_metres_comes_out_in_degrees(tmp_path):
    layer(tmp_path / "lines.shp", 25832, Tracks=[2], MaxSpeed=["100 mph"])
    with zipfile.ZipFile(tmp_path / "lines.zip", "w") as packed:
        for suffix in ("shp", "shx", "dbf", "prj"):
            packed.write(tmp_path / f"lines.{suffix}", f"data/lines.{suffix}")
    frame = read_track_lines(tmp_path / "lines.zip")
    assert frame["geometry"][0].bounds == pytest.approx((9, 50, 9.1, 50))
    assert (frame["tracks"][0], frame["speed_kmh"][0]) == (2, 160.9)


def test_usual_words_need_no_mapping_and_strange_ones_are_reported(tmp_path):
    frame = read_track_lines(layer(tmp_path / "a.geojson", gleisanz=["eingleisig", "Double", "X", None]))
    assert frame["tracks"].fillna(0).tolist() == [1, 2, 0, 0]
    assert "'eingleisig' as 1" in messages(frame, "track-columns")
    assert "'X'" in messages(frame, "track-value-unknown")
    assert "`speed_kmh`" in messages(frame, "track-column-missing")


def test_the_users_mapping_goes_before_the_usual_names(tmp_path):
    path = layer(tmp_path / "a.gpkg", tracks=[9, 9], Typ=["E", "d"], klasse=["slow", "160"])
    frame = read_track_lines(path, {"tracks": "typ", "speed_kmh": "klasse"}, {"E": 1, "D": 2, "slow": 60})
    assert frame[["tracks", "speed_kmh"]].to_numpy().tolist() == [[1, 60], [2, 160]]


def test_a_wrong_mapping_names_the_file_and_the_mend(tmp_path):
    path = layer(tmp_path / "a.geojson", gleise=["E"])
    with pytest.raises(InputError) as refusal:
        read_track_lines(path, {"tracks": "gleis", "sped_kmh": "gleise"})
    assert [(problem.where, problem.mend) for problem in refusal.value.problems] == [
        ("a.geojson", "Did you mean 'gleise'?"),
        ("a.geojson", "Did you mean 'speed_kmh'?"),
    ]
    with pytest.raises(InputError, match="whole number"):
        read_track_lines(path, {}, {"E": 1.5})


def test_a_layer_saved_from_openstreetmap_keeps_its_running_lines(tmp_path):
    path = layer(tmp_path / "a.geojson", railway=["rail", "rail", "tram"], service=[None, "yard", None])
    assert read_track_lines(path)["tracks"].tolist() == [1]


def test_among_several_layers_only_a_name_tells_the_railway(tmp_path):
    for name in ("roads", "rivers"):
        layer(tmp_path / "a.gpkg", name=name, tracks=[1])
    with pytest.raises(InputError, match="several layers"):
        read_track_lines(tmp_path / "a.gpkg")
    assert read_track_lines(layer(tmp_path / "a.gpkg", name="railways", tracks=[2]))["tracks"].tolist() == [2]


def test_a_layer_of_points_is_no_track_data(tmp_path):
    gpd.GeoDataFrame(geometry=[shapely.Point(9, 50)], crs=4326).to_file(tmp_path / "a.geojson")
    with pytest.raises(InputError, match=r"a\.geojson: it holds no lines"):
        read_track_lines(tmp_path / "a.geojson")
