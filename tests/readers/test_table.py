import datetime as dt
import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from shapely import LineString, MultiLineString, Point

from railcap.readers import cells
from railcap.readers.study_tables import LINKS, TIMETABLE, read_links, read_points
from railcap.readers.table import Dictionary, Field, read_matrix, read_table
from tests.readers.samples import codes, refusal, written, zipped

CLEAN = "from,to,tracks,length_km\nKøge,NA,2,1.5\nNA,007,,12\n"
TRIPS = Dictionary("trips", (Field("id", "text", ""), Field("trips", "number", "")))


def workbook(path, **sheets):
    with xlsxwriter.Workbook(path) as book:
        clock, elapsed = (book.add_format({"num_format": each}) for each in ("hh:mm", "[h]:mm"))
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for r, row in enumerate(rows):
                for c, cell in enumerate(row):
                    if isinstance(cell, dt.timedelta):
                        sheet.write_number(r, c, cell / dt.timedelta(days=1), elapsed if c % 2 else clock)
                    else:
                        sheet.write(r, c, cell)
    return path


def assert_clean(frame):
    assert frame[["from", "to"]].to_numpy().tolist() == [["Køge", "NA"], ["NA", "007"]]
    np.testing.assert_array_equal(frame[["tracks", "length_km"]], [[2, 1.5], [np.nan, 12]])


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8"),
        (CLEAN, "utf-8-sig"),
        (CLEAN.replace(",", "\t"), "utf-16"),
        (CLEAN, "utf-16-le"),
        (CLEAN.replace(",", ";").replace(".", ",").replace("\n", "\r\n"), "utf-8"),
        (CLEAN.replace("\n", "\r"), "utf-8"),
        ("sep=|\n" + CLEAN.replace(",", "|"), "utf-8"),
        ("Links, from north to south\n\n" + CLEAN.replace("\nNA", "\n,,,\n\nNA"), "utf-8"),
        (' From , TO,Tracks,Length (km),note\n Køge , "NA" ,2.0,"1,5",x\nNA,="007",-,12 km', "utf-8"),
        (CLEAN.replace("\nNA", "\nfrom,to,tracks,length_km\nNA"), "utf-8"),
    ],
)
def test_a_table_as_people_save_it_reads_like_the_clean_one(tmp_path, text, encoding):
    frame, findings = read_table(written(tmp_path / "links.csv", text, encoding), LINKS)
    assert_clean(frame)
    assert findings == []


def test_one_stray_byte_does_not_garble_a_whole_file(tmp_path):
    (tmp_path / "l.csv").write_bytes(b"from,to\n\xe9,B\n" + "Køge,Åby".encode())
    assert "row 2: it mixes two encodings" in str(refusal(read_table, tmp_path / "l.csv", LINKS))


def test_a_windows_code_page_is_read_with_a_finding(tmp_path):
    frame, findings = read_table(written(tmp_path / "links.csv", CLEAN, "cp1252"), LINKS)
    assert_clean(frame)
    assert codes(findings) == ["encoding-assumed"]
    assert "Køge" in findings[0].message


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        *((text, 25500) for text in ("7:05", "07.05", "07:05:00", "7h05", "0705", "7:05 AM", "0.2951388889")),
        ("07:05½", 25530),
        ("25:10:00", 90600),
        ("12:05 AM", 300),
        ("2026-03-11 07:05", 25500),
    ],
)
def test_each_spelling_of_a_time_gives_its_seconds(tmp_path, text, seconds):
    path = written(tmp_path / "t.csv", f"train,point,arrival,departure\n1,A,,{text}")
    assert read_table(path, TIMETABLE)[0]["departure"].tolist() == [seconds]


def test_excel_keeps_times_past_midnight_and_numbers_as_ids(tmp_path):
    early, late = dt.timedelta(hours=7, minutes=5), dt.timedelta(hours=25, minutes=10)
    rows = [[], ["Timetable"], ["train", "point", "arrival", "departure"], [7, "007", early, early]]
    path = workbook(tmp_path / "t.xlsx", Notes=[["Invented"]], Trains=[*rows, [7, "NA", late, late]])
    frame, _ = read_table(path, TIMETABLE)
    assert frame[["train", "point", "arrival", "departure", "row"]].to_numpy().tolist() == [
        ["7", "007", 25500, 25500, 4],
        ["7", "NA", 90600, 90600, 5],
    ]


