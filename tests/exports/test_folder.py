"""Every export is read back by another program's reader: GDAL, openpyxl or pandas."""

import csv
import io
import json
import sqlite3
import struct
import zipfile
from contextlib import closing
from dataclasses import replace
from xml.etree import ElementTree

import geopandas as gpd
import openpyxl
import pandas as pd
import pyogrio
import pytest
import shapely

from railcap import InputError, read_statement, write_statement
from railcap.exports.folder import download
from railcap.exports.gis import write_geojson, write_shapefile
from railcap.exports.layers import STROKE, Colouring, layer_of
from railcap.exports.styles import qgis_style
from railcap.statement.assemble import state_railway
from railcap.statement.saved.geopackage import Layer
from railcap.statement.tables import STATEMENT_TABLES
from railcap.views.colours import interval_colours
from tests.build import network
from tests.statement.samples import RUSH, sample, stated, trains

DATA_FORMATS = ["csv", "geojson", "shp", "gpkg", "xlsx"]
LONG = {"day": "day_consumption_pct", "peak": "peak_consumption_pct", RUSH: "morning_rush_consumption_pct"}
SHORT = {"day": "day_consum", "peak": "pk_consum", RUSH: "w1_consum"}
COLOURS = interval_colours(sample().railway.settings.statement)


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("out") / "Køge år"
    write_statement(sample(), folder, DATA_FORMATS)
    return folder


def read_layer(out, name, format):
    if format == "gpkg":
        return gpd.read_file(out / "statement.gpkg", layer=name)
    return gpd.read_file(out / f"{name}.{format}")


def read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("format", ["geojson", "shp", "gpkg"])
@pytest.mark.parametrize(("name", "key"), [("sections", "section"), ("nodes", "point"), ("lines", "line")])
def test_each_layer_has_the_figures_of_its_csv_file(out, name, key, format):
    layer = read_layer(out, name, format).set_index(key)
    rows = [row for row in read_csv(out / f"{name}.csv") if row.get("on_map", "true") == "true"]
    assert len(rows) == 3 * len(layer) > 0
    for row in rows:
        field = (SHORT if format == "shp" else LONG)[row["window"]]
        feature = layer.loc[row[key].removeprefix("'")]
        assert feature[field] == pytest.approx(float(row["consumption_pct"]))
        assert row["window"] != "peak" or feature["stroke"] == COLOURS[row["interval"]]
    assert layer.crs.to_epsg() == 4326
    assert layer.is_valid.all()
    assert not layer["schematic"].any()


@pytest.mark.parametrize("format", ["geojson", "shp", "gpkg"])
def test_names_and_places_survive(out, format):
    sections = read_layer(out, "sections", format).set_index("section")
    assert {"København", "Timişoara", "=1+1"} <= {*sections["from_name"], *sections["to_name"]}
    assert list(sections.geometry["=trunk"].coords) == [(12.0, 55.0), (12.0, 55.09)]


def test_geojson_follows_its_standard(out):
    collection = json.loads((out / "sections.geojson").read_bytes(), parse_constant=pytest.fail)
    assert set(collection) == {"type", "features"}


@pytest.mark.parametrize("name", ["sections", "nodes", "lines"])
def test_a_style_colours_a_field_that_its_layer_has(out, name):
    with closing(sqlite3.connect(out / "statement.gpkg")) as database:
        query = "SELECT styleQML FROM layer_styles WHERE f_table_name = ? AND useAsDefault"
        ((saved,),) = database.execute(query, (name,))
    # QGIS takes the .qml for every file of that name.
    beside = (out / f"{name}.qml").read_text("utf-8")
    for format, text in (("gpkg", saved), ("shp", beside), ("geojson", beside)):
        style = ElementTree.fromstring(text)
        field = read_layer(out, name, format)[style.find("renderer-v2").get("attr")]
        assert set(field) <= {each.get("value") for each in style.iter("category")} == set(COLOURS)
        assert ",".join(map(str, bytes.fromhex(COLOURS["shortage"][1:]))) in text


def test_a_gis_finds_the_network_and_the_tables_in_the_saved_statement(out):
    layers = dict(pyogrio.list_layers(out / "statement.gpkg").tolist())
    assert (layers["points"], layers["links"], layers["parts_table"]) == ("Point", "LineString", None)
    assert read_layer(out, "links", "gpkg").set_index("from").loc["KH", "headway_s"] == 180


def test_a_csv_file_has_its_tables_columns_and_no_formula(out):
    for table in (each for each in STATEMENT_TABLES if not each.optional):
        assert list(pd.read_csv(out / f"{table.name}.csv")) == table.names
        assert not [
            cell for row in read_csv(out / f"{table.name}.csv") for cell in row.values() if cell[:1] == "="
        ]
    assert read_csv(out / "sections.csv")[0]["section"] == "'=trunk"


