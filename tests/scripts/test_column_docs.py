import re

import pyogrio

from railcap import write_statement
from scripts.column_docs import PAGE, with_columns
from tests.statement.samples import sample


def test_the_manual_has_every_column_as_it_is_defined():
    page = PAGE.read_text("utf-8")
    assert page == with_columns(page), "run `python -m scripts.column_docs`"


def test_the_manual_has_every_file_and_the_shapefiles_have_its_names(tmp_path):
    page = PAGE.read_text("utf-8")
    for path in write_statement(sample(), tmp_path, "csv,geojson,shp,gpkg,xlsx"):
        if path.suffix == ".shp":
            table = page.split(f"### {path.stem}.csv")[1].split("###")[0]
            listed = {*re.findall(r"`(\w+)` \|$", table, re.M), "stroke", "schematic"}
            assert listed == {
                name for name in pyogrio.read_info(path)["fields"] if not re.match("day_|w1_", name)
            }
        else:
            assert f"`{path.name}`" in page or f"`{path.suffix}`" in page