def test_a_time_that_excel_made_a_number_is_not_guessed(tmp_path):
    path = workbook(tmp_path / "t.xlsx", S=[["train", "point", "arrival", "departure"], [1, "A", "", 7.5]])
    assert "row 2: departure '7.5' is a number" in str(refusal(read_table, path, TIMETABLE))


def test_two_sheets_that_fit_alike_are_told_apart_only_by_name(tmp_path):
    old, new = [["from", "to"], ["A", "B"]], [["from", "to"], ["A", "C"]]
    assert "'Old', 'New'" in str(refusal(read_table, workbook(tmp_path / "a.xlsx", Old=old, New=new), LINKS))
    assert read_table(workbook(tmp_path / "b.xlsx", Old=old, Links=new), LINKS)[0]["to"].tolist() == ["C"]


def test_a_failed_formula_is_not_silently_a_blank(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "l.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["from", "to", "headway_s"])
        sheet.write_row(1, 0, ["A", "B"])
        sheet.write_formula(1, 2, "=1/0", None, "#DIV/0!")
    (finding,) = read_table(tmp_path / "l.xlsx", LINKS)[1]
    assert finding.code == "failed-formula" and "C2" in finding.message


def test_a_stray_cell_in_the_far_corner_of_a_sheet_is_refused(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "l.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, "from")
        sheet.write(1_000_000, 16_000, "x")
    assert "limit" in str(refusal(read_table, tmp_path / "l.xlsx", LINKS))


@pytest.mark.parametrize("prefix", ["", "x:"])
def test_cells_without_addresses_count_towards_the_limit(tmp_path, monkeypatch, prefix):
    monkeypatch.setattr(cells, "MAX_TABLE_CELLS", 11)
    rows = "".join(f"<@row>{'<@c/>' * width}</@row>" for width in (1, 4, 1))
    sheet = f"<@worksheet><@cols/><@sheetData>{rows}</@sheetData></@worksheet>".replace("@", prefix)
    assert "11 cells" in str(refusal(read_table, zipped(tmp_path / "l.xlsx", {"sheet.xml": sheet}), LINKS))


def ods(path, *rows):
    """Each row is how often it repeats, and its cells as (text, repeats)."""
    text = '<table:table-cell office:value-type="string" table:number-columns-repeated="{1}">'
    text += "<text:p>{0}</text:p></table:table-cell>"
    blank = '<table:table-cell table:number-columns-repeated="{1}"/>'
    sheet = ""
    for times, row in rows:
        row = "".join((text if cell[0] else blank).format(*cell) for cell in row)
        sheet += f'<table:table-row table:number-rows-repeated="{times}">{row}</table:table-row>'
    members = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest/>",
        "content.xml": f'<content><table:table table:name="S">{sheet}</table:table></content>',
    }
    return zipped(path, members)


def test_an_ods_sheet_may_repeat_its_blanks_without_end_but_not_its_values(tmp_path):
    rows = (1, [("from", 1), ("to", 1), ("", 1022)]), (1, [("A", 1), ("B", 1)]), (1_000_000, [("", 1024)])
    assert read_table(ods(tmp_path / "a.ods", *rows), LINKS)[0]["to"].tolist() == ["B"]
    assert "limit" in str(refusal(read_table, ods(tmp_path / "b.ods", (1_000_000, [("x", 90)])), LINKS))


def test_a_table_past_the_limit_of_rows_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(cells, "MAX_TABLE_ROWS", 2)
    assert "limit of 2 rows" in str(refusal(read_table, written(tmp_path / "l.csv", CLEAN), LINKS))


def test_the_apostrophe_that_guards_a_formula_is_taken_off_and_no_other(tmp_path):
    frame, _ = read_table(written(tmp_path / "l.csv", "from,to\n'=A,'t Harde\n'-B,'@C"), LINKS)
    assert frame[["from", "to"]].to_numpy().tolist() == [["=A", "'t Harde"], ["-B", "@C"]]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("id,trips\na,1.200", 1.2),
        ("id;trips\na;1,200", 1.2),
        ("id;trips\na;1.200\nb;0.5", 1.2),
        ("id;trips\na;1.200,5", 1200.5),
        ("id;trips\na;1 200", 1200),
        ('id,trips\na,"1,200,000"', 1_200_000),
    ],
)
def test_the_rest_of_a_table_shows_which_mark_is_the_decimal_one(tmp_path, text, value):
    assert read_table(written(tmp_path / "t.csv", text), TRIPS)[0]["trips"][0] == value