def test_the_workbook_is_for_reading_and_its_names_stay_text(out):
    book = openpyxl.load_workbook(out / "statement.xlsx")
    sheet = book["Sections"]
    headers, *rows = sheet.iter_rows()
    cells = [dict(zip((header.value for header in headers), row, strict=True)) for row in rows]
    rush = cells[2]
    assert [rush[name].value for name in ("Section", "Window", "Consumption (%)")] == ["=trunk", RUSH, 20]
    assert rush["Interval"].fill.fgColor.rgb.lower().endswith(COLOURS["free"][1:])
    assert (sheet.freeze_panes, sheet.auto_filter.ref) == ("D2", sheet.dimensions)
    assert "<r>Nord</r>" in {row[end].value.strip() for row in cells for end in ("From", "To")}
    assert not [cell for each in book for row in each.iter_rows() for cell in row if cell.data_type == "f"]
    assert ("settings: note", "Everything here is invented.") in list(book["About"].values)


def test_a_schematic_network_is_not_placed_on_earth(tmp_path):
    drawn = replace(network("AB"), schematic=True)
    write_statement(stated(2026, drawn, trains("AB", 2)), tmp_path, DATA_FORMATS)
    for format in ("shp", "gpkg"):
        crs = read_layer(tmp_path, "sections", format).crs
        assert crs is None or crs.is_engineering
    assert read_layer(tmp_path, "sections", "geojson")["schematic"].all()
    assert read_statement(tmp_path).summary["schematic"]


def test_a_railway_without_nodes_has_empty_node_layers(tmp_path):
    made = stated(2026, "AB", trains("AB", 2))
    write_statement(replace(made, nodes=made.nodes.iloc[:0]), tmp_path, DATA_FORMATS)
    assert [len(read_layer(tmp_path, "nodes", format)) for format in ("geojson", "shp", "gpkg")] == [0, 0, 0]


def test_windows_with_like_names_keep_fields_of_their_own(tmp_path):
    names = ["Day", "day!", "朝", "夜", *(f"h{hour}" for hour in range(50))]
    made = stated(2026, "AB", trains("AB", 2))
    copies = [made.sections[:2], *(made.sections[2:].assign(window=name) for name in names)]
    write_statement(replace(made, sections=pd.concat(copies)), tmp_path, ["gpkg", "shp"])
    for format, ending in (("gpkg", "_consumption_pct"), ("shp", "_consum")):
        assert sum(name.endswith(ending) for name in read_layer(tmp_path, "sections", format)) == 42


def test_the_same_study_gives_the_same_files(out, tmp_path):
    for path in write_statement(state_railway(sample().railway), tmp_path, ["csv", "geojson"])[:-1]:
        assert path.read_bytes() == (out / path.name).read_bytes()


def test_a_download_is_the_file_or_a_zip_of_the_files(tmp_path):
    name, content = download(sample(), "gpkg")
    (tmp_path / name).write_bytes(content)
    assert read_statement(tmp_path).summary == sample().summary
    name, content = download(sample(), "shp")
    assert name == "statement-shp.zip"
    assert {"sections.shp", "sections.prj", "nodes.qml"} <= set(
        zipfile.ZipFile(io.BytesIO(content)).namelist()
    )


def test_an_unknown_format_is_refused_before_anything_is_written(tmp_path):
    with pytest.raises(InputError, match=r"no format 'xls'\. Did you mean 'xlsx'"):
        write_statement(sample(), tmp_path / "out", ["csv", "xls"])
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("line", "cut"),
    [
        # The example of RFC 7946, 3.1.9.
        ("170 45, -170 45", "MULTILINESTRING ((170 45, 180 45), (-180 45, -170 45))"),
        ("-179.5 -16, 178.5 -18", "MULTILINESTRING ((-179.5 -16, -180 -16.5), (180 -16.5, 178.5 -18))"),
        ("180 45, -170 45", "LINESTRING (-180 45, -170 45)"),
    ],
)
def test_a_line_across_the_180th_meridian_is_cut_there(tmp_path, line, cut):
    frame = gpd.GeoDataFrame(
        {"peak_a": ["x"], "stroke": ["#000"]}, crs=4326, geometry=[shapely.from_wkt(f"LINESTRING ({line})")]
    )
    layer = Layer("fiji", "LineString", (replace(STROKE, name="peak_a", short="pk_a"), STROKE), frame, "")
    write_geojson(layer, tmp_path, Colouring("a", {}))
    write_shapefile(layer, tmp_path, Colouring("a", {}), schematic=False)
    assert [read_layer(tmp_path, "fiji", format).geometry[0].wkt for format in ("geojson", "shp")] == [
        cut
    ] * 2


def test_a_shapefile_with_the_most_windows_keeps_to_the_limits_of_dbase(tmp_path):
    made = sample()
    day = made.sections[made.sections["window"] == "day"]
    rows = pd.concat([made.sections, *(day.assign(window=f"hour {number}") for number in range(50))])
    table, colouring = STATEMENT_TABLES[0], Colouring("interval", COLOURS)
    write_shapefile(layer_of(table, rows, colouring, made.railway.network), tmp_path, colouring, False)
    header_bytes, record_bytes = struct.unpack_from("<HH", (tmp_path / "sections.dbf").read_bytes(), 8)
    assert 160 < (header_bytes - 33) / 32 <= 255
    assert record_bytes <= 4000


def test_a_control_character_in_a_name_leaves_the_style_readable():
    style = qgis_style("Point", "interval", {"<full\x0b&": "#000000"}, [])
    assert ElementTree.fromstring(style).find(".//category").get("label") == "<full &"
