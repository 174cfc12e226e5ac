import geopandas as gpd
import openpyxl
import pandas as pd
import pytest

from railcap import make_history, write_history, write_statement
from tests.statement.samples import split_at, stated, trains


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    """AB gains three trains, which is 6 points, and BC is new."""
    timetable = trains("AB", 8) | trains("BC", 2, "N")
    years = [
        stated(2025, "AB", trains("AB", 5)),
        stated(2026, "ABC", timetable, sections=split_at("AB", "BC")),
    ]
    folder = tmp_path_factory.mktemp("history")
    write_statement(years[1], folder, "csv")
    write_history(make_history(years), folder, "csv,geojson,shp,gpkg,xlsx")
    return folder


@pytest.mark.parametrize(
    ("file", "layer", "field"),
    [
        ("trend.geojson", None, "test_change_points"),
        ("trend.shp", None, "w1_change"),
        ("history.gpkg", "trend", "test_change_points"),
    ],
)
def test_each_layer_has_the_trend_and_none_for_a_new_section(out, file, layer, field):
    features = gpd.read_file(out / file, layer=layer).set_index("section")
    assert features[field].fillna(-1).to_dict() == {"AB": 6, "BC": -1}
    assert features.crs.to_epsg() == 4326
    assert features.is_valid.all()


def test_the_tables_have_the_trend_and_none_for_a_new_section(out):
    trend = pd.read_csv(out / "trend.csv", keep_default_na=False, dtype=str).query("window == 'test'")
    assert trend["change_points"].tolist() == ["6.0", ""]
    headers, *rows = openpyxl.load_workbook(out / "history.xlsx")["Trend"].values
    column = headers.index("Change in consumption (points)")
    assert [row[column] for row in rows if "test" in row] == [6, None]


def test_a_history_and_a_statement_can_share_a_folder(out):
    assert (out / "sections.csv").exists()
    assert (out / "summary.json").exists()