@pytest.mark.parametrize("text", ['id,trips\na,"1,200"', "id;trips\na;1.200", "id\ttrips\na\t1.200\nb\t0,5"])
def test_a_number_that_could_be_a_thousand_times_larger_is_refused(tmp_path, text):
    assert "could mean 1.2 or 1200" in str(refusal(read_table, written(tmp_path / "t.csv", text), TRIPS))


@pytest.mark.parametrize("row", ["A,B,1,50,180", "A,B,1,50,"])
def test_a_bare_decimal_comma_does_not_slide_into_the_next_column(tmp_path, row):
    path = written(tmp_path / "l.csv", f"from,to,length_km,headway_s\n{row}\nB,C,2,180")
    assert "row 2: it has more cells" in str(refusal(read_table, path, LINKS))


def test_all_faults_come_at_once_with_the_rows_that_the_user_sees(tmp_path):
    text = "Title\n\nfrom,to,tracks,line_type,headway_s\nA,,two,,\n\nB,C,1.5,suburbn,3\n"
    problems = refusal(read_table, written(tmp_path / "l.csv", text), LINKS).problems
    assert [(problem.row, problem.message) for problem in problems] == [
        (4, "to is blank."),
        (4, "tracks 'two' is not a number."),
        (6, "tracks '1.5' is not a whole number."),
        (6, "line_type 'suburbn' is not known."),
        (6, "headway_s '3' is below 10."),
    ]
    assert "Did you mean 'suburban'?" in problems[3].mend


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", "it is empty"),
        ("form,to\nA,B", "Rename 'form'"),
        ("from,to,tracks,Tracks\nA,B,1,2", "two columns are 'tracks'"),
        ('from,to\nA,"B\nC,D', "row 2: a quotation mark is not closed"),
        ("id,from,to\n1,A,B\n1,B,C", "row 3: id '1' is already in row 2"),
        ("from,to\nA,A", "from and to are both 'A'"),
        ("from,to\nA,B\0\0", "not a text file"),
    ],
)
def test_a_broken_table_is_refused_with_its_cause(tmp_path, text, said):
    assert said in str(refusal(read_links, written(tmp_path / "l.csv", text)))


def test_other_columns_are_welcome_but_a_misspelt_one_is_pointed_out(tmp_path):
    path = written(tmp_path / "l.csv", "fid,owner,from,to,traks,headway_min\n1,x,A,B,2,3")
    frame, findings = read_table(path, LINKS)
    assert frame[["tracks", "headway_s"]].isna().all(axis=None)
    assert [finding.message for finding in findings] == [
        "The column 'traks' was not read. Did you mean 'tracks'?",
        "The column 'headway_min' was not read. Did you mean 'headway_s' (in s)?",
    ]


@pytest.mark.parametrize("name", ["p.gpkg", "p.geojson", "p.shp", "p.fgb", "new!/p;1.shp"])
def test_points_in_a_projected_layer_arrive_in_degrees(tmp_path, name):
    # The central meridian of UTM zone 32 is 9° east, and its false easting 500 km.
    columns = {"id": [7.0], "name": ["Køge"], "parallel_e": [0]}
    layer = gpd.GeoDataFrame(columns, geometry=[Point(500_000, 0)], crs=32632)
    path = tmp_path / name
    layer.to_file(tmp_path / f"p{path.suffix}")
    path.parent.mkdir(exist_ok=True)
    for part in tmp_path.glob("p.*"):
        part.rename(path.with_suffix(part.suffix))
    (point,) = read_points(path)[0].itertuples()
    assert (point.id, point.name, point.parallel_entry, point.row) == ("7", "Køge", False, 1)
    assert (point.lon, point.lat) == pytest.approx((9, 0), abs=1e-9)


def test_metres_without_a_coordinate_system_are_refused(tmp_path):
    gpd.GeoDataFrame({"id": ["A"]}, geometry=[Point(500_000, 6e6)], crs=32632).to_file(tmp_path / "p.shp")
    (tmp_path / "p.prj").unlink()
    assert ".prj" in str(refusal(read_points, tmp_path / "p.shp"))


