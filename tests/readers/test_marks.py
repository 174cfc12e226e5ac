import numpy as np
import pytest

from railcap.readers.study_tables import read_links, read_points
from tests.readers.samples import refusal, written


def link(tmp_path, tracks, assumed):
    text = f"from,to,tracks,confidence,assumed\nA,B,{tracks},0.6,{assumed}"
    return read_links(written(tmp_path / "links.csv", text))[0].iloc[0]


def test_a_value_that_is_still_railcaps_is_left_to_be_assumed_afresh(tmp_path):
    row = link(tmp_path, "1.0", " Tracks = 1 ")
    assert np.isnan(row["tracks"])
    assert np.isnan(row["confidence"])


@pytest.mark.parametrize(("tracks", "assumed"), [(2, "tracks=1"), (1, "")])
def test_a_value_that_was_changed_or_confirmed_is_given(tmp_path, tracks, assumed):
    row = link(tmp_path, tracks, assumed)
    assert (row["tracks"], row["assumed"]) == (tracks, "")
    assert np.isnan(row["confidence"])


def test_a_mark_without_a_value_keeps_the_users_own_guess(tmp_path):
    assert link(tmp_path, 2, "tracks")[["tracks", "confidence", "assumed"]].tolist() == [2, 0.6, "tracks"]


def test_a_drawn_point_is_real_once_it_has_been_moved(tmp_path):
    text = "id,lon,lat,assumed\nA,1.00001,2,lon=1|lat=2\nB,1,55,lon=1|lat=2"
    points, _ = read_points(written(tmp_path / "points.csv", text))
    assert points[["lon", "lat", "assumed"]].to_numpy().tolist() == [[1.00001, 2, "lon|lat"], [1, 55, ""]]


def test_a_misspelt_mark_is_refused(tmp_path):
    path = written(tmp_path / "links.csv", "from,to,tracks,assumed\nA,B,1,traks")
    assert "row 2: assumed names 'traks', which is no column. Did you mean 'tracks'?" in str(
        refusal(read_links, path)
    )
