import json
import shutil
import sqlite3
import zlib
from contextlib import closing
from dataclasses import fields, replace

import numpy as np
import pandas as pd
import pytest

from railcap import InputError, make_history, read_statement
from railcap.model.columns import Column
from railcap.statement.assemble import state_railway
from railcap.statement.saved import store
from railcap.statement.saved.records import FORMAT
from railcap.statement.tables import STATEMENT_TABLES
from tests.statement.samples import RUSH, SAMPLE, SAVED, in_window, sample


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    path = tmp_path_factory.mktemp("saved") / "statement.gpkg"
    store.save_statement(sample(), path)
    return path


@pytest.fixture
def saved(original, tmp_path):
    folder = tmp_path / "år #1 100%?"
    folder.mkdir()
    return shutil.copyfile(original, folder / "statement.gpkg")


def edit(path, sql, *values):
    with closing(sqlite3.connect(path)) as database, database:
        return database.execute(sql, values).fetchall()


def edit_record(path, name, change):
    ((data,),) = edit(path, "SELECT data FROM railcap_records WHERE name = ?", name)
    value = json.loads(zlib.decompress(data))
    change(value)
    edit(
        path,
        "UPDATE railcap_records SET data = ? WHERE name = ?",
        zlib.compress(json.dumps(value).encode()),
        name,
    )


def test_a_saved_statement_reads_back_as_it_was(saved):
    made, read = sample(), read_statement(saved.parent)
    for table in STATEMENT_TABLES:
        pd.testing.assert_frame_equal(getattr(read, table.name), getattr(made, table.name))
    assert (read.summary, read.division) == (made.summary, made.division)
    assert read.railway.network.points == made.railway.network.points
    assert read.railway.network.links == made.railway.network.links
    assert read.railway.nodes["TM"].model_dump() == made.railway.nodes["TM"].model_dump()
    assert read.railway.settings.category("freight") == made.railway.settings.category("freight")
    for field in fields(made.railway.timetable):
        assert np.array_equal(*(getattr(each.railway.timetable, field.name) for each in (read, made)))
    assert [path.name for path in saved.parent.iterdir()] == ["statement.gpkg"]


def test_a_saved_statement_is_restated_to_the_same_figures(saved):
    read = read_statement(saved)
    again = state_railway(read.railway, read.division)
    for table in STATEMENT_TABLES:
        pd.testing.assert_frame_equal(getattr(again, table.name), getattr(sample(), table.name))


@pytest.mark.parametrize("number", range(1, FORMAT + 1))
def test_a_file_of_every_format_opens_is_restated_and_has_a_history(number):
    read = read_statement(SAVED / f"format-{number}.gpkg")
    # Six equal trains at 180 s in two hours, against UIC's limit of 75 %.
    for statement in (read, state_railway(read.railway, read.division)):
        assert in_window(statement.sections, "consumption_pct", window=RUSH)["=trunk"] == 20
    assert read.railway.network.names([0, 2]) == ["=1+1", "København"]
    assert read.railway.nodes["TM"].areas[0].headways_s[2] == (120, 90, 180)
    settings = sample().railway.settings.model_copy(update={"year": 2027})
    later = replace(sample(), railway=replace(sample().railway, settings=settings))
    trend = make_history([replace(read, version="earlier"), later]).trend
    assert in_window(trend, "change_points", window=RUSH)["=trunk"] == 0


def test_columns_and_tables_that_a_later_release_adds_are_empty(saved, monkeypatch):
    added = tuple(Column(kind, kind, kind, kind) for kind in ("text", "integer", "number", "boolean"))
    tables = [
        replace(table, columns=table.columns + added) if table.name == "sections" else table
        for table in STATEMENT_TABLES
    ]
    monkeypatch.setattr(store, "STATEMENT_TABLES", tables)
    edit_record(saved, "tables", lambda seals: seals.pop("parts_table"))
    read = read_statement(saved)
    assert read.sections[["integer", "number", "boolean"]].isna().all(axis=None)
    assert set(read.sections["text"]) == {""}
    assert read.parts.empty
    assert "occupancy_s" in read.parts


def test_a_default_that_has_changed_since_keeps_its_saved_value(saved):
    def as_of_another_release(settings):
        settings["defaults"] |= {"entry_s": 45, "unknown_s": 1}
        del settings["defaults"]["sight_s"]

    edit_record(saved, "settings.all", as_of_another_release)
    defaults = read_statement(saved).railway.settings.defaults
    assert (defaults.entry_s, defaults.crossing_s, defaults.sight_s) == (45, 90, 12)


def test_a_column_that_the_user_adds_in_a_gis_does_no_harm(saved):
    edit(saved, "ALTER TABLE links ADD COLUMN remark TEXT")
    assert read_statement(saved).summary == sample().summary


def foreign_geopackage(path):
    path.unlink()
    sample().sections.to_file(path, layer="sections")


def in_the_middle_of_a_record(path):
    ((data,),) = edit(path, "SELECT data FROM railcap_records WHERE name = 'timetable.arrival'")
    path.write_bytes(path.read_bytes().replace(data, data[:20] + bytes([data[20] ^ 1]) + data[21:]))


def with_a_point_beyond_the_network(path):
    data = zlib.compress((sample().railway.timetable.point + 1).astype("<i8").tobytes())
    edit(path, "UPDATE railcap_records SET data = ? WHERE name = 'timetable.point'", data)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (
            lambda path: edit(path, "UPDATE railcap_format SET format = 99, version = '9.0'"),
            "newer.*9.0.*Upgrade",
        ),
        (
            lambda path: edit_record(path, "settings.given", lambda given: given.update(later=1)),
            "newer.*later",
        ),
        (lambda path: path.write_bytes(path.read_bytes()[:30_000]), "damaged"),
        (in_the_middle_of_a_record, "damaged"),
        (with_a_point_beyond_the_network, "does not fit its network"),
        (lambda path: edit(path, "DROP TABLE points"), "damaged"),
        (lambda path: edit(path, "UPDATE links SET tracks = 4"), "'links' has been edited"),
        (lambda path: edit(path, "DELETE FROM sections_table WHERE fid = 1"), "has been edited"),
        (foreign_geopackage, "a GeoPackage, but no saved statement"),
        (lambda path: path.write_text("section,from,to"), "no saved statement"),
        (lambda path: path.write_text(""), "empty"),
        (lambda path: path.unlink(), "holds no statement.gpkg"),
    ],
)
def test_a_file_that_cannot_be_trusted_is_refused_with_the_reason(saved, spoil, message):
    spoil(saved)
    with pytest.raises(InputError, match=message):
        read_statement(saved.parent)


def test_a_study_is_not_taken_for_a_statement():
    with pytest.raises(InputError, match="it is a study, not a statement"):
        read_statement(SAMPLE)
