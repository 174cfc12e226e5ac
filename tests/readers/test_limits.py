"""Input past a limit is refused before it fills the memory. Lowered limits keep the files small."""

import datetime as dt
import gzip
import random

import pandas as pd
import pytest

from railcap import read_study
from railcap.readers import archive, cif_records, gtfs_times, layers, railml_xml, service_days, study
from railcap.readers import feed as feed_module
from railcap.readers.archive import Archive
from railcap.readers.cif import read_cif
from railcap.readers.feed import Feed
from railcap.readers.gtfs import Gtfs
from tests.readers.samples import feed, refusal, stop_times, written
from tests.readers.test_cif import bs, run, text

WEDNESDAY = dt.date(2026, 3, 11)


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(feed_module, "MAX_LINE_BYTES", 100)
    monkeypatch.setattr(feed_module, "COUNT_AHEAD_ROWS", 5)


@pytest.mark.parametrize("by_id", [False, True])
def test_a_feeds_rows_are_counted_before_they_are_kept(tmp_path, small_blocks, by_id):
    source = Feed(feed(tmp_path / "feed.zip", stops="stop_id,stop_name\n" + "A,Aby\n" * 1000))
    in_use, kept = ("stop_id", pd.Index(["A"])) if by_id else None, []

    def keep(block):
        kept.append(len(block))
        return block

    assert "limit of 999 rows" in str(refusal(source.read, "stops.txt", ["stop_id"], (), keep, in_use, 999))
    assert sum(kept) < 100
    assert len(source.read("stops.txt", ["stop_id"], (), keep, in_use, 1000)) == 1000


def test_the_calls_of_buses_do_not_count_towards_the_limit(tmp_path, small_blocks, monkeypatch):
    def calls(count):
        return ", ".join(f"{'A' if minute % 2 else 'NA'} 7:{minute:02}" for minute in range(count))

    path = feed(
        tmp_path / "feed.zip",
        routes="route_id,route_type\nr,2\nb,3",
        trips="trip_id,route_id,service_id\nt,r,s\nbus,b,s",
        stop_times=stop_times(t=calls(20), bus=calls(60)),
    )
    monkeypatch.setattr(gtfs_times, "MAX_CALLS", 20)
    assert len(Gtfs(path).read(WEDNESDAY)[0].calls) == 20
    monkeypatch.setattr(gtfs_times, "MAX_CALLS", 19)
    assert "limit of 19 rows" in str(refusal(Gtfs(path).read, WEDNESDAY))


@pytest.mark.parametrize("rows_before", [0, 10, 46])
def test_a_long_line_is_refused_wherever_it_starts(tmp_path, small_blocks, rows_before):
    path = feed(tmp_path / "feed.zip", stops="stop_id\n" + "A\n" * rows_before + "x" * 101 + "\nB")
    assert "line is longer" in str(refusal(Feed(path).read, "stops.txt", ["stop_id"]))


def test_frequencies_cannot_make_trains_without_end(tmp_path):
    periods = "trip_id,start_time,end_time,headway_secs\nt,0:00:00,400:00:00,1"
    assert "limit of 1,000,000 trains" in str(refusal(Gtfs, feed(tmp_path / "feed.zip", frequencies=periods)))


def test_each_train_of_a_frequency_and_each_days_copy_adds_its_calls(tmp_path, monkeypatch):
    monkeypatch.setattr(service_days, "MAX_CALLS", 5)
    periods = "trip_id,start_time,end_time,headway_secs\nt,7:00:00,8:00:00,1800"
    table = written(tmp_path / "a.csv", "train,point,arrival,departure\nt,A,,7:00\nt,B,49:00,")
    for path in (feed(tmp_path / "feed.zip", frequencies=periods), table):
        assert "limit of 5 calls" in str(refusal(read_study, path))


@pytest.mark.parametrize(
    ("limit", "words"), [("MAX_ENTRIES", "2 schedules"), ("MAX_LOCATIONS", "2 locations")]
)
def test_a_cif_file_has_limits(tmp_path, monkeypatch, limit, words):
    monkeypatch.setattr(cif_records, limit, 2)
    path = written(tmp_path / "a.cif", text(*(line for uid in "ABC" for line in (bs(uid), *run())), "ZZ"))
    assert f"limit of {words}" in str(refusal(read_cif, path, WEDNESDAY))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_xml_elements_are_counted_before_they_are_built(tmp_path, monkeypatch, encoding):
    path = written(
        tmp_path / "a.xml", '<?xml version="1.0"?><!-- a --><railml><a/><b></b></railml>', encoding
    )
    monkeypatch.setattr(railml_xml, "MAX_ELEMENTS", 3)
    assert len(railml_xml.read_tree(path)[0]) == 2
    monkeypatch.setattr(railml_xml, "MAX_ELEMENTS", 2)
    assert "limit of 2 elements" in str(refusal(railml_xml.read_tree, path))


def test_geojson_features_are_counted_before_they_are_parsed(tmp_path, monkeypatch):
    monkeypatch.setattr(layers, "MAX_FEATURES", 2)
    path = written(
        tmp_path / "a.geojson", '{"type": "FeatureCollection", "features": [' + '{"type": "Feature"},' * 3
    )
    assert "limit of 2 features" in str(refusal(layers.read_boundary, path))


def test_a_gz_is_refused_as_soon_as_it_unpacks_out_of_proportion(tmp_path, monkeypatch):
    monkeypatch.setattr(archive, "ALWAYS_ALLOWED_BYTES", 2**20)
    # As a whole it packs about 60 times.
    (tmp_path / "a.gz").write_bytes(gzip.compress(bytes(2**26) + random.Random(0).randbytes(2**20), 6))
    assert "200 times" in str(refusal(Archive(tmp_path / "a.gz").read, "a", 2**30))


def test_a_file_that_is_too_large_is_not_read_through_for_its_checksum(tmp_path, monkeypatch):
    monkeypatch.setattr(archive, "MAX_UNPACKED_BYTES", 10)
    monkeypatch.delattr(study, "_sha256")
    assert "larger than the limit" in str(
        refusal(read_study, written(tmp_path / "a.cif", text(bs("A"), *run())))
    )
