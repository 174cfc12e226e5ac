import tomllib

import geopandas as gpd
from shapely import Point

from railcap.readers import bundled


def test_the_example_years_come_oldest_first_and_say_that_they_are_invented():
    studies = [tomllib.loads((each / "study.toml").read_text("utf-8")) for each in bundled.example_studies()]
    assert [study["year"] for study in studies] == [2024, 2025, 2026]
    assert all("invented" in study["note"] and "approximate" in study["note"] for study in studies)


def test_the_coast_has_odense_on_land_and_the_kattegat_at_sea():
    land = gpd.read_file(bundled.coast())
    assert land["name"][land.contains(Point(10.39, 55.40))].tolist() == ["Denmark"]
    assert not land.contains(Point(11.3, 56.4)).any()
    assert land.to_crs(3857).is_valid.all()


def test_an_installed_package_uses_the_example_inside_it(tmp_path, monkeypatch):
    package = tmp_path / "railcap"
    for home in (package / "bundled", tmp_path):
        (home / "data/denmark/2024").mkdir(parents=True)
        (home / "data/denmark/2024/study.toml").touch()
    monkeypatch.setattr(bundled, "_PACKAGE", package)
    assert bundled.example_studies() == [package / "bundled/data/denmark/2024"]
    assert bundled.coast() == package / "bundled/layers/coast.geojson"