def test_a_point_moved_in_a_gis_lies_where_it_is_drawn(tmp_path):
    layer = gpd.GeoDataFrame({"id": ["A"], "lon": [12], "lat": [55]}, geometry=[Point(13, 56)], crs=4326)
    layer.to_file(tmp_path / "p.geojson")
    points, findings = read_points(tmp_path / "p.geojson")
    assert points[["lon", "lat"]].to_numpy().tolist() == [[13, 56]]
    assert codes(findings) == ["point-moved"]


def test_one_geopackage_or_zip_can_hold_both_points_and_links(tmp_path):
    line = MultiLineString([[(12, 55), (12, 56)], [(12, 56), (13, 56)]])
    points = gpd.GeoDataFrame({"id": ["A"]}, geometry=[Point(12, 55)], crs=4326)
    links = gpd.GeoDataFrame({"from": ["A"], "to": ["B"]}, geometry=[line], crs=4326)
    for name, layer in (("stations", points), ("lines", links)):
        layer.to_file(tmp_path / "net.gpkg", layer=name)
        layer.to_file(tmp_path / f"{name}.shp")
    zipped(tmp_path / "net.zip", {f.name: f.read_bytes() for f in tmp_path.glob("*s.*")})
    for path in (tmp_path / "net.gpkg", tmp_path / "net.zip"):
        assert read_points(path)[0]["id"].tolist() == ["A"]
        assert read_links(path)[0]["geometry"][0].equals(LineString([(12, 55), (12, 56), (13, 56)]))


def test_times_in_geojson_are_kept(tmp_path):
    call = {"train": 1, "point": "A", "arrival": None, "departure": "07:05:00"}
    layer = {
        "type": "FeatureCollection",
        "features": [{"type": "Feature", "properties": call, "geometry": None}],
    }
    assert (
        read_table(written(tmp_path / "t.geojson", json.dumps(layer)), TIMETABLE)[0]["departure"][0] == 25500
    )


def test_a_point_may_be_listed_twice_only_if_its_rows_agree(tmp_path):
    start = "id,name,lon,lat,tracks\nA,ABY,12,55,\n"
    points, findings = read_points(written(tmp_path / "p.csv", start + "A ,Aby,12.002,55,\nB,,13,55,"))
    assert (points["name"].tolist(), codes(findings)) == (["ABY", ""], ["repeated-id"])
    assert points.attrs["source"] == "p.csv"
    for row in ("A,ABY,13,55,", "A,ABY,12,55,4"):
        said = str(refusal(read_points, written(tmp_path / "p.csv", start + row)))
        assert "row 3: id 'A' is already in row 2" in said


def test_the_labels_of_a_matrix_may_differ_in_letter_case(tmp_path):
    assert read_matrix(written(tmp_path / "m.csv", "ROUTE,A,B\na,1,2\nb,3,4"))[0].loc["a", "b"] == 2


def test_points_may_have_the_column_names_of_gtfs(tmp_path):
    text = "stop_id,stop_code,stop_name,stop_lon,stop_lat\nABD,X,Aby,-3.441, 51.714"
    (point,) = read_points(written(tmp_path / "p.csv", text))[0].itertuples()
    assert (point.id, point.name, point.lon, point.lat) == ("ABD", "Aby", -3.441, 51.714)


@pytest.mark.parametrize(
    "text",
    [
        ",1,2\n1,105,1.5\n2,,110",
        "Headways; seconds\n\nroute;2;1\n1;1,5;105\n2;110;0",
        ",,1,2\n,1,105,1.5\n,2,-,110",
    ],
)
def test_a_matrix_is_read_by_its_labels_and_a_blank_is_zero(tmp_path, text):
    expected = pd.DataFrame([[105, 1.5], [0, 110]], index=["1", "2"], columns=["1", "2"], dtype=float)
    pd.testing.assert_frame_equal(read_matrix(written(tmp_path / "m.csv", text))[0], expected)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (",a,b\na,1,2", "the column 'b' has no row"),
        (",a,b\na,1,2\nb,3,4\nc,5,6", "row 4: the row 'c' has no column"),
        (",a,b\na,1,2\nb,-3,4", "row 3: under 'a', value '-3' is below 0"),
        ("x,y\nz,w", "not a square table"),
    ],
)
def test_a_faulty_matrix_is_refused_with_its_cause(tmp_path, text, said):
    assert said in str(refusal(read_matrix, written(tmp_path / "m.csv", text)))
